"""What is written on the map itself: the scale bar, the data credit, and tags beside the cursor."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPolygonF

from ...engine.quantities import METRES_IN
from ...io.charts import round_below
from .. import theme, units
from .symbols import faded
from .view import View

_LONGEST_BAR_PX = 130


def paint_scale_bar(painter: QPainter, view: View) -> None:
    colours, (length, unit) = (
        theme.current(),
        units.current().scale_bar(_LONGEST_BAR_PX * view.pixel_m, round_below),
    )
    right, bottom = view.width - 14.5, view.height - 26.5
    left = right - length * METRES_IN[unit] / view.pixel_m
    box = QRectF(left - 7, bottom - 20, right - left + 14, 26)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(faded(colours.land, 0.8))
    painter.drawRoundedRect(box, 4, 4)
    painter.setPen(QPen(QColor(colours.text), 1.2))
    corners = ((left, bottom - 5), (left, bottom), (right, bottom), (right, bottom - 5))
    painter.drawPolyline(QPolygonF([QPointF(*corner) for corner in corners]))
    text = f"{length:,g} {unit}"
    painter.drawText(box.adjusted(0, 0, 0, -6), Qt.AlignmentFlag.AlignCenter, text)


def paint_credit(painter: QPainter, area: QRectF, credits: Sequence[str]) -> None:
    if not credits:
        return
    font = QFont(painter.font())
    font.setPointSizeF(font.pointSizeF() * 0.8)
    painter.setFont(font)
    metrics = painter.fontMetrics()
    text = metrics.elidedText(" · ".join(credits), Qt.TextElideMode.ElideMiddle, int(area.width()) - 12)
    box = QRectF(0, 0, metrics.horizontalAdvance(text) + 12, metrics.height() + 3)
    box.moveBottomRight(area.bottomRight())
    painter.fillRect(box, faded(theme.current().land, 0.8))
    painter.setPen(QColor(theme.current().muted))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def paint_tag(painter: QPainter, beside: QPointF, text: str) -> None:
    colours, metrics = theme.current(), painter.fontMetrics()
    box = QRectF(beside.x() + 12, beside.y() + 10, metrics.horizontalAdvance(text) + 14, metrics.height() + 8)
    box.moveRight(min(box.right(), painter.device().width() - 4))
    painter.setPen(QColor(colours.line))
    painter.setBrush(QColor(colours.panel))
    painter.drawRoundedRect(box, 4, 4)
    painter.setPen(QColor(colours.text))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
