"""What the window has to tell the user. The message bar and the log both listen."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import QObject, Signal

Level = Literal["note", "info", "warning", "error"]
Offer = tuple[str, Callable[[], object]]


@dataclass(frozen=True)
class Message:
    """A `note` goes to the log alone. An `offer` is a button's label and what it does."""

    level: Level
    text: str
    offer: Offer | None = None


class Messages(QObject):
    posted = Signal(object)
    cleared = Signal()

    def note(self, text: str) -> None:
        self.posted.emit(Message("note", text))

    def info(self, text: str, offer: Offer | None = None) -> None:
        self.posted.emit(Message("info", text, offer))

    def warn(self, text: str, offer: Offer | None = None) -> None:
        self.posted.emit(Message("warning", text, offer))

    def error(self, text: str, offer: Offer | None = None) -> None:
        self.posted.emit(Message("error", text, offer))

    def clear(self) -> None:
        self.cleared.emit()
