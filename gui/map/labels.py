"""Ids and street names, which appear as the view closes in. None hides another, and no name a built site."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath, QPen

from ...io.legend import STREET_NAME_SCALE, named_streets
from ..state.layer import MapLayer
from ..theme import Theme
from ..ui_priority import give_way
from .symbols import faded
from .view import View

_MOST_LABELS = 160
_MOST_STREETS = 1000
_SCREEN_PIXEL_M = 0.0254 / 96
_LONGEST_TEXT = 28


def paint_labels(painter: QPainter, layers: Sequence[MapLayer], view: View, theme: Theme) -> None:
    """The top layers are labelled first, and a feature that is in two layers is labelled once."""
    font = QFont(painter.font())
    font.setPointSizeF(font.pointSizeF() * 0.85)
    metrics, taken = QFontMetricsF(font), list[QRectF]()
    seen = set[tuple[str, str]]()
    sites = [layer.bounds[:, :2] for layer in layers if layer.declared.for_crew and not layer.dimension]
    x, y = view.to_screen(np.vstack([np.empty((0, 2)), *sites])).T
    for layer in reversed(layers):
        street = layer.role == "streets"
        font.setItalic(street)
        for text, at, angle in _street_names(layer, view) if street else _site_ids(layer, view, seen):
            give_way()
            path = QPainterPath()
            shown = text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"
            path.addText(-metrics.horizontalAdvance(shown) / 2 if street else 8, -4, font, shown)
            placed = painter.transform().fromTranslate(at.x(), at.y()).rotate(angle).map(path)
            box = placed.boundingRect().adjusted(-3, -3, 3, 3)
            if (
                street
                and shapely.contains_xy(
                    shapely.box(box.left(), box.top(), box.right(), box.bottom()), x, y
                ).any()
            ):
                continue
            if len(taken) < _MOST_LABELS and not any(map(box.intersects, taken)):
                taken.append(box)
                painter.strokePath(placed, QPen(faded(theme.land, 0.85), 2.6))
                painter.fillPath(placed, QColor(theme.muted if street else theme.text))


def _site_ids(
    layer: MapLayer, view: View, seen: set[tuple[str, str]]
) -> Iterator[tuple[str, QPointF, float]]:
    """The larger a symbol, the further out its label shows."""
    if layer.raster or layer.dimension or "id" not in layer.table:
        return
    near = layer.rows_near(*view.extent())
    for symbol, rows in reversed(layer.symbols):
        rows = rows[near[rows]]
        if view.pixel_m <= symbol.size**2 / 30 and len(rows) <= _MOST_LABELS:
            for row in rows.tolist():
                if (feature := layer.feature(row)) not in seen:
                    seen.add(feature)
                    yield feature.id, view.point(layer.position(row)), 0.0


def _street_names(layer: MapLayer, view: View) -> Iterator[tuple[str, QPointF, float]]:
    """Each name at the middle of its street."""
    if view.pixel_m > STREET_NAME_SCALE * _SCREEN_PIXEL_M:
        return
    rows = np.flatnonzero(layer.rows_near(*view.extent()))[:_MOST_STREETS]
    for name, line in named_streets(layer.table.iloc[rows], view.extent()):
        give_way()
        if line.length > 60 * view.pixel_m:
            ends = shapely.line_interpolate_point(line, line.length / 2 + np.array([-20, 20]) * view.pixel_m)
            (x0, y0), (x1, y1) = sorted(view.to_screen(shapely.get_coordinates(ends)).tolist())
            yield name, QPointF((x0 + x1) / 2, (y0 + y1) / 2), math.degrees(math.atan2(y1 - y0, x1 - x0))
