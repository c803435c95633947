"""The cluster model against its bars: `python -m benchmarks.cluster [--seeds 1 2] [--methods auto p1]`."""

import argparse

from polesight.engine.planner import Planner, RunOptions

from .radio_cases import confirm, paper_case
from .report import report

REFERENCE = 1678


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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", default=["auto"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    parser.add_argument("--radius", type=float, default=20)
    parser.add_argument("--seconds", type=float, default=20)
    given = parser.parse_args()
    for method in given.methods:
        for seed in given.seeds:
            measure(method, seed, given.radius, given.seconds)
