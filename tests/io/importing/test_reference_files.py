"""Real files: a city's own layers, an OpenStreetMap extract, and other projects' test files."""

import numpy as np
import pytest

from polesight.io.importing import Source, find_sources, inspect_file, load_study
from tests.support import SHARED, needs_shared

from .samples import noted

pytestmark = needs_shared
DATA = SHARED / "data"


@pytest.mark.parametrize(
    ("name", "role", "expected"),
    [
        ("libpysal-feet/streets.shp", "streets", 293),
        ("mapshaper/Albania.kmz", "poles", 63),
        ("mapshaper/Oregon.gpkg", "streets", 121),
        ("mapshaper/data_only_tables.gpkg", "poles", "several layers"),
        ("mapshaper/null_crs_gdal.gpkg", "boundary", "CRS"),
        ("mapshaper/encodings/chinese.shp", "poles", "out of range"),
        ("mapshaper/encodings/utf16.dbf", "poles", "UTF-16"),
        ("mapshaper/shp/masspntz.shp", "poles", ".prj"),
        ("mapshaper/shp/popctr_state1970.shp", "demand", 51),
        ("pyogrio/curvepolygon.gpkg", "boundary", 1),
        ("pyogrio/line_zm.gpkg", "streets", 1),
        ("pyogrio/test_gpkg_nulls.gpkg", "poles", 4),
        ("terragraph/test_boundary_polygon.kmz", "boundary", 1),
        ("terragraph/test_buildings_loader.zip", "buildings", 2),
        ("terragraph/test_raw_square_topology.kml", "poles", 12),
        ("terragraph/test_raw_square_topology.kmz", "links", 16),
        ("terragraph/test_raw_square_topology_links.csv", "links", 16),
        ("terragraph/test_sites_with_height.csv", "poles", 8),
        ("terragraph/test_utm.tif", "terrain", 2000),
    ],
)
def test_other_projects_files(name, role, expected):
    found = inspect_file(DATA / "formats" / name, role)
    assert (
        expected in found.problem
        if isinstance(expected, str)
        else (found.features, found.problem) == (expected, None)
    )


@pytest.mark.parametrize(
    ("name", "text"),
    {
        "big5": "國語",
        "chinese": "简体",
        "euckr": "한국말",
        "koi8r": "русский",
        "latin2": "čeština",
        "win874": "ภาษาไทย",
    }.items(),
)
def test_legacy_code_pages(name, text):
    assert (
        inspect_file(DATA / "formats/mapshaper/encodings" / f"{name}.dbf").preview.iloc[0, 0].lower() == text
    )


def test_cambridge_as_published():
    folder = DATA / "city-files"
    roots = Source(folder / "INFRA_UtilityFacilities.geojson", where={"TYPE": ["Telephone*", "*Data Hub"]})
    study = load_study(find_sources(folder) | {"faps": roots})
    assert {role: study.count(role) for role in ("poles", "faps", "demand")} == {
        "poles": 6109,
        "faps": 4,
        "demand": 886,
    }
    assert study.numbers("demand", "population").sum() == 101_355 and study.ids("poles")[0] == "791-2"
    assert "height_m" not in inspect_file(folder / "INFRA_UtilityPoles.geojson", "poles").mapping


def test_monaco_in_one_step():
    study = load_study(find_sources(DATA / "monaco"))
    assert (study.count("poles"), study.count("faps"), study.count("buildings")) == (17, 2, 1207)
    assert 500 < np.nanmax(study.terrain.values) < 1200 and noted(study, "tunnel")
