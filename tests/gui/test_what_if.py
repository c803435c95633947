"""Hand edits on the map and in the inspector."""

import pytest
import shapely
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QPushButton

from polesight.gui.state.selection import Feature, Selection
from polesight.io.project import Project, read_project
from tests.gui.driving import click, command, drag, draw, enter, place, said, settle, use_tool, words


def select(qtbot, window, role, *ids):
    window.context.display.select(Selection({role: frozenset(ids)}))
    window.context.wanted.emit("selection")
    settle(qtbot, window)
    return window.workspace.inspector


def square(centre, half_m):
    return list(shapely.Point(centre).buffer(half_m, cap_style="square").exterior.coords)[:4]


def decisions(plan, ids):
    sites, links = (plan.layers[name].set_index(key) for name, key in (("sites", "id"), ("links", "from_id")))
    return {
        name: (sites.at[name, "wifi"], sites.at[name, "lte"], links.at[name, "to_id"])
        for name in sites.index.intersection(ids)
    }


def test_sites_are_added_moved_and_deleted_and_each_step_is_undone(qtbot, town_window):
    window, document = town_window, town_window.context.document
    before, view = document.study, window.workspace.map.canvas.view
    west, south, east, _ = view.extent(-15)
    use_tool(window, "add")
    click(qtbot, window, (west, south))
    window.workspace.map.adding.choose("faps")
    click(qtbot, window, (east, south))
    assert (document.study.count("poles"), document.study.count("faps")) == (41, 3)

    use_tool(window, "move")
    drag(qtbot, window, (west, south), (west + 40, south + 30))
    assert place(window, "poles", "new-pole-1") == pytest.approx(
        (west + 40, south + 30), abs=2 * view.pixel_m
    )
    command(qtbot, window, "delete")
    assert document.study.count("poles") == 40

    for _ in range(4):
        command(qtbot, window, "undo")
    assert document.study.layers["faps"] is before.layers["faps"] and not document.modified
    command(qtbot, window, "redo")
    assert document.study.count("poles") == 41


def test_status_and_cost_are_set_in_the_inspector_and_rescored(qtbot, planned_window):
    window, document = planned_window, planned_window.context.document
    plan = document.plan
    site = plan.layers["sites"]["id"].iloc[0]
    inspector = select(qtbot, window, "poles", site)

    enter(qtbot, inspector.control("Cost"), "1090")
    settle(qtbot, window)
    assert document.plan.objective == pytest.approx(plan.objective - 1000) and "(-1,000)" in said(window)
    enter(qtbot, inspector.control("Cost"), "dear")
    assert "Cost cannot be 'dear'" in said(window)
    inspector.control("Status").choose("existing")
    settle(qtbot, window)
    assert document.plan.objective == pytest.approx(plan.objective + 90) and document.out_of_date


def test_equipment_and_uplinks_are_changed_and_broken_rules_shown(qtbot, planned_window):
    window, document = planned_window, planned_window.context.document
    sites = document.plan.layers["sites"]
    site = sites.loc[sites["wifi"].astype(bool), "id"].iloc[0]
    inspector = select(qtbot, window, "poles", site)
    inspector.control("Wi-Fi").click()
    settle(qtbot, window)
    assert not decisions(document.plan, [site])[site][0] and not document.out_of_date

    uplink = inspector.control("Uplink")
    uplink.setCurrentIndex((uplink.currentIndex() + 1) % uplink.count())
    chosen = uplink.value
    uplink.choose(chosen)
    settle(qtbot, window)
    link = document.plan.layers["links"].set_index("from_id").loc[site]
    assert {key: link[key] for key in chosen} == chosen

    other = next(name for name in document.study.ids("poles") if name not in set(sites["id"]))
    window.context.display.select(Selection.of([("poles", site), ("poles", other)]), zoom=True)
    select(qtbot, window, "poles", site)
    use_tool(window, "uplink")
    click(qtbot, window, place(window, "poles", other))
    assert decisions(document.plan, [site])[site][2] == other
    broken = next(one for one in document.plan.violations if other in one.site_ids)
    command(qtbot, window, "results")
    assert broken.message in words(window.workspace.results)
    [ring] = [layer for layer in window.context.display.marks() if layer.key == "mark:broken"]
    assert shapely.Point(place(window, "poles", other)) in ring.shapes.tolist()

    command(qtbot, window, "improve")
    assert not document.plan.violations and document.plan.status in ("feasible", "optimal")


