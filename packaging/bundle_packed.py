"""On Linux the bundle keeps its largest libraries compressed, and unpacks each in memory when it is needed.

Nothing is written to disk. Child processes use their parent's copy.
"""

import ctypes
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

SUFFIX = ".zst"
LLVM = "llvmlite/binding/libllvmlite.so"
# The libraries that each package links to, each after any that it needs itself.
LINKED = {
    "ortools": ("ortools/.libs/libscip.so.*", "ortools/.libs/libortools.so.*"),
    "pyogrio": ("pyogrio.libs/libgdal-*",),
    "rasterio": ("rasterio.libs/libgdal-*",),
}


@cache
def unpack(packed: Path) -> str:
    """The path of a file in memory that holds the library, for as long as this process lives."""
    import zstandard

    name = packed.name.removesuffix(SUFFIX)
    variable = f"POLESIGHT_UNPACKED_{name}"
    with suppress(KeyError, OSError):  # The parent may have ended.
        if Path(os.environ[variable]).readlink().name.startswith(f"memfd:{name}"):
            return f"/proc/self/fd/{os.open(os.environ[variable], os.O_RDONLY)}"
    file = os.memfd_create(name)
    with packed.open("rb") as source, os.fdopen(file, "wb", closefd=False) as target:
        zstandard.ZstdDecompressor().copy_stream(source, target)
    os.environ[variable] = f"/proc/{os.getpid()}/fd/{file}"
    return f"/proc/self/fd/{file}"


class _BeforeImport:
    """It finds no module. A library that is loaded already satisfies any module that links to its name."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        for pattern in LINKED.get(name, ()):
            for packed in self._folder.glob(pattern + SUFFIX):
                ctypes.CDLL(unpack(packed))


def install(folder: Path) -> None:
    if (llvm := folder / (LLVM + SUFFIX)).exists():
        import llvmlite.utils

        llvmlite.utils.get_library_name = lambda: unpack(llvm)  # It opens its library by path.
        sys.meta_path.insert(0, _BeforeImport(folder))
