"""Lagrangian bounds for one hub, from pricing the rule that a user has at most one site.

At any prices of at least 0, a site earns what its users' benefits exceed their prices by. The prices, plus
the best choice of sites by earnings less cost, bound every plan. The volume algorithm looks for good prices.
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....compiled import lean_kernel
from ..market import Market, Terms

_PATIENCE = 8


class Dual(NamedTuple):
    """The best `prices` so far, the running means of the `slope` and of the `chosen` sites, and scratch."""

    prices: Floats
    scale: Floats
    slope: Floats
    usage: Floats
    trial: Floats
    gradient: Floats
    earnings: Floats
    margin: Floats
    chosen: Bools


def new_dual(prices: Floats, scale: Floats, sites: int) -> Dual:
    (slope, trial, gradient), (usage, earnings, margin) = np.zeros((3, len(prices))), np.zeros((3, sites))
    return Dual(
        prices.copy(), scale, slope, usage, trial, gradient, earnings, margin, np.zeros(sites, np.bool_)
    )


@lean_kernel
def earn(market: Market, prices: Floats, earnings: Floats) -> float:
    """Fill in each site's earnings, and return the sum of the prices."""
    total = 0.0
    for site in range(len(earnings)):
        earnings[site] = 0.0
    for user in range(len(prices)):
        total += prices[user]
        for bid in range(market.start[user], market.start[user + 1]):
            if market.benefit[bid] <= prices[user]:
                break
            earnings[market.site[bid]] += market.benefit[bid] - prices[user]
    return total


@lean_kernel
def _nth_largest(values: Floats, count: int, n: int) -> float:
    """Hoare's selection among the first `count` values, which it reorders. The largest has n = 0."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = values[n], low, high
        while left <= right:
            while values[left] > pivot:
                left += 1
            while values[right] < pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        low, high = left if right < n else low, right if n < left else high
    return float(values[n])


@lean_kernel
def choose(terms: Terms, earnings: Floats, margin: Floats, chosen: Bools) -> float:
    """Mark the best sites by earnings less cost, and return their total: minus infinity if none will do."""
    free, room, total, least = 0, terms.k, 0.0, 0.0
    for site in range(len(chosen)):
        if terms.forced[site]:
            room -= 1
        elif terms.cost[site] < math.inf:
            margin[free], free = earnings[site] - terms.cost[site], free + 1
    if terms.k:
        if not 0 <= room <= free:
            return -math.inf
        least = _nth_largest(margin, free, room - 1) if room else math.inf
    for site in range(len(chosen)):
        margin[site] = earnings[site] - terms.cost[site]
        chosen[site] = terms.forced[site] or margin[site] > least
        room -= chosen[site] and not terms.forced[site]
    for site in range(len(chosen)):
        if room > 0 and not chosen[site] and margin[site] == least:
            chosen[site], room = True, room - 1
        total += margin[site] if chosen[site] else 0.0
    return total


@lean_kernel
def best_cable_choices(
    terms: Terms, x: Floats, y: Floats, dual: Dual, hubs: Ints, cost: Floats, totals: Floats
) -> None:
    """What `choose` gives for each hub, where `terms` lack the hub and its cable. Places are in km."""
    own = Terms(cost, terms.forced, terms.k)
    for place, hub in enumerate(hubs):
        for site in range(len(x)):
            own.cost[site] = terms.cost[site] + math.sqrt((x[site] - x[hub]) ** 2 + (y[site] - y[hub]) ** 2)
        forced, own.forced[hub] = own.forced[hub], True
        totals[place] = choose(own, dual.earnings, dual.margin, dual.chosen)
        own.forced[hub] = forced


@lean_kernel
def bound_at(market: Market, terms: Terms, dual: Dual, prices: Floats) -> float:
    """The bound at these prices. Leaves its gradient, margins and choice in `dual`."""
    bound = earn(market, prices, dual.earnings) + choose(terms, dual.earnings, dual.margin, dual.chosen)
    for user in range(len(prices)):
        gradient = 1.0
        for bid in range(market.start[user], market.start[user + 1]):
            if market.benefit[bid] <= prices[user]:
                break
            gradient -= dual.chosen[market.site[bid]]
        dual.gradient[user] = gradient
    return bound


@lean_kernel
def _blend(dual: Dual, share: float) -> float:
    """Mix the latest gradient and choice into their means. Returns the slope's squared length."""
    length = 0.0
    for user in range(len(dual.slope)):
        dual.slope[user] += share * (dual.gradient[user] - dual.slope[user])
        if dual.prices[user] > 0 or dual.slope[user] < 0:
            length += dual.scale[user] * dual.slope[user] ** 2
    for site in range(len(dual.usage)):
        dual.usage[site] += share * (dual.chosen[site] - dual.usage[site])
    return length


@lean_kernel
def lower_bound_steps(
    market: Market, terms: Terms, dual: Dual, goal: float, pace: float, share: float, steps: int, fresh: bool
) -> tuple[float, float]:
    """Take steps until the bound is down to `goal`. Returns the bound at `dual.prices`, and the pace."""
    best = bound_at(market, terms, dual, dual.prices)
    length, misses = _blend(dual, 1.0 if fresh else share), 0
    for _ in range(steps):
        if best <= goal or length == 0:
            break
        stride = pace * (best - goal + 1e-6 * abs(goal)) / length
        for user in range(len(dual.trial)):
            dual.trial[user] = max(dual.prices[user] - stride * dual.scale[user] * dual.slope[user], 0.0)
        bound = bound_at(market, terms, dual, dual.trial)
        misses += 1
        if bound < best:
            best, misses, agreement = bound, 0, 0.0
            for user in range(len(dual.trial)):
                dual.prices[user] = dual.trial[user]
                agreement += dual.scale[user] * dual.slope[user] * dual.gradient[user]
            pace = min(pace * 1.2, 2.0) if agreement >= 0 else pace
        elif misses % _PATIENCE == 0:
            pace *= 0.66
        length = _blend(dual, share)
    return best, pace
