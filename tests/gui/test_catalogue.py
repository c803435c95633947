"""Presets, the radio catalogue, and the what-ifs on a plan with real radios."""

import pytest
import shapely
from PySide6.QtWidgets import QPushButton

from polesight.engine.radio.catalogue_rows import rows_of
from polesight.gui.dialogs.catalogue import CatalogueDialog
from polesight.gui.widgets import Choice
from polesight.io.presets import find_preset
from polesight.io.project import Project, read_project
from polesight.io.study_files import write_layers
from tests.gui.driving import click, command, dialog, enter, place, said, settle, words
from tests.support import make_study, with_radios


def press(widget, text):
    next(one for one in widget.findChildren(QPushButton) if one.text() == text).click()


def shown(setup, name):
    return setup.form.reveal(name).isVisibleTo(setup)


def test_a_new_project_starts_on_street_radios_and_asks_for_the_rain(qtbot, window, town, tmp_path):
    write_layers(town, tmp_path / "town")
    window.context.imports.bring([tmp_path / "town"], review=False)
    settle(qtbot, window)
    setup, document = window.workspace.setup, window.context.document
    assert setup.preset.presets.value == "street-60ghz" and "3 kinds of radio, generic" in words(setup)
    assert "42 mm/h is assumed" in words(setup)
    assert shown(setup, "availability") and not shown(setup, "radio_mbps") and not shown(setup, "radio_cost")
    cities = next(one for one in setup.findChildren(Choice) if one.accessibleName() == "Rain of a city")
    cities.choose(83.3)
    settle(qtbot, window)
    assert document.scenario.settings["rain_mm_h"] == 83.3 and "is assumed" not in words(setup)
    for typed, hops in (("2", 2), ("", 3)):  # The paper's default, then back to the preset's.
        enter(qtbot, setup.form.fields["max_hops"].editor, typed)
        assert document.scenario.all_settings()["max_hops"] == hops

    setup.preset.presets.choose("paper")
    settle(qtbot, window)
    assert document.scenario.settings == {"rain_mm_h": 83.3} and not document.study.has("radios")
    assert shown(setup, "radio_mbps") and not shown(setup, "availability")
    command(qtbot, window, "undo")
    for model in ("tree", "backhaul"):
        window.context.scenarios.choose_model(model)
    assert document.scenario.all_settings()["max_hops"] == 3 and document.study.count("radios") == 3


def test_a_project_without_a_preset_stays_on_the_paper(qtbot, town_window):
    command(qtbot, town_window, "new_scenario")
    document = town_window.context.document
    assert town_window.workspace.setup.preset.presets.value == "paper"
    assert not document.scenario.settings and not document.study.has("radios")


def test_the_catalogue_is_edited_checked_undone_and_stored(qtbot, town_window, tmp_path):
    context = town_window.context
    context.catalogue.choose_preset("street-60ghz")
    command(qtbot, town_window, "catalogue")
    editor, generic = dialog(town_window, CatalogueDialog), context.catalogue.rows

    def put(row, column, text):
        return editor.model.setData(editor.model.index(row, editor.model.columns.index(column)), text)

    for column, text in (("gain_dbi", "high"), ("modes", "fast"), ("id", "Street node"), ("cost", "")):
        assert not put(1, column, text) and context.catalogue.rows == generic
        assert "row 2" in editor.problem.text() and f"column {column}" in editor.problem.text()
    assert put(1, "cost", "123.5") and put(1, "part_number", "007") and put(0, "polarisation", "h")
    press(editor, "Add a radio")
    editor.view.selectRow(2)
    press(editor, "Remove")
    edited = context.catalogue.rows
    assert [row["id"] for row in edited] == ["Street node", "Street client", "Street dish 2"]
    assert (edited[1]["cost"], edited[1]["part_number"], edited[1]["polarisation"]) == (123.5, "007", "h")
    editor.view.selectAll()
    press(editor, "Remove")
    assert "needs a radio" in editor.problem.text()

    context.projects.save_to(tmp_path / "p.gpkg")
    settle(qtbot, town_window)
    saved = read_project(tmp_path / "p.gpkg")
    assert rows_of(saved.study_for(saved.scenario).layers["radios"]) == edited
    assert saved.scenario.preset == "street-60ghz"
    assert saved.fingerprint(saved.scenario) == context.document.fingerprint
    for _ in range(5):
        press(editor, "Undo")
    assert context.catalogue.rows == generic == rows_of(editor.model.table)


