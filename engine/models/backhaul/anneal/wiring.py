"""Opening and closing poles within a move, and finding uplinks for those left detached."""

import numpy as np

from ....compiled import inline_kernel, inner_kernel, widen
from ....search.random import below, uniform
from ..kernels.augment import headroom
from ..kernels.flow import Flow, lease_of, use_route
from ..kernels.forest import (
    arc_between,
    close,
    height_of,
    is_built,
    lay_fibre,
    level_of,
    link,
    lte_rival,
    set_built,
    set_cell,
    unlink,
)
from ..kernels.nodes import DETACHED, NONE, SINK, in_node, lte_node, out_node, site_of, wifi_node
from ..kernels.radios import NO_FIT, best_fit, can_take
from ..kernels.snapshot import FIBRE, UNBUILT
from ..network import Graph
from ..prices import SINGLE_LINK
from ..solution import LTE, WIFI
from .choices import RELAY, SOMETIMES, Search, chance, is_favoured, is_free, list_movable, path_cost

_MOST_GROWTH = 2.0  # Radios are sized for up to this many times more traffic than a link has.
_MOST_PARENTS_SEEN = 192  # Keeps a move's time the same in a dense sight graph.
# An uplink is judged with traffic worth between e^-3.5 and 1 of its price, as another cell may take it over,
# and with noise between e^-2 and e^1.5 typical costs, so that some choices are greedy and some nearly random.
_LOG_SPREAD, _LOG_MOST_NOISE = 3.5, 1.5


@inner_kernel
def open_pole(graph: Graph, flow: Flow, search: Search, pole: int) -> None:
    """Build a detached pole, with Wi-Fi if it reaches any demand."""
    site = graph.site[pole]
    set_built(graph, flow, pole, True)
    set_cell(graph, flow, wifi_node(pole), site.may_equip[WIFI] != 0)
    set_cell(graph, flow, lte_node(pole), site.must_equip[LTE] != 0)
    if not site.locked:
        list_movable(search, pole)


@inner_kernel
def install_lte(graph: Graph, flow: Flow, pole: int) -> None:
    """Put LTE on a built pole if it may have it, removing the cells that are too close."""
    while flow.node[lte_node(pole)].open and not flow.node[lte_node(pole)].on:
        rival = lte_rival(graph.lte_conflicts, flow.node, pole)
        set_cell(graph, flow, lte_node(pole if rival == NONE else rival), rival == NONE)


@inline_kernel
def await_uplink(search: Search, pole: int, mbps: float) -> None:
    controls = search.controls[0]
    search.orphan[controls.orphans], search.orphan_mbps[controls.orphans] = pole, mbps
    controls.orphans += 1


@inner_kernel
def detach(graph: Graph, flow: Flow, search: Search, pole: int) -> None:
    if flow.node[out_node(pole)].up != DETACHED:
        await_uplink(search, pole, flow.node[out_node(pole)].load)
        unlink(graph, flow, pole)


@inner_kernel
def remove(graph: Graph, flow: Flow, search: Search, pole: int) -> None:
    """Close a pole, leaving its children as orphans."""
    while flow.node[in_node(pole)].first_child != NONE:
        detach(graph, flow, search, widen(site_of(flow.node[in_node(pole)].first_child)))
    close(graph, flow, pole)


@inner_kernel
def _link_with_radios(graph: Graph, flow: Flow, search: Search, pole: int, arc: int, mbps: float) -> bool:
    """With a catalogue, radios are sometimes sized for more traffic than there is, and sometimes for less."""
    fit, controls = NO_FIT, search.controls[0]
    if graph.rules[0].has_catalogue:
        wanted = mbps * (1 + _MOST_GROWTH * uniform(search.random) ** 3)
        value = controls.mbps_value * np.exp(-_LOG_SPREAD * uniform(search.random))
        fit = best_fit(graph, flow.node, pole, arc, wanted, value, controls.favoured)
        if fit.cap == 0:
            return False
    link(graph, flow, pole, arc, fit)
    return True


@inner_kernel
def try_link(graph: Graph, flow: Flow, search: Search, pole: int, parent: int, mbps: float) -> bool:
    """Hang a detached pole below a given built site, if the rules allow."""
    node, rules, arc = flow.node, graph.rules[0], arc_between(graph.parents, pole, parent)
    if node[in_node(parent)].fan_in >= rules.max_fan_in or arc == NONE:
        return False
    if level_of(node, parent) + 1 + height_of(node, pole) > rules.max_hops:
        return False
    return _link_with_radios(graph, flow, search, pole, arc, mbps)


@inline_kernel
def _radio_loss(graph: Graph, arc: int, mbps: float, value: float) -> float:
    """Roughly what a link's radios cost, with the value of any traffic that they are too slow for."""
    if not graph.rules[0].has_catalogue:
        return float(graph.radio[SINGLE_LINK].cost)
    at, share = graph.arc[arc], graph.rules[0].max_airtime
    cheap = at.cheap_cost + value * max(mbps - share * min(at.cheap_mbps, at.limit_mbps), 0.0)
    return float(min(cheap, at.fast_cost + value * max(mbps - share * at.fast_mbps, 0.0)))


