"""The export dialog's list of formats, of which any number can be ticked."""

from collections.abc import Collection, Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QGuiApplication, QMouseEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStyle, QStyleOptionViewItem

from ...io.exporting import Format

_STATE = Qt.CheckState


def ticked_item(text: str, parent: QListWidget, ticked: bool) -> QListWidgetItem:
    item = QListWidgetItem(text)
    item.setCheckState(_STATE.Checked if ticked else _STATE.Unchecked)
    parent.addItem(item)
    return item


class FormatList(QListWidget):
    """A lone tick follows the highlight, so one format takes one click. The boxes add and remove others.

    From the keyboard, Ctrl with an arrow leaves the tick behind, and Space adds another.
    """

    changed = Signal()

    def __init__(self, formats: Sequence[Format]) -> None:
        super().__init__()
        self.offered, self._on_box = formats, False
        for one in formats:
            ticked_item(one.title, self, False)
        self.currentRowChanged.connect(self._highlighted)
        self.itemChanged.connect(lambda _: self.changed.emit())

    @property
    def highlighted(self) -> Format:
        return self.offered[self.currentRow()]

    @property
    def ticked(self) -> list[Format]:
        return [one for row, one in enumerate(self.offered) if self.item(row).checkState() == _STATE.Checked]

    def tick(self, suffixes: Collection[str]) -> None:
        """Just these; or the first format, if none of them is offered."""
        rows = [row for row, one in enumerate(self.offered) if one.suffix in suffixes] or [0]
        with QSignalBlocker(self):
            self.setCurrentRow(rows[0])
            for row in range(self.count()):
                self.item(row).setCheckState(_STATE.Checked if row in rows else _STATE.Unchecked)
        self.changed.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        option, at = QStyleOptionViewItem(), event.position().toPoint()
        self.initViewItemOption(option)
        option.rect = self.visualRect(self.indexAt(at))
        option.features |= QStyleOptionViewItem.ViewItemFeature.HasCheckIndicator
        box = self.style().subElementRect(QStyle.SubElement.SE_ItemViewItemCheckIndicator, option, self)
        self._on_box = box.contains(at)
        super().mousePressEvent(event)
        self._on_box = False

    def _highlighted(self) -> None:
        keeping = self._on_box or QGuiApplication.keyboardModifiers() & Qt.KeyboardModifier.ControlModifier
        if len(self.ticked) <= 1 and not keeping:
            self.tick([self.highlighted.suffix])
        else:
            self.changed.emit()
