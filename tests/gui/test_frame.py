"""The window's frame: its toolbar, keys, status bar, and what it remembers."""

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QApplication, QToolTip

from polesight.gui.glossary import explanations
from tests.gui.driving import command, dialog, settle, words


@pytest.mark.parametrize("width", [1366, 960, 760])
def test_the_toolbar_keeps_its_main_buttons_in_a_narrow_window(qtbot, town_window, width):
    town_window.resize(width, 520)
    settle(qtbot, town_window)
    bar = town_window.menus.toolbar
    assert town_window.width() == width and town_window.finder.isVisible()
    for name in ("save", "run", "repair", "improve", "export"):
        assert bar.buttons[name].isVisible() and bar.rect().contains(bar.buttons[name].geometry())
    assert town_window.menus.actions["open"].isVisible()
    legend = town_window.workspace.map.legend
    assert legend.isVisible() and legend.width() > 600


def test_shortcuts_work_while_a_field_has_the_focus(qtbot, planned_window):
    window = planned_window
    window.finder.setFocus()
    qtbot.waitUntil(window.finder.hasFocus)
    qtbot.keyClicks(window.finder, "elm")
    qtbot.keyClick(window.finder, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    assert window.finder.selectedText() == "elm" and not window.context.display.selection
    qtbot.keyClick(window.finder, Qt.Key.Key_E, Qt.KeyboardModifier.ControlModifier)
    assert "Export" in dialog(window).windowTitle()


def test_saving_and_rescoring_show_a_busy_sign(qtbot, planned_window, tmp_path):
    window = planned_window
    for begin, text in (
        (lambda: window.context.projects.save_to(tmp_path / "town.gpkg"), "Saving…"),
        (window.context.scoring.rescore, "Re-scoring…"),
    ):
        assert not window.busy.isVisible()
        begin()
        assert window.busy.isVisible() and window.busy.text.text() == text
        settle(qtbot, window)
    assert not window.busy.isVisible()


def test_a_project_reopens_with_its_view_ticks_and_colouring(qtbot, planned_window, open_window, tmp_path):
    window, display = planned_window, planned_window.context.display
    window.context.projects.save_to(tmp_path / "town.gpkg")
    settle(qtbot, window)
    display.set_visible("input:streets", False)
    display.set_colour_by("plan:sites", "utilisation")
    command(qtbot, window, "zoom_in")
    before = window.workspace.map.canvas.view
    assert not window.context.document.modified
    window.close()

    again = open_window()
    again.context.projects.open_paths([tmp_path / "town.gpkg"])
    settle(qtbot, again)
    view, display = again.workspace.map.canvas.view, again.context.display
    assert (view.x, view.y, view.pixel_m) == (before.x, before.y, before.pixel_m)
    assert not display.is_visible(display.layer("input:streets"))
    assert display.layer("plan:sites").style.shade.column == "utilisation"


def test_a_term_is_explained_where_it_appears(qtbot, planned_window):
    results = planned_window.workspace.results
    assert "Revenue from the traffic served" in words(results)
    at = results.standing.rect().center()
    QApplication.sendEvent(
        results.standing, QHelpEvent(QEvent.Type.ToolTip, at, results.standing.mapToGlobal(at))
    )
    assert "Verified: Checked against every rule" in QToolTip.text()
    assert [line.split(":")[0] for line in explanations("Max hops to a VRAD, blocked")] == [
        "Hop",
        "Fibre point",
    ]


def test_dialogs_fit_the_screen(qtbot, town_window):
    command(qtbot, town_window, "catalogue")
    assert dialog(town_window).width() < town_window.screen().availableSize().width()
