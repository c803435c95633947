"""The annealer's own state, and the random choices that its moves are made of."""

from typing import NamedTuple

import numpy as np

from ....arrays import Array, Bools, Floats, Indices, Ints, Rows
from ....compiled import inline_kernel, inner_kernel, widen
from ....search.random import below, uniform
from ..kernels.forest import is_built, parent_of
from ..kernels.state import IN, NONE, OUT, TINY_MBPS, Flow, pairs_of
from ..network import Graph

DIALS = np.dtype(
    [
        ("temperature", "f8"),
        ("unit", "f8"),  # What one more pole typically costs: the scale of all noise.
        ("mbps_value", "f8"),  # For the moves' rough estimates.
        ("budget", "f8"),
        ("overspend_price", "f8"),
        ("target_mbps", "f8"),
        ("shortfall_price", "f8"),
        ("effort", "i8"),
        ("listed", "i8"),
        ("orphans", "i8"),
    ]
)


class Walk(NamedTuple):
    """`roster` holds every movable built pole, and some that have since closed.

    `orphan` poles wait for an uplink, having carried `orphan_mbps`. `path_cost` is the price of a pole with a
    new way to a root. `tally` counts, by move, those tried, those kept and those that gained.
    """

    dials: Array
    random: Array
    roster: Indices
    on_roster: Bools
    orphan: Indices
    orphan_mbps: Floats
    groups: Ints
    required: Ints
    path_cost: Floats
    move_odds: Floats
    tally: Ints


@inline_kernel
def chance(walk: Walk, probability: float) -> bool:
    return uniform(walk.random) < probability


@inline_kernel
def any_of(rows: Rows, row: int, random: Array) -> int:
    first, count = rows.start[row], rows.start[row + 1] - rows.start[row]
    return widen(rows.item[first + below(random, count)]) if count else NONE


@inline_kernel
def is_free(node: Array, site: int) -> bool:
    """Whether a site is an unbuilt pole that this walk may build."""
    return site != NONE and node[4 * site + OUT].open and not node[4 * site + OUT].on


@inline_kernel
def is_movable(graph: Graph, node: Array, site: int) -> bool:
    return 0 <= site < graph.rules[0].poles and is_built(node, site) and not graph.site[site].locked


@inline_kernel
def enrol(walk: Walk, pole: int) -> None:
    if not walk.on_roster[pole]:
        walk.on_roster[pole], walk.roster[walk.dials[0].listed] = True, pole
        walk.dials[0].listed += 1


@inner_kernel
def any_built(node: Array, walk: Walk) -> int:
    """Call this only before a move's first edit, which an undo could reverse."""
    dials = walk.dials[0]
    while dials.listed:
        place = below(walk.random, dials.listed)
        pole = widen(walk.roster[place])
        if is_built(node, pole):
            return pole
        dials.listed -= 1
        walk.on_roster[pole], walk.roster[place] = False, walk.roster[dials.listed]
    return NONE


@inner_kernel
def any_child(node: Array, site: int, random: Array) -> int:
    child = widen(node[4 * site + IN].first_child)
    for _ in range(below(random, node[4 * site + IN].fan_in)):
        child = widen(node[child].next_sibling)
    return child >> 2


@inner_kernel
def any_served_group(flow: Flow, pole: int, random: Array) -> int:
    """A group, with odds by the traffic that it sends to the pole."""
    left = uniform(random) * (flow.node[4 * pole].load + flow.node[4 * pole + 1].load)
    for cell_node in range(4 * pole, 4 * pole + IN):
        if flow.node[cell_node].load > TINY_MBPS:
            first, last = pairs_of(flow, cell_node)
            for pair in range(first, last):
                left -= flow.pair_mbps[pair]
                if left < 0:
                    return widen(flow.pair_group[pair])
    return NONE


@inner_kernel
def any_built_among(rows: Rows, node: Array, row: int, random: Array) -> int:
    for _ in range(24):
        site = any_of(rows, row, random)
        if site == NONE or is_built(node, site):
            return site
    return NONE


@inner_kernel
def any_related(graph: Graph, flow: Flow, pole: int, random: Array) -> int:
    """A built pole that shares a tree, a group of blocks or a possible parent with this one, or NONE."""
    node, kind, other = flow.node, uniform(random), NONE
    if kind < 0.4:
        group = any_served_group(flow, pole, random)
        if group != NONE:
            first, last = flow.active_span[group, 0], flow.active_span[group, 1]
            for _ in range(3):
                cell_node = widen(flow.active[first + below(random, last - first), 0])
                if cell_node & 1 == 0 and cell_node >> 2 != pole and cell_node >> 2 < graph.rules[0].poles:
                    other = cell_node >> 2
    elif kind < 0.7:
        other = any_built_among(graph.parents, node, pole, random)
        if other != NONE and uniform(random) < 0.7 and node[4 * other + IN].fan_in:
            other = any_child(node, other, random)
    else:
        other = parent_of(node, pole)
        if other == NONE or (node[4 * pole + IN].fan_in and uniform(random) < 0.5):
            other = any_child(node, pole, random)
        elif uniform(random) < 0.7:
            other = any_child(node, other, random)
    return other if other != pole and is_movable(graph, node, other) else NONE


@inner_kernel
def unserved_in_reach(flow: Flow, cell_node: int) -> float:
    mbps, (first, last) = 0.0, pairs_of(flow, cell_node)
    for pair in range(first, last):
        group = flow.node[flow.cursor[0].first_group + flow.pair_group[pair]]
        mbps += group.cap - group.load
    return mbps
