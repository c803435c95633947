"""What a method is given besides its problem, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from . import REPAIR_SECONDS as REPAIR_SECONDS
from .stop import Stop

S = TypeVar("S")


def _ignore(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Run(Generic[S]):
    """The callbacks are cheap and may be called from any thread.

    `found` takes a feasible solution, which must not change afterwards, and its objective. `bounded` takes
    a proven bound. `say` names the stage of work. `start` is a warm start, which may break rules.
    To `repair` is to change it only where it does, and as little as pays.
    """

    stop: Stop = field(default_factory=Stop)
    seed: int = 1
    threads: int = 1
    start: S | None = None
    found: Callable[[S, float], None] = _ignore
    bounded: Callable[[float], None] = _ignore
    say: Callable[[str], None] = _ignore
    repair: bool = False


@dataclass(frozen=True)
class Outcome(Generic[S]):
    """A method's answer. `bound` and `infeasible` are proofs about the problem as posed.

    With no `solution`, `closest` may hold the nearest miss, which is shown with the rules that it breaks.
    """

    solution: S | None
    bound: float | None = None
    infeasible: bool = False
    closest: S | None = None
    notes: tuple[str, ...] = ()
