"""Compiled descent for one hub: price every addition, removal and swap in one pass, and make the best."""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....compiled import lean_kernel
from ..market import Market, Terms
from ..problem import StarProblem

_TINY = 1e-9


class Ledger(NamedTuple):
    """What a pass finds out. Sites farther than `apart_m` from each other share no user.

    By user: the `best` and `second` benefits on offer, and the `next_user` at the same site.
    By site: its `first_user`, and the `profit` of switching it, together with its `partner` if it has one.
    """

    x: Floats
    y: Floats
    apart_m: float
    best: Floats
    second: Floats
    next_user: Ints
    first_user: Ints
    gain: Floats
    extra: Floats
    touched: Ints
    profit: Floats
    partner: Ints


def new_ledger(problem: StarProblem) -> Ledger:
    users, sites = len(problem.weight), len(problem.sites)
    (x, y), (best, second) = problem.sites.xy.T.copy(), np.zeros((2, users))
    gain, extra, profit = np.zeros((3, sites))
    first_user, touched, partner = np.zeros((3, sites), np.int64)
    next_user, apart_m = np.zeros(users, np.int64), 2.0 * problem.settings.access.access_radius_m + 1
    return Ledger(x, y, apart_m, best, second, next_user, first_user, gain, extra, touched, profit, partner)


def going_prices(market: Market, terms: Terms, active: Bools, ledger: Ledger) -> Floats:
    """A start for Lagrangian prices: between each user's best and second offers, in a fresh ledger."""
    _tally(market, terms, active, ledger)
    return 0.7 * ledger.best + 0.3 * ledger.second


@lean_kernel
def _tally(market: Market, terms: Terms, active: Bools, ledger: Ledger) -> float:
    """Set `gain` to the profit of switching each site alone, and return the plan's value."""
    value, gain = 0.0, ledger.gain
    for site in range(len(active)):
        ledger.first_user[site], gain[site] = -1, terms.cost[site] if active[site] else -terms.cost[site]
        value -= terms.cost[site] if active[site] else 0.0
    for user in range(len(ledger.best)):
        won, end = market.start[user], market.start[user + 1]
        while won < end and not active[market.site[won]]:
            won += 1
        best = market.benefit[won] if won < end else 0.0
        for bid in range(market.start[user], won):
            gain[market.site[bid]] += market.benefit[bid] - best
        if won < end:
            server, runner_up = market.site[won], won + 1
            while runner_up < end and not active[market.site[runner_up]]:
                runner_up += 1
            ledger.best[user] = best
            ledger.second[user] = market.benefit[runner_up] if runner_up < end else 0.0
            ledger.next_user[user], ledger.first_user[server] = ledger.first_user[server], user
            gain[server] -= best - ledger.second[user]
            value += best
    return value


@lean_kernel
def _price_swaps(market: Market, active: Bools, ledger: Ledger, leaving: int, newcomer: int) -> None:
    """Find the best partner for a site that closes: a neighbour, or else the best `newcomer` anywhere."""
    user, count, extra = ledger.first_user[leaving], 0, ledger.extra
    while user >= 0:
        for bid in range(market.start[user], market.start[user + 1]):
            site, rescued = (
                market.site[bid],
                min(market.benefit[bid], ledger.best[user]) - ledger.second[user],
            )
            if rescued <= 0:
                break
            if extra[site] == 0:
                ledger.touched[count], count = site, count + 1
            extra[site] += rescued
        user = ledger.next_user[user]
    best = ledger.gain[newcomer]
    for site in ledger.touched[:count]:
        if not active[site] and ledger.gain[site] + extra[site] > best:
            newcomer, best = site, ledger.gain[site] + extra[site]
        extra[site] = 0.0
    if ledger.gain[leaving] + best > ledger.profit[leaving]:
        ledger.profit[leaving], ledger.partner[leaving] = ledger.gain[leaving] + best, newcomer


@lean_kernel
def _price_moves(market: Market, terms: Terms, active: Bools, ledger: Ledger) -> None:
    newcomer = -1
    for site in range(len(active)):
        alone = terms.k == 0 and not terms.forced[site]
        ledger.profit[site], ledger.partner[site] = ledger.gain[site] if alone else -math.inf, site
        if not active[site] and (newcomer < 0 or ledger.gain[site] > ledger.gain[newcomer]):
            newcomer = site
    for site in range(len(active)):
        if active[site] and not terms.forced[site] and newcomer >= 0:
            _price_swaps(market, active, ledger, site, newcomer)


@lean_kernel
def _make_moves(active: Bools, ledger: Ledger) -> bool:
    """Make the best move, then the best of those too far away to be affected, and so on."""
    moved, x, y, profit = False, ledger.x, ledger.y, ledger.profit
    while True:
        chosen = 0
        for site in range(len(active)):
            if profit[site] > profit[chosen]:
                chosen = site
        if profit[chosen] <= _TINY:
            return moved
        partner, moved = ledger.partner[chosen], True
        active[chosen], active[partner] = not active[chosen], not active[partner]
        for site in range(len(active)):
            if profit[site] > 0:
                for one in (site, ledger.partner[site]):
                    for other in (chosen, partner):
                        if (x[one] - x[other]) ** 2 + (y[one] - y[other]) ** 2 <= ledger.apart_m**2:
                            profit[site] = -math.inf


@lean_kernel
def descend(market: Market, terms: Terms, active: Bools, ledger: Ledger, passes: int) -> tuple[float, bool]:
    """Improve `active` in place. Returns its value, and whether no move is left."""
    while True:
        value = _tally(market, terms, active, ledger)
        if passes == 0:
            return value, False
        _price_moves(market, terms, active, ledger)
        if not _make_moves(active, ledger):
            return value, True
        passes -= 1
