"""Every message of this sitting, with its time."""

import logging
import time

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPlainTextEdit

from ..state.messages import Message, Messages

_MOST_LINES = 5000


class LogPanel(QPlainTextEdit):
    """Also shows what the window's own modules log, from any thread, until `detach`."""

    _logged = Signal(str)

    def __init__(self, messages: Messages) -> None:
        super().__init__()
        self.setReadOnly(True)
        self.setMaximumBlockCount(_MOST_LINES)
        self.setAccessibleName("Log")
        self.setPlaceholderText("Messages and notes appear here.")
        self._logger, self._handler = logging.getLogger(__name__.rsplit(".", 2)[0]), _Forwarder(self)
        self._logger.addHandler(self._handler)
        self._logged.connect(self._write)
        messages.posted.connect(self._post)

    def detach(self) -> None:
        self._logger.removeHandler(self._handler)

    def _post(self, message: Message) -> None:
        grave = message.level in ("warning", "error")
        self._write(f"{message.level.capitalize()}: {message.text}" if grave else message.text)

    def _write(self, text: str) -> None:
        self.appendPlainText(f"{time.strftime('%H:%M:%S')}   {text}")


class _Forwarder(logging.Handler):
    def __init__(self, panel: LogPanel) -> None:
        super().__init__()
        self._panel = panel

    def emit(self, record: logging.LogRecord) -> None:
        self._panel._logged.emit(self.format(record))
