"""The slider beneath the map that steps through a plan's build order."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider

from ...engine.columns import IN_PHASE, PHASES, SO_FAR, WHOLE, Column
from ...io.text import labelled
from .. import units
from ..context import Context
from ..widgets import Card, column, icon_button, label, row


class BuildOrderStrip(Card):
    """Shown only for a plan with two or more phases."""

    def __init__(self, context: Context) -> None:
        super().__init__(kind="strip")
        self._context, self._order = context, context.build_order
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Build phase")
        self.slider.setPageStep(1)
        self.slider.valueChanged.connect(self._order.show_step)
        self.title, self.detail = label(), label(kind="muted", wrap=True)
        earlier = icon_button("left", "Earlier phase", partial(self._step, -1))
        later = icon_button("right", "Later phase", partial(self._step, 1))
        layout = column(
            row(label("Build order", "strong"), earlier, self.slider, later, self.title),
            self.detail,
            spacing=0,
        )
        layout.setContentsMargins(12, 4, 12, 6)
        self.setLayout(layout)
        self._order.changed.connect(self._refresh)
        context.search.changed.connect(self._refresh)
        context.document.changed.connect(self._refresh)
        self.hide()

    def _step(self, by: int) -> None:
        self.slider.setValue(self.slider.value() + by)

    def _refresh(self) -> None:
        phases = self._order.phases
        self.setVisible(len(phases) > 1 and not self._context.search.here)
        if len(phases) < 2:
            return
        step = len(phases) - 1 if self._order.step is None else self._order.step
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, len(phases) - 1)
            self.slider.setValue(step)
        self.title.setText(f"Phase {step + 1} of {len(phases)}")
        declared = [
            one for one in self._context.document.model.layer(PHASES.name).columns if one.name in phases
        ]
        lines = []
        for heading, ending in (("This phase alone", IN_PHASE), ("All phases so far", SO_FAR)):
            texts = (
                labelled(phases[one.name].iloc[step], _short(one, ending)).replace(" ", "\N{NO-BREAK SPACE}")
                for one in declared
                if one.label.endswith(ending)
            )
            lines.append(f"{heading}: {'  ·  '.join(texts)}")
        self.detail.setText("\n".join(lines))


def _short(declared: Column, ending: str) -> Column:
    """Without what the line's heading says, and with money in whole units."""
    label, form = (
        declared.label.removesuffix(ending).strip().lower(),
        WHOLE if declared.priced else declared.format,
    )
    return replace(units.current().column(declared), label=label, format=form)
