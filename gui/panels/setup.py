"""The model, the layers that it needs, how long to search, and its settings."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLayout, QWidget

from ...engine.errors import examples
from ...engine.models import MODELS
from ...engine.models.contract import Model
from ...engine.roles import ROLES
from ...engine.settings import Setting, describe
from ..context import Context
from ..icons import icon
from ..state.gaps import last_maker
from ..ui_priority import ui_priority
from ..widgets import Choice, Slot, button, column, holder, label, row, scrolling
from ..wording import need_text, tip
from .gap_card import GapCard
from .panel import Panel
from .preset_box import PresetBox
from .settings_form import SettingsForm

_LAID_OUT_MS = 50
_MOST_OPTIONAL = 4
TIME_LIMIT = Setting(
    None, "How long to search", "Time limit", "s", 0.1, 1e6, name="time_limit", group="Search"
)
_repeatable = partial(Setting, group="Repeatable runs", advanced=True, whole=True)
_REPEATABLE = (
    _repeatable(1, "The same seed and iterations give the same plan", "Seed", low=0, high=1e9, name="seed"),
    _repeatable(None, "Stop after this many, whatever the time", "Iterations", low=1, name="iterations"),
    _repeatable(None, "Processor cores to use", "Threads", low=1, high=1024, name="threads"),
)


class SetupPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context, context.document.changed, context.making.changed)
        self.models = Choice("Model", context.scenarios.choose_model)
        self.gaps, self.preset = GapCard(context), PresetBox(context)
        self.form: SettingsForm | None = None
        self._form_for: object = None
        self._needs_for: object = None
        self._purpose, self._needs, self._settings = label(kind="muted", wrap=True), Slot(), Slot()
        self._reset = button("Reset the settings to their defaults", context.what_if.reset_settings, "link")
        parts = (self.preset, self.models, self._purpose, self._needs, self._settings, self._reset, None)
        self._area = scrolling(holder(column(self.gaps, *parts, spacing=8, margins=12)))
        self.setLayout(column(self._area))
        context.setting_wanted.connect(self._go_to)
        context.search.objections.append(self._objection)

    @ui_priority()
    def catch_up(self) -> None:
        """Even while hidden, so that the form is ready when the first layers arrive."""
        self.refresh()

    def refresh(self) -> None:
        model, scenario, roles = self.document.model, self.document.scenario, self.document.roles
        self.models.offer([(one.title, name) for name, one in MODELS.items()], model.name)
        for number, one in enumerate(MODELS.values()):
            lacking = "; ".join(map(need_text, one.missing(roles)))
            text = tip(one.purpose, f"Missing: {lacking}" if lacking else "")
            self.models.setItemData(number, text, Qt.ItemDataRole.ToolTipRole)
        self._purpose.setText(model.purpose)
        self.gaps.refresh()
        self.preset.refresh()
        needs_for = (
            model.name,
            [(role, self.document.study.count(role)) for role in roles],
            self.document.project.stamps,
            self.context.making.gaps,
            self.context.theme,
        )
        if needs_for != self._needs_for:
            self._needs_for = needs_for
            self._needs.fill(column(*map(self._need, model.needs), self._optional(), spacing=3))
        if self.form is None or self._form_for != (model.name, self.document.opening):
            self._form_for, self.form = (model.name, self.document.opening), self._new_form(model)
            self._settings.fill(column(self.form))
        self.form.show_values({**scenario.settings, **scenario.run}, scenario.preset_settings)
        self.form.leave_out(model.idle_settings(scenario.settings, roles))
        self._reset.setVisible(scenario.settings != scenario.preset_settings)

    def _go_to(self, name: str) -> None:
        self.context.wanted.emit("setup")
        if self.form and name in describe(self.document.model.settings):
            field = self.form.reveal(name)
            field.editor.setFocus()
            QTimer.singleShot(_LAID_OUT_MS, field, partial(self._area.ensureWidgetVisible, field))

    def _new_form(self, model: Model) -> SettingsForm:
        settings, methods = describe(model.settings), "; ".join(map(": ".join, model.methods.items()))
        method = Setting(
            "auto", methods, "Method", choices=tuple(model.methods), name="method", group="Search"
        )

        def changed(name: str, value: object) -> None:
            what_if = self.context.what_if
            (what_if.set_setting if name in settings else what_if.set_run_option)(name, value)

        blanks = {
            "time_limit": f"{model.default_seconds:g}",
            "iterations": "no limit",
            "threads": "all",
            "rain_mm_h": "not set",
        }
        declared = [TIME_LIMIT, method, *settings.values(), *_REPEATABLE]
        return SettingsForm(declared, changed, blanks, main=(*model.main_settings, TIME_LIMIT.name))

    def _need(self, need: tuple[str, ...]) -> QLayout:
        study, mark = self.document.study, label()
        met = not any(gap.role in need for gap in self.context.making.gaps)
        mark.setPixmap((icon("check", "good") if met else icon("warning", "warning")).pixmap(14, 14))
        title = label(need_text(need), wrap=True)
        title.setToolTip(tip(*(f"{ROLES[role].title}: {ROLES[role].help}" for role in need)))
        counts = " + ".join(f"{study.count(role):,}" for role in need if study.count(role))
        state: QWidget = label(counts or "missing", "muted")
        if maker := last_maker(study, need[0]):
            again = partial(self.context.making.choose, maker)
            state = button(
                f"{counts}, generated…", again, "link", help="Generate it again, with other settings"
            )
        return row(mark, title, state, grow=(1,))

    def _optional(self) -> QWidget:
        absent = [
            ROLES[role].title.lower() for role in self.document.model.uses if role not in self.document.roles
        ]
        made = label(
            f"Can also use: {examples(absent, _MOST_OPTIONAL)}." if absent else "", "muted", wrap=True
        )
        made.setToolTip(tip(*absent))
        return made

    def _objection(self) -> str | None:
        current = self._form_for == (self.document.model.name, self.document.opening)
        return self.form.objection() if self.form and current else None
