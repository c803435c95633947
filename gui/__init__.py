"""The window. Importing this package loads no Qt, so that child processes and the command line stay light."""

import gc
from collections.abc import Iterable
from pathlib import Path


def launch(paths: Iterable[str | Path] = (), *, demo: bool = False, run: bool = False) -> int:
    """Open the window, and return the exit status when it closes.

    `paths` are GIS files, folders of them, or one project. `demo` opens the demo town in their place,
    and `run` starts planning as soon as the layers are in.
    """
    gc.disable()  # Until the window is up: collecting while libraries load only slows the start.
    from .application import run_application

    return run_application([Path(path) for path in paths], demo=demo, run=run)
