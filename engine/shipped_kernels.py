"""Kernels that come ready compiled with the stand-alone folder. No other install has any.

They are compiled for a family of processors, not for the builder's own. Numba records the target beside each
kernel and loads it for that target only, so any other processor compiles its own.
"""

import os
import platform
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

FOLDER = Path(__file__).with_name("compiled-kernels")


def choose_target() -> bool:
    """Aim Numba, here and in child processes, at the shipped kernels' family, if this machine is of it."""
    if not FOLDER.is_dir() or (family := _family()) is None:
        return False
    wanted = {"NUMBA_CPU_NAME": family, "NUMBA_CPU_FEATURES": ""}
    if any(os.environ.get(name, value) != value for name, value in wanted.items()):  # The user's own choice.
        return False
    os.environ.update(wanted)
    return True


def _family() -> str | None:
    """LLVM's name for it. x86-64-v3 is AVX2, which most processors have had since 2015."""
    if platform.machine().lower() in ("arm64", "aarch64"):
        return "generic"
    import numpy as np

    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {})
    return (
        "x86-64-v3" if "X86_V3" in (*extensions.get("baseline", ()), *extensions.get("found", ())) else None
    )


def copy_to(folder: Path) -> Path:
    """Fill a missing cache folder from the shipped one of the same name. Returns the one to use.

    The cache is preferred, since a kernel that meets new types of argument is added to its folder.
    """
    shipped = FOLDER / folder.name
    if not shipped.is_dir():
        return folder
    with suppress(OSError):
        if not folder.exists():
            folder.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
                (copy := Path(scratch, "copy")).mkdir()
                for file in shipped.iterdir():  # Without their permissions, which may be read-only.
                    shutil.copyfile(file, copy / file.name)
                copy.rename(folder)  # At one stroke, as other processes may be reading.
    return folder if os.path.isdir(folder) else shipped  # noqa: PTH112 (`Path.is_dir` may raise)
