"""The annealer's own state, and the random choices that its moves are made of."""

from typing import NamedTuple

import numpy as np

from ....arrays import Array, Bools, Floats, Indices, Ints, Rows
from ....compiled import inline_kernel, inner_kernel, widen
from ....search.random import below, uniform
from ..cells import CELLS
from ..kernels.flow import TINY_MBPS, Flow, pairs_of
from ..kernels.forest import is_built, parent_of
from ..kernels.nodes import NONE, in_node, kind_of, lte_node, out_node, site_of, wifi_node
from ..network import Graph
from ..solution import WIFI

# Odds for the choices within a move. They set only what is tried first: every outcome stays possible.
RARELY, SOMETIMES, UNDER_HALF, EVENS, OFTEN, MOSTLY = 0.05, 0.3, 0.4, 0.5, 0.7, 0.9
_BY_GROUP, _BY_GROUP_OR_SIGHT = 0.4, 0.7  # How a related pole is found; otherwise, within the tree.
_BUILT_TRIES = 24  # About one pole in ten is built, so this many draws seldom miss.
_CELL_TRIES = 3
_FAVOUR_TRIES = 40
RELAY = CELLS

CONTROLS = np.dtype(
    [
        ("temperature", "f8"),
        ("unit", "f8"),  # What one more pole typically costs: the scale of all noise.
        ("mbps_value", "f8"),  # For the moves' rough estimates.
        ("budget", "f8"),
        ("overspend_price", "f8"),
        ("underspend_price", "f8"),
        ("target_mbps", "f8"),
        ("surplus_price", "f8"),
        ("shortfall_price", "f8"),
        ("change_price", "f8"),
        ("effort", "i8"),
        ("favoured", "i8"),  # A kind of radio that this move buys ahead of need, or NONE.
        ("listed", "i8"),
        ("orphans", "i8"),
    ]
)


class Search(NamedTuple):
    """`movable` holds every movable built pole, and some that have since closed.

    `orphan` poles wait for an uplink, having carried `orphan_mbps`. `path_cost[level]` is the price of a pole
    with a way to a root, and the last level stands for all deeper ones. `move_counts` counts, by move, those
    tried, those kept and those that gained.

    `favour[use, pole]` is the chance that a pole is considered for a new Wi-Fi cell, LTE cell or RELAY.

    Moves begin at the poles in `focus`. Where changes have a price, `held` has each pole's earlier decisions,
    `held_order` those to go back to, and `changes` how many each pole now has.
    """

    controls: Array
    random: Array
    movable: Indices
    is_listed: Bools
    orphan: Indices
    orphan_mbps: Floats
    groups: Ints
    required: Ints
    path_cost: Floats
    favour: Floats
    move_odds: Floats
    move_counts: Ints
    focus: Bools
    held: Array
    held_order: Ints
    changes: Ints


@inline_kernel
def chance(search: Search, probability: float) -> bool:
    return uniform(search.random) < probability


@inline_kernel
def path_cost(search: Search, pole: int, level: int) -> float:
    return float(search.path_cost[min(level, len(search.path_cost) - 1), pole])


@inline_kernel
def any_of(rows: Rows, row: int, random: Array) -> int:
    first, count = rows.start[row], rows.start[row + 1] - rows.start[row]
    return widen(rows.item[first + below(random, count)]) if count else NONE


@inline_kernel
def is_favoured(search: Search, use: int, pole: int) -> bool:
    return search.favour[use, pole] >= 1 or chance(search, search.favour[use, pole])


@inner_kernel
def any_favoured(rows: Rows, row: int, search: Search, use: int) -> int:
    """With odds by favour, or the most favoured of many draws."""
    best = NONE
    for _ in range(_FAVOUR_TRIES):
        pole = any_of(rows, row, search.random)
        if pole == NONE or is_favoured(search, use, pole):
            return pole
        if best == NONE or search.favour[use, pole] > search.favour[use, best]:
            best = pole
    return best


@inline_kernel
def is_free(node: Array, site: int) -> bool:
    """Whether a site is an unbuilt pole that this search may build."""
    return site != NONE and node[out_node(site)].open and not node[out_node(site)].on


@inline_kernel
def is_movable(graph: Graph, node: Array, site: int) -> bool:
    return 0 <= site < graph.rules[0].poles and is_built(node, site) and not graph.site[site].locked


@inline_kernel
def list_movable(search: Search, pole: int) -> None:
    if not search.is_listed[pole]:
        search.is_listed[pole], search.movable[search.controls[0].listed] = True, pole
        search.controls[0].listed += 1


@inner_kernel
def any_built(node: Array, search: Search) -> int:
    """Call this only before a move's first edit, which an undo could reverse."""
    controls = search.controls[0]
    while controls.listed:
        place = below(search.random, controls.listed)
        pole = widen(search.movable[place])
        if is_built(node, pole):
            return pole
        controls.listed -= 1
        search.is_listed[pole], search.movable[place] = False, search.movable[controls.listed]
    return NONE


@inner_kernel
def any_child(node: Array, site: int, random: Array) -> int:
    child = widen(node[in_node(site)].first_child)
    for _ in range(below(random, node[in_node(site)].fan_in)):
        child = widen(node[child].next_sibling)
    return site_of(child)


@inner_kernel
def any_served_group(flow: Flow, pole: int, random: Array) -> int:
    """A group, with odds by the traffic that it sends to the pole."""
    left = uniform(random) * (flow.node[wifi_node(pole)].load + flow.node[lte_node(pole)].load)
    for cell in range(wifi_node(pole), in_node(pole)):
        if flow.node[cell].load > TINY_MBPS:
            first, last = pairs_of(flow, cell)
            for pair in range(first, last):
                left -= flow.pair_mbps[pair]
                if left < 0:
                    return widen(flow.pair_group[pair])
    return NONE


@inner_kernel
def any_built_among(rows: Rows, node: Array, row: int, random: Array) -> int:
    for _ in range(_BUILT_TRIES):
        site = any_of(rows, row, random)
        if site == NONE or is_built(node, site):
            return site
    return NONE


@inner_kernel
def any_related(graph: Graph, flow: Flow, pole: int, random: Array) -> int:
    """A built pole that shares a tree, a group of blocks or a possible parent with this one, or NONE."""
    node, kind, other = flow.node, uniform(random), NONE
    if kind < _BY_GROUP:
        group = any_served_group(flow, pole, random)
        if group != NONE:
            first, last = flow.active_span[group, 0], flow.active_span[group, 1]
            for _ in range(_CELL_TRIES):
                cell = widen(flow.active[first + below(random, last - first), 0])
                if kind_of(cell) == WIFI and site_of(cell) != pole and site_of(cell) < graph.rules[0].poles:
                    other = site_of(cell)
    elif kind < _BY_GROUP_OR_SIGHT:
        other = any_built_among(graph.parents, node, pole, random)
        if other != NONE and uniform(random) < OFTEN and node[in_node(other)].fan_in:
            other = any_child(node, other, random)
    else:
        other = parent_of(node, pole)
        if other == NONE or (node[in_node(pole)].fan_in and uniform(random) < EVENS):
            other = any_child(node, pole, random)
        elif uniform(random) < OFTEN:
            other = any_child(node, other, random)
    return other if other != pole and is_movable(graph, node, other) else NONE


@inner_kernel
def unserved_in_reach(flow: Flow, cell: int) -> float:
    mbps, (first, last) = 0.0, pairs_of(flow, cell)
    for pair in range(first, last):
        group = flow.node[flow.cursor[0].first_group + flow.pair_group[pair]]
        mbps += group.cap - group.load
    return mbps
