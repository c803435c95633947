"""The Linux system libraries that Qt's wheels leave out. They are installed where that needs no password."""

from __future__ import annotations

import ctypes
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys

# Each library's package on Debian and on Arch. Fedora and SUSE install by the library's own name.
ALWAYS = {"libexpat.so.1": ("libexpat1", "expat")}
QT = {
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libX11.so.6": ("libx11-6", "libx11"),
    "libbrotlidec.so.1": ("libbrotli1", "brotli"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libgssapi_krb5.so.2": ("libgssapi-krb5-2", "krb5"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libzstd.so.1": ("libzstd1", "zstd"),
}
SCREEN = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
}


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install_commands(missing: dict[str, tuple[str, str]]) -> list[list[str]]:
    if shutil.which("apt-get"):
        return apt_commands(sorted({debian for debian, _ in missing.values()}))
    if shutil.which("pacman"):
        return [["pacman", "-S", "--needed", "--noconfirm", *sorted({arch for _, arch in missing.values()})]]
    tools = [tool for tool in ("dnf", "zypper") if shutil.which(tool)]
    return [[tool, "install", "-y", *(f"{library}()(64bit)" for library in missing)] for tool in tools[:1]]


def apt_commands(packages: list[str]) -> list[list[str]]:
    return [
        ["apt-get", "update", "-qq"],
        ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *packages],
    ]


def administrator() -> list[str] | None:
    """The words that go before a command to run it as root with no password, or None if there are none."""
    if sys.platform != "win32" and os.geteuid() == 0:
        return []
    allowed = shutil.which("sudo") and subprocess.call(["sudo", "-n", "true"], stderr=subprocess.DEVNULL) == 0
    return ["sudo", "-n"] if allowed else None


def run_or_advise(commands: list[list[str]], what: str) -> bool:
    """Only the last command must succeed: one dead package source fails an update but not the install."""
    prefix = administrator()
    if commands and prefix is not None:
        print(f"Installing {what}.", file=sys.stderr, flush=True)
        unattended = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        results = [subprocess.call([*prefix, *one], stdout=sys.stderr, env=unattended) for one in commands]
        if results[-1] == 0:
            return True
    line = " && ".join(f"sudo {shlex.join(command)}" for command in commands)
    advice = f"Run this, then start again:\n\n    {line}\n" if line else "Use your package manager."
    print(f"This computer lacks {what}. {advice}", file=sys.stderr, flush=True)
    return False


def provide(qt: bool, screen: bool) -> bool:
    """Whether all that is needed is there, after installing what may be."""
    wanted = {**ALWAYS, **(QT if qt else {}), **(SCREEN if screen else {})} if sys.platform == "linux" else {}
    missing = {library: packages for library, packages in wanted.items() if not loads(library)}
    return not missing or run_or_advise(install_commands(missing), f"the libraries {', '.join(missing)}")


def provide_venv() -> bool:
    """Debian and Ubuntu keep the means to make an environment in a package of its own."""
    if sys.platform != "linux" or not shutil.which("apt-get") or importlib.util.find_spec("ensurepip"):
        return False
    package = f"python{sys.version_info.major}.{sys.version_info.minor}-venv"
    return run_or_advise(apt_commands([package]), f"the package {package}")
