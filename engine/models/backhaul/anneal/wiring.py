"""Opening and closing poles within a move, and finding uplinks for those left loose."""

import numpy as np

from ....compiled import inline_kernel, inner_kernel, widen
from ....search.random import below, uniform
from ..kernels.augment import headroom
from ..kernels.draft import FIBRE, UNBUILT
from ..kernels.forest import (
    close,
    height_of,
    lay_fibre,
    level_of,
    link,
    lte_rival,
    sees,
    set_built,
    set_cell,
    unlink,
)
from ..kernels.state import IN, LOOSE, NONE, OUT, SINK, Flow
from ..network import Graph
from ..solution import NO_SITE
from .walk import Walk, chance, enrol, is_free

_MOST_PARENTS_SEEN = 192


@inner_kernel
def open_pole(graph: Graph, flow: Flow, walk: Walk, pole: int) -> None:
    """Build a loose pole, with Wi-Fi if it reaches any demand."""
    site = graph.site[pole]
    set_built(graph, flow, pole, True)
    set_cell(graph, flow, 4 * pole, site.may_equip[0] != 0)
    set_cell(graph, flow, 4 * pole + 1, site.must_equip[1] != 0)
    if not site.locked:
        enrol(walk, pole)


@inner_kernel
def install_lte(graph: Graph, flow: Flow, pole: int) -> None:
    """Put LTE on a built pole if it may have it, removing the cells that are too close."""
    while flow.node[4 * pole + 1].open and not flow.node[4 * pole + 1].on:
        rival = lte_rival(graph.lte_conflicts, flow.node, pole)
        set_cell(graph, flow, 4 * (pole if rival == NONE else rival) + 1, rival == NONE)


@inline_kernel
def await_uplink(walk: Walk, pole: int, mbps: float) -> None:
    dials = walk.dials[0]
    walk.orphan[dials.orphans], walk.orphan_mbps[dials.orphans] = pole, mbps
    dials.orphans += 1


@inner_kernel
def cut_loose(graph: Graph, flow: Flow, walk: Walk, pole: int) -> None:
    if flow.node[4 * pole + OUT].up != LOOSE:
        await_uplink(walk, pole, flow.node[4 * pole + OUT].load)
        unlink(graph, flow, pole)


@inner_kernel
def remove(graph: Graph, flow: Flow, walk: Walk, pole: int) -> None:
    """Close a pole, leaving its children as orphans."""
    while flow.node[4 * pole + IN].first_child != NONE:
        cut_loose(graph, flow, walk, widen(flow.node[4 * pole + IN].first_child >> 2))
    close(graph, flow, pole)


@inner_kernel
def try_link(graph: Graph, flow: Flow, pole: int, parent: int) -> bool:
    """Hang a loose pole below a given built site, if the rules allow."""
    node, rules = flow.node, graph.rules[0]
    if node[4 * parent + IN].fan_in >= rules.max_fan_in or not sees(graph.parents, pole, parent):
        return False
    if level_of(node, parent) + 1 + height_of(node, pole) > rules.max_hops:
        return False
    link(graph, flow, pole, parent)
    return True


@inner_kernel
def _choose_uplink(
    graph: Graph, flow: Flow, walk: Walk, pole: int, mbps: float, hops: int, new_hops: int
) -> int:
    """The best uplink by a rough and noisy estimate, as in a draft.

    The pole may end up `hops` from a root. An unbuilt parent counts if it can be within `new_hops` of one.
    """
    node, rules, random, site = flow.node, graph.rules[0], walk.random, graph.site[pole]
    value = walk.dials[0].mbps_value * np.exp(-3.5 * uniform(random))
    noise = walk.dials[0].unit * np.exp(1.5 - 3.5 * uniform(random))
    best, best_score = UNBUILT, -np.inf
    for slot in range(2):
        if site.fibre_root[slot] != NO_SITE:
            score = (value - site.fibre_toll[slot]) * mbps - site.fibre_cost[slot] + noise * uniform(random)
            if score > best_score:
                best, best_score = FIBRE - slot, score
    first, count = graph.parents.start[pole], graph.parents.start[pole + 1] - graph.parents.start[pole]
    at = below(random, count)
    for _ in range(min(count, _MOST_PARENTS_SEEN) if hops > 0 else 0):
        at = at + 1 if at + 1 < count else 0
        parent = widen(graph.parents.item[first + at])
        if node[4 * parent + OUT].on:
            if node[4 * parent + IN].fan_in >= rules.max_fan_in or level_of(node, parent) >= hops:
                continue
            top = 4 * parent + OUT
            while node[top].up != SINK:
                top = widen(node[top].up) + 1
            score = (
                value * min(mbps, headroom(node, 4 * parent + IN, rules.radio_mbps)) - node[top].toll * mbps
            )
        elif new_hops >= 0 and is_free(node, parent) and graph.site[parent].least_hops <= new_hops:
            carried = min(mbps, rules.radio_mbps / (2 if graph.site[parent].least_hops else 1))
            score = value * carried - walk.path_cost[parent] - graph.site[parent].fibre_toll[0] * mbps
        else:
            continue
        score += noise * uniform(random) - rules.radio_cost
        if score > best_score:
            best, best_score = parent, score
    return best


@inner_kernel
def connect(graph: Graph, flow: Flow, walk: Walk, pole: int, mbps: float, may_open: bool) -> bool:
    """Give a loose pole an uplink, opening relays if it `may_open` them or has no other way."""
    hops = graph.rules[0].max_hops - height_of(flow.node, pole)
    new_hops = widen(graph.site[pole].least_hops)
    while hops >= 0:
        new_hops = min(new_hops, hops - 1)
        uplink = _choose_uplink(graph, flow, walk, pole, mbps, hops, new_hops if may_open else -1)
        if uplink == UNBUILT:
            if may_open:
                break
            may_open = True
        elif uplink <= FIBRE:
            lay_fibre(graph, flow, pole, FIBRE - uplink)
            return True
        elif flow.node[4 * uplink + OUT].on:
            link(graph, flow, pole, uplink)
            return True
        else:
            open_pole(graph, flow, walk, uplink)
            link(graph, flow, pole, uplink)
            pole, hops, new_hops = uplink, hops - 1, graph.site[uplink].least_hops - 1
    return False


@inner_kernel
def settle_orphans(graph: Graph, flow: Flow, walk: Walk) -> bool:
    """Connect the orphans in random order, closing those that cannot be. False if the move must be undone."""
    dials, may_open = walk.dials[0], chance(walk, 0.3)
    while dials.orphans:
        place = below(walk.random, dials.orphans)
        pole, mbps = widen(walk.orphan[place]), walk.orphan_mbps[place]
        dials.orphans -= 1
        walk.orphan[place], walk.orphan_mbps[place] = (
            walk.orphan[dials.orphans],
            walk.orphan_mbps[dials.orphans],
        )
        out = flow.node[4 * pole + OUT]
        if out.on and out.up == LOOSE and not connect(graph, flow, walk, pole, mbps, may_open):
            if out.up != LOOSE or graph.site[pole].required:
                return False
            remove(graph, flow, walk, pole)
    return True
