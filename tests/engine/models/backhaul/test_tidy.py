"""Shortening the links keeps the profit, and leaves no trade of parents that would save length."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from polesight.engine.models.backhaul import incumbent
from polesight.engine.models.backhaul.design import adopt
from polesight.engine.models.backhaul.evaluator import evaluate
from polesight.engine.models.backhaul.plant import plant_of
from polesight.engine.models.backhaul.tidy import tidy
from polesight.engine.planner import Planner
from polesight.engine.search.stop import Stop
from tests.support import make_study

from .cases import design, engineered_case, random_case, solve


def metres(network, solution):
    return plant_of(network, solution.layout).wireless.metres.sum()


def untidy(planner, monkeypatch):
    found = []
    monkeypatch.setattr(incumbent, "tidy", lambda _, solution, __: found.append(solution) or solution)
    solve(planner, iterations=1)
    return found[-1]


@pytest.mark.parametrize("mbps", [[100, 100], [100, 60]])
def test_two_links_that_cross_are_uncrossed(mbps):
    at = [(0, 0), (400, 0), (0, 500), (400, 500)]
    study = make_study(poles=at, faps=[(200, 0)], demand={"at": at[2:], "demand_mbps": mbps})
    network = Planner("backhaul", study, {}).problem
    crossed = adopt(network, design({"P0": "F0", "P1": "F0", "P2": "P1", "P3": "P0"}))
    assert network.ids[tidy(network, crossed, Stop()).layout.parent[2:]].tolist() == ["P0", "P1"]
    assert tidy(network, crossed, Stop(0)) is crossed


@pytest.mark.parametrize("seed", range(6))
def test_no_trade_between_equal_loads_is_left(seed, monkeypatch):
    more = {"max_hops": 1 + seed % 3, "link_radius_m": 900, "fibre_cost_per_m": 30, "lease_per_mbps": 10}
    planner = random_case(seed, poles=90, blocks=70, side=1500, **more)
    network, before = planner.problem, untidy(planner, monkeypatch)
    after = tidy(network, before, Stop())
    verdict, length = evaluate(network, after), metres(network, after)
    assert not verdict.violations and verdict.objective >= evaluate(network, before).objective - 1e-6
    assert length < metres(network, before)
    load = after.layout.carried(after.service.by_site(network.site_count))
    for one, other in combinations(np.flatnonzero(after.layout.wireless), 2):
        if abs(load[one] - load[other]) < 1e-7:
            parent = after.layout.parent.copy()
            parent[[one, other]] = parent[[other, one]]
            trial = replace(after, layout=replace(after.layout, parent=parent))
            assert metres(network, trial) > 0.995 * length or evaluate(network, trial).violations


def test_links_of_real_radios_are_shortened_too(monkeypatch):
    saved = []
    for seed in range(4):
        planner = engineered_case(seed, poles=60, side=1200, max_hops=3, max_fan_in=3, fibre_cost_per_m=60)
        network, before = planner.problem, untidy(planner, monkeypatch)
        after = tidy(network, before, Stop())
        verdict = evaluate(network, after)
        assert not verdict.violations and verdict.objective >= evaluate(network, before).objective - 1e-6
        saved.append(metres(network, before) - metres(network, after))
    assert min(saved) >= 0 and max(saved) > 100
