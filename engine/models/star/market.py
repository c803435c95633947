"""With its hub fixed, a star is a facility location problem: sites have costs, and users bid for sites."""

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Indices, Ints
from ...compiled import kernel
from .problem import StarProblem, possible_hubs, site_prices, spokes


class Market(NamedTuple):
    """User u gains `benefit[e]` from `site[e]`, for e in `start[u]:start[u + 1]`, highest first."""

    start: Ints
    site: Indices
    benefit: Floats


class Terms(NamedTuple):
    """Each site's `cost` with its link to a hub, infinite if it is ruled out. `k` is 0 when it is free."""

    cost: Floats
    forced: Bools
    k: int


def market_of(problem: StarProblem) -> Market:
    benefit = np.maximum(1 - problem.reach_m / 1000, 0)
    benefit *= np.repeat(problem.weight, np.diff(problem.reach.start))
    return Market(problem.reach.start, problem.reach.item, benefit)


def terms_of(problem: StarProblem, hub: int) -> Terms:
    sites = np.arange(len(problem.sites))
    cost = np.where(spokes(problem, hub), site_prices(problem) + problem.metres(hub, sites) / 1000, np.inf)
    return Terms(cost, problem.required | (sites == hub), problem.settings.goal.k or 0)


@kernel
def narrowed(market: Market, terms: Terms) -> Market:
    """Without the bids that cannot win: those for a site that is ruled out, or below a forced site's."""
    start, size = np.zeros(len(market.start), np.int64), 0
    site, benefit = np.empty(len(market.site), np.int32), np.empty(len(market.site))
    for user in range(len(start) - 1):
        for bid in range(market.start[user], market.start[user + 1]):
            if terms.cost[market.site[bid]] < np.inf:
                site[size], benefit[size] = market.site[bid], market.benefit[bid]
                size += 1
                if terms.forced[market.site[bid]]:
                    break
        start[user + 1] = size
    return Market(start, site[:size].copy(), benefit[:size].copy())


def custom(problem: StarProblem) -> Floats:
    """A rough measure of each site's users: those for whom it is the nearest."""
    start = problem.reach.start
    reached = np.diff(start) > 0
    nearest = problem.reach.item[start[:-1][reached]]
    return np.bincount(nearest, problem.weight[reached], len(problem.sites)).astype(np.float64)


def promising_hubs(problem: StarProblem) -> Ints:
    """The possible hubs: those with most custom in reach first, or for cable the most central."""
    weight, pairs = custom(problem) + 1e-9, problem.wireless
    if pairs is None:
        promise = -np.hypot(*(problem.sites.xy - np.average(problem.sites.xy, 0, weight)).T)
    else:
        ends, others = np.concatenate(pairs[:2]), np.concatenate(pairs[1::-1])
        promise = weight + np.bincount(ends, weight[others], len(weight))
    hubs = np.flatnonzero(possible_hubs(problem))
    return hubs[np.argsort(-promise[hubs], kind="stable")]


def random_star(problem: StarProblem, hub: int, count: int, rng: np.random.Generator) -> Bools:
    """The hub, the required sites, and enough others to make `count`, drawn by their custom."""
    terms = terms_of(problem, hub)
    active, free = terms.forced.copy(), np.flatnonzero(np.isfinite(terms.cost) & ~terms.forced)
    draw = rng.exponential(size=len(free)) / (custom(problem)[free] + 1e-9)
    active[free[np.argsort(draw)[: max(count - int(active.sum()), 0)]]] = True
    return active
