"""A panel that keeps up with the state, but does no work while it is hidden."""

import time

from PySide6.QtCore import QTimer, SignalInstance
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ..context import Context
from ..ui_priority import ui_priority

BREATH_MS = 10  # Between pieces of work on the UI thread, for it to take input and paint.


class Panel(QWidget):
    """`refresh` runs once after any burst of the watched signals, in an event of its own."""

    _next_turn = 0.0  # Shared by all panels: timers that fall due together would otherwise run back to back.

    def __init__(self, context: Context, *watched: SignalInstance) -> None:
        super().__init__()
        self.context, self.document, self.display = context, context.document, context.display
        self._stale = True
        self._soon = QTimer(self, singleShot=True, interval=BREATH_MS)
        self._soon.timeout.connect(self._take_turn)
        for signal in watched:
            signal.connect(self.invalidate)

    def refresh(self) -> None:
        raise NotImplementedError

    def invalidate(self) -> None:
        self._stale = True
        self._soon.start()

    def _take_turn(self) -> None:
        if (began := time.perf_counter()) < Panel._next_turn:
            self._soon.start()
            return
        self.catch_up()
        ended = time.perf_counter()
        Panel._next_turn = ended + min(ended - began, BREATH_MS / 1000)

    @ui_priority()
    def catch_up(self) -> None:
        if self._stale and self.isVisible():
            self._stale = False
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self.catch_up()
