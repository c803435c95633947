"""The legend, in a strip beneath the map so that it hides none of it. It lists only what is drawn."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QHelpEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from ...engine.roles import roles_with
from ...io.legend import Key
from .. import theme
from ..glossary import explain_at
from ..state.layer import MapLayer
from ..ui_priority import ui_priority
from .symbols import gradient, paint_swatch

_PLAIN = set(roles_with("surroundings")) - {"ducts"}  # These need no explaining.
_PAD, _GAP, _SWATCH, _RAMP = 10, 14, 16, 64


def entries(layers: Sequence[MapLayer]) -> list[Key]:
    """From the top layer down, each label once."""
    explained = (layer for layer in reversed(layers) if layer.role not in _PLAIN)
    return list({key.text: key for layer in explained for key in layer.keys if key.text}.values())


def _ends(entry: Key) -> list[str]:
    return [entry.shade.text(end) for end in (entry.shade.low, entry.shade.high)] if entry.shade else []


class Legend(QWidget):
    """Entries flow across as many lines as they need. Two are always kept, so that the map seldom moves."""

    def __init__(self) -> None:
        super().__init__()
        self.entries: list[Key] = []
        self._boxes: list[QRectF] = []
        font = QFont(self.font())
        font.setPointSizeF(font.pointSizeF() * 0.92)
        self.setFont(font)
        self.setAccessibleName("Legend")

    def describe(self, layers: Sequence[MapLayer]) -> None:
        if (found := entries(layers)) != self.entries:
            self.entries = found
            self.setAccessibleDescription(", ".join(entry.text for entry in found))
            self._flow()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            under = (
                key.text
                for key, box in zip(self.entries, self._boxes, strict=True)
                if box.contains(event.pos())
            )
            return explain_at(event, next(under, ""), self)
        return super().event(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._flow()

    @ui_priority()
    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.panel))
            painter.fillRect(0, 0, self.width(), 1, QColor(colours.line))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for entry, box in zip(self.entries, self._boxes, strict=True):
                self._paint_entry(painter, QRectF(box), entry)

    def _flow(self) -> None:
        line, x, y = self.fontMetrics().height() + 5, _PAD, 4
        self._boxes = []
        for entry in self.entries:
            width = self.fontMetrics().horizontalAdvance(entry.text + "".join(_ends(entry)))
            width += _RAMP + 16 if entry.shade else _SWATCH + 4
            if x > _PAD and x + width > self.width() - _PAD:
                x, y = _PAD, y + line
            self._boxes.append(QRectF(x, y, width + 2, line))
            x += width + _GAP
        self.setFixedHeight(max(y, 4 + line) + line + 3)
        self.update()

    def _paint_entry(self, painter: QPainter, box: QRectF, entry: Key) -> None:
        colours = theme.current()

        def write(text: str, colour: str, then_px: int) -> None:
            painter.setPen(QColor(colour))
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)
            box.setLeft(box.left() + self.fontMetrics().horizontalAdvance(text) + then_px)

        if not entry.shade:
            swatch = QRectF(box.left(), box.top(), _SWATCH, box.height())
            paint_swatch(painter, swatch, entry, colours)
            box.setLeft(box.left() + _SWATCH + 4)
        write(entry.text, colours.text, 8)
        if entry.shade:
            write(_ends(entry)[0], colours.muted, 4)
            bar = QRectF(box.left(), box.center().y() - 4, _RAMP, 8)
            painter.setOpacity(entry.opacity)
            painter.fillRect(bar, gradient(entry.shade, bar))
            painter.setOpacity(1)
            box.setLeft(bar.right() + 4)
            write(_ends(entry)[1], colours.muted, 0)
