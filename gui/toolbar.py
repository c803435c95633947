"""The toolbar. In a narrow window it gives up words, then buttons that the menus repeat, but never Run."""

from collections.abc import Mapping

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QComboBox, QSizePolicy, QToolBar, QToolButton, QWidget

from .icons import set_icon
from .widgets import label

_LABELLED = ("import", "export", "run", "stop", "repair", "improve", "table", "scenarios")
_SAVINGS = (  # From the widest layout down: the buttons that lose their words, and the parts that go.
    ((), ()),
    (("scenarios", "table", "import"), ("caption",)),
    ((), ("open", "duplicate", "redo")),
    (("repair", "improve"), ("scenarios",)),
    (("export",), ("import", "undo")),
    ((), ("list", "table")),
)
_SCENARIO_LETTERS = (32, 19)


class Toolbar(QToolBar):
    """`buttons` are keyed by the commands' names."""

    def __init__(self, actions: Mapping[str, QAction], scenarios: QComboBox, finder: QWidget) -> None:
        super().__init__("Toolbar")
        self.buttons: dict[str, QToolButton] = {}
        self._scenarios, self._places = scenarios, dict[str, QAction]()
        self.setMovable(False)
        self.setIconSize(QSize(18, 18))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        widgets = {"caption": label(" Scenario ", "muted"), "list": scenarios, "finder": finder, "gap": gap}
        order = "open save import | undo redo | caption list duplicate scenarios | table finder gap"
        for name in f"{order} run stop repair improve | export".split():
            if name == "|":
                self.addSeparator()
            elif name in ("run", "stop"):
                self._add_primary(name, actions[name])
            else:  # Hiding the command's own action would take it from its menu too.
                self._places[name] = self.addWidget(widgets.get(name) or self._button(name, actions[name]))
        self._save(0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        for level in range(len(_SAVINGS)):
            self._save(level)
            if self.sizeHint().width() <= self.width():
                break
        super().resizeEvent(event)

    def _button(self, name: str, action: QAction) -> QToolButton:
        made = self.buttons[name] = QToolButton()
        made.setDefaultAction(action)
        made.setIconSize(self.iconSize())
        made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        return made

    def _add_primary(self, name: str, action: QAction) -> None:
        self.addAction(action)
        set_icon(action, name, "on_accent")
        action.setIconVisibleInMenu(False)
        if isinstance(made := self.widgetForAction(action), QToolButton):
            self.buttons[name] = made
            made.setProperty("kind", "primary")
            made.setMinimumWidth(84)

    def _save(self, level: int) -> None:
        bare, gone = ({name for step in _SAVINGS[: level + 1] for name in step[side]} for side in (0, 1))
        styles = Qt.ToolButtonStyle
        for name, made in self.buttons.items():
            worded = name in _LABELLED and name not in bare
            made.setToolButtonStyle(styles.ToolButtonTextBesideIcon if worded else styles.ToolButtonIconOnly)
        for name, place in self._places.items():
            place.setVisible(name not in gone)
        self._scenarios.setFixedWidth(self.fontMetrics().averageCharWidth() * _SCENARIO_LETTERS[level > 0])
        if layout := self.layout():
            layout.invalidate()
