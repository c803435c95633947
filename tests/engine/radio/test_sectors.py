import numpy as np
import pandas as pd
import pytest
import shapely

from polesight import solve
from polesight.engine.errors import InputError
from polesight.engine.radio.sectors import read_sectors
from tests.engine.radio.support import matrix_study
from tests.engine.radio.test_diffraction import ridge
from tests.engine.radio.test_losses import caveats, losses
from tests.support import make_study

COMPASS = [(0, 500), (500, 0), (0, -500), (-500, 0)]
PANEL = {"id": "Panel.msi", "gain_dbi": 17.0, "frequency_mhz": 900.0}
PANEL |= {"horizontal_db": "0:0 90:10 180:25 270:20", "vertical_db": "0:0 10:10 350:4 90:20 270:20"}


def level_site(points=COMPASS, at=(0, 0), **columns):
    poles = {"at": [at], "height_m": [1.5]} | {name: [value] for name, value in columns.items()}
    return make_study(poles=poles, testpoints=points).with_layer("patterns", pd.DataFrame([PANEL]))


def with_sectors(study, *rows):
    return study.with_layer("sectors", pd.DataFrame([{"site_id": "P0"} | row for row in rows]))


def gains(study):
    plain = study.with_layer("sectors", None)
    plain = plain.with_layer("poles", plain.layers["poles"][["id", "height_m", "geometry"]])
    return (losses(plain)[0] - losses(study)[0])[0]


def test_a_beam_falls_by_3_db_at_its_edge_and_by_30_at_most():
    points = [(500, 0), (500, 500), (0, 500), (-500, 0)]
    study = with_sectors(level_site(points), {"azimuth_deg": 90, "beam_deg": 90, "gain_dbi": 15})
    assert gains(study) == pytest.approx([15, 12, 3, -15], abs=1e-6)


def test_an_azimuth_is_from_true_north():
    study = level_site([(80_000, 1000)], (80_000, 0), azimuth_deg="0", beam_deg="2")
    convergence = np.degrees(80_000 / 6_388_000 * np.tan(np.radians(42.37)))
    assert gains(study) == pytest.approx(-12 * (convergence / 2) ** 2, abs=0.02)
    aimed = level_site([(80_000, 1000)], (80_000, 0), azimuth_deg=f"{convergence}", beam_deg="2")
    assert gains(aimed) == pytest.approx(0, abs=0.01)


def test_downtilt_aims_at_the_ground_as_the_terrain_has_it():
    study = make_study(poles={"at": [(505, 0)], "height_m": [1.5]}, testpoints=[(605, 0), (505, 100)])
    study = with_sectors(study, {"downtilt_deg": 45, "vertical_beam_deg": 90})
    assert gains(study) == pytest.approx([-3, -3]) and gains(ridge(study, 100)) == pytest.approx([0, -3])


def test_a_pattern_runs_clockwise_and_tilts_as_a_whole():
    assert gains(level_site(azimuth_deg="90", pattern="panel")) == pytest.approx([-3, 17, 7, -8], abs=1e-6)
    tilted = gains(
        level_site(azimuth_deg="90", pattern="c:\\data\\PANEL.MSI", downtilt_deg="10", gain_dbi="0")
    )
    assert tilted == pytest.approx([-20, -10, -10, -25], abs=1e-6)
    assert "is for 900 MHz" in caveats(level_site(azimuth_deg="0", pattern="panel"))


@pytest.mark.parametrize(
    "cell", ["0 90 180", "0;90;180", "0,90,180", "0, 90, 180", "0/90/-180", "0,0 90,0 180°"]
)
def test_a_cell_lists_sectors_and_a_point_hears_the_strongest(cell):
    study = level_site(azimuth_deg=cell, beam_deg="90", gain_dbi="10 11 12")
    assert gains(study) == pytest.approx([10, 11, 12, 0], abs=1e-6)
    assert gains(with_sectors(study, {"gain_dbi": 2})) == pytest.approx(2)


def test_a_lamps_bracket_is_no_sector_and_assumptions_are_stated():
    lamp = level_site(azimuth_deg="NE", downtilt_deg="leaning", pattern="Type III")
    assert read_sectors(lamp) is None and "no sector: P0" in caveats(lamp)
    said = caveats(with_sectors(level_site(), {"azimuth_deg": 0, "downtilt_deg": 4}))
    assert "a beam of 65°" in said and "vertical beam of 10°" in said and "0 dBi" in said
    assert "not used" in caveats(with_sectors(matrix_study([[90]]), {"azimuth_deg": 0}))


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (level_site(azimuth_deg="north", beam_deg="65"), "site 'P0' cannot have 'north' as azimuth_deg"),
        (level_site(azimuth_deg="0 90", beam_deg="65 65 65"), "3 values of beam_deg and 2"),
        (level_site(beam_deg="65"), "no azimuth_deg"),
        (level_site(azimuth_deg="0", beam_deg="0"), "from 0.1 to 360"),
        (level_site(azimuth_deg="0", pattern="other.msi"), "lacks: other.msi"),
        (with_sectors(level_site(), {"site_id": "P7"}), "not in the poles layer: P7"),
    ],
)
def test_a_sector_that_cannot_be_used_is_named(study, message):
    with pytest.raises(InputError, match=message):
        losses(study)


@pytest.mark.parametrize("model", ["power", "cluster"])
def test_a_plan_takes_the_site_that_faces_the_users_and_draws_its_sectors(model):
    users = [(0, 350), (20, 360)]
    study = make_study(poles=[(0, 50), (0, 0)], testpoints=users, demand=users)
    antenna = {"beam_deg": 65, "gain_dbi": 15}
    study = with_sectors(study, antenna | {"azimuth_deg": 180}, antenna | {"site_id": "P1", "azimuth_deg": 0})
    plan = solve(model, study, method="mip")
    assert list(plan.layers["sites"]["id"]) == ["P1"] and list(plan.layers["sectors"]["id"]) == ["P1/1"]
    wedge = plan.layers["sectors"].geometry[0]
    assert wedge.contains(shapely.Point(0, 10)) and not wedge.contains(shapely.Point(10, 10))
