"""Compiling the chosen model's kernels in the background, so that Run finds them in the cache."""

from ...engine import shipped_kernels
from ..jobs.worker import Job, Worker
from .flow import Flow, task


class Compiling(Flow):
    """It has a process of its own, so no job queues behind it.

    A run that needs the kernel being compiled waits for just that one. During a run nothing new is begun,
    and whatever the run does not need is dropped, so as to leave it the processor.
    """

    def start(self) -> None:
        self.worker = Worker("compiler", lasting=False)
        self.compiled: set[tuple[str, str]] = set()  # Each a model and a method.
        self._job: Job | None = None
        self._target = ("", "")

    def begin(self) -> None:
        """Unless the kernels come ready, compile now, and whenever another model or method is chosen."""
        if shipped_kernels.choose_target():
            return
        self.document.changed.connect(self._follow)
        self.context.search.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        run = self.context.search.run
        scenario = run.scenario if run else self.document.scenario
        wanted = scenario.model, scenario.run.get("method", "auto")
        if self._job and wanted != self._target:
            self._job.kill()  # The kernels that it has finished are kept.
            self._job = None
        if not (self._job or run or wanted in self.compiled):
            self._target = wanted
            self._job = self.worker.submit(
                task("compiling:compile_kernels"), *wanted, done=self._ended, failed=self._ended
            )

    def _ended(self, _: object) -> None:
        """A failure needs no message: Run then compiles for itself."""
        self.compiled.add(self._target)
        self._job = None
