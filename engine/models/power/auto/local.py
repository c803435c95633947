"""Compiled local search on the power vector: the most coverage for less than the best plan's cost.

A step switches a few neighbouring sites off and greedily spends the freed budget nearby, or near a
failing testpoint. Simulated annealing decides whether the result stays.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ....arrays import Array, Floats, Indices
from ....compiled import inner_kernel, lean_kernel
from ....search.random import below, random_state, uniform
from ..problem import OFF, PowerProblem
from .signals import Signals, Singles

_CAUTION = 1 + 1e-5  # Covers single precision's error, so that what passes here passes the evaluator.
_NEIGHBOURS = 256
_SAMPLE = 16
_HOT, _COLD = 0.05, 0.002
_STEPS_PER_SITE = 150

_COURSE = np.dtype(
    [
        (name, np.float64)
        for name in ("cover", "cost", "budget", "cooled", "cycles", "peak_cover", "effort", "whole")
    ]
)


class Nearby(NamedTuple):
    """Each site's usable neighbours, nearest first, and each testpoint's strongest usable site."""

    sites: Indices
    strongest: Indices


class Field(NamedTuple):
    """A plan and what each testpoint hears: the `best` signal, and the `rest` with the noise."""

    level: Indices
    server: Indices
    best: Floats
    rest: Floats


class Walker(NamedTuple):
    """One more signal leaves a testpoint covered if it is at most `harmless` or at least `serving`."""

    course: Array
    random: Array
    kept: Field
    trial: Field
    peak: Indices
    active: Indices
    harmless: Singles
    serving: Singles


def nearby_of(problem: PowerProblem) -> Nearby:
    usable, xy = np.flatnonzero(problem.allowed.any(axis=1)), problem.sites.xy
    ranks = range(1, min(len(usable), _NEIGHBOURS) + 1)
    strongest, loudest = np.zeros(len(problem.points), np.int32), np.full(len(problem.points), -1.0)
    for site in usable:
        strongest[problem.gain[site] > loudest] = site
        loudest = np.maximum(loudest, problem.gain[site])
    return Nearby(usable[KDTree(xy[usable]).query(xy, list(ranks))[1]].astype(np.int32), strongest)


class LocalSearch:
    """One line of search, for one thread."""

    def __init__(self, signals: Signals, nearby: Nearby, levels: Indices, *seed: int) -> None:
        sites, points = signals.gain.shape

        def field() -> Field:
            return Field(levels.copy(), np.zeros(points, np.int32), np.zeros(points), np.zeros(points))

        self._signals, self._nearby = signals, nearby
        self._walker = Walker(
            np.zeros(1, _COURSE),
            random_state(*seed),
            field(),
            field(),
            levels.copy(),
            np.zeros(sites, np.int32),
            np.zeros(points, np.float32),
            np.zeros(points, np.float32),
        )
        self._walker.course["whole"] = signals.weight.sum()

    def move_to(self, levels: Indices) -> None:
        self._walker.kept.level[:] = levels

    def advance(self, budget: float, effort: int) -> tuple[Indices, float]:
        """The plan that covers most within the budget, and how much. It returns early at the target."""
        course = self._walker.course[0]
        course["budget"], course["effort"] = budget, effort
        _advance(self._signals, self._nearby, self._walker)
        return self._walker.peak.copy(), float(course["peak_cover"])


@inner_kernel
def _switch_on(signals: Signals, field: Field, site: int, level: int) -> None:
    gain, watts, best, rest, server = (
        signals.gain[site],
        signals.watts[level],
        field.best,
        field.rest,
        field.server,
    )
    field.level[site] = level
    for point in range(len(gain)):
        signal, strongest = gain[point] * watts, best[point]
        server[point] = site if signal > strongest else server[point]
        rest[point] += min(signal, strongest)
        best[point] = max(signal, strongest)


@inner_kernel
def _list_active(field: Field, active: Indices) -> int:
    count = 0
    for site in range(len(field.level)):
        if field.level[site] != OFF:
            active[count] = site
            count += 1
    return count


@inner_kernel
def _switch_off(signals: Signals, walker: Walker, site: int) -> None:
    """The site's own testpoints are summed afresh."""
    field, gain = walker.trial, signals.gain[site]
    watts, rest = signals.watts[field.level[site]], field.rest
    field.level[site] = OFF
    count = _list_active(field, walker.active)
    for point in range(len(gain)):
        rest[point] = max(rest[point] - gain[point] * watts, 1.0)
    for point in range(len(gain)):
        if field.server[point] == site:
            server, best, others = -1, 0.0, 1.0
            for other in walker.active[:count]:
                signal = signals.gain[other, point] * signals.watts[field.level[other]]
                server = other if signal > best else server
                others += min(signal, best)
                best = max(signal, best)
            field.server[point], field.best[point], rest[point] = server, best, others


