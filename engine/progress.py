"""Live progress: gathers what a method reports and passes it on at a pace that does not slow the search."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .plan import Milestone, Plan

COMPILING = "Compiling for this machine (first run only, a minute or two)"

_INTERVAL_S = 0.2
_PREVIEW_PAUSE = 15  # Wait this many times a preview's own cost before making the next,
_LONGEST_PAUSE_S = 5.0  # but no longer than this, as only a preview survives a crash.
_STALE_SHARE = 0.02  # A preview that the best plan has beaten by this much waits only its own cost.


@dataclass(frozen=True)
class Progress:
    """`plan` is a verified preview of a new best plan, when previews were asked for."""

    stage: str
    seconds: float = 0.0
    objective: float | None = None
    bound: float | None = None
    plan: Plan | None = None


Listener = Callable[[Progress], None]


class Tracker:
    """Keeps a run's best objective and bound. As a context, it reports them from a thread of its own."""

    def __init__(
        self,
        maximise: bool,
        elapsed: Callable[[], float],
        listener: Listener,
        preview: Callable[[Any], Plan | None] | None,
    ) -> None:
        self.history: list[Milestone] = []
        self._sign = 1 if maximise else -1
        self._elapsed, self._listener, self._preview = elapsed, listener, preview
        self._stage = "Searching"
        self._objective: float | None = None
        self._bound: float | None = None
        self._unseen: Any = None
        self._lock, self._done = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._report, name="progress", daemon=True)

    def __enter__(self) -> "Tracker":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def say(self, stage: str) -> None:
        self._stage = stage

    def found(self, solution: object, objective: float) -> None:
        with self._lock:
            if self._objective is None or self._sign * (objective - self._objective) > 0:
                self._objective, self._unseen = float(objective), solution
                self._mark()

    def bounded(self, bound: float) -> None:
        with self._lock:
            if self._bound is None or self._sign * (bound - self._bound) < 0:
                self._bound = float(bound)
                self._mark()

    def _mark(self) -> None:
        self.history.append(Milestone(self._elapsed(), self._objective, self._bound))

    def _report(self) -> None:
        soonest = next_preview = shown = 0.0
        while not self._done.wait(_INTERVAL_S):
            plan, began = None, self._elapsed()
            stale = abs((self._objective or 0.0) - shown) > _STALE_SHARE * abs(shown)
            if (
                self._preview
                and self._unseen is not None
                and time.monotonic() >= (soonest if stale else next_preview)
            ):
                with self._lock:
                    solution, self._unseen, shown = self._unseen, None, self._objective or 0.0
                plan = self._preview(solution)
                cost = self._elapsed() - began
                soonest = time.monotonic() + cost
                next_preview = time.monotonic() + min(_PREVIEW_PAUSE * cost, max(_LONGEST_PAUSE_S, cost))
            self._listener(Progress(self._stage, self._elapsed(), self._objective, self._bound, plan))
