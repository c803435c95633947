"""Feet, a currency, the cash flow and several files at once, from the command line and from Python."""

import re
from pathlib import Path

import openpyxl
import pyogrio
import pytest

import polesight
from polesight.io.exporting.maps.page import Page
from tests.io.exporting.plans import hand_plan
from tests.io.exporting.test_crew import engineered

SOLVE = "solve backhaul street --iterations 1 --threads 1"


def table(sheet):
    head, *rows = sheet.values
    return [dict(zip(head, row, strict=True)) for row in rows if row[0] is not None]


def test_what_people_read_is_in_feet_and_what_is_stored_in_metres(cli, street):
    done = cli(
        f"{SOLVE} --set link_radius_m=2000ft --set currency=EUR --units ft -o a.gpkg -o a.xlsx -o a.html"
    )
    plan, book = polesight.read_plan("a.gpkg"), openpyxl.load_workbook("a.xlsx")
    metres = pyogrio.read_dataframe("a.gpkg", layer="links")["length_m"].tolist()
    assert plan.settings["link_radius_m"] == 609.6 and sorted(metres) == pytest.approx([10, 390], rel=1e-4)
    links = table(book["Link schedule"])[:-1]
    assert [row["length_ft"] * 0.3048 for row in links] == pytest.approx(metres) and "length_m" not in links[
        0
    ]
    fibre = next(row for row in table(book["Bill of materials"]) if row["Item"] == "Fibre")
    assert fibre["Unit"] == "ft" and fibre["Quantity"] == pytest.approx(10 / 0.3048, rel=1e-4)
    assert (fibre["Unit price (EUR)"], fibre["Total (EUR)"]) == pytest.approx((12 * 0.3048, 120), rel=1e-4)
    settings = {row["Name"]: (row["Value"], row["Unit"]) for row in table(book["Settings"])}
    assert (settings["link_radius_m"], settings["fibre_cost_per_m"]) == ((2000, "ft"), (3.6576, "EUR per ft"))
    report = Path("a.html").read_text("utf-8")
    assert "Length (ft)" in report and "<td>1,279.5</td>" in report and "link_radius_m=609.6" in report
    assert not re.search(r"\d k?m\b(?! \(\d)|\(m\)", re.sub('base64,[^"]*', "", report) + done.out)


def test_the_cash_flow_is_given_beside_what_it_assumes_and_ends_at_the_profit(cli, street):
    done = cli(f"{SOLVE} --set phase_budget=300 -o a.gpkg -o a.xlsx -o a.html")
    plan, book = polesight.read_plan("a.gpkg"), openpyxl.load_workbook("a.xlsx")
    *years, total, _ = table(book["Cash flow"])
    assert [row["Year"] for row in years] == [0, 1, 2, 3]
    assert sum(row["Cash flow"] for row in years) == pytest.approx(plan.objective)
    assert (years[-1]["Balance"], total["Cash flow"]) == pytest.approx((plan.objective,) * 2)
    last = table(book["Build phases"])[-1]
    assert last["Capital in this phase"] < last["Capital so far"] == pytest.approx(total["Capital"])
    summary = " ".join(str(row[0]) for row in book["Summary"].values)
    for text in (summary, " ".join(done.out.split()), Path("a.html").read_text("utf-8")):
        assert re.search("Payback and cash flow.*no ramp-up.*Homes passed are not known", text, re.DOTALL)
        assert text.count("no ramp-up") == 1


def test_link_sheets_and_their_scale_bars_are_in_feet(tmp_path, monkeypatch):
    (plan, study), said, write = engineered(), [], Page.text
    monkeypatch.setattr(Page, "text", lambda page, *a, **k: (said.append(a[2]), write(page, *a, **k)))
    polesight.export_plan(plan, tmp_path / "a.crew.pdf", study=study, layers=["links"], units="feet")
    assert {"656.2 ft", "59.1 ft", "600 ft"} <= set(said)
    assert not re.findall(r"\d k?m\b(?! \(\d)", " ".join(said))


def test_a_links_height_is_typed_and_read_in_feet(cli, street):
    asked = "link street --from P0 --to P1 --to-height"
    assert "1,280 ft from P0 (26.25 ft high) to P1 (40 ft)" in cli(f"{asked} 40ft --units ft").out
    assert cli(f"{asked} 40ft --json").json["ends"][1]["mast_m"] == 12.192
    assert "or feet, as 40ft" in cli(f"{asked} tall").err


def test_one_name_is_written_in_several_formats_or_in_none(cli):
    plan, study = hand_plan()
    polesight.export_plan(plan, "plan.gpkg", study=study)
    line = "export plan.gpkg --out north.v2 --crs EPSG:2249 --formats"
    for wrong, said in (("xlsx,tif", "no raster"), ("xlsx,docx", "no format 'docx'")):
        assert said in cli(f"{line} {wrong} --layer sites").err
    assert "m or ft" in cli(f"{line} xlsx --units yd").err
    assert "at most 12" in cli(f"{line} xlsx --currency Pounds-sterling").err
    assert not list(Path().glob("north*"))
    assert cli(f"{line} gpkg,.KML,xlsx --currency £").status == 0
    assert {path.name for path in Path().glob("north*")} == {"north.v2.gpkg", "north.v2.kml", "north.v2.xlsx"}
    assert "£11,550" in Path("north.v2.kml").read_text("utf-8")
    assert polesight.read_plan("north.v2.gpkg").settings["currency"] == "£"
    assert len(polesight.export_plans(plan, ["b.kml", "b.xlsx"], crs=2249, units="ft")) == 2
    with pytest.raises(polesight.PolesightError, match="no choice of CRS"):
        polesight.export_plans(plan, ["b.kml", "b.kmz"], crs=2249)
