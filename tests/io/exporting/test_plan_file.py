import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from polesight.engine.errors import InputError
from polesight.io.exporting import export_plan, read_design, read_plan, read_plan_file
from polesight.io.stored.plan_tables import read_plan_tables, write_plan_tables

from .plans import hand_plan

VERSION_1 = Path(__file__).parent / "plan-version-1.gpkg"


def assert_same_layer(found, wanted):
    assert found.crs == wanted.crs
    assert shapely.equals_exact(found.geometry.to_numpy(), wanted.geometry.to_numpy(), 1e-5).all()
    pd.testing.assert_frame_equal(
        pd.DataFrame(found).drop(columns="geometry"), pd.DataFrame(wanted).drop(columns="geometry")
    )


def assert_same_plan(found, wanted):
    assert asdict(replace(found, layers={}, rasters={})) == asdict(replace(wanted, layers={}, rasters={}))
    assert list(found.layers) == list(wanted.layers)
    for name, layer in wanted.layers.items():
        assert_same_layer(found.layers[name], layer)
    np.testing.assert_equal(
        *({name: asdict(r) for name, r in plan.rasters.items()} for plan in (found, wanted))
    )


def test_a_plan_and_its_inputs_come_back_whole(tmp_path):
    plan, study = hand_plan()
    (path,) = export_plan(plan, tmp_path / "plan.gpkg", study=study, crs=2249, title="North")
    kept = read_plan_file(path)
    assert pyogrio.read_info(path, layer="sites")["crs"] == "EPSG:2249"
    assert_same_plan(kept.plan, plan)
    assert (kept.title, kept.study.notes, kept.study.credits) == ("North", study.notes, study.credits)
    for role, layer in study.layers.items():
        assert_same_layer(kept.study.layers[role], layer)


def test_a_version_1_file_still_opens():
    kept = read_plan_file(VERSION_1)
    assert kept.plan.status == "feasible" and kept.plan.layers["sites"]["id"].tolist()[:2] == ["007", "=1+1"]
    assert kept.plan.rasters["signal"].values[1, 2] == 6 and kept.study.count("poles") == 4


def test_one_file_holds_many_plans(tmp_path):
    first, second = hand_plan()[0], replace(hand_plan(ids="abcd")[0], objective=1.0)
    write_plan_tables(tmp_path / "many.gpkg", first, "one_")
    write_plan_tables(tmp_path / "many.gpkg", second, "two_")
    assert_same_plan(read_plan_tables(tmp_path / "many.gpkg", "one_"), first)
    assert_same_plan(read_plan_tables(tmp_path / "many.gpkg", "two_"), second)


def test_own_columns_follow_their_role_and_never_displace_the_plans(tmp_path):
    plan, study = hand_plan()
    study = study.with_layer("poles", study.layers["poles"].assign(fid="x", geom=1.5, locked=1))
    (path,) = export_plan(plan, tmp_path / "plan.gpkg", study=study)
    sites, roots = (pyogrio.read_dataframe(path, layer=name) for name in ("sites", "roots"))
    assert sites["equipment"].tolist() == ["wifi", "relay", "wifi+lte"]
    assert sites.loc[0, ["Owner", "input_Equipment", "fid_2", "geom_2"]].tolist() == ["@SUM(A1)", 4, "x", 1.5]
    assert roots["cabinet"][0] == 12 and roots["mast"][1] == "lattice" and "Owner" not in roots
    assert not read_design(path).locked


def test_own_columns_of_any_type_are_carried(tmp_path):
    plan, study = hand_plan()
    own = {"cell": np.uint64(2**63 + 5), "seen": pd.Timestamp("2020-01-02"), "tags": [["a"], None, 1, 2]}
    study = study.with_layer("poles", study.layers["poles"].assign(**own))
    sites = pyogrio.read_dataframe(*export_plan(plan, tmp_path / "plan.gpkg", study=study), layer="sites")
    assert sites.loc[0, list(own)].tolist() == [str(2**63 + 5), "2020-01-02", '["a"]']


def test_wireless_links_are_aimed_from_both_ends(tmp_path):
    (path,) = export_plan(hand_plan()[0], tmp_path / "plan.gpkg", crs="EPSG:2249")
    aim = pyogrio.read_dataframe(path, layer="links")[
        ["azimuth_deg", "back_azimuth_deg", "tilt_deg", "back_tilt_deg"]
    ]
    drop = np.degrees(np.arctan(40 / 400))
    np.testing.assert_allclose(aim, [[np.nan] * 4, [270, 90, 0, 0], [180, 0, -drop, drop]], atol=0.01)


