from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import gaussian_filter

from polesight import load_study, solve
from polesight.engine.radio.diffraction import Relief
from polesight.engine.study import Raster
from tests.engine.radio.test_losses import caveats, losses
from tests.support import SHARED, make_study, needs_shared


def bullington(km, heights, first_m, second_m, ghz):
    """Step by step, as the recommendation has it."""
    d, x, wavelength = km[-1], km[1:-1], 0.2998 / ghz
    z, a, b = heights[1:-1] + 500 * x * (d - x) / 8495, heights[0] + first_m, heights[-1] + second_m
    if (ahead := ((z - a) / x).max()) >= (b - a) / d:
        behind = ((z - b) / (d - x)).max()
        x = (b - a + behind * d) / (ahead + behind)
        z = a + ahead * x
    v = np.max((z - a - (b - a) * x / d) * np.sqrt(0.002 * d / (wavelength * x * (d - x))))
    edge = 6.9 + 20 * np.log10(np.hypot(v - 0.1, 1) + v - 0.1) if v > -0.78 else 0
    return edge + (1 - np.exp(-edge / 6)) * (10 + 0.02 * d)


def ridge(study, height_m=40.0):
    """Level ground from x = -1,000 to 1,000, with a ridge one cell wide at x = 505."""
    values = np.zeros((40, 200), np.float32)
    values[:, 150] = height_m
    return replace(study, terrain=Raster(values, -1000, 200, 10))


@needs_shared
def test_the_itu_validation_rows():
    folder = SHARED / "data/validation/itu"
    profiles = pd.read_csv(folder / "profiles.csv").groupby("profile")
    for row in pd.read_csv(folder / "diffraction.csv").itertuples():
        km, heights = profiles.get_group(row.profile)[["km", "height_m"]].to_numpy().T
        heights = heights + 500 * km * (km[-1] - km) * (1 / row.earth_km - 1 / 8495)
        cell_m = 100 * np.diff(km).min()
        values = np.interp(np.linspace(0, km[-1], round(1000 * km[-1] / cell_m) + 1), km, heights)[
            None
        ].repeat(2, axis=0)
        site = [[0, 0, heights[0] + row.from_height_m]]
        point = [[1000 * km[-1], 0, heights[-1] + row.to_height_m]]
        relief = Relief(Raster(values, -cell_m / 2, cell_m, cell_m))
        found = relief.diffraction_db(np.array(site), np.array(point), 0.2998 / row.ghz)[0]
        assert found[0, 0] == pytest.approx(row.loss_db, abs=0.02), row


@pytest.mark.parametrize(("cell_m", "wall_m"), [(30, 0), (5, 0), (2, 5)])
def test_any_path_over_any_hills_matches_a_dense_profile(cell_m, wall_m):
    rng, cells = np.random.default_rng(cell_m), 1500 // cell_m
    hills = gaussian_filter(rng.normal(size=(cells, cells - 7)), 120 / cell_m)
    values = (12 * hills / hills.std()).astype(np.float32)
    values[150::400] += wall_m
    values[:, 90::500] += wall_m
    axes = [(np.arange(count) + 0.5) * cell_m for count in values.shape]
    surface = RegularGridInterpolator(axes, values.astype(float))
    xy = rng.uniform(20, 1200, (26, 2))
    xy[6], xy[7] = (xy[0, 0], 1250), (1250, xy[0, 1])
    ends = np.column_stack([xy[:, 0], -xy[:, 1], surface(xy[:, ::-1]) + np.where(np.arange(26) < 6, 30, 3)])
    found, gap = Relief(Raster(values, 0, 0, cell_m)).diffraction_db(ends[:6], ends[6:], 0.2998 / 3.5)

    def expected(site, point):
        km = np.linspace(0, np.hypot(*(site - point)) / 1000, 6000)
        return bullington(km, surface(np.linspace(site, point, 6000)[:, ::-1]), 30, 3, 3.5)

    oracle = np.array([[expected(site, point) for point in xy[6:]] for site in xy[:6]])
    assert (oracle == 0).sum() > 10 and (oracle > 20).sum() > 10 and not gap.any()
    assert np.quantile(np.abs(found - oracle), 0.9) < 0.2 and np.abs(found - oracle).max() < 1.5


