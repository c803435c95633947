"""Compiled local search on the power vector: it seeks the target for less than the best plan's cost.

A step switches a few neighbouring sites off, and greedily switches others on nearby or near a failing
testpoint. Simulated annealing decides whether the result stays. Cost is held down either by a limit, or by a
price that drifts until coverage hovers at the target; a price suits large plans, whose parts it lets change
one at a time.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ....arrays import Array, Indices
from ....compiled import inner_kernel, lean_kernel
from ....search.random import below, random_state, uniform
from ..problem import OFF, PowerProblem
from .field import (
    Field,
    Survey,
    blank_field,
    blank_survey,
    copy_field,
    field_cost,
    gain_from,
    list_active,
    switch_off,
    switch_on,
    take_survey,
)
from .signals import Signals

_NEIGHBOURS = 256
_SAMPLE = 16
_HOT, _COLD = 0.1, 0.005
_STEPS_PER_SITE = 40
_DRIFT = 0.2
_MANY = 35

_FIELDS = "cover cost budget limit price priced thrifty cooled steps_per_site peak_cover effort whole"
_COURSE = np.dtype([(name, np.float64) for name in _FIELDS.split()])


class Nearby(NamedTuple):
    """Each site's usable neighbours, nearest first, and each testpoint's strongest usable site."""

    sites: Indices
    strongest: Indices


class Walker(NamedTuple):
    """A step changes `trial`, which is then either copied to `kept` or restored from it."""

    course: Array
    random: Array
    kept: Field
    trial: Field
    survey: Survey
    peak: Indices
    active: Indices


def nearby_of(problem: PowerProblem, signals: Signals) -> Nearby:
    usable, xy = np.flatnonzero(problem.allowed.any(axis=1)), problem.sites.xy
    ranks = range(1, min(len(usable), _NEIGHBOURS) + 1)
    strongest, loudest = np.zeros(len(problem.points), np.int32), np.full(len(problem.points), -1, np.float32)
    for site in usable:
        strongest[signals.gain[site] > loudest] = site
        loudest = np.maximum(loudest, signals.gain[site])
    return Nearby(usable[KDTree(xy[usable]).query(xy, list(ranks))[1]].astype(np.int32), strongest)


class LocalSearch:
    """One line of search, for one thread."""

    def __init__(self, signals: Signals, nearby: Nearby, levels: Indices, *seed: int) -> None:
        self._signals, self._nearby = signals, nearby
        self._walker = Walker(
            course=np.zeros(1, _COURSE),
            random=random_state(*seed),
            kept=blank_field(signals, levels),
            trial=blank_field(signals, levels),
            survey=blank_survey(signals),
            peak=levels.copy(),
            active=np.zeros(len(levels), np.int32),
        )
        self._walker.course["whole"] = signals.weight.sum()
        self._walker.course["steps_per_site"], self._walker.course["thrifty"] = _STEPS_PER_SITE, 0.95
        self._walker.course["cooled"] = 0.6  # The first cycle starts cool, to reach a plan soon.

    def advance(self, budget: float, effort: int) -> tuple[Indices, float]:
        """The cheapest plan that met the target, or else the one that covered most; and its cover."""
        course = self._walker.course[0]
        course["budget"], course["effort"] = budget, effort
        _advance(self._signals, self._nearby, self._walker)
        return self._walker.peak.copy(), float(course["peak_cover"])


@inner_kernel
def _near(nearby: Nearby, walker: Walker, site: int, reach: float) -> int:
    """A random one of the `reach` nearest sites, nearer ones more often."""
    return int(nearby.sites[site, int(min(reach, nearby.sites.shape[1]) * uniform(walker.random) ** 1.5)])


@inner_kernel
def _near_failure(signals: Signals, nearby: Nearby, walker: Walker) -> int:
    """The strongest site at a failing testpoint, drawn by weight."""
    failing, harmless, weight = 0, walker.survey.harmless, signals.weight
    for point in range(len(weight)):
        failing += weight[point] * (harmless[point] < 0)
    mark = below(walker.random, failing)
    for point in range(len(weight)):
        mark -= weight[point] * (harmless[point] < 0)
        if mark < 0:
            break
    return int(nearby.strongest[point])


@inner_kernel
def _add_best(
    signals: Signals, nearby: Nearby, walker: Walker, anchor: int, reach: float, thrift: float
) -> bool:
    """Switch on the best of a sample of options, if any gains. `thrift` is how much their cost counts."""
    course = walker.course[0]
    spare, price = course["limit"] - field_cost(signals, walker.trial), course["price"]
    pick, pick_level, most = -1, OFF, 0.0
    for _ in range(_SAMPLE):
        site = _near(nearby, walker, anchor, reach)
        for level in range(len(signals.watts)):
            cost = signals.cost[site, level]
            if walker.trial.level[site] == OFF and signals.allowed[site, level] and cost <= spare:
                gain, effort = gain_from(signals, walker.survey, site, signals.watts[level])
                course["effort"] -= effort
                merit = gain / max(cost, 1e-12) ** thrift
                if merit > most and gain > price * cost * thrift:
                    pick, pick_level, most = site, level, merit
    if pick >= 0:
        switch_on(signals, walker.trial, pick, pick_level)
    return pick >= 0


@inner_kernel
def _active_near(nearby: Nearby, walker: Walker, anchor: int) -> int:
    """An active site, most likely close to `anchor` if that is one; -1 if all are off."""
    if anchor >= 0:
        for site in nearby.sites[anchor]:
            if walker.trial.level[site] != OFF and uniform(walker.random) < 0.4:
                return int(site)
    count = list_active(walker.trial, walker.active)
    return int(walker.active[below(walker.random, count)]) if count else -1


@inner_kernel
def _ruin(signals: Signals, nearby: Nearby, walker: Walker) -> int:
    """Switch sites off or change their level, until within the budget. Returns the first of them."""
    trial, random, first = walker.trial, walker.random, -1
    wanted = 1 + (uniform(random) < 0.4) + (uniform(random) < 0.1)
    for done in range(wanted + 8):
        if done >= wanted and field_cost(signals, trial) <= walker.course[0]["limit"]:
            break
        site = _active_near(nearby, walker, first if uniform(random) < 0.8 else -1)
        if site < 0:
            break
        first, old = site if first < 0 else first, trial.level[site]
        level = below(random, len(signals.watts))
        stays = signals.required[site] or uniform(random) < 0.1
        if not stays or (signals.allowed[site, level] and level != old):
            walker.course[0]["effort"] -= 40 * len(signals.weight)
            switch_off(signals, trial, site, walker.active)
            if stays:
                switch_on(signals, trial, site, level)
    return first


@inner_kernel
def _recreate(signals: Signals, nearby: Nearby, walker: Walker, anchor: int) -> float:
    """Add sites while they gain, but under a budget only up to the target. Returns the weight covered."""
    course, random = walker.course[0], walker.random
    priced, thrift = course["price"] > 0, 1.0 if uniform(random) < course["thrifty"] else uniform(random)
    cover, misses = take_survey(signals, walker.trial, walker.survey), 0
    while (priced or cover < signals.safe_target) and misses < 2 - priced and course["effort"] > -1e9:
        spacing = len(walker.active) / (1 + list_active(walker.trial, walker.active))
        if anchor < 0 or misses or (not priced and uniform(random) < 0.25):
            anchor = _near_failure(signals, nearby, walker)
        if _add_best(signals, nearby, walker, anchor, 8 + 2 * spacing * uniform(random), thrift):
            course["effort"] -= 20 * len(signals.weight)
            cover = take_survey(signals, walker.trial, walker.survey)
        else:
            misses += 1
    return cover


@inner_kernel
def _steer(signals: Signals, walker: Walker) -> float:
    """Choose the next step's price or limit, and return its temperature.

    It cools over a cycle, on the scale of what one site covers and misses.
    """
    course, count = walker.course[0], 1 + list_active(walker.kept, walker.active)
    course["cooled"] += 1 / (course["steps_per_site"] * count)
    cover = course["cover"]
    if (count > _MANY or course["priced"]) and course["cost"] > 0:
        price = course["price"] if course["price"] > 0 else 0.1 * cover / course["cost"]
        drift = _DRIFT / count * (1 if cover >= signals.safe_target else -1)
        course["price"], course["limit"] = max(price * math.exp(drift), 1 / course["cost"]), np.inf
    else:
        course["price"], course["limit"] = 0, course["budget"]
    scale = math.sqrt(cover * (course["whole"] - cover)) / count
    return float(scale * _HOT * (_COLD / _HOT) ** course["cooled"])


@inner_kernel
def _refresh(signals: Signals, walker: Walker) -> None:
    """Sum the kept plan's signals from nothing, which sheds the rounding of earlier subtractions."""
    trial, course = walker.trial, walker.course[0]
    for point in range(len(trial.best)):
        trial.server[point], trial.best[point], trial.rest[point] = -1, 0, 1
    for site in range(len(trial.level)):
        trial.level[site] = OFF
        if walker.kept.level[site] != OFF:
            switch_on(signals, trial, site, walker.kept.level[site])
    course["cover"], course["cost"] = (
        take_survey(signals, walker.trial, walker.survey),
        field_cost(signals, trial),
    )
    copy_field(trial, walker.kept)


