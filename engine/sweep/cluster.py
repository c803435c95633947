"""The same runs on a Dask cluster. The scheduler gives a lost worker's runs to the others."""

import pickle
import threading
import time
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from ..errors import InputError
from ..study import Study
from .grid import Trial
from .job import Result, perform

CONNECT_S = 10.0

_POLL_S = 0.1
_ONE_RUN_AT_A_TIME = threading.Lock()


def run_on_cluster(
    study: Study,
    trials: Sequence[Trial],
    address: str,
    threads: int | None,
    cancelled: Callable[[], bool],
    say: Callable[[str], None],
) -> Generator[Result, None, None]:
    """Results as they finish."""
    with _connect(address) as client:
        if not client.nthreads():
            say(f"The scheduler has no workers yet. Start one with 'dask worker {address}'.")
        with warnings.catch_warnings(action="ignore"):
            # As a task, not scattered: the scheduler can make it again if the worker that holds it dies.
            shared = client.submit(pickle.loads, pickle.dumps(study), pure=False)
        ours = version("polesight")
        pending = {
            client.submit(_perform, shared, trial, threads, ours, pure=False): trial for trial in trials
        }
        while pending and not cancelled():
            time.sleep(_POLL_S)
            for future in [future for future in pending if future.done()]:
                if result := _collected(future, pending[future], address):
                    del pending[future]
                    yield result
            if pending and client.status != "running":
                raise _lost(address)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A cluster needs Dask. Install it with: pip install 'polesight[cluster]'") from None
    try:
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with 'dask scheduler', "
            "and give the address that it prints."
        ) from None


def _collected(future: Any, trial: Trial, address: str) -> Result | None:
    """None if its worker died with the answer, which the scheduler then has worked out again."""
    try:
        answer: Result = future.result(timeout=1)
        return replace(answer, trial=trial)
    except TimeoutError:
        return None
    except (CancelledError, OSError):
        raise _lost(address) from None
    except Exception as error:
        return Result(trial, error=f"The cluster could not run it ({type(error).__name__}: {error})")


def _lost(address: str) -> InputError:
    return InputError(
        f"The scheduler at {address} has gone, or lacks Polesight. The finished runs are kept: "
        "start it again, and repeat the sweep to resume."
    )


def _perform(study: Study, trial: Trial, threads: int | None, wanted: str) -> Result:
    """A worker gives all of its threads to one run, as a time limit is only fair on cores of its own."""
    from distributed import get_worker

    if (installed := version("polesight")) != wanted:
        return Result(trial, error=f"The worker has Polesight {installed}, not {wanted}. Install the same.")
    with _ONE_RUN_AT_A_TIME:
        return perform(study, trial, threads or get_worker().state.nthreads)
