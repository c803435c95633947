from itertools import product

import numpy as np
import pytest

from polesight.engine.models.power.auto import tiles
from polesight.engine.models.power.auto.options import options_of
from polesight.engine.models.power.auto.signals import point_order, signals_of
from polesight.engine.models.power.evaluator import covered_points
from polesight.engine.models.power.incumbent import Incumbent
from polesight.engine.planner import Planner, RunOptions
from polesight.engine.search.run import Run
from tests.engine.models.power.cases import KINDS, random_case
from tests.engine.radio.support import matrix_study


@pytest.mark.parametrize("kind", KINDS)
def test_a_tile_ends_at_the_most_that_any_plan_earns(kind):
    for seed in range(6):
        study, settings, _ = random_case(kind, seed, sites=4, points=24)
        problem, rng = Planner("power", study, settings).problem, np.random.default_rng(seed)
        signals, points = signals_of(problem), np.arange(4, 20)
        options, weight = options_of(problem, signals), signals.weight[points]
        part, charge = options.cost * rng.random(len(options.cost)), weight.sum() * rng.uniform(0.02, 0.3)
        tile = tiles.Tile(problem, signals, points, part, signals.weight // 2)
        tiles.Worker([tile], charge, charge / 5, 0).advance(10**10)
        most = 0
        for chosen in product(*([None, *np.flatnonzero(options.site == site)] for site in range(4))):
            taken, levels = [one for one in chosen if one is not None], problem.least_levels
            levels[options.site[taken]] = options.level[taken]
            covered = covered_points(problem, problem.watts_of(levels))[point_order(problem)[points]]
            most = max(most, weight[covered].sum() - charge * part[taken].sum())
        assert most <= tile.most <= most + 3


@pytest.mark.parametrize("kind", KINDS)
def test_tiles_never_rule_out_the_optimum(kind, monkeypatch):
    """There is no plan to hide a bound that is too high."""
    monkeypatch.setattr(tiles, "_site_cost", lambda _: 1.0)
    monkeypatch.setattr(tiles, "_FIRST_SITES", 0.25)
    raised = 0
    for seed in range(20, 28):
        study, settings, least = random_case(kind, seed, sites=7, points=20)
        problem = Planner("power", study, settings).problem
        best, signals = Incumbent(problem, Run()), signals_of(problem)
        if not best.settled and (options := options_of(problem, signals)).site.size:
            tiling, first = tiles.Tiling(best, signals, options, 2), best.bound
            for _ in range(5):
                tiling.collect([task() for task in tiling.tasks(10**8)])
            assert best.bound <= least + 1e-9
            raised += best.bound > first
    assert raised or kind == "one site"


def test_a_large_plan_goes_on_to_tiles_and_repeats_on_two_threads(monkeypatch):
    rng = np.random.default_rng(1)
    km = np.hypot(*(rng.random((2, 90, 1)) - rng.random((2, 1, 900)))) * 22 + 0.05
    planner = Planner("power", matrix_study(128 + 35 * np.log10(km)), {"coverage": 0.8})
    monkeypatch.setattr("polesight.engine.models.power.auto.method._TREE_EFFORT", 5_000_000)
    monkeypatch.setattr("polesight.engine.models.power.auto.method._LOCAL_EFFORT", 3_000_000)
    monkeypatch.setattr(tiles, "_START_EFFORT", 20_000)
    runs, conclude = [], tiles.Tiling._conclude

    def recorded(tiling):
        runs[-1].append(sum(tile.most for tile in tiling._tiles))
        conclude(tiling)

    monkeypatch.setattr(tiles.Tiling, "_conclude", recorded)
    for _ in range(2):
        runs.append([])
        planner.solve(RunOptions(iterations=160, threads=2))
    assert runs[0] == runs[1]
    assert min(runs[0]) < runs[0][0]
