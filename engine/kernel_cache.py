"""Where a kernel's machine code is kept between runs, and whether it can be trusted.

Numba would reuse a function's machine code until the function's own file changes, although that code also
holds every constant and kernel that it uses. Here each kernel has a folder named after a hash of all of
those. A checksum guards the folder's files, since Numba would load and run damaged ones.
"""

import hashlib
import inspect
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs

from . import shipped_kernels
from .file_lock import try_lock

_PACKAGE = __name__.partition(".")[0]
_VERSIONS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
# Numba's settings that have no bearing on the machine code.
_NEUTRAL = ("NUMBA_CACHE_DIR", "NUMBA_DEBUG_CACHE", "NUMBA_NUM_THREADS")
_KEY_DIGITS = 20  # 80 bits, and short enough for the paths of Windows.
_LONGEST_WAIT_S, _POLL_S = 300, 0.1  # The process that holds a lock may have been suspended.

if shipped_kernels.choose_target():
    numba.config.reload_config()


class KernelCache:
    """One kernel's folder. It serves Numba as a cache locator (see NUMBA_CACHE_LOCATOR_CLASSES)."""

    _offered: "KernelCache"
    _py_file = ""  # Numba reads this when it warns that a function cannot be cached.

    def __init__(self, *depends_on: object) -> None:
        settings = sorted(x for x in os.environ.items() if x[0].startswith("NUMBA_") and x[0] not in _NEUTRAL)
        key = hashlib.sha256("\n".join(_describe((depends_on, _VERSIONS, settings), set())).encode())
        home = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path(_PACKAGE) / "kernels"
        self._folder = shipped_kernels.copy_to(Path(home, key.hexdigest()[:_KEY_DIGITS]))
        self._checksum = self._folder / "checksum"

    @contextmanager
    def reserved(self, waiting: Callable[[], AbstractContextManager[None]]) -> Iterator[None]:
        """Wait for any process that is compiling this kernel, which is quicker than to begin it again."""
        with ExitStack() as held:
            with suppress(OSError):
                if not (self._checksum.exists() and self._is_intact()):
                    self._folder.parent.mkdir(parents=True, exist_ok=True)
                    lock = held.enter_context(self._folder.with_suffix(".lock").open("ab"))
                    if not try_lock(lock):
                        deadline = time.monotonic() + _LONGEST_WAIT_S
                        with waiting():
                            while not try_lock(lock) and time.monotonic() < deadline:
                                time.sleep(_POLL_S)
            yield

    def attach(self, dispatcher: Any) -> None:
        """Let `dispatcher` use the folder, emptied if it is damaged. One that stays damaged is not used."""
        if not self._is_intact():
            shutil.rmtree(self._folder, ignore_errors=True)
            if not self._is_intact():
                return
        before = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES, KernelCache._offered = f"{__name__}.KernelCache", self
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = before

    def record_checksum(self) -> None:
        with suppress(OSError):
            self._checksum.write_bytes(self._digest())

    def _digest(self) -> bytes:
        """Of Numba's index and code files, and empty if there are none."""
        files = sorted(self._folder.glob("*.nb[ic]"))
        return b"".join(hashlib.sha256(file.read_bytes()).digest() for file in files)

    def _is_intact(self) -> bool:
        try:
            return (digest := self._digest()) == b"" or digest == self._checksum.read_bytes()
        except OSError:
            return False

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "KernelCache":
        return cls._offered

    def get_cache_path(self) -> str:
        return str(self._folder)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "0"


def _describe(value: Any, seen: set[object]) -> Iterator[str]:
    """All that the compiler takes from `value`, without file names, line numbers or addresses."""
    if isinstance(value, FunctionType) and hasattr(value, "kernel_options"):
        yield f"kernel {value.__module__}.{value.__qualname__}"
        if value not in seen:
            seen.add(value)
            yield from _describe((value.kernel_options, _ingredients(inspect.unwrap(value))), seen)
    elif isinstance(value, CodeType):
        shape = (value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames, value.co_argcount)
        yield from _describe((*shape, value.co_consts), seen)
    elif isinstance(value, tuple | list):
        yield f"{len(value)} in"
        for item in (type(value), *value):
            yield from _describe(item, seen)
    elif isinstance(value, np.ndarray | np.void):
        yield f"{value.dtype!r} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif callable(value) and hasattr(value, "__name__"):  # A class, or a function of a library.
        yield f"{getattr(value, '__module__', '')}.{value.__name__}"
        if isinstance(value, type):  # The fields of a named tuple, and the members of an enumeration.
            yield repr([getattr(value, part, None) for part in ("_fields", "_field_defaults", "__members__")])
    else:
        yield repr(value)


def _ingredients(function: FunctionType) -> list[object]:
    """A function's code, and every outside value that it names, as NAME or as module.NAME."""
    names = sorted(set(_names(function.__code__)))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for value in used:  # Grows on the way, to follow package.module.NAME.
        if isinstance(value, ModuleType) and value.__name__.partition(".")[0] not in ("math", "numpy"):
            found = [vars(value)[name] for name in names if name in vars(value)]
            used += [
                new for new in found if not (isinstance(new, ModuleType) and any(new is x for x in used))
            ]
    return [function.__code__, used]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
