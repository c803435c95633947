"""The trade-off chart of a sweep. Clicking a point picks its run."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF

from ...engine.style import CATEGORY_COLOURS
from ...engine.sweep import trade_off
from ...engine.sweep.job import Result
from ...engine.sweep.trade_off import Curve, Measure, Point
from ...io.sweeping.outputs import tick_text
from .. import theme, units
from ..panels.chart import Chart

_REACH_PX = 14


def shown_title(measure: Measure) -> str:
    return replace(measure, unit=units.current().unit(measure.unit)).title


class TradeOffChart(Chart):
    picked = Signal(object)

    def __init__(self) -> None:
        super().__init__("Trade-off chart")
        self.curves: list[Curve] = []
        self.selected: Result | None = None
        self._axes = (Measure("", ""), Measure("", ""))
        self._captioned = False
        self.setMinimumSize(360, 220)

    def plot(self, results: Sequence[Result], x: Measure, y: Measure) -> None:
        self.curves, self._axes = trade_off.curves(results, x, y), (x, y)
        self._captioned = x.name != trade_off.labelled_by(results)
        if places := [(p.x, up) for p in self._points() for up in (p.y, *self._bound(p))]:
            low, high = np.min(places, axis=0), np.max(places, axis=0)
            margin = np.where(high - low > 1e-9, (high - low) * 0.1, np.maximum(np.abs(high) * 0.05, 0.05))
            scales = units.current().scale(x.unit), units.current().scale(y.unit)
            self.fit(low - margin, high + margin, (shown_title(x), shown_title(y)), scales)
        self.update()

    def clear(self) -> None:
        self.curves, self.selected = [], None
        self.update()

    def tick_text(self, axis: int, value: float) -> str:
        return tick_text(value, self._axes[axis].unit)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        def distance(point: Point) -> float:
            return math.hypot(*(self.place(point.x, point.y) - event.position()).toTuple())

        nearest = min(self._points(), key=distance, default=None)
        if nearest and distance(nearest) <= _REACH_PX:
            self.picked.emit(nearest.result)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.panel))
            painter.setPen(QColor(colours.muted))
            if not self.curves:
                painter.drawText(
                    self.rect(), Qt.AlignmentFlag.AlignCenter, "Each run appears here as it finishes."
                )
                return
            self.paint_axes(painter)
            inks = list(zip(self.curves, cycle(map(colours.ink, CATEGORY_COLOURS))))
            self.paint_key(painter, {curve.name: QPen(ink, 2) for curve, ink in inks if curve.name})
            for curve, ink in reversed(inks):
                self._paint_curve(painter, curve, ink)

    def _points(self) -> list[Point]:
        return [point for curve in self.curves for point in curve.points]

    def _bound(self, point: Point) -> list[float]:
        bound = point.result.plan.bound if point.result.plan else None
        return [bound] if bound is not None and point.best and self._axes[1].name == "objective" else []

    def _paint_curve(self, painter: QPainter, curve: Curve, colour: QColor) -> None:
        line = [point for point in curve.points if point.best]
        painter.setPen(QPen(colour, 1.2, Qt.PenStyle.DotLine))
        painter.drawPolyline(QPolygonF([self.place(p.x, bound) for p in line for bound in self._bound(p)]))
        painter.setPen(QPen(colour, 1.8))
        painter.drawPolyline(QPolygonF([self.place(point.x, point.y) for point in line]))
        for point in curve.points:
            painter.setBrush(colour if point.best else Qt.BrushStyle.NoBrush)
            painter.drawEllipse(self.place(point.x, point.y), 3.5, 3.5)
            if point.result is self.selected:
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(self.place(point.x, point.y), 8, 8)
        taken: list[QRectF] = []
        for at, text in trade_off.captions(curve).items() if self._captioned else ():
            room = QRectF(self.fontMetrics().boundingRect(text)).translated(self.place(*at) + QPointF(8, 17))
            if not any(room.intersects(other) for other in taken):
                painter.drawText(self.place(*at) + QPointF(8, 17), text)
                taken.append(room.adjusted(-3, 0, 3, 0))
