"""One link's verdict, profile, budget and rates: narrow under Selection, and wide in the link tool."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLayout, QWidget

from ...engine.graphs.path_profile.wording import advice
from ...engine.radio.link_check.answer import LinkBudget, LinkCheck
from ...engine.radio.link_check.question import LinkEnd, planned_link
from ...engine.settings import describe
from .. import units
from ..context import Context
from ..flows.flow import task
from ..jobs.worker import Job
from ..widgets import Slot, column, figure_table, label, restyle, row
from ..wording import in_form_terms
from .profile_chart import ProfileChart

_STALE = "The plan is out of date, so its radios and interference may no longer suit this link."


class LinkReport(QWidget):
    """`check` is the answer on show, or None while there is none."""

    answered = Signal()

    def __init__(self, context: Context, *, wide: bool) -> None:
        super().__init__()
        self._context, self._wide = context, wide
        self._job: Job | None = None
        self._worker, self._stale = context.workers.tasks, False
        self._asked: tuple[object, ...] = ()
        self.check: LinkCheck | None = None
        self._verdict = label(kind="heading" if wide else "strong", wrap=True)
        self._advice, self._notes = label(wrap=True), label(kind="muted", wrap=True)
        self.chart, self._budget = ProfileChart(compact=not wide), Slot()
        parts = self._verdict, self._advice, self.chart, self._budget, self._notes
        self.setLayout(column(*parts, spacing=8, grow=(2,)))

    def ask(self, ends: tuple[LinkEnd, LinkEnd], ghz: float | None = None) -> None:
        """Does nothing if neither the question nor the scenario has changed."""
        document, workers = self._context.document, self._context.workers
        planned = planned_link(self._context.display.plan, *ends)
        self._stale = bool(planned) and document.scenario.scored_for != document.fingerprint
        asked = ends, ghz, planned, document.fingerprint, self._stale, units.current()
        if asked == self._asked:
            return
        if not self._job:  # A sweep may have the usual process.
            self._worker = workers.exports if workers.tasks.busy else workers.tasks
        other_link = not self._asked or (ends != self._asked[0] and not self._wide)
        self.stop()
        if other_link:
            self._fail("", "Tracing the path…", "muted")
        self._asked = asked
        self._job = self._worker.submit(
            task("path_profile:trace"),
            document.for_solver(),
            ends,
            ghz,
            planned,
            done=self._show,
            failed=self._fail,
        )

    def stop(self) -> None:
        if self._job:
            self._job.discard()
        self._job, self._asked = None, ()

    def _show(self, check: LinkCheck) -> None:
        self.check, self._job = check, None
        kind = "error" if check.verdict == "fails" else "warning" if check.profile.missing else "good"
        notes = " ".join([_STALE] * self._stale + list(check.notes))
        self._say(
            check.headline,
            kind,
            advice(check.profile, units.current()),
            in_form_terms(notes, describe(self._context.document.model.settings))[0],
        )
        self.chart.plot(check.profile)
        self._budget.fill(self._tables(check.budget) if check.budget else None)
        self.answered.emit()

    def _fail(self, message: str, headline: str = "No answer", kind: str = "error") -> None:
        self.check, self._job = None, None
        self._say(headline, kind, message, "")
        self.chart.plot(None)
        self._budget.fill(None)
        self.answered.emit()

    def _say(self, headline: str, kind: str, advice: str, notes: str) -> None:
        self._verdict.setText(headline)
        restyle(self._verdict, "kind", kind)
        self._advice.setText(advice)
        self._notes.setText(notes)

    def _tables(self, budget: LinkBudget) -> QLayout:
        totals = [number for number, line in enumerate(budget.lines) if line.total]
        lines = figure_table(("Budget", "There", "Back"), (line.texts for line in budget.lines), totals)
        kept = [number for number, rate in enumerate(budget.rates) if rate.mbps == budget.capacity_mbps]
        rates = figure_table(
            ("Rate", "Margin (dB)", "Available"), (rate.texts for rate in budget.rates), kept
        )
        equipment, interference = label(budget.equipment, wrap=True), label(budget.interference, wrap=True)
        if self._wide:
            return row(
                lines, column(equipment, rates, interference, None, spacing=10), spacing=40, grow=(0, 1)
            )
        return column(equipment, lines, rates, interference, spacing=12)
