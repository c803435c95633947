"""Paints one layer into an image, in batches and with less detail where more would not show."""

from dataclasses import replace

import numpy as np
import shapely
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ...engine.arrays import Bools, Floats
from ...io.symbols import Group, classes, polygon_look
from ..state.layer import MapLayer
from ..theme import Theme
from ..ui_priority import give_way
from .outlines import Outlines, neighbourly_order, outlines
from .rasters import raster_image
from .symbols import CASING, blank_image, faded, line_pen, smooth_painter, sprite
from .view import View

_DARK_FILL = 0.7  # A fill on a dark map is this much fainter, or it would glare.
# Wide lines cost several times what hairlines do: the widest get this much length.
_WIDE_LINE_PIXELS = 600_000
_BATCH_PIXELS = 150_000  # The length of line in one call to Qt, which holds the interpreter lock.
_FEW_MARKERS = 150  # So few are drawn large enough to find, and more get slighter halos.
_SPECK_PX = 4  # An area smaller than this is drawn as a dot, and so is a marker in a crowd.
_CROWD = 8000
_SMOOTH_VERTICES = 40_000  # Areas with more in view are filled without antialiasing.
_RIMMED_AREAS, _CASED_VERTICES = 6000, 3000


class LayerPainter:
    def __init__(self, painter: QPainter, layer: MapLayer, view: View, theme: Theme) -> None:
        self._painter, self._layer, self._view, self._theme = painter, layer, view, theme
        self._wide_pixels_left = _WIDE_LINE_PIXELS

    def paint(self) -> None:
        layer = self._layer
        if layer.raster is not None:
            self._painter.drawImage(
                self._view.rectangle(*layer.bounds[0]), raster_image(layer, self._theme.dark)
            )
            return
        if "classes" not in layer.prepared:
            layer.prepared.update(outlines=_outlines(layer), classes=classes(layer.style, layer.table))
        near = layer.rows_near(*self._view.extent(margin_px=16))
        for dimension, whole in layer.prepared["outlines"].items():
            if dimension == 2:
                self._areas(whole, near)
                continue
            for one in (
                reversed(layer.prepared["classes"]) if layer.style.width_by else layer.prepared["classes"]
            ):
                part = self._on_screen(whole, one.rows & near)
                self._lines(part, one) if dimension else self._markers(part.xy, one)

    def _on_screen(self, whole: Outlines, rows: Bools) -> Outlines:
        give_way()
        part = whole.only(rows)
        return part._replace(xy=self._view.to_screen(part.xy))

    def _ink(self, one: Group) -> QColor:
        """A shade is the same in both themes."""
        fixed = one.rim or self._layer.halo
        return QColor(one.symbol.colour) if fixed else self._theme.ink(one.symbol.colour)

    def _markers(self, xy: Floats, one: Group) -> None:
        ratio, halo = self._view.ratio, self._layer.halo
        diameter = round(one.symbol.size * self._view.symbol_scale * 2) / 2
        if halo and len(xy) > _FEW_MARKERS:
            diameter = round(diameter * 0.6)
        elif len(self._layer.table) <= _FEW_MARKERS:
            diameter = max(diameter, 6)
        if len(xy) > _CROWD and diameter <= _SPECK_PX and not one.symbol.hollow:
            self._specks(self._painter, xy, np.full(len(xy), diameter), faded(self._ink(one), 0.65))
            return
        rim = None if one.symbol.hollow else one.rim or self._theme.land
        image = sprite(one.symbol.mark, self._ink(one).name(), diameter, rim, ratio)
        corners = np.round(xy * ratio - image.width() / 2)
        _, distinct = np.unique(corners[:, 0] * 65_536 + corners[:, 1], return_index=True)
        draw = self._painter.drawImage
        for batch in np.array_split(corners[distinct] / ratio, len(distinct) // 500 + 1):
            give_way()
            for x, y in zip(*batch.T.tolist(), strict=True):
                draw(QPointF(x, y), image)

    def _lines(self, part: Outlines, one: Group) -> None:
        symbol, ink, hairline = one.symbol, self._ink(one), 1 / self._view.ratio
        width = symbol.size * self._view.symbol_scale
        if self._layer.halo and len(part.xy) < _CASED_VERTICES:
            for colour, wide in ((faded(CASING, 0.8), 5.0), (ink, 3.0)):
                pen = QPen(colour, wide, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
                for path in part.paths(300):
                    self._painter.strokePath(path, pen)
            return
        if self._layer.halo:
            width = 3.0
        if symbol.mark != "dash":
            part = part.segments()
        across, down = np.abs(np.diff(part.xy, axis=0)).T
        steps = np.maximum(across, down)[~part.begins[1:]]
        pixels = int(np.minimum(steps + 8, self._view.width).sum() * self._view.ratio)
        if width > hairline:
            self._wide_pixels_left -= pixels
        if width <= hairline or self._wide_pixels_left < 0:
            ink, width = faded(ink, ink.alphaF() * min(1.0, max(width / hairline, 0.35))), 0
        self._painter.setPen(line_pen(ink, width, symbol.mark))
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
        vertices = min(1 + len(part.xy) * _BATCH_PIXELS // (pixels + 1), 1000)
        for path in part.paths(vertices, whole_features=False):
            self._painter.drawPath(path)

    def _areas(self, whole: Outlines, near: Bools) -> None:
        """Fill on a sheet of their own, which is then faded as one, so that overlaps do not darken."""
        view, layer, box = self._view, self._layer, self._layer.bounds
        side_px = np.maximum(box[:, 2] - box[:, 0], box[:, 3] - box[:, 1]) / view.pixel_m
        large, rims = near & (side_px >= _SPECK_PX), []
        sheet = blank_image(view.width, view.height, view.ratio)
        with smooth_painter(sheet) as fill:
            for one in layer.prepared["classes"]:
                part = self._on_screen(whole, one.rows & large)
                rims.append((part, one))
                if one.symbol.mark not in ("line", "dash"):
                    specks = one.rows & near & ~large
                    centres = view.to_screen((box[specks, :2] + box[specks, 2:]) / 2)
                    self._specks(fill, centres, side_px[specks], self._ink(one))
                    fill.setRenderHint(QPainter.RenderHint.Antialiasing, len(part.xy) < _SMOOTH_VERTICES)
                    for path in part.paths(300):
                        fill.fillPath(path, self._ink(one))
        opacity = max(polygon_look(symbol)[0] for symbol in layer.style.symbols.values())
        self._painter.setOpacity(opacity * (_DARK_FILL if self._theme.dark else 1))
        self._painter.drawImage(0, 0, sheet)
        self._painter.setOpacity(1)
        for part, one in rims:
            if one.symbol.mark in ("line", "dash") or layer.halo:
                self._lines(part, one)
            elif large.sum() < _RIMMED_AREAS:
                width = polygon_look(one.symbol)[1]
                self._lines(part, replace(one, symbol=replace(one.symbol, mark="line", size=width)))

    def _specks(self, painter: QPainter, centres: Floats, side_px: Floats, ink: QColor) -> None:
        sides = np.maximum(np.round(side_px * 0.75), 1)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for side in np.unique(sides).tolist():
            painter.setPen(QPen(ink, side))
            x, y = centres[sides == side].T.copy()
            for at in range(0, len(x), 4000):
                give_way()
                painter.drawPointsNp(x[at : at + 4000], y[at : at + 4000])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, True)


def _outlines(layer: MapLayer) -> dict[int, Outlines]:
    """By dimension: areas, then lines, then points."""
    dimensions = np.where(np.isnan(layer.bounds[:, 0]), -1, shapely.get_dimensions(layer.shapes))
    found = {}
    for dimension in (2, 1, 0):
        rows = np.flatnonzero(dimensions == dimension)
        if len(rows):
            rows = rows[neighbourly_order(layer.bounds[rows])] if dimension == 2 else rows
            found[dimension] = outlines(layer.shapes, rows, dimension)
    return found
