"""What each part of `auto` contributes, and what the parts that it leaves out would, at equal time.

Everything runs on one thread. Arguments: case (medium), seconds (5) and seeds (2).
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from polesight.engine.models.backhaul.anneal.annealer import MOVE_WEIGHTS, Annealer
from polesight.engine.models.backhaul.anneal.cooling import build_greedily, cool
from polesight.engine.models.backhaul.anneal.metropolis import MOVES
from polesight.engine.models.backhaul.bound.minimise import upper_bounds
from polesight.engine.models.backhaul.bound.relaxation import Goal
from polesight.engine.models.backhaul.exact import branch
from polesight.engine.models.backhaul.incumbent import BestPlan
from polesight.engine.models.backhaul.network import Network, preprocess
from polesight.engine.models.backhaul.paper.genetic import evolve
from polesight.engine.models.backhaul.problem import lock
from polesight.engine.models.backhaul.solution import Layout, Solution
from polesight.engine.search.run import Run
from polesight.engine.search.stop import Stop

from .backhaul_cases import load_case, planner_for
from .report import report

Recipe = Callable[[BestPlan, Stop, int], object]


def annealer_from(best: BestPlan, seed: int, **weights: float) -> Annealer:
    start = best.solution or Solution(Layout.empty(best.network.pole_count))
    return Annealer(best.network, start.layout, seed, MOVE_WEIGHTS | weights)


def greedy(best: BestPlan, stop: Stop, seed: int, **weights: float) -> Annealer:
    annealer = annealer_from(best, seed, **weights)
    build_greedily(annealer, best, stop, map)
    return annealer


def anneal(best: BestPlan, stop: Stop, seed: int, **weights: float) -> Annealer:
    annealer = greedy(best, stop, seed, **weights)
    cool(annealer, best, stop.share(1), map)
    return annealer


def guided(best: BestPlan, stop: Stop, seed: int) -> None:
    """The bound takes its time from the search, as in `auto` on one thread."""
    annealer, network = greedy(best, stop, seed), best.network
    min(upper_bounds(network, Goal.profit(network), stop.share(0.25), None, partial(setattr, best, "guide")))
    cool(annealer, best, stop.share(1), map)


def descend(best: BestPlan, stop: Stop, seed: int) -> None:
    annealer = greedy(best, stop, seed)
    while not stop():
        annealer.round(0.0, 10_000)
    best.offer_totals(annealer.totals, annealer.solution)


def greedy_keys_then_brkga(best: BestPlan, stop: Stop, seed: int) -> None:
    greedy(best, stop, seed)
    evolve(best, Run(stop, seed, start=best.solution))


def brkga_then_anneal(best: BestPlan, stop: Stop, seed: int) -> None:
    evolve(best, Run(stop.share(0.3), seed))
    cool(annealer_from(best, seed), best, stop.share(1), map)


def anneal_and_shake(best: BestPlan, stop: Stop, seed: int) -> None:
    anneal(best, stop.share(1 / 3), seed)
    for left in (2, 1):
        cool(annealer_from(best, seed + 100 * left), best, stop.share(1 / left), map, warm=True)


def anneal_then_windows(best: BestPlan, stop: Stop, seed: int) -> None:
    """Re-solve the 40 poles nearest a random built one exactly, with all others locked."""
    anneal(best, stop.share(0.5), seed)
    problem, rng = best.network, np.random.default_rng(seed)
    while not stop():
        centre = problem.xy[rng.choice(np.flatnonzero(best.solution.layout.built))]
        metres = np.hypot(*(problem.poles.xy - centre).T)
        window = BestPlan(
            preprocess(lock(problem, best.solution, metres > np.sort(metres)[40])), Run(start=best.solution)
        )
        branch(window, Stop(min(1.0, stop.seconds_left())), None)
        best.offer(window.solution)


RECIPES: dict[str, Recipe] = {
    "greedy start, then annealing": anneal,
    "auto's search: the same, guided by the bound": guided,
    "greedy start alone": greedy,
    "greedy start as keys, then BRKGA": greedy_keys_then_brkga,
    "BRKGA for 30% of the time, then annealing": brkga_then_anneal,
    "local search without annealing": descend,
    "annealing, shaken and cooled again twice": anneal_and_shake,
    "annealing for half the time, then exact windows": anneal_then_windows,
}
RECIPES |= {
    f"annealing without the move {move}": lambda best, stop, seed, move=move: anneal(
        best, stop, seed, **{move: 0}
    )
    for move in MOVE_WEIGHTS
}


def profit(network: Network, recipe: Recipe, seconds: float, seed: int) -> float:
    best = BestPlan(network, Run())
    recipe(best, Stop(seconds), seed)
    best.conclude()
    return best.value


def main(case: str = "medium", seconds: str = "5", seeds: str = "2") -> None:
    network = planner_for(load_case(case)).problem
    move_counts = anneal(BestPlan(network, Run()), Stop(float(seconds)), 1).move_counts
    for move, (tried, _, gained) in zip(MOVES, move_counts, strict=True):
        report(f"the move {move}: tries that gain", 100 * gained / tried, "%")
    for label, recipe in RECIPES.items():
        report(
            label, np.mean([profit(network, recipe, float(seconds), seed + 1) for seed in range(int(seeds))])
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
