"""What the window has to tell the user. The message bar and the log both listen."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import QObject, Signal

from .. import units

Level = Literal["note", "info", "warning", "error"]
Offer = tuple[str, Callable[[], object]]


@dataclass(frozen=True)
class Message:
    """A `note` goes to the log alone. Each offer is a button's label and what it does."""

    level: Level
    text: str
    offer: Offer | None = None
    other: Offer | None = None

    @property
    def offers(self) -> list[Offer]:
        return [one for one in (self.offer, self.other) if one]


class Messages(QObject):
    posted = Signal(object)
    cleared = Signal()

    def note(self, text: str) -> None:
        self.posted.emit(Message("note", units.current().prose(text)))

    def info(self, text: str, offer: Offer | None = None, other: Offer | None = None) -> None:
        self.posted.emit(Message("info", text, offer, other))

    def warn(self, text: str, offer: Offer | None = None, other: Offer | None = None) -> None:
        self.posted.emit(Message("warning", units.current().prose(text), offer, other))

    def error(self, text: str, offer: Offer | None = None) -> None:
        self.posted.emit(Message("error", units.current().prose(text), offer))

    def clear(self) -> None:
        self.cleared.emit()
