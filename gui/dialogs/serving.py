"""Which sites can serve this address, and why the others cannot."""

from dataclasses import replace

import pandas as pd
from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QDialog

from ...engine.radio.serving.answer import SERVERS, Address, Servers, find_address
from .. import units
from ..context import Context
from ..map.view import Point
from ..panels.table_model import FrameModel, fit_columns, table_view
from ..state import overlays
from ..state.selection import Feature, Selection
from ..widgets import button, column, holder, row, scrolling
from .question import Question

_MOST_DRAWN = 12  # Of the sites that can serve it, and of those that cannot.
_NOTES_LINES, _REASON_LETTERS = 3, 46


def open_serving(context: Context, place: Feature | Point) -> QDialog:
    dialog = ServingDialog.of(context)
    if isinstance(place, Feature):
        dialog.serve(find_address(context.document.study, f"{place.role}:{place.id}"))
    else:
        dialog.serve(Address("", place))
    return dialog


class ServingDialog(Question):
    name = "serving"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.found: Servers | None = None
        self.model = FrameModel()
        self.view = table_view(self.model, "Sites")
        self.view.selectionModel().currentRowChanged.connect(self._select)
        notes = scrolling(holder(column(self.notes, None)))
        notes.setFixedHeight(_NOTES_LINES * self.fontMetrics().lineSpacing() + 4)
        footer = row(notes, button("Close", self.close), grow=(0,))
        self.setLayout(column(self.headline, self.view, footer, margins=12, grow=(1,)))
        self.resize(min(700, context.window.width() - 80), 290)

    def serve(self, address: Address) -> None:
        self._address = address
        self.setWindowTitle(f"Sites that can serve {address.name or 'this place'}")
        self.ask()

    def ask(self) -> None:
        document = self.context.document
        plan = document.project.plan_for(document.scenario)
        if plan:
            needed = {name: layer for name, layer in plan.layers.items() if name in ("sites", "demand")}
            plan = replace(plan, layers=needed, rasters={})
        self.submit((self._address, document.plan), "serve", self._address, plan, done=self._show)

    def forget(self) -> None:
        self.found = None
        self.model.show(pd.DataFrame())
        self.draw(overlays.marker(overlays.ADDRESS, self._address.xy))

    def _show(self, found: Servers) -> None:
        self.found, sites = found, found.sites
        self.say(found.headline, "good" if found.ids else "error", *found.notes)
        listed = sites.assign(reason=sites["reason"].map(units.current().prose))
        listed = listed if sites["site_role"].nunique() > 1 else listed.drop(columns="site_role")
        self.model.show(listed, describe=lambda name: units.current().column(SERVERS.by_name[name]))
        fit_columns(self.view, self.model)
        self.view.setColumnWidth(
            self.model.columns.index("reason"), _REASON_LETTERS * self.fontMetrics().averageCharWidth()
        )
        best = sites.groupby("can_serve").cumcount() < _MOST_DRAWN
        self.draw(
            overlays.Overlay(
                overlays.SERVERS, sites[best | (sites["can_serve"] & sites.get("built", False))], SERVERS
            ),
            overlays.marker(overlays.ADDRESS, found.address.xy),
        )

    def _select(self, current: QModelIndex) -> None:
        if self.found and current.isValid():
            site = self.found.sites.iloc[current.row()]
            self.context.display.select(Selection.of([(site["site_role"], site["site_id"])]))
