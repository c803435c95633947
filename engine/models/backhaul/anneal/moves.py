"""The moves. Each edits the forest around a built pole, may leave orphans, and says whether it is valid."""

import numpy as np

from ....compiled import inner_kernel, widen
from ....search.random import below, uniform
from ..kernels.flow import TINY_MBPS, Flow
from ..kernels.forest import arc_between, is_built, lay_fibre, level_of, parent_of, set_cell, unlink
from ..kernels.nodes import NONE, cell_node, in_node, lte_node, out_node, wifi_node
from ..network import Graph
from ..solution import LTE, WIFI
from .choices import (
    EVENS,
    MOSTLY,
    OFTEN,
    RARELY,
    RELAY,
    SOMETIMES,
    UNDER_HALF,
    Search,
    any_built_among,
    any_child,
    any_favoured,
    any_related,
    any_served_group,
    chance,
    is_free,
    is_movable,
    unserved_in_reach,
)
from .repair import repair_traffic
from .wiring import await_uplink, connect, connect_orphans, detach, install_lte, open_pole, remove, try_link

# Random draws that a move makes. More would find better poles, but fewer moves would be tried, and less
# varied.
_SERVER_TRIES, _GROUP_TRIES, _REPLACEMENT_TRIES, _HUB_TRIES, _HUB_CHILDREN = 6, 32, 12, 4, 3


@inner_kernel
def _serve(graph: Graph, flow: Flow, search: Search, group: int) -> bool:
    """Install a cell that reaches a group: the best of a few, by the unserved demand in its reach."""
    node, random = flow.node, search.random
    no_wifi = graph.wifi_servers.start[group] == graph.wifi_servers.start[group + 1]
    kind = LTE if no_wifi or chance(search, RARELY) else WIFI
    servers = graph.lte_servers if kind else graph.wifi_servers
    best, best_score, best_mbps = NONE, -np.inf, 0.0
    for _ in range(1 + below(random, _SERVER_TRIES)):
        pole = any_favoured(servers, group, search, kind)
        if pole == NONE or node[cell_node(pole, kind)].on or not node[cell_node(pole, kind)].open:
            continue
        mbps = min(unserved_in_reach(flow, cell_node(pole, kind)), graph.site[pole].capacity[kind])
        score = search.controls[0].mbps_value * mbps - (
            0.0 if is_built(node, pole) else search.path_cost[-1, pole]
        )
        if score > best_score:
            best, best_score, best_mbps = pole, score, mbps
    if best == NONE:
        return False
    if not is_built(node, best):
        open_pole(graph, flow, search, best)
        await_uplink(search, best, best_mbps)
    if kind:
        install_lte(graph, flow, best)
    else:
        set_cell(graph, flow, wifi_node(best), True)
    return True


@inner_kernel
def add(graph: Graph, flow: Flow, search: Search) -> bool:
    """Build a required pole that is missing, or serve a group that lacks service."""
    if len(search.required):
        pole = search.required[below(search.random, len(search.required))]
        if is_free(flow.node, pole):
            open_pole(graph, flow, search, pole)
            await_uplink(
                search, pole, min(unserved_in_reach(flow, wifi_node(pole)), graph.site[pole].capacity[WIFI])
            )
            return True
    for _ in range(min(len(search.groups), _GROUP_TRIES)):
        group = search.groups[below(search.random, len(search.groups))]
        at = flow.node[flow.cursor[0].first_group + group]
        if at.cap - at.load > TINY_MBPS:
            return _serve(graph, flow, search, group)
    return False


@inner_kernel
def drop(graph: Graph, flow: Flow, search: Search, pole: int) -> bool:
    if graph.site[pole].required:
        return False
    remove(graph, flow, search, pole)
    return True


@inner_kernel
def _replacement(graph: Graph, flow: Flow, search: Search, pole: int) -> int:
    """An unbuilt pole that could serve one of this pole's groups or take one of its children."""
    node, random = flow.node, search.random
    parent, level = parent_of(node, pole), level_of(node, pole)
    child, group = any_child(node, pole, random), any_served_group(flow, pole, random)
    by_group = group != NONE and (child == NONE or chance(search, EVENS))
    kind = WIFI if node[wifi_node(pole)].load > TINY_MBPS else LTE
    servers = graph.lte_servers if kind else graph.wifi_servers
    in_place = chance(search, OFTEN)
    for _ in range(_REPLACEMENT_TRIES):
        other = (
            any_favoured(servers, group, search, kind)
            if by_group
            else any_favoured(graph.parents, max(child, 0), search, RELAY)
        )
        if not is_free(node, other):
            continue
        if child != NONE and graph.site[other].least_hops > level:
            continue
        if not in_place or (
            arc_between(graph.parents, other, parent) != NONE if level else graph.site[other].least_hops == 0
        ):
            return other
    return NONE


@inner_kernel
def shift(graph: Graph, flow: Flow, search: Search, pole: int) -> bool:
    """Move a pole's work to an unbuilt pole, keeping the links that still can be."""
    node, other = flow.node, _replacement(graph, flow, search, pole)
    if other == NONE or graph.site[pole].required:
        return False
    parent, mbps, had_lte = parent_of(node, pole), node[out_node(pole)].load, node[lte_node(pole)].on
    root = flow.fibres.option[node[out_node(pole)].option].root if parent == NONE else NONE
    remove(graph, flow, search, pole)
    open_pole(graph, flow, search, other)
    if had_lte:
        install_lte(graph, flow, other)
    last = graph.site[other].end_fibre - 1
    fibres = graph.site[other].end_fibre - graph.site[other].first_fibre
    if parent == NONE and fibres:
        option = last - (below(search.random, fibres) if fibres > 1 else 0)
        for same in range(last + 1 - fibres, last + 1 if len(flow.fibres.trench) else 0):
            option = same if flow.fibres.option[same].root == root else option  # Its trench is there.
        lay_fibre(flow, other, option)
    else:
        in_place = (
            parent != NONE and chance(search, MOSTLY) and try_link(graph, flow, search, other, parent, mbps)
        )
        if not (in_place or connect(graph, flow, search, other, mbps, chance(search, SOMETIMES))):
            return False
    for k in range(search.controls[0].orphans):
        try_link(graph, flow, search, widen(search.orphan[k]), other, search.orphan_mbps[k])
    return True


