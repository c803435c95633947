"""Radios of a catalogue in the flow network: what they cost, their airtime, and which a new link should use.

The radios of a site are numbered from 0, and exist as long as one of the site's links names them. A link's
`cap` is its rate times the airtime allowed, so the links of a radio keep sum(load / cap) <= 1.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Array
from ....compiled import inline_kernel, inner_kernel, widen
from ....radio.reach import RATE, REACH
from ..network import Graph
from ..prices import MULTI_LINK, SINGLE_LINK
from .nodes import NONE, in_node, out_node, site_of

LEAST_CAP = 1e-9  # Of a link that does not close.
_FASTER = 1e-6  # The value of a Mbps that is not needed: of equally dear radios, the faster win.


class Fit(NamedTuple):
    """The radios for a link, and its `cap` with them, which is 0 if none fit."""

    own_kind: int
    up_kind: int
    own_radio: int
    up_radio: int
    cap: float


NO_FIT = Fit(NONE, NONE, NONE, NONE, 0.0)


@inline_kernel
def _first_link(node: Array, site: int) -> int:
    """A site's wireless links are named by their child's OUT: its own uplink, and then its children's."""
    return out_node(site) if node[out_node(site)].up >= 0 else widen(node[in_node(site)].first_child)


@inline_kernel
def _next_link(node: Array, site: int, link: int) -> int:
    return widen(node[in_node(site)].first_child if link == out_node(site) else node[link].next_sibling)


@inline_kernel
def _radio_at(node: Array, site: int, link: int) -> tuple[int, int]:
    """The number and the kind of a link's radio at the site."""
    at = node[link]
    return (
        (widen(at.own_radio), widen(at.own_kind))
        if link == out_node(site)
        else (widen(at.up_radio), widen(at.up_kind))
    )


@inner_kernel
def radio_costs(graph: Graph, node: Array, site: int) -> tuple[float, float]:
    """The price of a site's radios, and their upkeep."""
    link = _first_link(node, site)
    if not graph.rules[0].has_catalogue:
        kind = MULTI_LINK if node[in_node(site)].fan_in > 1 else SINGLE_LINK
        return 0.0 if link == NONE else graph.radio[kind].cost, 0.0
    cost, upkeep, counted = 0.0, 0.0, 0
    while link != NONE:
        radio, kind = _radio_at(node, site, link)
        if not counted & (1 << radio):
            cost = cost + graph.radio[kind].cost
            upkeep = upkeep + graph.radio[kind].upkeep
            counted = counted | (1 << radio)
        link = _next_link(node, site, link)
    return cost, upkeep


@inner_kernel
def _airtime_left(node: Array, site: int, radio: int) -> float:
    left, link = 1.0, _first_link(node, site)
    while link != NONE:
        if _radio_at(node, site, link)[0] == radio:
            left -= node[link].load / node[link].cap
        link = _next_link(node, site, link)
    return left


@inner_kernel
def shared_room(node: Array, link: int) -> float:
    """How much more a link's radios can take. If the parent sends it on by one of them, that counts too."""
    at, parent = node[link], site_of(node[link].up)
    onward = node[out_node(parent)]
    per_mbps = 1 / at.cap + (1 / onward.cap if onward.up >= 0 and onward.own_radio == at.up_radio else 0.0)
    own_left = _airtime_left(node, site_of(link), at.own_radio)
    up_left = _airtime_left(node, parent, at.up_radio)
    return float(min(own_left * at.cap, up_left / per_mbps))


@inner_kernel
def link_cap(graph: Graph, arc: int, own_kind: int, up_kind: int) -> float:
    at = graph.arc[arc]
    if at.in_trees and not (graph.radio[own_kind].passes_trees and graph.radio[up_kind].passes_trees):
        return 0.0
    for step in range(graph.reach.shape[2]):
        if at.metres <= graph.reach[own_kind, up_kind, step, REACH]:
            rate = graph.reach[own_kind, up_kind, step, RATE]
            limited = graph.radio[own_kind].family == at.limit_family
            return float((min(rate, at.limit_mbps) if limited else rate) * graph.rules[0].max_airtime)
    return 0.0


