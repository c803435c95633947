import io
import json
import struct

import pandas as pd
import pyogrio
import pytest
import shapely

from polesight.io.importing import Source, find_sources, inspect_file, load_study, read_layer

from .samples import (
    HEIGHTS,
    IDS,
    LONLAT,
    assert_the_poles,
    frame_of,
    noted,
    poles,
    refusal,
    saved,
    square,
    zipped,
)

DRIVERS = {"shp": None, "gpkg": None, "geojson": None, "geojsonl": None, "kml": "KML", "gdb": "OpenFileGDB"}
DRIVERS |= {"tab": "MapInfo File", "mif": "MapInfo File", "fgb": None}


@pytest.mark.parametrize("crs", [4326, 2249, 32619])
@pytest.mark.parametrize("ending", DRIVERS)
def test_every_format_and_crs_gives_the_same_poles(tmp_path, ending, crs):
    options = {"SPATIAL_INDEX": "NO"} if ending == "fgb" else {}
    poles().to_crs(crs).to_file(tmp_path / f"lights.{ending}", driver=DRIVERS[ending], **options)
    layer = read_layer("poles", tmp_path / f"lights.{ending}")
    assert layer.frame["id"].tolist() == IDS
    assert layer.frame["height_m"].tolist() == HEIGHTS
    assert shapely.get_coordinates(layer.frame.geometry) == pytest.approx(LONLAT, abs=2e-6)


@pytest.mark.parametrize("folder", ["a!b #2; (copy)", "données 地図"])
@pytest.mark.parametrize("ending", ["gpkg", "shp", "gdb"])
def test_awkward_folder_names(tmp_path, folder, ending):
    (tmp_path / "plain").mkdir()
    poles().to_file(tmp_path / "plain" / f"lights.{ending}", driver=DRIVERS[ending])
    assert_the_poles(read_layer("poles", (tmp_path / "plain").rename(tmp_path / folder) / f"lights.{ending}"))


def shapefile(folder, frame=None, **options):
    (poles().to_crs(2249) if frame is None else frame).to_file(folder / "lights.shp", **options)
    return folder / "lights.shp"


def test_zipped_shapefile_in_nested_folders_with_capitals_and_debris(tmp_path):
    shapefile(tmp_path)
    members = {f"export/GIS/{file.name.upper()}": file.read_bytes() for file in tmp_path.iterdir()}
    debris = {"__MACOSX/export/GIS/._LIGHTS.SHP": b"\0\5", ".DS_Store": b"x", "export/notes.txt": b"Hello"}
    assert_the_poles(read_layer("poles", zipped(tmp_path / "a.zip", members | debris)))


def test_zipped_geodatabase(tmp_path):
    poles().to_file(tmp_path / "city.gdb", driver="OpenFileGDB")
    members = {f"city.gdb/{file.name}": file.read_bytes() for file in (tmp_path / "city.gdb").iterdir()}
    assert_the_poles(read_layer("poles", zipped(tmp_path / "city.gdb.zip", members)))


def test_a_shapefile_without_prj_is_never_guessed(tmp_path):
    path = shapefile(tmp_path, poles())
    path.with_suffix(".prj").unlink()
    assert "lights.prj" in refusal("poles", path) and "--crs" in refusal("poles", path)
    assert_the_poles(read_layer("poles", Source(path, crs="EPSG:4326")))
    assert noted(read_layer("poles", path, crs="4326"), "as you chose")


def test_the_fallback_crs_does_not_override_a_stated_one(tmp_path):
    assert_the_poles(read_layer("poles", shapefile(tmp_path), crs="EPSG:27700"))


@pytest.mark.parametrize("damage", ["missing", "short count", "wrong place"])
def test_the_index_is_rebuilt(tmp_path, damage):
    shx = shapefile(tmp_path).with_suffix(".shx")
    index = bytearray(shx.read_bytes())
    shx.unlink()
    if damage != "missing":
        struct.pack_into(">I", index, *{"short count": (24, 54), "wrong place": (108, 63)}[damage])
        shx.write_bytes(index)
    layer = read_layer("poles", shx.with_suffix(".shp"))
    assert_the_poles(layer)
    assert noted(layer, "lights.shx") and shx.exists() == (damage != "missing")