@inner_kernel
def _copy(source: Field, copy: Field) -> None:
    for site in range(len(source.level)):
        copy.level[site] = source.level[site]
    for point in range(len(source.best)):
        copy.server[point] = source.server[point]
    for point in range(len(source.best)):
        copy.best[point], copy.rest[point] = source.best[point], source.rest[point]


@inner_kernel
def _cost(signals: Signals, field: Field) -> float:
    total = 0.0
    for site in range(len(field.level)):
        if field.level[site] != OFF:
            total += signals.cost[site, field.level[site]]
    return total


@inner_kernel
def _cover_with(signals: Signals, walker: Walker, site: int, watts: float) -> float:
    """The weight covered with one more site on: one pass over the testpoints, after `_survey`."""
    gain, power, total = signals.gain[site], np.float32(watts), np.int32(0)
    harmless, serving, weight = walker.harmless, walker.serving, signals.weight
    for point in range(len(gain)):
        signal = gain[point] * power
        covered = (signal <= harmless[point]) | (signal >= serving[point])
        total = np.int32(total + np.int32(covered) * weight[point])
    return float(total)


@inner_kernel
def _survey(signals: Signals, walker: Walker) -> float:
    """The weight that the trial covers."""
    threshold, best, rest = signals.threshold * _CAUTION, walker.trial.best, walker.trial.rest
    harmless, serving, inverse = walker.harmless, walker.serving, 1 / threshold
    for point in range(len(best)):
        harmless[point] = best[point] * inverse - rest[point]
        serving[point] = threshold * (best[point] + rest[point])
    return _cover_with(signals, walker, 0, 0.0)


@inner_kernel
def _near(nearby: Nearby, walker: Walker, site: int, reach: float) -> int:
    """A random one of the `reach` nearest sites, nearer ones more often."""
    return int(nearby.sites[site, int(min(reach, nearby.sites.shape[1]) * uniform(walker.random) ** 1.5)])


@inner_kernel
def _near_failure(signals: Signals, nearby: Nearby, walker: Walker) -> int:
    """The strongest site at a failing testpoint, drawn by weight."""
    failing, harmless, weight = 0, walker.harmless, signals.weight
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
    signals: Signals, nearby: Nearby, walker: Walker, anchor: int, reach: float, cover: float, thrift: float
) -> bool:
    """Switch on the sampled option with the most gain over cost to the power `thrift`, if any gains."""
    spare = walker.course[0]["budget"] - _cost(signals, walker.trial)
    pick, pick_level, most = -1, OFF, 0.0
    for _ in range(_SAMPLE):
        site = _near(nearby, walker, anchor, reach)
        for level in range(len(signals.watts)):
            cost = signals.cost[site, level]
            if walker.trial.level[site] == OFF and signals.allowed[site, level] and cost <= spare:
                walker.course[0]["effort"] -= len(signals.weight) + 200
                gain = _cover_with(signals, walker, site, signals.watts[level]) - cover
                merit = gain / max(cost, 1e-12) ** thrift
                if merit > most:
                    pick, pick_level, most = site, level, merit
    if pick >= 0:
        _switch_on(signals, walker.trial, pick, pick_level)
    return pick >= 0


