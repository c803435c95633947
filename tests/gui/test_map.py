"""Drawing, navigating and selecting."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor

from polesight.engine.columns import Column
from polesight.engine.study import Raster
from polesight.engine.style import LayerStyle, Shade, Symbol
from polesight.gui.map.renderer import Scene, SceneDrawer
from polesight.gui.map.view import View
from polesight.gui.state.layer import MapLayer
from polesight.gui.state.selection import Feature
from polesight.gui.theme import DARK, LIGHT
from polesight.io.charts import round_below
from tests.gui.driving import click, command, drag, draw, enter, place, said, settle, use_tool

VIEW = View(0, 0, 1.0, 200, 200)
RED, BLUE = "#ff0000", "#0000ff"


def drawn(style, shapes=(), view=VIEW, raster=None, labels=False, **columns):
    layer = MapLayer("it", "plan", style, pd.DataFrame({"geometry": list(shapes), **columns}), raster)
    image = SceneDrawer().draw(Scene(view, LIGHT, (layer,), labels=labels))
    return lambda x, y: image.pixelColor((view.point((x, y)) * view.ratio).toPoint())


def is_land(colour):
    return colour == QColor(LIGHT.land)


@pytest.mark.parametrize("ratio", [1.0, 2.0])
def test_markers_take_their_symbols_at_any_screen_density(qapp, ratio):
    style = LayerStyle("it", "", {"": Symbol("", RED), "b": Symbol("", BLUE, "square")}, by="kind")
    at = drawn(style, shapely.points([(-50, 20), (60, -70)]), replace(VIEW, ratio=ratio), kind=[None, "b"])
    assert (at(-50, 20).name(), at(60, -70).name()) == (RED, BLUE) and is_land(at(-50, -20))


def test_links_are_wider_under_more_load(qapp):
    style = LayerStyle("it", "", {"": Symbol("", RED, "line", 2)}, width_by=Column.undeclared("mbps"))
    at = drawn(style, [shapely.LineString([(-90, y), (90, y)]) for y in (-50, 50)], mbps=[1, 100])
    light, heavy = (sum(not is_land(at(0, y + step)) for step in range(-9, 10)) for y in (-50, 50))
    assert 0 < light < heavy


def test_areas_keep_their_holes_and_parts_and_overlaps_do_not_darken(qapp):
    holed = shapely.Polygon(
        shapely.box(-90, -90, -10, -10).exterior, [shapely.box(-60, -60, -40, -40).exterior]
    )
    parts = shapely.MultiPolygon([shapely.box(-30, -30, 20, 20), shapely.box(50, 50, 90, 90)])
    at = drawn(LayerStyle("it", "", {"": Symbol("", RED, "area")}), [holed, None, parts])
    assert is_land(at(-50, -50)) and is_land(at(35, 35)) and not is_land(at(70, 70))
    assert at(-20, -20) == at(-75, -75) == at(70, 70)


def test_features_and_rasters_are_shaded_by_value(qapp):
    style = LayerStyle("it", "", {"": Symbol("", "#00ff00")}, shade=Shade("share", "", colours=(RED, BLUE)))
    at = drawn(style, shapely.points([(-50, 0), (50, 0)]), share=[0.0, 1.0])
    assert (at(-50, 0).name(), at(50, 0).name()) == (RED, BLUE)
    at = drawn(style, raster=Raster(np.array([[0, 1], [np.nan, 1]]), -100, 100, 100))
    assert (
        at(-90, 90).red() > at(-90, 90).blue()
        and at(90, 90).red() < at(90, 90).blue()
        and is_land(at(-90, -90))
    )


def test_labels_appear_as_the_view_closes_in(qapp):
    def lettered(pixel_m):
        style = LayerStyle("it", "", {"": Symbol("", RED)})
        at = drawn(style, [shapely.Point(0, 0)], replace(VIEW, pixel_m=pixel_m), labels=True, id=["MMMM"])
        return any(not is_land(at(x * pixel_m, 8 * pixel_m)) for x in range(12, 30))

    assert lettered(0.5) and not lettered(10)


def test_zooming_keeps_the_ground_under_the_cursor():
    cursor = QPointF(30, 170)
    assert VIEW.zoomed(3, cursor).to_plane(cursor) == pytest.approx(VIEW.to_plane(cursor))
    assert [round_below(value) for value in (1, 4.9, 130, 999, 5000)] == [1, 2, 100, 500, 5000]


def test_the_map_pans_by_mouse_and_keys_and_tells_where_the_cursor_is(qtbot, town_window):
    window, canvas = town_window, town_window.workspace.map.canvas
    start = canvas.view
    drag(qtbot, window, (start.x, start.y), (start.x + 50, start.y))
    assert canvas.view.x == pytest.approx(start.x - 50, abs=2 * start.pixel_m)
    assert "° N" in window.position.text()
    qtbot.keyClick(canvas, Qt.Key.Key_Up)
    qtbot.keyClick(canvas, Qt.Key.Key_Plus)
    assert canvas.view.y > start.y and canvas.view.pixel_m < start.pixel_m
    command(qtbot, window, "fit")
    assert (canvas.view.x, canvas.view.y) == (start.x, start.y)
    assert canvas.view.pixel_m == pytest.approx(start.pixel_m, rel=0.01)  # Fonts can shift the map's edge.


def test_click_box_and_polygon_select(qtbot, town_window, town):
    window, display = town_window, town_window.context.display
    click(qtbot, window, place(window, "faps", town.ids("faps")[0]))
    assert display.selection.single == Feature("faps", town.ids("faps")[0])

    west, south, east, north = window.workspace.map.canvas.view.extent(-5)
    xy, ids = town.xy("poles"), town.ids("poles")
    ordered = np.sort(xy[:, 0])
    widest_gap = 10 + np.diff(ordered[10:30]).argmax()
    middle = ordered[widest_gap : widest_gap + 2].mean()
    use_tool(window, "box")
    drag(qtbot, window, (west, south), (middle, north))
    assert display.selection.ids == {"poles": set(ids[xy[:, 0] < middle])}
    drag(qtbot, window, (middle, south), (east, north), Qt.KeyboardModifier.ShiftModifier)
    assert display.selection["poles"] == set(ids)
    draw(qtbot, window, "polygon", [(middle, south), (east, south), (east, north), (middle, north)])
    assert display.selection["poles"] == set(ids[xy[:, 0] > middle])

    for _ in range(2):
        qtbot.keyClick(window.workspace.map.canvas, Qt.Key.Key_Escape)
    assert not display.selection


def test_measuring(qtbot, town_window):
    canvas = town_window.workspace.map.canvas
    x, y = canvas.view.x, canvas.view.y
    draw(qtbot, town_window, "measure", [(x, y), (x + 60, y + 80), (x + 60, y)])
    assert canvas.tool.length_m == pytest.approx(180, abs=3 * canvas.view.pixel_m)


def test_finding_by_id(qtbot, town_window, town):
    window, name = town_window, town.ids("poles")[7]
    enter(qtbot, window.finder, name.lower())
    view = window.workspace.map.canvas.view
    assert window.context.display.selection.single == Feature("poles", name)
    assert (view.x, view.y) == pytest.approx(town.xy("poles")[7])
    enter(qtbot, window.finder, "(nowhere")
    assert "No feature" in said(window)


def test_layers_are_switched_and_the_sight_graph_comes_on_request(qtbot, town_window):
    window, legend = town_window, town_window.workspace.map.legend
    command(qtbot, window, "layers")
    items = window.workspace.layers.items
    items["input:faps"].setCheckState(0, Qt.CheckState.Unchecked)
    items["sight"].setCheckState(0, Qt.CheckState.Checked)
    settle(qtbot, window)
    listed = [entry.text for entry in legend.entries]
    assert "Fibre point (VRAD)" not in listed and "Possible link" in listed
    assert f"{len(window.context.display.layer('sight').table):,} links are possible" in said(window)


def test_the_theme_and_the_layout_are_remembered(qtbot, town_window, open_window):
    command(qtbot, town_window, "theme_dark")
    assert town_window.workspace.map.canvas.image.pixelColor(1, 1) == QColor(DARK.land)
    command(qtbot, town_window, "table")
    town_window.workspace.moveSplitter(300, 1)
    height = town_window.workspace.sides["bottom"].height()
    town_window.close()

    window = open_window()
    window.context.document.open(town_window.context.document.project)
    settle(qtbot, window)
    assert window.context.theme is DARK and window.workspace.table.isVisible()
    assert window.workspace.sides["bottom"].height() == height


def test_no_two_commands_share_a_shortcut_and_the_window_fits_a_small_screen(planned_window):
    actions = [*planned_window.menus.actions.values(), *planned_window.workspace.map.toolbox.choices.values()]
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert len(keys) == len(set(keys)) > 30
    least = planned_window.minimumSizeHint()
    assert least.width() <= 1024 and least.height() <= 640
