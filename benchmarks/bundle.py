"""The stand-alone folder's size and first start: python -m benchmarks.bundle [FOLDER]

For Linux, on an X display that shows nothing else, such as: xvfb-run -s "-screen 0 1366x768x24".
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import ImageColor, ImageGrab

from polesight.engine.style import BLUE

from .report import RESULTS, report

_PLAN_PIXELS = 200  # Of exactly the colour of Wi-Fi sites, which nothing has until a plan shows.
_POLL_S, _PATIENCE_S = 0.2, 300


def first_start(folder: Path, home: Path) -> None:
    """`polesight demo` for a user who has never run it, until its first plan is on the screen."""
    environment = {name: os.environ[name] for name in ("DISPLAY", "XAUTHORITY") if name in os.environ}
    began, colour = time.perf_counter(), ImageColor.getrgb(BLUE)
    program = subprocess.Popen(
        [folder / "polesight", "demo"], cwd=home, env=environment | {"HOME": str(home)}, process_group=0
    )
    try:
        while True:
            screen, seconds = ImageGrab.grab(), time.perf_counter() - began
            if any(count >= _PLAN_PIXELS and one == colour for count, one in screen.getcolors(1 << 20)):
                break
            if seconds > _PATIENCE_S or program.poll() is not None:
                raise SystemExit("No plan appeared.")
            time.sleep(_POLL_S)
    finally:
        os.killpg(program.pid, signal.SIGKILL)
    RESULTS.mkdir(exist_ok=True)
    screen.save(RESULTS / "first-plan.png")
    report("First start, to the first plan on screen", seconds, "s", most=15)


def main() -> None:
    folder = Path(sys.argv[1] if sys.argv[1:] else "dist/polesight").resolve()
    files = [file for file in folder.rglob("*") if file.is_file() and not file.is_symlink()]
    report("Size of the folder", sum(file.stat().st_size for file in files) / 1e6, "MB", most=550)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        first_start(folder, Path(home))


if __name__ == "__main__":
    main()
