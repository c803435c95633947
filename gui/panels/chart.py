"""What every chart shares: its axes with round ticks, and a key along the top."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen
from PySide6.QtWidgets import QWidget

from ...io.charts import ticks
from .. import theme

_ALIGN = Qt.AlignmentFlag
_GAP_PX, _RIGHT_PX, _SWATCH_PX = 6, 16, 14


class Chart(QWidget):
    """Axis 0 runs across and axis 1 up. Each has at least `steps` steps between its ticks."""

    def __init__(self, name: str, steps: int = 4) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.low, self.high, self._steps = np.zeros(2), np.ones(2), steps
        self._titles, self._left = ("", ""), 0
        self._ticks: list[dict[float, str]] = []

    def tick_text(self, axis: int, value: float) -> str:
        raise NotImplementedError

    def fit(
        self,
        low: ArrayLike,
        high: ArrayLike,
        titles: tuple[str, str] = ("", ""),
        scales: tuple[float, float] = (1, 1),
    ) -> None:
        """Show the values between these corners. Ticks are round, and are named, after scaling."""
        self.low, self.high, self._titles, self._ticks = np.asarray(low), np.asarray(high), titles, []
        for axis, (start, end, scale) in enumerate(zip(self.low, self.high, scales, strict=True)):
            marks = ticks(start * scale, end * scale, self._steps)
            self._ticks.append({at / scale: self.tick_text(axis, at) for at in marks})
        self._left = max(map(self.fontMetrics().horizontalAdvance, self._ticks[1].values())) + 2 * _GAP_PX

    def box(self) -> QRectF:
        """The plot, inside the ticks and titles."""
        line = self.fontMetrics().height() + _GAP_PX
        below = line * (2 if self._titles[0] else 1)
        return QRectF(self.rect()).adjusted(self._left, line + _GAP_PX, -_RIGHT_PX, -below)

    def place(self, x: float, y: float) -> QPointF:
        box, (across, up) = self.box(), (np.array([x, y]) - self.low) / (self.high - self.low)
        return QPointF(box.left() + across * box.width(), box.bottom() - up * box.height())

    def paint_axes(self, painter: QPainter) -> None:
        colours, box, line = theme.current(), self.box(), self.fontMetrics().height()
        for axis, texts in enumerate(self._ticks):
            for value, text in texts.items():
                x, y = self.place(value, value).toTuple()
                painter.setPen(QColor(colours.line))
                if axis:
                    painter.drawLine(QPointF(box.left(), y), QPointF(box.right(), y))
                    room, side = QRectF(0, y - line / 2, box.left() - _GAP_PX, line), _ALIGN.AlignRight
                else:
                    painter.drawLine(QPointF(x, box.top()), QPointF(x, box.bottom()))
                    room, side = (
                        QRectF(x - box.width(), box.bottom() + 3, 2 * box.width(), line),
                        _ALIGN.AlignHCenter,
                    )
                painter.setPen(QColor(colours.muted))
                painter.drawText(room, side, text)
        painter.setPen(QColor(colours.text))
        painter.drawText(QPointF(_GAP_PX, line), self._titles[1])
        below = QRectF(box.left(), box.bottom() + line + _GAP_PX, box.width(), line)
        painter.drawText(below, _ALIGN.AlignHCenter, self._titles[0])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def paint_key(self, painter: QPainter, key: Mapping[str, QPen | QBrush]) -> None:
        """A pen stands for a line, and a brush for an area."""
        metrics = self.fontMetrics()
        x = max(
            self.box().left(),
            metrics.horizontalAdvance(self._titles[1]) + 4 * _GAP_PX * bool(self._titles[1]),
        )
        middle = metrics.height() - metrics.xHeight() / 2
        for text, look in key.items():
            if isinstance(look, QPen):
                painter.setPen(look)
                painter.drawLine(QPointF(x, middle), QPointF(x + _SWATCH_PX, middle))
            else:
                painter.fillRect(QRectF(x, middle - 5, _SWATCH_PX, 10), look)
            painter.setPen(QColor(theme.current().muted))
            painter.drawText(QPointF(x + _SWATCH_PX + _GAP_PX, metrics.height()), text)
            x += metrics.horizontalAdvance(text) + _SWATCH_PX + 3 * _GAP_PX