@inner_kernel
def _choose_uplink(
    graph: Graph, flow: Flow, search: Search, pole: int, mbps: float, hops: int, nearer: float
) -> int:
    """The best uplink by a rough and noisy estimate: an arc, FIBRE minus a fibre option, or UNBUILT.

    The pole may end up `hops` from a root. An unbuilt parent counts if its `_remoteness` is below `nearer`.
    """
    node, rules, random, site = flow.node, graph.rules[0], search.random, graph.site[pole]
    value = search.controls[0].mbps_value * np.exp(-_LOG_SPREAD * uniform(random))
    noise = search.controls[0].unit * np.exp(_LOG_MOST_NOISE - _LOG_SPREAD * uniform(random))
    best, best_score = UNBUILT, -np.inf
    for option in range(site.first_fibre, site.end_fibre):
        fibre = flow.fibres.option[option]
        earned = (value - fibre.lease) * min(mbps, flow.fibres.root_room[fibre.root])
        score = earned - use_route(flow.fibres, option, 0) + noise * uniform(random)
        if score > best_score:
            best, best_score = FIBRE - option, score
    first, count = graph.parents.start[pole], graph.parents.start[pole + 1] - graph.parents.start[pole]
    at = below(random, count)
    for _ in range(min(count, _MOST_PARENTS_SEEN) if hops > 0 else 0):
        at = at + 1 if at + 1 < count else 0
        parent = widen(graph.parents.item[first + at])
        if node[out_node(parent)].on:
            if node[in_node(parent)].fan_in >= rules.max_fan_in or level_of(node, parent) >= hops:
                continue
            top = out_node(parent)
            while node[top].up != SINK:
                top = out_node(site_of(node[top].up))
            carried = min(mbps, headroom(flow, in_node(parent)))
            score = value * carried - lease_of(flow, top) * mbps
        elif nearer > 0 and is_free(node, parent) and _remoteness(graph, search, parent, hops - 1) < nearer:
            if not is_favoured(search, RELAY, parent) and best != UNBUILT:
                continue
            relay = graph.site[parent]
            carried = min(mbps, rules.radio_mbps / (2 if relay.least_hops else 1))
            lease = (
                0.0
                if relay.least_hops or rules.has_catalogue
                else flow.fibres.option[relay.first_fibre].lease
            )
            score = value * carried - path_cost(search, parent, hops - 1) - lease * mbps
        else:
            continue
        score += noise * uniform(random) - _radio_loss(graph, first + at, carried, value)
        if score > best_score and (not rules.has_catalogue or can_take(graph, node, parent, first + at)):
            best, best_score = first + at, score
    return best


@inline_kernel
def _remoteness(graph: Graph, search: Search, pole: int, level: int) -> float:
    """Falls along a chain of new relays: the hops to a root, or with a catalogue the cost of joining."""
    if graph.rules[0].has_catalogue:
        return path_cost(search, pole, level)
    return float(graph.site[pole].least_hops) if graph.site[pole].least_hops <= level else np.inf


@inner_kernel
def connect(graph: Graph, flow: Flow, search: Search, pole: int, mbps: float, may_open: bool) -> bool:
    """Give a detached pole an uplink, opening relays if it `may_open` them or has no other way."""
    hops = graph.rules[0].max_hops - height_of(flow.node, pole)
    nearer = np.inf if graph.rules[0].has_catalogue else graph.site[pole].least_hops + 1.0
    while hops >= 0:
        uplink = _choose_uplink(graph, flow, search, pole, mbps, hops, nearer if may_open else 0.0)
        if uplink == UNBUILT:
            if may_open:
                break
            may_open = True
            continue
        if uplink <= FIBRE:
            lay_fibre(flow, pole, FIBRE - uplink)
            return True
        parent = widen(graph.parents.item[uplink])
        is_new = not is_built(flow.node, parent)
        if is_new:
            open_pole(graph, flow, search, parent)
        if not _link_with_radios(graph, flow, search, pole, uplink, mbps):
            if is_new:
                close(graph, flow, parent)
            break
        if not is_new:
            return True
        pole, hops, nearer = parent, hops - 1, _remoteness(graph, search, parent, hops - 1)
    return False


@inner_kernel
def connect_orphans(graph: Graph, flow: Flow, search: Search) -> bool:
    """Connect the orphans in random order, closing those that cannot be. False if the move must be undone."""
    controls, may_open = search.controls[0], chance(search, SOMETIMES)
    while controls.orphans:
        place = below(search.random, controls.orphans)
        pole, mbps = widen(search.orphan[place]), search.orphan_mbps[place]
        controls.orphans -= 1
        search.orphan[place] = search.orphan[controls.orphans]
        search.orphan_mbps[place] = search.orphan_mbps[controls.orphans]
        out = flow.node[out_node(pole)]
        if out.on and out.up == DETACHED and not connect(graph, flow, search, pole, mbps, may_open):
            if out.up != DETACHED or graph.site[pole].required:
                return False
            remove(graph, flow, search, pole)
    return True
