"""Tree and star with cables along streets, against brute force on lengths that NetworkX finds."""

from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
import shapely

from polesight import read_design, read_plan
from polesight.engine.errors import InputError
from polesight.engine.models import MODELS
from polesight.engine.models.mmwave import cables
from polesight.engine.planner import Planner
from polesight.io.exporting import export_plan
from polesight.io.importing import find_sources, load_study
from polesight.io.stored.consistency import misplaced
from tests.support import SHARED, make_study, needs_shared

from .support import assert_proves, best_star, best_tree, built, design, solve

STREETS = {"fibre_route": "streets", "link_radius_m": np.inf}
both = pytest.mark.parametrize("model", ["tree", "star"])
# A street bends round a hill between P0 and P1, and P2 stands on a street that joins no other.
HILL = make_study(
    poles={"at": [(0, 0), (300, -10), (600, 0)], "cost": [0.0] * 3},
    demand={"at": [(-150, 0), (300, -190), (750, 0)], "weight": [5.0, 4, 3]},
    streets=[
        shapely.LineString([(0, 0), (0, 400), (300, 400), (300, 0)]),
        shapely.LineString([(590, 0), (640, 0)]),
    ],
)


def broken_grid(seed):
    """Sites near the corners of a grid that lacks a third of its streets, and the lengths between them."""
    rng, grid = np.random.default_rng(seed), nx.grid_2d_graph(5, 5)
    grid.remove_edges_from([edge for edge in grid.edges if rng.random() < 0.35])
    edges = np.array(grid.edges)[rng.integers(len(grid.edges), size=7)]
    along, drop = rng.uniform(30, 120, (7, 1)), rng.uniform(0, 25, (7, 1))
    heading = edges[:, 1] - edges[:, 0]
    between, metres = dict(nx.shortest_path_length(grid)), np.zeros((7, 7))
    for a, b in product(range(7), repeat=2):
        ways = [
            150 * between[tuple(edges[a, i])].get(tuple(edges[b, j]), np.inf)
            + abs(150 * i - along[a, 0])
            + abs(150 * j - along[b, 0])
            for i, j in product((0, 1), repeat=2)
        ]
        street = abs(along[a, 0] - along[b, 0]) if (edges[a] == edges[b]).all() else min(ways)
        metres[a, b] = (a != b) * (street + drop[a, 0] + drop[b, 0])
    status = rng.choice(["candidate", "required", "forbidden"], 7, p=[0.8, 0.12, 0.08])
    study = make_study(
        poles={
            "at": 150 * edges[:, 0] + along * heading + drop * heading[:, ::-1],
            "status": status,
            "cost": rng.choice([0, 0.3], 7),
        },
        demand={"at": rng.uniform(0, 600, (25, 2)), "weight": rng.choice([0.05, 0.2, 1], 25)},
        streets=shapely.linestrings(150 * np.array(grid.edges)),
    )
    return study, metres


def exact_methods(model, seed):
    return [name for name in MODELS[model].methods if name == "auto" or (seed < 4 and name != "local-search")]


@pytest.mark.parametrize("link_radius_m", [350, np.inf])
@pytest.mark.parametrize("seed", range(14))
@both
def test_against_brute_force(model, seed, link_radius_m):
    study, metres = broken_grid(seed)
    own = {"alpha": 0.3} if model == "tree" else {"k": [None, 3][seed % 2]}
    settings = own | {"link_radius_m": link_radius_m}
    optimum = {"tree": best_tree, "star": best_star}[model](study, metres=metres, **settings)
    for method in exact_methods(model, seed):
        assert_proves(plan := solve(model, study, method, fibre_route="streets", **settings), optimum)
    if optimum is not None:
        links = plan.layers["links"]
        wanted = [
            metres[int(a[1:]), int(b[1:])] for a, b in zip(links["from_id"], links["to_id"], strict=True)
        ]
        np.testing.assert_allclose([links["length_m"], links.length], [wanted] * 2, atol=1e-6)
        rough = solve(model, study, "local-search", 50, fibre_route="streets", **settings)
        assert rough.objective <= optimum + 1e-9


