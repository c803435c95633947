"""The tree and star models on cases of the papers' kind, each plan confirmed by the independent checker.

python -m benchmarks.mmwave [CASE ...] [--seeds 1 2 3] [--method NAME] [--time-limit S]
"""

import argparse
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

from benchmarks.report import RESULTS, SHARED, peak_memory_gb, report
from polesight.engine.planner import Planner, RunOptions
from polesight.io.exporting import export_plan
from polesight.io.importing import find_sources, load_study
from tests.engine.models.mmwave.support import scattered
from tests.support import checked_objective


class Case(NamedTuple):
    """`reference` is the best objective known before, for seed 1."""

    model: str
    sites: int
    users: int
    settings: dict
    seconds: float
    reference: float | None = None


CASES = {
    "tree-60": Case("tree", 60, 500, {}, 5),
    "tree-100": Case("tree", 100, 1000, {}, 30, 498.5385),
    "star-50": Case("star", 200, 5000, {"k": 50}, 30, 4700.8773),
    "star-free": Case("star", 200, 5000, {}, 30, 4662.6949),
    "tree-large": Case("tree", 2000, 50_000, {}, 45),
    "star-large": Case("star", 2000, 50_000, {}, 45),
}


def write_case(case, seed):
    folder = RESULTS / "mmwave" / f"{case.sites}-{case.users}-{seed}"
    if not (folder / "demand.geojson").exists():
        size = [f"--sites={case.sites}", f"--points={case.users}", f"--seed={seed}"]
        subprocess.run(
            [sys.executable, SHARED / "tools/paper_cases.py", case.model, folder, *size], check=True
        )
    return folder


def run_case(name, seeds, method, seconds):
    case = CASES[name]
    Planner(case.model, scattered(1, 30, 200)).solve()  # Loads the kernels.
    for seed in seeds:
        folder, label = write_case(case, seed), f"{name}, seed {seed}"
        began = time.perf_counter()
        study = load_study(find_sources(folder))
        plan = Planner(case.model, study, case.settings).solve(RunOptions(method, seconds or case.seconds))
        total = time.perf_counter() - began
        print(f"{label}: {plan.status}, objective {plan.objective:.4f}, bound {plan.bound}")
        gap = 100 * (1 if plan.gap is None else plan.gap)
        if case.sites >= 2000:
            report(f"{label}: from files to a verified plan", total, "s", most=60)
            report(f"{label}: first plan", plan.history[0].seconds, "s")
            report(f"{label}: gap", gap, "%")
        else:
            report(f"{label}: gap", gap, "%", most=1e-4 if case.model == "tree" else 0.05)
            report(
                f"{label}: solve",
                plan.solve_seconds,
                "s",
                most=case.seconds * (1 + 0.1 * (case.model == "star")),
            )
        if case.reference and seed == 1:
            report(f"{label}: objective", round(plan.objective, 4), least=case.reference)
        path = folder.with_name(f"{name}-{seed}.gpkg")
        export_plan(plan, path, layers=["sites", "links", "service"])
        checked = checked_objective(case.model, folder, path, *(f"{k}={v}" for k, v in case.settings.items()))
        report(f"{label}: checker's objective differs by", abs(checked - plan.objective), most=1e-3)
    report(f"{name}: peak memory", peak_memory_gb(), "GB", most=2)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=", ".join(CASES))
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    parser.add_argument("--method", default="auto")
    parser.add_argument("--time-limit", type=float)
    given = parser.parse_args()
    for name in given.cases or CASES:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:  # Each case's memory is its own.
            pool.submit(run_case, name, given.seeds, given.method, given.time_limit).result()


if __name__ == "__main__":
    main()