def test_quick_edits_add_up_although_the_first_is_not_yet_scored(qtbot, planned_window):
    context = planned_window.context
    first, second, *rest = context.document.plan.layers["sites"]["id"]
    context.what_if.set_built([first], False)
    context.what_if.set_built([second], False)
    settle(qtbot, planned_window)
    assert set(context.document.plan.layers["sites"]["id"]) == set(rest)
    command(qtbot, planned_window, "undo")
    assert set(context.document.plan.layers["sites"]["id"]) == {second, *rest}


def test_an_edit_is_scored_before_it_is_saved_even_in_a_scenario_just_left(qtbot, planned_window, tmp_path):
    context = planned_window.context
    first, *rest = context.document.plan.layers["sites"]["id"]
    context.what_if.set_built([first], False)
    context.scenarios.add()
    context.projects.save_to(tmp_path / "town.gpkg")
    settle(qtbot, planned_window)
    assert set(read_project(tmp_path / "town.gpkg").scenarios[0].plan.layers["sites"]["id"]) == set(rest)


def test_reoptimising_a_selection_leaves_the_rest_and_locks_hold(qtbot, planned_window):
    window, document = planned_window, planned_window.context.document
    plan, poles = document.plan, list(document.study.ids("poles"))
    leaf = next(name for name in plan.layers["sites"]["id"] if name not in set(plan.layers["links"]["to_id"]))
    select(qtbot, window, "poles", leaf)
    command(qtbot, window, "unbuild")
    command(qtbot, window, "lock")
    command(qtbot, window, "run")
    plan = document.plan
    assert plan.method == "multistart" and decisions(plan, [leaf]) == {}

    select(qtbot, window, "poles", *poles[:12])
    command(qtbot, window, "improve_selection")
    assert document.plan is not plan and decisions(document.plan, poles[12:]) == decisions(plan, poles[12:])


def test_a_bound_that_rests_on_locks_says_so(qtbot, planned_window):
    window = planned_window
    window.context.what_if.set_run_option("method", "auto")
    select(qtbot, window, "poles", window.context.document.study.ids("poles")[0])
    command(qtbot, window, "improve_selection")
    shown = words(window.workspace.results)
    assert "with the locked sites kept" in shown and "Proven optimal" not in shown


def test_a_drawn_exclusion_area_and_boundary_are_obeyed(qtbot, planned_window):
    window, document = planned_window, planned_window.context.document
    site = document.plan.layers["sites"]["id"].iloc[0]
    draw(qtbot, window, "exclusion", square(place(window, "poles", site), 12))
    assert any(site in broken.site_ids for broken in document.plan.violations)
    corners = square(document.study.xy("faps")[0], 130)
    window.workspace.map.canvas.frame(shapely.bounds([shapely.Polygon(corners)]))
    draw(qtbot, window, "boundary", corners)
    command(qtbot, window, "run")

    built = document.plan.layers["sites"]
    assert (
        len(built) and site not in set(built["id"]) and built.within(shapely.Polygon(corners).buffer(3)).all()
    )
    assert len(document.plan.layers["demand"]) < document.study.count("demand")
    command(qtbot, window, "clear_boundary")
    assert not document.study.has("boundary") and document.out_of_date


def test_conflicting_requirements_are_named(qtbot, planned_window):
    window, context = planned_window, planned_window.context
    site = context.document.study.ids("poles")[5]
    context.what_if.set_status([site], "required")
    context.what_if.set_setting("budget", 1)
    command(qtbot, window, "run")
    assert "No plan" in said(window) and "budget" in said(window).lower()


def test_a_changed_setting_marks_the_plan_out_of_date_until_undone(qtbot, planned_window):
    window = planned_window
    field = window.workspace.setup.form.fields["max_hops"]
    enter(qtbot, field.editor, "unlimited")
    settle(qtbot, window)
    assert "Out of date" in words(window.workspace.results)
    command(qtbot, window, "undo")
    assert "Out of date" not in words(window.workspace.results) and field.editor.text() == "2"


def test_a_setting_that_is_only_reported_keeps_the_verdict_and_the_bound(qtbot, town_window):
    context, document = town_window.context, town_window.context.document
    context.what_if.set_setting("example_prices", True)
    command(qtbot, town_window, "run")
    searched = document.plan
    assert searched.bound and any("examples" in caveat for caveat in searched.caveats)
    for name, value in (("example_prices", False), ("currency", "EUR"), ("phase_budget", 500)):
        context.what_if.set_setting(name, value)
        settle(qtbot, town_window)
    plan = document.plan
    assert document.verdict.verified and (plan.bound, plan.history) == (searched.bound, searched.history)
    assert "phases" in plan.layers and not any("examples" in caveat for caveat in plan.caveats)

    context.what_if.set_setting("pole_cost", 1)
    command(qtbot, town_window, "rescore")
    assert document.scenario.plan.bound is None and not document.verdict.verified


