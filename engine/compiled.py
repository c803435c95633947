"""Compiled kernels: one decorator, a cache that cannot go stale, and a watch on the compiler.

Numba invalidates a cached function only when its own file changes, although the machine code also holds
every kernel that it calls. So each module's cache lives in a folder named after its source and the
source of the kernels and named tuples that it imports.
"""

import hashlib
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event

from .deferred import DEFERRED, share_specialisations

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = __name__.partition(".")[0]
_OPTIONS: dict[str, object] = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = {"cache": False, "_nrt": False, "no_cpython_wrapper": True} | DEFERRED

# Widens a 32-bit index in a kernel, as `int` does not, so that what takes it is compiled only once.
widen = cast(Callable[[Any], int], np.int64)


@cache
def _stamp(module_name: str) -> str:
    module = sys.modules[module_name]
    source = Path(module.__file__ or "")
    digest = hashlib.sha256(source.read_bytes() if source.is_file() else sys.executable.encode())
    used = {
        value.__module__
        for value in vars(module).values()
        if hasattr(value, "py_func") or (isinstance(value, type) and issubclass(value, tuple))
    }
    for name in sorted(used - {module_name}):
        if name.startswith(_PACKAGE):
            digest.update(_stamp(name).encode())
    return digest.hexdigest()[:16]


def _compile(function: F, **options: object) -> F:
    home = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path(_PACKAGE) / "kernels"
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(Path(home, _stamp(function.__module__)))
    try:
        return cast(F, numba.njit(**(_OPTIONS | options))(function))
    finally:
        numba.config.CACHE_DIR = before


def kernel(function: F) -> F:
    """Compile on first use, cache the result, and run without the GIL so that plain threads scale."""
    return _compile(function)


def lean_kernel(function: F) -> F:
    """A kernel that allocates no array and returns none.

    It skips reference counting, which otherwise costs two atomic operations per array of every named
    tuple passed to a call.
    """
    return _compile(function, _nrt=False)


def inner_kernel(function: F) -> F:
    """A lean kernel that only other kernels call. It compiles sooner, having no entry from Python."""
    return share_specialisations(_compile(function, **_INNER))


def inline_kernel(function: F) -> F:
    """A tiny inner kernel, merged into its callers so that its arguments are not copied."""
    return share_specialisations(_compile(function, **_INNER, forceinline=True))


class _CompilerWatch(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self.announce: list[Callable[[], None]] = []
        self._lock = threading.Lock()
        self._depth = 0
        self._since = 0.0
        self._total = 0.0

    def on_start(self, _: object) -> None:
        with self._lock:
            if self._depth == 0:
                self._since = time.perf_counter()
            self._depth += 1
        while self.announce:
            self.announce.pop()()

    def on_end(self, _: object) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._total += time.perf_counter() - self._since

    def busy(self) -> bool:
        return self._depth > 0

    def clock(self) -> float:
        with self._lock:
            return (self._since if self._depth else time.perf_counter()) - self._total


_WATCH = _CompilerWatch()
event.register("numba:compile", _WATCH)


def working_clock() -> float:
    """Seconds on a clock that stands still while kernels compile, so a first run gets its full time."""
    return _WATCH.clock()


def is_compiling() -> bool:
    return _WATCH.busy()


@contextmanager
def on_first_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if anything has to be compiled inside the block."""
    _WATCH.announce.append(announce)
    try:
        yield
    finally:
        if announce in _WATCH.announce:
            _WATCH.announce.remove(announce)
