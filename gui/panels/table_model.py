"""A DataFrame as a Qt table, sorted on whole columns at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QAbstractItemView, QTableView

from ...engine.arrays import Ints
from ...engine.columns import Column
from ...io.text import shown
from ..wording import tip, typed_text

Index = QModelIndex | QPersistentModelIndex
Describe = Callable[[Any], Column]
_ROOT = QModelIndex()
_ROLE = Qt.ItemDataRole
_NUMBERS = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class FrameModel(QAbstractTableModel):
    """`rows` are the table's rows in the order shown. Cells of the `editable` columns go to `edited`."""

    def __init__(self, edited: Callable[[int, str, str], bool] | None = None) -> None:
        super().__init__()
        self.table = pd.DataFrame()
        self.rows: Ints = np.empty(0, np.int64)
        self.columns: list[Any] = []
        self._values: list[Any] = []
        self._declared: list[Column] = []
        self._edited = edited
        self._editable: set[str] = set()

    def show(
        self,
        table: pd.DataFrame,
        rows: Ints | None = None,
        editable: set[str] | None = None,
        describe: Describe = Column.undeclared,
    ) -> None:
        self.beginResetModel()
        self.table, self._editable = table, editable or set()
        self.rows = np.arange(len(table)) if rows is None else rows
        kept = [(name, values.array) for name, values in table.items() if name != "geometry"]
        self.columns, self._values = [name for name, _ in kept], [values for _, values in kept]
        self._declared = list(map(describe, self.columns))
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> Any:
        if role == _ROLE.TextAlignmentRole:
            return _NUMBERS if self._values[index.column()].dtype.kind in "iuf" else None
        if role not in (_ROLE.DisplayRole, _ROLE.EditRole):
            return None
        value = self._values[index.column()][self.rows[index.row()]]
        if role == _ROLE.EditRole and isinstance(value, float):
            return "" if np.isnan(value) else typed_text(value, self._declared[index.column()])
        return self.text(value, self._declared[index.column()])

    def text(self, value: object, column: Column) -> str:
        return shown(value, column)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _ROLE.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return self.row_title(section) if role == _ROLE.DisplayRole else None
        column = self._declared[section]
        if role == _ROLE.ToolTipRole and column.help:
            return tip(column.name, column.help)
        return column.title if role == _ROLE.DisplayRole else None

    def row_title(self, section: int) -> str:
        return ""

    def flags(self, index: Index) -> Qt.ItemFlag:
        plain = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        editable = index.isValid() and self.columns[index.column()] in self._editable
        return plain | Qt.ItemFlag.ItemIsEditable if editable else plain

    def setData(self, index: Index, value: Any, role: int = _ROLE.EditRole) -> bool:
        if not self._edited or value == self.data(index, _ROLE.EditRole):
            return False
        return self._edited(int(self.rows[index.row()]), self.columns[index.column()], str(value))


def ordered(values: pd.Series, rows: Ints, descending: bool) -> Ints:
    """The rows by their values, with blanks last. Ids that are all digits go by number."""
    keys = values.iloc[rows].set_axis(rows)
    if keys.dtype.kind not in "biufM":
        keys = keys.astype(str).str.lower()
        keys = keys.str.zfill(24) if keys.head(50).str.isdigit().all() else keys
    return np.asarray(keys.sort_values(ascending=not descending, kind="stable").index)


def table_view(model: FrameModel, name: str) -> QTableView:
    view = QTableView()
    view.setModel(model)
    view.setAccessibleName(name)
    view.setWordWrap(False)
    view.setTabKeyNavigation(False)
    view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    view.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
    view.verticalHeader().hide()
    view.verticalHeader().setDefaultSectionSize(view.fontMetrics().height() + 8)
    view.horizontalHeader().setHighlightSections(False)
    return view


def fit_columns(view: QTableView, model: FrameModel) -> None:
    """Going by the first rows, which is much quicker than asking the view."""
    advance = view.fontMetrics().horizontalAdvance
    for number in range(len(model.columns)):
        title = model.headerData(number, Qt.Orientation.Horizontal)
        texts = [model.data(model.index(at, number)) for at in range(min(len(model.rows), 12))]
        view.setColumnWidth(number, min(max([advance(title) + 14, *map(advance, texts)]) + 24, 320))