@pytest.mark.parametrize("ending", [".dbf", ".shp"])
def test_missing_and_cut_parts_of_a_shapefile_are_named(tmp_path, ending):
    part = shapefile(tmp_path).with_suffix(ending)
    part.write_bytes(part.read_bytes()[:-20])
    assert "cut short" in refusal("poles", tmp_path / "lights.shp")
    part.unlink()
    assert part.name in refusal("poles", tmp_path / "lights.shp")


def test_picking_a_side_file_opens_the_shapefile(tmp_path):
    assert_the_poles(read_layer("poles", shapefile(tmp_path).with_suffix(".dbf")))


@pytest.mark.parametrize(
    ("text", "written", "cpg"),
    [
        ("Straße é", "UTF-8", None),
        ("Straße é", "UTF-8", "1252"),
        ("Straße é", "CP1252", "UTF-8"),
        ("Straße é", "CP1252", None),
        ("Straße é", "CP1252", "nonsense"),
        ("Улица Мира", "CP1251", None),
        ("Улица Мира", "CP1251", "ANSI 1251"),
        ("Улица Мира", "KOI8-R", "koi8r"),
        ("中山路人民广场", "CP936", None),
    ],
)
def test_missing_or_wrong_cpg(tmp_path, text, written, cpg):
    path = shapefile(tmp_path, poles(street=text), encoding=written)
    path.with_suffix(".cpg").unlink()
    if cpg:
        path.with_suffix(".cpg").write_text(cpg)
    assert read_layer("poles", path).frame["street"].tolist() == [text] * 3


@pytest.mark.filterwarnings("ignore")
def test_names_cut_to_ten_letters(tmp_path):
    for name, mbps in (("demand_mbps", 500), ("demand_kbps", 0.5)):
        path = shapefile(tmp_path, poles(**{name: 500.0}))
        assert read_layer("demand", path).frame["demand_mbps"].tolist() == [mbps] * 3
    source = Source(shapefile(tmp_path, poles(peak_load_2030=7.0)), columns={"demand_mbps": "peak_load_2030"})
    assert read_layer("demand", source).frame["demand_mbps"].tolist() == [7] * 3


def test_repeated_column_names_are_all_kept(tmp_path):
    dbf = shapefile(tmp_path, poles(owner="a", ownez="b")).with_suffix(".dbf")
    dbf.write_bytes(dbf.read_bytes().replace(b"ownez", b"owner"))
    layer = read_layer("poles", dbf)
    assert layer.frame[["owner", "owner_2"]].iloc[0].tolist() == ["a", "b"] and noted(layer, "owner_2")


def test_mapinfo_names_its_missing_side_file(tmp_path):
    poles().to_file(tmp_path / "lights.tab", driver="MapInfo File")
    (tmp_path / "lights.map").unlink()
    assert "lights.map" in refusal("poles", tmp_path / "lights.tab")


def test_a_layer_is_chosen_by_name_or_shape_and_never_by_chance(tmp_path):
    path = tmp_path / "city.gpkg"
    frame_of([square()]).to_file(path, layer="edge")
    poles().to_file(path, layer="first")
    assert noted(read_layer("poles", path), "'first' was read", "'edge'")
    poles().iloc[:1].to_file(path, layer="second")
    assert "'first', 'second'" in refusal("poles", path)
    assert len(read_layer("poles", Source(path, "SECOND")).frame) == 1
    assert "Choose from" in refusal("poles", Source(path, "third"))
    poles().to_file(path, layer="street_lights")
    assert_the_poles(read_layer("poles", path))


def test_a_geopackage_key_called_id_gives_the_ids(tmp_path):
    pyogrio.write_dataframe(poles(id=[5, 70, 900]), tmp_path / "a.gpkg", layer_options={"FID": "id"})
    assert read_layer("poles", tmp_path / "a.gpkg").frame["id"].tolist() == ["5", "70", "900"]


def feature(lonlat=LONLAT[0], **members):
    point = {"type": "Point", "coordinates": list(lonlat)}
    return {"type": "Feature", "properties": {}, "geometry": point} | members


