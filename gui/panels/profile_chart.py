"""A link seen from the side: the ground, the buildings and trees, the line and its Fresnel zone."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF

from ...engine.arrays import Bools, Floats, Ints
from ...engine.graphs.path_profile.result import Obstacle, PathProfile
from ...engine.style import BLUE, GREEN, GREY, ORANGE, SKY, VERMILION
from ...engine.units import METRES
from .. import theme, units
from ..wording import tip
from .chart import Chart

_EARTH = "#B9A27A"


class ProfileChart(Chart):
    """A `compact` one has no key, and fewer ticks."""

    def __init__(self, *, compact: bool = False) -> None:
        super().__init__("Path profile", 2 if compact else 4)
        self._compact = compact
        self._profile: PathProfile | None = None
        self.setMinimumSize(*((200, 150) if compact else (560, 220)))
        self.setMouseTracking(True)

    def plot(self, profile: PathProfile | None) -> None:
        self._profile = profile
        if profile:
            roofs = [one.roof_m for one in profile.obstacles]
            roofs += [height for top, *_ in _covers(profile) for height in top]
            heights = np.concatenate([profile.ground_m, profile.line_m + profile.fresnel_m, roofs])
            heights = heights[np.isfinite(heights)] if np.isfinite(heights).any() else np.zeros(1)
            rise, margin = max(float(np.ptp(heights)), 1.0), 0.02 * profile.length_m
            low, high = heights.min() + np.array([-0.06, 1.2]) * rise
            scale = units.current().scale(METRES)
            self.fit((-margin, low), (profile.length_m + margin, high), scales=(scale, scale))
        self.update()

    def tick_text(self, axis: int, value: float) -> str:
        return f"{value:,g} {units.current().lengths}"

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        under = [
            f"Building {one.id}: {units.current().length(one.roof_m - one.base_m)} high"
            + ", beside the path" * one.beside
            for one in (self._profile.obstacles if self._profile else ())
            if self._outline(one).contains(event.position())
        ]
        self.setToolTip(tip(under[0]) if under else "")

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.current().panel))
            if self._profile:
                self.paint_axes(painter)
                if not self._compact:
                    self._paint_key(painter, self._profile)
                painter.setClipRect(self.box())
                self._paint_unmapped(painter, self._profile)
                self._paint_covers(painter, self._profile)
                self._paint_buildings(painter, self._profile)
                self._paint_ground(painter, self._profile)
                self._paint_link(painter, self._profile)

    def _outline(self, one: Obstacle) -> QRectF:
        corners = self.place(one.from_m, one.roof_m), self.place(one.to_m, self.low[1])
        return QRectF(*corners).adjusted(-0.5, 0, 0.5, 0)

    def _band(self, along: Floats, upper: Floats, lower: Floats) -> QPolygonF:
        edge = zip([*along, *along[::-1]], [*upper, *lower[::-1]], strict=True)
        return QPolygonF([self.place(*point) for point in edge])

    def _paint_key(self, painter: QPainter, profile: PathProfile) -> None:
        key = {"First Fresnel zone": _fill(SKY, 70), "Kept clear": _fill(SKY, 220), "Ground": _fill(_EARTH)}
        for one in profile.obstacles:
            key["Beside the path" if one.beside else "In the way" if one.blocks else "Building"] = _wall(one)
        key |= {name: brush for _, name, brush, _ in _covers(profile)}
        if profile.unmapped.any():
            key["No data on buildings"] = _fill(ORANGE, 60)
        self.paint_key(painter, key)

    def _paint_unmapped(self, painter: QPainter, profile: PathProfile) -> None:
        for run in _runs(profile.unmapped):
            first, last = profile.along_m[run[[0, -1]]]
            stretch = QRectF(self.place(first, self.high[1]), self.place(last, self.low[1]))
            painter.fillRect(stretch, _fill(ORANGE, 60))

    def _paint_covers(self, painter: QPainter, profile: PathProfile) -> None:
        for top, _, brush, blocks in _covers(profile):
            painter.setBrush(brush)
            marked = profile.in_the_way(top) & blocks
            for run in _runs(np.isfinite(top)):
                rim = QPen(theme.current().ink(VERMILION), 1.5)
                painter.setPen(rim if marked[run[0]] else QPen(Qt.PenStyle.NoPen))
                floor = np.full(len(run), self.low[1])
                painter.drawPolygon(self._band(profile.along_m[run], top[run], floor))

    def _paint_buildings(self, painter: QPainter, profile: PathProfile) -> None:
        for one in sorted(profile.obstacles, key=lambda one: one.blocks):
            painter.setPen(QPen(theme.current().ink(VERMILION if one.blocks else GREY), 1))
            painter.setBrush(_wall(one))
            painter.drawRect(self._outline(one))
        for one in [one for one in profile.obstacles if one.id == profile.blocker][:1]:
            roof = self._outline(one)
            self._caption(painter, QPointF(roof.center().x(), roof.top()), one.id, theme.current().bad)

    def _paint_ground(self, painter: QPainter, profile: PathProfile) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(_fill(_EARTH))
        for run in _runs(np.isfinite(profile.ground_m)):
            floor = np.full(len(run), self.low[1])
            painter.drawPolygon(self._band(profile.along_m[run], profile.ground_m[run], floor))

    def _paint_link(self, painter: QPainter, profile: PathProfile) -> None:
        colours, along, line = theme.current(), profile.along_m, profile.line_m
        if np.isfinite(line).all():
            painter.setPen(Qt.PenStyle.NoPen)
            for radius, opacity in ((profile.fresnel_m, 70), (profile.clearance_m, 180)):
                painter.setBrush(_fill(SKY, opacity))
                painter.drawPolygon(self._band(along, line + radius, line - radius))
            painter.setPen(QPen(colours.ink(BLUE), 1.2))
            painter.drawLine(self.place(0, line[0]), self.place(along[-1], line[-1]))
        for end, at in zip(profile.ends, (0.0, profile.length_m), strict=True):
            if np.isfinite(end.ground_m):
                top = self.place(at, end.ground_m + end.mast_m)
                painter.setPen(QPen(QColor(colours.text), 2))
                painter.setBrush(QColor(colours.text))
                painter.drawLine(self.place(at, end.ground_m), top)
                painter.drawEllipse(top, 2.5, 2.5)
                self._caption(painter, top, end.id, colours.text)

    def _caption(self, painter: QPainter, above: QPointF, text: str, colour: str) -> None:
        box, text = self.box(), self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, 200)
        width = self.fontMetrics().horizontalAdvance(text)
        painter.setPen(QColor(colour))
        x = min(max(above.x() - width / 2, box.left() + 2), box.right() - width - 2)
        baseline = QPointF(x, above.y() - 8)
        backing = QRectF(self.fontMetrics().boundingRect(text)).translated(baseline).adjusted(-2, 0, 2, 0)
        veil = QColor(theme.current().panel)
        veil.setAlpha(160)
        painter.fillRect(backing, veil)
        painter.drawText(baseline, text)


def _covers(profile: PathProfile) -> list[tuple[Floats, str, QBrush, bool]]:
    """The top of the trees and of the rasters' roofs, each with its name, its fill and whether it blocks."""
    covers = (
        (profile.canopy_m, "Trees", _fill(GREEN, 130), profile.trees_block),
        (
            profile.surface_m,
            "Roofs" if profile.only_roofs else "Surface",
            _fill(GREY, 90),
            profile.surface_blocks,
        ),
    )
    return [
        (top, name, brush, blocks)
        for top, name, brush, blocks in covers
        if top is not None and np.isfinite(top).any()
    ]


def _runs(marked: Bools) -> list[Ints]:
    """The rows of each unbroken stretch of marked samples."""
    rows = np.flatnonzero(marked)
    return np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []


def _fill(colour: str, opacity: int = 255) -> QBrush:
    ink = theme.current().ink(colour)
    ink.setAlpha(opacity)
    return QBrush(ink)


def _wall(one: Obstacle) -> QBrush:
    brush = _fill(VERMILION if one.blocks else GREY, 255 if one.beside else 130)
    brush.setStyle(Qt.BrushStyle.BDiagPattern if one.beside else Qt.BrushStyle.SolidPattern)
    return brush
