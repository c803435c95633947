"""The import dialog: the layers found in some files, each with its guesses, preview and problems."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, QSize, Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QDialog, QListWidget, QListWidgetItem, QWidget

from ...engine.errors import counted, examples
from ...engine.roles import ROLES
from ...io.importing import Inspection, Remedy
from ...io.project import Project
from ..context import Context
from ..flows.flow import task
from ..icons import icon
from ..jobs.importing import Pick, Preview
from ..jobs.worker import Job
from ..panels.panel import BREATH_MS
from ..state.gaps import import_outlook
from ..widgets import Card, Slot, button, column, holder, label, restyle, row, scrolling
from ..wording import position_text, tip
from .import_advice import answers, in_dialog_terms, warning_cards
from .import_preview import ImportPreview
from .reading import ReadingForm
from .root_offers import ROOT_WORDS, RootOffer, best_offer, may_hold_roots, offer_card


class ImportDialog(QDialog):
    """Nothing changes in the project until every ticked layer has loaded."""

    def __init__(
        self, context: Context, picks: Sequence[Pick], then: Callable[[], object] | None = None
    ) -> None:
        super().__init__(context.window)
        self._context, self._then = context, then
        self.picks = list(picks)
        self.previews: dict[int, Preview] = {}
        self.form: ReadingForm | None = None
        self._form_of = -1
        self._offered: RootOffer | None = None
        self._jobs: dict[int, Job] = {}
        self._import_job: Job | None = None
        self._failure, self._offered_afresh = "", False
        self._study = context.document.project.study
        self._preview_soon = QTimer(self, singleShot=True, interval=BREATH_MS)
        self._preview_soon.timeout.connect(self._show_preview)
        self.setWindowTitle("Import")
        self.setModal(True)
        self._build()
        room = context.window.size()
        self.resize(min(1240, room.width() - 60), min(760, room.height() - 70))
        self.finished.connect(self._tidy)
        self.files.setCurrentRow(0)
        self._inspect_wanted()

    @property
    def ready(self) -> bool:
        wanted = [number for number, pick in enumerate(self.picks) if pick.wanted]
        return bool(wanted) and all(
            number in self.previews and not self._problem(number) for number in wanted
        )

    def field(self, name: str) -> QWidget | None:
        fields = self.form.findChildren(QWidget) if self.form else ()
        return next((one for one in fields if one.accessibleName() == name), None)

    def submit(self) -> None:
        if isinstance(focused := self.focusWidget(), QWidget):
            focused.clearFocus()
        if not self.ready or self._import_job or (self.form and self.form.complaint.text()):
            return
        wanted, context = [pick for pick in self.picks if pick.wanted], self._context
        if self.afresh.isChecked() and not context.document.project.is_empty:
            context.projects.guarding_work(self._submit_afresh)
            return
        self._failure = ""
        self._import_job = context.imports.add(wanted, then=self._imported, failed=self._failed)
        self._show_state()

    def _submit_afresh(self) -> None:
        document = self._context.document
        document.open(Project.new(document.scenario.model))
        self.submit()

    def _build(self) -> None:
        self.files = QListWidget()
        self.files.setProperty("kind", "boxed")
        self.files.setAccessibleName("Layers found")
        self.files.setFixedWidth(250)
        self.files.setIconSize(QSize(16, 16))
        self.files.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.files.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for pick in self.picks:
            QListWidgetItem(self.files).setToolTip(tip(*pick.source.paths[:20]))
        self.files.currentRowChanged.connect(self._show_file)
        self.files.itemChanged.connect(self._ticked)
        self._form_slot, self.status, self.coverage = Slot(), label(wrap=True), label(kind="muted", wrap=True)
        self._answers, self._warnings = Slot(), Slot()
        self._status_card = Card(column(self.status, self._answers, margins=9))
        fields = scrolling(holder(column(self._form_slot, None, margins=2)))
        fields.setFixedWidth(370)
        inputs = [layer for layer in self._context.display.visible() if layer.group == "input"]
        self.preview = ImportPreview(self._study, inputs)
        self.afresh = QCheckBox("Start a new project with these")
        self.afresh.toggled.connect(self._start_afresh)
        self.go = button("Import", self.submit, "primary")
        self._offer = Slot()
        choices = row(fields, self.preview, spacing=12)
        detail = column(self._status_card, self._warnings, choices, spacing=10, grow=(2,))
        footer = row(
            self.coverage, self.afresh, button("Cancel", self.reject), self.go, spacing=10, grow=(0,)
        )
        self.setLayout(
            column(
                row(self.files, detail, spacing=12), self._offer, footer, margins=14, spacing=12, grow=(0,)
            )
        )
        self._offer.hide()
        self.go.setDefault(True)
        self.files.setFocus()
        self.afresh.setVisible(not self._context.document.project.is_empty)

    def _start_afresh(self, afresh: bool) -> None:
        self._study = (Project() if afresh else self._context.document.project).study
        for number in range(len(self.picks)):
            self._forget(number)
        self._inspect_wanted()

    def _inspect_wanted(self) -> None:
        current = self.files.currentRow()
        spare = [n for n, pick in enumerate(self.picks) if self._lacks_roots() and may_hold_roots(pick)]
        for number in (current, *spare, *(n for n, pick in enumerate(self.picks) if pick.wanted)):
            if number not in self._jobs:
                self._jobs[number] = self._context.workers.files.submit(
                    task("importing:preview"),
                    self._study,
                    self.picks[number],
                    [pick for pick in self.picks if pick.wanted],
                    done=partial(self._inspected, number),
                    failed=partial(self._unreadable, number),
                )
        self._show_state()

    def _missing(self) -> list[tuple[str, ...]]:
        wanted = (pick.role for pick in self.picks if pick.wanted and pick.role)
        return self._context.document.model.missing([*filter(self._study.has, ROLES), *wanted])

    def _lacks_roots(self) -> bool:
        return any(ROOT_WORDS.keys() & need for need in self._missing())

    def _offer_roots(self) -> None:
        """Rows of a layer that is not ticked may be the fibre points or macrocells that are lacking."""
        spare = {n: one.found for n, one in self.previews.items() if may_hold_roots(self.picks[n])}
        offer = best_offer(self.picks, spare) if self._lacks_roots() else None
        if offer != self._offered:
            self._offered = offer
            self._offer.fill(offer_card(offer, partial(self._take, offer)) if offer else None)

    def _take(self, offer: RootOffer) -> None:
        self._changed(offer.number, offer.pick)
        self.files.setCurrentRow(offer.number)
        self.files.setFocus()

    def _forget(self, number: int) -> None:
        self.previews.pop(number, None)
        if job := self._jobs.pop(number, None):
            job.discard()

    def _inspected(self, number: int, preview: Preview) -> None:
        if preview.elsewhere and not self._context.document.project.sources and not self._offered_afresh:
            self._offered_afresh = True  # The user's own files, after a look at the demo.
            self.afresh.setChecked(True)
            return
        self.previews[number] = preview
        if self.picks[number].role is None and preview.found.role:
            self.picks[number] = replace(self.picks[number], role=preview.found.role)
        self._show_file(number) if number == self.files.currentRow() else self._show_state()

    def _unreadable(self, number: int, message: str) -> None:
        pick = self.picks[number]
        self._inspected(number, Preview(Inspection(pick.source, pick.role, problem=message)))

    def _show_file(self, number: int) -> None:
        preview, focused = self.previews.get(number), self.focusWidget()
        name = focused.accessibleName() if focused and self.form and self.form.isAncestorOf(focused) else ""
        before, self._form_of = self.form if self._form_of == number else None, number
        changed = partial(self._changed, number)
        pick = self.picks[number]
        self.form = ReadingForm(pick, preview.found, self._study, changed, before) if preview else None
        self._form_slot.fill(column(self.form) if self.form else None)
        found = preview.found if preview else Inspection(pick.source)
        answer = partial(self._answered, number)
        self._answers.fill(answers(found.problem or "", pick.role, answer))
        self._warnings.fill(warning_cards(found.warnings, pick.role, answer))
        if name and (again := self.field(name)):
            again.setFocus()
        self._preview_soon.start()
        self._inspect_wanted()

    def _show_preview(self) -> None:
        number = self.files.currentRow()
        beside = [one for n, one in self.previews.items() if n != number and self.picks[n].wanted]
        self.preview.show_preview(self.previews.get(number), beside)

    def _changed(self, number: int, pick: Pick) -> None:
        self.picks[number], self._failure = replace(pick, wanted=True), ""
        self._forget(number)
        self._inspect_wanted()

    def _answered(self, number: int, remedy: Remedy) -> None:
        self._changed(number, replace(self.picks[number], source=remedy.applied(self.picks[number].source)))

    def _ticked(self, item: QListWidgetItem) -> None:
        number, self._failure = self.files.row(item), ""
        self.picks[number] = replace(self.picks[number], wanted=item.checkState() == Qt.CheckState.Checked)
        self._show_file(number) if number == self.files.currentRow() else self.files.setCurrentRow(number)

    def _problem(self, number: int) -> str:
        if self.picks[number].role is None:
            return "Choose a role, to say what this layer is."
        preview = self.previews[number]
        other_place = f" For another place, tick \u201c{self.afresh.text()}\u201d." * preview.elsewhere
        return in_dialog_terms(preview.found.problem or "") + other_place

    def _show_state(self) -> None:
        with QSignalBlocker(self.files):
            for number, pick in enumerate(self.picks):
                self._describe(self.files.item(number), pick, self.previews.get(number), number)
        text, kind = self._status(self.files.currentRow())
        self.status.setText(text)
        restyle(self._status_card, "kind", kind)
        wanted = [pick.role for pick in self.picks if pick.wanted]
        roles = [*filter(self._study.has, ROLES), *filter(None, wanted)]
        self._offer_roots()
        blocked = [
            pick.name
            for n, pick in enumerate(self.picks)
            if pick.wanted and n in self.previews and self._problem(n)
        ]
        demand = [
            one.found.mapping
            for n, one in self.previews.items()
            if self.picks[n].wanted and self.picks[n].role == "demand"
        ]
        advice = import_outlook(self._context.document.scenario, roles, demand)
        warned = [
            self.picks[n].name
            for n, one in sorted(self.previews.items())
            if one.found.warnings and self.picks[n].wanted
        ]
        advice += f" Look at the warnings on {examples(warned, 2)}." if warned else ""
        self.coverage.setText(f"Put right or untick {blocked[0]} to go on." if blocked else advice)
        self.go.setText("Importing…" if self._import_job else f"Import {counted(len(wanted), 'layer')}")
        self.go.setEnabled(self.ready and not self._import_job)

    def _describe(self, item: QListWidgetItem, pick: Pick, preview: Preview | None, number: int) -> None:
        troubled = preview is not None and bool(self._problem(number))
        state = (
            f"{preview.found.features:,}" if preview and not troubled else "reading…" * (number in self._jobs)
        )
        role = ROLES[pick.role].title if pick.role else "No role yet"
        warnings = len(preview.found.warnings) if preview and not troubled else 0
        facts = (role, "needs attention" if troubled else state, warnings and counted(warnings, "warning"))
        item.setText(pick.name + "\n" + " · ".join(str(fact) for fact in facts if fact))
        item.setCheckState(Qt.CheckState.Checked if pick.wanted else Qt.CheckState.Unchecked)
        item.setIcon(
            icon("warning", "warning")
            if troubled or warnings
            else icon("check", "good" if preview and pick.wanted else "line")
        )

    def _status(self, number: int) -> tuple[str, str]:
        if self._failure:
            return self._failure, "error"
        if number not in self.previews:
            return f"Reading {self.picks[number].name}…", ""
        if problem := self._problem(number):
            return problem, "warning"
        found, pick = self.previews[number].found, self.picks[number]
        noun = found.counts.replace("feature", "usable feature")
        text = f"{counted(found.features, noun)} in {pick.name}"
        if found.bounds:
            west, south, east, north = found.bounds
            text += f", around {position_text((west + east) / 2, (south + north) / 2, 3)}"
        if pick.wanted and (others := sum(one.wanted and one.role == pick.role for one in self.picks) - 1):
            text += f". It will be joined with {counted(others, 'other layer')} of this role"
        return text + (". Check the guesses below." if pick.wanted else ". Tick it to import it."), "info"

    def _imported(self) -> None:
        self._import_job = None
        self.accept()
        if self._then:
            self._then()

    def _failed(self, message: str) -> None:
        self._import_job, self._failure = None, in_dialog_terms(message)
        self._context.messages.clear()
        self._show_state()

    def _tidy(self) -> None:
        for job in self._jobs.values():
            job.discard()
        if self._import_job:
            self._import_job.discard()
            self._context.messages.clear()
        self._preview_soon.stop()
        self.preview.map.finish()
