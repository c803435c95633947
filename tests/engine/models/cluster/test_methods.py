from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from polesight.engine.demo import synthetic_town
from polesight.engine.models.cluster.auto import method as auto_method
from polesight.engine.models.cluster.auto.anneal import Annealer
from polesight.engine.models.cluster.auto.diagram import overlapping_diagrams, sweep_of
from polesight.engine.models.cluster.auto.knapsack import site_values
from polesight.engine.models.cluster.auto.regions import Regions
from polesight.engine.models.cluster.auto.rounding import Rounding
from polesight.engine.models.cluster.cells import reach_of
from polesight.engine.models.cluster.graph import ConflictGraph
from polesight.engine.planner import Planner, RunOptions
from polesight.engine.search.stop import Stop
from tests.engine.radio.support import matrix_study, random_statuses


def cluster_study(need_w, budget_w, weight=None, **poles):
    points = None if weight is None else {"weight": weight}
    return matrix_study(need_w, "power_w", "demand", {"budget_w": budget_w, **poles}, points)


def random_case(seed, sites=5, users=6):
    """A study, and the best of every way to attach its users (None if there is no plan)."""
    rng = np.random.default_rng(seed)
    xy, need_w, budget_w = rng.random((sites, 2)) * 700, rng.random((sites, users)), rng.random(sites) * 1.2
    weight = [np.ones(users), rng.integers(1, 9, users) * 1.0, rng.lognormal(0, 1, users)][seed % 3]
    status = random_statuses(rng, sites) if seed % 2 else np.full(sites, "candidate")
    if seed % 4 == 2:
        need_w, budget_w = 10 ** rng.uniform(-12, 0, need_w.shape), 10 ** rng.uniform(-12, -6, sites)
    need_w[rng.random(need_w.shape) < 0.2] = np.inf
    attached = (
        np.array(list(product(range(-1, sites), repeat=users)))[:, None, :] == np.arange(sites)[:, None]
    )
    active = attached.any(axis=2) | np.isin(status, ["required", "existing"])
    allowed = (np.where(attached, need_w, 0).sum(axis=2) <= budget_w).all(axis=1)
    allowed &= ~(active & (status == "forbidden")).any(axis=1)
    for one, other in combinations(range(sites), 2):
        if np.hypot(*(xy[one] - xy[other])) <= 300:
            allowed &= ~(active[:, one] & active[:, other])
    most = (attached.any(axis=1) @ weight)[allowed].max() if allowed.any() else None
    return cluster_study(need_w, budget_w, weight, at=xy, status=status), most


def solve(study, method, **settings):
    return Planner("cluster", study, settings).solve(RunOptions(method, iterations=200))


@pytest.mark.parametrize("seed", range(12))
def test_every_method_agrees_with_brute_force(seed):
    study, most = random_case(seed)
    for method in ("auto", "p1", "q1", "mip"):
        plan = solve(study, method)
        assert plan.status == ("infeasible" if most is None else "optimal"), method
        assert plan.objective == pytest.approx(most, rel=1e-6), method
    for method in ("lp1", "qrel1", "greedy") if most else ():
        plan = solve(study, method)
        assert plan.objective <= most + 1e-9
        assert plan.bound is None if method == "greedy" else plan.bound >= most - 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_the_decomposition_alone_equals_the_program_on_larger_cases(seed, monkeypatch):
    """A bound that was too low would go unnoticed behind the annealer."""
    monkeypatch.setattr(Annealer, "advance", lambda *_: None)
    rng = np.random.default_rng(seed)
    study = cluster_study(rng.random((10, 50)), rng.uniform(0.2, 1, 10), at=rng.random((10, 2)) * 700)
    auto, mip = solve(study, "auto"), solve(study, "mip")
    assert (auto.status, mip.status, auto.objective) == ("optimal", "optimal", mip.objective)


def test_the_greedy_takes_the_least_degree_even_where_that_loses():
    study = cluster_study(np.ones((3, 9)), [2, 9, 2], at=[(0, 0), (200, 0), (400, 0)])
    greedy, auto = solve(study, "greedy"), solve(study, "auto")
    assert (greedy.objective, list(greedy.layers["sites"].id)) == (4, ["P0", "P2"])
    assert (auto.objective, list(auto.layers["sites"].id)) == (9, ["P1"])


def test_the_papers_relaxations_serve_everyone_where_the_tight_rows_do_not():
    study = cluster_study(np.ones((3, 9)), [3, 3, 3])
    assert [solve(study, method).bound for method in ("lp1", "qrel1", "mip")] == [9, 9, 3]


@pytest.mark.parametrize("users", [10, 400])
def test_earnings_bound_each_knapsack(users):
    """Needs are hundredths of the budget, so a table over the budget gives the exact answer."""
    rng = np.random.default_rng(users)
    units, weight = rng.integers(5, 120, (6, users)), rng.integers(1, 4, users) * 1.0
    reach = reach_of(Planner("cluster", cluster_study(units, [100] * 6, weight)).problem)
    rates, taken = np.zeros(6), np.zeros(users)
    for _ in range(4):
        multiplier = weight * rng.random(users) * rng.integers(0, 2, users)
        for site, site_value in enumerate(site_values(reach, multiplier, rates, np.ones(6), taken)):
            table = np.zeros(101)
            for size, profit in zip(units[site], weight - multiplier, strict=True):
                table[size:] = np.maximum(table[size:], table[: max(101 - size, 0)] + profit)
            assert table[-1] - 1e-9 <= site_value <= table[-1] + (1e-9 if users == 10 else 3)


