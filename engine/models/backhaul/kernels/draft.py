"""A draft: a forest and its traffic as plain arrays, to pass between flow networks and out of them."""

from typing import NamedTuple

import numpy as np

from ....arrays import Array, Bools, Floats, Ints
from ....compiled import lean_kernel
from ..network import Graph, Network
from ..solution import NO_SITE, Layout, Solution
from .forest import is_built, lay_fibre, level_of, link, lte_rival, sees, set_built, set_cell
from .state import IN, NONE, OUT, SINK, Flow, add_load, clear, pairs_of

UNBUILT, FIBRE = -1, -2


class Draft(NamedTuple):
    """By pole or macrocell, `uplink` is a wireless parent, UNBUILT, or FIBRE minus the fibre's slot."""

    uplink: Ints
    cells: Bools
    pair: Ints
    mbps: Floats


def draft_of(network: Network, solution: Solution) -> Draft:
    """A fibre that cannot be best gives way to the shortest."""
    layout = solution.layout
    poles, sites = len(layout.built), len(network.graph.site)
    uplink, cells = np.full(sites, FIBRE), np.zeros((sites, 2), np.bool_)
    slot = layout.parent == network.pole["fibre_root"][:, 1]
    wireless = np.where(layout.wireless & (layout.parent < sites), layout.parent, UNBUILT)
    uplink[:poles] = np.where(layout.fibre, FIBRE - slot, wireless)
    cells[:poles, 0], cells[:poles, 1], cells[poles:, 0] = layout.wifi, layout.lte, True
    return Draft(uplink, cells, *network.coverage.gather(network.problem, solution.service))


def layout_of(network: Network, draft: Draft) -> Layout:
    poles = network.problem.pole_count
    uplink = draft.uplink[:poles]
    fibre = uplink <= FIBRE
    root = network.pole["fibre_root"][np.arange(poles), np.where(fibre, FIBRE - uplink, 0)]
    parent = np.where(fibre, root, np.where(uplink == UNBUILT, NO_SITE, uplink))
    return Layout(
        uplink != UNBUILT, parent, fibre, draft.cells[:poles, 0].copy(), draft.cells[:poles, 1].copy()
    )


def solution_of(network: Network, draft: Draft) -> Solution:
    return Solution(
        layout_of(network, draft), network.coverage.share_out(network.problem, draft.pair, draft.mbps)
    )


def snapshot(flow: Flow) -> Draft:
    own = flow.node[: flow.cursor[0]["first_group"]].reshape(-1, 4)
    up, cells = own["up"][:, OUT].astype(np.int64), own["on"][:, :IN].copy()
    uplink = np.where(up >= 0, up >> 2, np.where(up == SINK, FIBRE - own["fibre_slot"][:, OUT], UNBUILT))
    pair = np.empty(np.diff(flow.pair_start)[cells.ravel()].sum(), np.int64)
    pair = pair[: _list_used_pairs(flow, pair)].copy()
    return Draft(uplink, cells, pair, flow.pair_mbps[pair])


@lean_kernel
def _list_used_pairs(flow: Flow, used: Ints) -> int:
    count = 0
    for n in range(flow.cursor[0].first_group):
        if n & 3 < IN and flow.node[n].on:
            first, last = pairs_of(flow, n)
            for pair in range(first, last):
                if flow.pair_mbps[pair] > 1e-9:
                    used[count] = pair
                    count += 1
    return count


@lean_kernel
def plant(graph: Graph, flow: Flow, blank: Array, draft: Draft) -> None:
    """Load a draft onto blank nodes, leaving out whatever breaks a rule and all that depends on it."""
    clear(flow, blank)
    node, rules, growing = flow.node, graph.rules[0], True
    while growing:
        growing = False
        for site in range(len(draft.uplink)):
            uplink, is_pole = draft.uplink[site], site < rules.poles
            if uplink == UNBUILT or is_built(node, site) or (is_pole and not node[4 * site + OUT].open):
                continue
            if uplink >= 0:
                if (
                    level_of(node, uplink) >= rules.max_hops
                    or node[4 * uplink + IN].fan_in >= rules.max_fan_in
                ):
                    continue
                if not sees(graph.parents, site, uplink):
                    continue
                link(graph, flow, site, uplink)
            elif is_pole and graph.site[site].fibre_root[FIBRE - uplink] == NO_SITE:
                continue
            else:
                lay_fibre(graph, flow, site, FIBRE - uplink)
            growing = True
            if is_pole:
                set_built(graph, flow, site, True)
            for kind in range(2):
                allowed = not is_pole or graph.site[site].may_equip[kind] != 0
                if (
                    draft.cells[site, kind]
                    and allowed
                    and (kind == 0 or lte_rival(graph.lte_conflicts, node, site) == NONE)
                ):
                    set_cell(graph, flow, 4 * site + kind, True)
    cell = 0
    for k in range(len(draft.pair)):
        pair, mbps = draft.pair[k], draft.mbps[k]
        while flow.pair_start[cell + 1] <= pair:
            cell += 1
        cell_node = (cell >> 1) * 4 + (cell & 1)
        if node[cell_node].on:
            flow.pair_mbps[pair] = mbps
            node[flow.cursor[0].first_group + flow.pair_group[pair]].load += mbps
            add_load(flow, cell_node, mbps, True)
