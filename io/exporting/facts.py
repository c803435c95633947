"""A plan in words, the same in the terminal, on maps, in the workbook and in the report."""

from typing import NamedTuple

from ...engine.cash_flow import CASH_FIGURES
from ...engine.currency import objective_unit
from ...engine.models import find_model
from ...engine.plan import Figure, Plan
from ...engine.settings import describe
from ...engine.units import METRIC, Units


class Assumption(NamedTuple):
    group: str
    label: str
    name: str
    value: str
    unit: str
    changed: bool


def headline_figures(plan: Plan) -> list[Figure]:
    """The objective and its bound, then the model's other figures."""
    model = find_model(plan.model)
    unit = objective_unit(plan.model, plan.settings.get("currency", ""))
    found = [] if plan.objective is None else [Figure("objective", model.objective, plan.objective, unit)]
    if plan.bound is not None:
        found.append(
            Figure("bound", f"Proven {'upper' if model.maximise else 'lower'} bound", plan.bound, unit)
        )
    return found + [figure for figure in plan.figures if not found or figure.label != model.objective]


def key_figures(plan: Plan) -> list[tuple[str, str]]:
    """Without payback and the like, which are only given beside what they assume."""
    return [(one.label, one.text) for one in headline_figures(plan) if one.name not in CASH_FIGURES]


def assumptions(plan: Plan, units: Units = METRIC) -> list[Assumption]:
    """Every setting that had an effect on the run."""
    model, found = find_model(plan.model), []
    known = describe(model.settings)
    given = {name: value for name, value in plan.settings.items() if name in known}
    idle = model.idle_settings(given, plan.inputs) if plan.inputs else {}
    for name, one in (item for item in known.items() if item[0] not in idle):
        value = one.parse(plan.settings[name]) if name in plan.settings else one.default
        text, unit = one.text(units.shown(value, one.unit)), units.setting(one).unit
        found.append(Assumption(one.group, one.label, name, text, unit, value != one.default))
    return found


def run_facts(plan: Plan) -> list[tuple[str, str]]:
    """How the plan was found."""
    facts = [
        ("Model", plan.model),
        ("Method", plan.method + ", as a repair" * bool(plan.run.get("repair"))),
        ("Status", plan.status),
    ]
    for name, label in (("seed", "Seed"), ("time_limit", "Time limit (s)"), ("iterations", "Iterations")):
        if plan.run.get(name) is not None:
            facts.append((label, f"{plan.run[name]:.12g}"))
    return facts + [("Solve time (s)", f"{plan.solve_seconds:.1f}")] * bool(plan.run)
