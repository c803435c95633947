"""Trees, surfaces and lidar, from files to a study and back from a project."""

import geopandas as gpd
import laspy
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import CRS, Transformer
from scipy.ndimage import map_coordinates

import polesight
from polesight.engine.errors import InputError
from polesight.engine.graphs.ground import elevations, grid_of
from polesight.engine.stamps import input_stamps
from polesight.engine.study import Raster
from polesight.io.importing import Source, add_layer, find_sources, inspect_file, read_layer
from polesight.io.importing.formats import lidar
from polesight.io.project import Project, read_project, write_project
from tests.engine.graphs.support import graph_of, pair_set, sees
from tests.support import SHARED, needs_shared

from .samples import noted

EAST, NORTH = 250_000, 4_700_000  # In UTM zone 19, whose north is 2 degrees from true here.
FOOT = 0.3048


def sites(xy, crs=32619, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(xy), crs=crs)


def two_poles():
    return sites([(EAST + 10, NORTH - 50), (EAST + 90, NORTH - 50)], height_m=[6, 6])


def tif(path, values, grid=(1, 0, EAST, 0, -1, NORTH), crs=32619, nodata=None):
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": "float32"}
    place = {"crs": f"EPSG:{crs}", "transform": rasterio.Affine(*grid), "nodata": nodata}
    with rasterio.open(path, "w", driver="GTiff", **shape, **place) as file:
        file.write(values, 1)
    return path


def block(height, around=0.0):
    values = np.full((100, 100), around)
    values[40:60, 40:60] = height
    return values


def at(study, role, *offsets):
    xy = Transformer.from_crs(32619, study.plane, always_xy=True).transform(
        *(np.add(offsets, (EAST, NORTH))).T
    )
    return elevations(grid_of(study.raster(role)), np.column_stack(xy))


@pytest.mark.parametrize(
    ("crs", "grid"), [(32619, (2, 0, EAST, 0, -2, NORTH)), (4326, (2e-5, 0, 18.0, 0, -2e-5, 60.0))]
)
def test_sight_is_judged_on_the_files_own_cells(tmp_path, crs, grid):
    """Spikes one cell wide, which any resampling would lower."""
    rng = np.random.default_rng(1)
    values = 30.0 * (rng.random((120, 120)) < 0.006)
    cells = rng.uniform(2, 118, (45, 2))
    poles = sites(cells * (grid[0], grid[4]) + (grid[2], grid[5]), crs, height_m=np.full(45, 20))
    study = polesight.load_study(poles=poles, terrain=tif(tmp_path / "a.tif", values, grid, crs))
    found = pair_set(graph_of(study, fresnel_clearance=0, site_margin_m=0).clear)
    share, spare = np.linspace(0, 1, 4000)[:, None], {}
    for a, b in zip(*np.triu_indices(45, 1), strict=True):
        ground = map_coordinates(values, (cells[a] + share * (cells[b] - cells[a]) - 0.5).T[::-1], order=1)
        spare[a, b] = (20 + ground[0] + share[:, 0] * (ground[-1] - ground[0]) - ground).min()
    blocked = {pair for pair in spare if spare[pair] < -0.3}
    assert (
        len(blocked) > 50 and not blocked & found and {pair for pair in spare if spare[pair] > 0.6} <= found
    )


def test_a_wide_beam_is_as_wide_on_cells_that_are_not_square(tmp_path):
    """At 60 degrees north these cells are 1.1 m by 2.2 m. The beam's radius is 2.74 m."""

    def passes(aside_m, northward):
        step = np.array([1.116, 2.228])[:: 1 if northward else -1]
        values = np.zeros((200, 200))
        values[90:110, 100] = 1000
        cells = np.array([(100.5 + (1 + aside_m / step[0]), 100 + way * 50 / step[1]) for way in (-1, 1)])
        values, cells = (values, cells) if northward else (values.T, cells[:, ::-1])
        poles = sites((18, 60) + cells * (2e-5, -2e-5), 4326)
        path = tif(tmp_path / "a.tif", values, (2e-5, 0, 18.0, 0, -2e-5, 60.0), 4326)
        return sees(polesight.load_study(poles=poles, terrain=path), link_ghz=1, fresnel_clearance=1)

    assert [passes(aside_m, way) for way in (True, False) for aside_m in (2.4, 3.0)] == [False, True] * 2


