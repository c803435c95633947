"""Which features lie under the cursor, or inside an area."""

from collections.abc import Collection, Sequence

import numpy as np
import shapely

from ..state.layer import MapLayer
from ..state.selection import Feature, Selection
from .view import Point, View

_REACH_PX = 8
_BACKDROP = ("streets", "buildings", "boundary")


def pick(layers: Sequence[MapLayer], at: Point, view: View, roles: Collection[str] = ()) -> Feature | None:
    """The feature that a click means: a marker before a line before an area, and the backdrop last.

    A larger marker counts as nearer. With `roles`, no others are considered.
    """
    reach, (x, y), found = _REACH_PX * view.pixel_m, at, []
    for height, layer in enumerate(layers):
        if layer.raster or (roles and layer.role_names.isdisjoint(roles)):
            continue
        rows = np.flatnonzero(layer.rows_near(x - reach, y - reach, x + reach, y + reach))
        rows = rows[np.isin(layer.roles[rows], list(roles))] if roles else rows
        gaps = shapely.distance(layer.shapes[rows], shapely.Point(at)) / view.pixel_m
        if len(rows) and gaps.min() <= (_REACH_PX, _REACH_PX / 2, 0)[layer.dimension]:
            row = int(rows[gaps.argmin()])
            size = max((symbol.size for symbol, its in layer.symbols if row in its), default=0)
            nearness = 0 if layer.dimension else gaps.min() - size * view.symbol_scale / 2
            found.append(((layer.role in _BACKDROP, layer.dimension, nearness, -height), layer.feature(row)))
    return min(found)[1] if found else None


def within(layer: MapLayer, area: shapely.Geometry) -> Selection:
    rows = np.flatnonzero(layer.rows_near(*area.bounds))
    shapely.prepare(area)
    return layer.selection(rows[shapely.intersects(area, layer.shapes[rows])])