@inner_kernel
def _active_near(nearby: Nearby, walker: Walker, anchor: int) -> int:
    """An active site, most likely close to `anchor` if that is one; -1 if all are off."""
    if anchor >= 0:
        for site in nearby.sites[anchor]:
            if walker.trial.level[site] != OFF and uniform(walker.random) < 0.4:
                return int(site)
    count = _list_active(walker.trial, walker.active)
    return int(walker.active[below(walker.random, count)]) if count else -1


@inner_kernel
def _ruin(signals: Signals, nearby: Nearby, walker: Walker) -> int:
    """Switch sites off or change their level, until within the budget. Returns the first of them."""
    trial, random, first = walker.trial, walker.random, -1
    wanted = 1 + (uniform(random) < 0.4) + (uniform(random) < 0.1)
    for done in range(wanted + 8):
        if done >= wanted and _cost(signals, trial) <= walker.course[0]["budget"]:
            break
        site = _active_near(nearby, walker, first if uniform(random) < 0.8 else -1)
        if site < 0:
            break
        first, old = site if first < 0 else first, trial.level[site]
        level = below(random, len(signals.watts))
        stays = signals.required[site] or uniform(random) < 0.1
        if not stays or (signals.allowed[site, level] and level != old):
            walker.course[0]["effort"] -= 40 * len(signals.weight)
            _switch_off(signals, walker, site)
            if stays:
                _switch_on(signals, trial, site, level)
    return first


@inner_kernel
def _recreate(signals: Signals, nearby: Nearby, walker: Walker, anchor: int) -> float:
    """Add sites until the target is met or nothing affordable gains. Returns the weight covered."""
    course, random = walker.course[0], walker.random
    thrift = 1.0 if uniform(random) < 0.7 else uniform(random)
    cover, misses = _survey(signals, walker), 0
    while cover < signals.safe_target and misses < 2 and course["effort"] > -1e9:
        spacing = len(walker.active) / (1 + _list_active(walker.trial, walker.active))
        if anchor < 0 or misses or uniform(random) < 0.25:
            anchor = _near_failure(signals, nearby, walker)
        if _add_best(signals, nearby, walker, anchor, 8 + 2 * spacing * uniform(random), cover, thrift):
            course["effort"] -= 20 * len(signals.weight)
            cover = _survey(signals, walker)
        else:
            misses += 1
    return cover


@inner_kernel
def _temperature(signals: Signals, walker: Walker, cover: float) -> float:
    """Cools over ever longer cycles, on the scale of what one site covers and misses."""
    course, count = walker.course[0], 1 + _list_active(walker.kept, walker.active)
    course["cooled"] += 1 / (_STEPS_PER_SITE * count * (1 + course["cycles"] / 2))
    if course["cooled"] >= 1:
        course["cooled"], course["cycles"] = 0, course["cycles"] + 1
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
            _switch_on(signals, trial, site, walker.kept.level[site])
    course["cover"], course["cost"] = _survey(signals, walker), _cost(signals, trial)
    _copy(trial, walker.kept)


@lean_kernel
def _advance(signals: Signals, nearby: Nearby, walker: Walker) -> None:
    course = walker.course[0]
    _refresh(signals, walker)
    course["peak_cover"] = -1
    while course["effort"] > 0 and course["peak_cover"] < signals.safe_target:
        course["effort"] -= 20 * len(signals.weight) + 20 * len(walker.active) + 20_000
        cover = _recreate(signals, nearby, walker, _ruin(signals, nearby, walker))
        cost, budget = _cost(signals, walker.trial), course["budget"]
        if cost <= budget and cover > course["peak_cover"]:
            course["peak_cover"] = cover
            for site in range(len(walker.peak)):
                walker.peak[site] = walker.trial.level[site]
        luck = -_temperature(signals, walker, course["cover"]) * math.log(1 - uniform(walker.random))
        if (
            cost < course["cost"]
            if course["cost"] > budget
            else cost <= budget and cover + luck >= course["cover"]
        ):
            course["cover"], course["cost"] = cover, cost
            _copy(walker.trial, walker.kept)
        else:
            _copy(walker.kept, walker.trial)
