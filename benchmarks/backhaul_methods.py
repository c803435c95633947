"""Plot profit against time for every backhaul method. Arguments: case (small), seconds (20) and seeds (3)."""

import sys

import numpy as np
from matplotlib.figure import Figure

from polesight.engine.planner import RunOptions
from polesight.engine.style import BLUE, GREEN, GREY, ORANGE, PINK

from .backhaul_cases import load_case, planner_for
from .report import RESULTS, report

COLOURS = {"auto": BLUE, "brkga": ORANGE, "multistart": PINK, "mip": GREEN}


def main(case: str = "small", seconds: str = "20", seeds: str = "3") -> None:
    planner, figure, bounds = planner_for(load_case(case)), Figure((7, 4), layout="constrained"), []
    axes = figure.subplots()
    for method, colour in COLOURS.items():
        plans = [
            planner.solve(RunOptions(method, float(seconds), seed=seed + 1)) for seed in range(int(seeds))
        ]
        for plan in plans:
            curve = [(point.seconds, point.objective / 1000) for point in plan.history if point.objective]
            axes.step(
                *zip(*curve, strict=True), where="post", color=colour, label=method * (plan is plans[0])
            )
        bounds += [plan.bound for plan in plans if plan.bound]
        report(f"{method}: mean profit", np.mean([plan.objective for plan in plans]))
        report(f"{method}: longest solve", max(plan.solve_seconds for plan in plans), "s")
    axes.axhline(min(bounds) / 1000, color=GREY, linestyle="--", label="proven bound")
    axes.set(
        xscale="log",
        xlabel="Seconds",
        ylabel="Profit, thousands",
        title=f"Backhaul, {case} case, {seeds} seeds",
    )
    axes.set_ylim(0.4 * min(bounds) / 1000, 1.03 * min(bounds) / 1000)
    axes.legend(loc="center left")
    RESULTS.mkdir(exist_ok=True)
    figure.savefig(RESULTS / "backhaul-methods.png", dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
