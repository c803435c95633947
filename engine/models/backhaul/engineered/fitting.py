"""Between the kernels' numbering of radios, site by site, and a layout's table of them."""

from dataclasses import replace

import numpy as np

from ....arrays import Array, Bools, Floats, Ints, Rows, group_rows
from ....compiled import lean_kernel
from ....radio.budget import angle_between
from ....search.random import random_state
from ..cells import spans
from ..interference import end_bearings
from ..kernels.flow import NODE
from ..kernels.forest import hang
from ..kernels.nodes import DETACHED, NODES, NONE, out_node
from ..kernels.radios import Fit, best_fit, install, link_cap
from ..kernels.snapshot import ENDS
from ..links import Links
from ..network import Graph, Network, arcs_of
from ..plant import Plant, plant_of
from ..settings import Protection
from ..solution import Layout, Radios
from ..traffic import exact_traffic
from .channels import tuned
from .rules import radio_rules

_NUMBERS = 1 << 20  # More than the radios of any site.
TRIES = 200  # For the channels of a given design.
_MOUNTING_RULES = {"max_radios", "radio_site", "max_links", "family", "sector"}


def radios_from(links: Links, ends: Array) -> Radios:
    """The radios that `ends` name, with a row for each link. Each is aimed at the middle of its links."""
    site = np.column_stack([links.child, links.parent]).ravel().astype(np.int64)
    number, kind = (
        np.column_stack([ends[f"own_{part}"], ends[f"up_{part}"]]).ravel() for part in ("radio", "kind")
    )
    _, first, radio = np.unique(site * _NUMBERS + number, return_index=True, return_inverse=True)
    order = np.lexsort((end_bearings(links), radio))
    bearing, starts = end_bearings(links)[order], np.searchsorted(radio[order], np.arange(len(first)))
    # The links fill the circle but for the widest gap between two neighbours, so the aim is opposite it.
    gap, last = np.diff(bearing, append=0), np.append(starts, len(order))[1:] - 1
    gap[last] = bearing[starts] + 360 - bearing[last]
    widest = np.lexsort((gap, radio[order]))[last]
    azimuth = (bearing[widest] + gap[widest] / 2 + 180) % 360
    return Radios(
        site[first],
        kind[first],
        np.full(len(first), np.nan),
        azimuth,
        np.full(len(first), -1),
        radio.reshape(-1, 2),
    )


def numbered(radios: Radios) -> Array:
    """The inverse of `radios_from`."""
    ends, order = np.full(len(radios.ends), NONE, ENDS), np.argsort(radios.site, kind="stable")
    number = np.argsort(order) - np.searchsorted(radios.site[order], radios.site)
    ends["own_kind"], ends["up_kind"] = radios.kind[radios.ends].T
    ends["own_radio"], ends["up_radio"] = number[radios.ends].T
    return ends


def by_key(links: Links, radios: Radios) -> Radios:
    """As a layout holds them."""
    ends = np.full((max(links.problem.pole_count, links.key.max(initial=0) + 1), 2), NONE)
    ends[links.key] = radios.ends
    return replace(radios, ends=ends)


def aimed_as(links: Links, radios: Radios, earlier: Radios) -> Radios:
    """A radio keeps the azimuth of an earlier one of its kind and site, if that covers its links."""
    catalogue, radio = links.problem.catalogue, radios.ends.ravel()
    assert catalogue
    end, place = spans(
        at_site := group_rows(earlier.site, np.arange(len(earlier.site)), links.problem.site_count),
        radios.site[radio],
    )
    new, old = radio[end], at_site.item[place]
    fits = (
        angle_between(end_bearings(links)[end], earlier.azimuth_deg[old])
        <= catalogue.sector_deg[radios.kind[new]] / 2
    )
    pairs, count = np.unique(
        np.column_stack([new, old])[fits & (radios.kind[new] == earlier.kind[old])],
        return_counts=True,
        axis=0,
    )
    new, old = pairs[count == np.bincount(radio)[pairs[:, 0]]].T
    azimuth_deg = radios.azimuth_deg.copy()
    azimuth_deg[new] = earlier.azimuth_deg[old]
    return replace(radios, azimuth_deg=azimuth_deg)


def remembering(radios: Radios, ghz: Floats, polarity: Ints) -> Radios:
    """With the channel that each link had, or NaN, and the polarity that each site had, or -1."""
    had, tuning = np.isfinite(ghz), radios.ghz.copy()
    tuning[radios.ends[had]] = ghz[had, None]
    return replace(radios, ghz=tuning, polarity=polarity[radios.site])


