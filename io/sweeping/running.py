"""Runs what is left of a sweep, here or on a cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing

from ...engine.errors import InputError, SettingError
from ...engine.study import Study
from ...engine.sweep.cluster import run_on_cluster
from ...engine.sweep.grid import Trial
from ...engine.sweep.job import Result
from ...engine.sweep.local import run_locally
from .journal import Journal


def run_sweep(
    study: Study,
    trials: Sequence[Trial],
    journal: Journal,
    *,
    jobs: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    cancelled: Callable[[], bool] = lambda: False,
    say: Callable[[str], None] = lambda _: None,
) -> Iterator[Result]:
    """The journal's results, then the others as they finish. A run that is cancelled gives none."""
    if jobs is not None and jobs < 1:
        raise SettingError(f"The jobs option cannot be {jobs}. Give at least 1.")
    left = []
    for trial in trials:
        if result := journal.recall(trial):
            yield result
        else:
            left.append(trial)
    if not left:
        return
    if scheduler:
        running = run_on_cluster(study, left, scheduler, threads, cancelled, say)
    else:
        running = run_locally(study, left, jobs, threads, cancelled)
    with closing(running):
        for result in running:
            try:
                journal.record(result)
            except InputError as error:
                say(f"This run cannot be kept for resuming. {error}")
            yield result
