"""Edits to the forest. Each keeps the traffic feasible and the totals true."""

from ....arrays import Array, Rows
from ....compiled import inline_kernel, inner_kernel, widen
from ..network import Graph
from .state import IN, LOOSE, NONE, OUT, SINK, Flow, add_load, add_to_pair, list_cell, pairs_of, touch

NO_LEVEL = 1 << 30


@inline_kernel
def is_built(node: Array, site: int) -> bool:
    return bool(node[4 * site + OUT].on)


@inline_kernel
def parent_of(node: Array, site: int) -> int:
    """The site at the far end of a wireless uplink, or NONE."""
    up = node[4 * site + OUT].up
    return up >> 2 if up >= 0 else NONE


@inline_kernel
def level_of(node: Array, site: int) -> int:
    """Wireless hops to the sink, or NO_LEVEL if the way up ends at a loose pole."""
    level, up = 0, node[4 * site + OUT].up
    while up >= 0:
        level, up = level + 1, node[up + 1].up
    return level if up == SINK else NO_LEVEL


@inline_kernel
def next_below(node: Array, site: int, start: int) -> int:
    """The site after `site` in a pre-order walk of the subtree of `start`, or NONE."""
    following = node[4 * site + IN].first_child
    while following == NONE and site != start:
        following, site = node[4 * site + OUT].next_sibling, node[4 * site + OUT].up >> 2
    return widen(following) >> 2


@inner_kernel
def height_of(node: Array, start: int) -> int:
    """Hops from the deepest pole below a site up to it."""
    height, site = 0, next_below(node, start, start)
    while site != NONE:
        depth, at = 0, site
        while at != start:
            depth, at = depth + 1, parent_of(node, at)
        height, site = max(height, depth), next_below(node, site, start)
    return height


@inner_kernel
def sees(parents: Rows, pole: int, site: int) -> bool:
    low, high = parents.start[pole], parents.start[pole + 1]
    while low < high:
        middle = (low + high) >> 1
        if parents.item[middle] == site:
            return True
        if parents.item[middle] < site:
            low = middle + 1
        else:
            high = middle
    return False


@inner_kernel
def lte_rival(conflicts: Rows, node: Array, pole: int) -> int:
    """A pole whose LTE cell is too close to allow one here, or NONE."""
    for k in range(conflicts.start[pole], conflicts.start[pole + 1]):
        if node[4 * conflicts.item[k] + 1].on:
            return widen(conflicts.item[k])
    return NONE


@inline_kernel
def radio_cost(rules: Array, node: Array, site: int) -> float:
    fan_in = node[4 * site + IN].fan_in
    if fan_in >= 2:
        return float(rules[0].multi_radio_cost)
    return rules[0].radio_cost if fan_in == 1 or node[4 * site + OUT].up >= 0 else 0.0


@inner_kernel
def drain_cell(flow: Flow, cell_node: int) -> None:
    total, (first, last) = 0.0, pairs_of(flow, cell_node)
    for pair in range(first, last):
        mbps = flow.pair_mbps[pair]
        if mbps != 0:
            group = flow.cursor[0].first_group + flow.pair_group[pair]
            touch(flow, group)
            flow.node[group].load -= mbps
            add_to_pair(flow, pair, -mbps)
            total += mbps
    add_load(flow, cell_node, -total, True)


@inner_kernel
def set_cell(graph: Graph, flow: Flow, cell_node: int, on: bool) -> None:
    cell, site, kind = flow.node[cell_node], cell_node >> 2, cell_node & 1
    if cell.on == on:
        return
    if on:
        add_load(flow, cell_node, 0.0, True)
    else:
        drain_cell(flow, cell_node)
    cell.on, cell.cap = on, graph.site[site].capacity[kind] * on
    list_cell(flow, cell_node, on)
    if site < graph.rules[0].poles:
        flow.totals[0].capital += graph.rules[0].cell_cost[kind] * (1 if on else -1)


@inner_kernel
def set_built(graph: Graph, flow: Flow, pole: int, built: bool) -> None:
    """Open or close a pole that has no cell, uplink or child."""
    touch(flow, 4 * pole + OUT)
    flow.node[4 * pole + OUT].on = built
    totals, sign = flow.totals[0], 1 if built else -1
    totals.capital += sign * graph.site[pole].price
    totals.poles += sign
    totals.required += sign * graph.site[pole].required


@inner_kernel
def lay_fibre(graph: Graph, flow: Flow, site: int, slot: int) -> None:
    """Make a loose pole, or a macrocell, a top."""
    touch(flow, 4 * site + OUT)
    out = flow.node[4 * site + OUT]
    out.on, out.up, out.fibre_slot, out.toll = True, SINK, slot, graph.site[site].fibre_toll[slot]
    flow.totals[0].capital += graph.site[site].fibre_cost[slot]


@inner_kernel
def link(graph: Graph, flow: Flow, pole: int, parent: int) -> None:
    """Give a loose pole a wireless uplink."""
    node, out, into = flow.node, 4 * pole + OUT, 4 * parent + IN
    before = radio_cost(graph.rules, node, pole) + radio_cost(graph.rules, node, parent)
    touch(flow, out)
    add_load(flow, into, 0.0, True)
    node[out].up, node[out].next_sibling, node[into].first_child = into, node[into].first_child, out
    node[into].fan_in += 1
    flow.totals[0].capital += (
        radio_cost(graph.rules, node, pole) + radio_cost(graph.rules, node, parent) - before
    )


@inner_kernel
def unlink(graph: Graph, flow: Flow, pole: int) -> None:
    """Make a pole loose. The traffic of its whole subtree goes back to the blocks."""
    node, out = flow.node, 4 * pole + OUT
    into, site = widen(node[out].up), pole
    if into == LOOSE:
        return
    while site != NONE:
        for cell_node in range(4 * site, 4 * site + IN):
            if node[cell_node].on:
                drain_cell(flow, cell_node)
        site = next_below(node, site, pole)
    add_load(flow, out, 0.0, True)
    if into == SINK:
        node[out].up = LOOSE
        flow.totals[0].capital -= graph.site[pole].fibre_cost[node[out].fibre_slot]
        return
    before = radio_cost(graph.rules, node, pole) + radio_cost(graph.rules, node, into >> 2)
    sibling = widen(node[into].first_child)
    if sibling == out:
        node[into].first_child = node[out].next_sibling
    else:
        while node[sibling].next_sibling != out:
            sibling = widen(node[sibling].next_sibling)
        touch(flow, sibling)
        node[sibling].next_sibling = node[out].next_sibling
    node[out].up, node[out].next_sibling = LOOSE, NONE
    node[into].fan_in -= 1
    after = radio_cost(graph.rules, node, pole) + radio_cost(graph.rules, node, into >> 2)
    flow.totals[0].capital += after - before


@inner_kernel
def close(graph: Graph, flow: Flow, pole: int) -> None:
    """Remove a pole that has no children."""
    unlink(graph, flow, pole)
    for cell_node in range(4 * pole, 4 * pole + IN):
        set_cell(graph, flow, cell_node, False)
    set_built(graph, flow, pole, False)