@inner_kernel
def mount(graph: Graph, node: Array, site: int, bearing_deg: float, choice: int) -> tuple[int, int]:
    """The number and kind of a radio that can take a new link, or NONE for both.

    A `choice` below max_radios is the site's radio of that number, and from there on a new one of each kind.
    The link must fit the sector, and leave a channel free of the radios whose links are too close to it.
    """
    rules, kind, used, link = graph.rules[0], choice - graph.rules[0].max_radios, 0, _first_link(node, site)
    while link != NONE:
        radio, its_kind = _radio_at(node, site, link)
        used, kind = used | (1 << radio), its_kind if radio == choice else kind
        link = _next_link(node, site, link)
    number = choice if choice < rules.max_radios else 0
    while choice >= rules.max_radios and used & (1 << number):
        number += 1
    if kind < 0 or number >= rules.max_radios:
        return NONE, NONE
    links = 1
    low = 0.0
    high = 0.0
    close = 0
    channels = graph.radio[kind].channels
    link = _first_link(node, site)
    while link != NONE:
        radio, its_kind = _radio_at(node, site, link)
        away = graph.arc[node[link].option].bearing_deg + (0.0 if link == out_node(site) else 180.0)
        offset = (away - bearing_deg + 180.0) % 360.0 - 180.0
        if radio == number:
            links, low, high = links + 1, min(low, offset), max(high, offset)
        elif abs(offset) < rules.spacing_deg and graph.radio[its_kind].family == graph.radio[kind].family:
            channels, close = channels - (close & (1 << radio) == 0), close | (1 << radio)
        link = _next_link(node, site, link)
    fits = (
        links <= graph.radio[kind].max_links and high - low <= graph.radio[kind].sector_deg and channels > 0
    )
    return (number, kind) if fits else (NONE, NONE)


@inner_kernel
def can_take(graph: Graph, node: Array, parent: int, arc: int) -> bool:
    for choice in range(graph.rules[0].max_radios + len(graph.radio) - 1, -1, -1):
        if mount(graph, node, parent, graph.arc[arc].bearing_deg + 180.0, choice)[0] != NONE:
            return True
    return False


@inline_kernel
def _price(graph: Graph, choice: int, favoured: int) -> float:
    kind = choice - graph.rules[0].max_radios
    return (
        0.0
        if kind < 0
        else (graph.radio[kind].cost + graph.radio[kind].upkeep) * (_FASTER if kind == favoured else 1.0)
    )


@inner_kernel
def best_fit(graph: Graph, node: Array, pole: int, arc: int, mbps: float, value: float, favoured: int) -> Fit:
    """The radios that earn most: `value` for each of the `mbps` that they have room for, less their price.

    A radio of the `favoured` kind counts as nearly free at the parent, and at the pole if it can have only
    one.
    """
    best, best_score, parent = NO_FIT, -np.inf, widen(graph.parents.item[arc])
    choices, bearing_deg = graph.rules[0].max_radios + len(graph.radio), float(graph.arc[arc].bearing_deg)
    own_favoured = favoured if graph.rules[0].max_radios == 1 else NONE
    for own in range(choices):
        own_radio, own_kind = mount(graph, node, pole, bearing_deg, own)
        own_left = _airtime_left(node, pole, own_radio)
        for up in range(choices if own_radio != NONE else 0):
            up_radio, up_kind = mount(graph, node, parent, bearing_deg + 180.0, up)
            cap = 0.0 if up_radio == NONE else link_cap(graph, arc, own_kind, up_kind)
            if cap > 0:
                room = cap * min(own_left, _airtime_left(node, parent, up_radio))
                score = (
                    value * min(mbps, room)
                    + _FASTER * room
                    - _price(graph, own, own_favoured)
                    - _price(graph, up, favoured)
                )
                if score > best_score:
                    best, best_score = Fit(own_kind, up_kind, own_radio, up_radio, cap), score
    return best


@inline_kernel
def install(graph: Graph, node: Array, pole: int, arc: int, fit: Fit) -> None:
    """Give the radios to a pole's uplink, before it is linked."""
    at = node[out_node(pole)]
    at.own_kind = fit.own_kind
    at.up_kind = fit.up_kind
    at.own_radio = fit.own_radio
    at.up_radio = fit.up_radio
    at.option, at.cap = arc, max(fit.cap, LEAST_CAP)
    at.shares = max(graph.radio[fit.own_kind].max_links, graph.radio[fit.up_kind].max_links) > 1