def test_an_imported_catalogue_outranks_every_preset_but_the_paper(qtbot, town_window, town, tmp_path):
    context, path = town_window.context, tmp_path / "radios.xlsx"
    context.catalogue.choose_preset("street-60ghz")
    command(qtbot, town_window, "duplicate")
    with_radios(town).layers["radios"].to_excel(path, index=False)
    context.imports.bring([path], review=False)
    settle(qtbot, town_window)
    for preset, kinds in (("rural-5ghz", 3), ("paper", 0), ("rooftop-60ghz", 3)):
        context.catalogue.choose_preset(preset)
        assert [row["id"] for row in context.catalogue.rows] == ["client", "sector", "dish"][:kinds]
    context.projects.save_to(tmp_path / "p.gpkg")
    settle(qtbot, town_window)
    assert rows_of(read_project(tmp_path / "p.gpkg").study.layers["radios"]) == context.catalogue.rows
    context.imports.remove("radios")
    assert not context.catalogue.rows
    context.document.activate(0)
    assert context.catalogue.rows == rows_of(find_preset("street-60ghz").catalogue)


STREET = make_study(
    poles=[(60, 4), (260, 4), (460, 4), (60, 200), (160, -4)],
    faps=[(0, 3)],
    demand={"at": [(60, 20), (260, 20), (460, 20), (60, 220)], "demand_mbps": [100.0] * 4},
    streets=[shapely.LineString([(-10, 0), (500, 0)]), shapely.LineString([(57, 0), (57, 250)])],
)


@pytest.fixture
def engineered(qtbot, window):
    scenario = Project.new().scenario
    window.context.document.open(Project.of(STREET).with_scenario(scenario))
    for name, value in (("iterations", 3), ("threads", 1)):
        window.context.what_if.set_run_option(name, value)
    window.context.what_if.set_setting("phase_budget", 9000)
    command(qtbot, window, "run")
    assert window.context.document.plan.summary()["wireless_links"] == 3
    return window


def test_every_hand_edit_works_on_real_radios(qtbot, engineered):
    context, document = engineered.context, engineered.context.document
    what_if, first = context.what_if, document.plan

    def after(change, *arguments):
        change(*arguments)
        settle(qtbot, engineered)
        assert "could not" not in said(engineered) and not document.scenario.draft
        links, radios = document.plan.layers["links"], document.plan.layers["radios"]
        wireless = links[links["kind"] == "wireless"]
        assert {*wireless["from_radio"], *wireless["to_radio"]} == set(radios["id"])
        return document.plan

    same = after(context.scoring.rescore)
    assert same.objective == pytest.approx(first.objective)
    assert same.layers["radios"]["ghz"].tolist() == first.layers["radios"]["ghz"].tolist()
    clients = (first.layers["radios"]["radio"] == "Street client").sum()
    assert after(context.catalogue.set_cell, 1, "cost", "350").objective == pytest.approx(
        first.objective + 100 * clients
    )
    assert not after(context.catalogue.set_cell, 1, "id", "Renamed").violations
    linked = after(what_if.set_uplink, "P2", {"to_id": "P4", "to_role": "poles"})
    assert linked.violations  # P4 has no uplink yet.
    assert not after(what_if.set_uplink, "P4", {"to_id": "F0", "to_role": "faps"}).violations
    after(what_if.set_equipment, ["P4"], "wifi", False)
    after(what_if.move_site, context.display.layer("input:poles").feature(2), (400, 4))
    after(what_if.set_built, ["P3"], False)
    what_if.set_locked(["P2", "P4"], True)
    improved = after(context.search.improve)
    assert not improved.violations and improved.summary()["served_share"] == 1
    assert improved.layers["links"].set_index("from_id")["to_id"]["P2"] == "P4"


def test_street_prices_ducts_and_root_capacities_count(qtbot, engineered, tmp_path):
    context, document = engineered.context, engineered.context.document
    first, setup = document.plan, engineered.workspace.setup

    def type_in(role, name, column, text):
        context.display.select(context.display.layer(f"input:{role}").selection([int(name[1:])]))
        context.wanted.emit("selection")
        settle(qtbot, engineered)
        enter(qtbot, engineered.workspace.inspector.control(column), text)
        settle(qtbot, engineered)

    type_in("streets", "S0", "Trench price (USD per m)", "80")
    metres = first.layers["trenches"].query("street_id == 'S0'")["length_m"].sum()
    assert metres > 50 and document.plan.objective == pytest.approx(first.objective - 10 * metres)
    assert not shown(setup, "duct_cost_per_m")
    write_layers(make_study(ducts=[shapely.LineString([(-10, 1), (500, 1)])]), tmp_path)
    context.imports.bring([tmp_path / "ducts.geojson"], review=False)
    settle(qtbot, engineered)
    command(qtbot, engineered, "rescore")
    assert shown(setup, "duct_cost_per_m") and "duct" in set(document.plan.layers["trenches"]["kind"])
    type_in("faps", "F0", "Capacity (Mbps)", "250")
    assert document.plan.summary()["served_mbps"] == pytest.approx(250)


