"""Preprocessing: the choices that are really open, as arrays that the methods search over."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, Rows, group_rows, row_of_items
from ...graphs.radius import neighbours_within, pairs_within
from .cells import CELLS, Coverage, cell_capacities, cell_of, coverage, spans
from .links import Links, fibre_options, joined, wireless_options
from .prices import SINGLE_LINK
from .problem import Problem
from .solution import LTE, NO_SITE, WIFI

UNREACHABLE = 1 << 20
_ARCS_PER_BATCH = 1_000_000
_SINGLE_PRECISION = 1e-6
_STREET_OPTIONS = 3  # With shared trenches the nearest root need not be the cheapest, so a pole keeps a few.
_POLES_PER_FIBRE = 10  # About this many share the cost of one.
_MOST_RETURN = 100  # Where poles cost next to nothing, their earnings set the scale of money.

SITE = np.dtype(
    [
        ("price", "f8"),
        ("capacity", "f8", CELLS),
        ("reach_mbps", "f8", CELLS),  # The demand within reach of each cell.
        ("first_fibre", "i8"),  # Its fibre options, shortest first, run from here to `end_fibre`.
        ("end_fibre", "i8"),
        ("least_hops", "i4"),
        ("required", "?"),
        ("locked", "?"),
        ("may_equip", "u1", CELLS),
        ("must_equip", "u1", CELLS),
    ],
    align=True,
)

# A kind of radio. `channels` counts those that it can use.
RADIO = np.dtype(
    [
        (name, "f8")
        for name in ("cost", "upkeep", "sector_deg", "max_links", "family", "channels", "passes_trees")
    ]
)

# A wireless option with a catalogue: the price and rate of the cheapest radios and of the fastest. The search
# sets `limit_mbps` where interference was found to hold radios of `limit_family` to less. For a link
# `in_trees`, `metres` is the length of a clear path that loses as much.
ARC = np.dtype(
    [
        (name, "f4")
        for name in (
            "metres",
            "bearing_deg",
            "cheap_cost",
            "cheap_mbps",
            "fast_cost",
            "fast_mbps",
            "limit_mbps",
            "limit_family",
            "in_trees",
        )
    ]
)

RULES = np.dtype(
    [
        *((name, "f8") for name in ("revenue", "upkeep", "radio_mbps", "budget", "target_mbps")),
        *((name, "f8") for name in ("max_airtime", "spacing_deg")),
        ("cell_cost", "f8", CELLS),
        *((name, "i8") for name in ("max_hops", "max_fan_in", "max_radios", "poles")),
        ("has_catalogue", "?"),
    ],
    align=True,
)


class Graph(NamedTuple):
    """The kernels' view of the options and the prices. `site` covers poles and macrocells.

    With a catalogue, `arc` has a record for each item of `parents`, and `reach` is the table of `Reach`.
    """

    rules: Array
    site: Array
    radio: Array
    reach: Floats
    arc: Array
    parents: Rows
    children: Rows
    lte_conflicts: Rows
    wifi_servers: Rows
    lte_servers: Rows


@dataclass(frozen=True, eq=False)
class Network(Problem):
    """The problem with its `options`: the uplinks worth considering, by child, the wireless ones first.

    A macrocell has one option, a fibre of no length to itself. Poles that are forbidden or beyond the hop
    limit keep their number but have no option or cell.
    """

    options: Links
    graph: Graph
    coverage: Coverage

    @cached_property
    def wireless(self) -> Links:
        """The rows of `graph.parents`."""
        return self.options[: len(self.graph.parents.item)]

    @cached_property
    def fibres(self) -> Links:
        """Those that a site's `first_fibre` and `end_fibre` refer to."""
        return self.options[len(self.graph.parents.item) :]

    @property
    def rules(self) -> np.void:
        rules: np.void = self.graph.rules[0]
        return rules

    @property
    def pole(self) -> Array:
        return self.graph.site[: self.pole_count]

    @property
    def usable(self) -> Bools:
        return np.asarray(self.pole["least_hops"] < UNREACHABLE)

    @property
    def own_mbps(self) -> Floats:
        """By site and cell: the most traffic that the cell can take."""
        return np.asarray(np.minimum(self.graph.site["reach_mbps"], self.graph.site["capacity"]))

    @property
    def pole_costs(self) -> Floats:
        """By site: a pole with the radios of its uplink, and no cell."""
        radios = 2 * self.prices.radio.min() if self.catalogue else self.prices.radio[SINGLE_LINK]
        return np.asarray(self.graph.site["price"] + self.prices.pole_upkeep + radios)

    def cheapest_fibres(self, costs: Floats) -> Floats:
        """By site: the least of the `costs` of its fibre options, or infinity."""
        cost = np.full(len(self.graph.site), np.inf)
        np.minimum.at(cost, self.fibres.child, costs)
        return cost

    @cached_property
    def uplink_mbps(self) -> Floats:
        """By site: the most that one wireless link of its own can carry."""
        if not self.catalogue:
            return np.full(len(self.graph.site), float(self.rules["radio_mbps"]))
        most = np.zeros(len(self.graph.site))
        for end in (self.wireless.child, self.wireless.parent):
            np.maximum.at(most, end, self.graph.arc["fast_mbps"].astype(np.float64))
        return np.asarray(most * self.rules["max_airtime"] * (1 + _SINGLE_PRECISION))

    @property
    def free_profit(self) -> float:
        """The profit if all demand in reach were served and nothing had to be built: a bound."""
        return float(self.prices.revenue * self.coverage.group_mbps.sum() - self.fixed_cost)

    @cached_property
    def typical_cost(self) -> float:
        """What one more pole tends to cost, and never 0: the scale of money for all tuning constants."""
        usable = np.flatnonzero(self.usable)
        if len(usable) == 0:
            return 1.0
        fibres = self.cheapest_fibres(self.fibres.least_cost)[usable][self.pole["least_hops"][usable] == 0]
        cost = np.median(self.pole_costs[usable]) + self.prices.cell[WIFI]
        cost += np.median(fibres) / _POLES_PER_FIBRE if len(fibres) else 0
        return float(max(cost, self.typical_earnings / _MOST_RETURN, 1e-6))

    @property
    def typical_earnings(self) -> float:
        """Of a usable pole's larger cell, if it had all the demand in its reach."""
        return float(self.prices.revenue * self.own_mbps[np.flatnonzero(self.usable)].max(axis=1).mean())

    @property
    def typical_cost_per_mbps(self) -> float:
        mbps = self.own_mbps.max(initial=0) if self.catalogue else self.rules["radio_mbps"]
        return self.typical_cost / max(float(mbps), 1.0)


