"""Revenue and cost of a solution, item by item."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...plan import CostItem
from .problem import Problem
from .solution import NO_SITE, Layout, Solution


@dataclass(frozen=True)
class Accounts:
    served_mbps: float
    revenue: float
    capital_items: tuple[CostItem, ...]
    running_items: tuple[CostItem, ...]

    @property
    def capital(self) -> float:
        return sum(item.total for item in self.capital_items)

    @property
    def cost(self) -> float:
        return self.capital + sum(item.total for item in self.running_items)

    @property
    def profit(self) -> float:
        return self.revenue - self.cost


def uplink_metres(problem: Problem, layout: Layout) -> Floats:
    """By pole, and 0 where there is no uplink."""
    return np.where(
        layout.parent == NO_SITE, 0.0, problem.metres(np.arange(problem.pole_count), layout.parent)
    )


def radios(problem: Problem, layout: Layout) -> Ints:
    """By site: 0 for no radio, 1 for a radio, and 2 for one that takes two or more links in."""
    kind = np.minimum(layout.fan_in(problem.site_count), 2)
    kind[: problem.pole_count] = np.maximum(kind[: problem.pole_count], layout.wireless)
    return kind


def accounts(problem: Problem, solution: Solution) -> Accounts:
    layout, prices = solution.layout, problem.settings.prices
    _, single, multi = np.bincount(radios(problem, layout), minlength=3)
    ends_leased = layout.carried(solution.service.by_site(problem.site_count))[problem.leased].sum()
    new = layout.built & ~problem.poles.existing
    served = float(solution.service.mbps.sum())

    def item(name: str, label: str, quantity: float, unit: str, price: float) -> CostItem:
        return CostItem(name, label, float(quantity), unit, float(quantity * price))

    fibre_m = uplink_metres(problem, layout)[layout.fibre].sum()
    pole_years, macro_years = layout.built.sum() * prices.years, problem.macro_count * prices.years
    capital = (
        CostItem("poles", "New poles", float(new.sum()), "poles", float(problem.poles.price[new].sum())),
        item("wifi", "Wi-Fi cells", layout.wifi.sum(), "cells", prices.wifi_cost),
        item("lte", "LTE cells", layout.lte.sum(), "cells", prices.lte_cost),
        item("radios", "Radios", single, "radios", prices.radio_cost),
        item("multi_radios", "Multi-link radios", multi, "radios", prices.multi_radio_cost),
        item("fibre", "Fibre", fibre_m, "m", prices.fibre_cost_per_m),
    )
    running = (
        item("pole_upkeep", "Pole upkeep", pole_years, "pole-years", prices.pole_annual_cost),
        item("lease", "Leased traffic", ends_leased, "Mbps", prices.lease_per_mbps),
        item("macro_upkeep", "Macrocell upkeep", macro_years, "cell-years", prices.macro_annual_cost),
    )
    return Accounts(served, served * prices.revenue_per_mbps, capital, running)
