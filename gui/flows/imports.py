"""Bringing files into the project, reloading layers from them, and removing layers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from ...engine.errors import WARNING, counted, is_warning
from ...engine.roles import ROLES
from ...io.importing import FILE_PATTERNS
from ...io.project import Project
from ..jobs.importing import Imported, Pick
from ..jobs.worker import Job
from .flow import Flow, task

Then = Callable[[], object] | None


class Imports(Flow):
    def choose(self, role: str | None = None) -> None:
        title = f"Import {ROLES[role].title}" if role else "Import GIS files"
        kinds = f"GIS files and tables ({' '.join(FILE_PATTERNS)});;All files (*)"
        chosen, _ = QFileDialog.getOpenFileNames(
            self.context.window, title, str(self.context.preferences.folder), kinds
        )
        if chosen:
            self.bring([Path(path) for path in chosen], role=role)

    def choose_folder(self) -> None:
        start = str(self.context.preferences.folder)
        if chosen := QFileDialog.getExistingDirectory(
            self.context.window, "Import a folder of GIS files", start
        ):
            self.bring([Path(chosen)])

    def bring(
        self, paths: Sequence[Path], *, role: str | None = None, review: bool = True, then: Then = None
    ) -> None:
        """Find the layers in files and folders. Without `review`, only a problem opens the dialog."""

        def found(picks: list[Pick]) -> None:
            self.messages.clear()
            clear = [pick for pick in picks if pick.wanted]
            if review or not clear:
                self.review(picks, then)
            else:
                self.add(clear, then=then, failed=lambda _: self.review(picks, then))
                for pick in picks:
                    if not pick.wanted:
                        self.messages.note(f"Left out {pick.name}. Use File > Import to give it a role.")

        self.context.preferences.note_folder(paths[0])
        self.messages.info(f"Reading {paths[0].name}{' and others' if paths[1:] else ''}…")
        self.workers.files.submit(
            task("importing:find_layers"),
            paths,
            role,
            done=found,
            failed=self.messages.error,
            doing="Reading…",
        )

    def review(self, picks: Sequence[Pick], then: Then = None) -> None:
        self.context.open_dialog("dialogs.importing:ImportDialog", picks, then)

    def add(
        self, picks: Sequence[Pick], *, then: Then = None, failed: Callable[[str], object] | None = None
    ) -> Job:
        basis, opening = self.document.project.study, self.document.opening

        def done(imported: Imported) -> None:
            if opening != self.document.opening:
                return
            if basis is not self.document.project.study:  # Another import or an undo came in between.
                self.add(picks, then=then, failed=failed)
                return
            self._take(imported, picks)
            if then:
                then()

        self.messages.info(f"Importing {counted(len(picks), 'layer')}…")
        return self.workers.files.submit(
            task("importing:load"),
            basis,
            picks,
            done=done,
            failed=failed or self.messages.error,
            doing="Importing…",
        )

    def reload(self, role: str) -> None:
        def failed(message: str) -> None:
            self.messages.error(
                f"{message} The layer is as it was.", ("Choose a file…", partial(self.choose, role))
            )

        self.add(self._picks_of(role), failed=failed)

    def reconsider(self, role: str) -> None:
        """Open a layer's sources in the dialog, to read them differently."""
        self.review(self._picks_of(role))

    def remove(self, role: str) -> None:
        project = self.document.project.without_layer(role)
        if role == "radios":  # The other scenarios keep catalogues of their own.
            own = (one.own_catalogue for one in self.document.project.scenarios)
            kept = tuple(one.with_catalogue(rows) for one, rows in zip(project.scenarios, own, strict=True))
            project = replace(project, scenarios=kept).with_scenario(project.scenario)
        if role == "terrain":
            project = replace(project, scenarios=tuple(one.with_terrain(False) for one in project.scenarios))
        self.document.commit(f"remove {ROLES[role].title}", project)

    def _picks_of(self, role: str) -> list[Pick]:
        return [Pick(role, source) for source in self.document.project.sources[role]]

    def _take(self, imported: Imported, picks: Sequence[Pick]) -> None:
        project, sources = self.document.project, dict(self.document.project.sources)
        for role in imported.stamps:
            if own := [pick for pick in picks if pick.role == role]:  # Lidar gives others besides its own.
                kept = sources.get(role, ()) if own[0].append else ()
                sources[role] = (*kept, *(pick.source for pick in own))
        scenarios = project.scenarios
        if (
            imported.study.plane.srs != project.study.plane.srs
        ):  # Another place: what was drawn has no meaning.
            scenarios = tuple(
                replace(one.for_model(one.model), edits={}, settings=one.settings).with_catalogue(
                    one.own_catalogue
                )
                for one in scenarios
            )
        if imported.study.has("terrain") and not project.study.has("terrain"):
            scenarios = tuple(one.with_terrain(True) for one in scenarios)
        changed = Project(
            imported.study, sources, {**project.stamps, **imported.stamps}, scenarios, project.active
        )
        if "radios" in imported.stamps:  # They take the place of this scenario's own.
            changed = changed.with_scenario(changed.scenario.with_catalogue(None))
        if "sectors" in imported.stamps:  # Likewise.
            edits = {role: own for role, own in changed.scenario.edits.items() if role != "sectors"}
            changed = changed.with_scenario(replace(changed.scenario, edits=edits))
        self.document.commit(f"import {counted(len(picks), 'layer')}", changed)
        for note in imported.notes:
            self.messages.note(note)
        study = imported.study
        counts = ", ".join(
            ROLES[role].title + (f" {study.count(role):,}" if study.count(role) else "")
            for role in imported.stamps
        )
        offer = counted(len(imported.notes), "note"), partial(self.context.wanted.emit, "log")
        self.messages.clear()
        if warnings := [note.removeprefix(WARNING) for note in imported.notes if is_warning(note)]:
            rest = f" The log has {counted(len(warnings) - 1, 'more warning')}." * (len(warnings) > 1)
            review = "Review…", partial(self.review, picks)
            text = f"Imported {counts}, with a warning. {warnings[0].split('. ')[0].rstrip('.')}.{rest}"
            self.messages.warn(text, offer if any(pick.append for pick in picks) else review)
        else:
            self.messages.info(f"Imported {counts}.", offer if imported.notes else None)
