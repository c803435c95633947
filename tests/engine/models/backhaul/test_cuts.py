"""The bound's rounding cuts and LTE cliques hold for every whole plan, and do tighten it."""

from itertools import combinations

import numpy as np
import pytest

from polesight.engine.models.backhaul.bound.cliques import broken_cliques
from polesight.engine.models.backhaul.bound.minimise import upper_bounds
from polesight.engine.models.backhaul.bound.relaxation import Goal
from polesight.engine.models.backhaul.bound.rounding import Classes
from polesight.engine.planner import Planner
from polesight.engine.search.stop import Stop
from tests.support import make_study

from .cases import random_case


def bound_of(study, **settings):
    network = Planner("backhaul", study, {"max_hops": 0, "fibre_cost_per_m": 0} | settings).problem
    return min(upper_bounds(network, Goal.profit(network), Stop()))


def test_a_block_of_130_mbps_pays_for_two_cells_and_not_for_1_3():
    study = make_study(
        poles=[(0, 10), (10, 0), (9, 9)], faps=[(0, 0)], demand={"at": [(5, 5)], "demand_mbps": [130]}
    )
    best = 150 * 130 - 2 * (450 + 12)
    assert best <= bound_of(study, lte_mbps=0) < best + 10


def test_three_poles_that_fit_no_disc_still_share_one_lte_cell():
    at = [(0, 0), (290, 0), (145, 251)]
    study = make_study(poles=at, faps=[(145, 84)], demand={"at": [(145, 90)], "demand_mbps": [100]})
    best = 150 * 20 - 450 - 70
    assert best <= bound_of(study) < best + 10


def test_a_cell_of_no_capacity_leaves_the_bound_tight():
    study = make_study(poles=[(0, 10)], macros=[(0, 0)], demand={"at": [(5, 5)], "demand_mbps": [80]})
    best = 150 * 80 - 462 - 3150
    assert best <= bound_of(study, macro_mbps=0) < best + 10


@pytest.mark.parametrize("seed", range(6))
def test_no_whole_plan_breaks_a_cut(seed):
    network, rng = random_case(seed, poles=40, blocks=25, side=350).problem, np.random.default_rng(seed)
    classes, demand = Classes(network), network.coverage.group_mbps
    cuts = classes.cuts(classes.broken(demand[classes.group_of_copy] / 3, rng.random(classes.count) / 3))
    assert len(cuts.cut) > 5
    start, item, nearest = *classes.items, np.inf
    for _ in range(150):
        left, mbps, cells = demand.copy(), np.zeros(len(classes.group_of_copy)), np.zeros(classes.count)
        for row in rng.permutation(len(classes.cells))[: rng.integers(1, 25)]:
            room, cell = 100.0, classes.cells[row]
            for copy in rng.permutation(item[start[cell] : start[cell + 1]]) - len(demand):
                taken = min(room, left[classes.group_of_copy[copy]])
                left[classes.group_of_copy[copy]] -= taken
                mbps[copy], room = mbps[copy] + taken, room - taken
            cells[classes.of_cell[row]] += 1
        # The classes hide how cells share their traffic, which can only lower the sum.
        used = np.bincount(cuts.of_term, np.maximum(cuts.excess(mbps, cells), 0), len(cuts.cut))
        nearest = min(nearest, (cuts.cut["limit"] - used).min())
    assert nearest == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_each_clique_is_one_and_no_pole_could_join_it(seed):
    network = random_case(seed, poles=40, side=500, lte_macro_spacing_m=0, lte_radius_m=900).problem
    cells = (
        np.random.default_rng(seed).random(len(network.graph.site)) * network.graph.site["may_equip"][:, 1]
    )
    apart = np.linalg.norm(network.poles.xy[:, None] - network.poles.xy, axis=2) > 200
    cliques = broken_cliques(network, cells).tolil().rows
    assert len(cliques) > 3
    for clique in cliques:
        assert not any(apart[one, other] for one, other in combinations(clique, 2))
        assert set(np.flatnonzero(~apart[clique].any(axis=0) & (cells[:40] > 0))) == set(clique)
