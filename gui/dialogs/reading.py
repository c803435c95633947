"""The import dialog's form: every choice about how one file is read, starting from what was guessed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QLayout, QWidget

from ...engine.columns import Column
from ...engine.errors import InputError
from ...engine.roles import RASTERS, ROLES, InputColumn, roles_with
from ...engine.study import Study
from ...io.importing import FILE_PATTERNS, UNITS, Inspection
from ..jobs.importing import Pick
from ..widgets import Choice, Fold, button, column, form, icon_button, label, row, text_field
from ..wording import tip
from .import_advice import OPTIONS, POSITIONS
from .row_filter import RowFilter

_ENCODINGS = (
    *("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp874", "cp437", "cp850", "iso8859-2", "koi8-r", "shift_jis", "gb18030", "big5", "euc-kr"),
)
_HEMISPHERES = {
    "NE": "North and east",
    "NW": "North and west",
    "SE": "South and east",
    "SW": "South and west",
}
_HEMISPHERES |= {"N": "North", "S": "South", "E": "East", "W": "West"}
_FILES_LISTED = _FEW_COLUMNS = 6


class ReadingForm(QWidget):
    """Each change goes to `changed` as a new pick; the dialog then inspects it and makes a new form.

    That one opens as the form `before` it was left.
    """

    def __init__(
        self,
        pick: Pick,
        found: Inspection,
        study: Study,
        changed: Callable[[Pick], object],
        before: "ReadingForm | None",
    ) -> None:
        super().__init__()
        self._pick, self._found, self._changed = pick, found, changed
        self._mapped = {**found.mapping, **pick.source.columns}
        self.complaint = label(kind="error", wrap=True)
        further = form()  # Filled when it is opened, so that the rest is quick to appear.
        self.more = Fold("More choices", further, opened=False)
        self.more.heading.toggled.connect(lambda: self._add_further(further))
        self.more.set_open(bool(before and before.more.heading.isChecked()))
        columns = self._columns()
        self.rows = RowFilter(found.columns, found.values, pick.source.where, partial(self._set, "where"))
        if before:
            self.rows.resume(before.rows)
        folds: list[QWidget] = [self.rows] * bool(found.columns)
        folds += [Fold("Columns", columns)] if columns.rowCount() else []
        self.setLayout(column(self._basics(study), *folds, self.more, self.complaint, None, spacing=8))

    def _basics(self, study: Study) -> QFormLayout:
        fields, pick, found = form(), self._pick, self._found
        role = Choice("Role", lambda name: self._set_role(name))
        role.setPlaceholderText("Choose what this layer is")
        role.offer([(one.full_title, name) for name, one in ROLES.items()], pick.role)
        role.explain(one.help for one in ROLES.values())
        fields.addRow("Role", role)
        if pick.role:
            fields.addRow("", label(ROLES[pick.role].help, "muted", wrap=True))
        if pick.role and pick.role not in RASTERS and study.has(pick.role):
            joining = Choice(
                "Existing layer", lambda append: self._change(replace(self._pick, append=append))
            )
            joining.offer(
                [(f"Replace its {study.count(pick.role):,} features", False), ("Add to it", True)],
                pick.append,
            )
            fields.addRow("Existing layer", joining)
        fields.addRow("Files" if pick.source.more else "File", self._files())
        if len(found.layers) > 1:
            names = dict.fromkeys(filter(None, (*found.layers, "*", pick.source.layer)))
            self._choice(fields, "layer", [("All, joined" if name == "*" else name, name) for name in names])
        self._text(
            fields,
            "crs",
            found.crs or "unknown: type a code, as in EPSG:2249",
            "An EPSG code, WKT or a PROJ string",
        )
        if found.encoding or pick.source.encoding or found.problem:
            names = dict.fromkeys(filter(None, (pick.source.encoding, *_ENCODINGS)))
            detected = (
                f"Detected: {found.encoding}" if found.encoding and not pick.source.encoding else "Detect"
            )
            self._choice(fields, "encoding", [(detected, None), *((name, name) for name in names)])
        return fields

    def _files(self) -> QLayout:
        """The files of the layer, which are all read with these choices."""
        paths, lines = self._pick.source.paths, []
        for path in paths[:_FILES_LISTED]:
            name = label(Path(path).name, wrap=True)
            name.setToolTip(tip(path))
            others = [other for other in paths if other != path]
            remove = (
                [icon_button("close", f"Leave out {name.text()}", partial(self._set_files, others))]
                if others
                else []
            )
            lines.append(row(name, *remove, grow=(0,)))
        rest = [label(f"and {len(paths) - len(lines):,} more", "muted")] if len(paths) > len(lines) else []
        add = button("Add files…", self._add_files, "link", help="Further tiles or wards of this layer")
        return column(*lines, row(*rest, add, None), spacing=0)

    def _add_files(self) -> None:
        paths, kinds = self._pick.source.paths, f"GIS files and tables ({' '.join(FILE_PATTERNS)})"
        chosen, _ = QFileDialog.getOpenFileNames(
            self, "Add files to the layer", str(Path(paths[0]).parent), kinds
        )
        self._set_files(list(dict.fromkeys((*paths, *chosen))))

    def _set_files(self, paths: list[str]) -> None:
        self._change(replace(self._pick, source=replace(self._pick.source, path=paths[0], more=paths[1:])))

    def _columns(self) -> QFormLayout:
        fields, role, found = form(), self._pick.role, self._found
        if role in RASTERS:
            fields.addRow("Heights are in", self._unit("height_m"))
        if not role or not found.columns:
            return fields
        if "table" not in ROLES[role].shapes and (not found.bounds or self._mapped.keys() & POSITIONS.keys()):
            for name, title in POSITIONS.items():
                self._add_column(fields, Column(name, title, ""))
        for one in ROLES[role].columns:
            if one not in self._rare_columns():
                self._add_column(fields, one)
        return fields

    def _rare_columns(self) -> list[InputColumn]:
        """Of a role with many columns, the optional ones that the file does not seem to have."""
        columns = ROLES[self._pick.role].columns if self._pick.role and self._found.columns else ()
        needed = {"id", *self._mapped, *(one.name for one in columns if one.required or one.usual)}
        return [one for one in columns if one.name not in needed and len(columns) > _FEW_COLUMNS]

    def _add_column(self, fields: QFormLayout, ours: Column) -> None:
        name, theirs = ours.name, self._mapped.get(ours.name, "")
        choice = Choice(ours.title, partial(self._set_entry, "columns", name))
        choice.offer([("(none)", ""), *((str(one), one) for one in self._found.columns)], theirs)
        choice.setToolTip(tip(ours.help))
        line = row(choice, *([self._unit(name)] if name in UNITS and theirs else []), grow=(0,))
        fields.addRow(label(ours.label if name in UNITS else ours.title), line)

    def _unit(self, name: str) -> Choice:
        choice = Choice(f"Unit of {name}", partial(self._set_entry, "units", name))
        choice.setMinimumContentsLength(3)
        choice.offer(
            [(unit, unit) for unit in UNITS[name]], self._found.units.get(name, next(iter(UNITS[name])))
        )
        return choice

    def _add_further(self, fields: QFormLayout) -> None:
        if fields.rowCount():
            return
        source = self._pick.source
        for one in self._rare_columns():
            self._add_column(fields, one)
        if self._found.columns:
            self._choice(fields, "decimal", [("Detect", None), ("Point: 1.5", "."), ("Comma: 1,5", ",")])
        if self._pick.role in roles_with("served"):
            self._text(fields, "spread_m", "one point a polygon", "Share each polygon among points on a grid")
        if self._pick.role not in RASTERS:
            self._choice(
                fields, "hemisphere", [("As written", None), *((t, v) for v, t in _HEMISPHERES.items())]
            )
            self._text(fields, "area", "west, south, east, north", "In degrees. Only what touches it is read")
        self._text(fields, "credit", "whom maps name for the data", "Shown on the map and in exports")
        swap = QCheckBox(OPTIONS["swap_xy"])
        swap.setAccessibleName(swap.text())
        swap.setChecked(bool(source.swap_xy))
        swap.clicked.connect(partial(self._set, "swap_xy"))
        fields.addRow(swap)

    def _choice(self, fields: QFormLayout, name: str, options: list[tuple[str, Any]]) -> None:
        choice = Choice(OPTIONS[name], partial(self._set, name))
        choice.setPlaceholderText("Chosen automatically")
        choice.offer(options, getattr(self._pick.source, name))
        fields.addRow(OPTIONS[name], choice)

    def _text(self, fields: QFormLayout, name: str, blank: str, help: str) -> None:
        title, given = OPTIONS.get(name, name.capitalize()), getattr(self._pick.source, name)
        text = f"{given:g}" if isinstance(given, float) else given or ""
        text = ", ".join(map(str, given)) if isinstance(given, tuple) else text
        line = text_field(title, text, blank, (blank[:1].upper() + blank[1:]) * (name == "crs"), help)
        line.editingFinished.connect(lambda: self._type(name, line.text().strip()))
        fields.addRow(title, line)

    def _type(self, name: str, text: str) -> None:
        self.complaint.clear()
        try:
            self._set(name, getattr(self._pick.source.with_option(name, text), name) if text else None)
        except InputError as error:
            self.complaint.setText(str(error))

    def _set_role(self, role: str) -> None:
        kept = {name: one for name, one in self._pick.source.columns.items() if name in POSITIONS}
        self._change(Pick(role, replace(self._pick.source, columns=kept, units={}, spread_m=None)))

    def _set_entry(self, table: str, name: str, value: str) -> None:
        self._set(table, {**getattr(self._pick.source, table), name: value})

    def _set(self, name: str, value: Any) -> None:
        self._change(replace(self._pick, source=replace(self._pick.source, **{name: value})))

    def _change(self, pick: Pick) -> None:
        if pick != self._pick:
            self._pick = pick
            self._changed(pick)
