"""A DataFrame as a Qt table, sorted and filtered on whole columns at once."""

import operator
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QAbstractItemView, QTableView

from ...engine.arrays import Bools, Ints
from ..wording import value_text

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_ROLE = Qt.ItemDataRole
_NUMBERS = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_TESTS = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_CONDITION = re.compile(r"(.+?)\s*(<=|>=|!=|=|<|>)\s*(.*)")


def matching(table: pd.DataFrame, text: str) -> Bools:
    """The rows that meet a condition such as `mbps > 50`, or else that have the text in a cell."""
    text, columns = text.strip(), {str(name).lower(): name for name in table if name != "geometry"}
    if (parts := _CONDITION.fullmatch(text)) and parts[1].lower() in columns:
        return _meeting(table[columns[parts[1].lower()]], _TESTS[parts[2]], parts[3].strip("'\""))
    found = np.full(len(table), not text)
    for name in columns.values() if text else ():
        if table[name].dtype.kind in "iuf":
            found |= _meeting(table[name], operator.eq, text)
        else:
            codes, values = pd.factorize(table[name].astype(str))
            found |= np.array([*(text.lower() in value.lower() for value in values.tolist()), False])[codes]
    return found


def _meeting(values: pd.Series, test: Callable[[Any, Any], Any], text: str) -> Bools:
    if values.dtype.kind not in "biuf":
        return np.asarray(test(values.astype(str).fillna("").str.lower(), text.lower()), np.bool_)
    word = {"yes": "1", "true": "1", "no": "0", "false": "0"}.get(text.lower(), text)
    try:
        number = float(word.removesuffix("%")) / (100 if word.endswith("%") else 1)
    except ValueError:
        return np.zeros(len(values), np.bool_)
    return np.asarray(test(values.to_numpy(np.float64, na_value=np.nan), number))


class FrameModel(QAbstractTableModel):
    """`rows` are the table's rows in the order shown. Cells of the `editable` columns go to `edited`."""

    def __init__(self, edited: Callable[[int, str, str], bool] | None = None) -> None:
        super().__init__()
        self.table = pd.DataFrame()
        self.rows: Ints = np.empty(0, np.int64)
        self.columns: list[Any] = []
        self._values: list[Any] = []
        self._edited = edited
        self._editable: set[str] = set()

    def show(self, table: pd.DataFrame, rows: Ints | None = None, editable: set[str] | None = None) -> None:
        self.beginResetModel()
        self.table, self._editable = table, editable or set()
        self.rows = np.arange(len(table)) if rows is None else rows
        kept = [(name, values.array) for name, values in table.items() if name != "geometry"]
        self.columns, self._values = [name for name, _ in kept], [values for _, values in kept]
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
            return "" if np.isnan(value) else f"{value:.12g}"
        return self.text(value, str(self.columns[index.column()]))

    def text(self, value: object, column: str) -> str:
        return value_text(value, column)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _ROLE.DisplayRole) -> Any:
        if role != _ROLE.DisplayRole:
            return None
        return (
            str(self.columns[section])
            if orientation == Qt.Orientation.Horizontal
            else self.row_title(section)
        )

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
    for number, name in enumerate(model.columns):
        texts = [model.data(model.index(at, number)) for at in range(min(len(model.rows), 12))]
        view.setColumnWidth(number, min(max([advance(str(name)) + 14, *map(advance, texts)]) + 24, 320))
