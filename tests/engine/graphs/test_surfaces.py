"""Ground and surface together, heights as rasters, and where sites stand."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from polesight.engine.errors import Caveat
from polesight.engine.graphs.access import access_graph
from polesight.engine.graphs.bare_earth import bare_earth, filled
from polesight.engine.graphs.heights import Antennas, building_heights
from polesight.engine.graphs.path_profile.trace import path_profile
from tests.support import make_study

from .support import graph_of, pair_set, sees, sight
from .test_pyramid import rough_surface
from .test_trees import ENDS, POLES, copse, raster


def hillside(x, y):
    return 100 + 0.1 * x


def with_block(form, poles=POLES, **layers):
    """A block 12 m high, from x = 40 to 60, on the hillside."""
    study, top = make_study(poles=poles, **layers), raster(lambda x, y: hillside(x, y) + copse(12).values)
    if form == "as terrain":
        return replace(study, terrain=top)
    study = study if form == "alone" else replace(study, terrain=raster(hillside, 5))
    return study.with_raster(*(("building_heights", copse(12)) if form == "heights" else ("surface", top)))


def caveats(study, **values):
    return " ".join(note for note in graph_of(study, **values).notes if isinstance(note, Caveat))


@pytest.mark.parametrize("form", ["surface", "heights", "alone"])
def test_sites_stand_on_the_ground_and_those_under_cover_are_named(form):
    study = with_block(
        form, {"at": [(0, 0), (100, 0), (50, 0), (39.9, 0), (50, 5)], "height_m": [6, 6, 6, 3, 25]}
    )
    assert Antennas(study, ("poles",), sight()).altitude_m == pytest.approx(
        [106, 116, 111, 107, 130], abs=0.3
    )
    assert pair_set(graph_of(study, link_ghz=5.8).clear) >= {(0, 3), (0, 4), (1, 4)} and not sees(study)
    assert "by a wall, at 2 sites (P2, P3)" in caveats(study)
    assert ("estimated from the surface" in caveats(study)) == (form == "alone")
    profile = path_profile(study, *ENDS, sight())
    assert profile.surface_blocks and not profile.ground_blocks and not profile.unmapped.any()


def test_a_surface_given_as_terrain_says_whom_it_lifts():
    study = with_block("as terrain", {"at": [(0, 0), (50, 0), (39.9, 0)]})
    assert "lifts 2 sites (P1, P2)" in caveats(study, terrain_model="surface")


@pytest.mark.parametrize("form", ["surface", "heights", "alone", "as terrain"])
def test_footprints_without_heights_take_the_rasters(form):
    shapes = [shapely.box(40.4, -10.4, 60.4, 9.6)] * 2 + [shapely.box(80, 15, 90, 25)]
    study = with_block(form, buildings={"at": shapes, "height_m": [np.nan, 7, np.nan], "levels": [1, 1, 3]})
    found = building_heights(study, sight().heights, form == "as terrain")
    assert found == pytest.approx([12, 7, 9], abs=1.2 if form == "as terrain" else 0.4)


def test_a_user_under_a_rasters_roof_is_served_at_its_wall():
    study = with_block("surface", demand=[(50, 0), (70, 0)])
    assert pair_set(access_graph(study, ("poles",), 200, sight(), True).pairs) == {(0, 0), (0, 1), (1, 1)}


def test_beyond_a_raster_of_roofs_and_over_its_gaps_sight_is_unknown():
    study = make_study(poles=[(0, 20), (100, 20), (300, 20)]).with_raster("building_heights", copse(12))
    assert pair_set(graph_of(study).clear) == {(0, 1)} and graph_of(study).unknown == 2
    holed = raster(lambda x, y: np.where(abs(x - 50) < 2, np.nan, hillside(x, y)))
    assert graph_of(with_block("surface").with_raster("surface", holed)).unknown == 1


def test_a_surface_blocks_the_same_links_over_any_ground_below_it():
    rng = np.random.default_rng(4)
    top = rough_surface(rng, (60, 70), 2.5, 0)
    poles = {"at": (top.west, top.north) + rng.uniform(0, 150, (50, 2)) * (1, -1)}
    study = make_study(poles=poles | {"antenna_altitude_m": rng.uniform(38, 42, 50) - 10 * rng.random(50)})
    alone = replace(study, terrain=top)
    free = Antennas(alone, ("poles",), sight()).mast_m > 0
    alone = alone.with_layer("poles", study.layers["poles"][free])
    both = replace(alone, terrain=replace(top, values=np.zeros((60, 70), np.float32))).with_raster(
        "surface", top
    )
    clear = pair_set(graph_of(alone, terrain_model="surface").clear)
    assert pair_set(graph_of(both).clear) == clear and 0 < len(clear) < graph_of(both).tested


def test_an_altitude_stands_in_for_a_height():
    poles = {"at": [(0, 0), (100, 0), (10, 0)], "height_m": [np.nan, 6, np.nan]}
    study = with_block("surface", poles | {"antenna_altitude_m": [130, 500, 50]})
    assert Antennas(study, ("poles",), sight()).mast_m == pytest.approx([30, 6, 0], abs=0.01) and sees(study)
    assert "not used for 1 site" in caveats(study) and "below the terrain at 1 site (P2)" in caveats(study)
    assert "Heights assumed" not in caveats(study)
    level = study.without("terrain").without("surface")
    assert Antennas(level, ("poles",), sight()).mast_m.tolist() == [8, 6, 8]


def test_a_surface_that_does_not_meet_the_ground_is_doubted():
    study = with_block("surface")
    assert "The surface lies" not in caveats(study)
    assert "below the terrain" in caveats(study.with_raster("surface", copse(12)))
    assert "50 m or more above" in caveats(
        study.with_raster("surface", raster(lambda x, y: hillside(x, y) + 50))
    )


def test_bare_earth_drops_roofs_and_keeps_a_hill():
    y, x = np.indices((150, 150)) * 2.0
    ground = (20 * np.exp(-((x - 150) ** 2 + (y - 150) ** 2) / 2e4)).astype(np.float32)
    roofs = (x % 60 > 25) & (y % 60 > 25) & (x < 280) & (y < 280)
    assert np.abs(bare_earth(ground + 9 * roofs.astype(np.float32), 2) - ground).max() < 1.5
    assert np.abs(filled(np.where(roofs, np.nan, ground)) - ground).max() < 1
