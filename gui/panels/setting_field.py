"""The editor of one declared setting."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from ...engine.errors import SettingError
from ...engine.quantities import split_unit
from ...engine.settings import UNLIMITED, Setting
from .. import units
from ..glossary import explanations
from ..widgets import Choice, column, label, restyle, row
from ..wording import plain_number, tip

_FIELD_LETTERS = 18
_GROUPED_FROM = 10_000


class SettingField(QWidget):
    """One setting's label and editor. A wrong value stays in the box, with the reason beneath it.

    It shows and reads the window's units. The values that it is given and passes on are as stored.
    """

    def __init__(self, setting: Setting, changed: Callable[[str, Any], object], blank: str = "none") -> None:
        super().__init__()
        self.setting, self._changed = setting, changed
        self._value: Any = setting.default
        self._blank = blank
        self.editor = self._editor()
        self.editor.setFixedWidth(self.fontMetrics().averageCharWidth() * _FIELD_LETTERS)
        self.editor.setAcceptDrops(False)
        self.editor.setAccessibleName(setting.label)
        self.complaint = label(kind="error", wrap=True)
        self.help = label(f"{setting.help}.", "muted", wrap=True)
        self.names = self._names() if setting.named else None
        self._title = label(wrap=True)
        line = row(self._title, self.editor, grow=(0,))
        self.setLayout(
            column(line, *([self.names] if self.names else []), self.help, self.complaint, spacing=2)
        )
        self.help.hide()
        self.setStatusTip(f"{setting.label}: {self.help.text()}")
        self._display()

    def show_value(self, value: Any, default: Any) -> None:
        """`default` is what a blank field goes back to, which a preset may have moved."""
        if (value, default, units.current()) != (self._value, self.setting.default, self._units):
            self._value, self.setting = value, replace(self.setting, default=default)
            self._display()

    def _names(self) -> Choice:
        names = Choice(f"{self.setting.label} by name", self._enter)
        names.setPlaceholderText("Or choose from a list")
        names.offer((f"{name}: {value:g} {self.setting.unit}", value) for name, value in self.setting.named)
        return names

    def _editor(self) -> QCheckBox | Choice | QLineEdit:
        if self.setting.kind == "flag":
            box = QCheckBox()
            box.clicked.connect(self._enter)
            return box
        if self.setting.kind == "choice":
            choice = Choice(self.setting.label, self._enter)
            choice.offer((name, name) for name in self.setting.choices)
            return choice
        line = QLineEdit()
        line.setAlignment(Qt.AlignmentFlag.AlignRight)
        line.editingFinished.connect(lambda: self._take_typed(line.text().strip()))
        return line

    def _display(self) -> None:
        self._units = units.current()
        setting = self._units.setting(self.setting)
        self._title.setText(setting.title)
        default = self._blank if setting.default in (None, "") else self._text(self.setting.default)
        unit = f" {setting.unit}" * bool(setting.unit and setting.default is not None)
        self.setToolTip(
            tip(
                f"{setting.help}.",
                f"Give {setting.allowed}.",
                f"Default: {default}{unit}. Name: {setting.name}",
                *explanations(f"{setting.label} {setting.help}"),
            )
        )
        if self.names:
            self.names.show_value(self._value)
        if isinstance(self.editor, QCheckBox):
            self.editor.setChecked(self._value)
        elif isinstance(self.editor, Choice):
            self.editor.show_value(self._value)
        else:
            self.editor.setPlaceholderText(default)
            self.editor.setText("" if self._value is None else self._text(self._value))
        self.complaint.clear()
        self.complaint.hide()
        restyle(self.editor, "state", "" if self._value == self.setting.default else "changed")

    def _text(self, value: Any) -> str:
        value = self._units.shown(value, self.setting.unit)
        large = self.setting.kind == "number" and _GROUPED_FROM <= value < UNLIMITED
        return f"{value:,.12g}" if large else self.setting.text(value)

    def _take_typed(self, text: str) -> None:
        """Text that is as it was shown stands for the value itself, which feet may have rounded."""
        shown = self._units.setting(self.setting)
        if not text or (self._value is not None and text == self._text(self._value)):
            self._enter(self._value if text else self.setting.default)
            return
        if shown.kind == "number":
            number = split_unit(text, shown.unit)[0]
            text = plain_number(number, shown.unit, share=shown.high <= 1) + text[len(number) :]
        try:
            value = self._units.stored(shown.parse(text), self.setting.unit)
        except SettingError:
            self.complaint.setText(f"Give {shown.allowed}.")
            self.complaint.show()
            restyle(self.editor, "state", "wrong")
            return
        if isinstance(value, float):  # A limit in feet is rounded, and may lie just beyond the true one.
            value = min(max(value, self.setting.low), self.setting.high)
        self._enter(value)

    def _enter(self, given: object) -> None:
        value = self.setting.parse(given)
        before, self._value = self._value, value
        self._display()
        if value != before:
            self._changed(self.setting.name, value)
