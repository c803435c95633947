import geopandas as gpd
import numpy as np
import rasterio
import shapely

from polesight.gui.dialogs.sectors import SectorsDialog
from polesight.gui.dialogs.serving import ServingDialog
from polesight.gui.dialogs.viewshed import ViewshedDialog
from polesight.gui.state.selection import Selection
from polesight.io.project import Project, Scenario, read_project, write_project
from tests.gui.driving import click, command, dialog, enter, place, settle, use_tool, words
from tests.io.importing.test_antennas import POLES, planet
from tests.support import make_study

STUDY = make_study(
    poles=[(0, 0), (200, 0), (0, 150)],
    demand=[(150, 0), (-50, 100)],
    buildings={"at": [shapely.box(90, -30, 110, 30)], "id": ["<b>Mill"], "height_m": [13]},
)


def opened(qtbot, window, model, study=STUDY):
    scenario = Scenario(model=model, settings={"buildings_cover": "everywhere"})
    window.context.document.open(Project.of(study).with_scenario(scenario))
    settle(qtbot, window)
    return window.context.document, window.context.display


def test_a_viewshed_is_drawn_follows_the_height_and_goes_with_its_window(qtbot, window, tmp_path):
    document, display = opened(qtbot, window, "tree")
    use_tool(window, "viewshed")
    click(qtbot, window, place(window, "poles", "P0"))
    shown = dialog(window, ViewshedDialog)
    assert "1 of 2 users" in words(shown) and set(display.layer("overlay:viewshed").table["state"]) == {
        "seen",
        "hidden",
    }
    enter(qtbot, shown.fields["height_m"].editor, "90")
    settle(qtbot, window)
    assert "2 of 2 users" in words(shown) and not document.modified
    shown.save(tmp_path / "view.gpkg")
    click(qtbot, window, (60, 90))
    assert dialog(window, ViewshedDialog) is shown and shown.found.site == "This place"
    assert gpd.read_file(tmp_path / "view.gpkg")["share"].sum() == 1
    shown.close()
    assert display.layer("overlay:viewshed") is None


def test_a_click_lists_the_sites_for_an_address_and_follows_an_edit(qtbot, window):
    _, display = opened(qtbot, window, "tree")
    use_tool(window, "serving")
    click(qtbot, window, place(window, "demand", "D0"))
    shown = dialog(window, ServingDialog)
    assert "1 site of 3 can serve it" in words(shown) and "D0" in shown.windowTitle()
    assert list(shown.model.table["reason"][1:]) == [
        "Blocked by building <b>Mill",
        "Beyond its reach of 200 m",
    ]
    shown.view.selectRow(1)
    assert display.selection["poles"] == {"P0"} and len(display.layer("overlay:servers").table) == 3
    window.context.what_if.set_setting("access_sight", False)
    settle(qtbot, window)
    assert shown.found.ids == ["P1", "P0"]


def test_sectors_are_added_edited_given_a_pattern_drawn_and_saved(qtbot, window, tmp_path):
    document, display = opened(qtbot, window, "power")
    display.select(Selection.of([("poles", "P0")]))
    command(qtbot, window, "sectors")
    shown = dialog(window, SectorsDialog)
    shown.buttons["three"].click()
    assert list(display.layer("input:sectors").table["azimuth_deg"]) == [0, 120, 240]
    cell = shown.model.index(1, shown.model.columns.index("azimuth_deg"))
    assert not shown.model.setData(cell, "east") and "cannot have 'east'" in words(shown)
    assert shown.model.setData(cell, "90")
    (tmp_path / "panel.msi").write_text(planet())
    shown.view.selectRow(1)
    shown.use_pattern(tmp_path / "panel.msi")
    settle(qtbot, window)
    write_project(document.project, tmp_path / "p.gpkg")
    (tmp_path / "panel.msi").unlink()
    command(qtbot, window, "undo")
    assert list(display.layer("input:sectors").table["gain_dbi"]) == [15, 15, 15]
    document.open(read_project(tmp_path / "p.gpkg"))
    wedges = display.layer("input:sectors").table
    assert list(wedges["gain_dbi"]) == [15, 17.15, 15] and wedges.geometry[1].contains(shapely.Point(10, 0))


def test_sectors_from_a_poles_columns_can_be_removed(qtbot, window):
    study = make_study(poles={"at": [(0, 0)], "azimuth_deg": ["0 180"], "beam_deg": ["90"]})
    _, display = opened(qtbot, window, "cluster", study)
    command(qtbot, window, "sectors")
    shown = dialog(window, SectorsDialog)
    shown.view.selectAll()
    shown.buttons["remove"].click()
    assert list(display.layer("input:sectors").table["beam_deg"]) == [360]


def test_importing_terrain_turns_diffraction_on_and_a_table_brings_its_patterns(qtbot, window, tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "poles.csv").write_text(POLES)
    (folder / "sectors.csv").write_text("site,azimuth,pattern\nA,10,panel.msi\n")
    (folder / "antennas").mkdir()
    (folder / "antennas/panel.msi").write_text(planet())
    corner = rasterio.Affine(0.001, 0, -71.11, 0, -0.001, 42.38)
    with rasterio.open(
        folder / "terrain.tif", "w", "GTiff", 20, 20, 1, "EPSG:4326", corner, "float32"
    ) as file:
        file.write(np.full((1, 20, 20), 7, np.float32))
    document = window.context.document
    window.context.imports.bring([folder], review=False)
    settle(qtbot, window)
    assert "diffraction" not in document.scenario.settings and "patterns" in document.project.stamps
    write_project(document.project, tmp_path / "p.gpkg")
    assert read_project(tmp_path / "p.gpkg").scenario_for("cluster").settings["diffraction"] is True
    assert not Project.of(document.study).scenario_for("cluster").all_settings()["diffraction"]
    window.context.scenarios.choose_model("power")
    assert document.scenario.settings["diffraction"] is True
    window.context.imports.remove("terrain")
    assert not document.scenario.all_settings()["diffraction"]
