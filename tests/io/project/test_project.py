import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from polesight.engine.errors import InputError
from polesight.engine.plan import Figure, Plan
from polesight.engine.study import Raster
from polesight.io.importing import Source
from polesight.io.project import Edits, Project, Scenario, is_project, read_project, write_project
from tests.support import make_study


def small_project():
    study = make_study(
        poles={"at": [(0, 0), (100, 0), (900, 0)], "fid": ["a", "b", "c"], "cost": [1.0, np.nan, 3.0]},
        faps={"at": [(0, 50)], "leased": [True]},
        demand={"at": [shapely.box(0, 0, 40, 40)], "demand_mbps": [5.0]},
    )
    terrain = Raster(np.array([[1, np.nan], [3, 4]], np.float32), -10.0, 10.0, 30.0)
    study = study.with_layer("links", pd.DataFrame({"from_id": ["P0", "P1"], "to_id": ["P1", "P2"]}))
    return Project.of(replace(study, terrain=terrain, notes=("A note.",), credits=("Synthetic",)))


def planned(project, **changes):
    scenario = Scenario(**changes)
    sites = project.study.layers["poles"].iloc[:1][["id", "geometry"]]
    plan = Plan("backhaul", "auto", "feasible", 12.5, 13.0, {"sites": sites}, figures=(Figure("a", "A", 1),))
    return replace(scenario, plan=plan, planned_for=project.fingerprint(scenario))


def rewrite(path, key, change):
    with closing(sqlite3.connect(path)) as database, database:
        [(text,)] = database.execute("SELECT value FROM polesight_project WHERE key = ?", (key,))
        database.execute("UPDATE polesight_project SET value = ? WHERE key = ?", (change(text), key))


@pytest.fixture
def saved(tmp_path):
    write_project(small_project(), tmp_path / "town.gpkg")
    return tmp_path / "town.gpkg"


def test_everything_comes_back_and_is_still_up_to_date(tmp_path):
    project = small_project()
    edits = {"poles": Edits().with_values(["P1"], {"status": "required"}).without(["P2"])}
    second = planned(
        project,
        name="<b>ü",
        settings={"max_hops": "unlimited"},
        run={"seed": 4},
        edits=edits,
        locked=frozenset({"P0"}),
    )
    project = project.with_new_scenario(second)
    write_project(project, tmp_path / "town.gpkg")

    back = read_project(tmp_path / "town.gpkg")

    for role, layer in project.study.layers.items():
        pd.testing.assert_frame_equal(back.study.layers[role], layer, check_dtype=False)
    np.testing.assert_array_equal(back.study.terrain.values, project.study.terrain.values)
    assert (back.study.notes, back.study.credits) == (("A note.",), ("Synthetic",))
    assert [one.name for one in back.scenarios] == ["Scenario 1", "<b>ü"]
    scenario = back.scenario
    assert (scenario.settings, scenario.run, scenario.locked) == (second.settings, second.run, second.locked)
    assert (scenario.plan.objective, scenario.plan.bound) == (12.5, 13.0)
    assert back.study_for(scenario).layers["poles"]["status"].tolist() == ["candidate", "required"]
    assert not back.is_out_of_date(scenario)


def test_edits_change_add_move_and_remove_without_touching_the_imported_layer():
    project = small_project()
    edits = (
        Edits()
        .with_values(["P0", "absent"], {"cost": None, "height_m": 12.0})
        .with_values(["P1"], {"geometry": "POINT (5 6)"})
        .with_values(["new"], {"geometry": "POINT (7 8)", "status": "existing"})
        .without(["P2"])
    )
    study = project.study_for(Scenario(edits={"poles": edits}))

    assert study.ids("poles").tolist() == ["P0", "P1", "new"]
    assert study.xy("poles").tolist() == [[0, 0], [5, 6], [7, 8]]
    assert study.numbers("poles", "cost", 90).tolist() == [90, 90, 90]
    assert study.numbers("poles", "height_m", 8).tolist() == [12, 8, 8]
    assert study.layers["poles"]["status"].tolist() == ["candidate", "candidate", "existing"]
    assert study.layers["links"]["to_id"].tolist() == ["P1"]
    assert project.study.xy("poles").tolist() == [[0, 0], [100, 0], [900, 0]]


