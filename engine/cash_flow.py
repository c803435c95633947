"""A plan's money year by year, and how soon it pays back. The years add up to the plan's profit.

With capital K, and revenue R and running costs C over Y years:

    year 0 = -K        each later year = (R - C) / Y        payback = K Y / (R - C)
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from .plan import Figure, Plan

# Stored plans are recognised by the start of these notes, so their words must not change.
CASH_NOTE, HOMES_NOTE = "Cash flow and payback", "Homes passed"
HOME_FIGURES = ("homes_passed", "capital_per_home_passed", "homes_served", "capital_per_home_served")
CASH_FIGURES = ("yearly_cash_flow", "payback_years", *HOME_FIGURES)


class Year(NamedTuple):
    """`number` is 0 for the build. A last year that is not whole ends at a fraction."""

    number: float
    revenue: float
    running: float
    capital: float
    net: float
    balance: float


YEAR_TITLES = ("Year", "Revenue", "Running costs", "Capital", "Cash flow", "Balance")


@dataclass(frozen=True)
class CashFlow:
    """`revenue` and `running` are for all the `years`. `macro_share` of the traffic needs no new site."""

    capital: float
    revenue: float
    running: float
    years: float
    macro_share: float = 0.0
    currency: str = ""

    @property
    def yearly(self) -> float:
        return (self.revenue - self.running) / self.years

    @property
    def payback_years(self) -> float | None:
        """None if it never does."""
        return self.capital / self.yearly if self.yearly > 0 else None

    @property
    def payback(self) -> str:
        if (years := self.payback_years) is None:
            return "never"
        return f"{years:,.1f} years" + f", beyond the {self.years:g} planned" * (years > self.years)

    @property
    def figures(self) -> tuple[Figure, ...]:
        yearly = Figure("yearly_cash_flow", "Cash flow a year", self.yearly, self.currency)
        if self.payback_years is None:
            return (yearly,)
        return yearly, Figure("payback_years", "Payback", self.payback_years, "years")

    @property
    def note(self) -> str:
        text = (
            f"{CASH_NOTE} assume that all capital is spent at the start, and that revenue and running costs "
            f"are even over the {self.years:g} years, with no ramp-up, discounting, inflation or tax."
        )
        if self.macro_share >= 0.005:
            text += f" Of the revenue, {self.macro_share:.0%} is from macrocells, and needs no new site."
        return text + " It never pays back, as its revenue does not cover its running costs." * (
            self.payback_years is None
        )

    @property
    def totals(self) -> tuple[float, float, float, float]:
        """Of the years' revenue, running costs, capital and cash flow. The last is the profit."""
        return self.revenue, self.running, self.capital, self.revenue - self.running - self.capital

    def by_year(self) -> Iterator[Year]:
        yield Year(0, 0.0, 0.0, self.capital, -self.capital, -self.capital)
        for start in range(math.ceil(self.years)):
            end = min(start + 1, self.years)
            share = (end - start) / self.years
            revenue, running = share * self.revenue, share * self.running
            yield Year(end, revenue, running, 0.0, revenue - running, end * self.yearly - self.capital)


def cash_flow_of(figures: tuple[Figure, ...], years: float) -> CashFlow | None:
    """None for a model that earns nothing, or with no years to spread it over."""
    named = {figure.name: figure for figure in figures}
    if not years or not {"revenue", "cost", "capital"} <= named.keys():
        return None
    capital, revenue, cost, served, by_macro = (
        named[name].value if name in named else 0.0
        for name in ("capital", "revenue", "cost", "served_mbps", "macro_mbps")
    )
    macro_share = by_macro / served if served else 0.0
    return CashFlow(capital, revenue, cost - capital, years, macro_share, named["revenue"].unit)


@dataclass(frozen=True)
class BusinessCase:
    """What the results, the report and the workbook say of a plan's money. `assumed` goes beside it."""

    flow: CashFlow
    homes: list[Figure]
    assumed: list[str]

    @property
    def figures(self) -> list[Figure]:
        return [*self.flow.figures[::-1], *self.homes]

    @property
    def facts(self) -> list[tuple[str, str]]:
        others = (one for one in self.figures if one.name != "payback_years")
        return [("Payback", self.flow.payback), *((one.label, one.text) for one in others)]


def business_case(plan: Plan) -> BusinessCase | None:
    if not (flow := cash_flow_of(plan.figures, plan.settings.get("years", 0))):
        return None
    homes = [figure for figure in plan.figures if figure.name in HOME_FIGURES]
    said = [note for note in plan.notes if note.startswith(HOMES_NOTE)]
    return BusinessCase(flow, homes, [flow.note, *(said or [_homes_unknown(plan)])])


def _homes_unknown(plan: Plan) -> str:
    if "yearly_cash_flow" not in (figure.name for figure in plan.figures):
        return f"{HOMES_NOTE} were not counted for this plan. Score it again to count them."
    return f"{HOMES_NOTE} are not known, as the demand layer has no column of homes or of population."
