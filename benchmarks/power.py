"""The power model's `auto` against its bars: `python -m benchmarks.power [CASE ...] [--seed N]`."""

import argparse
import time

from polesight.engine.demo import synthetic_town
from polesight.engine.planner import Planner, RunOptions

from .radio_cases import confirm, paper_case, seconds_to_best, synthetic_region
from .report import peak_memory_gb, report

# Settings, and seed 1's optimum.
PAPER = {
    "low": ({"sinr_db": -7, "coverage": 0.99}, 9),
    "high": ({"sinr_db": 0, "coverage": 0.65}, 7),
}
LARGE = {
    "region": (
        lambda seed: synthetic_region(1000, 50_000, seed),
        {"loss_model": "hata-urban", "margin_db": 3},
    ),
    "town": (lambda seed: synthetic_town(seed, area_km2=20, poles=1000, testpoints=50_000), {}),
}


def paper_size(name: str, seed: int, seconds: float) -> None:
    settings, reference = PAPER[name]
    folder, study = paper_case("power", 135, 4693, seed)
    plan = Planner("power", study, settings).solve(RunOptions(time_limit=seconds, threads=2))
    confirm(plan, study, folder, settings)
    label = f"{name}, seed {seed}:"
    report(f"{label} cost", plan.objective, most=reference if seed == 1 else None)
    report(f"{label} time to that cost", seconds_to_best(plan), "s", most=10)
    report(f"{label} gap ({plan.status})", 100 * plan.gap, "%", most=0)
    for bound in sorted({mark.bound for mark in plan.history if mark.bound})[-3:]:
        reached = min(mark.seconds for mark in plan.history if mark.bound == bound)
        report(f"{label} time to a bound of {bound:g}", reached, "s")


def large(name: str, seed: int, seconds: float) -> None:
    make, settings = LARGE[name]
    study, began = make(seed), time.perf_counter()
    plan = Planner("power", study, settings).solve(RunOptions(time_limit=seconds, threads=2))
    label = f"{name}, 1,000 sites, 50,000 testpoints:"
    report(f"{label} losses and maps", time.perf_counter() - began - plan.solve_seconds, "s")
    report(f"{label} first verified plan", min(m.seconds for m in plan.history if m.objective), "s", most=120)
    report(f"{label} cost", plan.objective)
    report(f"{label} time to that cost", seconds_to_best(plan), "s")
    report(f"{label} bound", plan.bound)
    report(f"{label} cost over bound", plan.objective / plan.bound, most=1.5)
    report(f"{label} time taken", plan.solve_seconds, "s", most=max(1.1 * seconds, seconds + 3))
    report(f"{label} peak memory", peak_memory_gb(), "GB", most=3)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*PAPER, *LARGE], help=", ".join([*PAPER, *LARGE]))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=120)
    given = parser.parse_args()
    for case in given.cases:
        (paper_size if case in PAPER else large)(case, given.seed, given.seconds)
