"""Hand edits as the user asks for them: each is one undo step, named for the Edit menu."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import shapely

from ...engine.errors import SettingError, counted
from ...engine.roles import ROLES, InputColumn, roles_with
from ...engine.settings import CURRENCY, Setting, describe
from ...io.project import Scenario
from .. import units
from ..state import editing
from ..state.selection import Feature, Selection
from ..wording import plain_number, role_noun
from .flow import Flow

DELETABLE = roles_with("editable")
_TYPED = (*DELETABLE, "streets")


def editable_columns(role: str) -> list[InputColumn]:
    """The columns of an input layer that can be typed in."""
    return [column for column in ROLES[role].columns if column.kind != "text"] if role in _TYPED else []


def parse_cell(column: InputColumn, text: str) -> Any:
    """What the user typed, as the layer holds it. A blank number is None: the model's default."""
    if column.kind == "status":
        return text
    value = _as_setting(column).parse(plain_number(text))
    return None if value is None else float(units.current().stored(value, column.unit))


def _as_setting(column: InputColumn) -> Setting:
    unit, low = units.current().unit(column.unit), -math.inf if column.signed else 0
    return Setting(False if column.kind == "flag" else None, "", unit=unit, low=low)


class WhatIf(Flow):
    @property
    def can_edit_plan(self) -> bool:
        return not self.context.search.here and not self.document.missing

    def set_setting(self, name: str, given: object) -> None:
        """Raises SettingError, and changes nothing, if the setting cannot take the value."""
        scenario, one = self.document.scenario, describe(self.document.model.settings)[name]
        value = one.parse(given)
        settings = {key: old for key, old in scenario.settings.items() if key != name}
        settings |= {} if value == one.default else {name: one.plain(value)}
        if settings == scenario.settings:
            return
        project, step = self.document.project, f"change {one.label}"
        restates = one.only_reported and self.can_edit_plan and not project.is_out_of_date(scenario)
        if name == CURRENCY:
            self.document.commit(step, project.with_currency(value))
        elif restates and (design := editing.design_of(scenario)):
            self.document.commit(step, replace(project.restated(settings), draft=design))
        else:
            self.document.commit(step, replace(scenario, settings=settings))

    def reset_settings(self) -> None:
        scenario = self.document.scenario
        self.document.commit("reset settings", replace(scenario, settings=scenario.preset_settings))

    def set_run_option(self, name: str, value: object) -> None:
        scenario = self.document.scenario
        run = {key: given for key, given in {**scenario.run, name: value}.items() if given is not None}
        if run != scenario.run:
            self.document.commit(f"change {name.replace('_', ' ')}", replace(scenario, run=run))

    def set_cells(self, role: str, ids: Collection[str], column: InputColumn, text: str) -> bool:
        try:
            value = parse_cell(column, text)
        except SettingError:
            wanted = _as_setting(column).allowed.replace("or none", "or leave it blank")
            self.messages.warn(f"{units.current().column(column).title} cannot be '{text}'. Give {wanted}.")
            return False
        action = (
            f"mark {counted(len(ids), 'site')} {text}" if column.kind == "status" else f"set {column.name}"
        )
        self.document.commit(
            action, editing.with_values(self.document.scenario, role, ids, {column.name: value})
        )
        return True

    def set_status(self, ids: Collection[str], status: str) -> None:
        column = ROLES["poles"].by_name["status"]
        self.set_cells("poles", ids, column, status)

    def add_site(self, role: str, at: tuple[float, float], name: str = "", **values: float) -> None:
        """Add a point of any role, with values for some of its columns."""
        scenario, stem = self.document.scenario, role_noun(role).lower().replace(" ", "-")
        name = name or editing.unused_id(scenario, self.document.study, role, f"new-{stem}")
        scenario = editing.with_shape(scenario, role, name, shapely.Point(at))
        self.document.commit(f"add {name}", editing.with_values(scenario, role, [name], values))
        self.display.select(Selection.of([(role, name)]))

    def move_site(self, site: Feature, to: tuple[float, float]) -> None:
        moved = editing.with_shape(self.document.scenario, site.role, site.id, shapely.Point(to))
        self.document.commit(f"move {site.id}", moved)

    def deletable(self) -> dict[str, frozenset[str]]:
        return {role: ids for role, ids in self.display.selection.ids.items() if role in DELETABLE}

    def delete_selected(self) -> None:
        scenario, doomed = self.document.scenario, self.deletable()
        for role, ids in doomed.items():
            scenario = editing.without_features(scenario, role, ids)
        if doomed:
            self.display.select(Selection())
            self.document.commit(f"delete {counted(sum(map(len, doomed.values())), 'feature')}", scenario)

    def set_boundary(self, area: shapely.Geometry | None) -> None:
        scenario = editing.without_features(
            self.document.scenario, "boundary", self.document.study.ids("boundary")
        )
        if area is None:
            self.document.commit("clear boundary", scenario)
        else:
            self.document.commit("draw boundary", editing.with_shape(scenario, "boundary", "drawn", area))

    def add_exclusion(self, area: shapely.Geometry) -> None:
        scenario = self.document.scenario
        name = editing.unused_id(scenario, self.document.study, "exclusions", "drawn")
        self.document.commit("draw exclusion area", editing.with_shape(scenario, "exclusions", name, area))

    def set_locked(self, ids: Collection[str], locked: bool) -> None:
        action = f"{'lock' if locked else 'unlock'} {counted(len(ids), 'site')}"
        self.document.commit(action, editing.with_locks(self.document.scenario, ids, locked))

    def set_built(self, ids: Collection[str], built: bool) -> None:
        action = f"{'build' if built else 'unbuild'} {counted(len(ids), 'site')}"
        self._edit_plan(action, editing.with_built(self.document.scenario, ids, built))

    def set_equipment(self, ids: Collection[str], column: str, value: object) -> None:
        self._edit_plan(
            "change equipment", editing.with_equipment(self.document.scenario, ids, column, value)
        )

    def set_uplink(self, pole: str, link: Mapping[str, Any]) -> None:
        self._edit_plan(f"change uplink of {pole}", editing.with_uplink(self.document.scenario, pole, link))

    def _edit_plan(self, action: str, scenario: Scenario) -> None:
        if self.can_edit_plan:
            self.document.commit(action, scenario)
        else:
            self.messages.warn(
                "The plan cannot be edited while it is being searched for, or layers are missing."
            )
