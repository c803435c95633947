"""Trees, surfaces and lidar: agreement with the source rasters on Bilbao, and growth with the area.

python -m benchmarks.obstacles [lidar] [agreement] [growth] [ground]
"""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import laspy
import numpy as np
import rasterio
import shapely
from pyproj import CRS
from scipy.ndimage import map_coordinates

from benchmarks.report import SHARED, report
from benchmarks.sight import bilbao
from polesight.engine.graphs.heights import Antennas
from polesight.engine.graphs.radius import neighbours_within
from polesight.engine.graphs.settings import Clearance, SightSettings
from polesight.engine.graphs.sight import sight_graph
from polesight.io.importing import load_study

FOLDER = SHARED / "data/validation/bilbao"
GROUND, ROOFS, TREES = (FOLDER / f"{name}.tif" for name in ("ground", "building-heights", "tree-heights"))
UTM = "EPSG:25830"
RADIUS_M, MAST_M, SITES = 300, 6, 1500
BARE_LINE = Clearance(fresnel_clearance=0)
ORACLE_STEP_M = 0.25
RIM_CELLS = 4  # No pole stands this near to the edge.
TOWN_POLES = 2000
POINTS_PER_M2, POINTS_AT_ONCE = 8, 1_000_000


def write_tif(path, values, grid):
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", driver="GTiff", crs=UTM, transform=grid, **shape) as file:
        file.write(values, 1)
    return path


def bilbao_grid():
    with rasterio.open(ROOFS) as file:
        return file.transform


def sites_in(where, grid, count):
    """Synthetic poles at random in the marked cells, and their columns and rows."""
    rng = np.random.default_rng(1)
    cells = (
        RIM_CELLS
        + rng.choice(np.argwhere(where[RIM_CELLS:-RIM_CELLS, RIM_CELLS:-RIM_CELLS]), count)[:, ::-1]
        + rng.random((count, 2))
    )
    at = shapely.points(cells * (grid.a, grid.e) + (grid.c, grid.f))
    return gpd.GeoDataFrame({"height_m": np.full(count, MAST_M)}, geometry=at, crs=UTM), cells


def blocked_on(values, cells, z, pairs):
    """The bare line against the file's own cells, bilinear, at every crest and in steps between."""
    blocked = []
    for a, b, metres in zip(*pairs, strict=True):
        along = np.arange(BARE_LINE.site_margin_m, metres - BARE_LINE.site_margin_m, ORACLE_STEP_M)
        for start, end in zip(cells[a] - 0.5, cells[b] - 0.5, strict=True):
            crests = (np.arange(np.ceil(min(start, end)), max(start, end)) - start) / (end - start) * metres
            along = np.append(along, crests[abs(crests - metres / 2) < metres / 2 - BARE_LINE.site_margin_m])
        at = cells[a] + np.outer(along / metres, cells[b] - cells[a]) - 0.5
        top = (
            map_coordinates(values, at.T[::-1], order=1, mode="nearest") + along * (metres - along) / 16.99e6
        )
        blocked.append((top >= z[a] + (z[b] - z[a]) * along / metres).any())
    return np.array(blocked)


def ground_on(grid, shape):
    """The ground, bilinear and unrounded, at the centres of another grid's cells."""
    with rasterio.open(GROUND) as file:
        own, values = file.transform, file.read(1, out_dtype="f4")
    rows, columns = np.indices(shape) + 0.5
    at = (rows * grid.e + grid.f - own.f) / own.e - 0.5, (columns * grid.a + grid.c - own.c) / own.a - 0.5
    return map_coordinates(values, at, order=1, mode="nearest")


def agreement():
    (surface, roofs, trees), grid = bilbao(), bilbao_grid()
    surface = replace(surface, values=ground_on(grid, roofs.shape) + np.maximum(roofs, trees))
    poles, cells = sites_in(roofs + trees == 0, grid, SITES)
    with tempfile.TemporaryDirectory() as folder:
        path = write_tif(Path(folder, "surface.tif"), surface.values, grid)
        alone = load_study({"poles": poles, "terrain": path})
        both = load_study({"poles": poles, "terrain": GROUND, "surface": path})
    heights = load_study({"poles": poles, "terrain": GROUND, "buildings": ROOFS, "trees": TREES})
    pairs, on_surface = (
        neighbours_within(alone.xy("poles"), RADIUS_M),
        replace(BARE_LINE, terrain_model="surface"),
    )
    for name, study, clearance, most in (
        (
            "The surface as terrain, resampled",
            replace(alone, terrain=replace(alone.terrain, source=None)),
            on_surface,
            None,
        ),
        ("The surface as terrain", alone, on_surface, 0.2),
        ("Ground and surface", both, BARE_LINE, 0.2),
        ("Ground, building heights and tree heights", heights, BARE_LINE, 0.2),
    ):
        settings = SightSettings(clearance=clearance)
        clear = sight_graph(study, ("poles",), RADIUS_M, settings).sees(*pairs[:2])
        blocked = blocked_on(surface.values, cells, Antennas(study, ("poles",), settings).altitude_m, pairs)
        report(f"{name}: clear, of {len(clear):,} pairs", int(clear.sum()))
        report("  Called clear, but blocked on the source", 100 * blocked[clear].mean(), "%", most=most)
        report("  Clear on the source, but called blocked", 100 * (~clear)[~blocked].mean(), "%", most=most)
    bare, wooded = (
        len(sight_graph(study, ("poles",), RADIUS_M, SightSettings()).clear.first)
        for study in (heights.without("tree_heights"), heights)
    )
    report(f"Trees block, of the {bare:,} links that buildings leave clear", 100 * (1 - wooded / bare), "%")


