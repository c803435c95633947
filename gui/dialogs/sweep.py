"""The sweep dialog: a grid of settings and seeds, its table and its chart. Each plan becomes a scenario."""

import math
import os
from dataclasses import replace
from pathlib import Path

import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QProgressBar, QSplitter

from ...engine.errors import InputError, PolesightError, counted
from ...engine.sweep import trade_off
from ...engine.sweep.grid import Trial
from ...engine.sweep.job import Result
from ...io.sweeping import kept_results, scenario_of, with_results
from ...io.sweeping.outputs import key_text
from .. import units
from ..context import Context
from ..jobs.worker import Job
from ..panels.table_model import FrameModel, fit_columns, table_view
from ..widgets import Choice, button, column, holder, label, restyle, row
from ..wording import need_text
from .sweep_chart import TradeOffChart, shown_title
from .sweep_form import SweepForm

_JOBS = "polesight.gui.jobs.sweeping"


def open_sweep(context: Context) -> QDialog:
    if missing := context.document.missing:
        raise InputError(f"A sweep needs more layers. Add: {'; '.join(map(need_text, missing))}.")
    return SweepDialog(context)


class SweepDialog(QDialog):
    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self._context, self._basis, self._stamps = (
            context,
            context.document.scenario,
            context.document.project.stamps,
        )
        self._trials: list[Trial] = []
        self._done: dict[str, Result] = {}
        self._job: Job | None = None
        self._chosen: list[str | None] = [None, None]
        self.setWindowTitle(f"Sweep: {context.document.model.title}")
        self._make_parts()
        self._lay_out()
        self._estimate()
        self._show()

    @property
    def results(self) -> list[Result]:
        return [self._done[trial.name] for trial in self._trials if trial.name in self._done]

    def start_or_stop(self) -> None:
        if self._job:
            self._job.cancel()
            self.go.setEnabled(False)
            return
        project = self._context.document.project
        self._trials, self._stamps = self.form.trials(), project.stamps
        self._done = {
            result.trial.name: result for result in kept_results(project, self._basis, self._trials)
        }
        self._job = self._context.workers.tasks.submit(
            f"{_JOBS}:sweep",
            replace(project, scenarios=(basis := replace(self._basis, plan=None, draft=None),), active=0),
            basis,
            [trial for trial in self._trials if trial.name not in self._done],
            self.form.scheduler.text().strip(),
            self._context.preferences.recovery_folder.with_name("sweeps"),
            progress=self._heard,
            done=self._finished,
            failed=self._finished,
        )
        self._say("Solving. You can go on working in the window.")
        self._show()

    def done(self, code: int) -> None:
        """Closing stops the sweep, and keeps the plans that it has finished."""
        if self._job:
            self._job.discard()
            self._finished(None)
        super().done(code)

    def show_on_map(self) -> None:
        document, result = self._context.document, self.chart.selected
        if result and (scenario := scenario_of(document.project, self._basis, result.trial)):
            document.activate(document.project.scenarios.index(scenario))
        elif result:
            self._say("That plan is no longer a scenario of the project. Run the sweep again.", "warning")

    def save(self, path: Path) -> None:
        self._context.workers.exports.submit(
            f"{_JOBS}:write", self.results, path, *self._axes(), done=self._saved, failed=self._complain
        )

    def _make_parts(self) -> None:
        self.form, self.chart, self.model = (
            SweepForm(self._basis, self._context.document.roles),
            TradeOffChart(),
            FrameModel(),
        )
        self.table = table_view(self.model, "Runs")
        self.table.setSelectionMode(self.table.SelectionMode.SingleSelection)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.across = Choice("Measure along the chart", lambda name: self._choose_axis(0, name))
        self.up = Choice("Measure up the chart", lambda name: self._choose_axis(1, name))
        self.status, self.key = label(wrap=True), label(kind="muted", wrap=True)
        self.bar = QProgressBar()
        self.bar.setTextVisible(False)
        self.go = button("Run", self.start_or_stop, "primary")
        self.go.setDefault(True)
        self.visit = button("Show on the map", self.show_on_map)
        self.saver = button("Save table or chart…", self._ask_where)
        self.form.changed.connect(self._estimate)
        self.chart.picked.connect(lambda result: self.table.selectRow(self.results.index(result)))
        self.table.selectionModel().selectionChanged.connect(self._select)
        self.table.doubleClicked.connect(self.show_on_map)

    def _lay_out(self) -> None:
        basis = label(f"Other settings, and hand edits, are those of {self._basis.name}.", "muted", wrap=True)
        left = holder(column(self.form, basis, None, self.status, self.bar, self.go, spacing=10))
        left.setFixedWidth(21 * self.fontMetrics().height())
        pickers = row(label("Show"), self.up, label("against"), self.across, grow=(1, 3))
        upper = column(pickers, self.chart, self.key, grow=(1,))
        split = QSplitter(Qt.Orientation.Vertical)
        split.addWidget(holder(upper))
        split.addWidget(self.table)
        split.setSizes([400, 190])
        right = column(split, row(self.visit, self.saver, None, button("Close", self.reject)), spacing=10)
        self.setLayout(row(left, right, spacing=16, margins=14))
        self.resize(1080, 660)

    def _estimate(self) -> None:
        try:
            trials = self.form.trials()
        except PolesightError as error:
            blank = (
                not any(names.value for names, _ in self.form.slots) and self.form.seeds.text().isdecimal()
            )
            self._say(
                *(("Choose a setting to vary, or list several seeds.",) if blank else (str(error), "error"))
            )
            self.go.setEnabled(False)
            return
        text, limit = counted(len(trials), "run"), trials[0].run.get("time_limit")
        if limit and not self.form.scheduler.text().strip():
            seconds = limit * math.ceil(len(trials) / (self._basis.run.get("threads") or os.cpu_count() or 1))
            text += (
                f", searching for up to {f'{seconds / 60:,.0f} min' if seconds > 90 else f'{seconds:g} s'}"
            )
        self._say(f"{text}.")
        self.go.setEnabled(True)

    def _heard(self, news: Result | str) -> None:
        if isinstance(news, str):
            self._say(news, "warning")
            return
        self._done[news.trial.name] = news
        self._say(f"Finished {len(self._done):,} of {counted(len(self._trials), 'run')}.")
        self._show()

    def _finished(self, failure: str | None) -> None:
        self._job, document, results = None, self._context.document, self.results
        failed = [result for result in results if result.error]
        if document.project.stamps != self._stamps:
            failure = "The layers changed during the sweep, so its plans were not kept. Run it again."
        elif new := [
            r for r in results if r.plan and not scenario_of(document.project, self._basis, r.trial)
        ]:
            project = with_results(document.project, self._basis, new)
            document.commit(
                f"keep {counted(len(new), 'plan')}", replace(project, active=document.project.active)
            )
            self._context.wanted.emit("scenarios")
        text = f"Kept {counted(len(results) - len(failed), 'plan')} as scenarios."
        if failed:
            text += f" {counted(len(failed), 'run')} failed: {failed[0].error}"
        if len(results) < len(self._trials):
            text += " Press Run to resume."
        self._say(failure or text, "error" if failure else "warning" if failed else "good")
        self.go.setEnabled(True)
        self._show()

    def _axes(self) -> tuple[trade_off.Measure, trade_off.Measure]:
        known = trade_off.measures(self.results)
        return trade_off.axes(self.results, *(name if name in known else None for name in self._chosen))

    def _choose_axis(self, axis: int, name: str) -> None:
        self._chosen[axis] = name
        self._show()

    def _show(self) -> None:
        results, running, selected = self.results, self._job is not None, self.chart.selected
        self.form.setEnabled(not running)
        self.go.setText("Stop" if running else "Run")
        self.bar.setVisible(running)
        self.bar.setRange(0, len(self._trials) if results else 0)
        self.bar.setValue(len(results))
        for part in (self.across, self.up, self.saver):
            part.setEnabled(bool(results))
        self.chart.clear()
        self.model.show(_shown_table(results))
        key = [key_text(results, *self._axes()), *trade_off.limit_prices(results)] if results else []
        self.key.setText(" ".join(key))
        if results:
            fit_columns(self.table, self.model)
            offered = [(shown_title(measure), name) for name, measure in trade_off.measures(results).items()]
            for picker, measure in zip((self.across, self.up), self._axes(), strict=True):
                picker.offer(offered, measure.name)
            self.chart.plot(results, *self._axes())
        if selected in results:
            self.table.selectRow(results.index(selected))
        self._select()

    def _select(self) -> None:
        rows = self.table.selectionModel().selectedRows()
        self.chart.selected = chosen = self.results[rows[0].row()] if rows else None
        self.visit.setEnabled(bool(chosen and chosen.plan and not self._job))
        self.chart.update()

    def _ask_where(self) -> None:
        kinds = "Chart (*.png *.svg *.pdf);;Table (*.csv)"
        name, kind = QFileDialog.getSaveFileName(
            self, "Save the sweep", str(self._context.preferences.folder / "sweep"), kinds
        )
        if name:
            self.save(Path(name if Path(name).suffix else name + (".csv" if "csv" in kind else ".png")))

    def _saved(self, path: Path) -> None:
        self._say(f"Wrote {path}.", "good")

    def _complain(self, text: str) -> None:
        self._say(text, "error")

    def _say(self, text: str, kind: str = "") -> None:
        self.status.setText(text)
        restyle(self.status, "kind", kind)


def _shown_table(results: list[Result]) -> pd.DataFrame:
    if not results:
        return pd.DataFrame()
    table, known = trade_off.table(results), trade_off.measures(results)
    shown = {}
    for name in results[0].trial.varied:
        if name in known and (scale := units.current().scale(known[name].unit)) != 1:
            feet = (pd.to_numeric(table[name], errors="coerce") * scale).map(known[name].text)
            shown[shown_title(known[name])] = feet.where(feet != "", table[name])
        else:
            shown[name] = table[name]
    shown["Verdict"] = table["verdict"]
    if table["problem"].any():
        shown["Problem"] = table["problem"]
    for name in (name for name in known if name not in results[0].trial.varied):
        values = table[name] * units.current().scale(known[name].unit)
        shown[shown_title(known[name])] = values.map(known[name].text)
    if table["caveats"].any():
        shown["Caveats"] = table["caveats"]
    return pd.DataFrame(shown)
