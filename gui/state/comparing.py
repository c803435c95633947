"""How scenarios differ: as a table of figures and settings, and as sites and links added and removed."""

from collections.abc import Sequence

import pandas as pd

from ...engine.changes import keyed
from ...engine.gap import gap_text
from ...engine.models import MODELS
from ...engine.plan import Plan
from ...engine.settings import Setting, describe
from ...engine.verdict import verdict
from ...io.presets import PRESET_MODEL, find_preset
from ...io.project import Project, Scenario
from .. import units
from ..wording import number_text


def comparison(project: Project) -> list[tuple[str, list[str]]]:
    """Labelled rows with a cell for each scenario. Of the settings, only those that differ are listed."""
    scenarios = project.scenarios
    results = _rows([_results(project, scenario) for scenario in scenarios])
    settings = _rows([_settings(scenario) for scenario in scenarios])
    costs = _rows([_costs(scenario.plan) for scenario in scenarios])
    differing = [(label, cells) for label, cells in settings if len(set(cells) - {""}) > 1]
    return results[:2] + differing + results[2:] + costs


def _rows(columns: Sequence[dict[str, str]]) -> list[tuple[str, list[str]]]:
    labels = dict.fromkeys(label for column in columns for label in column)
    return [(label, [column.get(label, "") for column in columns]) for label in labels]


def _results(project: Project, scenario: Scenario) -> dict[str, str]:
    model, plan = MODELS[scenario.model], project.plan_for(scenario)
    cells = {"Model": model.title, "Plan": verdict(plan).label if plan else "Not run yet"}
    if plan and plan.objective is not None:
        cells[model.objective] = number_text(plan.objective)
        cells |= (
            {"Gap to the bound": gap_text(plan.gap) + " with its locks" * plan.bound_needs_locks}
            if plan.gap is not None
            else {}
        )
    return cells | {
        figure.label: units.current().figure(figure).text for figure in (plan.figures if plan else ())
    }


def _costs(plan: Plan | None) -> dict[str, str]:
    return {f"Cost: {item.label}": number_text(item.total) for item in (plan.costs if plan else ())}


def _settings(scenario: Scenario) -> dict[str, str]:
    values = scenario.all_settings()
    cells = {
        f"Setting: {one.label}": _setting_text(one, one.parse(values[name]))
        for name, one in describe(MODELS[scenario.model].settings).items()
    }
    edited = sum(len(edits.cells) + len(edits.removed) for edits in scenario.edits.values())
    preset = (
        {"Preset": find_preset(scenario.preset).title}
        if scenario.model == PRESET_MODEL and scenario.preset_settings
        else {}
    )
    return preset | cells | {"Features edited by hand": f"{edited:,}"}


def _setting_text(setting: Setting, value: object) -> str:
    shown = units.current()
    return f"{setting.text(shown.shown(value, setting.unit))} {shown.unit(setting.unit)}".strip()


def changes(before: Plan, after: Plan, layer: str) -> pd.DataFrame:
    """The `sites` or `links` of both plans, with `change` as added, removed, kept or changed."""
    old, new = keyed(before, layer), keyed(after, layer)
    editable = [one.column for one in MODELS[after.model].editable if one.column in old and one.column in new]
    both = new.index.intersection(old.index)
    differs = (new.loc[both, editable] != old.loc[both, editable]).any(axis="columns")
    differs = differs.to_numpy(bool)
    parts = {
        "removed": old[~old.index.isin(new.index)],
        "added": new[~new.index.isin(old.index)],
        "changed": new.loc[both[differs]],
        "kept": new.loc[both[~differs]],
    }
    named = ["id", "from_id", "to_id", "kind", "geometry"]
    return pd.concat(
        [part.filter(named).assign(change=name) for name, part in parts.items()], ignore_index=True
    )
