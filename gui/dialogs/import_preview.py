"""The import dialog's view of one file: where it lies, its first rows, and what was repaired or skipped."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from pyproj import Proj
from PySide6.QtWidgets import QPlainTextEdit, QTabWidget, QWidget

from ...engine.columns import Column
from ...engine.errors import is_warning
from ...engine.study import Raster, Study
from ...engine.style import BLUE, INPUT_STYLES, LayerStyle, Symbol
from ..jobs.importing import Preview
from ..map.canvas import MapCanvas
from ..panels.table_model import FrameModel, fit_columns, table_view
from ..state import looks
from ..state.layer import MapLayer
from ..widgets import Card, column
from .import_advice import in_dialog_terms

_SKETCH = LayerStyle("beside", "Other files", {"": Symbol("", "#B4B8BF", "circle", 2.5)})


class _AsInFile(FrameModel):
    def text(self, value: object, column: Column) -> str:
        return "" if pd.api.types.is_scalar(value) and pd.isna(value) else str(value)[:200]

    def row_title(self, section: int) -> str:
        return str(self.table.index[section])


class ImportPreview(QWidget):
    def __init__(self, study: Study, context: Sequence[MapLayer]) -> None:
        super().__init__()
        self._study, self._context = study, context
        self.map = MapCanvas()
        self.map.labels = False
        self.rows, self.issues = _AsInFile(), _AsInFile()
        self._rows_view, self._issues_view = (
            table_view(self.rows, "First rows"),
            table_view(self.issues, "Rows"),
        )
        self._rows_view.verticalHeader().show()
        self._issues_view.horizontalHeader().setStretchLastSection(True)
        self.notes = QPlainTextEdit(readOnly=True)
        self._tabs = QTabWidget()
        for page in (self._rows_view, self._issues_view, self.notes):
            self._tabs.addTab(page, "")
        self.setLayout(column(Card(column(self.map, margins=2)), self._tabs, grow=(0, 1)))
        self.show_preview(None)

    def show_preview(self, preview: Preview | None, beside: Sequence[Preview] = ()) -> None:
        issues, notes = (preview.found.issues, preview.found.notes) if preview else ((), ())
        self.rows.show(preview.found.preview if preview else pd.DataFrame())
        listed = [(one.row, one.action, in_dialog_terms(one.reason)) for one in issues]
        self.issues.show(pd.DataFrame(listed, columns=["Row", "Was", "Because"]))
        self.notes.setPlainText(
            "\n\n".join(map(in_dialog_terms, sorted(notes, key=is_warning, reverse=True)))
        )
        fit_columns(self._rows_view, self.rows)
        fit_columns(self._issues_view, self.issues)
        titles = ("First rows", f"Repaired and skipped ({len(issues):,})", f"Notes ({len(notes)})")
        for number, title in enumerate(titles):
            self._tabs.setTabText(number, title)
        self._show_map(preview, beside)

    def _show_map(self, preview: Preview | None, beside: Sequence[Preview]) -> None:
        """The file in blue, over the project's other layers and a sketch of the other files."""
        own = _layer(preview) if preview and preview.sample is not None else None
        if not (preview and own and own.drawable) or preview.plane is None:
            self.map.show_layers([], None)
            return
        same_place = preview.plane.srs == self._study.plane.srs
        others = [one for one in self._context if same_place and one.role != preview.found.role]
        dots = np.vstack([np.empty((0, 2)), *(other.dots for other in beside)])
        xy = np.column_stack(Proj(preview.plane)(*dots.T))
        sketch = pd.DataFrame({"geometry": shapely.points(xy[np.isfinite(xy).all(axis=1)])})
        self.map.show_layers([*others, MapLayer("beside", "input", _SKETCH, sketch), own], preview.plane)
        self.map.frame_layers([own])


def _layer(preview: Preview) -> MapLayer:
    if isinstance(preview.sample, Raster):
        role = preview.found.role or "terrain"
        return MapLayer("preview", "plan", looks.RASTER_STYLES[role], raster=preview.sample, role=role)
    style = next((one for one in INPUT_STYLES if one.layer == preview.found.role), INPUT_STYLES[0])
    usual = style.symbols[""]
    symbol = Symbol(
        "", BLUE, usual.mark, max(usual.size, 1.2 if usual.mark in ("line", "dash", "area") else 3.5)
    )
    return MapLayer("preview", "plan", replace(style, symbols={"": symbol}), preview.sample)
