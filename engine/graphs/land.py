"""The ground that sites stand on, and what the rasters say of the roofs."""

from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Array, Floats
from ..study import Raster, Study
from .bare_earth import bare_earth
from .ground import Ground, cell_values, grid_of
from .reuse import per_raster
from .settings import Clearance

_ROOF_SAMPLES = 7  # Across a footprint's box, each way.
_FOOTPRINTS_AT_ONCE = 20_000
_OUTLINE_POINTS = 33  # Along each side of a raster.


def terrain_is_surface(study: Study, clearance: Clearance) -> bool:
    """Whether the terrain itself shows roofs and trees, and sites stand on those. Not so beside a surface."""
    return study.has("terrain") and not study.has("surface") and clearance.terrain_model == "surface"


def land_of(study: Study) -> Ground:
    """The terrain; or else the ground as estimated from the surface; or else level ground."""
    surface = study.raster("surface")
    return ground_below(surface) if surface and study.terrain is None else grid_of(study.terrain)


@per_raster
def ground_below(surface: Raster) -> Ground:
    top = grid_of(surface)
    bare = bare_earth(top.values, top.cell_m)
    bare[np.isnan(top.values)] = np.nan
    own = surface.source
    return grid_of(
        replace(surface, source=replace(own, values=bare)) if own else replace(surface, values=bare)
    )


def outline_of(raster: Raster) -> shapely.Geometry:
    """Of its cells, gaps included."""
    if raster.source is None:
        return shapely.box(*raster.bounds)
    rows, columns = raster.source.values.shape
    edge = shapely.segmentize(shapely.box(0, 0, columns, rows), max(rows, columns) / _OUTLINE_POINTS)
    return shapely.Polygon(np.column_stack(raster.source.to_plane.at(*shapely.get_coordinates(edge).T)))


def median_inside(raster: Raster, footprints: Array) -> Floats:
    """Of the cells at a lattice of points in each footprint, so that walls and chimneys count for little."""
    grid, medians = grid_of(raster), np.full(len(footprints), np.nan)
    shares = (np.argwhere(np.ones((_ROOF_SAMPLES, _ROOF_SAMPLES))) + 0.5) / _ROOF_SAMPLES
    for first in range(0, len(footprints), _FOOTPRINTS_AT_ONCE):
        some = footprints[first : first + _FOOTPRINTS_AT_ONCE]
        box = shapely.bounds(some)[:, None]
        xy = box[..., :2] + shares * (box[..., 2:] - box[..., :2])
        inside = shapely.contains_xy(some[:, None], xy[..., 0], xy[..., 1])
        thin = ~inside.any(axis=1)
        xy[thin, 0], inside[thin, 0] = shapely.get_coordinates(shapely.point_on_surface(some[thin])), True
        values = np.where(inside, cell_values(grid, xy.reshape(-1, 2)).reshape(inside.shape), np.nan)
        known = np.flatnonzero(~np.isnan(values).all(axis=1))
        medians[first + known] = np.nanmedian(values[known], axis=1)
    return medians
