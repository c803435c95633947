"""Masts on the corners and high points of roofs, thinned to those that see the most other roofs."""

from itertools import product

import geopandas as gpd
import numpy as np
import shapely

from ..arrays import Array, Floats, Ints
from ..errors import InputError, counted
from ..graphs.ground import elevations, grid_of
from ..graphs.heights import Antennas, building_heights, height_notes
from ..graphs.obstacles import ObstacleTest
from ..graphs.radius import filter_pairs
from ..graphs.scene import scene_of
from ..graphs.settings import SightSettings
from ..study import Study
from . import ON_ROOFS
from .marks import mark
from .places import SORTING_AXIS, after_others, inner_points, may_build, other_poles, place_ids, thinned
from .settings import RoofSiteSettings
from .uses import EMPTY, building_uses

_INSET_M = 1.0  # From the parapet to the mast.
_TARGETS_ACROSS = 8  # Roofs are sampled at view_m over this, so a site has some 150 to look at.
_PROBES_ACROSS = 7  # The grid on which a surface model is searched for a roof's highest point.


def make(study: Study, settings: RoofSiteSettings) -> tuple[gpd.GeoDataFrame, list[str]]:
    sight = SightSettings(
        buildings_cover="everywhere", clearance=settings.clearance, heights=settings.heights
    )
    scene, heights = scene_of(study, sight), building_heights(study, settings.heights)
    roof_z = np.full(len(heights), np.nan)
    roof_z[scene.building] = scene.prisms.roof
    roofs = shapely.buffer(study.shapes("buildings"), -_INSET_M, join_style="mitre")
    fit = (shapely.area(study.shapes("buildings")) >= settings.least_roof_m2) & ~shapely.is_empty(roofs)
    fit = np.flatnonzero(fit & (heights > 0) & (building_uses(study.layers["buildings"]) != EMPTY))

    top_xy, top_z = _high_points(study, sight, roofs[fit], roof_z[fit])
    corner_xy, corner_of = _corners(roofs[fit])
    xy, building = np.concatenate([top_xy, corner_xy]), np.append(fit, fit[corner_of])
    z = np.append(top_z, roof_z[fit[corner_of]])
    # A model's roof is level, so on a slope its height above the ground differs from corner to corner.
    above_m = z - _antennas(study, sight, xy, 0.0).altitude_m
    no_ground = np.isnan(above_m)
    above_m = np.where(no_ground, heights[building], above_m).round(2)
    antennas = _antennas(study, sight, xy, above_m + settings.mast_m)
    test = ObstacleTest(antennas)
    rows = np.flatnonzero(may_build(study, xy) & (above_m > 0) & ~np.isin(antennas.ids, test.buried))
    others = other_poles(study, ON_ROOFS, settings.keep_poles)
    if not len(rows):
        raise InputError(
            f"No roof in the {study.label('buildings')} can carry a mast. Lower least_roof_m2, or check the "
            "buildings' heights, the boundary and the exclusion areas."
        )

    tops = np.argsort(top_xy @ SORTING_AXIS)
    targets = tops[thinned(top_xy[tops], settings.view_m / _TARGETS_ACROSS)]
    seen = _roofs_seen(test, xy, building, rows, targets, settings.view_m)
    order = np.lexsort((xy[rows] @ SORTING_AXIS, rows < len(fit), -np.nan_to_num(z[rows]).round(2), -seen))
    order = order[thinned(xy[rows[order]], settings.spacing_m)]
    kept = rows[order]
    layer = study.frame(
        shapely.points(xy[kept]),
        id=place_ids(study, "R", xy[kept]),
        height_m=antennas.mast_m[kept],
        place=np.where(kept < len(fit), "high point", "corner"),
        building_id=study.ids("buildings")[building[kept]],
        roofs_seen=seen[order],
        **mark(f"{ON_ROOFS}, with {settings.mast_m:g} m masts"),
    )
    notes = [
        f"Of {len(rows):,} corners and high points on {counted(len(np.unique(building[rows])), 'roof')}, the "
        f"{len(kept):,} that see most were kept, at least {settings.spacing_m:g} m apart. Nobody has checked "
        "that the roofs can be used.",
        *height_notes(study, (), settings.heights, settings.clearance.terrain_model == "surface"),
    ]
    if unknown := int(no_ground[kept].sum()):
        notes.append(f"There is no terrain under {counted(unknown, 'site')}, so what they see is not known.")
    layer, staying = after_others(others, layer)
    return layer, notes + staying


def _antennas(study: Study, sight: SightSettings, xy: Floats, height_m: Floats | float) -> Antennas:
    sites = study.frame(shapely.points(xy), id=np.arange(len(xy)), height_m=height_m)
    return Antennas(study.with_layer("poles", sites), ("poles",), sight)


def _corners(roofs: Array) -> tuple[Floats, Ints]:
    """The point of each roof that is nearest to each corner of the smallest rectangle round it."""
    corners, roof = shapely.get_coordinates(shapely.oriented_envelope(roofs), return_index=True)
    first_four = np.arange(len(roof)) - np.searchsorted(roof, roof) < 4
    corners, roof = corners[first_four], roof[first_four]
    return shapely.get_coordinates(shapely.shortest_line(roofs[roof], shapely.points(corners)))[::2], roof


def _high_points(study: Study, sight: SightSettings, roofs: Array, roof_z: Floats) -> tuple[Floats, Floats]:
    """The middle of each roof, or where a surface model rises highest above it; and the altitude there."""
    xy, z = inner_points(roofs), roof_z.copy()
    as_terrain = study.terrain if sight.clearance.terrain_model == "surface" else None
    surface = study.raster("surface") or as_terrain
    if surface is None or not len(roofs):
        return xy, z
    ground, box = grid_of(surface), shapely.bounds(roofs)
    shares = (np.arange(_PROBES_ACROSS) + 0.5) / _PROBES_ACROSS
    for share in product(shares, shares):
        probes = box[:, :2] + (box[:, 2:] - box[:, :2]) * share
        probe_z = elevations(ground, probes)
        higher = (probe_z > z) & shapely.contains_xy(roofs, *probes.T)
        xy[higher], z[higher] = probes[higher], probe_z[higher]
    return xy, z


def _roofs_seen(
    test: ObstacleTest, xy: Floats, building: Ints, rows: Ints, targets: Ints, view_m: float
) -> Ints:
    """For each of `rows`, the `targets` on other buildings that are within `view_m` and in sight."""
    seen = np.zeros(len(rows), np.int64)

    def count(site: Array, target: Array) -> Array:
        one, other = rows[site], targets[target]
        np.add.at(seen, site[(test(one, other) > 0) & (building[one] != building[other])], 1)
        return np.zeros(len(site), np.int8)

    filter_pairs(xy[rows], xy[targets], view_m, count)
    return seen
