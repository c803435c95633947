"""All the independent sets of a region's sites, as a decision diagram.

The sites are decided in order. A node stands for the sites that are still free, and decides the first of
them: `off` leads to the node without it, and `on` to the node without it and its neighbours. Node 0 has no
free site. Each independent set is then one path from node 1 to node 0, whatever the sites are worth. If the
order sweeps across the map, paths that differ only far behind the sweep share their nodes.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ....arrays import Array, Indices, Ints, Rows
from ....compiled import inline_kernel, kernel
from ....search.stop import Stop
from ..graph import ConflictGraph

MOST_SITES = 1000  # In a region.
_FIRST_SITES, _CORE = 40, 0.55  # Every site is among this share of some region's sites, the most central.
_FILL, _GROWTH, _SHRINK = 0.6, 1 / 6, 0.88  # Aim at a share of the nodes, which go as about sites ** 6.
_NODES_IN_ALL = 16_000_000  # About 500 MB.
_WORD = 64  # Bits.
_MIXER = 0x9E3779B97F4A7C15  # Spreads a word's bits over a hash.


class Diagram(NamedTuple):
    """`sites[i]` is decided by the next `sizes[i]` nodes, counting from node 1."""

    sites: Ints
    sizes: Ints
    off: Indices
    on: Indices


def sweep_of(graph: ConflictGraph) -> Ints:
    """The usable sites, in order along the longer side of the map."""
    usable = np.flatnonzero(graph.usable)
    xy = graph.xy[usable]
    return usable[np.argsort(xy[:, np.ptp(xy, axis=0).argmax()], kind="stable")]


def overlapping_diagrams(graph: ConflictGraph, sweep: Ints, most_nodes: int, stop: Stop) -> list[Diagram]:
    """Cover the sites with the largest discs that `most_nodes` allows. Empty if time or memory runs out."""
    xy, waiting, size, growing = graph.xy[sweep], np.ones(len(sweep), np.bool_), float(_FIRST_SITES), True
    found: list[Diagram] = []
    while waiting.any():
        if stop() or sum(len(one.on) for one in found) > _NODES_IN_ALL:
            return []
        nearest = np.lexsort((~waiting, np.hypot(*(xy - xy[waiting.argmax()]).T)))[: math.ceil(size)]
        diagram = diagram_of(graph.neighbours, sweep[np.sort(nearest)], most_nodes)
        if diagram is None:
            size, growing = max(len(nearest) * _SHRINK - 1, 1), False
            continue
        if len(nearest) == len(sweep):
            return [diagram]
        room = _FILL * most_nodes / len(diagram.on)
        size, growing = min(size * room**_GROWTH, MOST_SITES), growing and room > 2 and size < MOST_SITES
        if not growing:
            found.append(diagram)
            waiting[nearest[: math.ceil(_CORE * len(nearest))]] = False
    return found


def diagram_of(neighbours: Rows, sites: Ints, most_nodes: int) -> Diagram | None:
    """None if it would have too many nodes."""
    place, off, on = _explore(_compatible(neighbours, sites), most_nodes)
    if len(place) == 0:
        return None
    order = np.argsort(place, kind="stable")
    number = np.empty(len(order), np.int32)
    number[order] = np.arange(len(order))
    sizes = np.bincount(place[1:], minlength=len(sites))
    return Diagram(sites, sizes, number[off[order[1:]]], number[on[order[1:]]])


def _compatible(neighbours: Rows, sites: Ints) -> Array:
    """As bits: all the sites, and then for each site the later ones that may be on with it."""
    count = len(sites)
    place = np.full(len(neighbours.start) - 1, count)
    place[sites] = np.arange(count)
    later = np.arange(-1, count)[:, None] < np.arange(_WORD * (count // _WORD + 1))
    for row, site in enumerate(sites, 1):
        later[row, place[neighbours.item[neighbours.start[site] : neighbours.start[site + 1]]]] = False
    later[:, count:] = False
    return np.packbits(later, axis=1, bitorder="little").view("<u8")


@inline_kernel
def _find(free: Array, table: Indices, new: int) -> int:
    """The node whose free sites are those in row `new`, which joins the hash table if it is the first."""
    code = np.uint64(0)
    for word in range(free.shape[1]):
        code = (code ^ free[new, word]) * np.uint64(_MIXER)
        code ^= code >> np.uint64(_WORD // 2)
    slot = np.int64(code * np.uint64(_MIXER) >> np.uint64(_WORD // 2)) & (len(table) - 1)
    while table[slot] >= 0:
        same = True
        for word in range(free.shape[1]):
            same &= free[table[slot], word] == free[new, word]
        if same:
            return int(np.int64(table[slot]))
        slot = (slot + 1) & (len(table) - 1)
    table[slot] = new
    return new


@kernel
def _explore(compatible: Array, most_nodes: int) -> tuple[Array, Indices, Indices]:
    """For each node, the place of the site that it decides, and its two successors. Empty if too many."""
    words, slots = compatible.shape[1], 4
    while slots < 2 * most_nodes:
        slots *= 2
    free, table = np.empty((most_nodes + 2, words), np.uint64), np.full(slots, -1, np.int32)
    place, off, on = (
        np.empty(most_nodes, np.int16),
        np.empty(most_nodes, np.int32),
        np.empty(most_nodes, np.int32),
    )
    for word in range(words):
        free[0, word], free[1, word] = 0, compatible[0, word]
    place[0], node, count = -1, _find(free, table, 0) + 1, _find(free, table, 1) + 1
    while node < count <= most_nodes:
        first = 0
        while free[node, first] == 0:
            first += 1
        place[node] = first * _WORD + np.int64(trailing_zeros(free[node, first]))
        for word in range(words):
            free[count, word] = free[node, word]
        free[count, first] &= free[count, first] - np.uint64(1)
        off[node] = _find(free, table, count)
        count += off[node] == count
        for word in range(words):
            free[count, word] = free[node, word] & compatible[place[node] + 1, word]
        on[node] = _find(free, table, count)
        count += on[node] == count
        node += 1
    count *= count <= most_nodes
    return place[:count], off[:count], on[:count]