@inner_kernel
def _begin_cycle(signals: Signals, walker: Walker) -> None:
    """A longer cycle in another style. Small plans settle into one pattern, so most start afresh."""
    course, random, level = walker.course[0], walker.random, walker.kept.level
    few = list_active(walker.kept, walker.active) < _MANY
    course["cooled"], course["priced"] = 0, uniform(random) < 0.5
    course["thrifty"] = 0.3 + uniform(random) if few else 0.85
    course["steps_per_site"] *= 1.05 if few else 1.6
    if few and uniform(random) < 0.7:
        for site in range(len(level)):
            level[site] = level[site] if signals.required[site] else OFF
        _refresh(signals, walker)


@inner_kernel
def _note_peak(signals: Signals, walker: Walker, cover: float, cost: float) -> None:
    """A plan that meets the target tightens the budget at once."""
    course = walker.course[0]
    if cost <= course["budget"] and (cover >= signals.safe_target or cover > course["peak_cover"]):
        course["peak_cover"] = cover
        for site in range(len(walker.peak)):
            walker.peak[site] = walker.trial.level[site]
        if cover >= signals.safe_target:
            course["budget"] = cost * (1 - 1e-9)


@lean_kernel
def _advance(signals: Signals, nearby: Nearby, walker: Walker) -> None:
    course = walker.course[0]
    _refresh(signals, walker)
    course["peak_cover"] = -1
    while course["effort"] > 0:
        course["effort"] -= 20 * len(signals.weight) + 20 * len(walker.active) + 20_000
        if course["cooled"] >= 1:
            _begin_cycle(signals, walker)
        luck = -_steer(signals, walker) * math.log(1 - uniform(walker.random))
        cover = _recreate(signals, nearby, walker, _ruin(signals, nearby, walker))
        cost = field_cost(signals, walker.trial)
        _note_peak(signals, walker, cover, cost)
        gain = cover - course["cover"] - course["price"] * (cost - course["cost"])
        fits, fitted = cost <= course["limit"], course["cost"] <= course["limit"]
        if (fits and gain + luck >= 0) if fitted else cost < course["cost"]:
            course["cover"], course["cost"] = cover, cost
            copy_field(walker.trial, walker.kept)
        else:
            copy_field(walker.kept, walker.trial)
