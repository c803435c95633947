"""The exact traffic of a fixed layout, as a linear program, and the pruning of what carries none."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, row_of_items
from ...mip.ortools import solve_ortools
from ...mip.program import Builder
from ...search.stop import Stop
from .cells import Coverage, cell_capacities, coverage
from .network import tolls
from .problem import Problem
from .solution import LTE, NO_SITE, WIFI, Layout, Service, Solution


def exact_traffic(problem: Problem, layout: Layout, stop: Stop | None = None) -> Service | None:
    """The most profitable traffic that meets the served target if any does. None if `stop` came first."""
    root = layout.climb()[0]
    layout = layout.only(root != NO_SITE)
    covered = coverage(problem, layout.wifi, layout.lte)
    toll = tolls(problem)
    toll[: problem.pole_count] = toll[root]
    margin = problem.settings.prices.revenue_per_mbps - toll[row_of_items(covered.groups) // 2]
    mbps = _best_flow(problem, layout, covered, margin, 0.0, stop)
    if mbps is not None and mbps.sum() < problem.target_mbps:
        most = _best_flow(problem, layout, covered, np.ones(len(margin)), 0.0, stop)
        if most is not None and most.sum() > mbps.sum() + 1e-9:
            mbps = _best_flow(problem, layout, covered, margin, min(problem.target_mbps, most.sum()), stop)
    return None if mbps is None else covered.share_out(problem, np.arange(len(mbps)), mbps)


def _best_flow(
    problem: Problem, layout: Layout, covered: Coverage, margin: Floats, least_mbps: float, stop: Stop | None
) -> Floats | None:
    cell, sites = row_of_items(covered.groups), problem.site_count
    lp = Builder(maximise=True)
    access = lp.variables(len(cell), margin, high=covered.group_mbps[covered.groups.item])
    lp.rows(len(covered.group_mbps), (covered.groups.item, access, 1), high=covered.group_mbps)
    capacity = cell_capacities(problem)
    lp.rows(len(capacity), (cell, access, 1), high=capacity)

    senders = np.flatnonzero(layout.wireless)
    receivers, sent = layout.parent[senders], lp.variables(len(senders))
    sends = np.isin(np.arange(sites), senders)
    lp.rows(
        sites,
        (cell // 2, access, sends[cell // 2]),
        (receivers, sent, sends[receivers]),
        (senders, sent, -1),
        low=0,
        high=0,
    )
    lp.rows(sites, (receivers, sent, 1), (senders, sent, 1), high=problem.settings.topology.radio_mbps)
    if least_mbps:
        lp.rows(1, (0, access, 1), low=least_mbps * (1 - 1e-9))
    answer = solve_ortools(lp.build(), stop)
    return None if answer.values is None or answer.bound is None else np.maximum(answer.values[access], 0)


def prune(problem: Problem, solution: Solution) -> Solution:
    """Remove cells without traffic, and poles that then have no purpose (the paper's Algorithm 5)."""
    layout, poles, sites = solution.layout, problem.pole_count, problem.site_count
    wifi, lte = (solution.service.by_site(sites, via)[:poles] > 0 for via in (WIFI, LTE))
    layout = replace(
        layout, wifi=layout.wifi & (wifi | problem.locked), lte=layout.lte & (lte | problem.locked)
    )
    purpose = np.zeros(sites)
    purpose[:poles] = layout.wifi | layout.lte | problem.must_build
    return Solution(layout.only(layout.carried(purpose)[:poles] > 0), solution.service)


def polish(problem: Problem, solution: Solution, stop: Stop | None = None) -> Solution:
    """Replace heuristic traffic by the exact one if time allows, and prune."""
    exact = exact_traffic(problem, solution.layout, stop)
    return prune(problem, Solution(solution.layout, exact or solution.service))
