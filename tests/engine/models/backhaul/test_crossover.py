"""Partition crossover gives a valid plan no worse than either parent, and the guide steers the moves."""

import numpy as np
import pytest

from polesight.engine.models.backhaul.anneal import cooling
from polesight.engine.models.backhaul.anneal.annealer import Annealer
from polesight.engine.models.backhaul.anneal.crossover import crossed
from polesight.engine.models.backhaul.bound.minimise import Guide
from polesight.engine.models.backhaul.evaluator import evaluate
from polesight.engine.models.backhaul.kernels.snapshot import solution_of
from polesight.engine.models.backhaul.solution import Layout

from .cases import engineered_case, random_case, solve

ISLANDS = {
    "poles": 320,
    "blocks": 320,
    "side": 5000,
    "max_hops": 2,
    "link_radius_m": 250,
    "lease_per_mbps": 10,
}


def annealed(network, seed):
    annealer = Annealer(network, Layout.empty(network.pole_count), seed)
    annealer.round(1.0, 400)
    return annealer.snapshot


def test_the_child_breaks_no_rule_and_beats_both_parents():
    gains = []
    for seed in range(6):
        network = engineered_case(seed, 150, 2400, radios=False, streets=False, link_radius_m=250).problem
        parents = annealed(network, 1), annealed(network, 2)
        *old, new = (
            evaluate(network, solution_of(network, one))
            for one in (*parents, crossed(network, *parents, 0, 0))
        )
        assert not new.violations
        gains.append(new.objective - max(verdict.objective for verdict in old))
    assert min(gains) > -1e-6 and np.median(gains) > 0


@pytest.mark.parametrize("goal", [{}, {"budget": 15_000}])
def test_several_coolings_give_one_plan_on_any_number_of_threads(goal, monkeypatch):
    calls = []
    monkeypatch.setattr(cooling, "ROUND_MOVES", 300)
    monkeypatch.setattr(cooling, "_MOVES_PER_BUILT_POLE", 10)
    monkeypatch.setattr(cooling, "_LEAST_POLES_TO_SPLIT", 50)
    monkeypatch.setattr(cooling, "crossed", lambda *args: calls.append(1) or crossed(*args))
    planner = random_case(3, **ISLANDS, **goal)
    one, two = (solve(planner, iterations=20, threads=threads) for threads in (1, 2))
    assert calls and one.objective == two.objective and one.gap < 0.1


def test_new_poles_are_mostly_those_that_the_guide_builds():
    network = random_case(0, poles=200, blocks=20, side=500, max_hops=2, lease_per_mbps=10).problem
    chosen = (np.arange(len(network.graph.site)) % 3 == 0).astype(float)
    annealer = Annealer(network, Layout.empty(network.pole_count), 1)
    annealer.follow(Guide(chosen, np.array([chosen, chosen]), 0.0, 0.0))
    annealer.round(0.0, 200, weights={"add": 1})
    assert chosen[:200][annealer.solution().layout.built].mean() > 0.7
