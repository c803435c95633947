import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QFileDialog, QLabel

from polesight.gui.dialogs.import_advice import in_dialog_terms
from polesight.io.study_files import write_layers
from tests.gui.driving import command, dialog, enter, said, settle, words
from tests.support import SHARED, needs_shared

LAMPS = "Lamp;East;North;Tall;Owner\n001;530000;180000;30;Ville\n002;530100;180050;20;Privé\n003;;;25;Ville\n"


def bring(qtbot, window, *paths, **options):
    window.context.projects.open_paths(list(paths), **options)
    settle(qtbot, window)


def change(qtbot, window, name, value):
    field = dialog(window).field(name)
    field.choose(value) if hasattr(field, "choose") else enter(qtbot, field, value)
    settle(qtbot, window)


def test_every_guess_can_be_changed_and_skipped_rows_are_listed(qtbot, window, tmp_path):
    (tmp_path / "poles.csv").write_text(LAMPS, encoding="cp1252")
    bring(qtbot, window, tmp_path / "poles.csv", review=False)
    importer = dialog(window)
    assert not importer.go.isEnabled() and "--" not in importer.status.text()
    assert importer.preview.rows.table["Lamp"].tolist() == ["001", "002", "003"]

    for name, value in (
        ("X or longitude", "East"),
        ("Y or latitude", "North"),
        ("Coordinate system", "EPSG:27700"),
        ("Encoding", "cp1252"),
        ("Id", "Lamp"),
        ("Height (m)", "Tall"),
        ("Unit of height_m", "ft"),
    ):
        change(qtbot, window, name, value)
    assert "2 usable features" in importer.status.text() and "51.5" in importer.status.text()
    assert importer.preview.issues.table[["Row", "Was"]].to_numpy().tolist() == [[4, "skipped"]]
    assert importer.preview.map.plane is not None
    importer.go.click()
    settle(qtbot, window)

    poles = window.context.document.study.layers["poles"]
    assert poles["id"].tolist() == ["001", "002"] and poles["Owner"].tolist() == ["Ville", "Privé"]
    assert poles["height_m"].tolist() == pytest.approx([9.144, 6.096])
    command(qtbot, window, "undo")
    assert window.start_page.isVisible()


def test_a_layer_reloads_from_its_source_and_keeps_hand_edits(qtbot, window, tmp_path):
    source, context = tmp_path / "poles.csv", window.context
    source.write_text("id,lon,lat\na,-71.1,42.37\nb,-71.101,42.37\n")
    bring(qtbot, window, source, review=False)
    context.what_if.set_status(["b"], "forbidden")
    source.write_text("id,lon,lat\nb,-71.101,42.37\nc,-71.102,42.37\n")
    command(qtbot, window, "layers")

    def reload():
        next(one for one in window.workspace.layers.menu().actions() if "Reload" in one.text()).trigger()
        settle(qtbot, window)
        return context.document.study.layers["poles"][["id", "status"]].to_numpy().tolist()

    assert reload() == [["b", "forbidden"], ["c", "candidate"]]
    source.unlink()
    assert reload() == [["b", "forbidden"], ["c", "candidate"]] and "poles.csv" in said(window)


def test_a_file_is_added_to_a_layer_or_given_another_role(qtbot, town_window, town, tmp_path):
    window, files = town_window, write_layers(town, tmp_path)
    bring(qtbot, window, files["faps"], files["macros"])
    importer = dialog(window)
    change(qtbot, window, "Role", "poles")
    change(qtbot, window, "Existing layer", True)
    importer.files.item(1).setCheckState(Qt.CheckState.Unchecked)
    assert importer.go.text() == "Import 1 layer"
    importer.go.click()
    settle(qtbot, window)
    assert window.context.document.study.count("poles") == 42


def test_files_of_another_place_start_a_new_project(qtbot, town_window, tmp_path):
    (tmp_path / "poles.csv").write_text("id,lon,lat\na,151.2,-33.87\nb,151.201,-33.87\n")
    bring(qtbot, town_window, tmp_path / "poles.csv")
    assert dialog(town_window).afresh.isChecked()
    dialog(town_window).go.click()
    settle(qtbot, town_window)
    view = town_window.workspace.map.canvas.view
    assert town_window.context.document.roles == ["poles", "radios"]  # A new project has a preset's.
    assert town_window.workspace.map.canvas.plane(view.x, view.y, inverse=True) == pytest.approx(
        (151.2, -33.87), abs=0.01
    )


def test_what_cannot_be_opened_gets_a_message(qtbot, window, tmp_path):
    (tmp_path / "empty").mkdir()
    for name, message in (("empty", "no GIS files"), ("absent.shp", "no file or folder")):
        bring(qtbot, window, tmp_path / name)
        assert message in said(window) and name in said(window)


def test_remedies_name_the_dialogs_fields():
    text = "Give it with --crs EPSG:NNNN or --read poles.crs=EPSG:NNNN. Or set --read poles.id="
    assert in_dialog_terms(text) == "Give it with the field “Coordinate system”. Or set the field “Id”"


def press(qtbot, window, caption):
    buttons = dialog(window).findChildren(QAbstractButton)
    next(one for one in buttons if one.isVisible() and caption in (one.text(), one.accessibleName())).click()
    settle(qtbot, window)


def shown(window):
    return " ".join(one.text() for one in dialog(window).findChildren(QLabel) if one.isVisible())