def test_rasters_given_as_trees_and_buildings_are_heights_and_a_project_keeps_them(tmp_path):
    ground, top = tif(tmp_path / "dtm.tif", block(50, 50)), tif(tmp_path / "dsm.tif", block(62, 50))
    heights = tif(tmp_path / "h.tif", block(12, -9999), nodata=-9999)
    register = sites([(EAST + 20, NORTH - 20)])
    register.to_file(tmp_path / "register.gpkg")
    given = {
        "terrain": ground,
        "surface": top,
        "buildings": heights,
        "trees": [heights, tmp_path / "register.gpkg"],
    }
    study = polesight.load_study(poles=two_poles(), **given)
    assert at(study, "tree_heights", (50, -50), (5, -5)).tolist() == pytest.approx([12, 0])
    assert noted(study, "9,600 of", "no trees") and study.count("trees") == 1 and not sees(study)
    write_project(Project.of(study), tmp_path / "p.polesight")
    opened = read_project(tmp_path / "p.polesight")
    assert input_stamps(opened.study) == input_stamps(study) and len(opened.stamps) == 6
    assert at(opened.study, "surface", (40.5, -40.5)) == pytest.approx(62, abs=0.01)
    assert isinstance(opened.without_layer("surface").study.raster("building_heights"), Raster)


def test_names_tell_the_roles(tmp_path):
    def roles():
        return {
            role: source.path.rpartition(tmp_path.name)[2][1:]
            for role, source in find_sources(tmp_path).items()
        }

    tif(tmp_path / "city_dsm.tif", block(1))
    assert roles() == {"terrain": "city_dsm.tif"}
    for name in ("ground", "tree-heights", "buildings"):
        tif(tmp_path / f"{name}.tif", block(1))
    two_poles().to_file(tmp_path / "StreetTrees.gpkg")
    two_poles().to_file(tmp_path / "tree_sites.gpkg")
    assert roles() == {
        "surface": "city_dsm.tif",
        "terrain": "ground.tif",
        "tree_heights": "tree-heights.tif",
        "building_heights": "buildings.tif",
        "trees": "StreetTrees.gpkg",
        "poles": "tree_sites.gpkg",
    }


def test_elevations_are_not_taken_for_tree_heights(tmp_path):
    with pytest.raises(InputError, match="too tall for trees"):
        polesight.load_study(poles=two_poles(), trees=tif(tmp_path / "a.tif", block(412, 400)))
    low = polesight.load_study(poles=two_poles(), trees=tif(tmp_path / "a.tif", block(42, 30)))
    assert "nearly every cell" in low.warnings[0]


def test_a_register_and_altitudes_in_feet(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "lat,lon,Crown base height,Tree Height (ft),Crown Spread,Antenna AMSL ft,Altitude (m)\n"
        "42.37,-71.1,8,40,30,200,5\n42.371,-71.1,9,unknown,,210,5\n"
    )
    trees = read_layer("trees", path).frame
    assert trees[["height_m", "crown_m"]].to_numpy().ravel() == pytest.approx(
        [40 * FOOT, 30 * FOOT, np.nan, np.nan], nan_ok=True
    )
    assert read_layer("poles", path).frame["antenna_altitude_m"].tolist() == pytest.approx(
        [200 * FOOT, 210 * FOOT]
    )


def test_openstreetmaps_trees_rows_and_woods(tmp_path):
    corners = enumerate([(0, 0), (0, 1), (1, 1), (1, 0)], 2)
    (path := tmp_path / "a.osm").write_text(
        '<osm version="0.6"><node id="1" lat="42.37" lon="-71.1"><tag k="natural" v="tree"/>'
        '<tag k="height" v="9"/><tag k="diameter_crown" v="5 m"/></node>'
        + "".join(f'<node id="{n}" lat="42.37{y}" lon="-71.10{x}"/>' for n, (x, y) in corners)
        + '<way id="7"><nd ref="2"/><nd ref="3"/><tag k="natural" v="tree_row"/></way>'
        + f'<way id="8">{"".join(f"<nd ref={str(n)!r}/>" for n in (2, 3, 4, 5, 2))}'
        + '<tag k="landuse" v="forest"/></way></osm>'
    )
    trees = polesight.load_study(path).layers["trees"]
    assert trees["id"].tolist() == ["node/1", "way/7", "way/8"]
    assert shapely.get_dimensions(trees.geometry).tolist() == [0, 1, 2]
    assert trees.loc[0, ["height_m", "crown_m"]].tolist() == [9, 5]


