"""The import dialog's choice of rows: a column, and a list of its values to tick."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from ..widgets import Choice, column, label, row, text_field
from .import_advice import OPTIONS

Where = Mapping[str, Sequence[str]]
_VALUE = Qt.ItemDataRole.UserRole
_MOST_ROWS_SHOWN = 7


class RowFilter(QWidget):
    """A column with too many values to list has them typed. With none chosen, every row is read."""

    def __init__(
        self,
        columns: Sequence[str],
        values: Mapping[str, Mapping[str, int]],
        where: Where,
        changed: Callable[[Where], object],
    ) -> None:
        super().__init__()
        self._values, self._where, self._changed = values, dict(where), changed
        self._name = next(iter(where), "")
        self.columns = Choice("Filter column", self._choose)
        self.columns.offer([("(all rows)", ""), *((str(one), one) for one in columns)], self._name)
        self.columns.explain(["", *(_sample(values.get(one, {})) for one in columns)])
        self.ticks = QListWidget()
        self.ticks.setAccessibleName("Values to keep")
        self.ticks.setProperty("kind", "boxed")
        self.ticks.setUniformItemSizes(True)
        self.ticks.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.ticks.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.ticks.itemChanged.connect(self._ticked)
        help = "Case does not matter, and * stands for any text."
        self.typed = text_field("Filter values", "", "Type values, with commas between", help)
        self.typed.editingFinished.connect(self._typed)
        heading = row(label(OPTIONS["where"]), self.columns, spacing=10, grow=(1,))
        self.setLayout(column(heading, self.ticks, self.typed, spacing=4))
        self._list()

    def resume(self, before: "RowFilter") -> None:
        """Stay on the column, and at the place in its list, that an earlier form had reached."""
        if not self._where and self.columns.findText(before._name) > 0:
            self._name = before._name
            self.columns.show_value(self._name)
            self._list()
        if self._name == before._name:
            self.ticks.setAutoScroll(False)
            self.ticks.setCurrentRow(before.ticks.currentRow())
            self.ticks.setAutoScroll(True)
            self.ticks.doItemsLayout()
            self.ticks.verticalScrollBar().setValue(before.ticks.verticalScrollBar().value())

    def _choose(self, name: str) -> None:
        self._where.pop(self._name, None)
        self._name = name
        self._list()
        self._changed(dict(self._where))

    def _list(self) -> None:
        """A chosen value that is not in the list, such as a pattern, is in the field beneath it."""
        held, chosen = self._values.get(self._name, {}), self._where.get(self._name, ())
        ticked, known = {one.casefold() for one in chosen}, {one.casefold() for one in held}
        with QSignalBlocker(self.ticks):
            self.ticks.clear()
            for value, rows in held.items():
                item = QListWidgetItem(f"{value or '(blank)'} ({rows:,})", self.ticks)
                item.setData(_VALUE, value)
                item.setCheckState(
                    Qt.CheckState.Checked if value.casefold() in ticked else Qt.CheckState.Unchecked
                )
        self.ticks.setFixedHeight(min(len(held), _MOST_ROWS_SHOWN) * max(self.ticks.sizeHintForRow(0), 0) + 6)
        self.ticks.setVisible(bool(held))
        self.typed.setText(", ".join(one for one in chosen if one.casefold() not in known))
        self.typed.setVisible(bool(self._name))

    def _ticked(self, changed: QListWidgetItem) -> None:
        """Values that differ only in case are one to the importer, so they are ticked together."""
        with QSignalBlocker(self.ticks):
            for item in self._items():
                if item.data(_VALUE).casefold() == changed.data(_VALUE).casefold():
                    item.setCheckState(changed.checkState())
        self._apply()

    def _typed(self) -> None:
        if self.typed.isModified():
            self.typed.setModified(False)
            self._apply()

    def _items(self) -> list[QListWidgetItem]:
        return [self.ticks.item(number) for number in range(self.ticks.count())]

    def _apply(self) -> None:
        chosen = [item.data(_VALUE) for item in self._items() if item.checkState() == Qt.CheckState.Checked]
        chosen += [value.strip() for value in self.typed.text().split(",") if value.strip()]
        self._where = {
            name: values for name, values in (self._where | {self._name: chosen}).items() if values
        }
        self._changed(dict(self._where))


def _sample(values: Mapping[str, int]) -> str:
    text = ", ".join(filter(None, values))
    return text if len(text) <= 48 else text[:47] + "…"
