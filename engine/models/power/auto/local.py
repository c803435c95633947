"""Compiled local search on the power vector: it seeks the target for less than the best plan's cost.

A step switches a few neighbouring sites off, and greedily switches others on nearby or near a failing
testpoint. Simulated annealing decides whether the result stays. Cost is held down either by a limit, or by a
price that drifts until the cost hovers just below the best plan's; a price suits large plans, whose parts it
lets change one at a time.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ....arrays import Array, Indices
from ....compiled import inner_kernel, lean_kernel
from ....search.random import below, random_state, uniform
from ..problem import OFF, PowerProblem
from .received import (
    Margins,
    Received,
    blank_margins,
    blank_received,
    covered_weight,
    gain_from,
    keep,
    list_active,
    plan_cost,
    restore,
    sum_afresh,
    try_level,
    work_out,
)
from .signals import BLOCK, Signals

_NEIGHBOURS, _SAMPLE, _NEAR_BIAS = 256, 12, 1.5  # Sites listed, sites tried, and the power that favours near.
_LEAST_REACH = 8  # The fewest neighbours among which a site is added.
_HOT, _COLD, _FIRST_COOLED = 0.1, 0.005, 0.6  # The first cycle starts part of the way, to reach a plan soon.
_PACED_START, _PACED_END = 0.15, 0.95  # The part of a cycle that a paced cooling goes through.
_FIRST_PRICE, _DRIFT = 0.1, 0.2  # As a share of cover over cost; and its change in one step for each site.
MANY = 35  # Active sites. Larger plans change part by part, and smaller ones gain from fresh starts.
_STEPS_PER_SITE, _FEW_GROWTH, _MANY_GROWTH = 40, 1.05, 1.6  # A cycle's length, and its growth by plan size.
_RESTART_SHARE, _PRICED_SHARE = 0.7, 0.5  # Of a small plan's cycles.
_FIRST_FULL_COST, _FEW_FULL_COST, _MANY_FULL_COST = 0.95, 0.3, 0.85  # Shares of steps that weigh cost fully.

# Most steps change one site and its surroundings, and these chances make a few bolder.
_SECOND_SITE, _THIRD_SITE, _MORE_TO_FIT = 0.4, 0.1, 8  # The last is how many more may go, to meet a limit.
_STAY_NEAR, _TAKE_NEAREST, _RELEVEL, _JUMP_TO_FAILURE = 0.8, 0.4, 0.1, 0.25

_USUAL_LEVEL = 0.7  # The chance that a site is tried at the level of an active one, not at any.
_STAY_IN_AREA = 0.9  # The chance that a step starts near the last, whose gains are still in the cache.

_SITE_EFFORT, _STEP_EFFORT, _MOST_OVERDRAWN = 40, 20_000, 1e9  # By site, by step, and to finish a step.

_FIELDS = (
    "cover cost budget limit price priced full_cost_share cooled steps_per_site peak_cover effort whole area"
)
_STATE = np.dtype([(name, np.float64) for name in _FIELDS.split()])


class Nearby(NamedTuple):
    """Each site's usable neighbours, nearest first; each testpoint's strongest one; each block's weight."""

    sites: Indices
    strongest: Indices
    block_weight: Indices


class Chain(NamedTuple):
    """A step changes `trial`, which is then either copied to `kept` or restored from it."""

    state: Array
    random: Array
    kept: Received
    trial: Received
    margins: Margins
    peak: Indices
    active: Indices


def nearby_of(problem: PowerProblem, signals: Signals) -> Nearby:
    usable, xy = np.flatnonzero(problem.allowed.any(axis=1)), problem.sites.xy
    ranks = range(1, min(len(usable), _NEIGHBOURS) + 1)
    strongest, loudest = np.zeros(len(problem.points), np.int32), np.full(len(problem.points), -1, np.float32)
    for site in usable:
        strongest[signals.gain[site] > loudest] = site
        loudest = np.maximum(loudest, signals.gain[site])
    sites = usable[KDTree(xy[usable]).query(xy, list(ranks))[1]].astype(np.int32)
    return Nearby(sites, strongest, np.add.reduceat(signals.weight, np.arange(0, len(strongest), BLOCK)))


class LocalSearch:
    """One line of search, for one thread."""

    def __init__(self, signals: Signals, nearby: Nearby, levels: Indices, *seed: int) -> None:
        self._signals, self._nearby = signals, nearby
        self._chain = Chain(
            state=np.zeros(1, _STATE),
            random=random_state(*seed),
            kept=blank_received(signals, levels),
            trial=blank_received(signals, levels),
            margins=blank_margins(signals),
            peak=levels.copy(),
            active=np.zeros(len(levels), np.int32),
        )
        state = self._chain.state[0]
        state["whole"], state["cooled"] = signals.weight.sum(), _FIRST_COOLED
        state["steps_per_site"], state["full_cost_share"] = _STEPS_PER_SITE, _FIRST_FULL_COST

    def pace(self, progress: float) -> None:
        """Give up the cycles for one cooling, which the caller moves from 0 to 1."""
        state = self._chain.state[0]
        state["cooled"] = _PACED_START + (_PACED_END - _PACED_START) * progress
        state["steps_per_site"], state["full_cost_share"], state["priced"] = np.inf, _MANY_FULL_COST, True

    def advance(self, budget: float, effort: int) -> tuple[Indices, float]:
        """The cheapest plan that met the target, or else the one that covered most; and its cover."""
        state = self._chain.state[0]
        state["budget"], state["effort"] = budget, effort
        _advance(self._signals, self._nearby, self._chain)
        return self._chain.peak.copy(), float(state["peak_cover"])


