"""Why a block is not fully served."""

import numpy as np
from scipy.spatial import KDTree

from ....arrays import Array, Bools, Floats, Ints
from ..network import Network
from ..problem import Problem
from ..solution import LTE, MACRO, NO_SITE, WIFI, Layout, Solution
from .loads import Loads

_FULL = 1 - 1e-6
_CELL_NAMES = {WIFI: "Wi-Fi at", LTE: "LTE at", MACRO: "macrocell"}


def reasons(network: Network, solution: Solution, loads: Loads) -> tuple[Array, Array]:
    """By block: the main cause (no_site, no_backhaul, capacity or cost) and a sentence. Blank if served."""
    problem, layout, access = network.problem, solution.layout, network.problem.settings.access
    served = solution.service.by_block(len(problem.demand_mbps))
    short = np.flatnonzero(served < problem.demand_mbps * _FULL - 1e-6)
    xy = problem.block_xy[short]
    built = {
        WIFI: _nearest(problem, layout.wifi, xy, access.wifi_radius_m),
        LTE: _nearest(problem, layout.lte, xy, access.lte_radius_m),
        MACRO: _nearest(problem, problem.roles == "macros", xy, access.macro_radius_m),
    }
    remedy_cause, remedy = _what_could_be_built(network, layout, xy)
    causes, texts = np.full((2, len(served)), "", dtype=object)
    limits = _Limits(problem, layout, loads)
    for row, block in enumerate(short):
        found = {via: limits.at(int(near[row]), via) for via, near in built.items() if near[row] != NO_SITE}
        full = dict.fromkeys(text for cause, text in found.values() if cause == "capacity")
        crowded = [("capacity", f"Capacity is full: {', '.join(full)}.")] if full else []
        idle = [limit for limit in found.values() if limit[0] != "capacity"][:1]
        unbuilt = [(remedy_cause[row], remedy[row])]
        if idle:
            parts = idle + crowded
        elif WIFI in found or served[block] > 0 or (LTE in found and remedy_cause[row] == "no_site"):
            parts = crowded + unbuilt
        else:
            parts = unbuilt + crowded
        causes[block], texts[block] = parts[0][0], " ".join(text for _, text in parts)
    return causes, texts


def _nearest(problem: Problem, among: Bools, xy: Floats, radius_m: float) -> Ints:
    sites = np.flatnonzero(among)
    found = KDTree(problem.xy[sites]).query(xy, distance_upper_bound=radius_m + 1e-6)[1]
    return np.asarray(np.append(sites, NO_SITE)[found])


def _what_could_be_built(network: Network, layout: Layout, xy: Floats) -> tuple[Array, Array]:
    problem, access = network.problem, network.problem.settings.access
    poles = problem.poles.xy
    lte_room = _nearest(problem, layout.lte, poles, access.lte_spacing_m) == NO_SITE
    lte_room &= _nearest(problem, problem.roles == "macros", poles, access.lte_macro_spacing_m) == NO_SITE

    def in_reach(among: Bools) -> Bools:
        by_wifi = _nearest(problem, among & ~layout.wifi, xy, access.wifi_radius_m)
        by_lte = _nearest(problem, among & lte_room, xy, access.lte_radius_m)
        return np.asarray((by_wifi != NO_SITE) | (by_lte != NO_SITE))

    limited = " within the budget" if np.isfinite(problem.settings.goals.budget) else ""
    cases = [
        (network.usable & ~problem.locked, "cost", f"More cells here are not worth the cost{limited}."),
        (
            problem.may_build & ~problem.locked,
            "no_backhaul",
            "The poles in reach have no backhaul path to a root.",
        ),
        (
            problem.locked | problem.poles.forbidden,
            "no_site",
            "No site in reach may be built: forbidden or locked.",
        ),
    ]
    which = np.select([in_reach(among) for among, _, _ in cases], list(range(len(cases))), len(cases))
    causes = np.array([*(case[1] for case in cases), "no_site"], dtype=object)
    texts = np.array([*(case[2] for case in cases), "No site in reach can take a new cell."], dtype=object)
    return causes[which], texts[which]


class _Limits:
    """Names what stops a built cell from taking more."""

    def __init__(self, problem: Problem, layout: Layout, loads: Loads) -> None:
        self._ids, self._loads, self._layout = problem.ids, loads, layout
        self._root, self._wireless = layout.climb()[0], layout.wireless

    def at(self, site: int, via: int) -> tuple[str, str]:
        cell = f"{_CELL_NAMES[via]} {self._ids[site]}"
        if via != MACRO and self._root[site] == NO_SITE:
            return "no_backhaul", f"{cell} has no backhaul path to a root."
        if self._loads.cell_use[via, site] >= _FULL:
            return "capacity", cell
        while site < len(self._root) and self._wireless[site]:
            for end in (site, self._layout.parent[site]):
                if self._loads.radio_use[end] >= _FULL:
                    return "capacity", f"the radio at {self._ids[end]}"
            site = self._layout.parent[site]
        return "cost", f"More traffic through {cell} is not worth the cost."
