import pytest
import shapely

from polesight.engine.errors import InputError, SettingError
from polesight.engine.radio.testpoints import grid_points, layer_points
from tests.support import make_study


def test_residents_are_shared_among_cells_and_empty_cells_are_dropped():
    shapes = [shapely.box(0, 0, 150, 100), shapely.Point(400, 100)]
    study = make_study(poles=[(0, 0)], population={"at": shapes, "population": [90, 7]})
    points = grid_points(study, 100)
    assert points.xy.tolist() == [[50, 50], [150, 50], [350, 50]]
    assert points.weight == pytest.approx([60, 30, 7])


def test_demand_blocks_stand_in_for_a_population_layer():
    study = make_study(poles=[(0, 0)], demand={"at": [shapely.box(0, 0, 500, 400)], "population": [1000]})
    points = grid_points(study, None)
    assert 2000 < len(points) <= 4200
    assert points.weight.sum() == pytest.approx(1000)


def test_without_a_population_the_grid_fills_the_boundary_evenly():
    ell = shapely.box(0, 0, 200, 200).difference(shapely.box(100, 100, 200, 200))
    points = grid_points(make_study(poles=[(0, 0)], boundary=[ell]), 100)
    assert sorted(points.xy.tolist()) == [[50, 50], [50, 150], [150, 50]]
    assert points.weight.tolist() == [1, 1, 1]


def test_the_grid_of_a_mapped_town_leaves_out_its_harbour():
    quay = {
        "streets": [shapely.LineString([(0, 50), (300, 50)])],
        "buildings": [shapely.box(30, 230, 70, 270)],
    }
    points = grid_points(make_study(poles=[(0, 0)], boundary=[shapely.box(0, 0, 300, 300)], **quay), 100)
    assert sorted(points.xy.tolist()) == [[50, 50], [50, 250], [150, 50], [250, 50]]


def test_a_single_pole_still_gets_a_grid():
    assert len(grid_points(make_study(poles=[(0, 0)]), 20)) > 50


def test_unusable_weights_and_grids_are_refused():
    with pytest.raises(InputError, match="Every weight"):
        layer_points(make_study(testpoints={"at": [(0, 0)], "weight": [0]}), "testpoints")
    with pytest.raises(InputError, match="no residents"):
        grid_points(make_study(poles=[(0, 0)], population={"at": [(0, 0)], "population": [0]}), None)
    with pytest.raises(SettingError, match="wider spacing"):
        grid_points(make_study(poles=[(0, 0), (9000, 0), (0, 9000)]), 1)
