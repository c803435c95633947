"""The scenario's sectors, as a table to edit. Each change is one undo step."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractItemView, QDialog, QFileDialog

from ...engine.columns import Column
from ...engine.radio.catalogue_rows import Rows, table_of
from ...engine.radio.patterns import PATTERN_ENDINGS
from ...engine.radio.sector_table import COLUMNS
from ...io.importing import Source
from ..context import Context
from ..jobs.importing import Pick
from ..panels.table_model import FrameModel, fit_columns, table_view
from ..state import sectors
from ..widgets import attempted, button, column, label, row

_HELP = (
    "Double-click a cell to change it, and point at a heading for its meaning. A site with no sector is "
    "omnidirectional. Changes apply to this scenario."
)


class SectorsDialog(QDialog):
    """Lists the sectors of the selected sites, or else all. It follows the project and the selection."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self._context, history = context, context.document.history
        self._rows: Rows = ()
        self._shown_for: tuple[object, ...] = ()
        self.model = FrameModel(self._edit)
        self.view = table_view(self.model, "Sectors")
        self.view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        self.view.setTabKeyNavigation(True)
        self.view.horizontalHeader().setStretchLastSection(True)
        self.scope, self.problem = label(kind="strong"), label(kind="error", wrap=True)
        self.buttons = {
            "add": button("Add a sector", self._add, help="To each site that is selected on the map"),
            "three": button("Three sectors", self._three, help="At 0, 120 and 240°, in place of their own"),
            "remove": button("Remove", self._remove),
            "pattern": button(
                "Pattern file…", self._choose_pattern, help="For the selected rows, or all listed"
            ),
            "import": button(
                "Import…", partial(context.imports.choose, "sectors"), help="A CSV file or a workbook"
            ),
            "undo": button("Undo", history.undo),
        }
        QShortcut(QKeySequence.StandardKey.Undo, self, history.undo)
        QShortcut(QKeySequence.StandardKey.Redo, self, history.redo)
        footer = row(*self.buttons.values(), None, button("Close", self.close))
        parts = self.scope, label(_HELP, "muted", wrap=True), self.view, self.problem, footer
        self.setLayout(column(*parts, spacing=8, margins=14, grow=(2,)))
        self.resize(860, 340)
        self.view.selectionModel().selectionChanged.connect(self._enable)
        history.indexChanged.connect(self._enable)
        context.document.changed.connect(self._show)
        context.display.selected.connect(self._show)
        context.document.opened.connect(self.close)
        self._show()

    def use_pattern(self, path: Path) -> None:
        """Bring a maker's file into the project, and give it to the selected rows."""
        rows, chosen = self._rows, self._picked() or set(self.model.rows.tolist())

        def assign() -> None:
            if rows == self._rows:
                self._set(chosen, "pattern", path.name)

        self._context.imports.add([Pick("patterns", Source(path), append=True)], then=assign)

    def _sites(self) -> list[str]:
        """Those selected on the map, by themselves or by one of their sectors."""
        selection = self._context.display.selection
        wedges = (*selection["sectors"], *selection["plan:sectors"])
        return sorted(selection["poles"].union(name.rpartition("/")[0] for name in wedges) - {""})

    def _show(self) -> None:
        study, sites = self._context.document.study, self._sites()
        self.setWindowTitle(f"Sectors of {self._context.document.scenario.name}")
        layers = tuple(study.layers.get(role) for role in ("poles", "sectors"))
        if (state := (*map(id, layers), sites)) == self._shown_for:  # A score must not close an open cell.
            return
        self._shown_for, self._layers, at = state, layers, self.view.currentIndex()
        self._rows = ()
        attempted(self.problem, lambda: setattr(self, "_rows", sectors.sector_rows(study)))
        table = table_of(self._rows, "sectors")
        table = pd.DataFrame() if table is None else table
        table = table.reindex(columns=list(dict.fromkeys([*COLUMNS, *table])))
        listed = np.flatnonzero(table["site_id"].isin(sites)) if sites else None
        self.model.show(table, listed, set(table), lambda name: COLUMNS.get(name) or Column.undeclared(name))
        fit_columns(self.view, self.model)
        self.view.setCurrentIndex(self.model.index(at.row(), at.column()))
        some = f"Site {sites[0]}" if len(sites) == 1 else f"The {len(sites):,} selected sites"
        self.scope.setText(some if sites else "All sites. To add sectors, select sites on the map.")
        self._enable()

    def _enable(self) -> None:
        for name in ("add", "three"):
            self.buttons[name].setEnabled(bool(self._sites()))
        self.buttons["remove"].setEnabled(bool(self._picked()))
        self.buttons["pattern"].setEnabled(self.model.rowCount() > 0)
        self.buttons["undo"].setEnabled(self._context.document.history.canUndo())

    def _picked(self) -> set[int]:
        return {int(self.model.rows[index.row()]) for index in self.view.selectionModel().selectedIndexes()}

    def _add(self) -> None:
        self._commit("add sectors", lambda: sectors.with_added(self._rows, self._sites()))

    def _three(self) -> None:
        sites = set(self._sites())
        others = tuple(one for one in self._rows if one["site_id"] not in sites)
        self._commit("add sectors", lambda: sectors.with_added(others, sorted(sites), 3))

    def _remove(self) -> None:
        picked = self._picked()
        self._commit(
            "remove sectors", lambda: tuple(one for n, one in enumerate(self._rows) if n not in picked)
        )

    def _choose_pattern(self) -> None:
        kinds = f"Antenna patterns ({' '.join(f'*{ending}' for ending in PATTERN_ENDINGS)});;All files (*)"
        start = str(self._context.preferences.folder)
        if chosen := QFileDialog.getOpenFileName(self, "Choose a maker's pattern file", start, kinds)[0]:
            self.use_pattern(Path(chosen))

    def _edit(self, at: int, name: str, text: str) -> bool:
        return self._set({at}, name, text)

    def _set(self, rows: set[int], name: str, text: str) -> bool:
        study = self._context.document.study
        return self._commit(f"set {name}", partial(sectors.with_cell, study, self._rows, rows, name, text))

    def _commit(self, action: str, rows: Callable[[], Rows]) -> bool:
        document = self._context.document
        return attempted(
            self.problem,
            lambda: document.commit(action, sectors.with_sectors(document.scenario, document.study, rows())),
        )
