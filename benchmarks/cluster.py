"""The cluster model against its bars: `python -m benchmarks.cluster [--seeds 1 2] [--methods auto p1]`.

With `--towns [NAME ...]` it measures synthetic towns instead of the paper's case.
"""

import argparse

from polesight.engine.demo import synthetic_town
from polesight.engine.planner import Planner, RunOptions

from .radio_cases import confirm, paper_case
from .report import report

REFERENCE = 1678
TOWNS = {
    "small": {"seed": 1, "area_km2": 2, "poles": 300, "addresses": 3000},
    "blocks": {"seed": 3, "area_km2": 4, "poles": 500},
    "medium": {"seed": 2, "area_km2": 4, "poles": 600, "addresses": 5000},
    "dense": {"seed": 5, "area_km2": 2, "poles": 1000, "addresses": 5000},
    "large": {"seed": 4, "area_km2": 10, "poles": 1500, "addresses": 12_000},
}


def measure(method: str, seed: int, radius_m: float, seconds: float) -> None:
    folder, study = paper_case("cluster", 30, 2000, seed)
    settings = {"conflict_radius_m": radius_m}
    plan = Planner("cluster", study, settings).solve(RunOptions(method, seconds, threads=2))
    confirm(plan, study, folder, settings)
    label, barred = f"{method}, seed {seed}, {radius_m:g} m:", method == "auto" and radius_m == 20
    report(
        f"{label} users ({plan.status})", plan.objective, least=REFERENCE if barred and seed == 1 else None
    )
    if plan.bound is not None:
        report(f"{label} gap to {plan.bound:,g}", 100 * plan.gap, "%", most=0.1 if barred else None)
    reached = min(
        mark.seconds for mark in plan.history if (mark.objective, mark.bound) == (plan.objective, plan.bound)
    )
    report(f"{label} time to this result", reached, "s", most=20 if barred else None)
    report(f"{label} time taken", plan.solve_seconds, "s", most=max(1.1 * seconds, seconds + 3))


def town(name: str, seconds: float) -> None:
    plan = Planner("cluster", synthetic_town(**TOWNS[name])).solve(RunOptions(time_limit=seconds, threads=2))
    report(f"{name} town: users ({plan.status})", plan.objective)
    report(f"{name} town: gap to {plan.bound:,g}", 100 * plan.gap, "%", most=3)
    report(f"{name} town: time taken", plan.solve_seconds, "s", most=max(1.1 * seconds, seconds + 3))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", default=["auto"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    parser.add_argument("--radius", type=float, default=20)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--towns", nargs="*", help=", ".join(TOWNS))
    given = parser.parse_args()
    if given.towns is None:
        for method in given.methods:
            for seed in given.seeds:
                measure(method, seed, given.radius, given.seconds)
    else:
        for name in given.towns or TOWNS:
            town(name, given.seconds)
