"""Parts of the panels that list a plan's changes and worst failures, and tell of the failure being tried."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtWidgets import QLayout, QWidget

from ...engine.changes import change_lines, change_summary
from ...engine.plan import Plan
from .. import units
from ..context import Context
from ..state.failure import Subject
from ..widgets import Card, Fold, Slot, button, column, facts, label, row, with_link

_MOST_CHANGES, _MOST_FAILURES = 12, 8


class FailureCard(Slot):
    """Stands above a panel, where scrolling does not hide it."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        context.failures.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        if not (failure := self._context.display.failure):
            self.fill(None)
            return
        head = with_link(f"{failure.subject.title} has failed", "Restore", self._context.failures.restore)
        figures = facts((one.label, one.text) for one in failure.figures)
        self.fill(column(Card(column(head, figures, margins=10), "warning"), margins=8))


def change_list(context: Context, plan: Plan) -> Iterator[QWidget]:
    if "changes" not in plan.layers:
        return
    count = len(plan.layers["changes"])
    lines: list[QWidget | QLayout] = [label(f"{change_summary(plan).capitalize()}.", "muted", wrap=True)]
    lines += [
        with_link(
            units.current().prose(text).replace(" -> ", " → "), "Show", partial(_show_change, context, at)
        )
        for at, text in enumerate(change_lines(plan, _MOST_CHANGES))
    ]
    if count:
        table = button("All in the table", partial(_open_table, context, "plan:changes"), "link")
        lines.append(
            row(
                table, button("Export…", partial(context.exports.choose, "changes"), "link"), None, spacing=14
            )
        )
    yield Fold(f"Change list ({count:,})", column(*lines, spacing=4))


def worst_failures(context: Context, plan: Plan) -> Iterator[QWidget]:
    if "failures" not in plan.layers:
        return
    lines: list[QWidget | QLayout] = []
    for one in plan.layers["failures"].head(_MOST_FAILURES).itertuples():
        subject = Subject(one.kind, one.subject_id)
        show = partial(context.failures.fail, subject, zoom=True)
        lines.append(with_link(subject.title, f"{one.outage_mbps:,.1f} Mbps", show))
    if len(plan.layers["failures"]) > _MOST_FAILURES:
        lines.append(
            row(button("More in the table", partial(_open_table, context, "plan:failures"), "link"), None)
        )
    none = label("No single failure of the kinds chosen cuts off another site's traffic.", "muted", wrap=True)
    yield Fold("Worst failures", column(*(lines or [none]), spacing=4))


def _show_change(context: Context, at: int) -> None:
    if layer := context.display.layer("plan:changes"):
        context.display.select(layer.selection(slice(at, at + 1)), zoom=True)


def _open_table(context: Context, key: str) -> None:
    context.display.set_current(key)
    context.wanted.emit("table")
