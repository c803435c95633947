"""The child's side of a worker: run the jobs that arrive, one at a time."""

import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ...engine.errors import PolesightError
from .transport import Packer, unpack


@dataclass(frozen=True)
class Channel:
    """A job's line to the window. Both functions may be called from any thread."""

    report: Callable[[Any], None]
    cancelled: Callable[[], bool]


def serve(connection: Any, cancelled_job: Any) -> None:
    """Answer each job with any number of ("progress", value), then ("done", value) or ("failed", texts)."""
    _become_background()
    packer, lock = Packer(), threading.Lock()

    def send(kind: str, value: object) -> None:
        with lock:
            connection.send_bytes(packer.pack((kind, value)))

    def perform(number: int, target: str, arguments: tuple[Any, ...]) -> object:
        module, _, name = target.partition(":")
        channel = Channel(lambda value: send("progress", value), lambda: cancelled_job.value == number)
        return getattr(import_module(module), name)(channel, *arguments)

    with suppress(EOFError, OSError):
        while packed := connection.recv_bytes():
            try:
                send("done", perform(*unpack(packed)))
            except PolesightError as error:
                send("failed", (str(error), ""))
            except MemoryError:
                send("failed", ("There is not enough memory. Draw a smaller study boundary.", ""))
            except Exception as error:
                message = f"Something went wrong ({type(error).__name__}: {error}). The log has the details."
                send("failed", (message, traceback.format_exc()))


def _become_background() -> None:
    """Leave the processor and Ctrl+C to the window, and end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(10)

    def end_with(parent: multiprocessing.process.BaseProcess) -> None:
        parent.join()
        os._exit(1)

    if parent := multiprocessing.parent_process():
        threading.Thread(target=end_with, args=(parent,), daemon=True).start()
