"""The card at the top of Setup that asks for what a run lacks, with the ways to supply each thing."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtWidgets import QLayout, QSizePolicy, QWidget

from ...engine.errors import SettingError
from ...engine.generating import MAKERS
from ...engine.roles import ROLES
from ..context import Context
from ..flows.making import PLACEABLE
from ..state.gaps import RATE, Gap
from ..state.messages import Offer
from ..widgets import Card, Slot, button, column, label, row, text_field
from ..wording import plain_number, tip

_USUAL_MBPS_PER_PERSON = "0.5"  # What generated demand comes to with its own defaults.


class GapCard(Slot):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._making = context, context.making
        self._shown_for: object = None

    def refresh(self) -> None:
        gaps, busy = self._making.gaps, self._making.job is not None
        if (gaps, busy) == self._shown_for:
            return
        self._shown_for = gaps, busy
        if not gaps:
            self.fill(None)
            return
        parts: list[QWidget | QLayout] = [label("Before you run", "strong"), *map(self._ask, gaps)]
        if offer := self._making.offer:
            titles = " and ".join(MAKERS[gap.makers[0]].title for gap in gaps if gap.makers).capitalize()
            parts.append(
                go := button(
                    offer[0], self._generate_all, "primary", help=f"{titles}, with the usual settings"
                )
            )
            go.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        card = Card(column(*parts, spacing=8, margins=7), "warning")
        card.setEnabled(not busy)
        self.fill(column(card))

    def _generate_all(self) -> None:
        if offer := self._making.offer:  # Made afresh, as the settings may have changed since the button was.
            offer[1]()

    def _ask(self, gap: Gap) -> QLayout:
        question = label(gap.text, wrap=True)
        question.setToolTip(tip(ROLES[gap.role].help))
        links = row(*(button(text, action, "link") for text, action in self._ways(gap)), None)
        return column(question, *([self._rate()] if gap.kind == "rate" else []), links, spacing=2)

    def _ways(self, gap: Gap) -> Iterator[Offer]:
        making, imports = self._making, self._context.imports
        for name in gap.makers:
            yield f"{MAKERS[name].title if gap.makers[1:] else 'Generate'}…", partial(making.choose, name)
        if gap.kind == "cabinets":
            alone = self._context.document.study.layers["faps"]["id"].str.startswith("node/").all()
            yield "Click on the map" if alone else "Delete these", making.drop_cabinets
        elif gap.kind == "layer" and gap.role in PLACEABLE and not gap.makers[1:]:
            yield "By click" if gap.makers else "Click on the map", partial(making.begin_clicking, gap.role)
        if gap.kind == "rate":
            yield "By take-up…", partial(making.choose, "demand")
        if gap.kind not in ("rate", "traffic"):
            yield "Import…", partial(imports.choose, gap.role)
        elif gap.role in self._context.document.project.sources:
            yield "Pick a column…", partial(imports.reconsider, gap.role)

    def _rate(self) -> QLayout:
        field, complaint = (
            text_field("Mbps for each resident", _USUAL_MBPS_PER_PERSON),
            label(kind="error", wrap=True),
        )

        def use() -> None:
            try:
                self._context.what_if.set_setting(RATE, plain_number(field.text(), "Mbps") or "blank")
            except SettingError:
                complaint.setText("Give a number of Mbps, such as 0.5.")
                complaint.show()

        field.returnPressed.connect(use)
        complaint.hide()
        return column(
            row(field, label("Mbps"), button("Use this rate", use, "primary"), grow=(0,)), complaint
        )
