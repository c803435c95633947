"""The best plan of a run, shared between threads, and how `auto` divides its time between plan and proof."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from ...search.run import Outcome, Run
from ...search.stop import Stop
from ..contract import Evaluation
from .problem import Backbone

_CLOSED = 2e-7  # A relative gap at which a proof is complete; well inside the tolerance for `optimal`.
_NEWS = 0.02  # A bound is reported when it has fallen by this share of the gap.


class Incumbent:
    """Starts from the run's warm start, if that keeps the rules."""

    def __init__(self, run: Run[Backbone], evaluate: Callable[[Backbone], Evaluation]) -> None:
        self.backbone: Backbone | None = None
        self.value, self.bound, self._told = -math.inf, math.inf, math.inf
        self._run, self._evaluate, self._lock = run, evaluate, threading.Lock()
        if run.start is not None:
            self.offer(run.start)

    @property
    def target(self) -> float:
        """What a bound must exceed for a better plan to be worth looking for."""
        return self.value + max(_CLOSED * abs(self.value), 1e-10) if self.backbone else -math.inf

    @property
    def proven(self) -> bool:
        return self.bound <= self.target

    def offer(self, backbone: Backbone) -> None:
        """Keep a plan if it obeys every rule and is no worse."""
        verdict = self._evaluate(backbone)
        with self._lock:
            if not verdict.violations and verdict.objective >= self.value:
                self.backbone, self.value = backbone, verdict.objective
                self._run.found(backbone, self.value)

    def limit(self, bound: float) -> None:
        """Record that no plan but those already offered is worth more than `bound`."""
        with self._lock:
            self.bound = min(self.bound, max(bound, self.value))
            if self.bound < self._told - _NEWS * (self.bound - self.value):
                self._told = self.bound
                self._run.bounded(self.bound)

    def outcome(self) -> Outcome[Backbone]:
        return Outcome(self.backbone, self.bound if math.isfinite(self.bound) else None)


def search_and_prove(
    run: Run[Backbone], best: Incumbent, search: Callable[[Stop], None], prove: Callable[[Stop], None]
) -> None:
    """Work on the proof while the search goes on: side by side, or in turn on one thread.

    With an iteration budget they take turns too, so that the result does not depend on timing.
    """
    done = threading.Event()
    stop = replace(run.stop, cancelled=lambda: done.is_set() or best.proven or run.stop.cancelled())
    run.say("Proving the plan")
    if run.threads == 1 or stop.iterations is not None:
        prove(stop.share(0.6, stop.iterations))
        run.say("Searching")
        search(stop)
        return
    with ThreadPoolExecutor(1, "search") as pool:
        searching = pool.submit(search, stop)
        try:
            prove(stop)
            run.say("Searching")
            searching.result()
        finally:
            done.set()
