"""When a search ends."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ..compiled import working_clock


def _never() -> bool:
    return False


@dataclass(frozen=True)
class Stop:
    """True once time is up, the iterations are spent, or the user has cancelled."""

    seconds: float = math.inf
    iterations: int | None = None
    cancelled: Callable[[], bool] = _never
    started: float = field(default_factory=working_clock)

    def __call__(self, iteration: int = -1) -> bool:
        spent = self.iterations is not None and iteration >= self.iterations
        return spent or self.seconds_left() <= 0 or self.cancelled()

    def elapsed(self) -> float:
        return working_clock() - self.started

    def seconds_left(self) -> float:
        return max(0.0, self.seconds - self.elapsed())

    def share(self, fraction: float, iterations: int | None = None) -> "Stop":
        """A rule for one stage: a fraction of the time left, and the stage's own iteration budget."""
        return replace(
            self, seconds=self.seconds_left() * fraction, iterations=iterations, started=working_clock()
        )
