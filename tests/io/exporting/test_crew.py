"""An engineered plan as a crew gets it: sheets, the bill of materials, and links at their height."""

from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
import shapely

from polesight import export_plan, read_plan, solve
from polesight.engine.errors import InputError
from polesight.engine.study import Raster
from polesight.engine.verdict import unverified
from polesight.io.exporting import FORMATS
from polesight.io.exporting.crew import pages
from polesight.io.exporting.maps.page import Page
from tests.support import make_study, with_radios

from .plans import hand_plan
from .test_plan_file import assert_same_plan

KML = {"": "http://www.opengis.net/kml/2.2"}


@cache
def engineered():
    """P0 has fibre round a corner, partly in a duct. P1 is due east, 20 m higher, past a low roof."""
    streets = shapely.linestrings([[(0, -100), (0, 0)], [(-60, -100), (0, -100)]])
    study = make_study(
        poles={
            "at": [(3, 0), (203, 0)],
            "status": ["required"] * 2,
            "height_m": [np.nan, 18],
            "owner": ["$x^$", ""],
        },
        faps=[(-60, -104)],
        demand={"at": [(5, 5), (205, 5)], "demand_mbps": [50.0, 60]},
        streets={"at": streets, "name": ["Elm St", "Oak St"]},
        ducts=streets[1:],
        buildings={"at": [shapely.box(90, -20, 110, 20)], "height_m": [4.0]},
    )
    slope = Raster(np.tile(100 + 0.05 * np.arange(-295.0, 400, 10), (60, 1)), -300, 300, 10)
    study = with_radios(replace(study, terrain=slope), {"part_number": "C-60", "polarisation": "horizontal"})
    settings = {"fibre_route": "streets", "fibre_radius_m": 200, "buildings_cover": "everywhere"}
    return solve(
        "backhaul", study, settings=settings | {"cable_cost_per_m": 1}, iterations=2, threads=1
    ), study


@pytest.fixture
def sheets(tmp_path, monkeypatch):
    """Exports crew sheets, and gives each page's texts by its title."""
    written, write = {}, Page.text

    def spy(page, x, y, text, *args, **look):
        assert 0 < x < page.width and 0 < y < page.height
        written.setdefault(page.figure, []).append(text)
        write(page, x, y, text, *args, **look)

    def export(plan, study, **choices):
        written.clear()
        export_plan(plan, tmp_path / "plan.crew.pdf", study=study, **choices)
        return {texts[0]: "|".join(texts) for texts in written.values()}

    monkeypatch.setattr(Page, "text", spy)
    return export


def test_a_sheet_for_each_site_and_link_says_what_to_build(sheets):
    plan, study = engineered()
    found, link = sheets(plan, study), plan.layers["links"].set_index("from_id").loc["P1"]
    *titles, _ = found
    assert titles == ["Site P0", "Site P1", "Fibre point F0", "Fibre P0 to F0", "Wireless link P1 to P0"]
    level, channel = f"{link.from_dry_dbm:.1f} dBm", f"{link.ghz:g} GHz"
    for text in (
        "Radio|P1-R1 (client, C-60)|P0-R1 (client, C-60)",
        "Height above ground|18.0 m|8.0 m, assumed",
        "Azimuth to the other end|270.0°|90.0°",
        "Tilt to the other end|5.7° down|5.7° up",
        f"Channel|{channel}, horizontal|{channel}, horizontal",
        f"Expected level, dry|{level}|{level}",
        "Site's sheet|2|1",
        "Rain rate|42 mm/h, assumed",
        "Clear of the buildings",
    ):
        assert text in found["Wireless link P1 to P0"]
    assert any(f"Polarity|{pair}" in found["Wireless link P1 to P0"] for pair in ("0|1", "1|0"))
    assert f"P0-R1|client|C-60|90.0°|5.7° up|8.0 m|{channel}|horizontal|1" in found["Site P0"]
    assert f"P1|Wireless|P0-R1|200 m|90.0°|5.7° up|{level}|5" in found["Site P0"]
    assert "owner|$x^$" in found["Site P0"] and "Nearest street|Elm St" in found["Site P0"]
    route = found["Fibre P0 to F0"].partition("Route from P0")[2]
    assert 0 < route.index("Elm St|New trench|100.0 m") < route.index("Oak St|Existing duct|60.0 m")
    for title in titles:
        assert all(line in found[title].replace("|", " ") for line in plan.caveats) and plan.caveats


def test_a_sheet_says_why_it_has_no_profile(sheets):
    plan, study = engineered()
    edited = unverified(plan, "edited", "A site was moved.")
    for given, words in (
        ((plan, replace(study, terrain=None)), "lacks the terrain"),
        ((plan, None), "needs the layers"),
        ((edited, study), "Not verified"),
    ):
        found = sheets(*given, layers=["links"])
        text = found["Wireless link P1 to P0"].replace("|", " ")
        assert len(found) == 3 and "No path profile" in text and words in text and "18.0 m" in text


