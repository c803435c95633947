"""Diffraction, sectors, a viewshed and an address: on a synthetic hill town, and on ten times its area.

python -m benchmarks.coverage [scaling] [accuracy]
"""

import sys
import time
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import gaussian_filter

from benchmarks.report import SHARED, report
from polesight import find_servers, load_study, viewshed
from polesight.engine.graphs.ground import elevations, grid_of
from polesight.engine.radio.diffraction import Relief
from polesight.engine.radio.losses import path_losses, predictor_for
from polesight.engine.radio.settings import RadioSettings
from polesight.engine.radio.testpoints import layer_points
from polesight.engine.study import Raster
from tests.engine.radio.test_diffraction import bullington
from tests.support import make_study

TOWN_KM2, SITES_PER_KM2, BUILDINGS_PER_KM2, TESTPOINTS = 4, 25, 500, 1000
CELL_M, HILL_WIDTH_M, HILL_HEIGHT_M = 5, 150, 25
MOST_GROWTH = 15  # For ten times the area.


def hill_town(km2, seed=1):
    """As in a default plan, the number of testpoints does not grow with the area."""
    rng, side_m = np.random.default_rng(seed), 1000 * np.sqrt(km2)
    cells = int(side_m / CELL_M) + 1
    hills = gaussian_filter(rng.normal(size=(cells, cells)).astype(np.float32), HILL_WIDTH_M / CELL_M)
    corners = rng.uniform(0, side_m - 15, (int(BUILDINGS_PER_KM2 * km2), 2))
    study = make_study(
        poles={"at": rng.uniform(0, side_m, (int(SITES_PER_KM2 * km2), 2)), "height_m": 20.0},
        testpoints=rng.uniform(0, side_m, (TESTPOINTS, 2)),
        buildings=shapely.box(*corners.T, *(corners + 15).T),
    )
    sectors = {"site_id": study.ids("poles").repeat(3), "beam_deg": 65.0, "downtilt_deg": 4.0}
    sectors["azimuth_deg"] = np.tile([0.0, 120, 240], study.count("poles"))
    terrain = Raster(HILL_HEIGHT_M * hills / hills.std(), 0, cells * CELL_M, CELL_M)
    return replace(study.with_layer("sectors", pd.DataFrame(sectors)), terrain=terrain)


def losses(study, diffraction):
    predictor = predictor_for(study, RadioSettings(diffraction=diffraction))
    return path_losses(study, predictor, layer_points(study, "testpoints"))


TASKS = {
    "losses, plain": lambda study: losses(study.with_layer("sectors", None), False),
    "losses, three sectors a site": lambda study: losses(study, False),
    "losses, sectors and diffraction": lambda study: losses(study, True),
    "viewshed of 1 km": lambda study: viewshed(study, "P0"),
    "sites for an address": lambda study: find_servers("power", study, "T0", {"diffraction": True}),
}


def measured(task, km2, seed):
    """CPU seconds and peak megabytes, each on a town that nothing has been kept for."""
    study, began = hill_town(km2, seed), time.process_time()
    task(study)
    seconds, study = time.process_time() - began, hill_town(km2, seed + 100)
    tracemalloc.start()
    task(study)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def scaling():
    for seed, (name, task) in enumerate(TASKS.items()):
        task(hill_town(0.2))
        small, large = (measured(task, km2, seed) for km2 in (TOWN_KM2, 10 * TOWN_KM2))
        for unit, one, ten in zip(("s", "MB"), small, large, strict=True):
            report(f"{name}: town", one, unit)
            report(f"{name}: ten times", ten, unit)
            report(f"{name}: growth", ten / one, "x", most=MOST_GROWTH)


def accuracy(paths=2000):
    """Against the recommendation's steps on a profile of 4,000 points, over Monaco's SRTM terrain."""
    folder, rng = SHARED / "data/monaco", np.random.default_rng(1)
    study = load_study(
        buildings=folder / "monaco.osm.pbf", poles=folder / "monaco.osm.pbf", terrain=folder / "dem_srtm.tif"
    )
    ground, relief, places = grid_of(study.terrain), Relief(study.terrain), study.xy("buildings")
    places, errors = places[~np.isnan(elevations(ground, places))], []
    for _ in range(paths):
        xy = np.linspace(*rng.choice(places, 2, replace=False), 4000)
        km, heights = np.hypot(*(xy - xy[0]).T) / 1000, elevations(ground, xy)
        site, user = (np.array([[*xy[end], heights[end] + up_m]]) for end, up_m in ((0, 20), (-1, 1.5)))
        found = relief.diffraction_db(site, user, 0.2998 / 3.5)[0][0, 0]
        errors.append(abs(found - bullington(km, heights, 20, 1.5, 3.5)))
    for share in (0.5, 0.99, 1):
        report(f"difference from a dense profile, quantile {share:g}", np.nanquantile(errors, share), "dB")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("scaling", "accuracy"):
        {"scaling": scaling, "accuracy": accuracy}[part]()
