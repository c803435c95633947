import numpy as np
import pytest
import shapely
from shapely import LineString, MultiPoint, Point, Polygon

from polesight.io.importing import Source, load_study, read_layer

from .samples import LONLAT, assert_the_poles, frame_of, noted, poles, refusal, square

POINTS = list(shapely.points(LONLAT))


def test_z_and_m_are_dropped_and_never_heights():
    layer = read_layer(
        "poles", frame_of(shapely.from_wkt(["POINT Z (-71.1 42.3 55)", "POINT M (-71.2 42.3 9)"]))
    )
    assert not layer.frame.has_z.any() and "height_m" not in layer.frame and noted(layer, "2 rows", "Z or M")


def test_a_multipoint_shares_its_demand():
    layer = read_layer(
        "demand", frame_of([MultiPoint(LONLAT), POINTS[0]], id=["a", "a-1"], demand_mbps=[9, 1])
    )
    assert layer.frame["demand_mbps"].tolist() == [3, 3, 3, 1] and layer.frame["id"].is_unique


def test_unusable_rows_are_skipped_and_listed():
    shapes = [
        None,
        Point(),
        LineString(LONLAT),
        Point(0, 0),
        Point(-71.1, 142.0),
        Point(71.1, 42.37),
        *POINTS,
    ]
    layer = read_layer("poles", frame_of(shapes))
    assert layer.frame["id"].tolist() == ["7", "8", "9"]
    assert sorted(issue.row for issue in layer.issues if issue.action == "skipped") == [1, 2, 3, 4, 5, 6]
    assert noted(layer, "0,0", "row 4")


def test_zero_zero_stays_where_the_layer_really_is_there():
    assert len(read_layer("poles", frame_of([Point(0, 0), Point(0.001, 0), Point(0, 0.001)])).frame) == 3
    assert len(read_layer("poles", frame_of([*poles().to_crs(2249).geometry, Point(0, 0)], 2249)).frame) == 3


def test_invalid_polygons_are_repaired_and_flat_ones_skipped():
    bow = Polygon([(-71.1, 42.37), (-71.101, 42.371), (-71.101, 42.37), (-71.1, 42.371)])
    flat = Polygon([(-71.1, 42.37), (-71.101, 42.37), (-71.1, 42.37)])
    layer = read_layer("buildings", frame_of([bow, flat, shapely.GeometryCollection([POINTS[0], square()])]))
    assert layer.frame.is_valid.all() and shapely.area(layer.frame.geometry.array) == pytest.approx(
        [5e-7, 1e-6]
    )
    assert {(i.row, i.action) for i in layer.issues} == {(1, "repaired"), (2, "skipped"), (3, "repaired")}


def test_a_closed_line_can_be_a_boundary():
    assert (
        read_layer("boundary", frame_of([LineString(square().exterior.coords)]))
        .frame.geometry[0]
        .equals(square())
    )


def test_the_wrong_kind_of_shape_is_refused():
    assert "holds 1 line, but the poles layer needs points" in refusal(
        "poles", frame_of([LineString(LONLAT)])
    )


def test_coincident_poles_are_kept_with_a_note():
    layer = read_layer("poles", frame_of([*POINTS, POINTS[0]]))
    assert len(layer.frame) == 4 and noted(layer, "coincident", "row 4")


def test_the_antimeridian():
    block = Polygon([(179.999, -16.8), (-179.999, -16.8), (-179.999, -16.799), (179.999, -16.799)])
    sites = frame_of([Point(179.999, -16.8), Point(-179.999, -16.8), Point(180.002, -16.8)])
    study = load_study({"poles": sites, "demand": frame_of([block])})
    assert np.diff(study.xy("poles")[:, 0]) == pytest.approx([213.2, 106.6], abs=0.1)
    assert shapely.area(study.shapes("demand"))[0] == pytest.approx(213.2 * 110.7, rel=0.01)
    assert read_layer("poles", sites).box.bounds == pytest.approx((179.999, -16.8, -179.998, -16.8))


def test_an_impossible_latitude_shows_a_swap():
    layer = read_layer("poles", frame_of([Point(37.77, -122.41), Point(37.78, -122.42)]))
    assert layer.frame.geometry[0] == Point(-122.41, 37.77) and noted(layer, "swapped")


def test_swap_xy(tmp_path):
    poles().set_geometry(shapely.points(LONLAT[:, ::-1]), crs=4326).to_file(tmp_path / "a.gpkg")
    assert_the_poles(read_layer("poles", Source(tmp_path / "a.gpkg", swap_xy=True)))


def test_a_crs_that_contradicts_the_coordinates():
    assert "are degrees" in refusal("poles", poles().set_crs(2249, allow_override=True))
    assert "CRS is unknown" in refusal("poles", poles().to_crs(2249).set_crs(4326, allow_override=True))
    assert "set_crs" in refusal("poles", poles().set_crs(None, allow_override=True))


def test_tall_poles_in_a_crs_of_feet_are_in_feet():
    layer = read_layer("poles", poles(HEIGHT=[30, 25, 35]).drop(columns="height_m").to_crs(2249))
    assert layer.frame["height_m"][0] == pytest.approx(9.144) and noted(
        layer, "read as ft", "height_m.unit=m"
    )


def test_the_callers_frame_is_not_changed():
    given = poles(status=["Required", None, "candidate"]).set_index("id").to_crs(2249)
    before = given.copy()
    assert_the_poles(read_layer("poles", given))
    assert given.equals(before)
