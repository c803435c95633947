"""polesight open, and whether there is a screen to open a window on."""

import ctypes
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..engine.errors import InputError


def open_paths(
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="PATH...", help="A project, or GIS files and folders.")
    ] = None,
) -> None:
    """Open a project, or import GIS files, in the window."""
    for path in paths or ():
        if not path.exists():
            raise InputError(f"There is no file or folder {path}. Check the name.")
    if problem := display_problem():
        raise InputError(f"{problem} To plan without the window, see 'polesight --help'.")
    from ..gui import launch

    raise typer.Exit(launch([str(path) for path in paths or ()]))


def display_problem() -> str | None:
    """Why no window can open. Left to find out for itself, Qt would abort the process."""
    platform = os.environ.get("QT_QPA_PLATFORM", "xcb")
    if sys.platform != "linux" or platform != "xcb" or os.environ.get("WAYLAND_DISPLAY"):
        return None
    if not os.environ.get("DISPLAY"):
        return "There is no display."
    try:
        from PySide6.QtCore import QLibraryInfo

        ctypes.CDLL(
            str(Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms", "libqxcb.so"))
        )
        xcb = ctypes.CDLL("libxcb.so.1")
    except (OSError, ImportError) as error:
        return f"Qt lacks a system library ({error}). Install it with your package manager."
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    if xcb.xcb_connection_has_error(connection):
        return f"The display {os.environ['DISPLAY']} does not answer."
    # The connection stays open, as a bare X server restarts when its last client leaves.
    return None