def test_azimuths_are_from_true_north_not_the_planes(tmp_path):
    plan = hand_plan()[0]
    links = plan.layers["links"].set_geometry(plan.layers["links"].translate(80_000))
    (path,) = export_plan(replace(plan, layers={**plan.layers, "links": links}), tmp_path / "plan.gpkg")
    convergence = np.degrees(80 / 6390 * np.tan(np.radians(42.37)))
    assert pyogrio.read_dataframe(path, layer="links")["azimuth_deg"][2] == pytest.approx(
        180 + convergence, abs=0.02
    )


@pytest.mark.parametrize(
    ("value", "message"), [("2", "format 2.*newer Polesight"), ("{broken", "polesight_plan .* is damaged")]
)
def test_a_newer_or_damaged_file_is_refused_by_name(tmp_path, value, message):
    write_plan_tables(path := tmp_path / "plan.gpkg", hand_plan()[0])
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE polesight_plan SET value = ? WHERE key = 'format_version'", (value,))
    with pytest.raises(InputError, match=message):
        read_plan(path)


def test_a_plan_edited_in_a_gis_is_no_longer_called_verified(tmp_path):
    (path,) = export_plan(hand_plan()[0], tmp_path / "plan.gpkg")
    sites = pyogrio.read_dataframe(path, layer="sites")
    pyogrio.write_dataframe(sites[::-1].assign(remark="Seen on site"), path, layer="sites")
    assert read_plan(path).status == "feasible"
    pyogrio.write_dataframe(sites.assign(lte=True), path, layer="sites")
    edited = read_plan(path)
    assert (edited.status, edited.bound) == ("unknown", None) and "edited" in edited.notes[0]


def foreign(path, **sites):
    layer = gpd.GeoDataFrame(sites, geometry=shapely.points([(0, 0), (1, 1)]), crs=4326)
    pyogrio.write_dataframe(layer, path, layer="Sites")
    return path


def test_anyones_geopackage_gives_a_design(tmp_path):
    path = foreign(tmp_path / "own.gpkg", ID=[7.0, 8.0], WiFi=["yes", "no"], Locked=[1, None])
    assert read_design(path).links.empty
    pyogrio.write_dataframe(pd.DataFrame({"FROM_ID": [8], "TO_ID": [7]}), path, layer="links")
    design = read_design(path)
    assert design.sites.to_dict("list") == {"id": ["7", "8"], "wifi": [True, False]}
    assert design.links.to_numpy().tolist() == [["8", "7"]] and design.locked == {"7"}
    with pytest.raises(InputError, match="not a plan that Polesight wrote"):
        read_plan(path)


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        ({"name": ["a", "b"]}, "no column 'id'"),
        ({"id": ["a", "a"]}, "repeats a"),
        ({"id": ["a", None]}, "no id in row 2"),
        ({"id": ["a", "b"], "locked": ["maybe", "no"]}, "cannot be maybe"),
    ],
)
def test_a_faulty_design_is_explained(tmp_path, sites, message):
    with pytest.raises(InputError, match=message):
        read_design(foreign(tmp_path / "own.gpkg", **sites))


QGIS_SCRIPT = """
import json, sys
from qgis.core import QgsApplication, QgsRenderContext, QgsVectorLayer
application = QgsApplication([], False)
application.initQgis()
found = []
for source in sys.argv[1:]:
    layer, context = QgsVectorLayer(source, "layer", "ogr"), QgsRenderContext()
    renderer = layer.renderer()
    renderer.startRender(context, layer.fields())
    found.append([])
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found[-1] += [symbol.color().name() for symbol in renderer.symbolsForFeature(feature, context)]
    renderer.stopRender(context)
print(json.dumps(found))
"""


@pytest.mark.skipif(
    sys.platform != "linux" or not Path("/usr/lib/python3/dist-packages/qgis").is_dir(),
    reason="QGIS is not installed",
)
def test_qgis_draws_each_feature_in_its_style(tmp_path):
    plan, study = hand_plan()
    (path,) = export_plan(plan, tmp_path / "plan.gpkg", study=study)
    export_plan(plan, tmp_path / "plan.shp", study=study)
    sources = [f"{path}|layername={name}" for name in ("sites", "links", "demand", "input_poles")]
    command = ["/usr/bin/python3", "-I", "-c", QGIS_SCRIPT, *sources, tmp_path / "plan_demand.shp"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
    sites, links, demand, poles, demand_shapefile = json.loads(done.stdout)
    assert sites == ["#0072b2", "#e69f00", "#009e73"]
    assert links == ["#d55e00", "#0072b2", "#0072b2"]
    assert poles == ["#8a8f98"] * 4
    assert demand == demand_shapefile and len(set(demand)) == 2
