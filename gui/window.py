"""The main window: the start page or the workspace, under the menus and over the status bar."""

from importlib import import_module
from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow, QSizePolicy, QStackedWidget

from . import icons, theme
from .context import Context
from .finder import Finder
from .glossary import Explainer
from .jobs.worker import Workers
from .menus import Menus
from .panels.busy_sign import BusySign
from .panels.message_bar import MessageBar
from .panels.panel import BREATH_MS
from .panels.start import StartPage
from .preferences import Preferences
from .ui_priority import ui_priority
from .widgets import label
from .wording import position_text
from .workspace import Workspace

_SMALL_SCREEN_PX = 1500


class MainWindow(QMainWindow):
    """Whoever makes the `workers` closes them, after the window."""

    def __init__(self, preferences: Preferences, workers: Workers) -> None:
        super().__init__()
        self._leaving = self._closed = False
        theme.choose(preferences.get("theme", "system"))
        self.context = context = Context(self, preferences, workers)
        self.start_page, self.workspace, self.finder = StartPage(context), Workspace(context), Finder(context)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start_page)
        self._pages.addWidget(self.workspace)
        self.setCentralWidget(self._pages)
        self._page_turn = QTimer(self, singleShot=True, interval=BREATH_MS)
        self._page_turn.timeout.connect(self._turn_page)
        self.message_bar = MessageBar(context.messages, self)
        self.message_bar.float_over(self.start_page)
        self.menus = Menus(self, context, self.workspace, self.finder)
        self._build_status_bar()
        Explainer(self)
        self.setWindowIcon(icons.application_icon())
        self.setAcceptDrops(True)
        theme.dress()
        self._restore_geometry()
        context.theme_wanted.connect(self.use_theme)
        context.wanted.connect(self._bring_forward)
        context.document.changed.connect(self._follow_document)
        QApplication.styleHints().colorSchemeChanged.connect(self._follow_system)
        self._follow_document()

    def get_ready(self) -> None:
        """Do, while the user reads the start page, what would otherwise hold up the first import."""
        import_module(".dialogs.importing", __package__)
        self.workspace.setup.refresh()
        self.workspace.ensurePolished()
        self.workspace.resize(self._pages.size())
        self.workspace.grab()

    def use_theme(self, name: str) -> None:
        self.context.preferences.set("theme", name)
        theme.choose(name)
        theme.dress()
        icons.recolour(self)
        self.context.document.changed.emit()

    def event(self, event: QEvent) -> bool:
        if event.type() != QEvent.Type.UpdateRequest:
            return super().event(event)
        with ui_priority():  # Every widget is painted within this event.
            return super().event(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.context.projects.open_paths(
            [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        )

    def closeEvent(self, event: QCloseEvent) -> None:
        """Wait for a save or an export that is under way, then ask about a search and unsaved work."""
        if self._leaving:
            self._shut_down()
            return
        event.ignore()
        workers = self.context.workers
        if (
            writer := workers.files
            if self.context.projects.saving
            else workers.exports
            if workers.exports.busy
            else None
        ):
            self.context.messages.info("Closing when the file has been written…", ("Close now", self.leave))
            writer.when_idle(self.close)
            return
        self.context.projects.guarding_work(self.leave)
        event.setAccepted(self._leaving)

    def leave(self) -> None:
        """Close with no more questions."""
        self._leaving = True
        self._shut_down()
        self.close()

    def _shut_down(self) -> None:
        if self._closed:
            return
        self._closed, context = True, self.context
        context.preferences.set("geometry", bytes(self.saveGeometry().toHex().data()).decode())
        self.workspace.remember_layout()
        self.workspace.map.memory.keep()
        for dialog in self.findChildren(QDialog):
            dialog.close()
        for worker in context.workers:
            worker.discard_all()
        context.recovery.close()
        self.workspace.map.canvas.finish()
        self.workspace.log.detach()

    def _follow_system(self) -> None:
        self.use_theme(self.context.preferences.get("theme", "system"))

    def _restore_geometry(self) -> None:
        stored = QByteArray.fromHex(self.context.preferences.get("geometry", "").encode())
        if not self.restoreGeometry(stored):
            room = self.screen().availableGeometry()
            self.resize(room.size() * 0.88)
            if room.width() < _SMALL_SCREEN_PX:  # Only the window manager knows how large its frame is.
                self.setWindowState(Qt.WindowState.WindowMaximized)

    def _build_status_bar(self) -> None:
        self.hint, self.position = label(kind="muted"), label(kind="muted")
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.hint.setIndent(8)
        self.position.setToolTip("Latitude and longitude of the cursor (WGS 84)")
        self.position.setIndent(8)
        self.statusBar().setSizeGripEnabled(False)
        self.statusBar().addWidget(self.hint, 1)
        self.statusBar().addPermanentWidget(self.position)
        self.busy = BusySign(self.context.workers)
        self.statusBar().addPermanentWidget(self.busy)
        self.busy.hide()
        page = self.workspace.map
        page.canvas.hovered.connect(self._show_position)
        for signal in (
            page.toolbox.chosen,
            self.context.display.current_changed,
            self.context.display.changed,
        ):
            signal.connect(self._show_hint)

    def _show_hint(self) -> None:
        self.hint.setText(
            "" if self.context.document.project.is_empty else self.workspace.map.canvas.tool.hint
        )

    def _show_position(self, x: float, y: float) -> None:
        if plane := self.workspace.map.canvas.plane:
            longitude, latitude = plane(x, y, inverse=True)
            self.position.setText(position_text(longitude, latitude, 6) + "  ")

    def _bring_forward(self, name: str) -> None:
        toolbox = self.workspace.map.toolbox
        toolbox.choose(name) if name in toolbox.tools else self.workspace.reveal(name)

    def _follow_document(self) -> None:
        document = self.context.document
        empty = document.project.is_empty
        self.setWindowTitle("Polesight[*]" if empty else f"{document.name.replace('[*]', '')}[*] - Polesight")
        self.setWindowModified(document.modified and not empty)
        self._page_turn.start()

    @ui_priority()
    def _turn_page(self) -> None:
        """In an event of its own, as the first showing of the workspace is slow enough by itself."""
        empty = self.context.document.project.is_empty
        if (page := self.start_page if empty else self.workspace) is not self._pages.currentWidget():
            self._pages.setCurrentWidget(page)
            self.message_bar.float_over(self.start_page if empty else self.workspace.map.canvas)
            self.position.clear()
            self.workspace.map.canvas.setFocus()
