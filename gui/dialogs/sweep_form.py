"""What a sweep varies, and for how long each run searches."""

from collections.abc import Collection
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from ...engine.models import find_model
from ...engine.settings import Setting
from ...engine.sweep.grid import Trial, make_grid, values_of, variables
from ...io.project import Scenario
from .. import units
from ..panels.setup import TIME_LIMIT
from ..widgets import Choice, column, form, label, text_field
from ..wording import tip

_SLOTS = ("Vary", "And", "And")
_SEEDS_HELP = "Several seeds, such as 1,2,3, show how much the result owes to chance."
_SCHEDULER_HELP = "The address of a Dask scheduler, such as tcp://host:8786"


class SweepForm(QWidget):
    changed = Signal()

    def __init__(self, basis: Scenario, roles: Collection[str]) -> None:
        super().__init__()
        self._basis, self._model = basis, find_model(basis.model)
        left_out = {"seed", "currency", "example_prices", *self._model.idle_settings(basis.settings, roles)}
        self._known = {name: one for name, one in variables(self._model).items() if name not in left_out}
        self.slots: list[tuple[Choice, QLineEdit]] = []
        fields = form()
        for title in _SLOTS:
            names, values = (
                Choice(f"{title}: setting", lambda _: self._suggest()),
                self._field(f"{title}: values"),
            )
            names.offer([("Nothing", None), *((self._title(one), n) for n, one in self._known.items())], None)
            self.slots.append((names, values))
            fields.addRow(title, column(names, values, spacing=3))
        limit = basis.run.get("time_limit") or (
            not basis.run.get("iterations") and self._model.default_seconds
        )
        seconds, seed = (
            f"{limit:g}" if limit else "",
            basis.run.get("seed", variables(self._model)["seed"].default),
        )
        self.seeds = self._field("Seeds", str(seed), "", _SEEDS_HELP)
        self.seconds = self._field("Seconds for each run", seconds, "The scenario's own limit")
        self.scheduler = self._field("Dask scheduler", "", "None: use this computer", _SCHEDULER_HELP)
        fields.addRow("Seeds", self.seeds)
        fields.addRow("Seconds each", self.seconds)
        fields.addRow("Cluster", self.scheduler)
        hint = label("List values as 1, 2, 5, or give a range as from:to:step.", "muted", wrap=True)
        self.setLayout(column(fields, hint, spacing=8))
        self._suggested: dict[int, object] = {}
        self._suggest()

    def trials(self) -> list[Trial]:
        """Raises a `PolesightError` that says what to put right."""
        vary: dict[str, str] = {}
        for names, values in self.slots:
            if name := str(names.value or ""):
                vary[name] = f"{vary.get(name, '')};{_as_stored(self._known[name], values.text())}"
        run = dict(self._basis.run)
        if (seeds := self.seeds.text().strip() or "1").isdecimal():
            run["seed"] = variables(self._model)["seed"].parse(seeds)
        else:
            vary["seed"] = seeds
        if seconds := TIME_LIMIT.parse(self.seconds.text()):
            run["time_limit"] = seconds
        return make_grid(self._model, self._basis.settings, run, vary)

    def _field(self, name: str, *texts: str) -> QLineEdit:
        field = text_field(name, *texts)
        field.textChanged.connect(lambda: self.changed.emit())
        return field

    def _title(self, setting: Setting) -> str:
        twin = sum(other.label == setting.label for other in self._known.values()) > 1
        return f"{setting.group}: " * twin + units.current().setting(setting).title

    def _suggest(self) -> None:
        """Start each newly chosen setting with some values round its present one."""
        for place, (names, values) in enumerate(self.slots):
            setting = self._known.get(str(names.value))
            values.setVisible(setting is not None)
            if setting and self._suggested.get(place) != setting.name:
                now = setting.parse(self._basis.settings.get(setting.name, setting.default))
                shown = units.current().setting(setting)
                values.setText(_around(shown, units.current().shown(now, setting.unit)))
                values.setToolTip(tip(setting.help, f"Each is {shown.allowed}."))
            self._suggested[place] = names.value
        self.changed.emit()


def _as_stored(setting: Setting, typed: str) -> str:
    """Values typed in feet, in metres."""
    shown = units.current()
    if shown.scale(setting.unit) == 1:
        return typed
    values = values_of(shown.setting(setting), typed)
    return ";".join(setting.text(shown.stored(value, setting.unit)) for value in values)


def _around(setting: Setting, given: Any) -> str:
    now = setting.parse(given)
    if setting.kind != "number":
        values = setting.choices or ((True, False) if setting.kind == "flag" else (now,))
        return ", ".join(map(setting.text, values))
    if (setting.low, setting.high) == (0, 1):
        return "0.1:0.9:0.2"
    if setting.name == "max_outage_mbps":
        return "unlimited, 800, 400, 200, 0"
    if not now or now == float("inf"):
        return ""
    near = (round(now * share, None if setting.whole else 6) for share in (0.5, 0.75, 1, 1.5, 2))
    return ", ".join(setting.text(v) for v in sorted({v for v in near if setting.low <= v <= setting.high}))
