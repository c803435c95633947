"""Try the bundle on the demo town, and keep the kernels that it compiles, to ship with it.

A library that was left out by mistake fails the build here. Kernels that have not changed since the last
build are taken from build/kernels.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import laspy
import numpy as np
import pyogrio
import pyproj
import rasterio

from polesight.engine.generating import MAKERS
from polesight.engine.models import MODELS
from polesight.engine.shipped_kernels import FOLDER
from polesight.io.exporting.formats import FORMATS

ROOT = Path(__file__).resolve().parents[1]
BUNDLE = ROOT / "dist" / "polesight"
SHIPPED = BUNDLE / "_internal" / "polesight" / "engine" / FOLDER.name
KEPT = ROOT / "build" / "kernels"

_BACKHAUL = "solve backhaul town --time-limit 4"
_ENGINEERED = f"{_BACKHAUL} --preset street-60ghz"
_TREES = "--trees town/testpoints.geojson"  # Any points will do.
_GROUND_CLASS = 2
# Between them they use each solver library, and every kernel of the papers' methods.
_OTHER_METHODS = {
    "backhaul": ("mip",),
    "power": ("mip",),
    "cluster": ("greedy",),
    "tree": ("local-search",),
    "star": ("local-search",),
}


def commands() -> Iterator[str]:
    for model in MODELS:
        yield f"solve {model} town --time-limit 4 --out {model}.gpkg"
        for method in _OTHER_METHODS.get(model, ()):
            yield f"solve {model} town --time-limit 2 --method {method}"
    yield f"{_ENGINEERED} --terrain hill.tif --set access_sight=yes --set phase_budget=50000"
    yield f"{_ENGINEERED} --set max_outage_mbps=1500 --set budget=200000"
    yield f"{_ENGINEERED} --start town/plan.gpkg --repair --set max_hops=1"
    yield f"{_BACKHAUL} --preset rural-5ghz --set link_radius_m=200 {_TREES}"
    yield f"solve power town --terrain hill.tif --set diffraction=yes --time-limit 2 {_TREES}"
    yield "solve star town --lidar hill.laz --time-limit 1"
    yield f"link town/plan.gpkg --from P1 --to P2 --terrain hill.tif {_TREES}"
    for maker in MAKERS:
        yield f"generate {maker} town"
    for rule in ("streets", "corridor"):
        yield f"sight town --set sight={rule} --out {rule}.gpkg"
    yield "sweep star town --vary k=3,4 --time-limit 1 --out sweep"
    for form in FORMATS:
        yield f"export {'power' if form.needs_rasters else 'town/plan'}.gpkg --out export{form.suffix}"
    yield from ("inspect export.zip", "inspect export.xlsx")
    yield "inspect export.kmz --role poles --read poles.layer=Built*"


def write_hill(folder: Path) -> None:
    """A synthetic hill, 10 m high, beneath the town: as a raster, and as lidar."""
    west, south, east, north = pyogrio.read_info(folder / "town" / "streets.geojson")["total_bounds"]
    cells, margin = 100, 0.01
    slope = np.sin(np.linspace(0, np.pi, cells, dtype="float32"))
    place = rasterio.transform.from_bounds(
        west - margin, south - margin, east + margin, north + margin, cells, cells
    )
    with rasterio.open(
        folder / "hill.tif", "w", "GTiff", cells, cells, 1, "EPSG:4326", place, "float32"
    ) as file:
        file.write(heights := 10 * np.outer(slope, slope), 1)
    plane = pyproj.CRS(f"EPSG:{32600 + int((west + 180) / 6) + 1}")  # Its UTM zone.
    degrees = place * np.indices(heights.shape).reshape(2, -1)
    points = laspy.create(point_format=6)
    points.header.add_crs(plane)
    points.x, points.y = pyproj.Transformer.from_crs(4326, plane, always_xy=True).transform(*degrees)
    points.z, points.classification = heights.ravel(), np.full(heights.size, _GROUND_CLASS)
    points.write(folder / "hill.laz")


def works(command: str, folder: Path) -> bool:
    print(f"polesight {command}", file=sys.stderr, flush=True)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment["NUMBA_CACHE_DIR"] = str(folder / "kernels")
    words = [BUNDLE / "polesight", *command.split()]
    done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, check=False)
    blocked = command.startswith("link") and done.returncode == 1 and b"Traceback" not in done.stderr
    if done.returncode and not blocked:
        sys.stderr.buffer.write(done.stdout + done.stderr)
    return blocked or not done.returncode


def replace_kernels(target: Path, source: Path) -> None:
    shutil.rmtree(target, ignore_errors=True)
    shutil.copytree(source, target, ignore=shutil.ignore_patterns("*.lock"))


def main() -> None:
    KEPT.mkdir(parents=True, exist_ok=True)
    replace_kernels(SHIPPED, KEPT)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "kernels").mkdir()
        if not works("demo town --no-window", folder):
            raise SystemExit("The bundle cannot plan the demo. The cause is above.")
        write_hill(folder)
        failed = [command for command in commands() if not works(command, folder)]
        for target in (SHIPPED, KEPT):
            replace_kernels(target, folder / "kernels")
    if failed:
        raise SystemExit("\n".join(("The bundle failed at these. The causes are above.", *failed)))
    files = [file for file in BUNDLE.rglob("*") if file.is_file() and not file.is_symlink()]
    print(f"{BUNDLE} is ready: {sum(file.stat().st_size for file in files) / 1e6:.0f} MB.")


if __name__ == "__main__":
    main()
