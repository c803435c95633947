"""The tutorial's steps in the window."""

import pandas as pd
import shapely
from pyproj import Transformer
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from polesight.engine.radio.link_settings import CITY_RAIN_MM_H
from polesight.gui.map.canvas import MapCanvas
from polesight.gui.state.selection import Selection
from polesight.gui.widgets import Choice
from tests.gui.driving import click, command, dialog, draw, place, said, settle, use_tool


def walk(qtbot, window, files, search):
    """Yields each picture's name and the widget that it shows, while it shows. `search` are run options."""
    context, folder = window.context, files[0].parent
    document, setup, canvas = context.document, window.workspace.setup, window.workspace.map.canvas

    def press(widget, text):
        shown = [one for one in widget.findChildren(QPushButton) if one.isVisible()]
        wanted = [one for one in shown if text in one.text()]
        assert wanted, [one.text() for one in shown]
        wanted[0].click()
        settle(qtbot, window)

    def select(*features):
        context.display.select(Selection.of(features))
        settle(qtbot, window)

    def frame(shape):
        canvas.frame(shapely.bounds([shape]))
        settle(qtbot, window)

    context.projects.open_paths(files)
    settle(qtbot, window)
    layers = dialog(window).files
    layers.setCurrentItem(layers.findItems("Buildings", Qt.MatchFlag.MatchContains)[0])
    settle(qtbot, window)
    qtbot.waitUntil(lambda: dialog(window).findChild(MapCanvas).settled)
    yield "import", dialog(window)
    press(dialog(window), "Import")

    to_plane = Transformer.from_crs(4326, document.study.plane, always_xy=True).transform
    outline = shapely.from_wkt(pd.read_csv(folder / "district.csv")["wkt"][0])
    district = shapely.transform(outline, to_plane, interleaved=False)
    frame(district.buffer(100))
    draw(qtbot, window, "boundary", district.exterior.coords[:-1])
    context.messages.clear()
    frame(district)
    yield "setup", window

    press(setup, "Generate poles and demand")
    press(setup, "on the map")
    for point in pd.read_csv(folder / "fibre.csv").itertuples():
        click(qtbot, window, to_plane(point.longitude, point.latitude))
    use_tool(window, "identify")
    cities = next(one for one in setup.findChildren(Choice) if one.accessibleName() == "Rain of a city")
    cities.choose(dict(CITY_RAIN_MM_H)["Monaco"])
    for name, value in search.items():
        context.what_if.set_run_option(name, value)
    select()
    command(qtbot, window, "run")
    assert document.verdict.verified, said(window)
    context.messages.clear()
    frame(shapely.union_all(document.plan.layers["links"].geometry).buffer(20))
    yield "window", window

    links = document.plan.layers["links"]
    link = links[links["kind"] == "wireless"].sort_values("length_m").iloc[-1]
    use_tool(window, "profile")
    for role, name in (("poles", link["from_id"]), (link["to_role"], link["to_id"])):
        click(qtbot, window, place(window, role, name))
    yield "link", dialog(window)
    dialog(window).close()
    use_tool(window, "identify")

    select(("poles", link["from_id"]))
    command(qtbot, window, "forbidden")
    assert document.plan.violations
    press(window.message_bar, "Repair")
    assert document.verdict.verified and link["from_id"] not in set(document.plan.layers["sites"]["id"])
    select()
    yield "repair", window

    command(qtbot, window, "export")
    export = dialog(window)
    export.choose(".crew.pdf")
    for item in map(export.layers.item, range(export.layers.count())):
        item.setCheckState(Qt.CheckState.Checked if item.text() == "Links" else Qt.CheckState.Unchecked)
    export.path.setText(str(folder / "links"))
    export.title.setText("Port Hercule")
    press(export, "Export")
