"""The annealing schedule: one cooling or a few, spread over whatever time or iterations there are."""

import math

import numpy as np

from ....search.stop import Stop
from ..bound.minimise import Guide
from ..incumbent import BestPlan
from ..kernels.snapshot import UNBUILT, Snapshot
from ..solution import Layout
from .annealer import Annealer, Mapper
from .crossover import crossed, parts_of

HOT, COLD = 1.5, 0.05  # In typical pole costs: from adding and dropping poles freely, to nearly never losing.
# With a catalogue, trees are deep and radios are shared, and so much heat would break what is slow to
# rebuild.
CATALOGUE_HOT, CATALOGUE_COLD = 0.3, 0.02
WIDE_HOT, WIDE_COLD = 0.45, 0.025  # A map large enough to split has too few moves for each pole to use more.
# Where a pole earns this many times its cost, lost traffic outweighs all else, and such a map takes twice the
# heat. A budget's penalty adds heat of its own.
_GOOD_RETURN = 3
ROUND_MOVES = 10_000  # Enough that splitting the map and joining it again is a small part of a round.
_ROUNDS = 50  # At least so many, for the temperature to fall in small steps and the borders to move.
_LEAST_MOVES = 100
_STRICT_FROM, _QUENCH_FROM = 0.9, 0.97  # Shares of the schedule. A quench accepts no loss.
_POLES_PER_REGION = 3000  # A region's arrays then stay in the processor's cache.
_LEAST_POLES_TO_SPLIT = 300  # Below this, too many moves would cross a border.
# A plan that falls into separate parts is cooled several times, and keeps the best of each part.
_MOST_COOLINGS, _MOVES_PER_BUILT_POLE, _LARGEST_PART = 6, 4000, 0.5
_COUNT_FROM, _CROSS_UNTIL = 0.08, 0.88  # Shares of the schedule.
_SPARE_MOVES, _FIRST_MOVES = 50, 5000  # A greedy pass tries each pole once and some more; the first is short.
_GREEDY_PASSES = ({"add": 1}, {"add": 4, "rebuild": 1}, *[{"add": 2, "rewire": 1, "rebuild": 1}] * 2)
_CITY_POLES = 15_000
_TRIES_PER_REQUIRED, _FIRST_REVERTS = 20, 500


def _movable(annealer: Annealer) -> int:
    return int((annealer.network.usable & ~annealer.network.locked & annealer.focus).sum())


def _halvings(annealer: Annealer) -> int:
    """Set by the problem alone, so that the plan does not depend on the number of threads."""
    poles = _movable(annealer) if annealer.focus.all() else 0
    return 0 if poles < _LEAST_POLES_TO_SPLIT else max(1, math.ceil(math.log2(poles / _POLES_PER_REGION)))


def _enough_moves(poles: int) -> float:
    """More moves than this seldom help. It ends the search of a few dozen poles within seconds."""
    return float(20_000 + 300 * poles**1.7)


def build_greedily(annealer: Annealer, best: BestPlan, stop: Stop, mapper: Mapper) -> None:
    """Connect the required poles and add whatever pays, showing the plan after each step."""
    poles, required = _movable(annealer), int(annealer.network.pole["required"].sum())
    if annealer.anchor:
        annealer.round(0.0, _FIRST_REVERTS, weights={"revert": 1})
    halvings = _halvings(annealer)
    # Showing a city's plan takes as long as a whole pass, so a city is not shown before one.
    first = min(poles + _SPARE_MOVES, _FIRST_MOVES) if poles < _CITY_POLES else 0
    annealer.round(0.0, _TRIES_PER_REQUIRED * required + first, weights={"add": 1})
    if first:
        best.offer_totals(annealer.totals, annealer.solution)
    for weights in _GREEDY_PASSES:
        if best.solution is None or not stop():
            limit = stop if best.solution else None
            annealer.round(0.0, (poles + _SPARE_MOVES) >> halvings, halvings, mapper, limit, weights)
            best.offer_totals(annealer.totals, annealer.solution)


def _temperatures(annealer: Annealer) -> tuple[float, float]:
    network = annealer.network
    if network.catalogue:
        return CATALOGUE_HOT, CATALOGUE_COLD
    if not _halvings(annealer):
        return HOT, COLD
    pays_well = network.typical_earnings > _GOOD_RETURN * network.typical_cost
    heat = 2 if pays_well and np.isinf(network.rules["budget"]) else 1
    return heat * WIDE_HOT, heat * WIDE_COLD


