"""The card beside the Add tool, which says what a click adds."""

from ...engine.errors import SettingError
from ...engine.roles import ROLES
from ..context import Context
from ..flows.making import PLACEABLE
from ..flows.what_if import parse_cell
from ..widgets import Card, Choice, button, label, row, text_field
from ..wording import plain_number, role_noun


class AddingCard(Card):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._making = making = context.making
        self.kinds = Choice("Kind of site to add", making.begin_clicking)
        self.kinds.offer([(role_noun(role), role) for role in PLACEABLE], making.adding)
        self.kinds.setMinimumContentsLength(11)
        self.mbps, self._unit = text_field("Demand of each point"), label("Mbps each")
        self.mbps.setFixedWidth(self.fontMetrics().averageCharWidth() * 9)
        self.mbps.textEdited.connect(self._take_mbps)
        self.mbps.editingFinished.connect(self._follow)
        typed = button("By coordinates…", making.choose_to_type, "link")
        self.setLayout(row(label("Add"), self.kinds, self.mbps, self._unit, typed, margins=6))
        making.changed.connect(self._follow)
        self._follow()

    def _take_mbps(self, text: str) -> None:
        """What is no number yet changes nothing, and is put back on leaving the field."""
        try:
            value = parse_cell(ROLES["demand"].by_name["demand_mbps"], plain_number(text, "Mbps"))
        except SettingError:
            return
        self._making.click_mbps = self._making.click_mbps if value is None else value

    def _follow(self) -> None:
        self.kinds.show_value(self._making.adding)
        self.mbps.setText(f"{self._making.click_mbps:g}")
        for part in (self.mbps, self._unit):
            part.setVisible(self._making.adding == "demand")
        self.adjustSize()
