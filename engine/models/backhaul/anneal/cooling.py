"""The annealing schedule: one cooling, spread over whatever time or iterations there are."""

import math

from ....search.stop import Stop
from ..incumbent import Incumbent
from .annealer import Annealer, Mapper

HOT, COLD = 1.5, 0.05  # In typical pole costs.
ROUND_MOVES = 10_000
_QUENCH_FROM = 0.97
_POLES_PER_REGION = 3000
_LEAST_POLES_TO_SPLIT = 300


def _movable(annealer: Annealer) -> int:
    return int((annealer.network.usable & ~annealer.network.problem.locked).sum())


def _halvings(poles: int) -> int:
    """Set by the problem alone, so that the plan does not depend on the number of threads."""
    return 0 if poles < _LEAST_POLES_TO_SPLIT else max(1, math.ceil(math.log2(poles / _POLES_PER_REGION)))


def build_greedily(annealer: Annealer, best: Incumbent, stop: Stop, mapper: Mapper) -> None:
    """Connect the required poles and add whatever pays, showing the plan after each step."""
    poles, required = _movable(annealer), int(annealer.network.pole["required"].sum())
    annealer.round(0.0, 20 * required + min(poles + 50, 5000), weights={"add": 1})
    best.offer_draft(annealer.draft, annealer.totals)
    halvings = _halvings(poles)
    for _ in range(2):
        if not stop():
            annealer.round(0.0, (poles + 50) >> halvings, halvings, mapper, stop, {"add": 2, "rewire": 1})
            best.offer_draft(annealer.draft, annealer.totals)


def cool(annealer: Annealer, best: Incumbent, stop: Stop, mapper: Mapper, *, warm: bool = False) -> None:
    """A small problem ends before its time is up, once more moves are unlikely to help."""
    poles, hot = _movable(annealer), HOT / 2 if warm else HOT
    halvings, enough = _halvings(poles), 20_000 + 300 * poles**1.7
    most = int(min(ROUND_MOVES, enough / 50))
    rounds, spent, moves, done = 0, 0, most if stop.iterations else most // 10, 0.0
    while done < 1 and not stop(rounds):
        began = stop.elapsed()
        quench = done >= _QUENCH_FROM or rounds + 1 == stop.iterations
        annealer.steer(strict=done > 0.9 or quench)
        annealer.round(0.0 if quench else hot * (COLD / hot) ** done, moves, halvings, mapper, stop)
        best.offer_draft(annealer.draft, annealer.totals)
        rounds, spent = rounds + 1, spent + (moves << halvings)
        done = max(spent / enough, stop.elapsed() / stop.seconds, rounds / (stop.iterations or math.inf))
        if stop.iterations is None:
            moves = int(min(most, max(100, moves * stop.seconds / 50 / max(stop.elapsed() - began, 1e-6))))
    if stop.cancelled():
        annealer.steer(strict=True)
        annealer.round(0.0, min(5 * poles, ROUND_MOVES) >> halvings, halvings, mapper)
        best.offer_draft(annealer.draft, annealer.totals)
