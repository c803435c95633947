"""The window benchmark's synthetic city, and a plan far more crowded than a real one of that city."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from polesight.engine.arrays import Array, Floats
from polesight.engine.demo import synthetic_town
from polesight.engine.plan import Plan
from polesight.engine.study import Study

from .report import RESULTS

POLES, BUILDINGS, TREES = 30_000, 50_000, 50_000
LINKS, ROUTES, WEDGES = 100_000, 10_000, 10_000
_TREE_OFFSET_M, _WEDGE_M = 7.0, 36.0


def city_folder() -> Path:
    folder = RESULTS / "window-city"
    if not (folder / "trees.gpkg").is_file():
        town = synthetic_town(1, area_km2=50, poles=POLES, buildings=BUILDINGS, faps=100, macros=10)
        folder.mkdir(parents=True, exist_ok=True)
        for role, layer in {**town.layers, "trees": _street_trees(town)}.items():
            layer.to_crs(4326).to_file(folder / f"{role}.gpkg")
    return folder


def _street_trees(town: Study) -> gpd.GeoDataFrame:
    random, streets = np.random.default_rng(1), town.layers["streets"].geometry.to_numpy()
    along = shapely.line_interpolate_point(
        random.choice(streets, TREES), random.random(TREES), normalized=True
    )
    xy = shapely.get_coordinates(along) + random.choice([-_TREE_OFFSET_M, _TREE_OFFSET_M], (TREES, 2))
    return town.frame(shapely.points(xy), height_m=random.uniform(4, 14, TREES).round(1))


def crowded_plan(study: Study) -> Plan:
    """Random links to near poles, with width by load. The fibres turn corners, each over its trench."""
    random, xy, ids = np.random.default_rng(1), study.xy("poles"), study.ids("poles")
    start = random.integers(len(xy), size=LINKS)
    end = KDTree(xy).query(xy, k=40)[1][start, random.integers(1, 40, size=LINKS)]
    lines = shapely.linestrings(np.stack([xy[start], xy[end]], axis=1))
    lines[:ROUTES] = _routes(xy[start[:ROUTES]], xy[end[:ROUTES]])
    kinds = np.where(np.arange(LINKS) < ROUTES, "fibre", "wireless")
    mbps, aimed = random.uniform(0, 100, LINKS), slice(ROUTES, ROUTES + WEDGES)
    layers = {
        "links": study.frame(lines, from_id=ids[start], to_id=ids[end], kind=kinds, mbps=mbps),
        "trenches": study.frame(lines[:ROUTES], kind=random.choice(["trench", "duct"], ROUTES, p=[0.8, 0.2])),
        "sectors": study.frame(_wedges(xy[start[aimed]], xy[end[aimed]]), site_id=ids[start[aimed]]),
    }
    return Plan("backhaul", "given", "feasible", 0.0, layers=layers)


def _routes(start: Floats, end: Floats) -> Array:
    """Six legs, east and north by turns."""
    shares = np.array([(0, 0), (1, 0), (1, 1), (2, 1), (2, 2), (3, 2), (3, 3)]) / 3
    return shapely.linestrings(start[:, None] + shares * (end - start)[:, None])


def _wedges(site: Floats, towards: Floats) -> Array:
    """Quarter circles, of the size and detail that a plan gives a sector radio."""
    angle = np.arctan2(*(towards - site).T)[:, None] + np.radians(np.linspace(-45, 45, 13))
    rim = site[:, None] + _WEDGE_M * np.stack([np.sin(angle), np.cos(angle)], axis=-1)
    return shapely.polygons(np.concatenate([site[:, None], rim], axis=1))
