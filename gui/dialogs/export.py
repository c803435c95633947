"""The export dialog: one or more formats, the choices that they take, and a name for the files."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QLineEdit, QListWidget, QListWidgetItem

from ...engine.errors import InputError, examples
from ...engine.units import FEET, METRES
from ...io.exporting import FORMATS, PAPERS, Format, check_export
from ...io.exporting.formats import ATLAS, CREW, HANDOVER, with_ending
from .. import units
from ..context import Context
from ..widgets import Card, Choice, button, column, form, label, row
from ..wording import tip
from .export_formats import FormatList, ticked_item

_NETWORK = ("plan:sites", "plan:links")  # Hidden only while scenarios are compared.
_REOPENING = "With every layer ticked, the file holds your input layers too, and Polesight can open it again."
_HANDOVER_HELP = "The plan file, KMZ, map, atlas, crew sheets, workbook and report"
_SCALES = {METRES: (2000, 5000, 10_000, 25_000), FEET: (1200, 2400, 6000, 12_000, 24_000)}


class ExportDialog(QDialog):
    """Paper and layers belong to the highlighted format. The other choices hold for all that take them."""

    def __init__(self, context: Context, only: str = "") -> None:
        """With `only`, no other layer starts ticked in a format that is no map."""
        super().__init__(context.window)
        self._only, self._context = only, context
        self._last = {} if only else context.exports.last_choices
        self._agreed_to_replace: set[Path] = set()
        self._papers: dict[str, str] = context.preferences.get("export_papers", {})
        self._ticks: dict[str, dict[str, bool]] = {}
        self.setWindowTitle("Export the plan")
        self.setModal(True)
        self._make_fields()
        self._lay_out()
        self.formats.changed.connect(self._show_formats)
        usual = context.preferences.get("export_format", "").split()
        self.formats.tick([".csv"] if only else self._recalled("formats", usual))

    @property
    def format(self) -> Format:
        return self.formats.highlighted

    def choose(self, *suffixes: str) -> None:
        self.formats.tick(suffixes)

    def submit(self) -> None:
        files = {self._path(one.suffix): self._options(one) for one in self.formats.ticked}
        existing = [path for path in files if path.exists()]
        if objection := self._objection(files):
            self._complain(objection)
        elif not self._agreed_to_replace.issuperset(existing):
            verb, them = ("exists", "it") if len(existing) == 1 else ("exist", "them")
            names = examples(path.name for path in existing)
            self._complain(f"{names} {verb} already. Press Replace to write over {them}.")
            self._agreed_to_replace = set(existing)
            self.go.setText("Replace")
        else:
            self._remember()
            self._context.exports.write_each(files)
            self.accept()

    def _objection(self, files: dict[Path, dict[str, Any]]) -> str:
        for path, options in files.items():
            try:
                check_export(path, crs=options.get("crs"))
            except InputError as error:
                return str(error)
            if self._context.exports.protects(path):
                return f"{path.name} is this project's own file, or one of its sources. Choose another name."
            if options["layers"] == []:
                return f"Tick at least one layer for {path.name}."
        return "" if files else "Tick at least one format."

    def _remember(self) -> None:
        preferences, suffixes = self._context.preferences, [one.suffix for one in self.formats.ticked]
        name = self._path("")
        preferences.note_folder(name)
        preferences.set("export_papers", self._papers)
        if not self._only:
            preferences.set("export_format", " ".join(suffixes))
            typed = {"title": self.title.text(), "crs": self.crs.text(), "scale": self.scale.value}
            self._context.exports.remember({"name": str(name), "formats": suffixes, **typed})

    def _recalled(self, name: str, default: Any) -> Any:
        return self._last[name] if isinstance(self._last.get(name), type(default)) else default

    def _make_fields(self) -> None:
        document, display = self._context.document, self._context.display
        self.formats = FormatList([one for one in FORMATS if document.plan and one.suits(document.plan)])
        self.formats.setFixedWidth(self.formats.sizeHintForColumn(0) + 30)
        self.layers = QListWidget()
        self.layers.setToolTip(tip("The plan's layers to write or draw"))
        self.layers.itemChanged.connect(self._tick_layer)
        for name, widget in (("Formats", self.formats), ("Layers", self.layers)):
            widget.setProperty("kind", "boxed")
            widget.setAccessibleName(name)
        stem = re.sub(r"[^\w-]+", "-", f"{document.name} {document.scenario.name} {self._only}").strip("-")
        self.path = QLineEdit(self._recalled("name", str(self._context.preferences.folder / stem.lower())))
        self.path.textChanged.connect(self._list_files)
        named = len(document.project.scenarios) > 1
        title = document.name + f": {document.scenario.name}" * named if document.name != "Untitled" else ""
        self.title = QLineEdit(self._recalled("title", title), placeholderText=document.model.title)
        self.crs = QLineEdit(self._recalled("crs", ""))
        self.crs.setPlaceholderText("WGS 84, or type a code such as EPSG:2249")
        self.paper = Choice("Paper", lambda name: self._papers.update({self.format.suffix: name}))
        self.scale, self.lengths = Choice("Atlas scale"), Choice("Lengths", lambda _: self._offer_scales())
        self.lengths.offer([("Metres", METRES), ("Feet", FEET)], units.current().lengths)
        self.lengths.setToolTip(tip("For what people read. Data for a GIS stays in metres."))
        self._offer_scales(self._last.get("scale"))
        ways, self.colours = display.colourings, Choice("Colour by")
        options = [("Kind", None), *((name.capitalize(), name) for name in ways)]
        self.colours.offer(options, display.colouring if display.colouring in ways else None)
        self.files, self._heading = label(kind="muted", wrap=True), label(kind="strong")
        self._reopening = label(_REOPENING, "muted", wrap=True)
        self.problem = label(kind="error", wrap=True)
        self.go = button("Export", self.submit, "primary")
        self.go.setDefault(True)

    def _offer_scales(self, chosen: object = None) -> None:
        scales = _SCALES[str(self.lengths.value)]
        options = [("Automatic", None), *((f"1:{scale:,}", scale) for scale in scales)]
        self.scale.offer(options, chosen if chosen in scales else None)

    def _lay_out(self) -> None:
        self._fields = fields = form()
        fields.setVerticalSpacing(8)
        fields.addRow("File", row(self.path, button("Browse…", self._browse)))
        fields.addRow("", self.files)
        for title, widget in (
            ("Title", self.title),
            ("Lengths", self.lengths),
            ("Coordinate system", self.crs),
            ("Atlas scale", self.scale),
            ("Colour by", self.colours),
        ):
            fields.addRow(title, widget)
        fields.addRow(self._heading)
        fields.addRow("Paper", self.paper)
        fields.addRow("Layers", self.layers)
        known, cards = self._context.document.verdict, []
        if known and known.tone != "good":
            lines = (known.sentence, *(known.remarks[:1] if not known.verified else ()))
            text = f"The export will say: {' '.join(lines)}"
            cards.append(Card(column(label(text, wrap=True), margins=9), known.tone))
        handover = button("Tick a full handover", lambda: self.choose(*HANDOVER), "link", help=_HANDOVER_HELP)
        left = column(label("Tick every format that you want", "muted"), self.formats, row(handover, None))
        right = column(*cards, fields, self._reopening, self.problem, spacing=10)
        footer = row(None, button("Cancel", self.reject), self.go)
        self.setLayout(column(row(left, right, spacing=16, grow=(1,)), footer, margins=14, spacing=12))
        self.resize(860, 560)

    def _show_formats(self) -> None:
        ticked, shown = self.formats.ticked, self.format
        self.path.setText(str(self._path(ticked[0].suffix if len(ticked) == 1 else "")))
        self._heading.setText(f"Only for: {shown.title}" + " (not ticked)" * (shown not in ticked))
        for widget, wanted in (
            (self.files, len(ticked) > 1),
            (self.lengths, any(one.takes_units for one in ticked)),
            (self.crs, any(one.takes_crs for one in ticked)),
            (self.scale, any(one.suffix == ATLAS for one in ticked)),
            (self.colours, any(map(_has_map, ticked)) and self.colours.count() > 1),
            (self._heading, ticked != [shown]),
            (self.paper, shown.takes_paper),
        ):
            self._fields.setRowVisible(widget, wanted)
        self._reopening.setVisible(shown.suffix == ".gpkg")
        self.paper.offer([(name, name) for name in PAPERS], self._paper(shown))
        self.layers.clear()
        for key, on in self._layers(shown).items():
            layer = self._context.display.layer(f"plan:{key}")
            ticked_item(layer.title if layer else key, self.layers, on)
        self._list_files()

    def _list_files(self) -> None:
        self.files.setText(", ".join(self._path(one.suffix).name for one in self.formats.ticked))
        self._complain("")

    def _paper(self, chosen: Format) -> str:
        return next((name for name in PAPERS if name == self._papers.get(chosen.suffix)), chosen.paper)

    def _layers(self, chosen: Format) -> dict[str, bool]:
        """Whether each is ticked. A map starts with those that the window shows."""
        if chosen.suffix not in self._ticks:
            display, drawn, ticks = self._context.display, chosen.takes_paper, {}
            for layer in reversed(display.layers):
                if chosen.suffix == CREW and layer.key not in (*_NETWORK, "plan:standby"):
                    continue
                if layer.group == "plan" and (layer.drawable or not drawn):
                    name = layer.key.removeprefix("plan:")
                    shown = layer.key in _NETWORK or display.is_visible(layer)
                    ticks[name] = shown if drawn else self._only in ("", name)
            self._ticks[chosen.suffix] = ticks
        return self._ticks[chosen.suffix]

    def _tick_layer(self, item: QListWidgetItem) -> None:
        ticks = self._layers(self.format)
        ticks[list(ticks)[self.layers.row(item)]] = item.checkState() == Qt.CheckState.Checked

    def _path(self, suffix: str) -> Path:
        """What was typed, with this ending in place of any format's."""
        typed = Path(self.path.text().strip() or "plan")
        with suppress(RuntimeError):  # It starts with ~ and the name of no user.
            typed = typed.expanduser()
        return with_ending(self._context.preferences.folder / typed, suffix)

    def _options(self, chosen: Format) -> dict[str, Any]:
        layers = self._layers(chosen)
        ticked = [name for name, on in layers.items() if on]
        options = {
            "title": self.title.text().strip() or None,
            "crs": self.crs.text().strip(),
            "colour_by": self.colours.value if _has_map(chosen) else None,
            "paper": self._paper(chosen),
            "scale": self.scale.value,
            "units": self.lengths.value,
            "layers": ticked if chosen.takes_paper or len(ticked) < len(layers) else None,
        }
        return chosen.options_among(options)

    def _browse(self) -> None:
        first = next(iter(self.formats.ticked), self.format)
        kind = f"{first.title} (*{first.suffix})"
        chosen, _ = QFileDialog.getSaveFileName(self, "Export to", str(self._path(first.suffix)), kind)
        if chosen:
            self.path.setText(chosen)
            self._show_formats()
            self._agreed_to_replace = {Path(chosen)}

    def _complain(self, text: str) -> None:
        self.problem.setText(text)
        self.go.setText("Export")
        self._agreed_to_replace = set()


def _has_map(chosen: Format) -> bool:
    return chosen.takes_paper or chosen.suffix == ".html"
