"""A form made from declared settings: the few that matter most, and the rest behind a search box."""

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QBoxLayout, QWidget

from ...engine.settings import Setting
from ..widgets import Fold, button, column, label, row, text_field
from ..wording import in_form_terms, search_words
from .setting_field import SettingField

__all__ = ["SettingField", "SettingsForm"]

_MOST_IDLE_NAMED = 4


class SettingsForm(QWidget):
    """Lists the `main` settings and any that differ from their defaults. `blanks` say what no value means.

    The others are found by search, or in a fold for each group. With no `main`, all the folds are listed.
    A field is made when it is first listed, which keeps the form quick to appear.
    """

    def __init__(
        self,
        settings: Iterable[Setting],
        changed: Callable[[str, Any], object],
        blanks: Mapping[str, str] | None = None,
        main: Iterable[str] = (),
    ) -> None:
        super().__init__()
        self.fields: dict[str, SettingField] = {}
        self._changed, self._blanks, self._main = changed, blanks or {}, tuple(main)
        self._declared = {one.name: one for one in sorted(settings, key=lambda one: one.advanced)}
        self._values: Mapping[str, Any] = {}
        self._defaults: Mapping[str, Any] = {}
        self._idle: Collection[str] = ()
        self._pinned = set(self._main)  # A field stays listed when it goes back to its default.
        self._browsing = not self._main
        self.search = text_field("Search the settings", "", "Search the settings, as in rain or trench")
        self.search.setClearButtonEnabled(True)
        self.search.textChanged.connect(self._relist)
        self._browse, self._remark = button("", self._toggle_browsing, "link"), label(kind="muted", wrap=True)
        self._top = column(spacing=4)
        self._groups: dict[str, tuple[Fold, QBoxLayout]] = {}
        for title in dict.fromkeys(one.group for one in self._declared.values()):
            body = column(spacing=4)
            self._groups[title] = Fold(title, body, opened=False), body
            self._groups[title][0].heading.toggled.connect(self._list)
        folds = (fold for fold, _ in self._groups.values())
        self.setLayout(
            column(self.search, self._top, *folds, self._remark, row(self._browse, None), spacing=4)
        )
        self.search.setVisible(bool(self._main))
        self._relist()

    def reveal(self, name: str) -> SettingField:
        self._pinned.add(name)
        self.search.clear()
        self._groups[self._declared[name].group][0].heading.setChecked(True)
        self._list()
        return self._field(name)

    def show_values(self, values: Mapping[str, Any], defaults: Mapping[str, Any] | None = None) -> None:
        self._values, self._defaults = values, defaults or {}
        for name, field in self.fields.items():
            field.show_value(*self._value_and_default(name))
        given = self._declared.keys() & {*values, *self._defaults}
        self._pinned |= {name for name in given if len({*self._value_and_default(name)}) > 1}
        self._list()

    def leave_out(self, names: Collection[str]) -> None:
        """Hide these settings, and any group that has no others. A mapping gives a search the reasons."""
        self._idle = names
        self._list()

    def objection(self) -> str | None:
        for name, field in self.fields.items():
            if field.complaint.text() and name not in self._idle:
                self.reveal(name)
                return f"{field.setting.label} has a value that cannot be used. {field.complaint.text()}"
        return None

    def _value_and_default(self, name: str) -> tuple[Any, Any]:
        one = self._declared[name]
        return one.parse(self._values.get(name, one.default)), one.parse(
            self._defaults.get(name, one.default)
        )

    def _toggle_browsing(self) -> None:
        self._browsing = not self._browsing
        self._relist()

    def _relist(self) -> None:
        """When every group is listed, they start closed."""
        for title, (fold, _) in self._groups.items():
            usual = any(one.group == title and not one.advanced for one in self._declared.values())
            closed = self._browsing and not self.search.text().strip() and bool(self._main or not usual)
            with QSignalBlocker(fold.heading):
                fold.set_open(not closed)
        self._list()

    def _list(self) -> None:
        sought = search_words(self.search.text())
        found = [name for name, one in self._declared.items() if _matches(one, sought)]
        listed = {
            name
            for name in found
            if name not in self._idle and (sought or self._browsing or name in self._pinned)
        }
        grouped = {self._declared[name].group for name in listed.difference(self._main)}
        for title, (fold, _) in self._groups.items():
            fold.setHidden(title not in grouped)
        for name, one in self._declared.items():
            if name in listed and (name in self._main or self._groups[one.group][0].heading.isChecked()):
                self._field(name)
        for name, field in self.fields.items():
            field.setHidden(name not in listed)
            field.help.setVisible(bool(sought))
        self._remark.setText(self._about_search(found) if sought else "")
        self._remark.setVisible(bool(self._remark.text()))
        count = sum(name not in self._idle for name in self._declared)
        self._browse.setText(
            "Show only the main settings" if self._browsing else f"Show all {count} settings"
        )
        self._browse.setVisible(bool(self._main and not sought))

    def _about_search(self, found: list[str]) -> str:
        if not found:
            return "No setting matches that."
        reasons = self._idle if isinstance(self._idle, Mapping) else {}
        lines = [
            f"{self._declared[name].label} has no effect here: {reasons[name].rstrip('.')}."
            for name in found
            if name in reasons
        ]
        return in_form_terms("\n".join(lines[:_MOST_IDLE_NAMED]), self._declared)[0]

    def _field(self, name: str) -> SettingField:
        if name not in self.fields:
            one = self._declared[name]
            field = self.fields[name] = SettingField(one, self._changed, self._blanks.get(name, "none"))
            field.show_value(*self._value_and_default(name))
            peers = [
                n for n, other in self._declared.items() if other.group == one.group and n not in self._main
            ]
            layout, order = (
                (self._top, self._main) if name in self._main else (self._groups[one.group][1], peers)
            )
            layout.insertWidget([n for n in order if n in self.fields].index(name), field)
            self._order_tabs()
        return self.fields[name]

    def _order_tabs(self) -> None:
        """Tab goes down the form, in whatever order its fields were made."""
        chain: list[QWidget] = [self.search, *(self.fields[n].editor for n in self._main if n in self.fields)]
        for title, (fold, _) in self._groups.items():
            members = (n for n, one in self._declared.items() if one.group == title and n not in self._main)
            chain += [fold.heading, *(self.fields[n].editor for n in members if n in self.fields)]
        for before, after in pairwise([*chain, self._browse]):
            QWidget.setTabOrder(before, after)


def _matches(setting: Setting, sought: list[str]) -> bool:
    """Whether each word sought begins a word of the setting's label, name, help, group or choices."""
    said = (setting.label, setting.name, setting.help, setting.group, *setting.choices)
    words = search_words(" ".join(said).replace("-", "") + " " + " ".join(said)) if sought else ()
    return all(any(word.startswith(part) for word in words) for part in sought)
