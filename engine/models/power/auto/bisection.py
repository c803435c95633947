"""Raises the lower bound by ruling out one budget after another.

If the tree search finds no plan of cost <= B, the optimum is above B: at the next multiple of the costs'
common step, if they have one.
"""

import math
from collections.abc import Callable
from functools import partial

from ..incumbent import Incumbent
from .options import Options
from .signals import Signals
from .tree import CANDIDATE, EXHAUSTED, TOO_DEEP, TreeSearch

_FIRST_PATIENCE, _PATIENCE_GROWTH = 8, 4  # Rounds that a search gets before a lower budget is tried.
_FINEST = 0.01  # A budget is not worth trying if it would raise the bound by less than this share.


class Bisection:
    """Each search costs several times the one below it, so the budgets are found by bisection.

    A search that outlasts its patience gives way to a lower one. When no lower one is worth trying, the
    patience grows.
    """

    def __init__(self, best: Incumbent, signals: Signals, options: Options, copies: int) -> None:
        self._best = best
        self._copies = [TreeSearch(best.problem, signals, options, share, copies) for share in range(copies)]
        self._busy: list[TreeSearch] = []
        self._budget = self._too_hard = self._too_deep = math.inf
        self._patience, self._rounds = _FIRST_PATIENCE, 0

    @property
    def stalled(self) -> bool:
        """Whether the least budget that is worth trying has outlasted the first patience."""
        overdue = self._rounds >= _FIRST_PATIENCE and not self._worth_trying_below(self._budget)
        return overdue or self._patience > _FIRST_PATIENCE

    def tasks(self, effort: int) -> list[Callable[[], int]]:
        """The next round of work, whose results go to `collect`. Empty if no proof is within reach."""
        best = self._best
        overdue = self._rounds >= self._patience and self._worth_trying_below(self._budget)
        if self._busy and overdue:
            self._too_hard = self._budget
        if not self._busy or overdue or self._budget > best.budget:
            self._restart()
        self._rounds += 1
        return [partial(copy.advance, effort) for copy in self._busy]

    def collect(self, results: list[int]) -> None:
        for copy, result in zip(self._busy, results, strict=True):
            if result == CANDIDATE:
                self._best.offer(copy.candidate())
        self._busy = [copy for copy, result in zip(self._busy, results, strict=True) if result != EXHAUSTED]
        if TOO_DEEP in results:
            self._too_deep, self._busy = self._budget, []
        elif results and not self._busy:
            self._best.rule_out(self._budget)

    def _worth_trying_below(self, budget: float) -> bool:
        best = self._best
        return best.feasible and budget - best.bound > max(best.cost_step / 2, _FINEST * best.value)

    def _restart(self) -> None:
        best = self._best
        if self._too_hard < math.inf and not self._worth_trying_below(self._too_hard):
            self._patience, self._too_hard = _PATIENCE_GROWTH * self._patience, math.inf
        self._budget, self._rounds, self._busy = min(best.budget, self._too_hard, self._too_deep), 0, []
        if self._worth_trying_below(self._budget):
            middle = (self._budget - best.bound) / 2
            step = best.cost_step
            self._budget = best.bound + (middle // step * step if step else middle)
        if self._budget < self._too_deep:
            prices, self._busy = self._copies[0].root_prices(), list(self._copies)
            for copy in self._copies:
                copy.restart(self._budget, prices)
