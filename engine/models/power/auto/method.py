"""Local search and tree search take turns, in short rounds of equal effort on every thread.

For a plan of many sites, the one tree gives way to `tiles`, which take half of the threads.

An iteration is one round. Effort is counted, not timed, so an iteration budget always gives the same plan.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from ....arrays import Floats, Indices
from ....search.run import Outcome, Run
from ....search.stop import Stop
from ..incumbent import Incumbent
from ..problem import OFF, PowerProblem
from .bisection import Bisection
from .local import MANY, LocalSearch, nearby_of
from .options import options_of
from .signals import Signals, signals_of
from .tiles import Tiling

_LOCAL_EFFORT, _TREE_EFFORT = 300_000_000, 180_000_000  # Elementary steps in a round, for about equal times.
_SWEEPS_PER_ROUND, _SITE_OVERHEAD = 500, 1000  # A small study's round is so many passes over its gains.
_OPENING_PATIENCE, _OPENING_SHARE = 12, 0.25  # Local search runs alone until it stalls for so many rounds.
_MISS_PATIENCE = 48  # The same for the nearest miss, when no plan exists.
_PROVABLE_SITES, _HOPELESS_BEYOND = 7, 25  # Local search's share grows as a plan has more sites than this.
_SHARES, _SHARES_WITHOUT_PLAN = (0.05, 0.5), (0.5, 0.85)  # Its least and most: neither search ever starves.
_PACED_FROM = 0.2  # The share of the run after which a plan of many sites gets one long cooling.
_MOST_THREADS = 8

Peak = tuple[Indices, float]
Proof = Bisection | Tiling


class LocalSearches:
    """Independent local searches. They share only the best cost."""

    def __init__(self, best: Incumbent, signals: Signals, seed: int, count: int) -> None:
        nearby, (sites, points) = nearby_of(best.problem, signals), signals.gain.shape
        self._best, self._enough = best, signals.safe_target
        self._searches = [LocalSearch(signals, nearby, best.levels, seed, number) for number in range(count)]
        self._effort = min(_LOCAL_EFFORT, _SWEEPS_PER_ROUND * sites * (points + _SITE_OVERHEAD))
        self._peak, self._paced = -1.0, False
        self.stalled = 0

    def tasks(self, count: int) -> list[Callable[[], Peak]]:
        budget = self._best.budget * (1 + 1e-12)
        return [partial(search.advance, budget, self._effort) for search in self._searches[:count]]

    def pace(self, stop: Stop, rounds: int) -> None:
        """A large plan gains most from one slow cooling that ends with the run, if that has an end."""
        progress = max(rounds / (stop.iterations or np.inf), stop.elapsed() / max(stop.seconds, 1e-9))
        self._paced |= progress > _PACED_FROM and self._best.feasible and _free_sites(self._best) > MANY
        for search in self._searches if self._paced else []:
            search.pace(min((progress - _PACED_FROM) / (1 - _PACED_FROM), 1))

    def collect(self, peaks: list[Peak]) -> None:
        self.stalled += bool(peaks)
        for levels, cover in peaks:
            if cover >= self._enough or (not self._best.feasible and cover > self._peak):
                self._peak = cover
                if self._best.offer(levels):
                    self.stalled = 0


def _run_round(pool: ThreadPoolExecutor, searches: LocalSearches, proof: Proof | None, threads: int) -> None:
    proving = [pool.submit(task) for task in (proof.tasks(_TREE_EFFORT) if proof else [])]
    searching = [pool.submit(task) for task in searches.tasks(threads - len(proving))]
    searches.collect([future.result() for future in searching])
    if proof:
        proof.collect([future.result() for future in proving])


def _free_sites(best: Incumbent) -> int:
    return int(np.count_nonzero((best.levels != OFF) & ~best.problem.required))


def _share_of_local_search(best: Incumbent) -> float:
    """The tree can close the gap only for plans of a few sites."""
    least, most = _SHARES if best.feasible else _SHARES_WITHOUT_PLAN
    return float(np.clip((_free_sites(best) - _PROVABLE_SITES) / _HOPELESS_BEYOND, least, most))


def _finished(best: Incumbent, searches: LocalSearches) -> bool:
    """After a proof that no plan exists, the search goes on only while the nearest miss improves."""
    return best.settled and (best.feasible or searches.stalled >= _MISS_PATIENCE)


def first_plan(best: Incumbent, seed: int, stop: Stop) -> None:
    """Local search alone, until it stalls: the start for the paper's methods."""
    if best.problem.allowed.any() and not stop():
        searches = LocalSearches(best, signals_of(best.problem), seed, 1)
        while searches.stalled < _OPENING_PATIENCE and not _finished(best, searches) and not stop():
            searches.collect([task() for task in searches.tasks(1)])


def auto(problem: PowerProblem, run: Run[Floats]) -> Outcome[Floats]:
    best, threads = Incumbent(problem, run), min(run.threads, _MOST_THREADS)
    if not problem.allowed.any():
        return best.conclude()
    signals = signals_of(problem)
    searches, rounds = LocalSearches(best, signals, run.seed, threads), 0
    with ThreadPoolExecutor(threads) as pool:
        opening = run.stop.share(_OPENING_SHARE, run.stop.iterations)
        while searches.stalled < _OPENING_PATIENCE and not (_finished(best, searches) or opening(rounds)):
            searches.pace(run.stop, rounds)
            _run_round(pool, searches, None, threads)
            rounds += 1
        run.say("Raising the bound")
        options = None if best.settled or run.stop(rounds) else options_of(problem, signals)
        proof: Proof | None = Bisection(best, signals, options, threads) if options else None
        local_turns = 0.0
        while not (_finished(best, searches) or run.stop(rounds)):
            if options and isinstance(proof, Bisection) and proof.stalled and Tiling.suits(best):
                proof = Tiling(best, signals, options, max(threads // 2, 1))
            searches.pace(run.stop, rounds)
            side_by_side = isinstance(proof, Tiling) and threads > 1
            local_turns += 0 if side_by_side else _share_of_local_search(best)
            _run_round(pool, searches, None if local_turns >= 1 or best.settled else proof, threads)
            local_turns, rounds = local_turns % 1, rounds + 1
    return best.conclude()