class _Coolings:
    """The temperature at each share of the schedule, and after several coolings the best of each part."""

    def __init__(self, annealer: Annealer, warm: bool) -> None:
        self._hot, self._cold = _temperatures(annealer)
        self._hot /= 2 if warm else 1
        self._annealer, self._count = annealer, 0
        self._kept: Snapshot | None = annealer.snapshot

    def temperature(self, done: float) -> float:
        if self._count > 1:
            done = self._count * done / _CROSS_UNTIL % 1 if done < _CROSS_UNTIL else 1.0
        return float(self._hot * (self._cold / self._hot) ** done)

    def after_round(self, done: float, moves: int, guide: Guide | None) -> None:
        annealer, network = self._annealer, self._annealer.network
        if self._kept is None or guide is None or done < _COUNT_FROM:
            return
        self._count = self._count or self._affordable(self._kept, moves / done)
        if self._count > 1:
            self._kept = crossed(
                network, self._kept, annealer.snapshot, guide.capital_price, guide.mbps_price
            )
            if done >= _CROSS_UNTIL:
                annealer.resume(self._kept)
                self._kept = None

    def _affordable(self, start: Snapshot, moves: float) -> int:
        network, now = self._annealer.network, self._annealer.snapshot
        if network.is_engineered or self._annealer.anchor:
            return 1
        sizes = np.bincount(parts_of(network, start, now)[now.uplink != UNBUILT], minlength=1)
        if sizes.max() >= _LARGEST_PART * sizes.sum():
            return 1
        return int(np.clip(moves / (_MOVES_PER_BUILT_POLE * sizes.sum()), 1, _MOST_COOLINGS))


def cool(annealer: Annealer, best: BestPlan, stop: Stop, mapper: Mapper, *, warm: bool = False) -> None:
    """A small problem ends before its time is up, once more moves are unlikely to help."""
    poles, halvings, coolings = _movable(annealer), _halvings(annealer), _Coolings(annealer, warm)
    enough = _enough_moves(poles)
    # With a catalogue the relaxation mostly takes relaying as free, and a long run gains nothing from it.
    guided = halvings and not annealer.network.catalogue
    most = int(min(ROUND_MOVES, enough / _ROUNDS))
    rounds, spent, moves, done = 0, 0, most if stop.iterations else most // 10, 0.0
    while done < 1 and not stop(rounds):
        began, guide = stop.elapsed(), best.guide if guided else None
        quench = done >= _QUENCH_FROM or rounds + 1 == stop.iterations
        annealer.follow(guide)
        annealer.update_penalties(strict=done > _STRICT_FROM or quench)
        annealer.round(
            0.0 if quench else coolings.temperature(done), moves, halvings, mapper, stop, thorough=quench
        )
        best.offer_totals(annealer.totals, annealer.solution)
        rounds, spent = rounds + 1, spent + (moves << halvings)
        done = max(spent / enough, stop.elapsed() / stop.seconds, rounds / (stop.iterations or math.inf))
        coolings.after_round(done, spent, guide)
        if stop.iterations is None:
            affordable = moves * stop.seconds / _ROUNDS / max(stop.elapsed() - began, 1e-6)
            moves = int(min(most, max(_LEAST_MOVES, affordable)))
    if stop.cancelled():
        annealer.update_penalties(strict=True)
        annealer.round(0.0, min(5 * poles, ROUND_MOVES) >> halvings, halvings, mapper)
        best.offer_totals(annealer.totals, annealer.solution)


class ForestSearch:
    """A greedy start, from the run's own if it has one, and then the cooling."""

    def __init__(self, best: BestPlan) -> None:
        start = best.run.start.layout if best.run.start else Layout.empty(best.network.pole_count)
        self._best, self._annealer = best, Annealer(best.network, start, best.run.seed, anchor=best.anchor)

    def begin(self, stop: Stop, mapper: Mapper) -> None:
        if self._annealer.focus.any():
            build_greedily(self._annealer, self._best, stop, mapper)

    def improve(self, stop: Stop, mapper: Mapper) -> None:
        if self._annealer.focus.any():
            cool(self._annealer, self._best, stop, mapper, warm=self._best.run.start is not None)

    def notes(self) -> tuple[str, ...]:
        return ()