def preprocess(problem: Problem) -> Network:
    poles, sites = problem.pole_count, problem.pole_count + problem.macro_count
    rules, site, fibres = _rules(problem), np.zeros(sites, SITE), _useful_fibres(problem)
    child, parent = _wireless_arcs(problem)
    hops = _least_hops(sites, fibres.child, child, parent, int(rules["max_hops"][0]))
    keep = (hops[child] < UNREACHABLE) & (hops[parent] < rules["max_hops"][0])
    children, usable = group_rows(parent[keep], child[keep], sites), hops[:poles] < UNREACHABLE
    parents = group_rows(children.item, row_of_items(children), sites)
    held = np.column_stack([problem.held.wifi, problem.held.lte])
    allowed = np.column_stack([usable, usable & _room_for_lte(problem)])
    allowed = np.where(problem.locked[:, None], held, allowed)
    covered = coverage(problem, allowed[:, WIFI], allowed[:, LTE])

    site["least_hops"] = hops
    site["first_fibre"], site["end_fibre"] = (
        np.searchsorted(fibres.child, np.arange(sites), end) for end in ("left", "right")
    )
    site["capacity"] = cell_capacities(problem).reshape(-1, CELLS)
    site["reach_mbps"] = covered.reach_mbps().reshape(-1, CELLS)
    pole = site[:poles]
    pole["price"], pole["required"], pole["locked"] = problem.prices.pole, problem.must_build, problem.locked
    pole["must_equip"] = held & problem.locked[:, None]
    pole["may_equip"] = (pole["reach_mbps"] > 0) & (pole["capacity"] > 0) | (pole["must_equip"] > 0)
    wireless = Links(problem, row_of_items(parents), parents.item, np.zeros(len(parents.item), np.bool_))
    graph = Graph(
        rules=rules,
        site=site,
        radio=_radio_kinds(problem),
        reach=problem.reach.table if problem.catalogue else np.zeros((0, 0, 0, 2)),
        arc=arcs_of(wireless) if problem.catalogue else np.zeros(0, ARC),
        parents=parents,
        children=children,
        lte_conflicts=_lte_conflicts(problem, np.flatnonzero(pole["may_equip"][:, LTE])),
        wifi_servers=_servers(covered, np.flatnonzero(pole["may_equip"][:, WIFI]), WIFI),
        lte_servers=_servers(covered, np.flatnonzero(pole["may_equip"][:, LTE]), LTE),
    )
    posed = {field.name: getattr(problem, field.name) for field in fields(Problem)}
    return Network(**posed, options=joined(wireless, fibres), graph=graph, coverage=covered)


