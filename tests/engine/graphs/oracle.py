"""A brute-force 3D judge of links that shares no code with the product: every building, no index."""

import numpy as np
import shapely
from scipy.interpolate import RegularGridInterpolator

EARTH_M = 6_371_000 * 4 / 3
SECTIONS = 1000


def blocked_by_buildings(a, b, footprints, roofs, *, share=0.6, ghz=60, margin=2.0, slack=0.0):
    """Cut the Fresnel zone at each roof's level, and intersect its shadow below the roof with the footprint.

    `a` and `b` are x, y, z. The zone is widened by `slack` metres, or narrowed if that is negative.
    """
    a, b = np.asarray(a, float), np.asarray(b, float)
    length, slant = np.linalg.norm((b - a)[:2]), np.linalg.norm(b - a)
    if length <= 2 * margin:
        return False
    ahead = (b - a)[:2] / length
    left = np.array([-ahead[1], ahead[0]])
    along = np.linspace(margin, length - margin, SECTIONS)
    t = along / length
    radius = share * np.sqrt(0.299792458 / ghz * slant * t * (1 - t)) + slack
    centre = a[:2] + np.outer(along, ahead)
    near = shapely.distance(shapely.LineString(centre[[0, -1]]), footprints) <= max(radius.max(), 0)
    for footprint, roof in zip(footprints[near], roofs[near], strict=True):
        above = np.maximum(a[2] + t * (b[2] - a[2]) - roof, 0) * length / slant
        low = above <= np.maximum(radius, 0)
        if low.sum() < 2:
            continue
        half = np.sqrt(np.maximum(np.maximum(radius[low], 0) ** 2 - above[low] ** 2, 1e-16))
        side = np.outer(half, left)
        if shapely.intersects(
            shapely.Polygon([*(centre[low] + side), *(centre[low] - side)[::-1]]), footprint
        ):
            return True
    return False


def is_buried(site, footprints, roofs, margin=2.0):
    point = shapely.Point(site[:2])
    over = shapely.contains(footprints, point) & (roofs > site[2])
    return bool((shapely.distance(shapely.boundary(footprints[over]), point) > margin).any())


def interpolator(raster):
    rows, columns = raster.values.shape
    x = raster.west + raster.cell_m * (np.arange(columns) + 0.5)
    y = raster.north - raster.cell_m * (np.arange(rows) + 0.5)
    return RegularGridInterpolator((x, y[::-1]), raster.values[::-1].T.astype(float))


def ground_clearance(a, b, ground, *, share=0.6, ghz=60, margin=2.0):
    """The least vertical room between the ground and the lower half of the zone, on a dense mesh."""
    a, b = np.asarray(a, float), np.asarray(b, float)
    length, slant = np.linalg.norm((b - a)[:2]), np.linalg.norm(b - a)
    t = np.linspace(margin, length - margin, 3000)[:, None] / length
    radius = share * np.sqrt(0.299792458 / ghz * slant * t * (1 - t))
    angle = np.linspace(-np.pi / 2, np.pi / 2, 15)
    aside = radius * np.sin(angle) / length
    x = a[0] + t * (b[0] - a[0]) - aside * (b[1] - a[1])
    y = a[1] + t * (b[1] - a[1]) + aside * (b[0] - a[0])
    z = a[2] + t * (b[2] - a[2]) - radius * np.cos(angle) * slant / length
    return float((z - ground((x, y)) - t * (1 - t) * length**2 / (2 * EARTH_M)).min())
