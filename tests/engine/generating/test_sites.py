from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from polesight.engine.errors import InputError, SettingError
from polesight.engine.generating import generate
from polesight.engine.graphs.heights import antenna_heights
from polesight.engine.graphs.settings import SightSettings
from polesight.engine.graphs.sight import sight_graph
from polesight.engine.study import Raster, local_plane
from tests.support import make_study

LINES = [shapely.LineString(ends) for n in (0, 200, 400) for ends in ([(n, 0), (n, 400)], [(0, n), (400, n)])]


def town(seed, **more):
    """A grid of streets, with buildings anywhere: some of them over a kerb or a whole street."""
    rng = np.random.default_rng(seed)
    low, size = rng.uniform(-20, 400, (60, 2)), rng.uniform(10, 30, (60, 2))
    buildings = {"at": shapely.box(*low.T, *(low + size).T), "height_m": rng.uniform(5, 40, 60).round(1)}
    return make_study(streets=LINES, buildings=buildings, **more)


@pytest.mark.parametrize("seed", range(4))
def test_street_poles_stand_at_the_kerb_and_never_in_a_building(seed):
    study = generate("street-poles", town(seed))
    poles = study.shapes("poles")
    assert len(poles) > 45
    assert shapely.distance(poles, shapely.union_all(study.shapes("buildings"))).min() >= 0.5
    from_centre = shapely.distance(poles, shapely.multilinestrings(LINES))
    assert from_centre.min() > 1 and from_centre.max() < 4.001 and np.median(from_centre) > 3.9
    assert pdist(study.xy("poles")).min() > 16


@pytest.mark.parametrize("spacing_m", [25, 50])
def test_every_junction_has_a_pole_and_the_spacing_is_kept(spacing_m):
    study = generate("street-poles", make_study(streets=LINES), {"spacing_m": spacing_m})
    poles = study.layers["poles"]
    corners = shapely.multipoints(poles.geometry[poles["place"] == "junction"].array)
    junctions = shapely.points([(200, 0), (0, 200), (200, 200), (400, 200), (200, 400)])
    assert shapely.get_num_geometries(corners) == 5 and shapely.distance(junctions, corners).max() < 6
    along = shapely.points(shapely.get_coordinates(shapely.segmentize(LINES, 2)))
    assert shapely.distance(along, shapely.multipoints(poles.geometry.array)).max() < 0.8 * spacing_m
    assert len(poles) == pytest.approx(2400 / spacing_m, rel=0.15)


def test_no_pole_is_in_a_tunnel_on_a_motorway_or_where_nothing_may_be_built():
    rows = [shapely.LineString([(0, y), (400, y)]) for y in (0, 100, 200)]
    streets = {"at": rows, "tunnel": ["yes", None, None], "highway": ["primary", "motorway", "primary"]}
    areas = {"boundary": [shapely.box(-9, -9, 300, 300)], "exclusions": [shapely.box(-9, 150, 100, 250)]}
    x, y = generate("street-poles", make_study(streets=streets, **areas)).xy("poles").T
    assert set(np.abs(y - 200)) == {4} and x.min() > 100 and x.max() < 300
    with pytest.raises(InputError, match="No pole can stand"):
        generate("street-poles", make_study(streets={"at": rows[:1], "tunnel": ["yes"]}))


@pytest.mark.parametrize("kind", ["street-poles", "roof-sites"])
def test_ids_follow_the_place_whatever_the_order_of_rows_or_the_plane(kind):
    study = town(1)
    plane = local_plane(-71.1004, 42.3703)
    layers = {role: one[::-1].to_crs(plane).reset_index(drop=True) for role, one in study.layers.items()}
    first, second = (
        set(generate(kind, one).ids("poles")) for one in (study, replace(study, plane=plane, layers=layers))
    )
    assert len(first & second) > 0.9 * len(first)
    wide, close = (generate(kind, study, {"spacing_m": m}).layers["poles"].set_index("id") for m in (90, 30))
    both = wide.index.intersection(close.index)
    assert len(both) and wide.loc[both].distance(close.loc[both]).max() < 3


def test_own_poles_can_be_kept_and_generating_again_replaces_only_its_own():
    own = town(2, poles={"at": [(204, 100)], "status": ["existing"]})
    assert "P0" not in generate("street-poles", own).ids("poles")
    keep = {"keep_poles": True}
    filled = generate("street-poles", own, keep)
    assert list(filled.layers["poles"]["status"].unique()) == ["existing", "candidate"]
    assert np.hypot(*(filled.xy("poles")[1:] - (204, 100)).T).min() > 16
    both = generate("roof-sites", filled, keep)
    again = generate("roof-sites", both, keep)
    assert set(filled.ids("poles")) < set(both.ids("poles")) == set(again.ids("poles"))


@pytest.mark.parametrize("slope", [0, 0.2])
def test_a_roof_site_is_a_mast_above_its_roof_even_on_a_slope(slope):
    ground = Raster(np.tile(slope * 10 * np.arange(60, dtype=np.float32), (60, 1)), -100, 500, 10)
    study = generate("roof-sites", replace(town(3), terrain=ground), {"mast_m": 2})
    sites, buildings = study.layers["poles"], study.layers["buildings"].set_index("id")
    under = buildings.loc[sites["building_id"]]
    assert shapely.contains(under.geometry.array, sites.geometry.array).all()
    roof_z = slope * (under.centroid.x + 95) + under["height_m"]
    assert antenna_heights(study, "poles", SightSettings()) == pytest.approx(roof_z.to_numpy() + 2, abs=0.02)
    assert pdist(study.xy("poles")).min() > 50
    assert not sight_graph(study, ("poles",), 300, SightSettings()).buried


def test_thinning_keeps_the_corner_that_sees_past_a_wall():
    """A tall, thin wall hides the far roofs from all but the northern end of a long roof."""
    far = [shapely.box(300, y, 310, y + 10) for y in (60, 120, 180)]
    shapes = [shapely.box(0, 0, 10, 45), shapely.box(12, -50, 13, 41), *far]
    study = make_study(buildings={"at": shapes, "height_m": [10, 60, 10, 10, 10]})
    [site] = generate("roof-sites", study).layers["poles"].query("building_id == 'B0'").itertuples()
    assert (site.geometry.y, site.roofs_seen, site.height_m, site.place) == (44, 3, 13, "corner")


def test_a_surface_model_gives_the_high_point_of_a_roof():
    cells = np.zeros((100, 100), np.float32)
    cells[30:70, 30:70], cells[36:46, 36:46] = 10, 18
    study = make_study(buildings={"at": [shapely.box(30, 30, 70, 70)], "height_m": [10]})
    study = generate(
        "roof-sites",
        replace(study, terrain=Raster(cells, 0, 100, 1)),
        {"terrain_model": "surface", "spacing_m": 60},
    )
    [site] = study.layers["poles"].itertuples()
    assert (site.place, site.height_m) == ("high point", 21)
    assert shapely.box(36, 54, 46, 64).contains(site.geometry)


def test_what_cannot_be_generated_is_refused_with_the_cause():
    with pytest.raises(InputError, match="needs a streets layer"):
        generate("street-poles", make_study(poles=[(0, 0)]))
    with pytest.raises(SettingError, match="Did you mean 'roof-sites'"):
        generate("roof-site", town(0))
    with pytest.raises(InputError, match="least_roof_m2"):
        generate("roof-sites", town(0), {"least_roof_m2": 5000})
