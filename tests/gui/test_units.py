"""Feet and a currency in the window, and what the results say of payback."""

import pytest
from PySide6.QtWidgets import QLineEdit

from polesight.gui import units
from polesight.gui.dialogs.sweep_form import SweepForm
from polesight.gui.state.selection import Selection
from polesight.io.project import read_project, write_project
from tests.gui.driving import command, dialog, enter, settle, words


@pytest.fixture(autouse=True)
def _back_to_metres():
    yield
    units.choose_lengths("m")


def test_settings_are_read_and_typed_in_feet_and_kept_in_metres(qtbot, planned_window, open_window):
    window, document = planned_window, planned_window.context.document
    field = window.workspace.setup.form.reveal("link_radius_m")
    command(qtbot, window, "lengths_ft")
    assert field.editor.text() == "3280.8" and "Wireless range (ft)" in words(field)
    field.editor.editingFinished.emit()
    assert not document.out_of_date and not document.modified
    for typed, metres, shown in (
        ("1,000", 304.8, "1000"),
        ("1,200 m", 1200, "3937"),
        ("328,084", 1e5, "328,084"),
    ):
        enter(qtbot, field.editor, typed)
        assert (document.scenario.settings["link_radius_m"], field.editor.text()) == (metres, shown)
    enter(qtbot, field.editor, "400000")
    assert "328084" in field.complaint.text()

    form = SweepForm(document.scenario, document.roles)
    form.slots[0][0].choose("fibre_radius_m")
    form.slots[0][1].setText("500:1000:500")
    assert [trial.settings["fibre_radius_m"] for trial in form.trials()] == [152.4, 304.8]
    units.choose_lengths("m")
    assert open_window().menus.actions["lengths_ft"].isChecked()


def test_tables_filters_and_heights_are_in_feet(qtbot, planned_window):
    window, context, table = planned_window, planned_window.context, planned_window.workspace.table
    context.display.set_current("plan:links")
    command(qtbot, window, "table")
    command(qtbot, window, "lengths_ft")
    metres, at = context.document.plan.layers["links"]["length_m"], table.model.columns.index("length_m")
    assert table.model.data(table.model.index(0, at)) == f"{metres[0] / 0.3048:,.1f}"
    middle = round(metres.median())
    for text, least in ((f"length > {middle}", middle * 0.3048), (f"length_m > {middle}", middle)):
        enter(qtbot, table.filter, text)
        qtbot.waitUntil(lambda least=least: list(table.model.rows) == list(metres.index[metres > least]))

    pole = context.document.study.ids("poles")[0]
    context.display.select(Selection.of([("poles", pole)]))
    context.wanted.emit("selection")
    settle(qtbot, window)
    height = next(one for one in window.findChildren(QLineEdit) if one.accessibleName() == "Height (ft)")
    enter(qtbot, height, "40")
    assert context.document.study.numbers("poles", "height_m")[0] == pytest.approx(12.192)
    assert "Height (ft)" in words(context.open_dialog("dialogs.placing:AddDialog", "poles"))


def test_a_phase_says_which_figures_are_its_own_and_draws_its_own_coverage(qtbot, planned_window):
    window, context = planned_window, planned_window.context
    context.what_if.set_setting("phase_budget", context.document.plan.summary()["capital"] / 2)
    command(qtbot, window, "rescore")
    whole = context.document.plan.layers
    own, so_far = window.workspace.map.build_order.detail.text().replace("\xa0", " ").splitlines()
    assert (
        own.startswith(f"This phase alone: poles {whole['phases']['poles'].iloc[-1]} ")
        and "profit" not in own
    )
    assert so_far.startswith(f"All phases so far: poles {len(whole['sites'])} ") and "profit" in so_far
    context.build_order.show_step(0)
    settle(qtbot, window)
    drawn = context.display.layer("plan:coverage").table.query("site_role == 'poles'")
    assert set(drawn["site_id"]) == set(whole["sites"].query("phase == 1 and wifi + lte > 0")["id"])


def test_a_currency_labels_the_results_and_is_saved_without_a_new_search(qtbot, planned_window, tmp_path):
    window, document = planned_window, planned_window.context.document
    before = document.plan.summary()
    command(qtbot, window, "currency")
    dialog(window).setTextValue("CHF")
    dialog(window).accept()
    window.context.wanted.emit("results")
    settle(qtbot, window)
    assert document.verdict.verified and document.plan.summary() == before
    said = words(window.workspace.results)
    assert "Profit (CHF)" in said and f"{before['payback_years']:.1f} years" in said
    assert said.count("no ramp-up") == 1 and "Homes are estimated from population" in said
    assert "Cost per home passed" in said and f"\n{before['profit']:,.0f}\nCash flow and payback" in said
    assert "Capital budget (CHF)" in words(window.workspace.setup.form.reveal("budget"))
    write_project(document.project, tmp_path / "town.gpkg")
    assert read_project(tmp_path / "town.gpkg").scenario.plan.figures[0].unit == "CHF"
    command(qtbot, window, "undo")
    assert document.plan.figures[0].unit == units.current().currency == ""
