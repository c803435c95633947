import numpy as np
import pytest
import shapely

from polesight.engine.errors import InputError
from polesight.engine.generating import generate
from polesight.engine.generating.marks import generated_caveats
from polesight.engine.generating.stand_ins import stand_in_caveats
from tests.support import make_study

BUILDINGS = {
    "at": [shapely.box(x, 0, x + 20, 30) for x in range(0, 500, 100)] + [shapely.box(500, 0, 504, 4)],
    "building": ["apartments", "house", "office", "garage", "yes", "yes"],
    "levels": [10, 2, 3, 1, np.nan, np.nan],
    "height_m": [np.nan, np.nan, np.nan, np.nan, 6, 3],
}


def column(study, name):
    return dict(zip(study.ids("demand"), study.numbers("demand", name), strict=True))


def test_homes_follow_floor_area_and_use():
    study = generate("demand", make_study(buildings=BUILDINGS), {"take_up": 0.5, "mbps_per_subscriber": 10})
    assert column(study, "homes") == {"B0": 50, "B1": 1, "B2": 0, "B4": 10}
    assert column(study, "demand_mbps") == {"B0": 250, "B1": 5, "B2": 30, "B4": 50}
    assert any("1 building of no known use" in note for note in study.notes)


@pytest.mark.parametrize("role", ["population", "demand"])
def test_population_is_shared_among_homes_and_none_is_lost(role):
    blocks = [shapely.box(-10, -10, 250, 50), shapely.box(250, -10, 450, 50), shapely.box(0, 60, 90, 150)]
    study = make_study(buildings=BUILDINGS, **{role: {"at": blocks, "population": [102.0, 7, 23]}})
    made = generate("demand", study)
    people = {"B0": 100, "B1": 2, "B4": 7, f"{role[0].upper()}2": 23}
    assert column(made, "population") == pytest.approx(people)
    again = generate("demand", made, {"take_up": 0.6})
    assert again.numbers("demand", "demand_mbps") == pytest.approx(2 * made.numbers("demand", "demand_mbps"))


def test_the_cells_of_a_population_grid_share_among_their_own_buildings():
    cells = {"at": [(50, 0), (350, 0), (50, 300)], "population": [51.0, 9, 4]}
    made = generate("demand", make_study(buildings=BUILDINGS, population=cells))
    assert column(made, "population") == pytest.approx({"B0": 50, "B1": 1, "B4": 9, "P2": 4})


def test_a_count_of_homes_is_used_as_it_stands():
    blocks = {"at": [shapely.box(-10, -10, 250, 50)], "homes": [102.0], "population": [153.0]}
    made = generate("demand", make_study(buildings=BUILDINGS, demand=blocks), {"take_up": 1})
    assert column(made, "weight") == pytest.approx({"B0": 100, "B1": 2})
    assert column(made, "population") == pytest.approx({"B0": 150, "B1": 3})


def test_addresses_get_a_flat_amount_and_keep_their_columns():
    study = make_study(buildings=BUILDINGS, demand={"at": [(5, 5), (9, 9)], "street": ["High St", "Low St"]})
    for _ in range(2):
        study = generate("demand", study, {"take_up": 0.25, "mbps_per_subscriber": 20})
        assert column(study, "demand_mbps") == {"D0": 5, "D1": 5}
    assert list(study.layers["demand"]["street"]) == ["High St", "Low St"]


@pytest.mark.parametrize("others", [{}, {"buildings": [shapely.box(900, 0, 950, 50)]}])
def test_buildings_imported_as_demand_are_counted_by_floor_area(others):
    study = make_study(demand=BUILDINGS, **others)
    for _ in range(2):
        study = generate("demand", study)
        assert column(study, "homes") == {"D0": 50, "D1": 1, "D2": 0, "D4": 10}


def test_testpoints_are_in_occupied_buildings_and_hold_everybody():
    study = generate("testpoints", make_study(buildings=BUILDINGS), {"spacing_m": 9, "people_per_home": 2})
    occupied = shapely.union_all([BUILDINGS["at"][row] for row in (0, 1, 2, 4)])
    assert study.count("testpoints") == 24 and shapely.contains(occupied, study.shapes("testpoints")).all()
    assert study.numbers("testpoints", "weight").sum() == pytest.approx(2 * 67)


def test_only_what_is_inside_the_boundary_is_kept():
    study = make_study(buildings=BUILDINGS, boundary=[shapely.box(-5, -5, 150, 50)])
    assert list(generate("demand", study).ids("demand")) == ["B0", "B1"]
    with pytest.raises(InputError, match="No home or business"):
        generate("demand", make_study(buildings=BUILDINGS, boundary=[shapely.box(290, -5, 350, 50)]))


def test_a_basis_without_its_layer_names_the_remedy():
    with pytest.raises(InputError, match="No layer has a population"):
        generate("demand", make_study(buildings=BUILDINGS), {"basis": "population"})
    with pytest.raises(InputError, match="needs building footprints"):
        generate("demand", make_study(demand=[(0, 0)]), {"basis": "buildings"})


def test_a_users_own_column_called_generated_is_no_mark():
    study = make_study(poles={"at": [(0, 0)], "generated": ["2024-05-01"]}, buildings=BUILDINGS)
    assert generated_caveats(generate("demand", study), ["poles", "demand"]) == [
        "Demand: generated, not surveyed (from floor area, 30% take-up at 4 Mbps)."
    ]


@pytest.mark.parametrize(
    ("stem", "count", "doubted"), [("node/", 3, True), ("node/", 60, False), ("mast ", 3, False)]
)
def test_a_few_mapped_lamps_do_not_pass_for_a_register(stem, count, doubted):
    poles = {"at": [(30 * n, 4) for n in range(count)], "id": [f"{stem}{n}" for n in range(count)]}
    study = make_study(poles=poles, streets=[shapely.LineString([(0, 0), (2000, 0)])])
    assert any("no pole register" in note for note in stand_in_caveats(study, ["poles"])) == doubted