@inner_kernel
def rewire(graph: Graph, flow: Flow, search: Search, pole: int) -> bool:
    """Choose the uplinks of a few related poles afresh."""
    second = any_related(graph, flow, pole, search.random) if chance(search, OFTEN) else NONE
    third = (
        any_related(graph, flow, second, search.random)
        if second != NONE and chance(search, UNDER_HALF)
        else NONE
    )
    for one in (pole, second, third):
        if one != NONE:
            detach(graph, flow, search, one)
    return True


@inner_kernel
def displace(graph: Graph, flow: Flow, search: Search, pole: int) -> bool:
    """Move a pole below another built site, perhaps pushing out one of that site's children."""
    node = flow.node
    parent = any_built_among(graph.parents, node, pole, search.random)
    if parent == NONE or parent == parent_of(node, pole):
        return False
    rival = any_child(node, parent, search.random)
    if rival != NONE and chance(search, OFTEN):
        detach(graph, flow, search, rival)
    mbps = node[out_node(pole)].load
    unlink(graph, flow, pole)
    return try_link(graph, flow, search, pole, parent, mbps)


@inner_kernel
def gather(graph: Graph, flow: Flow, search: Search, pole: int) -> bool:
    """Build a new hub, and hang this pole and perhaps others below it."""
    node, random, hub = flow.node, search.random, NONE
    for _ in range(_HUB_TRIES):
        other = any_favoured(graph.parents, pole, search, RELAY)
        if is_free(node, other) and (hub == NONE or search.path_cost[-1, other] < search.path_cost[-1, hub]):
            hub = other
    if hub == NONE:
        return False
    mbps = node[out_node(pole)].load
    unlink(graph, flow, pole)
    open_pole(graph, flow, search, hub)
    if not connect(graph, flow, search, hub, 2 * mbps, False) or not try_link(
        graph, flow, search, pole, hub, mbps
    ):
        return False
    for _ in range(below(random, _HUB_CHILDREN)):
        other = any_built_among(graph.children, node, hub, random)
        if is_movable(graph, node, other) and parent_of(node, other) != hub and level_of(node, hub) == 0:
            mbps = node[out_node(other)].load
            detach(graph, flow, search, other)
            try_link(graph, flow, search, other, hub, mbps)
    return True


@inner_kernel
def refit(graph: Graph, flow: Flow, search: Search, pole: int) -> bool:
    """Switch one of a pole's cells on or off."""
    node = flow.node
    kind = (
        WIFI
        if node[wifi_node(pole)].open and chance(search, RARELY if node[wifi_node(pole)].on else OFTEN)
        else LTE
    )
    cell = node[cell_node(pole, kind)]
    if not (cell.on or cell.open):
        return False
    if kind and not cell.on:
        install_lte(graph, flow, pole)
    else:
        set_cell(graph, flow, cell_node(pole, kind), not cell.on)
    return True


@inner_kernel
def remount(graph: Graph, flow: Flow, search: Search, pole: int) -> bool:
    """Choose afresh the radios of a pole's uplink, or of all the links into its parent."""
    node, controls, parent = flow.node, search.controls[0], parent_of(flow.node, pole)
    if parent == NONE:
        return False
    if chance(search, EVENS):
        detach(graph, flow, search, pole)
    else:
        while node[in_node(parent)].fan_in:
            detach(graph, flow, search, any_child(node, parent, search.random))
    for k in range(controls.orphans):
        try_link(graph, flow, search, widen(search.orphan[k]), parent, search.orphan_mbps[k])
    return True


@inner_kernel
def _underserved_group(flow: Flow, search: Search) -> int:
    """A touched group that now lacks service, with odds by how much."""
    first_group, chosen, total = flow.cursor[0].first_group, NONE, 0.0
    for k in range(flow.cursor[0].nodes_logged):
        at = flow.node[flow.logged_node[k]]
        if flow.logged_node[k] >= first_group and at.cap - at.load > TINY_MBPS:
            total += at.cap - at.load
            if uniform(search.random) * total < at.cap - at.load:
                chosen = flow.logged_node[k] - first_group
    return chosen


@inner_kernel
def rebuild(graph: Graph, flow: Flow, search: Search, pole: int) -> bool:
    """Remove a few related poles, let the others take what they can, and build anew for the rest."""
    second = any_related(graph, flow, pole, search.random) if chance(search, OFTEN) else NONE
    third = (
        any_related(graph, flow, second, search.random)
        if second != NONE and chance(search, SOMETIMES)
        else NONE
    )
    removed = 0
    for old in (pole, second, third):
        if old != NONE and is_built(flow.node, old):
            removed += drop(graph, flow, search, old)
    for _ in range(removed + chance(search, SOMETIMES)):
        if not connect_orphans(graph, flow, search):
            return False
        repair_traffic(flow, search.controls[0].effort)
        group = _underserved_group(flow, search)
        if group == NONE or not _serve(graph, flow, search, group):
            break
    return removed > 0
