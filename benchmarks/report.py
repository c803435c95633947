"""What all benchmarks share: where data and results live, and one way to print a figure against its bar."""

import sys
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"
RESULTS = Path(__file__).resolve().parent / "results"


def report(
    label: str, value: float, unit: str = "", *, least: float | None = None, most: float | None = None
) -> None:
    """Print a figure, and whether it meets its bar if it has one."""
    line = f"{label:<58}{value:>14,.{0 if abs(value) >= 1000 else 3}f} {unit:<6}"
    if least is not None:
        line += f" at least {least:,}: {'met' if value >= least else 'MISSED'}"
    if most is not None:
        line += f" at most {most:,}: {'met' if value <= most else 'MISSED'}"
    print(line, flush=True)


def peak_memory_gb() -> float:
    """This process's peak resident memory (Linux and macOS)."""
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e9 if sys.platform == "darwin" else peak * 1024 / 1e9