@inner_kernel
def _near(nearby: Nearby, chain: Chain, site: int, reach: float) -> int:
    """A random one of the `reach` nearest sites, nearer ones more often."""
    rank = int(min(reach, nearby.sites.shape[1]) * uniform(chain.random) ** _NEAR_BIAS)
    return int(nearby.sites[site, rank])


@inner_kernel
def _near_failure(signals: Signals, nearby: Nearby, chain: Chain) -> int:
    """The strongest site at a failing testpoint, drawn by weight."""
    margins, weight, block = chain.margins, signals.weight, 0
    mark = below(chain.random, int(chain.state[0]["whole"] - covered_weight(margins)))
    while block + 1 < len(margins.covered) and mark >= nearby.block_weight[block] - margins.covered[block]:
        mark -= nearby.block_weight[block] - margins.covered[block]
        block += 1
    for point in range(block * BLOCK, len(weight)):
        mark -= weight[point] * (margins.harmless[point] < 0)
        if mark < 0:
            break
    return int(nearby.strongest[point])


@inner_kernel
def _add_best(
    signals: Signals, nearby: Nearby, chain: Chain, anchor: int, reach: float, cost_weight: float
) -> bool:
    """Switch on the best of a sample of options, if any gains. `cost_weight` scales their cost."""
    state = chain.state[0]
    spare, price = state["limit"] - plan_cost(signals, chain.trial), state["price"]
    pick, pick_level, most = -1, OFF, 0.0
    count = list_active(chain.trial, chain.active)
    for _ in range(_SAMPLE):
        site, level = _near(nearby, chain, anchor, reach), below(chain.random, len(signals.watts))
        if count and uniform(chain.random) < _USUAL_LEVEL:
            level = chain.trial.level[chain.active[below(chain.random, count)]]
        cost = signals.cost[site, level]
        if chain.trial.level[site] == OFF and signals.allowed[site, level] and cost <= spare:
            gain, effort = gain_from(signals, chain.margins, site, signals.watts[level])
            state["effort"] -= effort
            merit = gain / max(cost, 1e-12) ** cost_weight
            if merit > most and gain > price * cost * cost_weight:
                pick, pick_level, most = site, level, merit
    if pick >= 0:
        state["effort"] -= try_level(signals, chain.trial, chain.margins, pick, pick_level, chain.active)
    return pick >= 0


@inner_kernel
def _active_near(nearby: Nearby, chain: Chain, anchor: int) -> int:
    """An active site, most likely close to `anchor` if that is one; -1 if all are off."""
    if anchor >= 0:
        for site in nearby.sites[anchor]:
            if chain.trial.level[site] != OFF and uniform(chain.random) < _TAKE_NEAREST:
                return int(site)
    count = list_active(chain.trial, chain.active)
    return int(chain.active[below(chain.random, count)]) if count else -1


@inner_kernel
def _ruin(signals: Signals, nearby: Nearby, chain: Chain) -> int:
    """Switch sites off or change their level, until within the budget. Returns the first of them."""
    trial, random, first = chain.trial, chain.random, -1
    wanted = 1 + (uniform(random) < _SECOND_SITE) + (uniform(random) < _THIRD_SITE)
    for done in range(wanted + _MORE_TO_FIT):
        if done >= wanted and plan_cost(signals, trial) <= chain.state[0]["limit"]:
            break
        anchor, chance = (first, _STAY_NEAR) if done else (int(chain.state[0]["area"]), _STAY_IN_AREA)
        site = _active_near(nearby, chain, anchor if uniform(random) < chance else -1)
        if site < 0:
            break
        first, old = site if first < 0 else first, trial.level[site]
        level = below(random, len(signals.watts))
        stays = signals.required[site] or uniform(random) < _RELEVEL
        if not stays or (signals.allowed[site, level] and level != old):
            level = level if stays else OFF
            chain.state[0]["effort"] -= try_level(signals, trial, chain.margins, site, level, chain.active)
    chain.state[0]["area"] = first
    return first


@inner_kernel
def _recreate(signals: Signals, nearby: Nearby, chain: Chain, anchor: int) -> float:
    """Add sites while they gain, but under a budget only up to the target. Returns about the cover."""
    state, random = chain.state[0], chain.random
    priced = state["price"] > 0
    cost_weight = 1.0 if uniform(random) < state["full_cost_share"] else uniform(random)
    cover, misses = covered_weight(chain.margins), 0
    while (
        (priced or cover < signals.safe_target) and misses < 2 - priced and state["effort"] > -_MOST_OVERDRAWN
    ):
        spacing = len(chain.active) / (1 + list_active(chain.trial, chain.active))
        if anchor < 0 or misses or (not priced and uniform(random) < _JUMP_TO_FAILURE):
            anchor = _near_failure(signals, nearby, chain)
        reach = _LEAST_REACH + 2 * spacing * uniform(random)
        if _add_best(signals, nearby, chain, anchor, reach, cost_weight):
            cover = covered_weight(chain.margins)
        else:
            misses += 1
    return cover