def test_a_question_and_a_warning_are_answered_with_buttons(qtbot, window, tmp_path):
    rows = "a,42.3701,-71.1012,42.5,-71.3,30\nb,42.3712,-71.1023,42.6,-71.4,35"
    (tmp_path / "poles.csv").write_text(f"id,near lat,near lon,far lat,far lon,Height\n{rows}")
    bring(qtbot, window, tmp_path / "poles.csv")
    assert (
        not dialog(window).go.isEnabled() and "two positions" in shown(window) and "--" not in shown(window)
    )
    press(qtbot, window, "X: near lon, Y: near lat")
    assert "states no unit" in shown(window) and "1 warning" in dialog(window).files.item(0).text()
    press(qtbot, window, "Unit: ft")
    assert "states no unit" not in shown(window) and "warning" not in dialog(window).files.item(0).text()
    press(qtbot, window, "Import 1 layer")
    assert window.context.document.study.numbers("poles", "height_m") == pytest.approx([9.144, 10.668])


def test_a_warning_is_shown_when_the_dialog_is_skipped(qtbot, window, tmp_path):
    (tmp_path / "poles.csv").write_text("lon,lat,height_m\n-71.1012,42.3701,305\n-71.1023,42.3712,307")
    bring(qtbot, window, tmp_path / "poles.csv", review=False)
    assert "306 m tall" in said(window)


def test_the_files_of_one_layer_are_listed_together_and_can_be_changed(qtbot, window, tmp_path, monkeypatch):
    paths = [tmp_path / f"lights_ward{ward}.csv" for ward in range(4)]
    for ward, path in enumerate(paths):
        path.write_text(f"id,lon,lat\nw{ward},-71.10{ward}1,42.3701")
    bring(qtbot, window, *paths[:3])
    assert dialog(window).files.count() == 1 and "3 usable features" in shown(window)
    press(qtbot, window, "Leave out lights_ward1.csv")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(paths[3])], ""))
    press(qtbot, window, "Add files…")
    press(qtbot, window, "Import 1 layer")
    assert window.context.document.study.ids("poles").tolist() == ["w0", "w2", "w3"]


FACILITIES = """name,kind,lon,lat
Bulk,Electric substation,-71.101,42.371
Ware St,"Telephone office, main",-71.102,42.372
Bent St,"Telephone office, main",-71.103,42.373
Fresh Pond,Data Center,-71.104,42.374
Third St,,-71.105,42.375
"""


def values(window):
    listed = dialog(window).field("Values to keep")
    return {listed.item(row).text(): listed.item(row) for row in range(listed.count())}


def test_rows_are_chosen_by_ticking_their_values_and_enter_imports_them(qtbot, window, tmp_path):
    (tmp_path / "sites.csv").write_text(FACILITIES)
    bring(qtbot, window, tmp_path / "sites.csv")
    change(qtbot, window, "Filter column", "kind")
    for text, state, count in (
        ("Data Center (1)", Qt.CheckState.Checked, "1 usable"),
        ("Data Center (1)", Qt.CheckState.Unchecked, "5 usable"),
        ("Telephone office, main (2)", Qt.CheckState.Checked, "2 usable"),
        ("(blank) (1)", Qt.CheckState.Checked, "3 usable"),
    ):
        values(window)[text].setCheckState(state)
        settle(qtbot, window)
        assert count in dialog(window).status.text()
    qtbot.keyClick(dialog(window).files, Qt.Key.Key_Return)
    settle(qtbot, window)
    assert window.context.document.study.ids("poles").tolist() == ["Ware St", "Bent St", "Third St"]


def test_fibre_points_among_other_facilities_are_offered(qtbot, window, tmp_path):
    (tmp_path / "facilities.csv").write_text(FACILITIES)
    (tmp_path / "lights.csv").write_text("id,lon,lat\na,-71.1,42.37\nb,-71.101,42.37\n")
    bring(qtbot, window, tmp_path)
    assert "facilities.csv has 3 rows whose kind is" in shown(window)
    press(qtbot, window, "Use them as fibre points")
    assert "facilities.csv has" not in shown(window)
    assert values(window)["Electric substation (1)"].checkState() == Qt.CheckState.Unchecked
    press(qtbot, window, "Import 2 layers")
    assert window.context.document.study.ids("faps").tolist() == ["Ware St", "Bent St", "Fresh Pond"]


def test_the_id_is_shown_while_the_coordinate_system_is_unknown(qtbot, window, tmp_path):
    (tmp_path / "poles.csv").write_text("pole_id,x,y\na,530000,180000\nb,530100,180050\n")
    bring(qtbot, window, tmp_path / "poles.csv")
    assert not dialog(window).go.isEnabled() and dialog(window).field("Id").value == "pole_id"
    change(qtbot, window, "Coordinate system", "EPSG:27700")
    assert not dialog(window).field("Power budget (W)")
    press(qtbot, window, "More choices")
    assert dialog(window).field("Power budget (W)").isVisible()
    change(qtbot, window, "Only the area", "north")
    assert "The area cannot be 'north'" in shown(window) and window.context.document.project.is_empty


@needs_shared
def test_a_citys_own_files_are_ready_to_run_after_three_clicks(qtbot, window):
    bring(qtbot, window, *sorted((SHARED / "data" / "city-files").iterdir()))
    press(qtbot, window, "Use them as fibre points")
    press(qtbot, window, "Import 6 layers")
    buttons = window.workspace.setup.findChildren(QAbstractButton)
    next(one for one in buttons if one.isVisible() and one.text() == "Use this rate").click()
    settle(qtbot, window)
    assert window.context.document.study.count("faps") == 4
    assert "The layers are ready" in words(window.workspace.results)