@pytest.mark.parametrize("scored", [False, True])
def test_an_early_phase_shows_only_its_own_radios(qtbot, engineered, scored):
    context = engineered.context
    context.build_order.show_step(0)
    if scored:
        settle(qtbot, engineered)
    stage, whole = context.display.plan.layers, context.document.plan.layers
    assert len(stage["sectors"]) == len(stage["radios"]) < len(whole["radios"])
    assert set(stage["radios"]["site_id"]) <= set(stage["sites"]["id"]) and len(stage["trenches"])


def test_links_are_coloured_on_screen_and_in_the_export(qtbot, engineered, tmp_path):
    def legend():
        return [key.text for layer in engineered.context.display.visible() for key in layer.keys]

    rates = engineered.context.document.plan.layers["links"]["capacity_mbps"].dropna()
    assert {"Wireless link", "New trench", "Radio's sector or beam"} <= set(legend())
    command(qtbot, engineered, "colour_rate")
    assert {f"Rate {rate:,g} Mbps" for rate in rates} | {"Fibre"} <= set(legend())
    assert "Wireless link" not in legend() and not engineered.menus.actions["colour_kind"].isChecked()
    command(qtbot, engineered, "export")
    export = dialog(engineered)
    export.choose(".svg")
    export.path.setText(str(tmp_path / "map.svg"))
    export.submit()
    settle(qtbot, engineered)
    assert f"Rate {rates.max():,g} Mbps" in (tmp_path / "map.svg").read_text("utf-8")
    command(qtbot, engineered, "colour_kind")
    assert "Wireless link" in legend()


def test_a_selected_link_shows_its_budget_and_opens_the_tool(qtbot, engineered):
    context, inspector = engineered.context, engineered.workspace.inspector
    link = context.document.plan.layers["links"].set_index("from_id").loc["P3"]
    click(qtbot, engineered, link["geometry"].interpolate(0.6, normalized=True).coords[0])
    shown = words(inspector)
    assert f"{link['capacity_mbps']:,g} Mbps for 99.99%" in shown and f"{link['level_dbm']:.1f}" in shown
    assert "Free space (dB)" in shown and inspector.link.check.budget.interferer is not None
    press(inspector, "What if…")
    tool = dialog(engineered)
    tool.radios[0].choose("Street dish")
    settle(qtbot, engineered)
    assert "Street dish to Street dish" in words(tool) and "Interference is not counted" in words(tool)
    tool.radios[1].choose("Street node")
    settle(qtbot, engineered)
    assert "cannot link" in words(tool)
    tool.close()
    context.what_if.set_setting("rain_mm_h", 150)
    settle(qtbot, engineered)
    assert inspector.link.check.budget.capacity_mbps < link["capacity_mbps"]
    assert "The plan is out of date" in words(inspector)
    click(qtbot, engineered, place(engineered, "poles", "P2"))
    assert "Free space" not in words(inspector)


def test_a_sweep_keeps_the_scenarios_radios(qtbot, engineered):
    command(qtbot, engineered, "sweep")
    sweep = dialog(engineered)
    names, values = sweep.form.slots[0]
    assert names.findText("Radio capacity (Mbps)") < 0
    names.choose("rain_mm_h")
    values.setText("Santiago, 120")
    press(sweep, "Run")
    settle(qtbot, engineered)
    project = engineered.context.document.project
    dry, wet = project.scenarios[1:]
    assert dry.plan.layers["links"]["capacity_mbps"].min() > wet.plan.layers["links"]["capacity_mbps"].min()
    assert wet.preset == "street-60ghz" and not project.is_out_of_date(wet)


def test_an_exported_plan_opens_on_its_preset_and_another_replaces_its_radios(qtbot, engineered, tmp_path):
    context, document = engineered.context, engineered.context.document
    context.exports.write(tmp_path / "plan.gpkg")
    settle(qtbot, engineered)
    document.open(Project.new())
    context.projects.open_paths([tmp_path / "plan.gpkg"])
    settle(qtbot, engineered)
    assert document.scenario.preset == "street-60ghz" and document.verdict.verified
    assert context.catalogue.rows == find_preset("street-60ghz").rows
    context.catalogue.choose_preset("rural-5ghz")
    assert context.catalogue.rows == find_preset("rural-5ghz").rows and document.out_of_date


def test_a_catalogue_may_be_imported_before_any_other_layer(qtbot, window, town, tmp_path):
    layers = write_layers(with_radios(town), tmp_path)
    for role in ("radios", "poles"):
        window.context.imports.bring([layers[role]], review=False)
        settle(qtbot, window)
    assert "3 kinds of radio, from radios.csv" in words(window.workspace.setup)
    assert abs(window.context.document.study.xy("poles")).max() < 1000
