"""Exporting the active scenario's plan."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from uuid import UUID

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from ...engine.errors import counted, examples
from .flow import Flow, task

_MOST_REMEMBERED = 50


class Exports(Flow):
    def start(self) -> None:
        self._choices: dict[UUID, dict[str, Any]] = {}
        self._stored: tuple[str, dict[str, Any]] = "", {}
        self.document.changed.connect(self._store)

    @property
    def possible(self) -> bool:
        """Not during a search, when the map shows another plan than the stored one."""
        return bool(self.document.plan and self.document.plan.layers and not self.context.search.here)

    def choose(self, only: str = "") -> None:
        if self.possible:
            self.context.build_order.show_all()
            self.context.open_dialog("dialogs.export:ExportDialog", only)

    def protects(self, path: Path) -> bool:
        """Whether the file is the project itself or a source of its layers."""
        sources = (
            path for group in self.document.project.sources.values() for one in group for path in one.paths
        )
        return any(path.resolve() == Path(own).resolve() for own in (*sources, self.document.path) if own)

    @property
    def last_choices(self) -> dict[str, Any]:
        """What the dialog last exported this scenario with: in this launch, or else from its saved file."""
        stored = self.context.preferences.get("exports", {}).get(self._saved_name)
        return self._choices.get(self.document.scenario.key) or (stored if isinstance(stored, dict) else {})

    def remember(self, choices: dict[str, Any]) -> None:
        self._choices[self.document.scenario.key] = choices
        self._store()

    def write(self, path: Path, **options: Any) -> None:
        """`options` are those of `export_plan`."""
        self.write_each({path: options})

    def write_each(self, files: Mapping[Path, dict[str, Any]]) -> None:
        """One after another. A file that fails does not stop the others."""
        document, waiting, written, failures = self.document, list(files), list[Path](), list[str]()

        def report() -> None:
            if waiting:
                place = f" ({len(files) - len(waiting) + 1} of {len(files)})" * (len(files) > 1)
                self.messages.info(f"Exporting {waiting[0].name}{place}…")
            elif failures:
                others = f" Exported the rest: {examples(path.name for path in written)}." * bool(written)
                self.messages.error(" ".join(failures) + others)
            else:
                self._announce(written)

        def done(paths: list[Path]) -> None:
            written.extend(paths)
            del waiting[0]
            report()

        def failed(text: str) -> None:
            name = waiting.pop(0).name
            failures.append(f"{name} was not written. " * (len(files) > 1) + text)
            report()

        self.messages.clear()
        report()
        saved_as = None if document.modified else document.path
        project, plan = document.for_solver(), document.project.plan_for(document.scenario)
        for path, options in files.items():
            self.workers.exports.submit(
                task("files:export"), project, plan, saved_as, path, options, done=done, failed=failed
            )

    def _announce(self, paths: list[Path]) -> None:
        shown = paths[0] if len(paths) == 1 else paths[0].parent
        others = f" and {counted(len(paths) - 1, 'more file')}" if len(paths) > 1 else ""
        offer = "Open", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(shown)))
        self.messages.info(f"Exported {paths[0]}{others}", offer)
        self.changed.emit()

    @property
    def _saved_name(self) -> str:
        return f"{self.document.path}: {self.document.scenario.name}"

    def _store(self) -> None:
        """Again whenever the project is saved under a new name, or the scenario is renamed."""
        choices, name = self._choices.get(self.document.scenario.key), self._saved_name
        if choices and self.document.path and (name, choices) != self._stored:
            self._stored, preferences = (name, choices), self.context.preferences
            others = [item for item in preferences.get("exports", {}).items() if item[0] != name]
            preferences.set("exports", dict([*others, self._stored][-_MOST_REMEMBERED:]))