def test_a_thin_ridge_on_a_raster_in_degrees_keeps_its_height(tmp_path):
    values, cell = np.zeros((1, 120, 120), np.float32), 0.0002
    values[:, :, 60] = 40
    corner = rasterio.Affine(cell, 0, 10, 0, -cell, 60)
    with rasterio.open(tmp_path / "t.tif", "w", "GTiff", 120, 120, 1, "EPSG:4326", corner, "float32") as file:
        file.write(values)
    poles, points = (
        pd.DataFrame({"lon": [10 + cell * column], "lat": [60 - cell * row]})
        for column, row in ((10.5, 20), (110.5, 90))
    )
    study = load_study(poles=poles, testpoints=points, terrain=tmp_path / "t.tif")
    km = np.linalg.norm(study.xy("poles") - study.xy("testpoints")) / 1000 * np.array([0, 0.5, 1])
    added = losses(study, diffraction=True)[0] - losses(study)[0]
    assert added[0, 0] == pytest.approx(bullington(km, np.array([0, 40, 0]), 8, 1.5, 3.5), abs=0.02)


def test_it_is_off_unless_asked_for_and_adds_to_any_formula():
    study = ridge(make_study(poles={"at": [(5, 0)], "height_m": [30]}, testpoints=[(905, 0), (-895, 0)]))
    hill = bullington(np.array([0, 0.5, 0.9]), np.array([0, 40, 0]), 30, 1.5, 1.8)
    for name in ("umi", "free-space", "cost231"):
        plain = {"loss_model": name, "frequency_mhz": 1800}
        added = losses(study, diffraction=True, **plain)[0] - losses(study, **plain)[0]
        assert added[0] == pytest.approx([hill, 0], abs=0.01)
    assert "Hills add no loss" in caveats(study) and "Hills" not in caveats(study, diffraction=True)
    assert "no terrain" in caveats(replace(study, terrain=None), diffraction=True)


def test_missing_terrain_is_counted_and_the_hills_that_are_known_still_count():
    points = [(905, 0), (1500, 0), (-895, 0), (5, 100)]
    study = ridge(make_study(poles={"at": [(5, 0)], "height_m": [30]}, testpoints=points))
    study.terrain.values[:, 50:53] = np.nan
    added = losses(study, diffraction=True)[0] - losses(study)[0]
    assert (added[0, :2] > 30).all() and added[0, 2:] == pytest.approx(0)
    assert "missing under 2 of 4 paths" in caveats(study, diffraction=True)


def test_both_models_and_the_signal_map_see_the_hill():
    places = [(905, 150), (-895, -150)]
    study = ridge(make_study(poles={"at": [(5, 0)], "height_m": [30]}, testpoints=places, demand=places), 90)
    values = {"diffraction": True}
    assert [
        solve("cluster", study, one | {"target_dbm": -135}, iterations=1, method="greedy").objective
        for one in ({}, values)
    ] == [2, 1]
    plan = solve("power", study, values | {"coverage": 0.5, "margin_db": 0}, method="basic")
    assert list(plan.layers["testpoints"]["state"]) == ["noise", "covered"]
    sinr = plan.rasters["sinr"]
    row = sinr.values[len(sinr.values) // 2]
    behind, open_ground = (row[int((x - sinr.west) / sinr.cell_m)] for x in (805, -795))
    assert open_ground - behind > 40


@pytest.mark.parametrize("name", ["umi", "uma", "free-space"])
def test_oxygen_takes_15_db_a_kilometre_at_60_ghz(name):
    study = make_study(poles={"at": [(0, 0)], "height_m": [10]}, testpoints=[(500, 0)])

    def beyond_the_formula(mhz):
        found, notes = losses(study, loss_model=name, frequency_mhz=mhz, paths="los")
        return found[0, 0] - 20 * np.log10(mhz), notes

    (at_60, notes), (at_28, _), (at_39, silent) = map(beyond_the_formula, (60_000, 28_000, 39_000))
    assert at_60 - at_28 == pytest.approx(7.4, abs=0.01) and at_39 == pytest.approx(at_28)
    assert "Oxygen" in notes and "Oxygen" not in silent
