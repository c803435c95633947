"""Lidar and trees in the window."""

from polesight.gui.map.rasters import raster_image
from tests.engine.graphs.test_trees import with_trees
from tests.gui.driving import command, dialog, settle, words
from tests.gui.test_import_dialog import bring
from tests.gui.test_path_profile import shown
from tests.io.importing.test_obstacles import cloud


def test_dropped_lidar_becomes_three_layers_and_one_undo(qtbot, window, tmp_path):
    bring(qtbot, window, cloud(tmp_path / "tile_17.laz"))
    assert "60,000 points" in dialog(window).status.text()
    dialog(window).go.click()
    settle(qtbot, window)
    assert set(window.context.document.project.stamps) == {"terrain", "surface", "tree_heights"}
    canopy = raster_image(window.context.display.layer("input:tree_heights"), False)
    crown = canopy.pixelColor(canopy.rect().center())
    assert crown.green() > crown.red() + 60 and canopy.pixelColor(20, 20).alpha() == 0
    command(qtbot, window, "undo")
    assert window.context.document.project.is_empty


def test_the_profile_draws_the_trees_that_block(qtbot, window):
    profile = shown(qtbot, window, with_trees("register"), "P0", "P1")
    crown = profile.chart.grab().toImage().pixelColor(profile.chart.place(50, 10).toPoint())
    assert "Blocked by trees" in words(profile) and crown.green() > crown.red() + 40
