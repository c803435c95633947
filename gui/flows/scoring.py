"""Keeps the solver process's answers up with the document: scores for hand edits, and the sight graph."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ...engine.plan import Plan
from ...engine.verdict import verdict
from ...io.project import Scenario
from ...io.text import shown
from ..jobs.worker import Job
from ..state.display import SIGHT
from ..state.editing import design_of
from ..wording import number_text
from .flow import Flow, task

_MOST_LOGGED = 200
_SEARCH_RECORD = ("method", "run", "solve_seconds", "history")


class Scoring(Flow):
    def start(self) -> None:
        self._asked: object = None
        self._job: Job | None = None
        self._graph_for: str | None = None
        self._graph_job: Job | None = None
        self.document.changed.connect(self._score_draft)
        self.display.changed.connect(self._fetch_sight_graph)

    def rescore(self) -> None:
        """Score the plan as it stands against the present layers and settings."""
        scenario = self.document.scenario
        self.document.commit("re-score", replace(scenario, draft=design_of(scenario)))

    def _drafted(self) -> Scenario | None:
        """The scenario to score next: the active one first, then any that was left before its score came."""
        return next(
            (one for one in (self.document.scenario, *self.document.project.scenarios) if one.draft), None
        )

    def _score_draft(self) -> None:
        scenario = self._drafted()
        asked = (
            (scenario.key, scenario.draft, self.document.project.fingerprint(scenario)) if scenario else None
        )
        if asked == self._asked:
            return
        if self._job:
            self._job.discard()
        self._asked, self._job = asked, None
        if scenario:
            project = self.document.for_solver(scenario)
            self._job = self.workers.solver.submit(
                task("solving:score"),
                project,
                scenario.draft,
                True,
                done=self._scored,
                failed=self._refused,
                doing="Re-scoring…",
            )

    def _settle(self, scenario: Scenario, **changes: Any) -> None:
        project = self.document.project
        settled = replace(scenario, draft=None, **changes)
        self.document.amend(project.with_scenario(settled, project.scenarios.index(scenario)))

    def _scored(self, plan: Plan) -> None:
        if scenario := self._drafted():
            active, fingerprint = (
                scenario is self.document.scenario,
                self.document.project.fingerprint(scenario),
            )
            planned_for = scenario.planned_for if scenario.plan else fingerprint
            if (searched := scenario.plan) and plan.bound is not None:  # The very plan that was searched for.
                record = {name: getattr(searched, name) for name in _SEARCH_RECORD}
                plan, planned_for = replace(plan, **record), fingerprint
            self._settle(scenario, plan=plan, planned_for=planned_for, scored_for=fingerprint)
            if active:
                self._announce(plan, scenario.plan)

    def _announce(self, plan: Plan, before: Plan | None) -> None:
        text = f"Re-scored. {self.document.model.objective}: {number_text(plan.objective or 0)}"
        if before and before.objective is not None:
            change = round((plan.objective or 0) - before.objective, 6)
            text += f" ({'+' if change > 0 else '-'}{shown(abs(change))})" if change else " (no change)"
        self.messages.clear()
        for violation in plan.violations[1:_MOST_LOGGED]:
            self.messages.note(violation.message)
        if plan.violations:
            offers = (
                ("Repair", self.context.search.repair),
                ("Improve from here", self.context.search.improve),
            )
            self.messages.warn(f"{text}. {verdict(plan).label}. {plan.violations[0].message}", *offers)
        else:
            self.messages.info(f"{text}.")

    def _refused(self, message: str) -> None:
        if scenario := self._drafted():
            self._settle(scenario)
            self.messages.warn(f"The plan could not be re-scored. {message}")

    def _fetch_sight_graph(self) -> None:
        layer = self.display.layer(SIGHT)
        wanted = self.document.fingerprint if layer and self.display.is_visible(layer) else None
        if wanted == self._graph_for:
            return
        if self._graph_job:
            self._graph_job.discard()
        self._graph_for, self._graph_job = wanted, None
        if wanted:
            self._graph_job = self.workers.solver.submit(
                task("solving:sight_graph"),
                self.document.for_solver(),
                done=self._show_graph,
                doing="Finding the lines of sight…",
                failed=partial(self._no_graph, "The sight graph could not be made."),
            )
        elif self.display.sight_graph is not None:
            self.display.show_sight_graph(None)

    def _show_graph(self, answer: tuple[pd.DataFrame | None, int]) -> None:
        links, count = answer
        if links is None:
            self._no_graph(f"{self.document.model.title} has no links between sites,", "so no sight graph.")
            return
        say = self.messages.info if self.display.sight_graph is None else self.messages.note
        self.display.show_sight_graph(links)
        part = f" The shortest {len(links):,} are drawn." if len(links) < count else ""
        say(f"{count:,} links are possible.{part}")

    def _no_graph(self, opening: str, reason: str) -> None:
        self.display.set_visible(SIGHT, False)
        self.messages.warn(f"{opening} {reason}")
