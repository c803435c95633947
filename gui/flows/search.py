"""Running a model: Run, Repair, Improve and Stop, the live progress, and where the plan ends up."""

import math
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import partial

from PySide6.QtCore import Signal

from ...engine import settings as declared
from ...engine.changes import change_summary
from ...engine.errors import SettingError
from ...engine.models import MODELS
from ...engine.plan import Milestone, Plan
from ...engine.progress import Progress
from ...engine.search import REPAIR_SECONDS
from ...engine.verdict import verdict
from ...io.project import Project, Scenario
from ..jobs.worker import Job
from ..state.editing import design_of, has_design
from ..state.messages import Offer
from ..wording import in_form_terms, need_text, number_text
from .flow import Flow, task


@dataclass
class Run:
    """A search under way. `scenario` is as it was at the start, and `best` the latest verified preview."""

    scenario: Scenario
    fingerprint: str
    plane: str
    job: Job
    locked: bool
    repair: bool = False
    progress: Progress = field(default_factory=lambda: Progress("Starting"))
    history: list[Milestone] = field(default_factory=list)
    best: Plan | None = None
    stopped_at: float | None = None
    then: Callable[[], object] | None = None

    @property
    def best_so_far(self) -> Plan | None:
        return self.best and replace(
            self.best, history=tuple(self.history), solve_seconds=self.progress.seconds
        )

    @property
    def limit_s(self) -> float | None:
        options = self.scenario.run
        default = None if options.get("iterations") else MODELS[self.scenario.model].default_seconds
        limit: float | None = options.get("time_limit") or default
        return REPAIR_SECONDS if self.repair else limit

    def place_in(self, project: Project) -> int | None:
        own = (self.scenario.key, self.scenario.model)
        return next((n for n, one in enumerate(project.scenarios) if (one.key, one.model) == own), None)

    def better_than(self, plan: Plan, project: Project) -> Plan | None:
        """The scenario's own plan, if it is verified for the same inputs and is the better of the two."""
        if (at := self.place_in(project)) is None:
            return None
        scenario = project.scenarios[at]
        earlier = scenario.plan
        if not earlier or scenario.scored_for != self.fingerprint or not verdict(earlier).verified:
            return None
        return earlier if _merit(earlier) > _merit(plan) else None

    def into(self, project: Project, plan: Plan) -> Project:
        """With the plan in its scenario, whichever is active now; or in a new one if that has gone."""
        at = self.place_in(project)
        scenario = self.scenario if at is None else project.scenarios[at]
        done = replace(
            scenario, plan=plan, planned_for=self.fingerprint, scored_for=self.fingerprint, draft=None
        )
        return project.with_new_scenario(done) if at is None else project.with_scenario(done, at)


def _merit(plan: Plan) -> tuple[float, float]:
    """The objective decides, to ten digits, and then how much is proven."""
    if plan.objective is None:
        return -math.inf, -math.inf
    sign = 1 if MODELS[plan.model].maximise else -1
    proven = plan.bound is not None and not plan.bound_needs_locks
    return sign * float(f"{plan.objective:.10g}"), -(plan.gap or 0.0) if proven else -math.inf


