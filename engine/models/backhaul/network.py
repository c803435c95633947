"""Preprocessing: the choices that are really open, as arrays that the methods search over."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, Rows, group_rows, row_of_items
from ...graphs.radius import neighbours_within, pairs_within
from .cells import Coverage, cell_capacities, coverage, spans
from .problem import Problem
from .solution import NO_SITE

UNREACHABLE = 1 << 20

SITE = np.dtype(
    [
        ("price", "f8"),
        ("capacity", "f8", 2),  # Of its two cells.
        ("reach_mbps", "f8", 2),
        ("fibre_cost", "f8", 2),  # To the nearest root, and to the nearest free one if that is leased.
        ("fibre_toll", "f8", 2),
        ("fibre_root", "i4", 2),
        ("least_hops", "i4"),
        ("required", "?"),
        ("locked", "?"),
        ("may_equip", "u1", 2),
        ("must_equip", "u1", 2),
    ],
    align=True,
)

RULES = np.dtype(
    [
        *((name, "f8") for name in ("revenue", "upkeep", "radio_cost", "multi_radio_cost", "fixed_cost")),
        *((name, "f8") for name in ("radio_mbps", "budget", "target_mbps")),
        ("cell_cost", "f8", 2),
        *((name, "i8") for name in ("max_hops", "max_fan_in", "poles")),
    ],
    align=True,
)


class Graph(NamedTuple):
    """The kernels' view. `site` covers poles and macrocells; a macrocell's toll is its `fibre_toll[0]`."""

    rules: Array
    site: Array
    parents: Rows
    children: Rows
    lte_conflicts: Rows
    wifi_servers: Rows
    lte_servers: Rows


@dataclass(frozen=True, eq=False)
class Network:
    """Poles that are forbidden or beyond the hop limit keep their number but have no link or cell."""

    problem: Problem
    graph: Graph
    coverage: Coverage

    @property
    def rules(self) -> np.void:
        rules: np.void = self.graph.rules[0]
        return rules

    @property
    def pole(self) -> Array:
        return self.graph.site[: self.problem.pole_count]

    @property
    def usable(self) -> Bools:
        return np.asarray(self.pole["least_hops"] < UNREACHABLE)

    @property
    def pole_costs(self) -> Floats:
        """By site: a pole with a radio and no cell."""
        return np.asarray(self.graph.site["price"] + self.rules["upkeep"] + self.rules["radio_cost"])

    @property
    def typical_cost(self) -> float:
        """What one more pole tends to cost, and never 0: the scale of money for all tuning constants."""
        if not self.usable.any():
            return 1.0
        pole = self.pole[self.usable]
        fibres = pole["fibre_cost"][pole["fibre_root"][:, 0] != NO_SITE, 0]
        cost = np.median(self.pole_costs[np.flatnonzero(self.usable)]) + self.rules["cell_cost"][0]
        earned = self.rules["revenue"] * np.minimum(pole["reach_mbps"], pole["capacity"]).max(axis=1).mean()
        return float(max(cost + (np.median(fibres) / 10 if len(fibres) else 0), earned / 100, 1e-6))


def preprocess(problem: Problem) -> Network:
    poles, sites = problem.pole_count, problem.pole_count + problem.macro_count
    rules, site = _rules(problem), np.zeros(sites, SITE)
    _add_fibres(problem, site)
    child, parent = _wireless_arcs(problem)
    hops = _least_hops(site, child, parent, poles, int(rules["max_hops"][0]))
    keep = (hops[child] < UNREACHABLE) & (hops[parent] < rules["max_hops"][0])
    child, parent, usable = child[keep], parent[keep], hops[:poles] < UNREACHABLE

    held = np.column_stack([problem.held.wifi, problem.held.lte])
    allowed = np.column_stack([usable, usable & _room_for_lte(problem)])
    allowed = np.where(problem.locked[:, None], held, allowed)
    covered = coverage(problem, allowed[:, 0], allowed[:, 1])
    site["least_hops"] = hops
    site["capacity"] = cell_capacities(problem).reshape(-1, 2)
    site["reach_mbps"] = covered.reach_mbps().reshape(-1, 2)
    pole = site[:poles]
    pole["price"], pole["required"], pole["locked"] = problem.poles.price, problem.must_build, problem.locked
    pole["must_equip"] = held & problem.locked[:, None]
    pole["may_equip"] = (pole["reach_mbps"] > 0) & (pole["capacity"] > 0) | (pole["must_equip"] > 0)

    by_parent = group_rows(parent, child, sites)
    parents = group_rows(by_parent.item, row_of_items(by_parent), sites)
    graph = Graph(
        rules=rules,
        site=site,
        parents=parents,
        children=by_parent,
        lte_conflicts=_lte_conflicts(problem, np.flatnonzero(pole["may_equip"][:, 1])),
        wifi_servers=_servers(covered, 2 * np.flatnonzero(pole["may_equip"][:, 0])),
        lte_servers=_servers(covered, 2 * np.flatnonzero(pole["may_equip"][:, 1]) + 1),
    )
    return Network(problem, graph, covered)


def tolls(problem: Problem) -> Floats:
    """The price of each Mbps that ends at a site."""
    return np.where(problem.leased, float(problem.settings.prices.lease_per_mbps), 0.0)


def _rules(problem: Problem) -> Array:
    topology, prices = problem.settings.topology, problem.settings.prices
    rules = np.zeros(1, RULES)
    rules["revenue"], rules["upkeep"] = prices.revenue_per_mbps, prices.years * prices.pole_annual_cost
    rules["radio_cost"], rules["multi_radio_cost"] = prices.radio_cost, prices.multi_radio_cost
    rules["fixed_cost"] = prices.years * prices.macro_annual_cost * problem.macro_count
    rules["cell_cost"] = prices.wifi_cost, prices.lte_cost
    rules["radio_mbps"], rules["poles"] = topology.radio_mbps, problem.pole_count
    rules["budget"], rules["target_mbps"] = problem.settings.goals.budget, problem.target_mbps
    rules["max_fan_in"] = min(topology.max_fan_in, problem.pole_count)
    rules["max_hops"] = min(topology.max_hops, problem.pole_count) if topology.max_fan_in else 0
    return rules


def _add_fibres(problem: Problem, site: Array) -> None:
    """No other fibre than the shortest, or the shortest to a root that is not leased, can be best."""
    poles, toll = problem.pole_count, tolls(problem)
    near = pairs_within(problem.poles.xy, problem.xy[poles:], problem.settings.topology.fibre_radius_m)
    pole, root = near.first, near.second + poles
    as_held = problem.held.fibre[pole] & (problem.held.parent[pole] == root)
    order = np.lexsort((toll[root], near.metres, pole))
    order = order[(problem.may_build[pole] & (as_held | ~problem.locked[pole]))[order]]
    site["fibre_root"] = NO_SITE
    site["fibre_toll"][poles:, 0] = toll[poles : len(site)]
    for slot in (0, 1):
        best = order[np.unique(pole[order], return_index=True)[1]]
        site["fibre_root"][pole[best], slot] = root[best]
        site["fibre_cost"][pole[best], slot] = near.metres[best] * problem.settings.prices.fibre_cost_per_m
        site["fibre_toll"][pole[best], slot] = toll[root[best]]
        order = order[toll[root[order]] < site["fibre_toll"][pole[order], 0]]


def _wireless_arcs(problem: Problem) -> tuple[Array, Array]:
    clear = problem.sight.clear
    child, parent = np.append(clear.first, clear.second), np.append(clear.second, clear.first)
    from_pole = child < problem.pole_count
    child, parent = child[from_pole], parent[from_pole]
    held = np.where(problem.held.wireless, problem.held.parent, NO_SITE)
    keep = problem.may_build[child] & (~problem.locked[child] | (held[child] == parent))
    return child[keep], parent[keep]


def _least_hops(site: Array, child: Array, parent: Array, poles: int, max_hops: int) -> Ints:
    hops = np.where((site["fibre_root"][:, 0] != NO_SITE) | (np.arange(len(site)) >= poles), 0, UNREACHABLE)
    for level in range(max_hops):
        waiting = hops[child] == UNREACHABLE
        child, parent = child[waiting], parent[waiting]
        reached = child[hops[parent] == level]
        if len(reached) == 0:
            break
        hops[reached] = level + 1
    return hops


def _lte_conflicts(problem: Problem, poles: Ints) -> Rows:
    near = neighbours_within(problem.xy[poles], problem.settings.access.lte_spacing_m)
    one, other = poles[near.first], poles[near.second]
    return group_rows(np.append(one, other), np.append(other, one), problem.pole_count)


def _room_for_lte(problem: Problem) -> Bools:
    """The poles far enough from every macrocell, and from LTE that is locked in place."""
    access, room = problem.settings.access, np.ones(problem.pole_count, np.bool_)
    for xy, spacing_m in (
        (problem.xy[problem.roles == "macros"], access.lte_macro_spacing_m),
        (problem.poles.xy[problem.locked & problem.held.lte], access.lte_spacing_m),
    ):
        room[pairs_within(xy, problem.poles.xy, spacing_m).second] = False
    return room


def _servers(covered: Coverage, cells: Ints) -> Rows:
    """For each group, the poles of those of the given cells that reach it."""
    which, pair = spans(covered.groups, cells)
    return group_rows(
        covered.groups.item[pair], (cells // 2).astype(np.int32)[which], len(covered.group_mbps)
    )
