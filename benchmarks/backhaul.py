"""Profit and proven gap of `auto` within its time limits. Arguments: trials, and NAME=VALUE settings."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from polesight.engine.planner import RunOptions

from .backhaul_cases import engineered, load_case, planner_for
from .report import peak_memory_gb, report


class Trial(NamedTuple):
    """`settings` are NAME=VALUE words. `most_gap` is in percent."""

    case: str
    seconds: float
    least_profit: float | None
    most_gap: float | None
    settings: str = ""
    engineered: bool = False


DEAR = (
    "sight=corridor pole_cost=2500 pole_annual_cost=270 wifi_cost=900 lte_cost=6000 radio_cost=1200 "
    "multi_radio_cost=2400 fibre_cost_per_m=100 radio_mbps=1000 wifi_mbps=300 lte_mbps=150 macro_mbps=300 "
    "years=5 max_hops=4 link_radius_m=300 macro_annual_cost=0"
)
TRIALS = {
    "small": Trial("small", 30, 903_800, 8),
    "medium": Trial("medium", 60, 2_719_800, 8),
    "large": Trial("large", 120, 6_005_400, 8),
    "city": Trial("city", 180, None, 15),
    "metropolis": Trial("metropolis", 300, None, 25),
    "quick": Trial("large", 10, 6_052_816, 1.5),
    "dear": Trial("large", 60, 5_091_624, 5, DEAR),
    "thin-margins": Trial("large", 60, 55_468, 6, "revenue_per_mbps=12"),
    "tight-budget": Trial("large", 60, 1_903_917, 2.5, "budget=40000"),
    "cheapest-cover": Trial(
        "large", 60, -335_133, 3, "sight=corridor revenue_per_mbps=0 min_served_share=0.6"
    ),
    "engineered-small": Trial("small", 30, 505_000, 15, engineered=True),
    "engineered-medium": Trial("medium", 60, 1_500_000, 15, engineered=True),
    "engineered-large": Trial("large", 120, 3_235_000, 15, engineered=True),
    "engineered-metropolis": Trial("metropolis", 300, None, None, engineered=True),
    "protected-medium": Trial(
        "medium", 120, 1_310_000, None, "max_outage_mbps=400 failures=poles", engineered=True
    ),
}


def _settings(words: list[str]) -> dict[str, str]:
    return dict(word.split("=") for word in words if "=" in word)


def measure(name: str, settings: dict[str, str]) -> None:
    case, seconds, least_profit, most_gap, words, is_engineered = TRIALS[name]
    seed, study = int(settings.pop("seed", 1)), load_case(case)
    study, given = engineered(study) if is_engineered else (study, {})
    began = time.perf_counter()
    planner = planner_for(study, **given | _settings(words.split()) | settings)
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
    report(f"{name}: first plan shown after", shown[0][0], "s", most=5 if is_engineered else 2)
    early = max(profit for at, profit in shown if at <= max(5, shown[0][0]))
    if plan.objective > 0:
        share, bar = 100 * early / plan.objective, 90 if name == "metropolis" else None
        report(f"{name}: share of the final profit shown by 5 s or then", share, "%", least=bar)
    report(f"{name}: solve", plan.solve_seconds, "s", most=round(max(1.1 * seconds, seconds + 3)))
    report(f"{name}: profit", plan.objective, least=None if settings else least_profit)
    report(f"{name}: bound", plan.bound)
    report(f"{name}: gap", 100 * plan.gap, "%", most=most_gap)
    report(f"{name}: peak memory", peak_memory_gb(), "GB", most=4)


def main(arguments: list[str]) -> None:
    settings = _settings(arguments)
    for name in [word for word in arguments if "=" not in word] or TRIALS:
        with ProcessPoolExecutor(1) as fresh:
            fresh.submit(measure, name, settings).result()


if __name__ == "__main__":
    main(sys.argv[1:])
