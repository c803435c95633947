"""The legend that floats on the map. It lists only what is drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFont, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ...engine.style import GREY, Shade, Symbol
from .. import theme
from ..icons import icon
from ..state.layer import MapLayer
from ..wording import column_title, value_text
from .rasters import CATEGORY_COLOURS
from .symbols import faded, gradient, paint_swatch

_PAD, _SWATCH = 9, 20
_UNLISTED = ("streets", "buildings", "terrain")


@dataclass(frozen=True)
class Entry:
    """A symbol, a shade, or with neither just a remark."""

    text: str
    symbol: Symbol | None = None
    shade: Shade | None = None
    area: bool = False
    halo: bool = False

    @property
    def lines(self) -> int:
        return 2 if self.shade else 1


def entries(layers: Sequence[MapLayer]) -> list[Entry]:
    """From the top layer down, each label once."""
    listed: dict[str, Entry] = {}
    for layer in reversed(layers):
        for entry in () if layer.role in _UNLISTED else _entries(layer):
            if entry.text:
                listed.setdefault(entry.text, entry)
    return list(listed.values())


def _entries(layer: MapLayer) -> Iterator[Entry]:
    style = layer.style
    if layer.raster and not style.shade:
        yield Entry(f"{style.title}, a colour each", Symbol("", CATEGORY_COLOURS[0], "area"))
    if not layer.raster and (not style.shade or len(layer.symbols) > 1):
        for symbol, _ in layer.symbols:
            shown = replace(symbol, colour=GREY) if style.shade else symbol
            yield Entry(symbol.label, shown, area=layer.dimension == 2, halo=layer.halo)
    if style.shade:
        yield Entry(style.shade.label, shade=style.shade)
    if style.width_by and len(layer.table):
        yield Entry(f"Width: {column_title(style.width_by)}")


class Legend(QWidget):
    """A click folds it down to its heading."""

    resized = Signal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.entries: list[Entry] = []
        self.folded = False
        font = QFont(self.font())
        font.setPointSizeF(font.pointSizeF() * 0.9)
        self.setFont(font)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName("Legend")

    def describe(self, layers: Sequence[MapLayer]) -> None:
        if (found := entries(layers)) != self.entries:
            self.entries = found
            self._fit()

    def _fit(self) -> None:
        metrics, shown = self.fontMetrics(), [] if self.folded else self.entries
        widest = max([metrics.horizontalAdvance(entry.text) for entry in shown] + [56])
        self.resize(
            widest + _SWATCH + 2 * _PAD + 8, self._line * (1 + sum(e.lines for e in shown)) + _PAD + 2
        )
        self.resized.emit()
        self.update()

    @property
    def _line(self) -> int:
        return self.fontMetrics().height() + 3

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.folded = not self.folded
        self._fit()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colours.line))
            painter.setBrush(faded(colours.panel, 0.94))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
            box = QRectF(_PAD, 5, self.width() - 2 * _PAD, self._line)
            self._write(painter, box, "Legend", colours.muted)
            icon("right" if self.folded else "down", "muted").paint(painter, self.width() - 21, 8, 12, 12)
            for entry in () if self.folded else self.entries:
                self._paint_entry(painter, box.translated(0, self._line), entry)
                box.translate(0, self._line * entry.lines)

    def _paint_entry(self, painter: QPainter, box: QRectF, entry: Entry) -> None:
        colours = theme.current()
        if entry.symbol:
            swatch = QRectF(box.left(), box.top(), _SWATCH, box.height())
            paint_swatch(painter, swatch, entry.symbol, colours, area=entry.area, halo=entry.halo)
        indented = box if entry.shade else box.adjusted(_SWATCH + 6, 0, 0, 0)
        self._write(
            painter, indented, entry.text, colours.text if entry.symbol or entry.shade else colours.muted
        )
        if shade := entry.shade:
            low, high = (value_text(float(end), shade.column) for end in (shade.low, shade.high))
            box, advance = box.translated(0, self._line), self.fontMetrics().horizontalAdvance
            self._write(painter, box, low, colours.muted)
            self._write(painter, box.adjusted(box.width() - advance(high) - 1, 0, 0, 0), high, colours.muted)
            corner = QPointF(box.left() + advance(low) + 5, box.center().y() - 4)
            bar = QRectF(corner, QPointF(box.right() - advance(high) - 6, corner.y() + 8))
            painter.fillRect(bar, gradient(shade, bar))

    @staticmethod
    def _write(painter: QPainter, box: QRectF, text: str, colour: str) -> None:
        painter.setPen(QColor(colour))
        painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)
