"""The window's side of a child process: a queue of jobs whose answers arrive on the UI thread."""

import logging
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from queue import SimpleQueue
from typing import Any

import shiboken6
from PySide6.QtCore import QObject, Qt, Signal

from ...engine.workers.process import WorkerProcess
from ...engine.workers.transport import BETWEEN_BATCHES
from ..ui_priority import give_way, ui_priority

Callback = Callable[[Any], object] | None

_NICENESS = 10  # The window comes first.
_log = logging.getLogger(__name__)
BETWEEN_BATCHES.append(give_way)


@dataclass(eq=False)
class Job:
    """`failed` is given a message for the user, and `doing` is shown until the job answers."""

    worker: "Worker"
    number: int
    target: str
    arguments: tuple[Any, ...]
    done: Callback
    progress: Callback
    failed: Callback
    doing: str = ""
    cancelled: bool = False
    discarded: bool = False

    def cancel(self) -> None:
        """Ask the job to finish early. It still answers."""
        self.cancelled = True
        self.worker.signal_cancellation()

    def discard(self) -> None:
        """Cancel the job, skip it if it has not begun, and ignore its answers."""
        self.discarded = True
        self.cancel()

    def kill(self) -> None:
        """Discard the job, and end its process if it has begun."""
        self.discard()
        self.worker.end_process(self)


class Worker(QObject):
    """One child process, which starts with the first job and again after it dies.

    Unless `lasting`, it ends with each job, and its memory is freed.
    """

    changed = Signal()
    _answered = Signal(object)

    def __init__(self, name: str, *, lasting: bool = True) -> None:
        super().__init__()
        self.name, self._lasting = name, lasting
        self._numbers = count(1)
        self._pending: list[Job] = []
        self._waiting: list[Callable[[], object]] = []
        self._queue: SimpleQueue[Job | None] = SimpleQueue()
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()
        self._running: Job | None = None
        self._child: WorkerProcess | None = None
        self._answered.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return bool(self._pending)

    @property
    def doing(self) -> list[str]:
        return [job.doing for job in self._pending if job.doing and not job.discarded]

    @property
    def process_id(self) -> int | None:
        return self._child.process.pid if self._child else None

    def submit(
        self,
        target: str,
        *arguments: object,
        done: Callback = None,
        progress: Callback = None,
        failed: Callback = None,
        doing: str = "",
    ) -> Job:
        """Call `function(channel, *arguments)` in the child, where `target` is "module:function"."""
        job = Job(self, next(self._numbers), target, arguments, done, progress, failed, doing)
        self._pending.append(job)
        self._queue.put(job)
        self.changed.emit()
        if self._thread is None:
            self._thread = threading.Thread(target=self._work, name=self.name, daemon=True)
            self._thread.start()
        return job

    def when_idle(self, then: Callable[[], object]) -> None:
        """Call once, when the last job has answered."""
        self._waiting.append(then)

    def discard_all(self) -> None:
        self._waiting.clear()
        for job in self._pending:
            job.discard()

    def close(self) -> None:
        self.discard_all()
        if self._thread:
            self._queue.put(None)
            self.end_process(self._running)
            self._thread.join()
            self._thread = None

    def signal_cancellation(self) -> None:
        with self._lock:
            if self._running and self._running.cancelled and self._child:
                self._child.cancel(self._running.number)

    def end_process(self, job: Job | None) -> None:
        with self._lock:
            if job and job is self._running and self._child:
                self._child.process.kill()

    @ui_priority()
    def _deliver(self, answer: tuple[Job, str, Any]) -> None:
        job, kind, value = answer
        if kind != "progress":
            self._pending.remove(job)
            self.changed.emit()
        if kind == "failed":
            value, details = value
            if details:
                _log.error(details)
        callback = getattr(job, kind)
        owner = getattr(callback, "__self__", None)
        if callback and not job.discarded and (not isinstance(owner, QObject) or shiboken6.isValid(owner)):
            callback(value)
        while self._waiting and not self._pending:
            self._waiting.pop(0)()

    def _work(self) -> None:
        while job := self._queue.get():
            try:
                kind, value = self._perform(job)
            except Exception as error:
                kind, value = "died", repr(error)
            if kind == "died" or not self._lasting:
                self._end_child()
            if kind == "died":
                lost = (
                    f"The {self.name} process ended unexpectedly, perhaps for lack of memory. "
                    "Your project is unharmed: try again."
                )
                kind, value = "failed", (lost, "" if job.discarded else value)
            self._running, job.arguments = None, ()
            self._answered.emit((job, kind, value))
        self._end_child()

    def _perform(self, job: Job) -> tuple[str, Any]:
        if not job.discarded and not (self._child and self._child.process.is_alive()):
            self._end_child()
            self._child = WorkerProcess(self.name, niceness=_NICENESS)
        self._running = job
        self.signal_cancellation()
        if job.discarded or not self._child:
            return "done", None
        self._child.begin(job.target, job.arguments, job.number)
        while (answer := self._child.answer())[0] == "progress":
            self._answered.emit((job, *answer))
        return answer

    def _end_child(self) -> None:
        with self._lock:
            child, self._child = self._child, None
        if child:
            child.end()


class Workers:
    """Separate queues, so that saving never waits for a search, nor exporting for a sweep."""

    def __init__(self) -> None:
        self.solver, self.files = Worker("solver"), Worker("file")
        self.exports, self.tasks = Worker("export"), Worker("background")

    def __iter__(self) -> Iterator[Worker]:
        return iter((self.solver, self.files, self.exports, self.tasks))

    def close(self) -> None:
        for worker in self:
            worker.close()