def test_a_message_keeps_room_for_its_text_on_a_narrow_map(qtbot, town_window):
    town_window.resize(800, 600)
    offers = [(name, print) for name in ("Repair", "Improve from here")]
    town_window.context.messages.warn("The plan breaks a rule, which this message names in full.", *offers)
    settle(qtbot, town_window)
    bar = town_window.message_bar
    text = next(one for one in bar.findChildren(QLabel) if one.wordWrap() and one.isVisible())
    assert bar.width() < 400 and text.width() > bar.width() / 2


def test_a_wrong_setting_is_explained_and_stops_the_run(qtbot, town_window):
    window = town_window
    field = window.workspace.setup.form.fields["max_hops"]
    field.editor.setFocus()
    qtbot.waitUntil(field.editor.hasFocus)
    field.editor.setText("-3")
    command(qtbot, window, "run")
    assert "whole number" in field.complaint.text() and "Max hops" in said(window)
    assert window.context.document.plan is None and not window.context.document.modified


def test_an_error_about_a_setting_leads_to_its_field(qtbot, town_window, town):
    window = town_window
    window.context.document.open(Project.of(town.with_layer("streets", None)))
    window.context.what_if.set_setting("fibre_route", "streets")
    command(qtbot, window, "run")
    assert "Fibre route" in said(window) and "fibre_route" not in said(window)
    window.message_bar.findChild(QPushButton).click()
    qtbot.waitUntil(window.workspace.setup.form.fields["fibre_route"].editor.hasFocus)


def test_a_block_shows_its_path_or_why_it_is_not_served(qtbot, planned_window):
    window, context = planned_window, planned_window.context
    plan = context.document.plan
    served = plan.layers["service"].query("site_role == 'poles'").iloc[0]
    root = plan.layers["sites"].set_index("id").at[served["site_id"], "root_id"]
    inspector = select(qtbot, window, "demand", served["demand_id"])
    stops = [one.text() for one in inspector.findChildren(QPushButton) if one.isVisible()]
    assert f"Pole {served['site_id']}" in stops and any(stop.endswith(f" {root}") for stop in stops)
    assert "mark:route" in [layer.key for layer in context.display.marks()]

    context.what_if.set_built(set(plan.layers["sites"]["id"]), False)
    settle(qtbot, window)
    unserved = context.document.plan.layers["demand"].query("served_share < 0.5").iloc[0]
    for layer in context.display.layers:
        context.display.set_visible(layer.key, layer.key == "plan:demand")
    click(qtbot, window, place(window, "demand", unserved["id"]))
    assert context.display.selection.single == Feature("demand", unserved["id"])
    assert unserved["reason"] and unserved["reason"] in words(inspector)


def test_a_site_shows_its_utilisation_and_what_its_failure_would_lose(qtbot, planned_window):
    window, display = planned_window, planned_window.context.display
    inspector = select(qtbot, window, "poles", window.context.document.plan.layers["sites"]["id"].iloc[0])
    assert "Utilisation" in words(inspector) and "Lost if it fails (Mbps)" in words(inspector)
    command(qtbot, window, "layers")
    display.set_current("plan:links")
    settle(qtbot, window)
    window.workspace.layers.colours.choose("utilisation")
    assert "Utilisation" in [entry.text for entry in window.workspace.map.legend.entries]


def test_the_build_order_is_stepped_through(qtbot, planned_window):
    window, context = planned_window, planned_window.context
    strip = window.workspace.map.build_order
    assert not strip.isVisible()
    context.what_if.set_setting("phase_budget", context.document.plan.summary()["capital"] / 2)
    settle(qtbot, window)
    whole = context.document.plan.layers
    assert strip.isVisible() and strip.slider.maximum() == len(whole["phases"]) - 1 >= 1

    qtbot.keyClick(strip.slider, Qt.Key.Key_Home)
    settle(qtbot, window)
    shown = context.display.plan.layers
    assert (
        set(shown["sites"]["id"]) == set(whole["sites"].query("phase <= 1")["id"]) < set(whole["sites"]["id"])
    )
    assert shown["demand"]["served_share"].sum() < whole["demand"]["served_share"].sum()
    qtbot.keyClick(strip.slider, Qt.Key.Key_End)
    assert context.display.plan is context.document.plan


def test_changing_model_keeps_the_plan_in_its_own_scenario(planned_window):
    document, models = planned_window.context.document, planned_window.workspace.setup.models
    plan = document.plan
    models.choose("tree")
    assert (document.scenario.model, document.plan, len(document.project.scenarios)) == ("tree", None, 2)
    models.choose("backhaul")
    assert document.plan is plan
