import json
import pickle

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from polesight.engine.errors import InputError
from polesight.io.importing import (
    Source,
    add_layer,
    clip_to_boundary,
    find_sources,
    inspect_file,
    list_sources,
    load_study,
    read_layer,
)

from .samples import IDS, LONLAT, frame_of, noted, poles, saved, square


def swapped():
    return poles().set_geometry(shapely.points(LONLAT[:, ::-1]), crs=4326)


def test_layers_in_any_crs_meet_in_a_plane_true_to_the_ground():
    study = load_study({"sites": poles().to_crs(2249), "vrads": poles().to_crs(3857)})
    assert study.xy("poles") == pytest.approx(study.xy("faps"), abs=0.01)
    assert np.hypot(*(study.xy("poles")[0] - study.xy("poles")[2])) == pytest.approx(
        Geod(ellps="WGS84").inv(*LONLAT[0], *LONLAT[2])[2], rel=1e-6
    )


def test_layers_that_do_not_overlap_are_both_named(tmp_path):
    poles().to_file(tmp_path / "a.gpkg")
    frame_of([square(-71.4)]).to_file(tmp_path / "b.gpkg")
    with pytest.raises(InputError, match=r"b.gpkg lies at .* does not overlap a.gpkg"):
        load_study({"poles": tmp_path / "a.gpkg", "demand": tmp_path / "b.gpkg"})


def test_a_swap_is_mended_only_when_the_other_layers_prove_it():
    with pytest.raises(InputError, match="swap_xy"):
        load_study({"poles": swapped(), "demand": poles()})
    typed = pd.DataFrame({"lon": LONLAT[:, 1], "lat": LONLAT[:, 0]})
    for layers in ({"poles": swapped(), "faps": poles()}, {"poles": typed}):
        study = load_study(layers | {"demand": poles()})
        assert study.xy("poles") == pytest.approx(study.xy("demand")) and noted(study, "Poles", "swapped")
    study = add_layer(load_study({"poles": poles(), "faps": poles()}), read_layer("demand", swapped()))
    assert study.xy("poles") == pytest.approx(study.xy("demand"))


def test_replacing_a_layer_replaces_its_notes_and_keeps_the_plane():
    first = load_study({"poles": poles(ELEV=3).drop(columns="height_m"), "faps": poles()})
    second = add_layer(first, read_layer("poles", poles().iloc[:1]))
    assert (
        noted(first, "ELEV")
        and not second.notes
        and second.plane is first.plane
        and second.count("poles") == 1
    )


def test_appending_keeps_the_old_ids():
    study = load_study({"poles": poles(status="required")})
    study = add_layer(study, read_layer("poles", poles(id=["007", "B", "C"])), append=True)
    assert study.ids("poles").tolist() == [*IDS, "007-2", "B", "C"] and noted(study, "007-2")
    assert study.layers["poles"]["status"].tolist() == ["required"] * 3 + ["candidate"] * 3


def test_a_table_may_come_first():
    study = add_layer(None, read_layer("links", pd.DataFrame({"from_id": ["007"], "to_id": ["008"]})))
    assert np.abs(add_layer(study, read_layer("poles", poles())).xy("poles")).max() < 200


def test_clipping_keeps_ids_and_drops_only_the_clipped_rows_of_tables():
    matrix = pd.DataFrame({"site_id": ["007", "A9", "typo"], "point_id": "008", "loss_db": 90})
    houses = frame_of([square(-71.1009, side=0.0002), square(-71.09)])
    edge = frame_of([shapely.box(-71.103, 42.37, -71.101, 42.372)])
    study = load_study(
        {"poles": poles(), "demand": poles(), "matrix": matrix, "buildings": houses, "boundary": edge}
    )
    assert study.ids("poles").tolist() == ["007", "008"] and noted(study, "Poles: 1 of 3", "A9")
    assert study.layers["matrix"]["site_id"].tolist() == ["007", "typo"]
    assert study.ids("buildings").tolist() == ["1"] and clip_to_boundary(study) is study
    with pytest.raises(InputError, match="No pole lies inside"):
        load_study({"poles": poles(), "boundary": frame_of([square(-71.11)])})


