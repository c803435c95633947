from dataclasses import replace

import numpy as np
import pytest
import shapely

from polesight import viewshed
from polesight.engine.errors import InputError
from tests.engine.radio.test_diffraction import ridge
from tests.support import make_study

WALL = {"at": [shapely.box(50, -500, 52, 500)], "height_m": [11.5]}
EVERYWHERE = {"buildings_cover": "everywhere", "radius_m": 200, "cell_m": 2}


def state_at(found, x, y):
    [state] = found.areas["state"][found.areas.intersects(shapely.Point(x, y))]
    return state


def segment(offset_m, radius_m=200):
    """The share of a circle that lies beyond a chord."""
    angle = 2 * np.arccos(offset_m / radius_m)
    return (angle - np.sin(angle)) / (2 * np.pi)


def test_a_wall_casts_the_shadow_of_similar_triangles():
    users = [(-30, 0), (70, 0), (150, 0), (900, 0)]
    study = make_study(poles={"at": [(9, 9), (0, 0)], "height_m": [2, 21.5]}, buildings=WALL, demand=users)
    found = viewshed(study, "P1", EVERYWHERE)
    assert found.share("hidden") == pytest.approx(segment(52) - segment(104), abs=0.002)
    assert found.users == ("D0", "D2") and found.users_in_range == 3 and "2 of 3 users" in found.headline
    assert found.areas.area.sum() == pytest.approx(np.pi * 200**2, rel=0.003) and found.areas.is_valid.all()
    assert np.nanmean(found.raster.values) == pytest.approx(found.share())
    assert viewshed(study, "P1", EVERYWHERE, height_m=8).share("hidden") == pytest.approx(
        segment(52), abs=0.002
    )
    assert viewshed(study, "P1", EVERYWHERE | {"user_height_m": 12}).share() == 1


def test_a_hill_hides_and_missing_data_is_unknown():
    found = viewshed(ridge(make_study(poles=[(300, 0)])), "P0", {"radius_m": 400, "cell_m": 10})
    assert [state_at(found, *at) for at in ((405, 5), (605, 5), (305, 305))] == ["seen", "hidden", "unknown"]
    town = make_study(poles=[(0, 0)], buildings=[shapely.box(20, 20, 30, 30)])
    town = town.with_layer("streets", town.frame([shapely.LineString([(0, 0), (-900, 0)])], id=["S"]))
    assert state_at(viewshed(town, "P0", {"cell_m": 20}), -805, 5) == "unknown"


def test_trees_hide_the_ground_from_a_millimetre_wave_site_only():
    study = make_study(poles=[(0, 0)], trees={"at": [shapely.box(40, -30, 60, 30)], "height_m": [15]})
    assert state_at(viewshed(study, "P0", EVERYWHERE), 101, 1) == "hidden"
    assert state_at(viewshed(study, "P0", EVERYWHERE | {"link_ghz": 3.5}), 101, 1) == "seen"


def test_any_position_can_be_tried_and_what_cannot_be_answered_is_refused():
    study = make_study(poles=[(500, 0)], buildings=WALL)
    assert viewshed(study, (42.37, -71.1), EVERYWHERE).xy == pytest.approx((0, 0), abs=0.01)
    for site, values, message in (
        ("P9", {}, "no pole"),
        ("P0", {"cell_m": 0.1}, "cells"),
        ("P0", {"radius": 1}, "radius_m"),
    ):
        with pytest.raises(InputError, match=message):
            viewshed(study, site, values)
    with pytest.raises(InputError, match="Add terrain or buildings"):
        viewshed(replace(study, layers={"poles": study.layers["poles"]}), "P0")
