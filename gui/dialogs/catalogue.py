"""The scenario's radio catalogue, as a table to edit."""

from functools import partial

import pandas as pd
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractItemView, QDialog

from ...engine.columns import Column
from ...engine.radio.catalogue_rows import COLUMNS
from ..context import Context
from ..panels.table_model import FrameModel, fit_columns, table_view
from ..widgets import attempted, button, column, label, row

_FIRST = ("id", "family", "cost")  # Prices are edited most, so they stay in view.
_HELP = (
    "Double-click a cell to change it, and point at a heading for its meaning. Changes apply to this "
    "scenario. Powers are used as given: check them against your own regulator's limits."
)


class _Rows(FrameModel):
    def row_title(self, section: int) -> str:
        return str(section + 1)


class CatalogueDialog(QDialog):
    """Follows the project, so an undo or another scenario shows at once."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self._context, history = context, context.document.history
        self.model = _Rows(self._edit)
        self.view = table_view(self.model, "Radio catalogue")
        self.view.verticalHeader().show()
        self.view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        self.view.setTabKeyNavigation(True)
        self.problem = label(kind="error", wrap=True)
        self._remove = button(
            "Remove", partial(attempted, self.problem, lambda: context.catalogue.remove(self._picked()))
        )
        self._undo, self._redo = button("Undo", history.undo), button("Redo", history.redo)
        QShortcut(QKeySequence.StandardKey.Undo, self, history.undo)
        QShortcut(QKeySequence.StandardKey.Redo, self, history.redo)
        add = button(
            "Add a radio", partial(attempted, self.problem, self._add), help="A copy of the selected one"
        )
        bring = button("Import…", partial(context.imports.choose, "radios"), help="A CSV file or a workbook")
        footer = row(add, self._remove, bring, self._undo, self._redo, None, button("Close", self.close))
        parts = label(_HELP, "muted", wrap=True), self.view, self.problem, footer
        self.setLayout(column(*parts, spacing=8, margins=14, grow=(1,)))
        self.resize(1180, 360)
        self.view.selectionModel().selectionChanged.connect(self._enable)
        history.indexChanged.connect(self._enable)
        context.document.changed.connect(self._show)
        context.document.opened.connect(self.close)
        self._layer: object = ()
        self._show()

    def _show(self) -> None:
        document = self._context.document
        self.setWindowTitle(f"Radio catalogue of {document.scenario.name}")
        layer = document.study.layers.get("radios")
        if layer is self._layer:  # As when a score arrives, which must not close an open cell.
            return
        self._layer, at = layer, self.view.currentIndex()
        table = pd.DataFrame() if layer is None else layer
        table = table.reindex(columns=list(dict.fromkeys([*_FIRST, *COLUMNS, *table])))
        self.model.show(table, editable=set(table), describe=lambda n: COLUMNS.get(n) or Column.undeclared(n))
        fit_columns(self.view, self.model)
        self.view.setCurrentIndex(self.model.index(at.row(), at.column()))
        self.problem.clear()
        self._enable()

    def _enable(self) -> None:
        history = self._context.document.history
        self._remove.setEnabled(bool(self._picked()))
        self._undo.setEnabled(history.canUndo())
        self._redo.setEnabled(history.canRedo())

    def _picked(self) -> set[int]:
        return {index.row() for index in self.view.selectionModel().selectedIndexes()}

    def _add(self) -> None:
        self._context.catalogue.add(min(self._picked(), default=None))
        self.view.setCurrentIndex(self.model.index(self.model.rowCount() - 1, 0))

    def _edit(self, at: int, name: str, text: str) -> bool:
        return attempted(self.problem, partial(self._context.catalogue.set_cell, at, name, text))
