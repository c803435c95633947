"""The open project, with its undo history."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from ...engine.models import MODELS
from ...engine.models.contract import Model
from ...engine.plan import Plan
from ...engine.roles import ROLES
from ...engine.settings import CURRENCY
from ...engine.study import Study
from ...engine.verdict import Verdict, verdict
from ...io.project import Project, Scenario
from .. import units
from ..ui_priority import ui_priority

_UNDO_STEPS = 200
UNTITLED = "Untitled"


class Document(QObject):
    """`study` is the active scenario's layers with its hand edits, not clipped to the boundary."""

    changed = Signal()
    opened = Signal()
    closing = Signal()
    saved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.history = QUndoStack(self)
        self.history.setUndoLimit(_UNDO_STEPS)
        self.project = Project.new()
        self.study: Study = self.project.study
        self.study = self._edited(self.project)
        self.fingerprint = self.project.fingerprint(self.scenario)
        self.path: Path | None = None
        self.name = UNTITLED
        self.opening = 0  # Counts the projects opened, so that a late answer about an earlier one is known.
        self._saved: Project | None = self.project

    @property
    def scenario(self) -> Scenario:
        return self.project.scenario

    @property
    def model(self) -> Model:
        return MODELS[self.scenario.model]

    @property
    def plan(self) -> Plan | None:
        return self.scenario.plan

    @property
    def out_of_date(self) -> bool:
        return self.project.is_out_of_date(self.scenario)

    @property
    def verdict(self) -> Verdict | None:
        plan = self.project.plan_for(self.scenario)
        return verdict(plan) if plan else None

    @property
    def missing(self) -> list[tuple[str, ...]]:
        return self.model.missing(self.roles)

    @property
    def roles(self) -> list[str]:
        return [role for role in ROLES if self.study.has(role)]

    @property
    def modified(self) -> bool:
        now, saved = self.project, self._saved
        return saved is None or now.study is not saved.study or now.scenarios != saved.scenarios

    def open(self, project: Project, path: Path | None = None, name: str = "", *, saved: bool = True) -> None:
        self.closing.emit()
        self.path, self.name = path, name or (path.stem if path else UNTITLED)
        self._saved = project if saved else None
        self.opening += 1
        self.history.clear()
        self.amend(project)
        self.opened.emit()

    def mark_saved(self, project: Project, path: Path) -> None:
        self._saved, self.path, self.name = project, path, path.stem
        self.saved.emit()
        self.changed.emit()

    def commit(self, text: str, change: Project | Scenario) -> None:
        """Make one undo step. A scenario takes the place of the active one."""
        project = change if isinstance(change, Project) else self.project.with_scenario(change)
        self.history.push(_Step(text.replace("&", "&&"), self, project))

    @ui_priority()
    def amend(self, project: Project) -> None:
        """Change the project without an undo step of its own, as when the score of an edit arrives."""
        self.study = self._edited(project)
        self.project, self.fingerprint = project, project.fingerprint(project.scenario)
        units.choose_currency(project.scenario.settings.get(CURRENCY, ""))
        self.changed.emit()

    def activate(self, index: int) -> None:
        if index != self.project.active:
            self.amend(replace(self.project, active=index))

    def for_solver(self, scenario: Scenario | None = None) -> Project:
        """One scenario, by default the active one, without its plan: all that a job needs."""
        bare = replace(scenario or self.scenario, plan=None, draft=None)
        return replace(self.project, scenarios=(bare,), active=0)

    def _edited(self, project: Project) -> Study:
        """Layers that have not changed stay the same objects, so what was made from them is kept."""
        before, study = self.project, project.study
        layers = dict(study.layers)
        for role, edits in project.scenario.edits.items():
            same = before.study is study and before.scenario.edits.get(role) is edits
            layers[role] = (
                self.study.layers[role] if same and role in self.study.layers else edits.applied(study, role)
            )
        return replace(study, layers={role: layer for role, layer in layers.items() if layer is not None})


class _Step(QUndoCommand):
    """Undo and redo both swap the document's project with the one held here."""

    def __init__(self, text: str, document: Document, other: Project) -> None:
        super().__init__(text)
        self._document, self._other = document, other

    def redo(self) -> None:
        project, self._other = self._other, self._document.project
        self._document.amend(project)

    def undo(self) -> None:
        self.redo()