@pytest.mark.parametrize("content", [feature(), feature()["geometry"], [feature()], feature(properties=None)])
def test_geojson_without_a_collection(tmp_path, content):
    layer = read_layer("poles", saved(tmp_path / "a.json", content))
    assert layer.frame.geometry.tolist() == [shapely.Point(LONLAT[0])]


def test_geojson_feature_ids_and_nested_properties(tmp_path):
    features = [
        feature(at, id=name, properties={"tags": {"a": [1]}})
        for at, name in zip(LONLAT, ["x", 7, "007"], strict=True)
    ]
    frame = read_layer("poles", saved(tmp_path / "a.geojson", {"features": features})).frame
    assert frame["id"].tolist() == ["x", "7", "007"] and frame["tags"][0] == '{"a": [1]}'


def test_half_an_emoji_becomes_a_character_that_can_be_stored(tmp_path):
    text = json.dumps(feature(properties={"id": "\U0001f4e1 \ud83d \\ud83d"}))
    assert read_layer("poles", saved(tmp_path / "a.json", text)).frame["id"][0] == "\U0001f4e1 \ufffd \\ud83d"


def test_projected_geojson_without_a_crs_asks_for_one(tmp_path):
    path = saved(tmp_path / "a.geojson", feature(poles().to_crs(2249).geometry[0].coords[0]))
    assert "CRS is unknown" in refusal("poles", path)
    assert read_layer("poles", path, crs="EPSG:2249").box.west == pytest.approx(LONLAT[0, 0])


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        ('{"type": "FeatureCollection", "features": [{"ty', "line 1"),
        ('{"a": 1}', "not GeoJSON"),
        ('{"features": []}', "empty"),
    ],
)
def test_bad_geojson(tmp_path, content, phrase):
    assert phrase in refusal("poles", saved(tmp_path / "a.geojson", content))


KML = """ <?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document xsi:schemaLocation="x">
<Folder><name>Empty</name></Folder>
<Folder><name>North & east</name><Placemark><name>007</name>
  <ExtendedData><Data name="Height (m)"><value>8.5</value></Data></ExtendedData>
  <Point><coordinates> -71.1012, 42.3701, 31 </coordinates></Point></Placemark>
  <Folder><name>Inner</name><Placemark><name>008</name>
    <ExtendedData><SchemaData><SimpleData name="Height (m)">10</SimpleData></SchemaData></ExtendedData>
    <Point><coordinates>-71.1023,42.3712</coordinates></Point></Placemark></Folder></Folder>
<Placemark><name>A9</name>
  <description><![CDATA[<table><tr><td>Height (m)</td><td>6.25</td></tr></table>]]></description>
  <Point><coordinates>-71.1034,42.3723</coordinates></Point></Placemark>
<Placemark><name>Hall</name><Polygon><extrude>1</extrude><altitudeMode>relativeToGround</altitudeMode>
  <outerBoundaryIs><LinearRing><coordinates>-71.1,42.37,21 -71.101,42.37,21 -71.101,42.371,21</coordinates>
  </LinearRing></outerBoundaryIs></Polygon></Placemark></Document></kml>"""


@pytest.mark.parametrize("name", ["a.kml", "a.kmz", "a.zip", "kmz-in.zip", "really-kmz.kml"])
def test_kml_reads_every_folder_however_it_is_packed(tmp_path, name):
    kmz = zipped(tmp_path / "inner", {"doc.kml": KML, "files/icon.png": b"png"}).read_bytes()
    path = saved(tmp_path / name, KML)
    if name != "a.kml":
        zipped(path, {"x/a.kmz": kmz} if name == "kmz-in.zip" else {"x/doc.kml": KML})
    layer = read_layer("poles", path)
    assert_the_poles(layer)
    assert noted(layer, "1 row skipped", "only points", "row 4")


def test_kml_is_the_same_wherever_its_chunks_end(tmp_path, monkeypatch):
    monkeypatch.setattr("polesight.io.importing.formats.kml._CHUNK", 7)
    layer = read_layer("poles", saved(tmp_path / "a.kml", KML))
    assert_the_poles(layer)
    assert layer.frame["folder"].tolist() == ["North & east", "Inner", "a"]


