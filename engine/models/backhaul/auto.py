"""The default method: a greedy start and annealing, beside a Lagrangian bound, and branching if small."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from ...plan import OPTIMALITY_TOLERANCE, relative_gap
from ...search.run import Outcome, Run
from ...search.stop import Stop
from .anneal.annealer import Annealer
from .anneal.cooling import build_greedily, cool
from .bound.minimise import upper_bounds
from .bound.relaxation import Aim
from .conflicts import relaxed_conflicts, smallest_conflict
from .exact import branch, is_small
from .incumbent import Incumbent
from .kernels.draft import draft_of
from .network import Network
from .solution import Layout, Solution

_NODES_PER_ITERATION = 20


class _Proof:
    """What is known for certain: a bound, or the requirements that conflict."""

    def __init__(self, best: Incumbent, run: Run[Solution]) -> None:
        self._best, self._run = best, run
        self.bound, self.conflicts = math.inf, list[str]()

    def settled(self) -> bool:
        gap = (
            relative_gap(self._best.profit, self.bound)
            if self._best.feasible and self.bound < math.inf
            else None
        )
        return bool(self.conflicts) or (gap is not None and gap <= OPTIMALITY_TOLERANCE)

    def lower_to(self, bound: float) -> None:
        self.bound = min(self.bound, bound)
        self._run.bounded(self.bound)

    def by_relaxation(self, stop: Stop, feasible: bool) -> None:
        network = self._best.network
        if not feasible:
            self.conflicts = relaxed_conflicts(network, stop.share(0.5, stop.iterations))
        for bound in () if self.conflicts else upper_bounds(network, Aim.profit(network), stop):
            self.lower_to(bound)

    def by_branching(self, stop: Stop) -> None:
        answer = branch(self._best, stop, stop.iterations and _NODES_PER_ITERATION * stop.iterations)
        if answer.bound is not None:
            self.lower_to(answer.bound)
        if answer.infeasible and not self._best.feasible:
            self.conflicts = [smallest_conflict(self._best.network, stop)]


def auto(network: Network, run: Run[Solution]) -> Outcome[Solution]:
    """An iteration is one round of annealing."""
    best, small = Incumbent(network, run), is_small(network, run.stop)
    stop, proof, failed = best.stop, _Proof(best, run), threading.Event()
    start = run.start or Solution(Layout.empty(network.problem.pole_count))
    annealer = Annealer(network, draft_of(network, Solution(start.layout)), run.seed)
    run.say("Building a first plan")
    with ThreadPoolExecutor(run.threads) as pool:
        build_greedily(annealer, best, stop.share(0.2), pool.map)
        run.say("Improving")
        steps = stop.iterations and 10 * stop.iterations
        turn = replace(
            stop.share(0.5 if run.threads > 1 else 0.25, steps),
            cancelled=lambda: failed.is_set() or stop.cancelled(),
        )
        proving = pool.submit(proof.by_relaxation, turn, best.feasible)
        try:
            if run.threads == 1 or small:
                proving.result()
            search = stop.share(0.5 if small else 1.0, stop.iterations)
            search = replace(search, cancelled=lambda: stop.cancelled() or bool(proof.conflicts))
            cool(annealer, best, search, pool.map, warm=run.start is not None)
        except BaseException:
            failed.set()
            raise
        proving.result()
    if small and not proof.settled() and not stop():
        run.say("Proving the optimum")
        proof.by_branching(stop)
    if proof.conflicts:
        return Outcome(None, infeasible=True, closest=best.solution, notes=tuple(proof.conflicts))
    return best.conclude(proof.bound)