def _rules(problem: Problem) -> Array:
    topology, prices = problem.settings.topology, problem.prices
    rules = np.zeros(1, RULES)
    rules["revenue"], rules["upkeep"], rules["cell_cost"] = prices.revenue, prices.pole_upkeep, prices.cell
    rules["radio_mbps"] = (
        np.inf if problem.catalogue else topology.radio_mbps * problem.settings.radios.max_airtime
    )
    rules["poles"] = problem.pole_count
    radios, rules["has_catalogue"] = problem.settings.radios, bool(problem.catalogue)
    rules["max_airtime"] = radios.max_airtime
    rules["spacing_deg"] = radios.link_spacing_deg
    rules["max_radios"] = radios.max_radios
    rules["budget"], rules["target_mbps"] = problem.settings.goals.budget, problem.target_mbps
    rules["max_fan_in"] = min(topology.max_fan_in, problem.pole_count)
    rules["max_hops"] = min(topology.max_hops, problem.pole_count) if topology.max_fan_in else 0
    return rules


def _radio_kinds(problem: Problem) -> Array:
    radio = np.zeros(len(problem.prices.radio), RADIO)
    radio["cost"], radio["upkeep"] = problem.prices.radio, problem.prices.radio_upkeep
    if catalogue := problem.catalogue:
        radio["sector_deg"], radio["max_links"] = catalogue.sector_deg, catalogue.max_links
        radio["family"], radio["channels"] = catalogue.family, catalogue.tunes.sum(axis=1)
        radio["passes_trees"] = problem.reach.passes_trees
    return radio


def arcs_of(links: Links) -> Array:
    arc, reach = np.zeros(len(links), ARC), links.problem.reach
    for first in range(0, len(links), _ARCS_PER_BATCH):
        rows = slice(first, first + _ARCS_PER_BATCH)
        some, metres, foliage_m = arc[rows], links[rows].metres, links[rows].foliage_m
        some["metres"], some["in_trees"] = reach.equivalent_m(metres, foliage_m), foliage_m > 0
        some["bearing_deg"], some["limit_mbps"] = links[rows].bearing_deg, np.inf
        _, some["cheap_mbps"], some["cheap_cost"] = reach.cheapest(metres, foliage_m)
        _, some["fast_mbps"], some["fast_cost"] = reach.fastest(metres, foliage_m)
    return arc


def _useful_fibres(problem: Problem) -> Links:
    """By site, shortest first.

    A fibre is of no use beside one that is no longer, leased no dearer, and to a root with no limit. That
    also holds for the bound's price of a route, its `least_cost`.
    """
    options, held = fibre_options(problem), problem.held
    as_held = held.fibre[options.child] & (held.parent[options.child] == options.parent)
    options = options[problem.may_build[options.child] & (as_held | ~problem.locked[options.child])]
    options = options[np.lexsort((problem.prices.lease[options.parent], options.metres, options.child))]
    lease, unlimited = problem.prices.lease[options.parent], np.isinf(problem.root_mbps[options.parent])
    better, first = np.zeros(len(options), np.int64), np.searchsorted(options.child, options.child)
    for price in np.unique(lease):
        before = np.append(0, np.cumsum(unlimited & (lease <= price)))
        better[lease == price] = (before[:-1] - before[first])[lease == price]
    macros = problem.macros.astype(np.int32)
    own = Links(problem, macros, macros, np.ones(len(macros), np.bool_))
    return joined(options[better < (_STREET_OPTIONS if problem.streets else 1)], own)


def _wireless_arcs(problem: Problem) -> tuple[Array, Array]:
    """Each pair in both directions, as far as statuses and locks allow."""
    pairs, sites = wireless_options(problem), problem.site_count
    child, parent = np.append(pairs.child, pairs.parent), np.append(pairs.parent, pairs.child)
    free, held = np.zeros(sites, np.bool_), np.full(sites, NO_SITE, np.int32)
    free[: problem.pole_count] = problem.may_build & ~problem.locked
    held[: problem.pole_count] = np.where(
        problem.may_build & problem.held.wireless, problem.held.parent, NO_SITE
    )
    keep = free[child] | (held[child] == parent)
    return child[keep], parent[keep]


def _least_hops(sites: int, fibred: Array, child: Array, parent: Array, max_hops: int) -> Ints:
    hops = np.full(sites, UNREACHABLE)
    hops[fibred] = 0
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


def _servers(covered: Coverage, poles: Ints, kind: int) -> Rows:
    """For each group, those of the given poles whose cell of this kind reaches it."""
    which, pair = spans(covered.groups, cell_of(poles, kind))
    return group_rows(covered.groups.item[pair], poles.astype(np.int32)[which], len(covered.group_mbps))
