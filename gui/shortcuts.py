"""Lets the window's shortcuts work while a text field has the focus."""

from collections.abc import Mapping

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

_FOR_TEXT = ("undo", "redo", "select_all", "delete")  # In a field, these keys edit its text.


class ShortcutsInFields(QObject):
    """On Linux and macOS a field claims keys such as Ctrl+E, Ctrl+K and Ctrl+D for moving and deleting."""

    def __init__(self, window: QWidget, actions: Mapping[str, QAction]) -> None:
        super().__init__(window)
        self._window = window
        self._actions = [action for name, action in actions.items() if name not in _FOR_TEXT]
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._watch)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        keys, held = QKeySequence(event.keyCombination()), event.modifiers()
        return bool(held & Qt.KeyboardModifier.ControlModifier) and any(
            keys in action.shortcuts() for action in self._actions
        )

    def _watch(self, _: QWidget | None, focused: QWidget | None) -> None:
        if isinstance(focused, QLineEdit) and focused.window() is self._window:
            focused.installEventFilter(self)
