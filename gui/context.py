"""Everything that a panel, tool or dialog works with, in one object."""

from importlib import import_module

from PySide6.QtCore import QObject, QSize, Qt, Signal
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from ..engine.errors import PolesightError
from . import theme as themes
from .flows.build_order import BuildOrder
from .flows.catalogue import CatalogueEditing
from .flows.exports import Exports
from .flows.failures import Failures
from .flows.imports import Imports
from .flows.making import Making
from .flows.projects import Projects
from .flows.recovery import Recovery
from .flows.scenarios import Scenarios
from .flows.scoring import Scoring
from .flows.search import Search
from .flows.units import UnitChoices
from .flows.what_if import WhatIf
from .glossary import Explainer
from .jobs.worker import Workers
from .preferences import Preferences
from .state.display import Display
from .state.document import Document
from .state.messages import Messages

_FRAME = QSize(16, 40)  # Room for a dialog's borders and title bar.


class Context(QObject):
    """`wanted` asks the window to bring the named panel or map tool forward, and `setting_wanted`
    a field of the settings form.
    """

    wanted = Signal(str)
    setting_wanted = Signal(str)
    theme_wanted = Signal(str)

    def __init__(self, window: QWidget, preferences: Preferences, workers: Workers) -> None:
        super().__init__(window)
        self.window, self.preferences, self.workers = window, preferences, workers
        self.messages = Messages()
        self.document = Document()
        self.display = Display(self.document)
        self.units = UnitChoices(self)
        self.search = Search(self)
        self.scoring = Scoring(self)
        self.build_order = BuildOrder(self)
        self.failures = Failures(self)
        self.what_if = WhatIf(self)
        self.catalogue = CatalogueEditing(self)
        self.scenarios = Scenarios(self)
        self.recovery = Recovery(self)
        self.projects = Projects(self)
        self.imports = Imports(self)
        self.making = Making(self)
        self.exports = Exports(self)

    @property
    def theme(self) -> themes.Theme:
        return themes.current()

    def open_dialog(self, target: str, *arguments: object) -> QDialog | None:
        """Show what `function(context, *arguments)` returns. `target` is "module:function" in gui."""
        module, _, name = target.partition(":")
        self.finish_typing()
        try:
            dialog: QDialog | None = getattr(import_module(f".{module}", __package__), name)(self, *arguments)
        except PolesightError as error:
            self.messages.error(str(error))
            return None
        if dialog:
            self.show_dialog(dialog)
        return dialog

    def show_dialog(self, dialog: QDialog) -> None:
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if dialog.testAttribute(Qt.WidgetAttribute.WA_Resized):
            dialog.resize(dialog.size().boundedTo(self.window.screen().availableSize() - _FRAME))
        dialog.show()
        Explainer(dialog)

    def finish_typing(self) -> None:
        """Take a value that was typed but not entered: shortcuts and the toolbar do not move the focus."""
        if isinstance(field := self.window.focusWidget(), QLineEdit):
            field.editingFinished.emit()
