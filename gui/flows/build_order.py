"""Stepping through a plan's build order on the map."""

from dataclasses import replace

import pandas as pd

from ...engine.plan import Plan
from ..jobs.worker import Job
from .flow import Flow, task


class BuildOrder(Flow):
    """`step` is the row of `phases` up to which the map shows the network, or None for all of it."""

    def start(self) -> None:
        self.step: int | None = None
        self._plan: Plan | None = None
        self._job: Job | None = None
        self.document.changed.connect(self._follow_plan)

    @property
    def phases(self) -> pd.DataFrame:
        plan = self.document.plan
        return plan.layers["phases"] if plan and "phases" in plan.layers else pd.DataFrame()

    def show_all(self) -> None:
        if self.step is not None:
            self._show(None, None)

    def show_step(self, step: int) -> None:
        """The sites and links show at once, and the demand that they serve when they have been scored."""
        plan, phases = self.document.plan, self.phases
        if not plan or step >= len(phases) - 1:
            self.show_all()
            return
        stage = at_phase(plan, int(phases["phase"].iloc[step]))
        self._show(step, stage)
        if self.document.scenario.scored_for == self.document.fingerprint:
            self._job = self.workers.solver.submit(
                task("solving:score"), self.document.for_solver(), stage.design(), False, done=self._scored
            )

    def _show(self, step: int | None, stage: Plan | None) -> None:
        if self._job:
            self._job.discard()
        self.step = step
        self.display.show_instead(stage)
        self.changed.emit()

    def _scored(self, scored: Plan) -> None:
        """Goals for the whole plan do not bind an early phase, so what it lacks of them is not shown."""
        if stage := self.display.stand_in:
            layers = dict(stage.layers)
            for name, layer in scored.layers.items():
                layers[name] = layer if name != "phases" else layers[name]
            for name, key in (("sites", "id"), ("links", "from_id")):
                if name in stage.layers and "phase" in stage.layers[name]:
                    phase = stage.layers[name].set_index(key)["phase"]
                    layers[name] = layers[name].assign(phase=layers[name][key].map(phase))
            self.display.show_instead(replace(stage, layers=layers))

    def _follow_plan(self) -> None:
        if self.document.plan is not self._plan:
            self._plan = self.document.plan
            self.show_all()
            self.changed.emit()


def at_phase(plan: Plan, phase: int) -> Plan:
    """The plan with only the sites and links that are built by the end of a phase."""
    layers = dict(plan.layers)
    for name in ("sites", "links"):
        if name in layers and "phase" in layers[name]:
            layers[name] = layers[name][layers[name]["phase"] <= phase].reset_index(drop=True)
    return replace(plan, layers=layers)
