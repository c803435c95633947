"""The area that a buildings layer covers. Inside it, no building means open ground; beyond it, no data."""

from copy import copy

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Array, Bools, Floats
from ..roles import ROOFS
from ..study import Study
from .land import outline_of, terrain_is_surface
from .reuse import Recent, digest
from .settings import SightSettings

_CLOSING_M = 250  # Gaps up to twice this, plus both margins, are rivers, railways and parks.
_LARGEST_HOLE_M2 = 2e6  # What the closing leaves of an enclosed field about 2 km across.
_NEIGHBOURS = 8  # The ring of houses round a house.
_MOST_GAPS = 1000  # Enough for their median.
_MARGIN_M = (15, 300)  # From the street beside a dense town to the land round a lone building.
_GROUP_M = 125  # The footprints in a square of this side are merged first, as buffering each is slow.
_SLACK_M = 1  # Keeps a site that is on a stated outline inside it, and joins polygons that nearly meet.
_OUTLINE_STEP_M = 10

_AREAS: Recent[shapely.Geometry] = Recent(2)


def buildings_extent(study: Study, settings: SightSettings) -> shapely.Geometry | None:
    """The stated area, or else that of the footprints and rasters. None if there is no limit."""
    surface = terrain_is_surface(study, settings.clearance)
    if surface or settings.buildings_cover == "everywhere" or not any(map(study.has, ROOFS)):
        return None
    stated = study.has("buildings_extent")
    rasters = filter(None, map(study.raster, ["surface"] if stated else ROOFS))
    areas = list(shapely.buffer([*map(outline_of, rasters), *study.shapes("buildings_extent")], _SLACK_M))
    if study.has("buildings") and not stated:
        areas.append(_footprints_area(study))
    return areas[0] if len(areas) == 1 else shapely.union_all(areas)


def _footprints_area(study: Study) -> shapely.Geometry:
    boxes = shapely.bounds(footprints := study.shapes("buildings"))
    return _AREAS.get(digest(boxes), lambda: _built_area(footprints, (boxes[:, :2] + boxes[:, 2:]) / 2))


def _built_area(footprints: Array, centres: Floats) -> shapely.Geometry:
    """A morphological closing: grow by `_CLOSING_M` and a margin, fill holes, and shrink by `_CLOSING_M`.

    The margin is the usual gap to the eighth nearest building. Where buildings are dense, a short
    stretch without any shows that the layer has ended. Where they are few, it shows nothing.
    """
    width_m = np.sqrt(np.median(shapely.area(footprints)))
    some = centres[:: len(centres) // _MOST_GAPS + 1]
    gap_m = np.median(KDTree(centres, balanced_tree=False).query(some, [_NEIGHBOURS + 1])[0]) - width_m
    group = np.unique((centres // _GROUP_M) @ [1, 1j], return_inverse=True)[1]
    order = np.argsort(group, kind="stable")
    corners, owner = shapely.get_coordinates(footprints[order], return_index=True)
    hulls = shapely.convex_hull(shapely.linestrings(corners, indices=group[order][owner]))
    grown = shapely.union_all(shapely.buffer(hulls, _CLOSING_M + np.clip(gap_m, *_MARGIN_M)))
    holes = [shapely.Polygon(ring) for part in shapely.get_parts(grown) for ring in part.interiors]
    filled = shapely.union_all([grown, *(hole for hole in holes if hole.area <= _LARGEST_HOLE_M2)])
    return filled.buffer(-_CLOSING_M)


class LinesWithin:
    """A test of whether the straight lines between rows of `xy` stay in an area."""

    def __init__(self, area: shapely.Geometry, xy: Floats) -> None:
        area = copy(area)  # Threads cannot share a prepared shape.
        self._outline, self._xy = area.boundary, xy
        shapely.prepare([area, self._outline])
        self.inside: Bools = shapely.intersects_xy(area, *xy.T)
        marks = shapely.get_coordinates(shapely.segmentize(self._outline, _OUTLINE_STEP_M))
        self._depth_m = KDTree(marks).query(xy)[0] - _OUTLINE_STEP_M / 2

    def __call__(self, first: Array, second: Array) -> Bools:
        """A line that is shorter than the depths of its two ends together cannot reach the outline."""
        within = self.inside[first] & self.inside[second]
        rows = np.flatnonzero(within)
        one, other = first[rows], second[rows]
        near = np.hypot(*(self._xy[one] - self._xy[other]).T) >= self._depth_m[one] + self._depth_m[other]
        lines = shapely.linestrings(self._xy[np.column_stack([one[near], other[near]])])
        within[rows[near]] = ~shapely.intersects(self._outline, lines)
        return np.asarray(within)