def cloud(path, *, classed=True, feet=False, part=lambda x: x >= 0, version="1.4"):
    """Synthetic: a slope, a roof 10 m up round (30, -30), a crown 15 m up round (50, -50), and a bird."""
    x, y = np.random.default_rng(1).uniform(0, 100, (2, 60_000))
    roof, crown = np.maximum(abs(x - 30), abs(y - 30)) < 8, np.hypot(x - 50, y - 50) < 6
    z, kind = 200 + 0.05 * x + 10 * roof + 15 * crown, 2 + 4 * roof + 3 * crown
    kind = kind if classed else np.ones_like(kind)
    (x[0], y[0], z[0], kind[0]), kept = (80, 80, 400, 18), part(x)
    header = laspy.LasHeader(version=version, point_format=6 if version == "1.4" else 1)
    header.offsets, header.scales = [EAST, NORTH, 0], [0.01] * 3
    header.add_crs(CRS("EPSG:32619+8228" if feet else "EPSG:32619"))
    points = laspy.LasData(header)
    points.x, points.y, points.z = EAST + x[kept], NORTH - y[kept], z[kept] / (FOOT if feet else 1)
    points.classification = kind[kept]
    points.write(path)
    return path


SPOTS = (30, -30), (50, -50), (80, -80)


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.las", {"version": "1.2"}), ("a.laz", {"feet": True}), ("a.laz", {"classed": False})],
)
def test_lidar_gives_ground_surface_and_trees(tmp_path, monkeypatch, name, options):
    monkeypatch.setattr(lidar, "_POINTS_AT_ONCE", 7000)
    study = polesight.load_study(poles=two_poles(), lidar=cloud(tmp_path / name, **options))
    assert at(study, "terrain", *SPOTS) == pytest.approx([201.5, 202.5, 204], abs=0.15)
    assert at(study, "surface", *SPOTS) == pytest.approx([211.5, 217.5, 204], abs=0.15)
    assert not sees(study) and sees(study, link_ghz=5.8) == study.has("tree_heights") == (
        "classed" not in options
    )
    assert bool(study.warnings) == ("classed" in options)


def test_lidar_tiles_equal_one_file_and_leave_a_given_terrain(tmp_path):
    tiles = [
        cloud(tmp_path / "w.las", part=lambda x: x < 47),
        cloud(tmp_path / "e.las", part=lambda x: x >= 47),
    ]
    whole = polesight.load_study(poles=two_poles(), terrain=cloud(tmp_path / "a.las"))
    tiled = polesight.load_study(
        poles=two_poles(), terrain=tif(tmp_path / "g.tif", block(7, 7)), surface=tiles
    )
    assert at(tiled, "surface", *SPOTS, (47, -50)) == pytest.approx(at(whole, "surface", *SPOTS, (47, -50)))
    assert at(tiled, "terrain", *SPOTS) == pytest.approx(7)
    roofs = add_layer(tiled, read_layer("buildings", tiles))
    assert at(roofs, "building_heights", *SPOTS) == pytest.approx([10, 0, 0], abs=0.15)


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
@pytest.mark.parametrize("kept", [0.0001, 0.5])
def test_lidar_that_is_cut_short_is_refused(tmp_path, name, kept):
    whole = cloud(tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: int(len(whole) * kept)])
    with pytest.raises(InputError, match=f"{name} .*cut short"):
        polesight.load_study(poles=two_poles(), terrain=tmp_path / name)


def test_a_plan_file_finds_its_lidar_again(tmp_path):
    from polesight.__main__ import main

    two_poles().to_file(poles := str(tmp_path / "poles.gpkg"))
    layers = ["--poles", poles, "--demand", poles, "--terrain", str(cloud(tmp_path / "a.laz"))]
    assert not main(["solve", "star", *layers, "--iterations", "1", "--out", str(tmp_path / "plan.gpkg")])
    assert set(polesight.load_study(tmp_path / "plan.gpkg").rasters) == {"surface", "tree_heights"}


@needs_shared
def test_real_lidar_in_feet():
    path = SHARED / "data/validation/lidar/autzen.laz"
    found = inspect_file(Source(path))
    assert (found.role, found.features, found.units) == ("surface", 110_000, {"height_m": "ft"})
    study = polesight.load_study(lidar=path)
    ground, top = (study.raster(role).source.values for role in ("terrain", "surface"))
    assert np.nanmax(top) == pytest.approx(520.51 * FOOT, abs=0.02) and np.nanmin(top - ground) >= 0
    assert 406 * FOOT < np.nanmin(ground) < np.nanmax(ground) < 440 * FOOT
