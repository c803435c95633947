"""Trees block above 10 GHz and cost dB below it, in whatever form they come."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import polesight
from polesight.engine.errors import Caveat
from polesight.engine.graphs.access import access_graph
from polesight.engine.graphs.clear_links import find_clear_links
from polesight.engine.graphs.foliage import foliage_db
from polesight.engine.graphs.path_profile.trace import path_profile
from polesight.engine.graphs.path_profile.wording import headline
from polesight.engine.graphs.settings import ClearLinkSettings
from polesight.engine.radio import link_settings
from polesight.engine.radio.budget import Budgets
from polesight.engine.radio.catalogue import read_catalogue
from polesight.engine.radio.losses import predictor_for
from polesight.engine.radio.reach import Reach
from polesight.engine.radio.settings import RadioSettings
from polesight.engine.study import Raster
from tests.support import make_study, with_radios

from .support import graph_of, pair_set, random_town, sees, sight

POLES = {"at": [(0, 0), (100, 0)], "height_m": [6, 6]}
ENDS = ("poles", "P0"), ("poles", "P1")


def raster(height_at, cell_m=1.0):
    """From 20 m west of the first pole to 20 m east of the second."""
    x, y = np.meshgrid(np.arange(-20, 120, cell_m) + cell_m / 2, np.arange(30, -30, -cell_m) - cell_m / 2)
    return Raster((height_at(x, y) + 0 * x).astype(np.float32), -20, 30, cell_m)


def copse(height_m):
    return raster(lambda x, y: height_m * ((abs(x - 50) < 10) & (abs(y) < 10)))


def with_trees(form, height_m=12):
    """20 m of trees between the poles."""
    if form == "raster":
        return make_study(poles=POLES).with_raster("tree_heights", copse(height_m))
    shapes = {
        "register": [shapely.Point(50, 0)],
        "overlapping": [shapely.box(40, -9, 55, 9), shapely.box(45, -5, 60, 5)],
        "row": [shapely.LineString([(50, -40), (50, 40)])],
        "wood": [shapely.box(40, -50, 60, 50)],
    }[form]
    return make_study(poles=POLES, trees={"at": shapes, "height_m": height_m, "crown_m": 20})


@pytest.mark.parametrize("form", ["register", "overlapping", "row", "wood", "raster"])
def test_trees_block_high_bands_and_cost_low_ones(form):
    study = with_trees(form)
    assert not sees(study) and not sees(study, link_ghz=10.5) and sees(with_trees(form, height_m=5))
    link = find_clear_links(study, ClearLinkSettings(sight=sight(link_ghz=5.8))).links().iloc[0]
    assert link.foliage_m == pytest.approx(20, abs=0.5) and link.foliage_db == pytest.approx(18.4, abs=0.4)
    assert sees(study, link_ghz=5.8, max_foliage_db=19) and not sees(study, link_ghz=5.8, max_foliage_db=18)


def test_the_woodland_loss():
    assert foliage_db(5.8, np.array([0, 5, 20])) == pytest.approx([0, 5.5, 18.4], abs=0.05)
    assert foliage_db(np.array([60, 60]), np.array([0, 0.5])).tolist() == [0, 300]


@pytest.mark.parametrize("seed", range(3))
def test_a_wood_blocks_just_what_a_building_of_its_shape_does(seed):
    town = random_town(seed)
    outside = ~shapely.intersects(shapely.union_all(town.shapes("buildings")), town.shapes("poles"))
    town = town.with_layer("poles", town.layers["poles"][outside])
    wooded = town.without("buildings").with_layer("trees", town.layers["buildings"])
    clear = pair_set(graph_of(town, buildings_cover="everywhere").clear)
    assert pair_set(graph_of(wooded).clear) == clear and 0 < len(clear) < graph_of(wooded).tested


def test_a_wood_follows_the_slope():
    def crosses(x, mast_m):
        poles = {"at": [(x, -25), (x, 25)], "height_m": [mast_m] * 2}
        study = make_study(poles=poles, trees={"at": [shapely.box(-10, -10, 110, 10)], "height_m": 10})
        return sees(replace(study, terrain=raster(lambda x, y: 0.3 * x)))

    assert [crosses(x, mast_m) for x in (0, 100) for mast_m in (8, 12)] == [False, True] * 2


def test_the_corridor_rule_sees_trees_and_the_papers_rule_says_that_it_does_not():
    streets = make_study(streets=[shapely.LineString([(0, 0), (100, 0)])]).layers["streets"]
    study = with_trees("register").with_layer("streets", streets)
    assert graph_of(study).rule == "corridor" and not sees(study) and sees(study.without("trees"))
    assert graph_of(study, link_ghz=5).foliage_m(np.array([1]), np.array([0])) == pytest.approx(20, abs=0.5)
    assert any("not look at the trees" in note for note in graph_of(study, sight="streets").notes)


def test_assumed_sizes_and_sites_under_a_canopy_are_caveats():
    study = make_study(poles=POLES, trees=[(1, 0)])
    caveats = " ".join(note for note in graph_of(study).notes if isinstance(note, Caveat))
    assert "12 m for 1 tree; a crown of 7 m for 1 tree" in caveats and "canopy at 1 site (P0)" in caveats
    assert sees(study, tree_height_m=5) and not sees(study)


def test_trees_hide_users_unless_the_service_passes_through():
    study = make_study(poles=POLES, demand=[(80, 0)], trees=[(50, 0)], buildings=[shapely.box(0, 20, 9, 29)])
    served = [
        access_graph(study, ("poles",), 90, sight(), True, through_trees=passes).pairs.second.tolist()
        for passes in (False, True)
    ]
    assert served == [[1], [0, 1]]


def test_the_profile_shows_trees_and_the_height_that_clears_them():
    study = replace(with_trees("raster"), terrain=raster(lambda x, y: 0))
    profile = path_profile(study, *ENDS, sight())
    assert headline(profile) == "Blocked by trees" and profile.clearing_lift_m == pytest.approx(6.2, abs=0.1)
    assert (
        np.nanmax(profile.canopy_m) == pytest.approx(12, abs=0.01) and np.isnan(profile.canopy_m[:300]).all()
    )
    assert headline(path_profile(study, *ENDS, sight(link_ghz=5.8))).startswith("Through 20.0 m of trees")


def test_trees_in_a_surface_let_low_bands_through_and_its_roofs_do_not():
    study = replace(with_trees("raster"), terrain=raster(lambda x, y: 0)).with_raster("surface", copse(12.5))
    assert (
        sees(study, link_ghz=5.8)
        and not sees(study)
        and not sees(study.without("tree_heights"), link_ghz=5.8)
    )
    assert not sees(study.with_raster("surface", copse(20)), link_ghz=5.8)
    assert not sees(study.with_raster("tree_heights", copse(5)).with_raster("surface", copse(6.5)))


def test_path_loss_pays_for_trees_up_to_that_of_a_hidden_path():
    def loss_db(study, **values):
        study = study.with_raster("building_heights", copse(0))
        predictor = predictor_for(study, RadioSettings(loss_model="umi", **values))
        return predictor.loss_db(np.array([0]), np.array([[90.0, 0.0]]))[0, 0]

    bare, wood = make_study(poles=POLES), with_trees("wood")
    hedge = make_study(poles=POLES, trees=[shapely.box(50, -9, 55, 9)])
    assert loss_db(hedge) - loss_db(bare) == pytest.approx(foliage_db(3.5, 5.0), abs=0.4)
    assert loss_db(wood, frequency_mhz=9000) == pytest.approx(loss_db(bare, frequency_mhz=9000, paths="nlos"))
    assert loss_db(hedge, frequency_mhz=28_000) == loss_db(bare, frequency_mhz=28_000, paths="nlos")


LOW_BAND = {"id": "low", "family": "w", "channels_ghz": "5.5 5.8", "tx_dbm": 0, "gain_dbi": 20, "cost": 90}


def test_a_link_budget_pays_for_trees_on_the_band_that_passes_them():
    study = with_radios(with_trees("wood"), {}, LOW_BAND)
    check = polesight.check_link(study, "P0", "P1").summary()
    bare = polesight.check_link(study.without("trees"), "P0", "P1", radios=("low", "low")).summary()
    assert check["radios"] == ("low", "low") and check["capacity_mbps"] < bare["capacity_mbps"]
    loss_db = foliage_db(check["ghz"], 20.0)
    assert check["budget"]["foliage_db"] == pytest.approx([-loss_db] * 2, abs=0.01)
    assert bare["budget"]["dry_dbm"][0] - check["budget"]["dry_dbm"][0] == pytest.approx(loss_db, abs=0.01)
    high = polesight.check_link(study, "P0", "P1", radios=("client", "client"))
    assert high.verdict == "fails" and high.headline == "Blocked by trees"


def test_the_search_rates_links_in_trees_as_their_budgets_do():
    catalogue, rng = (
        read_catalogue(with_radios(make_study(), {}, LOW_BAND).layers["radios"]),
        np.random.default_rng(1),
    )
    settings, (one, other, channel) = link_settings.RadioSettings(), catalogue.pairs
    metres, foliage_m = rng.uniform(20, 400, 300), rng.uniform(0, 30, 300) * (rng.random(300) < 0.8)
    true = np.max(
        [
            Budgets(
                catalogue, settings, np.tile(kinds, (300, 1)), np.full(300, ghz), metres, 0.0, foliage_m
            ).capacity_mbps
            for *kinds, ghz in zip(one, other, catalogue.channels_ghz[channel], strict=True)
        ],
        axis=0,
    )
    rated = Reach(catalogue, settings, 400, through_trees=True).fastest(metres, foliage_m).mbps
    assert (rated >= true).all() and np.mean(rated == true) > 0.98 and len(set(true[foliage_m > 0])) > 2


def test_a_plan_crosses_trees_only_on_the_low_band_and_at_its_rate_there():
    places = {"faps": [(0, 5)], "demand": {"at": [(100, 5)], "demand_mbps": [300]}}
    study = make_study(poles=POLES, trees=[shapely.box(45, -50, 55, 50)], **places)
    study, settings = (
        with_radios(study, {}, LOW_BAND),
        {"fibre_radius_m": 20, "lte_radius_m": 20, "wifi_radius_m": 20},
    )
    plan = polesight.solve("backhaul", study, settings | {"link_ghz": 5.8}, iterations=20, threads=1)
    link = plan.layers["links"].query("kind == 'wireless'").iloc[0]
    assert link.ghz < 6 and link.foliage_db == pytest.approx(foliage_db(link.ghz, 10.0), abs=0.01)
    assert link.capacity_mbps == polesight.check_link(study, "P0", "P1").budget.capacity_mbps
    assert any("Trees stand in 1 wireless link" in note for note in plan.caveats)
    assert polesight.solve("backhaul", study, settings, iterations=20, threads=1).layers["sites"].empty
