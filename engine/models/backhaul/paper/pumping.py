"""The decoder's traffic: a classical maximum flow, pumping (Algorithms 6 to 8) and the second pruning."""

from ....compiled import lean_kernel
from ..kernels.augment import UNLIMITED_EFFORT, fill_cell, route_group
from ..kernels.forest import close, is_built, next_below, parent_of, set_cell
from ..kernels.state import IN, NONE, OUT, SINK, TINY_MBPS, Flow
from ..network import Graph


@lean_kernel
def _fill_trees(flow: Flow, wireless_cap: float) -> None:
    """Cap every wireless link, then walk each tree from its top, Wi-Fi before LTE before the children."""
    node = flow.node
    for top in range(flow.cursor[0].first_group >> 2):
        site = top if node[4 * top + OUT].up == SINK else NONE
        while site != NONE:
            if site != top:
                node[4 * site + OUT].cap = wireless_cap
            for cell_node in range(4 * site, 4 * site + IN):
                if node[cell_node].on:
                    fill_cell(flow, cell_node)
            site = next_below(node, site, top)


@lean_kernel
def classical_flow(flow: Flow) -> None:
    """The maximum flow with wireless links held to half a radio's capacity, which keeps every radio's."""
    cursor = flow.cursor[0]
    _fill_trees(flow, cursor.radio_mbps / 2)
    cursor.round += 1
    for group in range(cursor.first_group, len(flow.node)):
        route_group(flow, group, UNLIMITED_EFFORT, 0)


def pump(flow: Flow) -> None:
    """Offer each top's spare capacity down its tree; every pole draws on its own unserved blocks first."""
    _fill_trees(flow, float(flow.cursor[0]["radio_mbps"]))


@lean_kernel
def prune_idle(graph: Graph, flow: Flow) -> None:
    node, poles = flow.node, graph.rules[0].poles
    for pole in range(poles):
        for kind in range(2):
            cell = node[4 * pole + kind]
            if cell.on and cell.load <= TINY_MBPS and not graph.site[pole].must_equip[kind]:
                set_cell(graph, flow, 4 * pole + kind, False)
    for leaf in range(poles):
        pole = leaf
        while 0 <= pole < poles and is_built(node, pole) and not graph.site[pole].required:
            if node[4 * pole].on or node[4 * pole + 1].on or node[4 * pole + IN].fan_in:
                break
            parent = parent_of(node, pole)
            close(graph, flow, pole)
            pole = parent
