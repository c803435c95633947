"""The plan in figures: its objective and bound, the search's progress, broken rules, costs and notes."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLayout, QProgressBar, QWidget

from ...engine.cash_flow import CASH_FIGURES, business_case
from ...engine.currency import objective_unit
from ...engine.errors import counted
from ...engine.gap import relative_gap
from ...engine.plan import Figure, Plan, Violation
from ...engine.progress import COMPILING
from ...engine.roles import roles_with
from ...engine.settings import CURRENCY, describe
from ...engine.verdict import closeness
from .. import units
from ..context import Context
from ..flows.search import Run
from ..state.layer import MapLayer
from ..state.selection import Selection
from ..ui_priority import keep_priority, ui_priority
from ..widgets import (
    Card,
    Fold,
    Slot,
    button,
    column,
    facts,
    holder,
    label,
    restyle,
    row,
    scrolling,
    with_link,
)
from ..wording import in_form_terms, number_text
from .cash_flow import cash_flow_section
from .charts import ConvergenceChart, CostBars
from .panel import BREATH_MS, Panel
from .plan_lists import FailureCard, change_list, worst_failures

_MOST_LISTED = 12


def _causes(table: pd.DataFrame) -> pd.Series:
    """Each reason without its particulars, which follow a colon."""
    reasons = table["reason"].fillna("").astype(str)
    return reasons.map({reason: reason.partition(":")[0] for reason in reasons.unique()})


class ResultsPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context, context.document.changed, context.search.changed, context.search.progressed)
        self.caption, self.objective = label(kind="muted"), label(kind="figure")
        self.standing, self.gap = label(wrap=True), label(wrap=True)
        self.standing.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.meaning = label(kind="muted", wrap=True)
        self.remarks = label(kind="warning", wrap=True)
        self.stage, self._bar = label(wrap=True), QProgressBar()
        self._bar.setTextVisible(False)
        self.chart = ConvergenceChart()
        self._advice, self._details = Slot(), Slot()
        self._listing, self._to_come = column(), iter(list[QWidget]())
        self._next_section = QTimer(self, singleShot=True, interval=BREATH_MS)
        self._next_section.timeout.connect(self._add_section)
        self._advice_for: object = None
        self._details_for: object = ()
        top = row(self.caption, self.standing)
        top.setStretch(1, 1)
        self._head = holder(column(top, self.objective, self.meaning, self.gap, spacing=2))
        parts = (
            self._advice,
            self._head,
            self.remarks,
            self.stage,
            self._bar,
            self.chart,
            self._details,
            None,
        )
        self.setLayout(column(FailureCard(context), scrolling(holder(column(*parts, spacing=8, margins=12)))))

    def refresh(self) -> None:
        run, plan = self.context.search.here, self.document.plan
        self._show_progress(run) if run else self._show_plan(plan)
        known = self.document.verdict
        remarks = (run.best.caveats if run.best else ()) if run else known.remarks if known else ()
        self.remarks.setText(in_form_terms("\n\n".join(remarks), describe(self.document.model.settings))[0])
        self.remarks.setVisible(bool(remarks))
        self.stage.setVisible(run is not None)
        self._bar.setVisible(run is not None)
        self._head.setVisible(bool(run or plan))
        self.chart.setVisible(bool(self.chart.series or run))
        advice_for = (
            ()
            if run
            else (self.document.scenario, self.document.fingerprint, self.context.search.run is None)
        )
        if advice_for != self._advice_for:
            self._advice_for = advice_for
            self._advice.fill(None if run else self._advise(plan))
        shown = run.best if run else plan
        if (shown, units.current()) != self._details_for:
            self._details_for = shown, units.current()
            self._listing, self._to_come = (
                column(),
                self._sections(units.current().plan(shown), brief=bool(run)) if shown else iter(()),
            )
            self._add_section()
            self._details.fill(self._listing)

    @ui_priority()
    def _add_section(self) -> None:
        """One at a time, because making them all at once would hold up the map."""
        if section := next(self._to_come, None):
            keep_priority()
            self._listing.addWidget(section)
            self._next_section.start()

    def _show_progress(self, run: Run) -> None:
        progress, limit = run.progress, run.limit_s
        self._headline(progress.objective, progress.bound, "Best so far", "muted")
        elapsed = f": {progress.seconds:.0f} s" + (f" of {limit:g} s" if limit else "")
        stopping = "Stopping. Press Stop again to stop at once."
        ticking = progress.seconds and progress.stage != COMPILING
        self.stage.setText(stopping if run.stopped_at else progress.stage + (elapsed if ticking else "…"))
        self._bar.setRange(0, 1000 if limit and ticking else 0)
        self._bar.setValue(int(min(progress.seconds / limit, 1) * 1000) if limit else 0)
        self.chart.plot(run.history, limit)

    def _show_plan(self, plan: Plan | None) -> None:
        self.chart.plot(plan.history if plan else ())
        if plan and (known := self.document.verdict):
            self._headline(plan.objective, plan.bound if known.verified else None, known.label, known.tone)
        if plan and plan.method == "given":
            self.gap.setText("Edited by hand or re-scored, so there is no bound.")
            self.gap.show()

    def _headline(self, objective: float | None, bound: float | None, standing: str, kind: str) -> None:
        gap = relative_gap(objective, bound)
        plan = None if self.context.search.here else self.document.plan
        currency = objective_unit(
            self.document.model.name, (plan or self.document.scenario).settings.get(CURRENCY, "")
        )
        self.caption.setText(self.document.model.objective + f" ({currency})" * bool(currency))
        self.objective.setText("—" if objective is None else number_text(objective))
        self.meaning.setText(self.document.model.meaning((plan or self.document.scenario).settings))
        self.standing.setText(standing)
        restyle(self.standing, "kind", kind)
        if gap is not None and bound is not None:
            side = "above" if self.document.model.maximise else "below"
            limit = f"No plan can go {side} {number_text(bound)}{self._proviso()}."
            self.gap.setText(f"{closeness(gap)}\n{limit}".strip())
        self.gap.setVisible(gap is not None)

    def _proviso(self) -> str:
        run, plan = self.context.search.here, self.document.plan
        return (
            " with the locked sites kept" if (run.locked if run else plan and plan.bound_needs_locks) else ""
        )

    def _advise(self, plan: Plan | None) -> QLayout | None:
        search, scenario = self.context.search, self.document.scenario
        if gaps := [gap for gap in self.context.making.gaps if gap.blocking or plan is None]:
            wanted = "; ".join(dict.fromkeys(gap.wanted for gap in gaps))
            text = f"Setup asks for this first: {wanted}."
            anyway = [("Run anyway", search.solve)] * (not any(gap.blocking for gap in gaps))
            return self._card(
                text, "warning", ("Go to Setup", partial(self.context.wanted.emit, "setup")), *anyway
            )
        if plan is None:
            text = "No plan yet. The layers are ready: press Run, and watch the plan improve on the map."
            return self._card(text, "info", ("Run", search.solve))
        rescore = [("Re-score", self.context.scoring.rescore)] * ("sites" in plan.layers)
        onward = ("Repair", search.repair), ("Improve", search.improve)
        if not self.document.out_of_date:
            if plan.violations and plan.method == "given" and not scenario.draft:
                return self._card(
                    "This plan breaks rules. Repair mends it with few changes.", "warning", *onward
                )
            if scenario.draft or plan.objective is None or plan.status != "unknown":
                return None
            text = "This plan's figures cannot be relied on until it is checked against the layers."
            return self._card(text, "warning", *rescore, *onward)
        if scenario.scored_for == self.document.fingerprint or scenario.draft:
            text = (
                "Out of date: the inputs have changed since the search. These figures are for the new inputs."
            )
            return self._card(text, "warning", *onward)
        text = "Out of date: the layers or settings have changed since this plan was made."
        return self._card(text, "warning", *onward[: len(rescore)], ("Run again", search.solve), *rescore)

    def _card(self, text: str, kind: str, *offers: tuple[str, Callable[[], object]]) -> QLayout:
        buttons = holder(row(*(button(name, action) for name, action in offers), None))
        buttons.setEnabled(self.context.search.run is None)
        return column(Card(column(label(text, wrap=True), buttons, margins=10, spacing=8), kind))

    def _sections(self, plan: Plan, *, brief: bool) -> Iterator[QWidget]:
        settings, case = describe(self.document.model.settings), business_case(plan)
        notes = [
            in_form_terms(note, settings)[0]
            for note in plan.notes[bool(plan.doubt) :]
            if note not in (*plan.caveats, *(case.assumed if case else ()))
        ]
        if plan.objective is None and notes:
            yield Card(column(*(label(note, wrap=True) for note in notes[:3]), margins=10), "error")
        if plan.violations:
            yield Fold("Broken rules", self._violations(plan.violations))
        yield from change_list(self.context, plan)
        listed = [
            one
            for one in plan.figures
            if one.label != self.document.model.objective and one.name not in CASH_FIGURES
        ]
        if listed:
            yield Fold("Key figures", facts(((one.label, one.text) for one in listed), indent=True))
        if brief:
            return
        if case:
            yield cash_flow_section(self.context, case)
        yield from worst_failures(self.context, plan)
        if any(item.total for item in plan.costs):
            total = Figure("", "", sum(item.total for item in plan.costs), plan.settings.get(CURRENCY, ""))
            yield Fold(f"Costs: {total.text}", column(CostBars(plan.costs)))
        if reasons := list(self._reasons(plan)):
            yield Fold("Why some are not fully served", column(*reasons, spacing=4))
        if notes:
            listing = column(*(label(note, "muted", wrap=True) for note in notes))
            yield Fold(f"Notes ({len(notes)})", listing)

    def _violations(self, violations: Sequence[Violation]) -> QLayout:
        lines: list[QLayout | QWidget] = []
        for violation in violations[:_MOST_LISTED]:
            show = partial(
                self.display.select, Selection({"poles": frozenset(violation.site_ids)}), zoom=True
            )
            lines.append(
                with_link(violation.message, "Show", show)
                if violation.site_ids
                else label(violation.message, wrap=True)
            )
        if rest := len(violations[_MOST_LISTED:]):
            lines.append(
                with_link(f"And {counted(rest, 'other')}.", "Log", partial(self.context.wanted.emit, "log"))
            )
        return column(Card(column(*lines, margins=10), "error"))

    def _reasons(self, plan: Plan) -> Iterator[QLayout]:
        for name in roles_with("served"):
            if name in plan.layers and "reason" in plan.layers[name]:
                counts = _causes(plan.layers[name]).value_counts().drop("", errors="ignore")
                for reason, count in counts[counts > 0].head(_MOST_LISTED).items():
                    text = str(reason)[:1].upper() + str(reason)[1:]
                    yield with_link(
                        units.current().prose(text), f"{count:,}", partial(self._select_reason, name, reason)
                    )

    def _select_reason(self, name: str, reason: str) -> None:
        self.context.build_order.show_all()
        layer: MapLayer | None = self.display.layer(f"plan:{name}")
        if layer:
            self.display.select(layer.selection(np.flatnonzero(_causes(layer.table) == reason)), zoom=True)