@inner_kernel
def _steer(signals: Signals, chain: Chain) -> float:
    """Choose the next step's price or limit, and return its temperature.

    It cools over a cycle, on the scale of what one site covers and misses.
    """
    state, count = chain.state[0], 1 + list_active(chain.kept, chain.active)
    state["cooled"] += 1 / (state["steps_per_site"] * count)
    cover = state["cover"]
    if (count > MANY or state["priced"]) and state["cost"] > 0:
        price = state["price"] if state["price"] > 0 else _FIRST_PRICE * cover / state["cost"]
        drift = (
            _DRIFT / count * (1 if cover >= signals.safe_target or state["cost"] > state["budget"] else -1)
        )
        state["price"], state["limit"] = max(price * math.exp(drift), 1 / state["cost"]), np.inf
    else:
        state["price"], state["limit"] = 0, state["budget"]
    scale = math.sqrt(cover * (state["whole"] - cover)) / count
    return float(scale * _HOT * (_COLD / _HOT) ** state["cooled"])


@inner_kernel
def _refresh(signals: Signals, chain: Chain) -> None:
    state = chain.state[0]
    sum_afresh(signals, chain.kept, chain.trial, chain.margins, chain.active)
    state["cover"], state["cost"] = covered_weight(chain.margins), plan_cost(signals, chain.kept)


@inner_kernel
def _begin_cycle(signals: Signals, chain: Chain) -> None:
    """A longer cycle in another style. Small plans settle into one pattern, so most start afresh."""
    state, random, level = chain.state[0], chain.random, chain.kept.level
    few = list_active(chain.kept, chain.active) < MANY
    state["cooled"], state["priced"] = 0, uniform(random) < _PRICED_SHARE
    state["full_cost_share"] = _FEW_FULL_COST + uniform(random) if few else _MANY_FULL_COST
    state["steps_per_site"] *= _FEW_GROWTH if few else _MANY_GROWTH
    if few and uniform(random) < _RESTART_SHARE:
        for site in range(len(level)):
            level[site] = level[site] if signals.required[site] else OFF
        _refresh(signals, chain)


@inner_kernel
def _worth_noting(signals: Signals, chain: Chain, cover: float, cost: float) -> bool:
    state = chain.state[0]
    return bool(cost <= state["budget"] and (cover >= signals.safe_target or cover > state["peak_cover"]))


@inner_kernel
def _note_peak(signals: Signals, chain: Chain, cover: float, cost: float) -> None:
    """A plan that meets the target tightens the budget at once."""
    state = chain.state[0]
    if _worth_noting(signals, chain, cover, cost):
        state["peak_cover"] = cover
        for site in range(len(chain.peak)):
            chain.peak[site] = chain.trial.level[site]
        if cover >= signals.safe_target:
            state["budget"] = cost * (1 - 1e-9)


@inner_kernel
def _acceptable(chain: Chain, cover: float, cost: float, tolerated_loss: float) -> bool:
    state = chain.state[0]
    if state["cost"] > state["limit"]:
        return bool(cost < state["cost"])
    gain = cover - state["cover"] - state["price"] * (cost - state["cost"])
    return bool(cost <= state["limit"] and gain + tolerated_loss >= 0)


@inner_kernel
def _moved(chain: Chain) -> bool:
    moved, kept, trial = False, chain.kept.level, chain.trial.level
    for site in range(len(kept)):
        moved |= kept[site] != trial[site]
    return moved


@lean_kernel
def _advance(signals: Signals, nearby: Nearby, chain: Chain) -> None:
    state, kept, trial, margins = chain.state[0], chain.kept, chain.trial, chain.margins
    _refresh(signals, chain)
    state["peak_cover"] = -1
    _note_peak(signals, chain, state["cover"], state["cost"])
    while state["effort"] > 0:
        state["effort"] -= _SITE_EFFORT * len(chain.active) + _STEP_EFFORT
        if state["cooled"] >= 1:
            _begin_cycle(signals, chain)
        tolerated_loss = -_steer(signals, chain) * math.log(1 - uniform(chain.random))
        cover = _recreate(signals, nearby, chain, _ruin(signals, nearby, chain))
        cost = plan_cost(signals, trial)
        promising = _acceptable(chain, cover, cost, tolerated_loss) or _worth_noting(
            signals, chain, cover, cost
        )
        if promising and _moved(chain):
            state["effort"] -= work_out(signals, kept, trial, margins, chain.active)
            cover = covered_weight(margins)
            _note_peak(signals, chain, cover, cost)
            if _acceptable(chain, cover, cost, tolerated_loss):
                state["cover"], state["cost"] = cover, cost
                keep(kept, trial, margins)
        restore(signals, kept, trial, margins)