def test_a_drawn_boundary_clips_only_its_own_scenario():
    project = small_project()
    drawn = Edits().with_values(["drawn"], {"geometry": shapely.box(-50, -50, 200, 200).wkt})
    assert project.study_for(Scenario(edits={"boundary": drawn})).count("poles") == 2
    assert project.study_for(project.scenario).count("poles") == 3


def test_a_plan_is_out_of_date_only_when_what_its_model_reads_has_changed():
    project = small_project()
    scenario = planned(project)
    poles = project.study.layers["poles"]

    def with_layer(role, layer):
        return Project.of(project.study.with_layer(role, layer))

    assert project.is_out_of_date(replace(scenario, settings={"max_hops": 3}))
    assert project.is_out_of_date(replace(scenario, edits={"poles": Edits().without(["P2"])}))
    assert with_layer("poles", poles.assign(cost=2.0)).is_out_of_date(scenario)
    assert with_layer("poles", poles.set_geometry(poles.translate(1))).is_out_of_date(scenario)
    assert not project.is_out_of_date(replace(scenario, settings={"max_hops": "2"}, run={"seed": 9}))
    assert not with_layer("poles", poles.assign(owner="city")).is_out_of_date(scenario)
    assert not with_layer("testpoints", poles).is_out_of_date(scenario)


def test_sources_are_found_when_they_move_with_the_project_and_not_needed_when_they_do_not(tmp_path):
    (tmp_path / "old/data").mkdir(parents=True)
    (tmp_path / "old/data/poles.csv").touch()
    source = Source(tmp_path / "old/data/poles.csv", crs="EPSG:2249", columns={"id": "PoleID"})
    write_project(replace(small_project(), sources={"poles": (source,)}), tmp_path / "old/town.gpkg")

    shutil.copy(tmp_path / "old/town.gpkg", tmp_path / "alone.gpkg")
    assert read_project(tmp_path / "alone.gpkg").sources["poles"] == (source,)
    shutil.move(tmp_path / "old", tmp_path / "new")
    assert read_project(tmp_path / "alone.gpkg").study.count("poles") == 3
    moved = replace(source, path=tmp_path / "new/data/poles.csv")
    assert read_project(tmp_path / "new/town.gpkg").sources["poles"] == (moved,)


def test_a_newer_format_is_refused_by_name(saved):
    rewrite(saved, "format_version", lambda _: "7")
    assert is_project(saved)
    with pytest.raises(InputError, match=r"town\.gpkg is a project in format 7.*newer Polesight"):
        read_project(saved)


def test_a_model_that_this_version_lacks_is_named(saved):
    rewrite(saved, "scenarios", lambda text: json.dumps([json.loads(text)[0] | {"model": "mesh"}]))
    with pytest.raises(InputError, match=r"town\.gpkg needs another version.*'mesh'"):
        read_project(saved)


@pytest.mark.parametrize(("key", "value"), [("scenarios", "[{"), ("scenarios", "[]"), ("plane", '"flat"')])
def test_a_damaged_record_gets_a_message(saved, key, value):
    rewrite(saved, key, lambda _: value)
    with pytest.raises(InputError, match=r"town\.gpkg is damaged"):
        read_project(saved)


def test_other_files_are_not_projects(tmp_path):
    (tmp_path / "text.gpkg").write_text("not a database")
    small_project().study.layers["faps"].to_file(tmp_path / "layer.gpkg")
    for name, message in (("text", "not a Polesight project"), ("layer", "import it"), ("none", "no file")):
        assert not is_project(tmp_path / f"{name}.gpkg")
        with pytest.raises(InputError, match=message):
            read_project(tmp_path / f"{name}.gpkg")


def test_the_scenario_for_a_model():
    edits = {"poles": Edits().without(["P2"])}
    project = small_project().with_new_scenario(Scenario(settings={"max_hops": 1}, edits=edits))
    assert project.scenario_for("backhaul").name == "Scenario 1 (2)"
    assert project.scenario_for("backhaul", "Scenario 1").settings == {}
    other = project.scenario_for("tree")
    assert (other.model, other.settings, other.edits) == ("tree", {}, edits)
    with pytest.raises(InputError, match="no scenario 'Winter'"):
        project.scenario_for("backhaul", "Winter")
