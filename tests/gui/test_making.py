from dataclasses import replace

import pytest
import shapely
from PySide6.QtWidgets import QLineEdit, QPushButton

from polesight.gui.dialogs.generating import GenerateDialog
from polesight.gui.dialogs.placing import AddDialog, BlankMapDialog
from polesight.io.project import Project, read_project, write_project
from tests.gui.driving import LEFT, click, command, dialog, enter, said, settle, words
from tests.support import make_study

STREETS = [shapely.LineString([(0, 0), (600, 0)])]
BUILDINGS = [shapely.box(x, 10, x + 40, 50) for x in range(0, 600, 60)]


def open_study(qtbot, window, model="backhaul", **layers):
    scenario = replace(Project.new(model).scenario, run={"iterations": 1, "threads": 1})
    window.context.document.open(Project.of(make_study(**layers)).with_scenario(scenario))
    settle(qtbot, window)
    return window.context.document


def press(qtbot, window, text):
    setup = window.workspace.setup
    [found] = [one for one in setup.findChildren(QPushButton) if one.isVisible() and text in one.text()]
    qtbot.mouseClick(found, LEFT)
    settle(qtbot, window)


def test_an_extract_becomes_a_plan_by_what_setup_offers(qtbot, window, tmp_path):
    lamps = {"at": [(5, 4)], "id": ["node/1"]}
    cabinets = {"at": [(500, 5)], "id": ["node/2"], "use": ["power"]}
    document = open_study(qtbot, window, streets=STREETS, buildings=BUILDINGS, poles=lamps, faps=cabinets)
    asked = words(window.workspace.setup)
    assert "no pole register" in asked and "not for telecoms" in asked and "Demand: none yet" in asked
    assert "ready" not in words(window.workspace.results)

    press(qtbot, window, "Generate poles and demand")
    assert document.study.count("poles") > 10 and "node/1" in document.study.ids("poles")
    command(qtbot, window, "undo")
    assert document.study.count("poles") == 1 and not document.study.has("demand")
    command(qtbot, window, "redo")
    press(qtbot, window, "Click on the map")
    click(qtbot, window, (300, 5))
    assert list(document.study.ids("faps")) == ["new-fibre-point-1"]
    assert "Before you run" not in words(window.workspace.setup)

    command(qtbot, window, "run")
    assert document.plan.objective > 0 and "generated, not surveyed" in words(window.workspace.results)
    assert window.workspace.map.toolbox.choices["identify"].isChecked()
    write_project(document.project, tmp_path / "town.gpkg")
    again = read_project(tmp_path / "town.gpkg")
    assert (
        not again.is_out_of_date(again.scenario) and again.study.layers["demand"]["generated"].notna().all()
    )


def test_the_demand_rate_is_asked_for_in_place_before_run(qtbot, window):
    demand = {"at": [(20, 10)], "population": [200.0]}
    document = open_study(qtbot, window, poles=[(10, 0)], faps=[(0, 0)], demand=demand)
    assert "a demand rate" in words(window.workspace.results)
    command(qtbot, window, "run")
    assert document.plan is None and "200 residents" in said(window)
    [field] = window.workspace.setup.gaps.findChildren(QLineEdit)
    enter(qtbot, field, "lots")
    assert "Give a number" in words(window.workspace.setup)
    enter(qtbot, field, "0,25")
    settle(qtbot, window)
    assert document.scenario.settings["mbps_per_person"] == 0.25 and "ready" in words(
        window.workspace.results
    )


def test_buildings_imported_as_demand_are_estimated_and_can_be_estimated_again(qtbot, window):
    document = open_study(qtbot, window, poles=[(10, 0)], faps=[(0, 0)], demand=BUILDINGS)
    press(qtbot, window, "Generate demand")
    before = document.study.numbers("demand", "demand_mbps")
    assert (before > 0).all() and not window.context.making.gaps
    press(qtbot, window, "10, generated")
    shown = dialog(window, GenerateDialog)
    shown.form.fields["take_up"].editor.setFocus()
    enter(qtbot, shown.form.fields["take_up"].editor, "60%")
    settle(qtbot, window)
    assert document.study.numbers("demand", "demand_mbps") == pytest.approx(2 * before)


def test_a_refusal_is_shown_in_the_dialog_and_changes_nothing(qtbot, window):
    document = open_study(qtbot, window, buildings=[shapely.box(0, 0, 5, 5)])
    project = document.project
    command(qtbot, window, "generate")
    shown = dialog(window, GenerateDialog)
    shown.go.click()
    settle(qtbot, window)
    assert "Smallest roof" in shown.problem.text() and document.project is project
    shown.kinds.choose("street-poles")
    assert "Streets" in shown.problem.text() and not shown.go.isEnabled()


def test_power_is_offered_testpoints_where_people_are(qtbot, window):
    document = open_study(qtbot, window, "power", streets=STREETS, buildings=BUILDINGS)
    press(qtbot, window, "Generate poles and testpoints")
    assert document.study.has("poles") and document.study.has("testpoints")


def test_a_new_star_lays_its_cables_along_the_streets(qtbot, window):
    document = open_study(qtbot, window, streets=STREETS, buildings=BUILDINGS)
    window.context.scenarios.choose_model("star")
    assert document.scenario.settings == Project.new("star").scenario.settings == {"fibre_route": "auto"}


def test_a_network_is_drawn_and_typed_on_a_blank_map(qtbot, window, tmp_path):
    document = window.context.document
    command(qtbot, window, "blank_map")
    shown = dialog(window, BlankMapDialog)
    enter(qtbot, shown.position, "Cambridge")
    assert "not a position" in shown.problem.text()
    enter(qtbot, shown.position, "52.2, 0.12")
    settle(qtbot, window)
    view = window.workspace.map.canvas.view
    for role, at in (("faps", (0, 0)), ("demand", (30, 80))):
        window.workspace.map.adding.choose(role)
        click(qtbot, window, at)
    assert window.workspace.map.canvas.view == view
    assert list(document.study.numbers("demand", "demand_mbps")) == [50]

    command(qtbot, window, "add_typed")
    shown = dialog(window, AddDialog)
    shown.kinds.choose("poles")
    shown.name.setText("Church tower")
    shown.amount.setText("21")
    enter(qtbot, shown.position, "-33.9, 18.4")
    assert "nowhere near" in shown.problem.text()
    enter(qtbot, shown.position, "52 12 02 N, 0 07 12 E")
    settle(qtbot, window)
    assert document.study.xy("poles")[0] == pytest.approx((0, 61.8), abs=0.2)

    write_project(document.project, tmp_path / "drawn.gpkg")
    again = read_project(tmp_path / "drawn.gpkg")
    poles = again.study_for(again.scenario).layers["poles"]
    assert not again.is_empty and poles[["id", "height_m"]].to_numpy().tolist() == [["Church tower", 21]]
    window.context.what_if.set_run_option("iterations", 1)
    command(qtbot, window, "run")
    assert list(document.plan.layers["sites"]["id"]) == ["Church tower"]
