import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QLabel, QPushButton

from polesight.gui.dialogs.import_preview import ImportPreview
from polesight.gui.panels.table_model import ordered
from polesight.gui.state.selection import Selection
from polesight.gui.wording import tip
from polesight.io.project import Project
from tests.gui.driving import command, settle
from tests.support import make_study

TABLE = pd.DataFrame({"id": ["10", "9", "100"], "mbps": [5.0, np.nan, 0.5]})


def test_numbered_ids_sort_by_number_and_blanks_come_last():
    assert ordered(TABLE["id"], np.arange(3), False).tolist() == [1, 0, 2]
    assert ordered(TABLE["mbps"], np.arange(3), True).tolist() == [0, 2, 1]


@pytest.fixture
def table(qtbot, window):
    poles = {"at": [(0, 0), (50, 0), (0, 80)], "id": ["<b>x</b>", "=1+1", "c"], "height_m": [9.0, 6.0, 12.0]}
    window.context.document.open(Project.of(make_study(poles=poles)))
    command(qtbot, window, "table")
    return window.workspace.table


def listed(table):
    return [table.model.index(row, 0).data() for row in range(table.model.rowCount())]


def test_the_table_sorts_filters_and_shares_its_selection(qtbot, window, table):
    table.sort_by(table.model.columns.index("height_m"))
    settle(qtbot, window)
    assert listed(table) == ["=1+1", "<b>x</b>", "c"]
    table.view.selectRow(2)
    assert window.context.display.selection.ids == {"poles": {"c"}}

    window.context.display.select(Selection.of([("poles", "=1+1")]))
    settle(qtbot, window)
    assert [index.row() for index in table.view.selectionModel().selectedRows()] == [0]
    table.filter.setText("height_m > 8")
    qtbot.waitUntil(lambda: listed(table) == ["<b>x</b>", "c"])
    assert window.context.display.selection.ids == {"poles": {"=1+1"}}


def test_a_cell_is_edited_as_one_undo_step(qtbot, window, table):
    cell = table.model.index(1, table.model.columns.index("height_m"))
    assert not table.model.setData(cell, "-1") and table.model.setData(cell, "7.5")
    assert window.context.document.study.numbers("poles", "height_m").tolist() == [9, 7.5, 12]
    command(qtbot, window, "undo")
    assert not window.context.document.modified


def test_users_text_stays_text(qtbot, window, table):
    table.view.selectAll()
    table.copy()
    assert "'=1+1\t6" in QGuiApplication.clipboard().text()
    window.context.display.select(Selection.of([("poles", "<b>x</b>")]))
    window.context.messages.error("<b>x</b> is wrong")
    command(qtbot, window, "selection")
    showing = [one for one in window.findChildren(QLabel) if "<b>x</b>" in one.text()]
    assert len(showing) >= 2 and {one.textFormat() for one in showing} == {Qt.TextFormat.PlainText}
    assert "&lt;b&gt;" in tip("<b>")


def test_missing_layers_are_named(qtbot, window, table):
    command(qtbot, window, "run")
    assert "Add: Demand; Fibre points (VRADs) or Macrocells" in window.message_bar.texts[0]


def test_headings_are_labels_and_a_filter_takes_them(qtbot, table):
    titles = [
        table.model.headerData(at, Qt.Orientation.Horizontal) for at in range(table.model.columnCount())
    ]
    assert titles == ["Id", "Height (m)"]
    table.filter.setText("height < 8")
    qtbot.waitUntil(lambda: listed(table) == ["=1+1"])


def test_a_filter_that_is_not_understood_hides_nothing_and_says_why(qtbot, table):
    table.filter.setText("hieght < 8")
    qtbot.waitUntil(lambda: "Did you mean 'height'?" in table.reading.text())
    assert len(listed(table)) == 3 and table.reading.isVisible()


def test_a_filter_for_another_table_leads_there(qtbot, planned_window):
    command(qtbot, planned_window, "table")
    table = planned_window.workspace.table
    table.filter.setText("length_m > 0 and kind = wireless or fibre")
    qtbot.waitUntil(lambda: "no column" in table.reading.text())
    next(one for one in table.findChildren(QPushButton) if one.text() == "Filter Plan: Links").click()
    qtbot.waitUntil(lambda: "Rows where Length > 0 m" in table.reading.text())
    assert len(listed(table)) == len(planned_window.context.document.plan.layers["links"])


def test_the_import_preview_shows_numbers_as_the_file_has_them(qapp):
    preview = ImportPreview(make_study(poles=[(0, 0)]), ())
    preview.rows.show(pd.DataFrame({"lon": [-71.123456]}))
    assert preview.rows.index(0, 0).data() == "-71.123456"