def test_cliques_are_maximal_and_hold_every_edge():
    xy = np.random.default_rng(1).random((60, 2)) * 1000
    graph = ConflictGraph(
        Planner("cluster", cluster_study(np.ones((60, 1)), [1] * 60, at=xy)).problem, Stop()
    )
    reference = nx.Graph(zip(graph.edges.first, graph.edges.second, strict=True))
    cliques = [frozenset(row) for row in graph.cliques(Stop())[0].tolil().rows]
    assert set(cliques) <= {frozenset(clique) for clique in nx.find_cliques(reference)}
    assert all(any({one, other} <= clique for clique in cliques) for one, other in reference.edges)


def test_with_no_time_the_graph_is_whole_and_the_cliques_say_that_they_are_not():
    xy = np.random.default_rng(1).random((60, 2)) * 1000
    problem = Planner("cluster", cluster_study(np.ones((60, 1)), [1] * 60, at=xy)).problem
    hasty, sorted_graph = ConflictGraph(problem, Stop(0)), ConflictGraph(problem, Stop())
    for site in range(60):
        assert sorted(hasty.beside(site)) == sorted(sorted_graph.beside(site))
        assert (np.diff(np.hypot(*(xy[sorted_graph.beside(site)] - xy[site]).T)) >= 0).all()
    assert [hasty.cliques(stop)[1] for stop in (Stop(0), Stop())] == [False, True]


def scattered_graph(seed, sites):
    rng = np.random.default_rng(seed)
    xy = (rng.random((sites, 2)) * 1100).round(-2 if seed % 3 == 2 else 3)
    status = np.where(rng.random(sites) < 0.1, "forbidden", "candidate")
    study = cluster_study(np.ones((sites, 1)), [1] * sites, at=xy, status=status)
    return ConflictGraph(Planner("cluster", study).problem, Stop()), rng.uniform(0.5, 1, sites)


@pytest.mark.parametrize("seed", range(6))
def test_regions_bound_the_best_independent_set_and_one_region_finds_it(seed):
    graph, value = scattered_graph(seed, 36)
    value, sweep = value * graph.usable, sweep_of(graph)
    conflicts = nx.empty_graph(sweep.tolist())
    conflicts.add_edges_from(zip(graph.edges.first.tolist(), graph.edges.second.tolist(), strict=True))
    most = max(value[sites].sum() for sites in nx.find_cliques(nx.complement(conflicts)))
    for nodes in (4, 60, 10**5):
        diagrams = overlapping_diagrams(graph, sweep, nodes, Stop())
        assert (len(diagrams) == 1) == (nodes == 10**5)
        regions = Regions(sweep, diagrams, len(value))
        bounds = [regions.bound(value, temperature) for temperature in np.geomspace(0.1, 1e-5, 40)]
        active = regions.best_set(graph.neighbours)
        assert min(bounds) >= most - 1e-9
        assert not (active[graph.edges.first] & active[graph.edges.second]).any()
        assert nodes != 60 or min(bounds) < bounds[0] - 0.05
    assert [bounds[-1], value[active].sum()] == pytest.approx([most, most])


def test_regions_see_an_odd_ring_that_cliques_do_not():
    angle = np.arange(5) * 2 * np.pi / 5
    study = cluster_study(np.ones((5, 1)), [1] * 5, at=200 * np.c_[np.cos(angle), np.sin(angle)])
    graph = ConflictGraph(Planner("cluster", study).problem, Stop())
    sweep = sweep_of(graph)
    assert Regions(sweep, overlapping_diagrams(graph, sweep, 100, Stop()), 5).bound(np.ones(5), 0.1) == 2


@pytest.mark.parametrize("seed", range(12))
def test_small_regions_never_cut_off_the_optimum(seed, monkeypatch):
    """Without annealing or rounding, no plan hides a bound that is too low."""
    study, most = random_case(seed)
    monkeypatch.setattr(auto_method, "_FEW_SITES", 0)
    monkeypatch.setattr(auto_method, "_REGION_NODES", {4: 0, 100: 0})
    monkeypatch.setattr(Annealer, "advance", lambda *_: None)
    monkeypatch.setattr(Rounding, "round", lambda *_: None)
    assert solve(study, "auto").objective == pytest.approx(most, rel=1e-6)


def test_a_town_gets_a_tight_bound_and_the_same_plan_each_time():
    planner = Planner("cluster", synthetic_town(1, area_km2=1.2, poles=130, addresses=600))
    first, second = (planner.solve(RunOptions(iterations=4, threads=threads)) for threads in (1, 2))
    assert first.gap < 0.03
    assert (first.bound, list(first.layers["sites"].id)) == (second.bound, list(second.layers["sites"].id))