def test_kml_folder_rings_and_extruded_heights(tmp_path):
    path = saved(tmp_path / "a.kml", KML)
    assert read_layer("poles", Source(path, "inner")).frame["id"].tolist() == ["008"]
    hall = read_layer("buildings", path)
    assert hall.frame["height_m"].tolist() == [21] and hall.frame.is_valid.all() and noted(hall, "unclosed")


def test_workbook_with_a_notes_sheet_titles_and_totals(tmp_path):
    rows = [
        ["Pole survey", "", "", ""],
        [""] * 4,
        ["Pole ID", "Latitude", "Longitude", "Height"],
        [None, "deg", "deg", "ft"],
    ]
    rows += [
        [name, lat, lon, metres / 0.3048]
        for name, (lon, lat), metres in zip(IDS, LONLAT, HEIGHTS, strict=True)
    ]
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame([["Read me first"], ["Surveyed in May"]]).to_excel(book, sheet_name="Notes", index=False)
        pd.DataFrame([*rows, ["Total", 127.1, -213.3, 81]]).to_excel(
            book, sheet_name="Data", index=False, header=False
        )
    layer = read_layer("poles", tmp_path / "a.xlsx")
    assert_the_poles(layer)
    assert noted(layer, "totals", "row 8") and noted(layer, "above the header", "row 1")


def test_a_stray_cell_in_a_far_corner_is_refused(tmp_path):
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        poles().drop(columns="geometry").to_excel(book)
        book.sheets["Sheet1"]["XFD1048576"] = "x"
    (tmp_path / "a.xlsx").write_bytes(content.getvalue())
    assert "stray cells" in refusal("poles", tmp_path / "a.xlsx")


OSM = """<?xml version="1.0"?><osm version="0.6">
<node id="1" lat="42.37" lon="-71.1"><tag k="highway" v="street_lamp"/><tag k="height" v="20'"/></node>
<node id="2" lat="42.371" lon="-71.1"><tag k="power" v="pole"/><tag k="height" v="tall"/></node>
<node id="3" lat="42.371" lon="-71.101"><tag k="man_made" v="street_cabinet"/></node>
<node id="4" lat="42.37" lon="-71.101"><tag k="man_made" v="mast"/>
  <tag k="tower:type" v="communication"/></node>
<node id="5" lat="42.372" lon="-71.1"><tag k="man_made" v="tower"/><tag k="tower:type" v="bell_tower"/></node>
<way id="6"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way>
<way id="7"><nd ref="2"/><nd ref="3"/><tag k="highway" v="steps"/></way>
<way id="8"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="1"/><tag k="building" v="yes"/>
  <tag k="building:levels" v="4"/></way></osm>"""


def test_an_osm_extract_gives_five_layers_in_one_step(tmp_path):
    study = load_study(find_sources(saved(tmp_path / "town.osm", OSM)))
    assert {role: study.ids(role).tolist() for role in study.layers} == {
        "poles": ["node/1", "node/2"],
        "faps": ["node/3"],
        "macros": ["node/4"],
        "streets": ["way/6"],
        "buildings": ["way/8"],
    }
    assert "no layer that is plainly boundary" in refusal("boundary", tmp_path / "town.osm")
    assert study.numbers("poles", "height_m", 8) == pytest.approx([6.096, 8])
    assert study.numbers("buildings", "levels").tolist() == [4] and "OpenStreetMap" in study.credits[0]


@pytest.mark.parametrize(
    "ending",
    ["shp", "gpkg", "fgb", "kml", "kmz", "zip", "xlsx", "csv", "tab", "mif", "pbf", "tif", "dbf", "pdf"],
)
@pytest.mark.parametrize("content", [b"", bytes(range(256)) * 4, b"<html><body>Not found</body></html>"])
def test_rubbish_gets_a_message_that_names_the_file(tmp_path, ending, content):
    (tmp_path / f"bad.{ending}").write_bytes(content)
    assert inspect_file(tmp_path / f"bad.{ending}").problem.startswith(f"bad.{ending} ")
