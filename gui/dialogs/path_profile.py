"""Would this link work? Between two sites or positions, with any heights and radios."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QDialog, QLayout, QPushButton

from ...engine.errors import InputError
from ...engine.graphs.path_profile.result import PathProfile
from ...engine.graphs.path_profile.wording import rounded_up
from ...engine.radio.catalogue import read_catalogue
from ...engine.radio.link_check.question import LinkEnd
from ...engine.roles import ROLES
from ...engine.settings import Setting
from .. import units
from ..context import Context
from ..map.view import Point
from ..panels.link_report import LinkReport
from ..panels.settings_form import SettingField
from ..state.selection import Feature
from ..widgets import Choice, Slot, button, column, holder, label, row, scrolling

_HEIGHT = Setting(
    None, "Above the ground; this changes nothing in the project", "", "m", 0, 10_000, name="height_m"
)
_FIELD_LETTERS = 42
_BEST = "As planned, or the fastest"


def open_profile(context: Context, first: Feature | Point, second: Feature | Point) -> QDialog:
    one, other = (
        LinkEnd(end.id, end.role) if isinstance(end, Feature) else LinkEnd(f"Point {name}", xy=end)
        for name, end in zip("AB", (first, second), strict=True)
    )
    return ProfileDialog(context, one, other)


class ProfileDialog(QDialog):
    """Follows the project, so a change of height or setting, or an undo, shows at once."""

    def __init__(self, context: Context, first: LinkEnd, second: LinkEnd) -> None:
        super().__init__(context.window)
        self._context, self._ends = context, [first, second]
        self.setWindowTitle(f"Link from {first.id} to {second.id}")
        self.report, self._remedies = LinkReport(context, wide=True), Slot()
        self.chart = self.report.chart
        self.heights = [
            SettingField(
                replace(_HEIGHT, label=f"Height of {end.id}"),
                partial(self._change, number),
                "its own" if end.xy is None else "default",
            )
            for number, end in enumerate(self._ends)
        ]
        for field in self.heights:
            field.setFixedWidth(self.fontMetrics().averageCharWidth() * _FIELD_LETTERS)
        self.radios = [
            Choice(f"Radio at {end.id}", partial(self._choose_radio, n)) for n, end in enumerate(self._ends)
        ]
        self.channels = Choice("Channel", lambda _: self._trace())
        self._equipment = holder(self._equipment_row())
        footer = row(self._remedies, None, button("Close", self.close))
        body = scrolling(holder(column(self.report)))
        heights = row(*self.heights, None, spacing=24)
        self.setLayout(column(heights, self._equipment, body, footer, spacing=8, margins=14, grow=(2,)))
        self.report.answered.connect(self._offer_remedies)
        self.finished.connect(lambda: self.report.stop())
        context.document.changed.connect(self._trace)
        context.document.opened.connect(self.close)
        self._trace()
        self.resize(
            860, min(540 + 260 * bool(self.channels.count() > 1), self.screen().availableSize().height() - 60)
        )

    @property
    def profile(self) -> PathProfile | None:
        return self.report.check.profile if self.report.check else None

    def _equipment_row(self) -> QLayout:
        one, other = self.radios
        return row(label("Radios"), one, label("to"), other, label("Channel"), self.channels, grow=(1, 3, 5))

    def _change(self, number: int, name: str, value: object) -> None:
        self._ends[number] = replace(self._ends[number], **{name: value})  # type: ignore[arg-type]
        self._trace()

    def _choose_radio(self, number: int, name: str | None) -> None:
        self._change(number, "radio", name)

    def _trace(self) -> None:
        for field, end in zip(self.heights, self._ends, strict=True):
            field.show_value(end.height_m, None)
        self._offer_equipment()
        ghz = self.channels.value
        self.report.ask((self._ends[0], self._ends[1]), ghz if isinstance(ghz, float) else None)

    def _offer_equipment(self) -> None:
        """A choice that the catalogue no longer has is dropped."""
        document, names, channels = self._context.document, [], []
        if document.study.has("radios") and "radios" in document.model.roles:
            with suppress(InputError):  # The report says what is wrong.
                catalogue = read_catalogue(document.study.layers["radios"])
                names, channels = catalogue.ids.tolist(), catalogue.channels_ghz.tolist()
        self._ends = [end if end.radio in names else replace(end, radio=None) for end in self._ends]
        for choice, end in zip(self.radios, self._ends, strict=True):
            choice.offer([(_BEST, None), *((name, name) for name in names)], end.radio)
        ghz = self.channels.value if self.channels.value in channels else None
        self.channels.offer([(_BEST, None), *((f"{one:g} GHz", one) for one in channels)], ghz)
        self._equipment.setVisible(bool(names))

    def _offer_remedies(self) -> None:
        ends = enumerate(self.profile.ends if self.profile else ())
        buttons = [
            self._remedy(n, rounded_up(end.clearing_mast_m, units.current()))
            for n, end in ends
            if end.clearing_mast_m
        ]
        self._remedies.fill(row(*buttons) if buttons else None)

    def _remedy(self, number: int, mast_m: float) -> QPushButton:
        end = self._ends[number]
        hint = "Try this height." if end.xy else "Set this site's height in the scenario. Undo takes it back."
        return button(
            f"Raise {end.id} to {units.current().length(mast_m)}",
            partial(self._raise, number, mast_m),
            help=hint,
        )

    def _raise(self, number: int, mast_m: float) -> None:
        end = self._ends[number]
        tried = mast_m if end.xy else None
        self._change(number, "height_m", tried)
        if not end.xy:
            height = ROLES[end.role].by_name["height_m"]
            self._context.what_if.set_cells(end.role, [end.id], height, f"{mast_m:.12g} m")
