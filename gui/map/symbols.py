"""Marker shapes, colour ramps and legend swatches."""

import math
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QLinearGradient, QPainter, QPainterPath, QPen, QPolygonF

from ...engine.arrays import Floats
from ...engine.style import Shade, Symbol
from ..theme import Theme

AREA_OPACITY = 0.26
CASING = "#20242B"  # Round a halo, so that it shows on any colour.
_CORNERS = {
    "square": (4, 1.25, 45),
    "diamond": (4, 1.15, 0),
    "triangle": (3, 1.25, 0),
    "hexagon": (6, 1.1, 0),
}


def blank_image(width: float, height: float, ratio: float) -> QImage:
    size = math.ceil(width * ratio), math.ceil(height * ratio)
    image = QImage(*size, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(Qt.GlobalColor.transparent)
    return image


def smooth_painter(image: QImage) -> QPainter:
    painter = QPainter(image)
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
    return painter


def faded(colour: str | QColor, opacity: float) -> QColor:
    made = QColor(colour)
    made.setAlphaF(opacity)
    return made


def ramp(shade: Shade, share: Floats) -> Floats:
    """Red, green and blue from 0 to 255, for shares of the way from `low` to `high`."""
    stops = [QColor(colour) for colour in shade.colours]
    channels = np.array([(stop.red(), stop.green(), stop.blue()) for stop in stops]).T
    return np.stack([np.interp(share, np.linspace(0, 1, len(stops)), one) for one in channels], axis=-1)


def shares(shade: Shade, values: Floats) -> Floats:
    return np.clip((values - shade.low) / ((shade.high - shade.low) or 1.0), 0, 1)


def gradient(shade: Shade, box: QRectF) -> QLinearGradient:
    made = QLinearGradient(box.topLeft(), box.topRight())
    for number, colour in enumerate(shade.colours):
        made.setColorAt(number / max(len(shade.colours) - 1, 1), QColor(colour))
    return made


@lru_cache(maxsize=512)
def sprite(mark: str, colour: str, diameter: float, rim: str | None, ratio: float) -> QImage:
    """A marker centred in an image. Without a `rim` it is a halo: a ring in the colour."""
    side = math.ceil(diameter * 1.3) + 6
    image = blank_image(side, side, ratio)
    with smooth_painter(image) as painter:
        painter.translate(image.width() / ratio / 2, image.height() / ratio / 2)
        path = _marker(mark, diameter / 2)
        if rim is None:
            painter.strokePath(
                path, QPen(faded(CASING, 0.75), 3.8) if diameter > 10 else QPen(faded(CASING, 0.3), 2.2)
            )
            painter.strokePath(path, QPen(QColor(colour), 2.2 if diameter > 10 else 1.6))
        elif mark == "cross":
            painter.strokePath(path, QPen(QColor(colour), max(1.0, diameter / 4.5)))
        else:
            if diameter >= 4.5:
                painter.strokePath(path, QPen(QColor(rim), 1.8))
            painter.fillPath(path, faded(colour, 1 if diameter > 3 else 0.65))  # Specks come in thousands.
    return image


def _marker(mark: str, radius: float) -> QPainterPath:
    path = QPainterPath()
    if mark == "cross":
        for side in (-0.8 * radius, 0.8 * radius):
            path.moveTo(-0.8 * radius, side)
            path.lineTo(0.8 * radius, -side)
    elif mark == "star" or mark in _CORNERS:
        corners, stretch, turn = _CORNERS.get(mark, (10, 1.3, 0))
        angles = np.radians(turn + np.arange(corners) * 360 / corners)
        radii = radius * stretch * (np.resize([1, 0.47], corners) if mark == "star" else np.ones(corners))
        points = zip(radii * np.sin(angles), -radii * np.cos(angles), strict=True)
        path.addPolygon(QPolygonF([QPointF(x, y) for x, y in points]))
        path.closeSubpath()
    else:
        path.addEllipse(QPointF(), radius, radius)
    return path


def line_pen(colour: QColor, width: float, mark: str) -> QPen:
    style = Qt.PenStyle.DashLine if mark == "dash" else Qt.PenStyle.SolidLine
    return QPen(colour, width, style, Qt.PenCapStyle.FlatCap)


def paint_swatch(
    painter: QPainter, box: QRectF, symbol: Symbol, theme: Theme, *, area: bool = False, halo: bool = False
) -> None:
    """A symbol as a legend shows it. With `area`, the features under a marker symbol are polygons."""
    ink = QColor(symbol.colour) if halo else theme.ink(symbol.colour)
    if symbol.mark in ("line", "dash"):
        painter.setPen(line_pen(ink, max(1.2, symbol.size * 1.3), symbol.mark))
        painter.drawLine(QPointF(box.left(), box.center().y()), QPointF(box.right(), box.center().y()))
    elif symbol.mark == "area" or area:
        painter.setPen(QPen(faded(ink, 0.7), 1))
        painter.setBrush(faded(ink, AREA_OPACITY))
        painter.drawRect(QRectF(box.center().x() - 7, box.center().y() - 5, 14, 10))
    else:
        diameter, ratio = min(max(symbol.size * 1.3, 4), 11), painter.device().devicePixelRatioF()
        image = sprite(symbol.mark, ink.name(), diameter, None if halo else theme.land, ratio)
        painter.drawImage(box.center() - QPointF(image.width(), image.height()) / ratio / 2, image)
