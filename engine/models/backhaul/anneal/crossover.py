"""Partition crossover: where two plans differ in separate places, take the better of the two in each.

Sites belong to one *part* if either plan links them, if their traffic differs at a group or limited root that
they share, or if their LTE cells would be too close. No rule then joins two parts, but the budget and the
target, which are priced. Shared trenches and interference do join them, so this is for the paper's rules.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ....arrays import Floats, Ints
from ..cells import spans
from ..kernels.snapshot import FIBRE, UNBUILT, Snapshot
from ..network import Network
from ..prices import MULTI_LINK, SINGLE_LINK
from ..solution import LTE
from .regions import tops_of

_SAME_MBPS = 1e-9


def parts_of(network: Network, one: Snapshot, other: Snapshot) -> Ints:
    """By site: the number of its part."""
    covered, sites = network.coverage, len(one.uplink)
    pair, place = np.unique(np.append(one.pair, other.pair), return_inverse=True)
    pair = pair[np.abs(np.bincount(place, np.append(one.mbps, -other.mbps))) > _SAME_MBPS]
    edges = [(covered.server_of(pair)[0], network.site_count + covered.groups.item[pair])]
    for plan in (one, other):
        linked, tops = np.flatnonzero(plan.uplink >= 0), np.flatnonzero(plan.uplink <= FIBRE)
        roots = network.fibres.parent[FIBRE - plan.uplink[tops]]
        limited = np.isfinite(network.root_mbps[roots])
        edges += [(linked, plan.uplink[linked]), (tops[limited], roots[limited])]
    lte = np.flatnonzero(one.cells[:, LTE])
    which, place = spans(network.graph.lte_conflicts, lte)
    rival = network.graph.lte_conflicts.item[place]
    edges.append((lte[which][other.cells[rival, LTE]], rival[other.cells[rival, LTE]]))
    ends, nodes = np.hstack(edges), network.site_count + len(covered.group_mbps)
    joined = sparse.coo_matrix((np.ones(ends.shape[1]), ends), shape=(nodes, nodes))
    return np.asarray(connected_components(joined, directed=False)[1][:sites], np.int64)


def crossed(
    network: Network, one: Snapshot, other: Snapshot, capital_price: float, mbps_price: float
) -> Snapshot:
    """At these prices, it is worth at least as much as either."""
    covered, part = network.coverage, parts_of(network, one, other)
    worth = [np.bincount(part, _worth(network, plan, capital_price, mbps_price)) for plan in (one, other)]
    first = (worth[0] > worth[1])[part]
    mine, theirs = first[covered.server_of(one.pair)[0]], ~first[covered.server_of(other.pair)[0]]
    pair, mbps = np.append(one.pair[mine], other.pair[theirs]), np.append(one.mbps[mine], other.mbps[theirs])
    order = np.argsort(pair)
    cells = np.where(first[:, None], one.cells, other.cells)
    return Snapshot(np.where(first, one.uplink, other.uplink), cells, pair[order], mbps[order])


def _worth(network: Network, plan: Snapshot, capital_price: float, mbps_price: float) -> Floats:
    """By site: what its own traffic earns, less all that it costs."""
    prices, sites, built = network.prices, len(plan.uplink), plan.uplink != UNBUILT
    is_pole, fan_in = (
        np.arange(sites) < network.pole_count,
        np.bincount(plan.uplink[plan.uplink >= 0], minlength=sites),
    )
    option = np.maximum(FIBRE - plan.uplink[tops_of(plan)], 0)
    capital = (
        network.graph.site["price"]
        + is_pole * (plan.cells @ prices.cell)
        + (plan.uplink <= FIBRE) * network.fibres.cost[option]
    )
    capital += ((fan_in > 0) | (plan.uplink >= 0)) * prices.radio[
        np.where(fan_in > 1, MULTI_LINK, SINGLE_LINK)
    ]
    margin = prices.revenue + mbps_price - prices.lease[network.fibres.parent[option]]
    mbps = np.bincount(network.coverage.server_of(plan.pair)[0], plan.mbps, sites)
    return np.asarray(built * (margin * mbps - (1 + capital_price) * capital - is_pole * prices.pole_upkeep))
