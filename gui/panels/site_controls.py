"""The inspector's controls: a feature's own inputs, and for poles their part in the plan."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from ...engine.columns import LENGTH
from ...engine.plan import Design
from ...engine.roles import STATUSES, InputColumn
from ...io.text import shown
from .. import units
from ..context import Context
from ..flows.flow import task
from ..flows.what_if import editable_columns
from ..state.editing import design_of, editable_values
from ..state.selection import Selection
from ..widgets import Choice, Fold, button, column, form, label, row, text_field
from ..wording import distance_text, role_noun, tip, typed_text

_MOST_UPLINKS = 60
_STATUS_HELP = (
    "Required: must be built. Existing: is built, and costs nothing to open. Forbidden: never built."
)


def _common(values: pd.Series) -> Any:
    """The one value that all share, or None."""
    distinct = values.unique()
    return distinct[0] if len(distinct) == 1 and not pd.isna(distinct[0]) else None


def _check(name: str, state: bool | None, toggled: Callable[[bool], object], help: str = "") -> QCheckBox:
    """None is a mixture, which a click turns on."""
    box = QCheckBox(name.replace("&", "&&"))
    box.setAccessibleName(name)
    box.setToolTip(tip(help))
    box.setCheckState(Qt.CheckState.PartiallyChecked) if state is None else box.setChecked(bool(state))
    box.clicked.connect(lambda: toggled(not state))
    return box


def _take_typed(line: QLineEdit, enter: Callable[[str], object]) -> None:
    if line.isModified():
        line.setModified(False)
        enter(line.text())


def _all_or_none(count: int, of: int) -> bool | None:
    return bool(count) if count in (0, of) else None


class SiteControls:
    """`covered` names the columns that the controls show, which need not be listed again."""

    def __init__(self, context: Context, selection: Selection) -> None:
        self._context, self._what_if = context, context.what_if
        self._role = next(iter(selection.ids)) if len(selection.ids) == 1 else ""
        self._ids = selection[self._role]
        self.covered: set[str] = set()

    def sections(self) -> Iterator[QWidget]:
        document = self._context.document
        if not editable_columns(self._role) or not document.study.has(self._role):
            return
        layer = document.study.layers[self._role]
        rows, fields = layer[layer["id"].isin(self._ids)], form()
        if rows.empty:
            return
        for one in sorted(editable_columns(self._role), key=lambda one: one.kind != "status"):
            if one.name in rows or one.usual:
                self._add_field(fields, one, rows)
        if fields.rowCount():
            yield Fold(
                "What if its inputs change" if len(rows) == 1 else "What if their inputs change", fields
            )
        if self._role == "poles" and (design := design_of(document.scenario)):
            section = Fold("What if the plan changes", self._plan_fields(design))
            section.setEnabled(self._what_if.can_edit_plan)
            yield section

    def _add_field(self, fields: QFormLayout, one: InputColumn, rows: pd.DataFrame) -> None:
        read = units.current().column(one)
        title, value = read.title, _common(rows[one.name]) if one.name in rows else None
        enter = partial(self._what_if.set_cells, self._role, self._ids, one)
        self.covered.add(one.name)
        if one.kind == "flag":
            fields.addRow(_check(title, bool(value), lambda on: enter(str(on)), one.help))
            return
        editor: QWidget
        if one.kind == "status":
            editor = choice = Choice(title, enter)
            choice.offer(
                [(name.capitalize(), name) for name in STATUSES], value if one.name in rows else STATUSES[0]
            )
            choice.setToolTip(tip(_STATUS_HELP))
        else:
            blank = "various" if one.name in rows and rows[one.name].notna().any() else "default"
            editor = line = text_field(
                title, "" if value is None else typed_text(value, read), blank, one.help
            )
            line.editingFinished.connect(partial(_take_typed, line, enter))
        fields.addRow(label(title), editor)

    def _plan_fields(self, design: Design) -> QFormLayout:
        scenario, ids, fields = self._context.document.scenario, self._ids, form()
        built = design.sites[design.sites["id"].isin(ids)]
        flags = row(
            _check("Built", _all_or_none(len(built), len(ids)), partial(self._what_if.set_built, ids)),
            spacing=14,
        )
        fields.addRow(flags)
        for one in self._context.document.model.editable if len(built) else ():
            change, value = partial(self._what_if.set_equipment, ids, one.column), _common(built[one.column])
            self.covered.add(one.column)
            if one.values_from:
                choice = Choice(one.label, change)
                choice.offer([(shown(level), level) for level in editable_values(scenario, one)], value)
                fields.addRow(label(one.label), choice)
            else:
                flags.addWidget(_check(one.label, value, change))
        flags.addStretch()
        if len(ids) == len(built) == 1 and scenario.plan and "links" in scenario.plan.layers:
            pick = button("Pick on the map", partial(self._context.wanted.emit, "uplink"), "link")
            fields.addRow(
                label("Uplink"), column(_Uplinks(self._context, next(iter(ids)), design), pick, spacing=2)
            )
        locked, keep = (
            _all_or_none(len(ids & scenario.locked), len(ids)),
            "Searches keep it as it is, built or not",
        )
        fields.addRow(_check("Locked", locked, partial(self._what_if.set_locked, ids), keep))
        if len(ids) > 1:
            search, only = self._context.search, "Search again, keeping every other pole as it is"
            fields.addRow(button("Re-optimise the selection", search.improve_selection, help=only))
        return fields


class _Uplinks(Choice):
    """A pole's uplink. The others that it could take, to built poles and to roots, follow from the solver."""

    def __init__(self, context: Context, pole: str, design: Design) -> None:
        super().__init__("Uplink", partial(context.what_if.set_uplink, pole))
        self._built = design.sites["id"]
        own = design.links[design.links["from_id"] == pole]
        self._own = [_link(link) for link in own.to_dict("records")]
        self.setPlaceholderText("none")
        self._list(own)
        if not context.search.run:
            job = context.workers.solver.submit(
                task("solving:uplinks"), context.document.for_solver(), pole, done=self._arrived
            )
            self.destroyed.connect(lambda: job.discard())

    def _arrived(self, links: pd.DataFrame | None) -> None:
        if links is not None:
            usable = links[(links["to_role"] != "poles") | links["to_id"].isin(self._built)]
            self._list(usable.head(_MOST_UPLINKS))

    def _list(self, links: pd.DataFrame) -> None:
        options = [(_link_text(link), _link(link)) for link in links.to_dict("records")]
        values = [value for _, value in options]
        options += [(_link_text(link), link) for link in self._own if link not in values]
        self.offer(options, self._own[0] if self._own else None)


def _link(record: dict[str, Any]) -> dict[str, Any]:
    kind = {"kind": record["kind"]} if isinstance(record.get("kind"), str) else {}
    return {"to_id": record["to_id"], "to_role": record.get("to_role", "poles"), **kind}


def _link_text(record: dict[str, Any]) -> str:
    link = _link(record)
    length = distance_text(record[LENGTH.name]) if LENGTH.name in record else ""
    return ", ".join(
        filter(None, (f"{role_noun(link['to_role'])} {link['to_id']}", link.get("kind"), length))
    )
