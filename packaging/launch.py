"""Set up Polesight in an environment of its own, from pinned versions, and start it.

python packaging/launch.py demo          plan a synthetic town
python packaging/launch.py test [ARGS]   run the tests
python packaging/launch.py run [ARGS]    run the polesight command; with no ARGS, open the window
python packaging/launch.py bundle        build a stand-alone folder in dist/polesight
"""

from __future__ import annotations

import hashlib
import os
import platform
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import system_libraries

ROOT = Path(__file__).resolve().parents[1]
PINS = ROOT / "packaging" / "constraints.txt"
ENVIRONMENT = ROOT / ".polesight-env"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST, NEWEST_PINNED = (3, 11), (3, 14)

EXTRAS = {"demo": "", "run": "", "test": "dev,cluster,parquet", "bundle": "bundle"}


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def call(*command: object, cwd: Path | None = None, quiet: bool = False) -> int:
    """Run a command to its end. Ctrl-C reaches it directly, and it decides what that means."""
    environment = {
        name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONHOME")
    }
    before = signal.signal(signal.SIGINT, lambda *_: None)
    words, output = [str(word) for word in command], subprocess.DEVNULL if quiet else None
    try:
        return subprocess.call(words, cwd=cwd, env=environment, stdout=output, stderr=output)
    finally:
        signal.signal(signal.SIGINT, before)


def stamp(extras: str) -> Path:
    """The file that marks a finished install. Its name changes with anything that calls for a new one."""
    recipe = PINS.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + extras.encode()
    return ENVIRONMENT / f"installed-{hashlib.sha256(recipe).hexdigest()[:16]}"


def make_environment() -> None:
    """An environment is good only for the Python that made it, and in the folder where it was made."""
    marker, identity = ENVIRONMENT / "made-by", f"{sys.version} {sys.base_prefix} {ROOT}"
    if PYTHON.exists() and marker.is_file() and marker.read_text("utf-8") == identity:
        return
    create = (sys.executable, "-m", "venv", "--clear", ENVIRONMENT)
    if call(*create) and not (system_libraries.provide_venv() and call(*create) == 0):
        raise SystemExit(f"Could not make the environment {ENVIRONMENT}. The cause is above.")
    marker.write_text(identity, "utf-8")


def this_system() -> tuple[str, str]:
    """Its name, and what to do if some library is not built for it in any version."""
    build, (mac, _, _), (libc, libc_version) = (
        sysconfig.get_platform(),
        platform.mac_ver(),
        platform.libc_ver(),
    )
    system = f"macOS {mac} ({platform.machine()})" if mac else f"{build} {libc} {libc_version}".strip()
    if sys.version_info[:2] > NEWEST_PINNED:
        advice = "Run this again with Python {}.{} to {}.{}.".format(*OLDEST, *NEWEST_PINNED)
    elif build in ("win-arm64", "win32"):
        advice = "Install the x64 edition of Python, which Windows 11 on ARM runs too, and use that."
    elif mac and platform.machine() == "arm64":
        advice = "On Apple silicon they need macOS 14 or later."
    else:
        advice = "The library is named above, and docs/install.md lists the systems that have them all."
    return "Python {}.{} on {}".format(*sys.version_info[:2], system), advice


def install_libraries(project: str) -> None:
    """Ready-built libraries only: to build one from source needs compilers, and fails obscurely."""
    pip = (PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "--only-binary", ":all:")
    unpinned = ("--no-compile", "--editable", project)
    # A bare name for the pins, as pip would take a folder's '#' or '%' for part of an address.
    pinned = ("--constraint", PINS.relative_to(ROOT), *unpinned)

    def exist(*wanted: object) -> bool:
        return call(*pip, "--dry-run", *wanted, cwd=ROOT, quiet=True) == 0

    system, advice = this_system()
    for wanted in (pinned, unpinned):
        if call(*pip, *wanted, cwd=ROOT) == 0:
            return
        if not exist("--ignore-installed", "--no-cache-dir", "setuptools"):  # It suits every system.
            raise SystemExit("The libraries could not be fetched. Check the network, and run this again.")
        if exist(*wanted):
            raise SystemExit(
                "The libraries could not be installed. The cause, such as a full disk, is above."
            )
        if wanted is pinned:
            say(f"The tested versions are not all built for {system}. Trying the newest ones that are.")
    raise SystemExit(f"Some of Polesight's libraries are not built for {system}. {advice}")


def install(extras: str) -> None:
    if any(stamp(enough).exists() for enough in ([extras] if extras else EXTRAS.values())):
        return
    say("Installing Polesight's libraries. This takes a few minutes, the first time only.")
    install_libraries(f".[{extras}]" if extras else ".")
    for old in set(ENVIRONMENT.glob("installed-*")) - {stamp(one) for one in EXTRAS.values()}:
        old.unlink()
    stamp(extras).touch()


def test(arguments: list[str]) -> int:
    """Whole files go to each worker, so that few of them compile the same kernels."""
    workers = ("-n", "auto", "--maxprocesses", "4", "--dist", "loadfile")
    return call(PYTHON, "-m", "pytest", *workers, *arguments, cwd=ROOT)


def bundle() -> int:
    """PyInstaller cannot see through an editable install, so it is given an installed copy."""
    for stale in ("lib", "installed", "polesight"):  # The last build's kernels are kept.
        shutil.rmtree(ROOT / "build" / stale, ignore_errors=True)
    copy = ("-m", "pip", "install", "--quiet", "--no-deps", "--target", "build/installed", ".")
    freeze = ("-m", "PyInstaller", "--noconfirm", "packaging/polesight.spec")
    steps = (copy, freeze, ("packaging/bundle_trial.py",))
    return next((status for step in steps if (status := call(PYTHON, *step, cwd=ROOT))), 0)


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] < OLDEST:
        raise SystemExit(f"Polesight needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    command, *rest = arguments or [""]
    if command not in EXTRAS:
        say(__doc__)
        return 0 if command in ("-h", "--help") else 2
    on_screen = bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")) or command == "bundle"
    if (
        not system_libraries.provide(qt=on_screen or command == "test", screen=on_screen)
        and command == "test"
    ):
        return 2
    make_environment()
    install(EXTRAS[command])
    if command == "test":
        return test(rest)
    if command == "bundle":
        return bundle()
    return call(PYTHON, "-P", "-m", "polesight", *["demo"] * (command == "demo"), *rest)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
