"""Generated layers: time and memory for a town and for ten times its area, and Monaco from extract to PDF.

python -m benchmarks.generating [scale] [monaco]
"""

import statistics
import sys
import tempfile
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

import pandas as pd

import polesight
from benchmarks.report import SHARED, report
from polesight.engine.demo import synthetic_town
from polesight.engine.generating import MAKERS

TOWN_KM2, RUNS = 2, 3
MOST_RATIO = 15  # For ten times the area. A small town's edge has fewer neighbours, and indexes are n log n.
FIBRE_POINTS = {"lat": [43.7290, 43.7352, 43.7400, 43.7462], "lon": [7.4165, 7.4200, 7.4262, 7.4335]}


def town(area_km2):
    study = synthetic_town(1, area_km2=area_km2, poles=1, testpoints=1)
    return replace(study, layers={role: study.layers[role] for role in ("streets", "buildings")})


def moved(study, metres):
    """A new position defeats the reuse of obstacles."""
    layers = {role: layer.set_geometry(layer.translate(metres)) for role, layer in study.layers.items()}
    return replace(study, layers=layers)


def measured(kind, study):
    """The features, the median CPU seconds, and the peak bytes of Python's and NumPy's own memory."""
    seconds = []
    for run in range(RUNS):
        copy, began = moved(study, run), time.process_time()
        made = polesight.generate(kind, copy)
        seconds.append(time.process_time() - began)
    copy = moved(study, RUNS)
    tracemalloc.start()
    polesight.generate(kind, copy)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return made.count(MAKERS[kind].role), statistics.median(seconds), peak


def scale():
    towns = town(TOWN_KM2), town(10 * TOWN_KM2)
    print("Buildings:", *(f"{one.count('buildings'):,}" for one in towns))
    for kind in MAKERS:
        small, large = (measured(kind, one) for one in towns)
        for name, (count, seconds, peak) in (("town", small), ("ten times", large)):
            report(f"{kind}, {name}: {count:,} features, {peak / 1e6:,.1f} MB", seconds, "s")
        report(f"{kind}: time for ten times the area", large[1] / small[1], "times", most=MOST_RATIO)
        report(f"{kind}: memory for ten times the area", large[2] / small[2], "times", most=MOST_RATIO)


def monaco():
    """Every default, as the window has them. The search runs by the clock, so only the rest is CPU time."""
    clock, began = time.perf_counter(), time.process_time()
    study = polesight.load_study(SHARED / "data" / "monaco", faps=pd.DataFrame(FIBRE_POINTS))
    study = polesight.generate("demand", polesight.generate("street-poles", study, {"keep_poles": True}))
    report("Monaco: import and generate, CPU", time.process_time() - began, "s")
    plan = polesight.solve("backhaul", study, preset="street-60ghz")
    began = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        polesight.export_plan(plan, Path(folder, "plan.pdf"), study=study)
    report("Monaco: PDF, CPU", time.process_time() - began, "s")
    report("Monaco: extract to PDF, by the clock", time.perf_counter() - clock, "s", most=120)
    report("Monaco: share of demand served", plan.summary()["served_share"])
    report("Monaco: poles built", plan.summary()["sites"])
    report("Monaco: proven gap", plan.gap)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("scale", "monaco"):
        {"scale": scale, "monaco": monaco}[name]()
