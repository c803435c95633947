"""The homes that a plan passes and serves, and its capital for each."""

import numpy as np

from ....cash_flow import HOMES_NOTE
from ....errors import counted
from ....plan import Figure
from ..problem import Problem
from ..solution import MACRO, NO_SITE, Solution


def homes_passed(
    problem: Problem, solution: Solution, capital: float
) -> tuple[tuple[Figure, ...], tuple[str, ...]]:
    """The figures, and a note of what they assume. Macrocells are left out: they would pass whole towns."""
    given, people = (problem.study.numbers("demand", name) for name in ("homes", "population"))
    per_home, currency = problem.settings.goals.people_per_home, problem.settings.prices.currency
    homes = np.where(np.isnan(given), people / per_home, given)
    if (unknown := np.isnan(homes)).all():
        return (), ()
    homes[unknown] = 0.0
    figures = []
    for state, share in (("passed", _in_reach(problem, solution)), ("served", _served(problem, solution))):
        count = round(float(homes @ share))
        figures.append(Figure(f"homes_{state}", f"Homes {state}", count))
        if count:
            figures.append(
                Figure(f"capital_per_home_{state}", f"Cost per home {state}", capital / count, currency)
            )
    note = (
        f"{HOMES_NOTE} are those of blocks in reach of the plan's Wi-Fi or LTE cells, and homes served are "
        "in proportion to the traffic that those cells carry. The cost per home is capital alone."
    )
    if estimated := int((np.isnan(given) & ~unknown).sum()):
        where = "" if estimated == len(homes) else f" in {counted(estimated, 'block')}"
        note += f" Homes are estimated from population{where}, at {per_home:g} people each (people_per_home)."
    if unknown.any():
        note += (
            f" None are counted in {counted(int(unknown.sum()), 'block')} with no homes or population given."
        )
    return tuple(figures), (note,)


def _in_reach(problem: Problem, solution: Solution) -> np.ndarray:
    """By block: whether a cell that has a way to a root reaches it."""
    layout, access = solution.layout, problem.settings.access
    connected, blocks = layout.climb()[0] != NO_SITE, np.arange(len(problem.demand_mbps))
    reached = np.zeros(len(blocks), np.bool_)
    for cells, radius_m in ((layout.wifi, access.wifi_radius_m), (layout.lte, access.lte_radius_m)):
        reached[problem.in_reach(np.flatnonzero(cells & connected), blocks, radius_m).second] = True
    return reached


def _served(problem: Problem, solution: Solution) -> np.ndarray:
    """By block: the share of its demand that poles carry."""
    service, demand = solution.service, problem.demand_mbps
    carried = np.bincount(service.block, service.mbps * (service.via != MACRO), len(demand))
    return np.minimum(np.divide(carried, demand, out=np.zeros(len(demand)), where=demand > 0), 1.0)