def test_spreading_keeps_the_totals(tmp_path):
    shapes = [square(side=0.01), square(side=0.0001), shapely.Point(LONLAT[0])]
    frame_of(shapes, population=[900, 5, 1]).to_file(tmp_path / "a.gpkg")
    assert noted(load_study({"demand": tmp_path / "a.gpkg"}), "spread_m")
    study = load_study({"demand": Source(tmp_path / "a.gpkg", spread_m=100)})
    assert 80 < study.count("demand") < 110 and study.ids("demand")[-2:].tolist() == ["2", "3"]
    assert [study.numbers("demand", name).sum() for name in ("population", "weight")] == pytest.approx(
        [906, 3]
    )


def test_drawn_links_find_their_ends():
    lines = frame_of(
        [shapely.LineString(LONLAT[::-2] + 1e-5), shapely.LineString([LONLAT[0], (-71.11, 42.37)])]
    )
    study = load_study({"poles": poles(), "links": lines})
    assert study.layers["links"][["from_id", "to_id"]].to_numpy().tolist() == [["A9", "007"]]
    assert noted(study, "1 row skipped", "row 2")


def test_a_wide_study_is_noted_and_a_continent_refused():
    assert noted(load_study({"poles": frame_of(shapely.points([(0, 50), (4, 50)]))}), "too long")
    with pytest.raises(InputError, match="split the study"):
        load_study({"poles": frame_of(shapely.points([(0, 50), (40, 50)]))})


def test_a_source_survives_json_and_takes_typed_options():
    source = Source("a.csv")
    for name, value in {
        "crs": "2249",
        "id": "No",
        "height_m.unit": "FEET",
        "where.Type": "a,b",
        "swap_xy": "yes",
    }.items():
        source = source.with_option(name, value)
    assert source == Source(
        "a.csv", None, "2249", {"id": "No"}, None, {"height_m": "ft"}, {"Type": ["a", "b"]}, swap_xy=True
    )
    assert Source.from_dict(json.loads(json.dumps(source.to_dict()))) == source
    with pytest.raises(InputError, match="Did you mean 'encoding'"):
        source.with_option("encodng", "x")


def test_an_inspection_shows_the_table_even_when_it_cannot_be_loaded(tmp_path):
    found = inspect_file(saved(tmp_path / "lamps.csv", "Title\nX;Y;Height ft\n326512;4692001;30"))
    assert "--crs" in found.problem and found.role == "poles" and found.preview.loc[3, "Height ft"] == "30"
    assert found.mapping == {"x": "X", "y": "Y", "height_m": "Height ft"}
    found = pickle.loads(pickle.dumps(inspect_file(found.source.with_option("crs", "EPSG:32619"))))
    assert (found.problem, found.features, found.crs, found.units) == (
        None,
        1,
        "EPSG:32619",
        {"height_m": "ft"},
    )


def test_a_folder_gives_its_layers_by_name_and_leaves_plans_alone(tmp_path):
    line = frame_of([shapely.LineString(LONLAT)])
    files = {"StreetLights.shp": poles(), "street_cabinets.geojson": poles(), "Streets_2020.gpkg": line}
    files |= {"misc.geojson": poles(), "old_poles.geojson": poles().iloc[:1], "poles.gpkg": poles()}
    files |= {"plan_links.geojson": line, "plan_service.geojson": line, "plan_demand.geojson": poles()}
    for name, frame in files.items():
        frame.to_file(tmp_path / name)
    for layer in ("links", "service"):
        line.to_file(tmp_path / "best.gpkg", layer=layer)
    passed_over = []
    found = find_sources(tmp_path, passed_over.append)
    assert {role: source.path for role, source in found.items()} == {
        "poles": str(tmp_path / "poles.gpkg"),
        "faps": str(tmp_path / "street_cabinets.geojson"),
        "streets": str(tmp_path / "Streets_2020.gpkg"),
    }
    assert len(passed_over) == 3 and len(list_sources(tmp_path)) == 6
    assert list_sources([tmp_path / "misc.geojson"]) == [("poles", Source(tmp_path / "misc.geojson"))]
