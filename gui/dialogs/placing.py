"""The dialogs that take a typed position: for a new site or demand point, and for a blank map."""

import math

from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit

from ...engine.errors import InputError, SettingError
from ...engine.roles import ROLES
from .. import units
from ..context import Context
from ..flows.making import PLACEABLE
from ..flows.what_if import parse_cell
from ..state.finding import find_position, position_readings
from ..widgets import Choice, button, column, form, label, row, text_field
from ..wording import plain_number, role_noun

_NO_POSITION = "That is not a position. Give the latitude and then the longitude, as in 52.2053, 0.1218."
_AMOUNTS = ("height_m", "demand_mbps", "capacity_mbps", "weight")  # The first that a role has is asked for.


class _PositionDialog(QDialog):
    """`take` uses the typed position, or raises InputError, which is shown in place."""

    def __init__(self, context: Context, title: str) -> None:
        super().__init__(context.window)
        self._context = context
        self.setWindowTitle(title)
        self.setModal(True)
        self.position = text_field("Position", "", "latitude, longitude, as in 52.2053, 0.1218")
        self.problem = label(kind="error", wrap=True)

    def lay_out(self, about: str, fields: QFormLayout, action: str) -> None:
        go = button(action, self.submit, "primary")
        go.setDefault(True)
        footer = row(None, button("Cancel", self.reject), go)
        self.setLayout(
            column(
                label(about, "muted", wrap=True), fields, self.problem, None, footer, margins=14, spacing=10
            )
        )
        self.resize(480, 200)

    def submit(self) -> None:
        try:
            self.take(self.position.text().strip("()[] "))
        except InputError as error:
            self.problem.setText(str(error))
        else:
            self.accept()

    def take(self, text: str) -> None:
        raise NotImplementedError


class BlankMapDialog(_PositionDialog):
    def __init__(self, context: Context) -> None:
        super().__init__(context, "Start with a blank map")
        fields = form()
        fields.addRow("Centre", self.position)
        self.lay_out("Where is the network? Paste a position from any web map.", fields, "Open the map")

    def take(self, text: str) -> None:
        longitude, latitude = next(position_readings(text), (math.nan, math.nan))
        if not (abs(longitude) <= 180 and abs(latitude) <= 90):
            raise InputError(_NO_POSITION)
        self._context.making.open_blank_map(longitude, latitude)


class AddDialog(_PositionDialog):
    def __init__(self, context: Context, role: str) -> None:
        super().__init__(context, "Add by coordinates")
        self.kinds = Choice("Kind to add", self._show_role)
        self.kinds.offer([(role_noun(one), one) for one in PLACEABLE], role)
        self.name, self.amount = text_field("Name", "", "numbered if left blank"), QLineEdit()
        self._caption, fields = label(), form()
        fields.addRow("Kind", self.kinds)
        fields.addRow("Name", self.name)
        fields.addRow("Position", self.position)
        fields.addRow(self._caption, self.amount)
        self.lay_out(
            "Give latitude and longitude in any usual form, or x and y followed by their EPSG code.",
            fields,
            "Add",
        )
        self._show_role(role)
        self.name.setFocus()

    def take(self, text: str) -> None:
        study, name = self._context.document.study, " ".join(self.name.text().split())
        if name in study.ids(self._role):
            raise InputError(f"The name {name} is taken. Choose another.")
        if not (found := find_position(text, study.plane)) or found.at is None:
            raise InputError(_NO_POSITION)
        self._context.what_if.add_site(self._role, found.at, name, **self._amount())
        self._context.display.select(self._context.display.selection, zoom=True)

    def _amount(self) -> dict[str, float]:
        one, read = self._column, units.current().column(self._column)
        try:
            value = parse_cell(one, plain_number(self.amount.text(), read.unit))
        except SettingError:
            raise InputError(
                f"{read.title} cannot be '{self.amount.text()}'. Give a number of at least 0."
            ) from None
        if value is None and one.name == "demand_mbps":
            raise InputError("Give the demand in Mbps.")
        return {} if value is None else {one.name: value}

    def _show_role(self, role: str) -> None:
        columns = ROLES[role].by_name
        self._role, self._column = role, next(columns[name] for name in _AMOUNTS if name in columns)
        self._caption.setText(units.current().column(self._column).title)
        self.amount.setAccessibleName(units.current().column(self._column).title)
        self.amount.setPlaceholderText("default")
        self.amount.setText(f"{self._context.making.click_mbps:g}" if role == "demand" else "")
