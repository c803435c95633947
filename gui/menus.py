"""The menu bar and the toolbar, made from the commands and kept in step with the state."""

from functools import partial

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from .commands import Commands, Entries, Entry
from .context import Context
from .finder import Finder
from .icons import set_icon
from .shortcuts import ShortcutsInFields
from .toolbar import Toolbar
from .widgets import Choice
from .wording import tip
from .workspace import Workspace

_SHORT = {"improve": "Improve", "scenarios": "Compare"}


class Menus(QObject):
    """`actions` are keyed by the commands' names."""

    def __init__(self, window: QMainWindow, context: Context, workspace: Workspace, finder: Finder) -> None:
        super().__init__(window)
        self._window, self._context, self._map, self._finder = window, context, workspace.map, finder
        self.actions: dict[str, QAction] = {}
        self._entries: dict[str, Entry] = {}
        self._commands = Commands(context, workspace, finder)
        self.scenarios = Choice("Scenario", self._context.document.activate)
        self._recent = QMenu("Open &recent", window)
        self._recent.aboutToShow.connect(self._list_recent)
        self._build_menus()
        self.toolbar = Toolbar(self.actions, self.scenarios, finder)
        window.addToolBar(self.toolbar)
        ShortcutsInFields(window, self.actions)
        for signal in (context.display.changed, context.display.selected, context.search.changed):
            signal.connect(self.refresh)
        self._map.menu_wanted.connect(self._show_map_menu)
        self.refresh()

    def refresh(self) -> None:
        for name, entry in self._entries.items():
            self.actions[name].setEnabled(bool(entry.enabled()))
            if entry.checked:
                self.actions[name].setChecked(bool(entry.checked()))
        project, running = self._context.document.project, self._context.search.run is not None
        self.scenarios.offer([(one.name, n) for n, one in enumerate(project.scenarios)], project.active)
        self.scenarios.setEnabled(not project.is_empty)
        self._finder.setEnabled(not project.is_empty)
        self._tools.setEnabled(not project.is_empty)
        self.actions["run"].setVisible(not running)
        self.actions["stop"].setVisible(running)

    def _build_menus(self) -> None:
        bar, commands, history = self._window.menuBar(), self._commands, self._context.document.history
        file = self._fill(bar.addMenu("&File"), commands.file())
        file.insertMenu(self.actions["demo"], self._recent)
        edit = bar.addMenu("&Edit")
        for name, action, keys in (
            ("undo", history.createUndoAction(self, "&Undo"), QKeySequence.StandardKey.Undo),
            ("redo", history.createRedoAction(self, "&Redo"), QKeySequence.StandardKey.Redo),
        ):
            action.setShortcuts(keys)
            set_icon(action, name)
            edit.addAction(action)
            self.actions[name] = action
        self._fill(edit, [None, *commands.edit()])
        view = self._fill(bar.addMenu("&View"), commands.view())
        self._fill(view.addMenu("Colo&ur the plan by"), commands.colourings())
        self._fill(view.addMenu("Units an&d currency"), commands.units())
        self._fill(view.addMenu("T&heme"), commands.themes())
        self._tools = bar.addMenu("&Tools")
        self._tools.addActions(self._map.toolbox.actions())
        self._fill(bar.addMenu("&Plan"), commands.plan())
        self._fill(bar.addMenu("&Scenario"), commands.scenario()).addAction(self.actions["scenarios"])
        self._fill(bar.addMenu("&Help"), commands.help())

    def _fill(self, menu: QMenu, entries: Entries) -> QMenu:
        for entry in entries:
            menu.addAction(
                self.actions.get(entry.name) or self._action(entry)
            ) if entry else menu.addSeparator()
        return menu

    def _action(self, entry: Entry) -> QAction:
        action = QAction(entry.text, self)
        action.setShortcut(QKeySequence(entry.keys))
        action.setCheckable(entry.checked is not None)
        action.setStatusTip(entry.help)
        plain, keys = (
            entry.text.replace("&", "").rstrip("…"),
            action.shortcut().toString(QKeySequence.SequenceFormat.NativeText),
        )
        action.setIconText(_SHORT.get(entry.name, plain))
        action.setToolTip(tip(f"{plain} ({keys})" if keys else plain, entry.help))
        action.triggered.connect(lambda: self._perform(entry))
        if entry.icon:
            set_icon(action, entry.icon)
        self.actions[entry.name], self._entries[entry.name] = action, entry
        return action

    def _perform(self, entry: Entry) -> None:
        entry.run(self.actions[entry.name].isChecked()) if entry.checked else entry.run()
        self.refresh()

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in self._context.preferences.recent:
            self._recent.addAction(
                str(path).replace("&", "&&"), partial(self._context.projects.open_paths, [path])
            )
        if self._recent.isEmpty():
            self._recent.addAction("None yet").setEnabled(False)

    def _show_map_menu(self, at: QPoint) -> None:
        menu = self._fill(QMenu(self._window), [*self._commands.sites(), None])
        menu.addActions(
            [self.actions[name] for name in ("fail", "improve_selection", "zoom_selection", "fit")]
        )
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(at)
