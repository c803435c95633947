"""The best verified plan of a run, its nearest miss, and the least cost that is still possible."""

import math

import numpy as np

from ...arrays import Floats, Indices
from ...search.run import Outcome, Run
from .evaluator import covered_weight
from .problem import OFF, PowerProblem

_CLOSE_ENOUGH = 1 - 5e-7  # Half the tolerance within which a plan counts as optimal.


def cost_grain(costs: Floats) -> float:
    """The largest step of which every cost is a multiple, or 0 if it has more than six decimals."""
    for digits in range(7):
        scaled = costs * 10.0**digits
        if scaled.max(initial=0) < 1e13 and np.allclose(scaled, np.rint(scaled), rtol=1e-14, atol=0):
            return float(np.gcd.reduce(np.rint(scaled).astype(np.int64)) / 10**digits)
    return 0.0


def _cheapest_addition(problem: PowerProblem) -> float:
    """What it costs at least to change the plan that holds only the required sites."""
    least = problem.least_levels
    paid = np.where(least == OFF, 0, problem.cost[np.arange(len(least)), least])
    higher = problem.allowed & (np.arange(len(problem.watts)) > least[:, None])
    return float((problem.cost - paid[:, None])[higher].min(initial=math.inf))


class Incumbent:
    """No plan costs less than `floor`. Until one is found, `cost` is infinite and `levels` a near miss."""

    def __init__(self, problem: PowerProblem, run: Run[Floats]) -> None:
        self.problem, self._run = problem, run
        self.grain = cost_grain(problem.cost[problem.allowed])
        self.levels, self.cost, self.covered = problem.least_levels, math.inf, -1.0
        self.floor = problem.cost_of(self.levels)
        self._dearest = float((problem.cost * problem.allowed).max(axis=1).sum())
        self._impossible = ""
        self.offer(self.levels)
        if not self.found:
            self.floor += _cheapest_addition(problem)
        if run.start is not None:
            self.offer(problem.levels_of(run.start))
        self._check_reach()

    @property
    def found(self) -> bool:
        return self.cost < math.inf

    @property
    def settled(self) -> bool:
        """Whether the plan is proven optimal, or the problem infeasible."""
        return self.floor >= self.cost * _CLOSE_ENOUGH

    @property
    def budget(self) -> float:
        """The most that a better plan can cost."""
        if not self.found:
            return self._dearest
        return self.cost - self.grain if self.grain else self.cost * _CLOSE_ENOUGH

    def offer(self, levels: Indices) -> bool:
        """Check a plan in double precision, and say whether it is the best so far."""
        cost, watts = self.problem.cost_of(levels), self.problem.watts_of(levels)
        if cost >= self.cost:
            return False
        covered = covered_weight(self.problem, watts)
        if covered >= self.problem.target:
            self.cost = cost
            self._run.found(watts, cost)
        elif self.found or covered <= self.covered:
            return False
        self.levels, self.covered = levels.copy(), covered
        return True

    def rule_out(self, budget: float) -> None:
        """It is proven that no plan costs `budget` or less."""
        if budget >= self._dearest:
            self.limit(math.inf)
        else:
            self.limit(
                (math.floor(budget / self.grain * (1 + 1e-12)) + 1) * self.grain if self.grain else budget
            )

    def limit(self, bound: float) -> None:
        """It is proven that no plan better than the best costs less than `bound`."""
        self.floor = max(self.floor, min(bound, self.cost))
        if self.floor < math.inf:
            self._run.bounded(self.floor)

    def conclude(self, *notes: str, bounded: bool = True) -> Outcome[Floats]:
        watts = self.problem.watts_of(self.levels)
        if self.found:
            return Outcome(watts, self.floor if bounded or self.settled else None, notes=notes)
        goal = self.problem.settings.goal
        aim = f"{goal.coverage * 100:g}% at {goal.sinr_db:g} dB"
        verdict = (
            f"It is proven that no plan covers {aim}{self._impossible}."
            if self.settled
            else f"No plan that covers {aim} was found, but it is not proven that there is none."
        )
        advice = (
            f"The best coverage found is {self.covered / self.problem.points.weight.sum():.2%}; that plan is "
            "shown, with the testpoints that fail. Lower coverage or sinr_db, or add sites or power levels."
        )
        return Outcome(None, infeasible=self.settled, closest=watts, notes=(verdict, advice, *notes))

    def _check_reach(self) -> None:
        weight = self.problem.points.weight
        reached = float(weight[self.problem.within_reach()].sum())
        if reached < self.problem.target:
            self.floor = math.inf
            share = reached / weight.sum()
            self._impossible = f": even with no interference, the sites reach only {share:.2%}"
