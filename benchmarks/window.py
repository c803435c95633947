"""How responsive the window is on a large synthetic city: python -m benchmarks.window [start|draw|stalls]...

It uses the display if there is one, and otherwise Qt's offscreen platform.
"""

import os
import statistics
import subprocess
import sys
import time

from .report import RESULTS, report

# The real command line, ended when the window first paints.
_FIRST_PAINT = """
import os
from polesight.__main__ import main
from polesight.gui.panels.start import Tile
Tile.paintEvent = lambda *_: os._exit(0)
main([])
os._exit(1)
"""


def start() -> None:
    """The first start is not counted: it warms the disk cache and writes the bytecode, as installing does."""
    environment = os.environ | {
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": str(RESULTS / "bytecode"),
    }
    seconds = []
    for _ in range(4):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", _FIRST_PAINT], check=True, env=environment)
        seconds.append(time.perf_counter() - began)
    report("Warm start to first paint, median of 3", statistics.median(seconds[1:]), "s", most=2)


def main() -> None:
    parts = sys.argv[1:] or ["start", "draw", "stalls"]
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    if "start" in parts:
        start()
    if {"draw", "stalls"}.intersection(parts):
        from .window_city import measure  # Child processes import this module, and must not load Qt.

        measure(draw="draw" in parts, stalls="stalls" in parts)


if __name__ == "__main__":
    main()