def _fitted(network: Network, layout: Layout, links: Links, keep: Bools) -> Array:
    """ENDS by link: the layout's own radios where `keep`, and else the best that fit, or NONE if none do."""
    ends, catalogue = np.full(len(links), NONE, ENDS), network.catalogue
    assert catalogue
    if layout.radios:
        ends[keep] = numbered(layout.radios.in_use(links.child[keep]))
    if not keep.all():
        node = np.zeros(NODES * network.site_count, NODE)
        mbps = unlimited_traffic(network, layout)[links.child]
        node["up"], node["first_child"] = DETACHED, NONE
        arcs = network.graph._replace(
            parents=Rows(np.zeros(1, np.int64), links.parent.astype(np.int32)), arc=arcs_of(links)
        )
        crowded = (
            np.bincount(np.append(links.child, links.parent))[links.parent]
            > network.settings.radios.max_radios
        )
        favoured = np.where(crowded, np.lexsort((catalogue.max_links, catalogue.sector_deg))[-1], NONE)
        value = max(network.prices.revenue, network.typical_cost_per_mbps)
        _fit(
            arcs, node, links.child.astype(np.int64), np.lexsort((-mbps, ~keep)), mbps, value, favoured, ends
        )
    return ends


@lean_kernel
def _fit(
    graph: Graph,
    node: Array,
    child: Ints,
    order: Ints,
    mbps: Floats,
    value: float,
    favoured: Ints,
    ends: Array,
) -> None:
    for row in order:
        at, pole = ends[row], child[row]
        if at.own_kind == NONE:
            fit = best_fit(graph, node, pole, row, mbps[row], value, favoured[row])
            at.own_kind = fit.own_kind
            at.up_kind = fit.up_kind
            at.own_radio = fit.own_radio
            at.up_radio = fit.up_radio
        else:
            fit = Fit(
                at.own_kind,
                at.up_kind,
                at.own_radio,
                at.up_radio,
                link_cap(graph, row, at.own_kind, at.up_kind),
            )
        if at.own_kind != NONE:
            install(graph, node, pole, row, fit)
            hang(node, pole, graph.parents.item[row])
            node[out_node(pole)].load = min(mbps[row], fit.cap)


def unlimited_traffic(network: Network, layout: Layout) -> Floats:
    """What each site would send if no radio limited it."""
    topology = replace(
        network.settings.topology,
        radio_mbps=2 * float(network.demand_mbps.sum()) / network.settings.radios.max_airtime,
    )
    free = replace(
        network,
        catalogue=None,
        settings=replace(network.settings, topology=topology, protection=Protection()),
    )
    service = exact_traffic(free, replace(layout, radios=None))
    return layout.carried(service.by_site(network.site_count)) if service else np.zeros(network.site_count)


def starting_ends(network: Network, layout: Layout) -> Array:
    """ENDS by site, for a search to start from. Radios that break a rule of mounting are chosen afresh."""
    ends, plant = np.full(len(network.graph.site), NONE, ENDS), plant_of(network, layout.without_standby())
    links, broken = plant.wireless, np.zeros(network.site_count, np.bool_)
    if len(links):
        for rule, sites, _ in radio_rules(network, plant):
            broken |= sites & (rule in _MOUNTING_RULES)
        ends[links.child] = _fitted(network, layout, links, ~broken[links.child] & ~broken[links.parent])
    return ends


def with_all_radios(network: Network, layout: Layout) -> Layout:
    """Equip the links that lack radios. One that none fit gets a pair of its own, and breaks a rule."""
    child = np.flatnonzero(layout.wireless)
    links, given = Links(network, child, layout.parent[child], layout.fibre[child]), layout.radios
    keep = given.ends[child, 0] != NONE if given else np.zeros(len(child), np.bool_)
    if given and keep.all():
        return layout
    ends = _fitted(network, layout, links, keep)
    unfit = np.flatnonzero(ends["own_kind"] == NONE)
    cheapest = network.reach.cheapest(links.metres[unfit], links.foliage_m[unfit])
    ends["own_kind"][unfit], ends["up_kind"][unfit] = cheapest.kinds.T
    ends["own_radio"][unfit] = ends["up_radio"][unfit] = _NUMBERS - 1 - unfit
    ghz, polarity = np.full(len(child), np.nan), np.full(network.site_count, -1)
    if given:
        kept = given.in_use(child[keep])
        ghz[keep], polarity[kept.site] = kept.ghz[kept.ends[:, 0]], kept.polarity
    plant = Plant(network, links, links, remembering(radios_from(links, ends), ghz, polarity))
    radios = tuned(plant, unlimited_traffic(network, layout)[child], TRIES, random_state(0), keep=True)
    return replace(layout, radios=by_key(links, radios))
