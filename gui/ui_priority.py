"""Lets the UI thread finish a piece of work without sharing the interpreter lock.

Qt and NumPy let go of that lock in many small calls. Each time, a busy thread would keep it for a
millisecond or more, and a 20 ms repaint would take 100.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from PySide6.QtCore import QTimer

_LONGEST_PRIORITY_S = 0.15
_WORK_S, _REST_S = 0.015, 0.0001

_claims: list[tuple[threading.Event, float]] = []
_this_thread = threading.local()


@contextmanager
def ui_priority() -> Iterator[None]:
    """Use on the UI thread, as a block or a decorator."""
    over = threading.Event()
    claim = over, time.monotonic() + _LONGEST_PRIORITY_S
    _claims.append(claim)
    try:
        yield
    finally:
        _claims.remove(claim)
        over.set()


def keep_priority() -> None:
    """Through the events that are now waiting, such as the laying out and deleting of widgets."""
    held = ExitStack()
    held.enter_context(ui_priority())
    QTimer.singleShot(0, held.close)


def give_way() -> None:
    """Call between batches of background work.

    It also rests now and then. A thread that keeps dropping the lock and retaking it at once is never made to
    hand it over, and the UI thread could not even make its claim.
    """
    if time.perf_counter() > getattr(_this_thread, "rest_at", 0.0):
        time.sleep(_REST_S)
        _this_thread.rest_at = time.perf_counter() + _WORK_S
    for over, deadline in _claims[:]:
        over.wait(deadline - time.monotonic())