def test_a_link_that_the_sight_rule_passed_through_a_building_is_shown_blocked(sheets):
    study = make_study(
        poles={"at": [(0, 0), (200, 0)], "status": ["required"] * 2},
        demand=[(0, 5)],
        buildings={"at": [shapely.box(90, -20, 110, 20)], "height_m": [20.0]},
    )
    plan = solve("tree", study, settings={"sight": "open"}, iterations=2)
    assert "Blocked by building B0. Both ends must be 12." in "".join(sheets(plan, study).values())


def test_a_long_table_goes_on_to_another_page(sheets):
    plan, study = hand_plan()
    links = plan.layers["links"].iloc[[1] * 40].assign(from_id=[f"Leaf {n}" for n in range(40)])
    found = sheets(
        replace(plan, layers={**plan.layers, "links": links}), study, layers=["sites"], paper="Letter"
    )
    text = found["Site 007"] + found["Site 007, continued"]
    assert all(f"|Leaf {n}|" in text for n in range(40))


def test_refusals(sheets, monkeypatch):
    with pytest.raises(InputError, match="for sites and links"):
        sheets(*hand_plan(), layers=["demand"])
    monkeypatch.setattr(pages, "MOST_SHEETS", 3)
    with pytest.raises(InputError, match="the limit is 3"):
        sheets(*hand_plan())


def test_the_bill_is_by_radio_and_by_metre_and_nothing_counts_twice(tmp_path):
    plan, study = engineered()
    book = openpyxl.load_workbook(*export_plan(plan, tmp_path / "plan.xlsx", study=study))
    bill = {row[0]: row[1:] for row in book["Bill of materials"].values}
    assert bill["Radio client (C-60)"] == (2, "radios", 30, 60)
    metres = [bill[item][0] for item in ("New trench", "Existing duct", "Fibre cable")]
    assert metres == pytest.approx([107, 60, 167])
    summary = {row[0]: row[1] for row in book["Summary"].values}
    parts = sum(summary[title] for title in ("Site schedule", "Link schedule", "Roots"))
    assert parts == pytest.approx(bill["Total"][-1]) and "Not tied to one site or link" not in summary
    head, *trenches = book["Trench schedule"].values
    assert {"Elm St", "Oak St"} <= {row[head.index("street")] for row in trenches if row}
    assert trenches[0][head.index("end_latitude")] == pytest.approx(42.37, abs=0.002)
    assert "-52:900 -60:400 -67:120" in list(book["Radio catalogue"].values)[1]
    report = export_plan(plan, tmp_path / "plan.html", study=study)[0].read_text("utf-8")
    assert all(
        text in report for text in ("Radio client (C-60)", "Existing duct", "Elm St", "Radio schedule")
    )


def heights_in_kml(path, folder, name):
    marks = ElementTree.parse(path).findall(f".//Folder[@id='{folder}']/Placemark", KML)
    (mark,) = (one for one in marks if one.findtext("name", namespaces=KML) == name)
    corners = mark.findtext(".//coordinates", namespaces=KML).split()
    return mark.findtext(".//altitudeMode", namespaces=KML), [
        float(z) for one in corners for z in one.split(",")[2:]
    ]


def test_wireless_links_run_between_the_tops_of_their_masts(tmp_path):
    (plan, study), path = engineered(), tmp_path / "plan.kml"
    for given in (study, None):
        export_plan(plan, path, study=given)
        assert heights_in_kml(path, "links", "P1 to P0") == ("relativeToGround", [18, 8])
        assert heights_in_kml(path, "sites", "P1") == ("relativeToGround", [18])
        assert heights_in_kml(path, "links", "P0 to F0") == (None, [])
    export_plan(replace(plan, layers={name: plan.layers[name] for name in ("sites", "links")}), path)
    assert heights_in_kml(path, "links", "P1 to P0") == ("absolute", pytest.approx([128.15, 108.15]))


@pytest.mark.parametrize("suffix", [one.suffix for one in FORMATS if not one.needs_rasters])
def test_every_format_takes_an_engineered_plan_even_with_no_radio_or_trench(tmp_path, suffix):
    plan, study = engineered()
    bare = {
        name: layer.iloc[:0]
        for name, layer in plan.layers.items()
        if name in ("radios", "sectors", "trenches")
    }
    for one in (replace(plan, layers={**plan.layers, **bare}), plan):
        written = export_plan(one, tmp_path / f"plan{suffix}", study=study, paper="A4")
        assert all(path.stat().st_size for path in written)
    if suffix == ".gpkg":
        assert_same_plan(read_plan(written[0]), plan)