class Search(Flow):
    """`changed` is emitted when a run starts, is stopped or ends, and `progressed` as it goes.

    Each of `objections` may give a reason not to start, such as a wrong value in a form.
    """

    progressed = Signal()

    def start(self) -> None:
        self.run: Run | None = None
        self.objections: list[Callable[[], str | None]] = []
        self.document.changed.connect(self._show_best)
        self.document.opened.connect(self.abandon)

    @property
    def here(self) -> Run | None:
        """The run, if it is of the active scenario."""
        scenario = self.document.scenario
        same = self.run and (self.run.scenario.key, self.run.scenario.model) == (scenario.key, scenario.model)
        return self.run if same else None

    def solve(self) -> None:
        """Search afresh. Locks hold in every search, so with any the search starts from the plan."""
        self._begin(warm=bool(self.document.scenario.locked))

    def repair(self) -> None:
        self._begin(warm=True, repair=True)

    def improve(self) -> None:
        self._begin(warm=True)

    def improve_selection(self) -> None:
        self._begin(warm=True, only=self.display.selection["poles"])

    def stop(self) -> None:
        """Ask for the best plan so far. Asked again, end the process."""
        if not (run := self.run):
            return
        if run.stopped_at is None:
            run.stopped_at = time.monotonic()
            run.job.cancel()
            self.changed.emit()
        elif time.monotonic() - run.stopped_at > 0.5:  # Not a double click.
            run.job.kill()
            self.messages.info("Stopped." + self._salvage())

    def finish(self, then: Callable[[], object]) -> None:
        """Stop, and go on once the best plan so far is in the project."""
        if self.run:
            self.run.then = then
            self.stop()
        else:
            then()

    def with_best(self, project: Project) -> Project:
        """The project as it would be if the run ended now."""
        run = self.run
        if run and (best := run.best_so_far) and not run.better_than(best, project):
            return run.into(project, best)
        return project

    def abandon(self) -> None:
        if self.run:
            self.run.job.kill()
            self.run.then = None
            self._end()

    def _begin(self, *, warm: bool, only: Collection[str] | None = None, repair: bool = False) -> None:
        self.context.finish_typing()
        if self.run:
            return
        if objection := self._objection():
            self.messages.warn(*self._explained(objection))
            self.context.wanted.emit("setup")
            return
        scenario, start = self.document.scenario, None
        if warm and (design := design_of(scenario)):
            start = replace(design, locked=scenario.locked)
        self.messages.clear()
        self.context.build_order.show_all()
        self.context.failures.restore()
        self.display.compare_with(None)
        job = self.workers.solver.submit(
            task("solving:solve"),
            self.document.for_solver(),
            start,
            only,
            repair,
            done=self._finished,
            progress=self._progressed,
            failed=self._failed,
        )
        self.run = Run(
            scenario,
            self.document.fingerprint,
            self.document.study.plane.srs,
            job,
            bool(start and (start.locked or only is not None)),
            repair,
        )
        self.messages.note(f"Running {self.document.model.title} for {scenario.name}.")
        self.changed.emit()
        self.context.wanted.emit("results")

    def _objection(self) -> str | None:
        if missing := self.document.missing:
            needs = "; ".join(map(need_text, missing))
            return f"{self.document.model.title} needs more layers. Add: {needs}."
        try:
            declared.build(self.document.model.settings, self.document.scenario.settings)
        except SettingError as error:
            return str(error)
        return next(filter(None, (objection() for objection in self.objections)), None)

    def _progressed(self, progress: Progress) -> None:
        if run := self.run:
            run.progress, run.best = progress, progress.plan or run.best
            if progress.objective is not None or progress.bound is not None:
                run.history.append(Milestone(progress.seconds, progress.objective, progress.bound))
            self._show_best()
            self.progressed.emit()

    def _show_best(self) -> None:
        if self.run and (self.document.project.is_empty or self.run.plane != self.document.study.plane.srs):
            self.abandon()  # Its layers have gone, and its plan would be of another place.
        elif self.run:
            self.display.show_instead(self.run.best if self.here else None)

    def _finished(self, plan: Plan) -> None:
        if not (run := self.run):
            return
        stopped, objective = run.stopped_at is not None, MODELS[plan.model].objective
        for note in plan.notes:
            self.messages.note(note)
        if plan.objective is None:
            better = run.better_than(plan, self.document.project)
            earlier = has_design(run.scenario) and bool(better or run.repair or not plan.layers)
            self._end(None if stopped or earlier else plan)
            if stopped:
                self.messages.info("Stopped before a plan was found.")
                return
            text = " ".join((f"{verdict(plan).label}.", *plan.notes[: 1 if plan.layers else 3]))
            longer = ("Improve from here", self.improve) if run.repair and plan.status == "unknown" else None
            self.messages.warn(*self._explained(text + " The earlier plan is kept." * earlier), longer)
        elif run.repair and not len(plan.layers["changes"]):
            self._end(run.better_than(plan, self.document.project) or plan)
            self.messages.info("Nothing needed to change.", ("Improve from here", self.improve))
        elif better := run.better_than(plan, self.document.project):
            self._end(better)
            self.messages.info(
                f"The earlier plan is kept, as this run did not beat it. {objective}: "
                f"{number_text(plan.objective)}, against {number_text(better.objective or 0)}.",
                ("Use the new plan", partial(self._use, run, plan, self.document.opening)),
            )
        else:
            self._end(plan)
            opening = "Stopped, keeping the best plan." if stopped else "The plan is ready."
            if "changes" in plan.layers:
                opening = f"{'Repaired' if run.repair else 'Changes'}: {change_summary(plan)}."
            self.messages.info(
                f"{opening} {objective}: {number_text(plan.objective)}. {verdict(plan).label}.",
                ("Export…", self.context.exports.choose),
            )

    def _use(self, run: Run, plan: Plan, opening: int) -> None:
        if opening == self.document.opening and run.plane == self.document.study.plane.srs:
            self.document.commit("use the new plan", run.into(self.document.project, plan))

    def _failed(self, message: str) -> None:
        self.messages.error(*self._explained(message + self._salvage()))

    def _explained(self, message: str) -> tuple[str, Offer | None]:
        text, named = in_form_terms(message, declared.describe(self.document.model.settings))
        if not named:
            return text, None
        return text, ("Go to the setting", partial(self.context.setting_wanted.emit, named[0]))

    def _salvage(self) -> str:
        """End a run that will not answer, keeping its last preview unless the scenario has a better plan."""
        best = self.run.best_so_far if self.run else None
        if not self.run or not best or self.run.better_than(best, self.document.project):
            self._end()
            return ""
        self._end(best)
        return " The best plan so far is kept."

    def _end(self, plan: Plan | None = None) -> None:
        run, self.run = self.run, None
        project = self.document.project
        at = run.place_in(project) if run else None
        own = None if at is None else project.scenarios[at]
        if run and plan and not (own and own.plan is plan and own.planned_for == run.fingerprint):
            self.display.stand_in = None  # So that the map is made afresh once, not twice.
            self.document.commit("run", run.into(project, plan))
        else:
            self.display.show_instead(None)
        self.changed.emit()
        if run and run.then:
            run.then()