def ground():
    """How far from its true height a pole's antenna is put."""
    (surface, roofs, trees), grid = bilbao(), bilbao_grid()
    with tempfile.TemporaryDirectory() as folder:
        path = write_tif(Path(folder, "surface.tif"), surface.values, grid)
        for place, where in (
            ("in the open", roofs + trees == 0),
            ("under trees", (trees > MAST_M) & (roofs == 0)),
        ):
            poles = sites_in(where, grid, SITES)[0]
            true = Antennas(
                load_study({"poles": poles, "terrain": GROUND}), ("poles",), SightSettings()
            ).altitude_m
            for role, model in (("terrain", "surface"), ("surface", "ground")):
                settings = SightSettings(clearance=Clearance(terrain_model=model))
                error = abs(
                    Antennas(load_study({"poles": poles, role: path}), ("poles",), settings).altitude_m - true
                )
                report(f"Poles {place}, the surface alone as {role}: median error", np.median(error), "m")
                report("  Nine in ten are within", np.quantile(error, 0.9), "m")


def measured(layers):
    """CPU seconds to import and to test sight, and peak MB, in a new process whose kernels are loaded."""
    script = "import sys, benchmarks.obstacles as own; own.measure(sys.argv[1])"
    return json.loads(
        subprocess.check_output([sys.executable, "-c", script, json.dumps(layers, default=str)])
    )


def measure(layers):
    import resource

    poles = sites_in(np.ones((50, 50)), bilbao_grid(), 20)[0]
    sight_graph(
        load_study({"poles": poles, "terrain": GROUND, "trees": TREES}), ("poles",), 99, SightSettings()
    )
    began = time.process_time()
    study = load_study(json.loads(layers))
    loaded = time.process_time()
    pairs = sight_graph(study, ("poles",), RADIUS_M, SightSettings()).tested
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps([loaded - began, time.process_time() - loaded, peak_mb, pairs]))


def compared(name, small, large, most_mb=None):
    for size, (import_s, sight_s, peak_mb, pairs) in (("", small), (", ten times the area", large)):
        report(f"{name}{size}: import", import_s, "s")
        report(f"  Sight for {pairs:,} pairs", sight_s, "s")
        report("  Peak memory of the process", peak_mb, "MB", most=most_mb)
    report(f"{name}: growth of time", sum(large[:2]) / sum(small[:2]), "times", most=12)
    report(f"{name}: growth of memory", large[2] / small[2], "times", most=11)


def growth():
    """Bilbao, and ten mirrored copies of it."""
    (surface, roofs, trees), grid, runs = bilbao(), bilbao_grid(), []
    layers = {"terrain": surface.values - np.maximum(roofs, trees), "buildings": roofs, "trees": trees}
    for down, across in ((1, 1), (2, 5)):
        more = [(0, size * (copies - 1)) for size, copies in zip(roofs.shape, (down, across), strict=True)]
        with tempfile.TemporaryDirectory() as folder:
            files = {
                role: write_tif(Path(folder, f"{role}.tif"), np.pad(values, more, "symmetric"), grid)
                for role, values in layers.items()
            }
            poles = sites_in(np.pad(roofs + trees == 0, more, "symmetric"), grid, TOWN_POLES * down * across)[
                0
            ]
            poles.to_file(Path(folder, "poles.gpkg"))
            runs.append(measured(files | {"poles": Path(folder, "poles.gpkg")}))
    compared("Three rasters", *runs)


def write_cloud(path, count, grid):
    """Synthetic points in strips, over rolling ground with a roof and a crown in each plot of 50 m."""
    side_m, rng = np.sqrt(count / POINTS_PER_M2), np.random.default_rng(1)
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.offsets, header.scales = [grid.c, grid.f, 0], [0.01] * 3
    header.add_crs(CRS(UTM))
    with laspy.open(path, "w", header=header) as file:
        for first in range(0, count, POINTS_AT_ONCE):
            x, y = (
                rng.uniform(0, side_m, POINTS_AT_ONCE),
                (first + np.arange(POINTS_AT_ONCE)) / count * side_m,
            )
            roof = (x % 50 < 20) & (y % 50 < 25)
            crown = (np.hypot(x % 50 - 35, y % 50 - 35) < 5) & (rng.random(len(x)) < 0.7)
            points = laspy.ScaleAwarePointRecord.zeros(len(x), header=header)
            points.x, points.y = grid.c + x, grid.f - y
            points.z = 50 + 10 * np.sin(x / 300) * np.cos(y / 400) + 12 * roof + 14 * crown
            points.classification = 2 + 4 * roof + 3 * crown
            file.write_points(points)
    return side_m


def lidar():
    """The larger file takes 3 GB of disk while it is measured."""
    grid, runs = bilbao_grid(), []
    for count in (10_000_000, 100_000_000):
        with tempfile.TemporaryDirectory() as folder:
            cells = int(write_cloud(Path(folder, "cloud.las"), count, grid) / grid.a) - 1
            sites_in(np.ones((cells, cells)), grid, count // 40_000)[0].to_file(Path(folder, "poles.gpkg"))
            runs.append(measured({"poles": Path(folder, "poles.gpkg"), "lidar": Path(folder, "cloud.las")}))
    compared("10 million lidar points", *runs, most_mb=2000)


if __name__ == "__main__":
    parts = lidar, agreement, growth, ground
    for part in [part for part in parts if part.__name__ in sys.argv] or parts:
        part()
