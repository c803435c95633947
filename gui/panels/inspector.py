"""What is selected: its values, its path to the core, and the what-ifs that apply to it."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from PySide6.QtWidgets import QLayout, QWidget

from ...engine.columns import WIRELESS
from ...engine.errors import counted
from ...engine.radio.link_check.question import LinkEnd
from ...engine.roles import MAST_ROLES
from ...io.text import shown
from .. import units
from ..context import Context
from ..state.selection import Feature, Selection
from ..state.trace import Route, routes
from ..widgets import Card, Fold, Slot, button, column, facts, holder, label, row, scrolling
from ..wording import role_noun
from .link_report import LinkReport
from .panel import Panel
from .plan_lists import FailureCard
from .site_controls import SiteControls

_HELP = (
    "Nothing is selected.\n\nClick a pole to mark it required or forbidden, or to change its equipment "
    "or uplink. Click a block or user to trace its path to the core, or to see why it is not served. "
    "Click a wireless link for its profile and budget."
)
_MOST_ROUTES = 8


class Inspector(Panel):
    def __init__(self, context: Context) -> None:
        watched = (
            context.document.changed,
            context.display.selected,
            context.search.changed,
            context.build_order.changed,
        )
        super().__init__(context, *watched)
        self._head, self.link, self._content = Slot(), LinkReport(context, wide=False), Slot()
        self.link.hide()
        parts = column(self._head, self.link, self._content, None, spacing=8, margins=12)
        self.setLayout(column(FailureCard(context), scrolling(holder(parts))))

    def refresh(self) -> None:
        focused = self.window().focusWidget()
        name = focused.accessibleName() if focused and self.isAncestorOf(focused) else ""
        selection = self.display.selection
        ends = self._wireless_ends(selection.single)
        head = self._heading(selection, ends) if selection else [label(_HELP, "muted", wrap=True)]
        self._head.fill(column(*head, spacing=8))
        self._content.fill(column(*self._parts(selection), spacing=8) if selection else None)
        self.link.setVisible(ends is not None)
        if ends:
            self.link.ask((LinkEnd(ends[0].id, ends[0].role), LinkEnd(ends[1].id, ends[1].role)))
        else:
            self.link.stop()
        if name and (again := self.control(name)):
            again.setFocus()

    def control(self, name: str) -> QWidget | None:
        visible = (one for one in self.findChildren(QWidget) if one.isVisibleTo(self))
        return next((one for one in visible if one.accessibleName() == name), None)

    def _wireless_ends(self, feature: Feature | None) -> tuple[Feature, Feature] | None:
        """The sites that a selected wireless link of the plan joins."""
        for layer, at in (
            self.display.rows_of(feature) if feature and feature.role.startswith("plan:") else ()
        ):
            link = layer.table.iloc[at]
            if link.get("kind") == WIRELESS and (role := link.get("to_role", "poles")) in MAST_ROLES:
                return Feature("poles", link["from_id"]), Feature(role, link["to_id"])
        return None

    def _heading(
        self, selection: Selection, ends: tuple[Feature, Feature] | None
    ) -> Iterator[QWidget | QLayout]:
        yield label(self._title(selection), "heading", wrap=True)
        links = list(self._links(selection))
        if ends:
            tool = partial(self.context.open_dialog, "dialogs.path_profile:open_profile", *ends)
            links.append(button("What if…", tool, "link", help="Try other heights, radios or channels"))
        yield row(*links, None, spacing=14)
        if subject := self.context.failures.selected:
            fail, help = self.context.failures.fail_selected, "See the traffic reroute, and who goes dark"
            yield row(button(f"Fail this {subject.kind}", fail, help=help), None)

    def _parts(self, selection: Selection) -> Iterator[QWidget | QLayout]:
        single = selection.single
        controls = SiteControls(self.context, selection)
        what_ifs = list(controls.sections())
        if single is None:
            yield from what_ifs
            return
        found = (*self._verdicts(single), *self._routes(single), *self._values(single, controls.covered))
        # A pole's controls come first, so that they stay under the cursor as the plan is re-scored.
        yield from (*what_ifs, *found) if single.role == "poles" else (*found, *what_ifs)

    def _title(self, selection: Selection) -> str:
        if single := selection.single:
            layer = self.display.layer(single.role)
            return f"{layer.title}: {single.id}" if layer else f"{role_noun(single.role)} {single.id}"
        return f"{counted(len(selection), 'pole' if set(selection.ids) == {'poles'} else 'feature')} selected"

    def _links(self, selection: Selection) -> Iterator[QWidget]:
        yield button("Zoom to", partial(self.display.select, selection, zoom=True), "link")
        yield button("Show in table", self._show_table, "link")
        if self.context.what_if.deletable():
            yield button(
                "Delete", self.context.what_if.delete_selected, "link", help="Delete from this scenario"
            )

    def _show_table(self) -> None:
        selection = self.display.selection
        holding = [one for one in self.display.layers if one.selected(selection).sum() == len(selection)]
        if holding:
            self.display.set_current(holding[-1].key)
        self.context.wanted.emit("table")

    def _verdicts(self, feature: Feature) -> Iterator[QWidget]:
        """The rules that a pole breaks, or why a block is not served."""
        plan = self.display.plan
        broken = (
            [units.current().prose(v.message) for v in plan.violations if feature.id in v.site_ids]
            if plan
            else []
        )
        if broken and feature.role == "poles":
            yield Card(column(*(label(text, wrap=True) for text in broken[:5]), margins=10), "error")
        for layer, at in self.display.rows_of(feature):
            reason = shown(layer.table["reason"].iloc[at]) if "reason" in layer.table else ""
            if reason and layer.group == "plan":
                yield Card(
                    column(
                        label(f"Not fully served: {units.current().prose(reason)}", wrap=True), margins=10
                    ),
                    "warning",
                )

    def _routes(self, feature: Feature) -> Iterator[QWidget]:
        plan = self.display.plan
        if found := routes(plan, feature) if plan else []:
            title = "Path to the core" if plan and "links" in plan.layers else "Served by"
            yield Fold(title, column(*map(self._route, found[:_MOST_ROUTES]), spacing=8))

    def _route(self, route: Route) -> QLayout:
        stops = []
        for number, stop in enumerate(
            route.stops if len(route.stops) < 9 else (*route.stops[:7], route.stops[-1])
        ):
            skipped = len(route.stops) > 8 and number == 7
            text = f"{'… ' * skipped}{'→ ' * bool(number)}{role_noun(stop.role)} {stop.id}"
            link = button(text if len(text) < 36 else text[:34] + "…", partial(self._go_to, stop), "link")
            stops.append(link)
        return column(*([label(route.carried, "muted")] if route.carried else []), *stops, spacing=0)

    def _go_to(self, stop: Feature) -> None:
        self.display.select(Selection.of([stop]))

    def _values(self, feature: Feature, covered: set[str]) -> Iterator[QWidget]:
        """Each column once: the plan's first, then the user's own under their own names."""
        seen = {"id", "geometry", "reason", *covered}
        for layer, at in self.display.rows_of(feature):
            values: pd.Series = layer.table.iloc[at]
            texts = {
                name: shown(value, layer.column(name)) for name, value in values.items() if name not in seen
            }
            pairs = [(layer.column(name).title, text) for name, text in texts.items() if text]
            helps = {layer.column(name).title: layer.column(name).help for name in texts}
            seen.update(values.index)
            if pairs:
                yield Fold(
                    "Its attributes" if layer.group == "input" else "In the plan",
                    facts(pairs[:60], helps=helps),
                )
