"""The default method: a greedy start and annealing, beside a Lagrangian bound, and branching if small."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from ...errors import VerificationError
from ...search.run import Outcome, Run
from ...search.stop import Stop
from .anneal.cooling import ForestSearch
from .bound.minimise import upper_bounds
from .bound.relaxation import Goal
from .conflicts import relaxed_conflicts, smallest_conflict
from .exact import branch, is_small
from .incumbent import BestPlan
from .network import Network
from .protection.search import ProtectedSearch
from .solution import Solution

_NODES_PER_ITERATION, _STEPS_PER_ITERATION = 20, 10  # Of branching, and of each stage of the bound.
_ROUNDING = 1e-5  # Relative. The search's running totals drift by far less.
_GREEDY_SHARE = 0.2  # Of the time, at most.
_REPAIR_SHARE = 0.7  # Of the time left, so that the last exact flow too ends within the limit.
_BOUND_SHARE, _BOUND_SHARE_ALONE = 0.5, 0.25  # With a thread of its own, and without.


class _Proof:
    """Bounds go to `best`. `conflicts` names the requirements that cannot all be met."""

    def __init__(self, best: BestPlan) -> None:
        self._best, self.conflicts = best, list[str]()

    def by_relaxation(self, stop: Stop, feasible: bool) -> None:
        best, network = self._best, self._best.network
        if not feasible:
            self.conflicts = relaxed_conflicts(network, stop.share(0.5, stop.iterations))
        if self.conflicts:
            return
        for bound in upper_bounds(
            network, Goal.profit(network), stop, best.stop, partial(setattr, best, "guide")
        ):
            # `limit` would raise a false bound to the plan, and so prove it optimal.
            if best.feasible and bound < best.value - _ROUNDING * max(abs(best.value), network.typical_cost):
                raise VerificationError(f"The relaxation's bound {bound} cuts off a plan worth {best.value}.")
            best.limit(bound)

    def by_branching(self, stop: Stop) -> None:
        answer = branch(self._best, stop, stop.iterations and _NODES_PER_ITERATION * stop.iterations)
        if answer.bound is not None:
            self._best.limit(answer.bound)
        if answer.infeasible and not self._best.feasible:
            self.conflicts = [smallest_conflict(self._best.network, stop)]


def auto(network: Network, run: Run[Solution]) -> Outcome[Solution]:
    """An iteration is one round of annealing."""
    best = BestPlan(network, run)
    small = is_small(network, run.stop) and not run.repair
    stop = best.stop.share(_REPAIR_SHARE, run.stop.iterations) if run.repair else best.stop
    proof = _Proof(best)
    failed = threading.Event()
    search = (ProtectedSearch if network.is_protected else ForestSearch)(best)
    run.say("Building a first plan")
    with ThreadPoolExecutor(run.threads) as pool:
        search.begin(stop.share(_GREEDY_SHARE), pool.map)
        run.say("Improving")
        steps = stop.iterations and _STEPS_PER_ITERATION * stop.iterations
        bounding = replace(
            stop.share(_BOUND_SHARE if run.threads > 1 else _BOUND_SHARE_ALONE, steps),
            cancelled=lambda: failed.is_set() or stop.cancelled(),
        )
        proving = pool.submit(proof.by_relaxation, bounding, best.feasible)
        try:
            if run.threads == 1 or small or stop.iterations:  # The search then never depends on timing.
                proving.result()
            searching = stop.share(0.5 if small else 1.0, stop.iterations)
            search.improve(
                replace(searching, cancelled=lambda: stop.cancelled() or bool(proof.conflicts)), pool.map
            )
        except BaseException:
            failed.set()
            raise
        proving.result()
    if small and not (proof.conflicts or best.settled or stop()):
        run.say("Proving the optimum")
        proof.by_branching(stop)
    if proof.conflicts:
        return Outcome(None, infeasible=True, closest=best.solution, notes=tuple(proof.conflicts))
    best.limit(network.free_profit)
    return best.conclude(*search.notes())
