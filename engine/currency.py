"""The currency: a label on a plan's sums of money, which no search depends on."""

from dataclasses import replace

from .models import find_model
from .plan import Plan
from .settings import CURRENCY, describe

_SUMS = {"profit", "revenue", "cost", "capital", "cost_change", "yearly_cash_flow"}
_SUMS |= {"capital_per_home_passed", "capital_per_home_served"}


def objective_unit(model: str, currency: str) -> str:
    """The currency if the model's objective is money, and else nothing."""
    return currency if find_model(model).objective.lower() in _SUMS else ""


def in_currency(plan: Plan, currency: str) -> Plan:
    """The same plan with another label on its money. No sum is converted."""
    label = describe(find_model(plan.model).settings)[CURRENCY].parse(currency)
    units = dict.fromkeys(_SUMS, label) | {"objective_change": objective_unit(plan.model, label)}
    figures = tuple(replace(one, unit=units.get(one.name, one.unit)) for one in plan.figures)
    return replace(plan, figures=figures, settings={**plan.settings, CURRENCY: label})
