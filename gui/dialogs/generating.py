"""The dialog that generates a layer with settings of the user's own."""

from PySide6.QtWidgets import QDialog

from ...engine.errors import counted
from ...engine.generating import MAKERS
from ...engine.generating.marks import generated
from ...engine.roles import ROLES
from ...engine.settings import describe
from ..context import Context
from ..panels.settings_form import SettingsForm
from ..widgets import Choice, Fold, Slot, button, column, holder, label, row, scrolling
from ..wording import in_form_terms, need_text

_BLANKS = {"height_m": "as in Setup", "spacing_m": "automatic"}


class GenerateDialog(QDialog):
    def __init__(self, context: Context, name: str | None = None) -> None:
        super().__init__(context.window)
        self._context, self._making = context, context.making
        self.setWindowTitle("Generate a layer")
        self.setModal(True)
        self.kinds = Choice("Layer to generate", self._show_kind)
        possible = (one.name for one in MAKERS.values() if one.possible(context.document.roles))
        name = name or next(possible, next(iter(MAKERS)))
        self.kinds.offer([(one.title, one.name) for one in MAKERS.values()], name)
        self._purpose, self._effect = label(wrap=True), label(kind="muted", wrap=True)
        self._slot, self.problem = Slot(), label(kind="error", wrap=True)
        self.go = button("Generate", self.submit, "primary")
        self.go.setDefault(True)
        settings = scrolling(holder(column(self._slot, None, margins=2)))
        footer = row(None, button("Cancel", self.reject), self.go)
        parts = self.kinds, self._purpose, settings, self._effect, self.problem, footer
        self.setLayout(column(*parts, margins=14, spacing=10, grow=(2,)))
        self.resize(500, 520)
        self.rejected.connect(self._making.cancel)
        self._show_kind(name)

    def submit(self) -> None:
        if focused := self.focusWidget():
            focused.clearFocus()
        if objection := self.form.objection():
            self._refuse(objection)
            return
        self._making.remember(self._maker.name, self._values)
        self._making.generate([(self._maker.name, self._values)], then=self.accept, failed=self._refuse)
        self.problem.hide()
        self.kinds.setEnabled(False)
        self.go.setEnabled(False)
        self.go.setText("Generating…")

    def _show_kind(self, name: str) -> None:
        self._maker = maker = MAKERS[name]
        self._values, declared = self._making.settings_for(name), describe(maker.settings).values()
        self.form = SettingsForm(declared, self._changed, _BLANKS)
        self.form.show_values(self._values)
        for fold in self.form.findChildren(Fold):
            fold.heading.toggled.connect(self._show_help)
        self._show_help()
        self._slot.fill(column(self.form))
        self._purpose.setText(maker.purpose)
        self._describe_effect()
        possible = maker.possible(self._context.document.roles)
        self._refuse("" if possible else f"Import one of these first: {need_text(maker.sources)}.")
        self.go.setEnabled(possible)

    def _changed(self, name: str, value: object) -> None:
        self._values = self._values | {name: value}
        self._describe_effect()

    def _show_help(self) -> None:
        for field in self.form.fields.values():
            field.help.show()

    def _describe_effect(self) -> None:
        study, role = self._context.document.project.study, self._maker.role
        lost = (
            generated(study, role, self._maker.way).sum()
            if self._values.get("keep_poles")
            else study.count(role)
        )
        text = f"This replaces {counted(int(lost), 'feature')} of {ROLES[role].title}. It can be undone."
        self._effect.setText(text if lost else "")

    def _refuse(self, message: str) -> None:
        self.problem.setText(in_form_terms(message, describe(self._maker.settings))[0])
        self.problem.setVisible(bool(message))
        self.kinds.setEnabled(True)
        self.go.setEnabled(True)
        self.go.setText("Generate")
