"""The best solution of a run, and the ending that all methods share."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...compiled import working_clock
from ...search.incumbent import Incumbent
from ...search.run import Outcome, Run
from ...search.stop import Stop
from .bound.minimise import Guide
from .changes import anchor_of
from .evaluator import evaluate
from .kernels.totals import profit_of, shortfall_of
from .network import Network
from .solution import Solution
from .tidy import tidy
from .traffic import polish, prune

_LAST_FLOW_SECONDS = 1.5  # What the exact flow may overrun a stop by, or this share of a long limit:
_LAST_FLOW_SHARE = 0.05
_LAST_FLOW_SECONDS_PER_PAIR = 1.5e-6  # Kept back for it, up to this share of the limit:
_MOST_KEPT_BACK = 0.2
_TIDY_SECONDS = 0.7  # For shortening the links, beside what the exact flow leaves.


class BestPlan(Incumbent[Solution]):
    """A search ends on `stop`, which keeps back some of the run's time for the last, exact flow.

    With an `anchor`, the best plan is that with the most profit after the price of its changes.
    """

    tie = 1e-7  # So that the exact flow replaces the search's own, to which rounding can give the edge.

    def __init__(self, network: Network, run: Run[Solution]) -> None:
        super().__init__(run, network.free_profit)
        seconds, reserve = run.stop.seconds, _LAST_FLOW_SECONDS_PER_PAIR * len(network.coverage.groups.item)
        self.network, self.anchor, self._change_cost = network, anchor_of(network, run), 0.0
        self.guide: Guide | None = None
        self._handicap = 0.0  # How much dearer a newcomer's changes are than the best plan's.
        self.stop = replace(run.stop, seconds=max(seconds - reserve, (1 - _MOST_KEPT_BACK) * seconds))
        if run.start:
            self.offer(run.start)

    def offer(self, solution: Solution, *, or_near_miss: bool = False) -> None:
        verdict = evaluate(self.network, solution)
        if or_near_miss or not verdict.violations:
            self._keep_net(solution, verdict.objective, len(verdict.violations))

    def offer_totals(self, totals: np.void, solution: Callable[[], Solution]) -> None:
        """Trust a kernel's totals, and make the solution only if it is the best."""
        shortfall, profit = shortfall_of(self.network, totals), profit_of(self.network, totals)
        if self.anchor or self.beaten_by(profit, shortfall):
            self._keep_net(solution(), profit, shortfall)

    def _keep_net(self, solution: Solution, profit: float, shortfall: float) -> None:
        change_cost = self.anchor.cost(solution.layout) if self.anchor else 0.0
        self._handicap = change_cost - self._change_cost
        if self.keep(solution, profit, shortfall):
            self._change_cost = change_cost

    def beaten_by(self, value: float, shortfall: float = 0.0) -> bool:
        return super().beaten_by(value - self._handicap, shortfall)

    def conclude(self, *notes: str) -> Outcome[Solution]:
        """Solve the best layout's traffic exactly and tidy it, in the time that a limit allows."""
        if self.solution is not None:
            self.run.say("Solving the traffic exactly")
            stop = self._last_moments()
            self.offer(polish(self.network, self.solution, stop))
            if self.feasible and not self.anchor:
                self.run.say("Shortening the links")
                tidied = tidy(
                    self.network, self.solution, replace(stop, seconds=stop.seconds + _TIDY_SECONDS)
                )
                self.solution = prune(self.network, tidied)
        unproven = (
            "No plan was found that meets every requirement, but none is proven impossible. Allow more time."
        )
        return self.outcome(*[unproven] * (not self.feasible), *notes)

    def _last_moments(self) -> Stop:
        stop = self.run.stop
        if stop.cancelled():
            return Stop(_LAST_FLOW_SECONDS)
        grace = max(_LAST_FLOW_SECONDS, _LAST_FLOW_SHARE * stop.seconds)
        return replace(
            stop, seconds=stop.seconds - stop.elapsed() + grace, iterations=None, started=working_clock()
        )
