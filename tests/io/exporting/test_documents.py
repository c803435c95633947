"""Maps, the atlas, the workbook and the report."""

import re
from dataclasses import replace
from html.parser import HTMLParser
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
import shapely
from PIL import Image

from polesight.engine.errors import InputError
from polesight.engine.plan import Violation
from polesight.engine.verdict import verdict
from polesight.io.exporting import Origin, export_plan
from polesight.io.exporting.deliverable import Deliverable
from polesight.io.exporting.maps.atlas import _legible_scale
from polesight.io.exporting.maps.furniture import draw_scale, north_direction
from polesight.io.exporting.maps.labels import draw_labels
from polesight.io.exporting.maps.page import Page, drawing
from polesight.io.exporting.maps.scene import scene_of
from polesight.io.exporting.maps.sheet_layout import cut_sheets
from polesight.io.exporting.maps.view import View, layout
from tests.support import PLANE

from .plans import POLES, hand_plan


def scene_with_sites(xy):
    plan, study = hand_plan()
    sites = study.frame(shapely.points(xy), id=[f"Site {row}" for row in range(len(xy))])
    return scene_of(Deliverable(replace(plan, layers={"sites": sites}), None, Origin()))


def test_a_map_has_its_title_legend_scale_north_and_credit_as_plain_text(tmp_path):
    plan, study = hand_plan(ids=("$x^$", "=1+1", "<b>東京</b>", "P3"))
    plan = replace(plan, violations=(Violation("hops", "Too many hops", ("=1+1",)),))
    study = study.with_layer("streets", study.layers["streets"].assign(NAME="Elm & Oak"))
    (path,) = export_plan(plan, tmp_path / "map.svg", study=study, title="Plan <A> $5 to $6")
    texts = {node.text for node in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")}
    assert {"Plan <A> $5 to $6", "N", "1:4,000 at A3", "Data: Synthetic <i>test</i> data"} <= texts
    assert {"Fibre", "Wireless link", "Relay only", "Street", "Breaks a rule"} <= texts
    assert {"$x^$", "=1+1", "<b>東京</b>", "Elm & Oak"} <= texts
    assert "LTE" not in texts


def test_a_site_is_drawn_where_the_stated_scale_puts_it(tmp_path):
    plan, study = hand_plan()
    (path,) = export_plan(plan, tmp_path / "map.png", study=study, paper="a4")
    page, scene = Page("A4"), scene_of(Deliverable(plan, study, Origin()))
    view = View.fitting(layout(page)[0], scene.bounds)
    with Image.open(path) as image:
        pixels = view.on_page(np.array(POLES[:3])) * image.width / 297
        colours = [bytes(image.getpixel((x, image.height - y))[:3]).hex() for x, y in pixels]
    assert colours == ["0072b2", "e69f00", "009e73"]
    assert (pixels[1, 0] - pixels[0, 0]) * 297 / image.width == pytest.approx(300_000 / view.scale)


@pytest.mark.parametrize("scale", [1000, 7500, 25_000, 400_000])
def test_the_scale_bar_is_true_and_fits(scale):
    page = Page("A4")
    frame, panel = layout(page)
    draw_scale(page, View(frame, 0, 0, scale), PLANE, panel)
    length_mm = sum(patch.get_width() for patch in page.ink.patches[:4])
    number, unit = page.ink.texts[2].get_text().split()
    assert length_mm * scale / 1000 == pytest.approx(float(number) * {"m": 1, "km": 1000}[unit])
    assert length_mm < 0.8 * panel.width


def test_the_arrow_points_to_true_north():
    east, _ = north_direction(View(layout(Page("A4"))[0], 80_000, 0, 5000), PLANE)
    assert east == pytest.approx(-80 / 6390 * np.tan(np.radians(42.37)), rel=0.02)


def test_labels_never_overlap_and_those_left_out_are_counted():
    scene = scene_with_sites(np.random.default_rng(1).uniform(0, 150, (80, 2)))
    with drawing():
        page = Page("A4")
        missed = draw_labels(page, View(layout(page)[0], 75, 75, 4000), scene)
        boxes = [shapely.box(*text.get_window_extent().extents) for text in page.ink.texts]
    assert 0 < missed == 80 - len(boxes) < 60
    assert all(a.intersection(b).area < 0.15 * a.area for a, b in combinations(boxes, 2))


@pytest.mark.parametrize("seed", range(3))
def test_every_site_is_on_one_sheet_and_no_sheet_is_empty(seed):
    xy = np.random.default_rng(seed).normal(0, 2000, (60, 2))
    sheets = cut_sheets(scene_with_sites(xy), layout(Page("A3"))[0], 5000)
    inside = np.array([shapely.intersects_xy(shapely.box(*sheet.cell), xy) for sheet in sheets])
    assert (inside.sum(axis=0) == 1).all() and inside.any(axis=1).all()
    assert len({sheet.name for sheet in sheets}) == len(sheets) > 10
    assert all(shapely.box(*sheet.view.bounds).contains(shapely.box(*sheet.cell)) for sheet in sheets)


@pytest.mark.parametrize("seed", range(4))
def test_no_sheet_has_the_plan_along_one_edge(seed):
    """A round town overlaps the corner sheets of any grid by a little, and a farm lies by itself."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(-1, 1, (4000, 2))
    xy, farm = xy[np.hypot(*xy.T) < 1] * rng.uniform(800, 2500), (9000, 40)
    *_, alone = sheets = sorted(
        cut_sheets(scene_with_sites([*xy, farm]), layout(Page("A3"))[0], 5000), key=lambda one: one.view.x
    )
    assert (alone.view.x, alone.view.y) == pytest.approx(farm)
    for sheet in sheets[:-1]:
        seen = shapely.multipoints(xy[shapely.intersects_xy(shapely.box(*sheet.view.bounds), xy)])
        assert seen.convex_hull.area > 0.5 * shapely.box(*sheet.view.bounds).area


def test_an_atlas_has_an_overview_sheets_and_an_index(tmp_path):
    plan, study = hand_plan()
    plan.layers["links"].loc[0, "geometry"] = shapely.LineString([POLES[0]] * 2)  # A pole at its cabinet.
    (path,) = export_plan(plan, tmp_path / "book.pdf", study=study, atlas=True, scale=3000)
    sheets = cut_sheets(scene_of(Deliverable(plan, study, Origin())), layout(Page("A3"))[0], 3000)
    assert len(sheets) > 1 and len(re.findall(rb"/Type /Page\b", path.read_bytes())) == 1 + len(sheets) + 1


def test_an_atlas_parts_clustered_sites_and_has_no_sheet_for_far_demand():
    plan, study = hand_plan()
    xy = np.reshape(np.meshgrid(*[np.arange(0, 600, 60)] * 2), (2, -1)).T
    sites = study.frame(shapely.points(xy), id=list(map(str, range(len(xy)))))
    demand = study.frame([shapely.box(-4000, -4000, 4000, 4000)], id=["far"], served_share=[0.0])
    layers = {"sites": sites, "links": plan.layers["links"], "demand": demand}
    scene, frame = scene_of(Deliverable(replace(plan, layers=layers), None, Origin())), layout(Page("A3"))[0]
    scale = _legible_scale(scene, frame, (25_000, 10_000, 5000, 4000, 1000))
    assert scale == 4000 and len(cut_sheets(scene, frame, scale)) == 1


@pytest.mark.parametrize("lines, drawn", [(1000, True), (1001, False)])
def test_conflicts_that_would_hide_the_map_are_drawn_only_if_asked_for(lines, drawn):
    plan, study = hand_plan()
    conflicts = study.frame([shapely.LineString(POLES[:2])] * lines, state=["blocking"] * lines)
    layers = {"sites": plan.layers["sites"], "conflicts": conflicts}
    job = Deliverable(replace(plan, model="cluster", layers=layers), None, Origin())
    assert len(scene_of(job).planned) == 1 + drawn
    assert len(scene_of(replace(job, chosen=list(layers))).planned) == 2


def test_an_atlas_of_too_many_sheets_is_refused(tmp_path):
    plan, study = hand_plan()
    sites = study.frame(shapely.points([(100 * row, 0) for row in range(400)]), id=list(map(str, range(400))))
    with pytest.raises(InputError, match="over 300 sheets"):
        export_plan(replace(plan, layers={"sites": sites}), tmp_path / "a.atlas.pdf", scale=200)


def test_the_workbooks_totals_equal_the_plans_cost_and_it_runs_nothing(tmp_path):
    plan, study = hand_plan(owner="#N/A\x00")
    plan.layers["sites"]["cost"], plan.layers["links"]["cost"] = 400.0, [600.0, 0, 0]
    book = openpyxl.load_workbook(
        *export_plan(plan, tmp_path / "plan.xlsx", study=study, title="=HYPERLINK(1)")
    )
    _, *items, total = book["Bill of materials"].values
    assert items == [("Poles", 3, "poles", 450, 1350), ("Fibre", 50, "m", 12, 600)] and total[-1] == 1950
    summary = {row[0]: row[1] for row in book["Summary"].values if row}
    assert [summary[name] for name in ("Site schedule", "Link schedule", "Not tied to one site or link")] == [
        1200,
        600,
        150,
    ]
    assert [row[0] for row in book["Site schedule"].values][:4] == ["id", "007", "=1+1", "<b>Zoë & co</b>"]
    assert "azimuth_deg" in next(book["Link schedule"].values)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_a_model_without_prices_gets_quantities(tmp_path):
    book = openpyxl.load_workbook(*export_plan(replace(hand_plan()[0], costs=()), tmp_path / "plan.xlsx"))
    rows = {row[:3] for row in book["Bill of materials"].values}
    assert {
        ("Relay only", 1, "sites"),
        ("Wireless link", 2, "links"),
        ("Wireless link, length", 700, "m"),
    } <= rows


class Parsed(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.addresses, self.texts = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_stands_alone_and_shows_users_text_as_text(tmp_path):
    plan, study = hand_plan(owner="<script>alert(1)</script>{{ 7 * 7 }}")
    origin = Origin(
        ["--poles", "my poles.shp"], {"poles": {"path": "my poles.shp"}}, {"my poles.shp": "c0ffee"}
    )
    (path,) = export_plan(plan, tmp_path / "report.html", study=study, title="<u>North</u>", origin=origin)
    page = Parsed(path.read_text("utf-8"))
    assert not page.tags & {"script", "b", "i", "u", "link"} and "svg" in page.tags
    assert [address[:15] for address in page.addresses] == ["data:image/png;"]
    command = 'polesight solve backhaul --poles "my poles.shp" --set max_hops=unlimited '
    command += "--method auto --time-limit 5 --seed 3"
    shown = {
        "<u>North</u>",
        "<script>alert(1)</script>{{ 7 * 7 }}",
        "11,550",
        "1,950.00",
        "Radio full",
        command,
    }
    assert shown | {"wifi_radius_m", "1 row was skipped.", "c0ffee  my poles.shp\n"} <= set(page.texts)


def test_a_stated_gap_is_never_rounded_down():
    assert "at most 0.01%" in verdict(replace(hand_plan()[0], objective=99_999.0, bound=100_000.0)).sentence
