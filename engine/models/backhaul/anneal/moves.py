"""The moves. Each edits the forest around a built pole, may leave orphans, and says whether it is valid."""

import numpy as np

from ....compiled import inner_kernel, widen
from ....search.random import below, uniform
from ..kernels.forest import is_built, lay_fibre, level_of, parent_of, sees, set_cell, unlink
from ..kernels.state import NONE, OUT, TINY_MBPS, Flow
from ..network import Graph
from ..solution import NO_SITE
from .repair import repair_traffic
from .walk import (
    Walk,
    any_built_among,
    any_child,
    any_of,
    any_related,
    any_served_group,
    chance,
    is_free,
    is_movable,
    unserved_in_reach,
)
from .wiring import await_uplink, connect, cut_loose, install_lte, open_pole, remove, settle_orphans, try_link


@inner_kernel
def _serve(graph: Graph, flow: Flow, walk: Walk, group: int) -> bool:
    """Install a cell that reaches a group: the best of a few, by the unserved demand in its reach."""
    node, random = flow.node, walk.random
    no_wifi = graph.wifi_servers.start[group] == graph.wifi_servers.start[group + 1]
    kind = 1 if no_wifi or chance(walk, 0.05) else 0
    servers = graph.lte_servers if kind else graph.wifi_servers
    best, best_score, best_mbps = NONE, -np.inf, 0.0
    for _ in range(1 + below(random, 6)):
        pole = any_of(servers, group, random)
        if pole == NONE or node[4 * pole + kind].on or not node[4 * pole + kind].open:
            continue
        mbps = min(unserved_in_reach(flow, 4 * pole + kind), graph.site[pole].capacity[kind])
        score = walk.dials[0].mbps_value * mbps - (0.0 if is_built(node, pole) else walk.path_cost[pole])
        if score > best_score:
            best, best_score, best_mbps = pole, score, mbps
    if best == NONE:
        return False
    if not is_built(node, best):
        open_pole(graph, flow, walk, best)
        await_uplink(walk, best, best_mbps)
    if kind:
        install_lte(graph, flow, best)
    else:
        set_cell(graph, flow, 4 * best, True)
    return True


@inner_kernel
def add(graph: Graph, flow: Flow, walk: Walk) -> bool:
    """Build a required pole that is missing, or serve a group that lacks service."""
    if len(walk.required):
        pole = walk.required[below(walk.random, len(walk.required))]
        if is_free(flow.node, pole):
            open_pole(graph, flow, walk, pole)
            await_uplink(walk, pole, min(unserved_in_reach(flow, 4 * pole), graph.site[pole].capacity[0]))
            return True
    for _ in range(min(len(walk.groups), 32)):
        group = walk.groups[below(walk.random, len(walk.groups))]
        at = flow.node[flow.cursor[0].first_group + group]
        if at.cap - at.load > TINY_MBPS:
            return _serve(graph, flow, walk, group)
    return False


@inner_kernel
def drop(graph: Graph, flow: Flow, walk: Walk, pole: int) -> bool:
    if graph.site[pole].required:
        return False
    remove(graph, flow, walk, pole)
    return True


@inner_kernel
def _stand_in(graph: Graph, flow: Flow, walk: Walk, pole: int) -> int:
    """An unbuilt pole that could serve one of this pole's groups or take one of its children."""
    node, random = flow.node, walk.random
    parent, level = parent_of(node, pole), level_of(node, pole)
    child, group = any_child(node, pole, random), any_served_group(flow, pole, random)
    by_group = group != NONE and (child == NONE or chance(walk, 0.5))
    servers = graph.wifi_servers if node[4 * pole].load > TINY_MBPS else graph.lte_servers
    in_place = chance(walk, 0.7)
    for _ in range(12):
        other = any_of(servers, group, random) if by_group else any_of(graph.parents, max(child, 0), random)
        if not is_free(node, other):
            continue
        if child != NONE and graph.site[other].least_hops > level:
            continue
        if not in_place or (
            sees(graph.parents, other, parent) if level else graph.site[other].least_hops == 0
        ):
            return other
    return NONE


