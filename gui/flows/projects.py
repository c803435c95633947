"""New, Open and Save, and asking before unsaved work is lost."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox

from ...engine.errors import InputError
from ...engine.plan import Design
from ...io.project import Project, is_project
from ...io.stored.kinds import kind_of
from ..jobs.worker import Job
from ..state import editing
from .flow import Flow, task

Then = Callable[[], object] | None

_PROJECTS = "Polesight projects and plans (*.gpkg)"
DEMO_NAME = "Demo town (synthetic)"


class Projects(Flow):
    def start(self) -> None:
        self._opening: Job | None = None
        self.saving = 0

    def new(self) -> None:
        self.guarding_work(lambda: self.document.open(Project.new()))

    def open_demo(self, then: Then = None) -> None:
        self.guarding_work(
            partial(self.load, "files:demo", (self.document.scenario.model,), None, DEMO_NAME, then)
        )

    def choose_to_open(self) -> None:
        if path := self._ask_for_file("Open a project"):
            self.open_paths([path])

    def open_paths(self, paths: Sequence[Path], *, review: bool = True, then: Then = None) -> None:
        """A project or an exported plan is opened. Anything else is imported."""
        paths = [path.absolute() for path in paths]
        if missing := [path for path in paths if not path.exists()]:
            self.messages.error(
                f"There is no file or folder {missing[0]}. It may have been moved or deleted."
            )
            return
        try:
            kinds = {kind_of(path): path for path in reversed(paths)}
        except InputError as error:
            self.messages.error(str(error))
            return
        if project := kinds.get("project"):
            self.guarding_work(partial(self.load, "files:read", (project,), project, "", then))
        elif len(paths) == 1 and "plan" in kinds:
            self.guarding_work(
                partial(self.load, "files:read_exported", (paths[0],), None, paths[0].stem, then)
            )
        elif paths:
            self.context.imports.bring(paths, review=review, then=then)

    def load(
        self,
        job: str,
        arguments: tuple[object, ...],
        path: Path | None,
        name: str,
        then: Then,
        saved: bool = True,
    ) -> None:
        def opened(project: Project) -> None:
            self.messages.clear()
            self.document.open(project, path, name, saved=saved)
            self.messages.note(f"Opened {path or name}.")
            if path:
                self._note_recent(path)
            if then:
                then()

        if self._opening:
            self._opening.discard()
        self.messages.info(f"Opening {name or (path.name if path else '')}…")
        self._opening = self.workers.files.submit(
            task(job), *arguments, done=opened, failed=self.messages.error, doing="Opening…"
        )

    def choose_design(self) -> None:
        if path := self._ask_for_file("Score a plan made earlier or elsewhere"):
            self.adopt_design(path)

    def adopt_design(self, path: Path) -> None:
        """Take the sites, links and locks of a plan file as this scenario's, and score them."""

        def adopt(design: Design) -> None:
            scenario = replace(self.document.scenario, planned_for=self.document.fingerprint)
            self.document.commit(f"score {path.name}", editing.with_design(scenario, design))

        self.workers.files.submit(
            task("files:read_decisions"),
            path,
            self.document.study,
            done=adopt,
            failed=self.messages.error,
            doing="Reading the plan…",
        )

    def save(self, then: Then = None) -> None:
        self.save_to(self.document.path, then) if self.document.path else self.choose_to_save(then)

    def choose_to_save(self, then: Then = None) -> None:
        suggested = self.document.path or self.context.preferences.folder / f"{self.document.name}.gpkg"
        chosen, _ = QFileDialog.getSaveFileName(
            self.context.window, "Save the project", str(suggested), _PROJECTS
        )
        if not chosen:
            return
        path = Path(chosen if chosen.lower().endswith(".gpkg") else chosen + ".gpkg")
        if path.exists() and (path != Path(chosen) or not is_project(path)):
            self.messages.error(f"{path} exists already, and would be lost. Save under another name.")
        else:
            self.save_to(path, then)

    def save_to(self, path: Path, then: Then = None) -> None:
        self.context.finish_typing()
        project, opening = self.document.project, self.document.opening
        if (
            any(one.draft for one in project.scenarios)
            and self.workers.solver.busy
            and not self.context.search.run
        ):
            self.messages.info("Saving when the last edit has been scored…")
            self.workers.solver.when_idle(
                lambda: self.save_to(path, then) if opening == self.document.opening else None
            )
            return

        def saved(_: None) -> None:
            self.saving -= 1
            if opening == self.document.opening:
                self.document.mark_saved(project, path)
            self._note_recent(path)
            self.messages.info(f"Saved {path}")
            if then:
                then()

        def failed(message: str) -> None:
            self.saving -= 1
            self.messages.error(message, ("Save as…", self.choose_to_save))

        self.saving += 1
        self.workers.files.submit(
            task("files:write"), project, path, done=saved, failed=failed, doing="Saving…"
        )

    def guarding_work(self, then: Callable[[], object]) -> None:
        """Go on, once a search under way and any unsaved work have been kept or given up."""
        self.context.finish_typing()
        search, go_on = self.context.search, partial(self._guarding_changes, then)
        if not search.run:
            go_on()
            return
        self._ask(
            "A search is running",
            f"The search for {search.run.scenario.name} is still running. Keep the best plan so far?",
            partial(search.finish, go_on),
            go_on,
            ("Stop and keep it", "Discard the run"),
        )

    def _guarding_changes(self, then: Callable[[], object]) -> None:
        if not self.document.modified or self.document.project.is_empty:
            then()
        else:
            self._ask(
                "Unsaved changes",
                f"Save the changes to {self.document.name}?",
                partial(self.save, then),
                then,
            )

    def _ask(
        self,
        title: str,
        text: str,
        keep: Callable[[], object],
        discard: Callable[[], object],
        labels: Sequence[str] = (),
    ) -> None:
        buttons = QMessageBox.StandardButton
        question = QMessageBox(self.context.window)
        question.setWindowTitle(title)
        question.setTextFormat(Qt.TextFormat.PlainText)
        question.setText(text)
        question.setStandardButtons(buttons.Save | buttons.Discard | buttons.Cancel)
        for button, words in zip((buttons.Save, buttons.Discard), labels, strict=False):
            question.button(button).setText(words)
        answers = {buttons.Save.value: keep, buttons.Discard.value: discard}
        question.finished.connect(lambda answer: answers.get(answer, lambda: None)())
        self.context.show_dialog(question)

    def _ask_for_file(self, title: str) -> Path | None:
        folder = str(self.context.preferences.folder)
        chosen, _ = QFileDialog.getOpenFileName(self.context.window, title, folder, _PROJECTS)
        return Path(chosen) if chosen else None

    def _note_recent(self, path: Path) -> None:
        self.context.preferences.note_recent(path)
        self.context.preferences.note_folder(path)
        self.changed.emit()
