import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import polesight
from polesight.io.study_files import write_layers
from tests.support import PLANE, SHARED, make_study, needs_shared


@pytest.fixture
def place(tmp_path):
    blocks = [shapely.box(x, 10, x + 30, 40) for x in range(0, 300, 60)]
    study = make_study(streets=[shapely.LineString([(0, 0), (300, 0)])], buildings=blocks, faps=[(0, 5)])
    write_layers(study, tmp_path / "place")


def test_layers_written_and_read_again_are_still_marked_in_the_plan(cli, place, tmp_path):
    for kind, name in (("street-poles", "a"), ("demand", "b")):
        made = cli(f"generate {kind} place --out {name}.gpkg --json")
        assert made.json["features"] == len(gpd.read_file(tmp_path / f"{name}.gpkg")) > 0
    planned = cli(
        "solve backhaul place --poles a.gpkg --demand b.gpkg --iterations 2 -o plan.gpkg -o plan.html"
    )
    for text in (planned.out, (tmp_path / "plan.html").read_text("utf-8")):
        assert "Poles: generated, not surveyed" in text and "30% take-up" in text
    sites = gpd.read_file(tmp_path / "plan.gpkg", layer="sites")
    assert len(sites) and sites["generated"].str.contains("along the kerbs").all()


def test_python_makes_the_same_layer_as_the_command(cli, place, tmp_path):
    assert cli("generate roof-sites place --set mast_m=5 --out roofs.gpkg").status == 0
    study = polesight.generate("roof-sites", polesight.load_study(tmp_path / "place"), {"mast_m": 5})
    read = polesight.load_study(poles=tmp_path / "roofs.gpkg")
    assert list(read.ids("poles")) == list(study.ids("poles")) and not read.warnings
    assert set(read.numbers("poles", "height_m")) == {17}


def test_a_generated_layer_keeps_the_credit_of_its_source(cli, place, tmp_path):
    cli("generate street-poles place --out poles.gpkg --read", "streets.credit=© A mapper")
    assert "© A mapper" in "".join(polesight.load_study(poles=tmp_path / "poles.gpkg").credits)


def test_the_terrain_is_read_wherever_poles_may_be_generated(tmp_path):
    grid = {"driver": "GTiff", "width": 1000, "height": 1000, "count": 1, "dtype": "float32", "crs": PLANE}
    with rasterio.open(
        tmp_path / "dem.tif", "w", transform=rasterio.Affine(2, 0, 0, 0, -2, 2000), **grid
    ) as file:
        file.write(np.ones((1, 1000, 1000), np.float32))
    town = make_study(streets=[shapely.LineString([(50, 50), (1900, 1900)])], faps=[(60, 50)])
    study = polesight.generate(
        "street-poles", polesight.load_study(**town.layers, terrain=tmp_path / "dem.tif")
    )
    assert shapely.box(*study.terrain.bounds).contains(shapely.multipoints(study.shapes("poles")))


def test_a_generated_layer_may_be_written_anew_but_no_input(cli, place):
    for _ in range(2):
        assert cli("generate street-poles place --out place/poles.gpkg").status == 0
    assert cli("generate demand place --out place/poles.gpkg").status == 2


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("lamps place", "street-poles"),
        ("demand place --set take_up=30", "from 0 to 1"),
        ("demand place --out demand.shp", "demand.gpkg"),
    ],
)
def test_bad_usage_names_the_remedy(cli, place, line, cause):
    result = cli(f"generate {line}")
    assert result.status == 2 and cause in result.err


@pytest.mark.parametrize(
    ("layers", "offer"),
    [
        ("", "street-poles, roof-sites, demand"),
        ("--poles place/faps.geojson --demand place/buildings.geojson", "generate demand"),
    ],
)
def test_a_solve_that_lacks_a_layer_names_what_can_be_generated(cli, place, layers, offer):
    result = cli(f"solve backhaul place {layers}")
    assert result.status == 2 and offer in result.err


def test_the_settings_are_listed(cli):
    assert "take_up=0.3" in cli("settings demand").out


@needs_shared
def test_monaco_gets_poles_along_its_streets():
    study = polesight.generate("street-poles", polesight.load_study(SHARED / "data" / "monaco"))
    assert study.count("poles") > 1000
    assert not shapely.STRtree(study.shapes("buildings")).query(study.shapes("poles"), "intersects").size
