"""Import time and memory at 100,000 points and at ten times that. Name formats to run only those."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import geopandas as gpd
import numpy as np
import pandas as pd

from polesight.io.importing import load_study

from .report import RESULTS, peak_memory_gb, report

FORMATS = ("csv", "messy.csv", "geojson", "shp", "gpkg", "kml", "xlsx")
SMALL, LARGE = 100_000, 1_000_000


def write_sample(path, count):
    rng = np.random.default_rng(1)
    lon, lat = np.round(rng.uniform((-71.3, 42.2), (-70.9, 42.5), (count, 2)), 7).T
    table = pd.DataFrame({"id": [f"{row:07}" for row in range(count)], "lon": lon, "lat": lat})
    table["height_m"] = np.round(rng.uniform(5, 12, count), 1)
    table["owner"] = rng.choice(["City", "Électricité", "Private"], count)
    if path.name.endswith("messy.csv"):
        table["height_m"] = [f"{height / 0.3048:.1f} ft".replace(".", ",") for height in table["height_m"]]
        table.to_csv(path, index=False, sep=";", decimal=",", encoding="cp1252")
    elif path.suffix in (".csv", ".xlsx"):
        (table.to_csv if path.suffix == ".csv" else table.to_excel)(path, index=False)
    else:
        frame = gpd.GeoDataFrame(
            table.drop(columns=["lon", "lat"]), geometry=gpd.points_from_xy(lon, lat), crs=4326
        )
        frame = frame.to_crs(2249) if path.suffix in (".shp", ".gpkg") else frame
        frame.to_file(path, driver="KML" if path.suffix == ".kml" else None)


def measure(path, count):
    """CPU seconds and added memory from the file to a study."""
    before, began = peak_memory_gb(), time.process_time()
    study = load_study({"poles": path})
    assert study.count("poles") == count
    return time.process_time() - began, peak_memory_gb() - before


def in_fresh_process(work, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main(formats):
    RESULTS.mkdir(exist_ok=True)
    for ending in formats:
        figures = []
        for count in (SMALL,) if ending == "xlsx" else (SMALL, LARGE):  # A million rows fill a sheet.
            path = RESULTS / f"import_{count}.{ending}"
            if not path.exists():
                in_fresh_process(write_sample, path, count)
            figures.append(in_fresh_process(measure, path, count))
        report(f"{ending}: 100,000 points", figures[0][0], "s", most=3)
        report(f"{ending}: memory for them", figures[0][1], "GB")
        for seconds, memory in figures[1:]:
            report(f"{ending}: time at ten times the points", seconds / figures[0][0], "times", most=13)
            report(f"{ending}: memory at ten times the points", memory / figures[0][1], "times", most=13)


if __name__ == "__main__":
    main(sys.argv[1:] or FORMATS)
