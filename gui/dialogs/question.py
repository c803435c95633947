"""A small window beside the map that keeps one question answered while the project changes."""

from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QPoint, Signal
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QDialog

from ...engine.settings import describe
from .. import units
from ..context import Context
from ..flows.flow import task
from ..jobs.worker import Job
from ..state.overlays import Overlay
from ..widgets import label, restyle
from ..wording import in_form_terms

Q = TypeVar("Q", bound="Question")

_INSET_PX, _TOOLBARS_PX = 16, 64


class Question(QDialog):
    """What it draws on the map goes when it is closed. `name` keys that among the display's overlays."""

    answered = Signal()
    name = ""

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self.context = context
        self._job: Job | None = None
        self._asked: object = None
        self._worker = context.workers.tasks
        self.headline, self.notes = label(kind="strong", wrap=True), label(kind="muted", wrap=True)
        self.finished.connect(self._withdraw)
        context.document.changed.connect(self._follow)
        context.document.opened.connect(self.close)

    @classmethod
    def of(cls: type[Q], context: Context) -> Q:
        """The one that is open, or else a new one at the window's right, above or below the click."""
        if shown := [one for one in context.window.findChildren(cls) if one.isVisible()]:
            return shown[0]
        made, window = cls(context), context.window
        low = window.mapFromGlobal(QCursor.pos()).y() > window.height() / 2
        top = _TOOLBARS_PX if low else window.height() - made.height() - 2 * _INSET_PX
        corner = QPoint(window.width() - made.width() - _INSET_PX, top)
        made.move(window.mapToGlobal(corner))
        return made

    def ask(self) -> None:
        """Call `submit` with the question as it now stands."""
        raise NotImplementedError

    def forget(self) -> None:
        """Drop the answer on show."""
        self.draw()

    def submit(self, key: object, target: str, *arguments: object, done: Callable[[Any], object]) -> None:
        """Does nothing if neither the question's `key` nor the scenario has changed."""
        document, workers = self.context.document, self.context.workers
        if (asked := (key, document.fingerprint)) == self._asked:
            return

        def answer(found: object) -> None:
            self._job = None
            done(found)
            self.answered.emit()

        if self._job:
            self._job.discard()
        else:  # A sweep may have the usual process.
            self._worker = workers.exports if workers.tasks.busy else workers.tasks
        self._asked = asked
        self.forget()
        self.say("Working it out…", "muted")
        self._job = self._worker.submit(
            task(f"coverage:{target}"), document.for_solver(), *arguments, done=answer, failed=self._fail
        )

    def say(self, headline: str, kind: str, *notes: str) -> None:
        declared, prose = describe(self.context.document.model.settings), units.current().prose
        self.headline.setText(prose(headline))
        restyle(self.headline, "kind", kind)
        self.notes.setText(prose(in_form_terms("\n".join(notes), declared)[0]))

    def draw(self, *layers: Overlay) -> None:
        self.context.display.show_overlays(self.name, layers)

    def _follow(self) -> None:
        if self._asked is not None:
            self.ask()

    def _fail(self, message: str) -> None:
        self._job = None
        self.say("No answer", "error", message)
        self.answered.emit()

    def _withdraw(self) -> None:
        if self._job:
            self._job.discard()
        self._job = self._asked = None
        self.draw()
