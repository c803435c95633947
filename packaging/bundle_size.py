"""What the bundle leaves out, and how its libraries are made smaller."""

import shutil
import subprocess
import sys
from fnmatch import fnmatch
from itertools import chain
from pathlib import Path

from bundle_packed import LINKED, LLVM, SUFFIX

Entry = tuple[str, str, str]  # PyInstaller's: the place in the bundle, the source file, and the kind.

# The libraries import these only for features that Polesight does not use.
UNUSED_MODULES = [
    *("dask", "distributed", "fsspec", "pyarrow", "psutil", "tornado", "yaml"),
    *("mypy", "pytest", "_pytest", "setuptools", "pkg_resources", "tkinter", "curses"),
    "readline",  # Which is under the GPL, too.
    *("PIL._avif", "PIL.AvifImagePlugin", "PIL._imagingcms", "PIL._imagingft", "PIL._imagingtk"),
    *("PySide6.QtNetwork", "PySide6.QtDBus", "PySide6.QtOpenGL", "PySide6.QtTest"),
    *(f"scipy.{name}" for name in ("cluster", "integrate", "interpolate", "io", "signal", "stats")),
    *("zstandard._cffi", "zstandard.backend_cffi", "rasterio._example"),
    *("numba.np.ufunc.omppool", "numba.np.ufunc.tbbpool"),
]
_PLUGINS = "PySide6/*plugins"
UNUSED_FILES = (
    "PySide6/*translations/*",  # The window is in English.
    "PySide6/opengl32sw.dll",
    *(f"{_PLUGINS}/{kind}/*" for kind in ("egldeviceintegrations", "generic", "networkinformation", "tls")),
    *(
        f"{_PLUGINS}/platforms/*q{name}.*"
        for name in ("eglfs", "linuxfb", "minimalegl", "vkkhrdisplay", "vnc")
    ),
    *(f"{_PLUGINS}/*/*q{name}.*" for name in ("gtk3", "pdf", "tvirtualkeyboardplugin", "tiff", "icns")),
    "matplotlib/mpl-data/sample_data/*",
    "matplotlib/mpl-data/images/*",
    "polesight.egg-info/*",
    *("*.pyi", "*.c", "*.h"),
)
_SMALLEST_STRIPPED = 200_000  # Bytes.
_ZSTD_LEVEL = 15  # Higher levels take minutes, and save little more.


def needed(binaries: list[Entry], data: list[Entry]) -> tuple[list[Entry], list[Entry]]:
    """Without the unused files and, on Linux, without the shared libraries that only those link to."""
    binaries, data = ([entry for entry in kind if not _unused(entry)] for kind in (binaries, data))
    if sys.platform != "linux":
        return binaries, data
    from PyInstaller.depend.bindepend import get_imports

    libraries = {Path(place).name: source for place, source, _ in binaries if _is_library(place)}
    queue = [source for place, source, _ in binaries if not _is_library(place)]
    while queue:
        queue += [libraries.pop(name) for name, _ in get_imports(queue.pop()) if name in libraries]
    binaries, data = (
        [one for one in kind if Path(one[0]).name not in libraries] for kind in (binaries, data)
    )
    return binaries, data


def _unused(entry: Entry) -> bool:
    return any(fnmatch(Path(entry[0]).as_posix(), pattern) for pattern in UNUSED_FILES)


def _is_library(place: str) -> bool:
    """One that is loaded because another links to it, and not by name as modules and plugins are."""
    name = Path(place).name
    return name.startswith("lib") and ".so." in name and not name.startswith("libpython")


def shrink(folder: Path) -> None:
    if sys.platform != "linux":
        return
    import zstandard

    for file in folder.rglob("*.so*"):
        if not file.is_symlink() and file.stat().st_size > _SMALLEST_STRIPPED:
            _strip(file)
    packer = zstandard.ZstdCompressor(_ZSTD_LEVEL, write_checksum=True, threads=-1)
    for pattern in (LLVM, *chain(*LINKED.values())):
        for library in sorted(folder.glob(pattern)):
            library.with_name(library.name + SUFFIX).write_bytes(packer.compress(library.read_bytes()))
            library.unlink()
            (folder / library.name).unlink(missing_ok=True)  # PyInstaller's link to it.


def _strip(library: Path) -> None:
    """Drop the debugger's symbols. `strip` spoils some wheels' libraries, which stay as they are."""
    stripped = library.with_name(f"{library.name}.stripped")
    for command in (["strip", "--strip-unneeded", library, "-o", stripped], ["ldd", stripped]):
        done = subprocess.run(command, capture_output=True, check=False)
        if done.returncode or (command[0] == "strip" and done.stderr):
            break
    else:
        if stripped.stat().st_size < library.stat().st_size:
            shutil.move(stripped, library)
    stripped.unlink(missing_ok=True)
