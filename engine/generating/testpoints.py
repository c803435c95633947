"""Testpoints in the buildings where people are, each weighted by the people nearest to it."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Array, Floats, Ints
from ..errors import counted
from ..study import Study
from .marks import mark
from .places import SORTING_AXIS, in_boundary, inner_points, place_ids, thinned
from .premises import find_premises
from .settings import TestpointSettings

_USUAL_COUNT = 4000
_FINEST_M = 20.0
_WIDER = 1.25
_MOST_ACROSS = 30  # Points along one side of a large footprint or block.


def make(study: Study, settings: TestpointSettings) -> tuple[gpd.GeoDataFrame, list[str]]:
    found = find_premises(study, "auto", settings.occupancy, settings.heights)
    gap_m = settings.spacing_m or _FINEST_M
    xy, place = _spread(np.asarray(found.places.geometry.array), gap_m)
    xy, place = xy[inside := in_boundary(study, xy)], place[inside]
    people = found.residents + found.businesses * settings.occupancy.people_per_home
    people = people[place] / np.bincount(place)[place]
    order = np.lexsort((xy @ SORTING_AXIS, -people.round(6)))
    kept = order[thinned(xy[order], gap_m)]
    while settings.spacing_m is None and len(kept) > _USUAL_COUNT:
        gap_m = float(np.ceil(gap_m * max(_WIDER, np.sqrt(len(kept) / _USUAL_COUNT))))
        kept = kept[thinned(xy[kept], gap_m)]
    layer = study.frame(
        shapely.points(xy[kept]),
        id=place_ids(study, "T", xy[kept]),
        weight=np.bincount(KDTree(xy[kept]).query(xy)[1], people, len(kept)),
        **mark(f"where people are, {found.way}"),
    )
    summary = (
        f"{counted(len(kept), 'testpoint')}, at least {gap_m:g} m apart, for {people.sum():,.0f} people."
    )
    return layer, [summary, *found.notes]


def _spread(shapes: Array, gap_m: float) -> tuple[Floats, Ints]:
    """Points over `gap_m` apart that fill each polygon, or one inside it; and the shape of each."""
    box = shapely.bounds(shapes)
    sides = box[:, 2:] - box[:, :2]
    across = np.clip(sides // gap_m, 1, _MOST_ACROSS).astype(np.int64)
    shape = np.repeat(np.arange(len(shapes)), across.prod(axis=1))
    cell = np.column_stack(np.divmod(np.arange(len(shape)) - np.searchsorted(shape, shape), across[shape, 1]))
    xy = box[shape, :2] + (cell + 0.5) * (sides / across)[shape]
    inside = shapely.contains_xy(shapes[shape], *xy.T)
    missed = np.flatnonzero(np.bincount(shape[inside], minlength=len(shapes)) == 0)
    return np.concatenate([xy[inside], inner_points(shapes[missed])]), np.append(shape[inside], missed)
