"""Profit and proven gap of `auto` within its time limits. Arguments: case names, and NAME=VALUE settings."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor

from polesight.engine.planner import RunOptions

from .backhaul_cases import load_case, planner_for
from .report import peak_memory_gb, report

# Time limit, least profit and largest gap in percent.
BARS = {
    "small": (30, 903_800, 8),
    "medium": (60, 2_719_800, 8),
    "large": (120, 6_005_400, 8),
    "city": (180, None, 15),
    "metropolis": (300, None, 25),
}


def measure(name: str, settings: dict[str, str]) -> None:
    seconds, least_profit, most_gap = BARS[name]
    seed, study = int(settings.pop("seed", 1)), load_case(name)
    began = time.perf_counter()
    planner = planner_for(study, **settings)
    report(f"{name}: graphs", time.perf_counter() - began, "s")
    report(f"{name}: access pairs", len(planner.problem.coverage.groups.item))
    shown, began = [], time.perf_counter()
    plan = planner.solve(
        RunOptions(time_limit=seconds, seed=seed),
        progress=lambda progress: (
            progress.plan and shown.append((time.perf_counter() - began, progress.plan.objective))
        ),
        previews=True,
    )
    report(f"{name}: first plan shown after", shown[0][0], "s", most=2 if least_profit else None)
    early = max(profit for at, profit in shown if at <= max(2, shown[0][0]))
    report(f"{name}: share of the final profit shown by 2 s or then", 100 * early / plan.objective, "%")
    report(f"{name}: solve", plan.solve_seconds, "s", most=round(max(1.1 * seconds, seconds + 3)))
    report(f"{name}: profit", plan.objective, least=None if settings else least_profit)
    report(f"{name}: bound", plan.bound)
    report(f"{name}: gap", 100 * plan.gap, "%", most=most_gap)
    report(f"{name}: peak memory", peak_memory_gb(), "GB", most=4)


def main(arguments: list[str]) -> None:
    settings = dict(word.split("=") for word in arguments if "=" in word)
    for name in [word for word in arguments if "=" not in word] or BARS:
        with ProcessPoolExecutor(1) as fresh:
            fresh.submit(measure, name, settings).result()


if __name__ == "__main__":
    main(sys.argv[1:])
