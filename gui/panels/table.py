"""The attribute table of the current layer. It shares its selection with the map."""

from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt, QTimer
from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QCheckBox, QLineEdit

from ...engine.arrays import Bools, Ints
from ...engine.errors import InputError
from ...io.text import inert
from ..context import Context
from ..flows.what_if import editable_columns
from ..state.filtering import filtered
from ..state.layer import MapLayer
from ..widgets import Choice, Slot, button, column, label, restyle, row, text_field
from .panel import Panel
from .table_model import FrameModel, fit_columns, ordered, table_view

_MOST_RANGES = 300  # Qt slows badly with more, so a scattered selection is then shown on its own.
_MOST_OFFERS = 3
_FILTER_HELP = (
    "Text to find in any cell, or conditions with =, !=, <, <=, >, >=, contains or is blank.",
    "Join them with and, or and brackets: kind = wireless and utilisation > 80%",
)


def _name(layer: MapLayer) -> str:
    return ("Plan: " if layer.group == "plan" else "") + layer.title


class TablePanel(Panel):
    def __init__(self, context: Context) -> None:
        display = context.display
        super().__init__(context, display.changed, display.current_changed, display.selected)
        self.layer: MapLayer | None = None
        self._sort: tuple[str, bool] | None = None
        self._listed_for: object = None
        self._selected_for: object = None
        self._syncing = self._refused = False
        self._elsewhere = Slot()
        self.model = FrameModel(self._edit)
        self.view = table_view(self.model, "Attribute table")
        self.view.horizontalHeader().sectionClicked.connect(self.sort_by)
        self.view.horizontalHeader().setSortIndicatorShown(True)
        self.view.selectionModel().selectionChanged.connect(self._share_selection)
        self.layers = Choice("Layer", display.set_current)
        self.layers.setMinimumContentsLength(20)
        self.filter, self.only_selected = self._filter_box(), QCheckBox("Selected only")
        self.count, self.reading = label(kind="muted"), label(wrap=True)
        self.reading.setContentsMargins(8, 0, 8, 4)
        self.only_selected.toggled.connect(self.invalidate)
        QShortcut(
            QKeySequence.StandardKey.Copy, self.view, self.copy, context=Qt.ShortcutContext.WidgetShortcut
        )
        zoom = button("Zoom to selection", lambda: display.select(display.selection, zoom=True), "link")
        listed = button("Select all listed", self.view.selectAll, "link")
        bar = (self.layers, self.filter, self.only_selected, listed, zoom, None, self.count)
        self.setLayout(
            column(
                row(*bar, spacing=12, margins=6, grow=(1,)),
                row(self.reading, self._elsewhere, grow=(0,)),
                self.view,
                spacing=0,
                grow=(2,),
            )
        )
        self.reading.hide()

    def refresh(self) -> None:
        tables = [layer for layer in reversed(self.display.layers) if not layer.raster and len(layer.table)]
        layer = next(
            (one for one in tables if one.key == self.display.current), tables[0] if tables else None
        )
        names = [(_name(one), one.key) for one in tables]
        self.layers.offer(names, layer.key if layer else None)
        before, self.layer = self.layer, layer
        if layer is None:
            self.model.show(pd.DataFrame())
            self._listed_for = None
            return
        other = before is None or before.key != layer.key
        if other:
            self._sort = None
            self.filter.setText(self.filter.text() if self._refused and self._suits(layer) else "")
        self._syncing = True
        self._list_rows(layer, fit=other or list(layer.table) != list(self.model.table))
        self._show_selection(layer)
        self._syncing = False

    def sort_by(self, section: int) -> None:
        name = self.model.columns[section]
        self._sort = name, self._sort == (name, False)
        self.invalidate()

    def copy(self) -> None:
        """The selected rows, as text that a spreadsheet takes."""
        table = pd.DataFrame(self.model.table.iloc[self._picked_rows()][self.model.columns]).map(inert)
        QGuiApplication.clipboard().setText(table.rename(columns=inert).to_csv(sep="\t", index=False))

    def _filter_box(self) -> QLineEdit:
        box = text_field("Filter", "", "Filter: text, or as in length > 200", *_FILTER_HELP)
        pause = QTimer(self, singleShot=True, interval=200)
        box.setClearButtonEnabled(True)
        box.setMinimumWidth(200)
        box.textChanged.connect(lambda: pause.start())
        pause.timeout.connect(self.invalidate)
        return box

    def _filtered(self, layer: MapLayer) -> Bools:
        """A filter that is not understood hides nothing, as an empty table would read as good news."""
        try:
            rows, reading, remark = filtered(layer.table, self.filter.text(), layer.column)
            text, kind = f"Rows where {reading}. " * bool(reading) + remark, "warning" if remark else "muted"
        except InputError as error:
            rows, text, kind = np.ones(len(layer.table), np.bool_), f"Not filtered. {error}", "error"
        self.reading.setText(text)
        self.reading.setVisible(bool(text))
        restyle(self.reading, "kind", kind)
        restyle(self.filter, "state", "wrong" if kind == "error" else "")
        self._refused = kind == "error"
        others = [one for one in self.display.layers if self._refused and self._suits(one)][::-1]
        links = [
            button(f"Filter {_name(one)}", partial(self.display.set_current, one.key), "link")
            for one in others[:_MOST_OFFERS]
        ]
        self._elsewhere.fill(row(*links, label(), spacing=14) if links else None)
        return rows

    def _suits(self, layer: MapLayer) -> bool:
        """Whether the filter is a condition on its columns."""
        with suppress(InputError):
            return bool(
                len(layer.table) and filtered(layer.table.head(), self.filter.text(), layer.column).reading
            )
        return False

    def _list_rows(self, layer: MapLayer, *, fit: bool) -> None:
        selection = self.display.selection if self.only_selected.isChecked() else None
        if (wanted := (layer, self.filter.text(), self._sort, selection)) == self._listed_for:
            return
        self._listed_for, self._selected_for = wanted, None
        mask = self._filtered(layer)
        rows = np.flatnonzero(mask if selection is None else mask & layer.selected(selection))
        sort = self._sort if self._sort and self._sort[0] in layer.table else None
        rows = ordered(layer.table[sort[0]], rows, sort[1]) if sort else rows
        typed = editable_columns(layer.role or "") if layer.group == "input" else []
        editable = (
            set(layer.table) if layer.role == "radios" else {c.name for c in typed if c.kind != "status"}
        )
        scrolled = self.view.verticalScrollBar().value()
        self.model.show(layer.table, rows, editable, layer.column)
        fit_columns(self.view, self.model) if fit else self.view.verticalScrollBar().setValue(scrolled)
        order = Qt.SortOrder.DescendingOrder if sort and sort[1] else Qt.SortOrder.AscendingOrder
        self.view.horizontalHeader().setSortIndicator(
            self.model.columns.index(sort[0]) if sort else -1, order
        )

    def _show_selection(self, layer: MapLayer) -> None:
        selection = self.display.selection
        shown = np.flatnonzero(layer.selected(selection)[self.model.rows])
        self.count.setText(f"{len(self.model.rows):,} of {len(layer.table):,} rows, {len(shown):,} selected")
        if selection == self._selected_for:
            return
        self._selected_for = selection
        runs = np.split(shown, np.flatnonzero(np.diff(shown) > 1) + 1) if len(shown) else []
        if len(runs) > _MOST_RANGES:
            self.only_selected.setChecked(True)
            return
        ranges, last = QItemSelection(), len(self.model.columns) - 1
        for run in runs:
            ranges.select(self.model.index(int(run[0]), 0), self.model.index(int(run[-1]), last))
        self.view.selectionModel().select(ranges, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if runs:
            self.view.scrollTo(self.model.index(int(shown[0]), max(self.view.columnAt(1), 0)))

    def _picked_rows(self) -> Ints:
        ranges = self.view.selectionModel().selection()
        parts = [
            self.model.rows[one.top() : one.bottom() + 1] for one in map(ranges.at, range(ranges.count()))
        ]
        return np.concatenate([np.empty(0, np.int64), *parts])

    def _share_selection(self) -> None:
        if self.layer and not self._syncing:
            self._selected_for = selection = self.layer.selection(self._picked_rows())
            if self.only_selected.isChecked():  # Picking among the listed rows does not drop the others.
                self._listed_for = self.layer, self.filter.text(), self._sort, selection
            self.display.select(selection)

    def _edit(self, at: int, name: str, text: str) -> bool:
        if not self.layer:
            return False
        role, feature_id = self.layer.feature(at)
        if role == "radios":
            try:
                self.context.catalogue.set_cell(at, name, text)
            except InputError as error:
                self.context.messages.warn(str(error))
                return False
            return True
        typed = next(one for one in editable_columns(role) if one.name == name)
        return self.context.what_if.set_cells(role, [feature_id], typed, text)