@both
def test_a_cable_goes_round_and_leaves_out_what_no_street_reaches(model, tmp_path):
    plan = solve(model, HILL, **STREETS)
    (link,) = plan.layers["links"].itertuples()
    assert built(plan) == ["P0", "P1"] and (link.kind, link.length_m) == ("cable", 1110)
    assert link.geometry.equals(shapely.LineString([(0, 0), (0, 400), (300, 400), (300, -10)]))
    assert "can be linked" in plan.layers["demand"]["reason"][2] and any(": P2." in n for n in plan.notes)
    assert built(solve(model, HILL, link_radius_m=np.inf)) == ["P0", "P1", "P2"]

    (path,) = export_plan(plan, tmp_path / "plan.gpkg", study=HILL)
    assert not misplaced(read_plan(path), HILL)
    assert Planner(model, HILL, STREETS).score(read_design(path)).objective == plan.objective


@both
def test_the_range_and_exclusion_areas_apply_to_the_route(model):
    assert built(solve(model, HILL, **STREETS | {"link_radius_m": 1110})) == ["P0", "P1"]
    assert built(solve(model, HILL, **STREETS | {"link_radius_m": 1109})) == ["P0"]
    works = HILL.with_layer("exclusions", HILL.frame(np.array([shapely.box(100, 390, 120, 410)]), id=["E"]))
    assert built(solve(model, works, **STREETS)) == ["P0"]


@both
def test_a_design_is_told_which_cable_cannot_be_laid(model):
    planner = Planner(model, HILL, STREETS | {"link_radius_m": 500})
    plan = planner.score(design(["P0", "P1", "P2"], [("P0", "P1"), ("P2", "P1")]))
    assert [one.rule for one in plan.violations] == ["range", "route"]
    assert "1,110 m" in plan.violations[0].message and np.isfinite(plan.objective)


@both
def test_required_sites_that_no_street_joins(model):
    study = HILL.with_layer("poles", HILL.layers["poles"].assign(status="required"))
    plan = solve(model, study, **STREETS)
    assert plan.status == "infeasible" and "not joined to the main street network" in plan.notes[1]


def test_each_cable_pays_for_a_stretch_that_it_shares():
    poles = {"at": [(x, 0) for x in range(0, 500, 100)], "status": ["required"] * 5}
    study = make_study(poles=poles, demand=[(0, 0)], streets=[shapely.LineString([(0, 0), (400, 0)])])
    found = solve("star", study, **STREETS).summary()
    assert (found["backbone_km"], found["trench_km"]) == (0.6, 0.4)


@both
def test_refusals(model, monkeypatch):
    with pytest.raises(InputError, match="needs a streets layer"):
        solve(model, HILL.with_layer("streets", None), **STREETS)
    monkeypatch.setattr(cables, "MOST_SITES", 2)
    with pytest.raises(InputError, match="up to 2 sites, and there are 3"):
        solve(model, HILL, **STREETS)


@needs_shared
@both
def test_in_monaco_cables_keep_to_the_streets(model):
    study = load_study(find_sources(SHARED / "data" / "monaco"))
    study = study.with_layer("demand", study.layers["buildings"][["id", "geometry"]])
    links = solve(model, study, access_sight=False, **STREETS).layers["links"]
    streets = shapely.union_all(study.shapes("streets")).buffer(1)
    assert len(links) > 1
    for line in links.geometry:
        assert all(streets.covers(shapely.LineString(piece)) for piece in pairwise(line.coords[1:-1]))


def test_straight_cables_beside_a_streets_layer_are_a_caveat():
    def said(settings):
        return any("Cables run straight" in one for one in Planner("star", HILL, settings).solve().caveats)

    assert said({}) and not said(STREETS) and not said({"link_radius_m": 400})