@inner_kernel
def shift(graph: Graph, flow: Flow, walk: Walk, pole: int) -> bool:
    """Move a pole's work to an unbuilt pole, keeping the links that still can be."""
    node, other = flow.node, _stand_in(graph, flow, walk, pole)
    if other == NONE or graph.site[pole].required:
        return False
    parent, mbps, had_lte = parent_of(node, pole), node[4 * pole + OUT].load, node[4 * pole + 1].on
    remove(graph, flow, walk, pole)
    open_pole(graph, flow, walk, other)
    if had_lte:
        install_lte(graph, flow, other)
    roots = graph.site[other].fibre_root
    if parent == NONE and roots[0] != NO_SITE:
        lay_fibre(graph, flow, other, 1 if roots[1] != NO_SITE and chance(walk, 0.5) else 0)
    else:
        in_place = parent != NONE and chance(walk, 0.9) and try_link(graph, flow, other, parent)
        if not (in_place or connect(graph, flow, walk, other, mbps, chance(walk, 0.3))):
            return False
    for k in range(walk.dials[0].orphans):
        try_link(graph, flow, widen(walk.orphan[k]), other)
    return True


@inner_kernel
def rewire(graph: Graph, flow: Flow, walk: Walk, pole: int) -> bool:
    """Choose the uplinks of a few related poles afresh."""
    second = any_related(graph, flow, pole, walk.random) if chance(walk, 0.7) else NONE
    third = any_related(graph, flow, second, walk.random) if second != NONE and chance(walk, 0.4) else NONE
    for loose in (pole, second, third):
        if loose != NONE:
            cut_loose(graph, flow, walk, loose)
    return True


@inner_kernel
def displace(graph: Graph, flow: Flow, walk: Walk, pole: int) -> bool:
    """Move a pole below another built site, perhaps pushing out one of that site's children."""
    node = flow.node
    parent = any_built_among(graph.parents, node, pole, walk.random)
    if parent == NONE or parent == parent_of(node, pole):
        return False
    rival = any_child(node, parent, walk.random)
    if rival != NONE and chance(walk, 0.7):
        cut_loose(graph, flow, walk, rival)
    unlink(graph, flow, pole)
    return try_link(graph, flow, pole, parent)


@inner_kernel
def gather(graph: Graph, flow: Flow, walk: Walk, pole: int) -> bool:
    """Build a new hub, and hang this pole and perhaps others below it."""
    node, random, hub = flow.node, walk.random, NONE
    for _ in range(4):
        other = any_of(graph.parents, pole, random)
        if is_free(node, other) and (hub == NONE or walk.path_cost[other] < walk.path_cost[hub]):
            hub = other
    if hub == NONE:
        return False
    mbps = node[4 * pole + OUT].load
    unlink(graph, flow, pole)
    open_pole(graph, flow, walk, hub)
    if not connect(graph, flow, walk, hub, 2 * mbps, False) or not try_link(graph, flow, pole, hub):
        return False
    for _ in range(below(random, 3)):
        other = any_built_among(graph.children, node, hub, random)
        if is_movable(graph, node, other) and parent_of(node, other) != hub and level_of(node, hub) == 0:
            cut_loose(graph, flow, walk, other)
            try_link(graph, flow, other, hub)
    return True


@inner_kernel
def refit(graph: Graph, flow: Flow, walk: Walk, pole: int) -> bool:
    """Switch one of a pole's cells on or off."""
    node = flow.node
    kind = 0 if node[4 * pole].open and chance(walk, 0.05 if node[4 * pole].on else 0.7) else 1
    cell = node[4 * pole + kind]
    if not (cell.on or cell.open):
        return False
    if kind and not cell.on:
        install_lte(graph, flow, pole)
    else:
        set_cell(graph, flow, 4 * pole + kind, not cell.on)
    return True


@inner_kernel
def _most_starved(flow: Flow, walk: Walk) -> int:
    """A touched group that now lacks service, with odds by how much."""
    first_group, chosen, total = flow.cursor[0].first_group, NONE, 0.0
    for k in range(flow.cursor[0].nodes_logged):
        at = flow.node[flow.logged_node[k]]
        if flow.logged_node[k] >= first_group and at.cap - at.load > TINY_MBPS:
            total += at.cap - at.load
            if uniform(walk.random) * total < at.cap - at.load:
                chosen = flow.logged_node[k] - first_group
    return chosen


@inner_kernel
def rebuild(graph: Graph, flow: Flow, walk: Walk, pole: int) -> bool:
    """Remove a few related poles, let the others take what they can, and build anew for the rest."""
    second = any_related(graph, flow, pole, walk.random) if chance(walk, 0.7) else NONE
    third = any_related(graph, flow, second, walk.random) if second != NONE and chance(walk, 0.3) else NONE
    removed = 0
    for old in (pole, second, third):
        if old != NONE and is_built(flow.node, old):
            removed += drop(graph, flow, walk, old)
    for _ in range(removed + chance(walk, 0.3)):
        if not settle_orphans(graph, flow, walk):
            return False
        repair_traffic(flow, walk.dials[0].effort)
        group = _most_starved(flow, walk)
        if group == NONE or not _serve(graph, flow, walk, group):
            break
    return removed > 0
