"""Several files from one dialog, which remembers its title and name."""

import openpyxl
from PySide6.QtCore import QPoint

from tests.gui.driving import LEFT, command, dialog, said, settle


def click_format(qtbot, chooser, suffix, *, on_box):
    formats = chooser.formats
    box = formats.visualItemRect(formats.item([one.suffix for one in formats.offered].index(suffix)))
    at = QPoint(box.left() + 10, box.center().y()) if on_box else box.center()
    qtbot.mouseClick(formats.viewport(), LEFT, pos=at)
    return [one.suffix for one in formats.ticked]


def test_several_formats_are_written_at_once_and_remembered(qtbot, planned_window, open_window, tmp_path):
    window = planned_window
    command(qtbot, window, "export")
    chooser = dialog(window)
    assert click_format(qtbot, chooser, ".kml", on_box=False) == [".kml"]
    assert click_format(qtbot, chooser, ".xlsx", on_box=True) == [".kml", ".xlsx"]
    assert click_format(qtbot, chooser, ".csv", on_box=False) == [".kml", ".xlsx"]
    chooser.path.setText(str(tmp_path / "north.pdf"))
    chooser.title.setText("North district")
    chooser.crs.setText("EPSG:27700")
    chooser.lengths.choose("ft")
    assert chooser.files.text() == "north.kml, north.xlsx"
    chooser.go.click()
    settle(qtbot, window)
    book = openpyxl.load_workbook(tmp_path / "north.xlsx")
    assert book["Summary"]["A1"].value == "North district" and "length_ft" in next(
        book["Link schedule"].values
    )
    assert "Length (ft)" in (tmp_path / "north.kml").read_text("utf-8") and "1 more file" in said(window)

    window.context.projects.save_to(tmp_path / "town.gpkg")
    settle(qtbot, window)
    later = open_window()
    later.context.projects.open_paths([tmp_path / "town.gpkg"])
    settle(qtbot, later)
    for one in (window, later):
        command(qtbot, one, "export")
        chooser = dialog(one)
        assert (chooser.title.text(), chooser.path.text()) == ("North district", str(tmp_path / "north"))
        chooser.go.click()
        assert "north.kml, north.xlsx exist already" in chooser.problem.text().replace(" and ", ", ")
        chooser.reject()


def test_a_file_that_fails_does_not_stop_the_others(qtbot, planned_window, tmp_path):
    files = {tmp_path / "a.kml": {"layers": ["rivers"]}, tmp_path / "a.geojson": {}}
    planned_window.context.exports.write_each(files)
    settle(qtbot, planned_window)
    assert "a.kml was not written" in said(planned_window) and "Exported" in said(planned_window)
    assert [path.name for path in tmp_path.glob("a.*")] == ["a.geojson"]
