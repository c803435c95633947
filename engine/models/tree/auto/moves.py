"""The compiled steps that repair and improve a tree inside a window of the graph.

Everything is measured in kilometres of backbone, prizes included.
"""

import math
from typing import NamedTuple

from ....arrays import Array, Bools, Floats, Indices, Ints, Rows
from ....compiled import lean_kernel
from ....search.random import uniform
from ..instance import Graph
from .heap import Heap, lower, pop

TINY = 1e-11


class Cover(NamedTuple):
    """The active nodes and what they cover. `gain` is the uncovered prize at each node."""

    prize: Floats
    sites: Rows
    covered: Rows
    price: Floats
    required: Bools
    active: Bools
    servers: Indices
    gain: Floats
    worth: Floats


class Window(NamedTuple):
    """The nodes `member[:size[0]]`, among them all active ones, and the arcs `begin[i]:end[i]` between them.

    `parent` holds the shortest tree once `span` has run. The rest is scratch.
    """

    size: Ints
    member: Ints
    begin: Ints
    end: Ints
    head: Indices
    km: Floats
    parent: Ints
    via: Ints
    mark: Bools
    toll: Floats
    links: Ints
    total: Floats
    heap: Heap


@lean_kernel
def switch(cover: Cover, node: int) -> None:
    """Turn a node on or off. `worth[0]` follows the prizes won less the prices paid."""
    step = -1 if cover.active[node] else 1
    cover.active[node] = step > 0
    change, sites, gain = -cover.price[node], cover.sites, cover.gain
    for group in cover.covered.item[cover.covered.start[node] : cover.covered.start[node + 1]]:
        cover.servers[group] += step
        if cover.servers[group] == (step > 0):
            change += cover.prize[group]
            prize = step * cover.prize[group]
            for site in sites.item[sites.start[group] : sites.start[group + 1]]:
                gain[site] -= prize
    cover.worth[0] += step * change


@lean_kernel
def frame(graph: Graph, window: Window) -> None:
    """Make the window of the nodes in `window.mark`."""
    size = arcs = 0
    for node in range(len(window.mark)):
        if window.mark[node]:
            window.member[size], window.begin[node] = node, arcs
            size += 1
            for arc in range(graph.start[node], graph.start[node + 1]):
                window.head[arcs], window.km[arcs] = graph.head[arc], graph.km[arc]
                arcs += window.mark[graph.head[arc]]
            window.end[node] = arcs
    window.size[0] = size


@lean_kernel
def span(cover: Cover, window: Window) -> float:
    """Prim's algorithm on the active nodes: the tree's length, or infinity if they are not one piece."""
    heap, waiting, first = window.heap, 0, -1
    for node in window.member[: window.size[0]]:
        window.mark[node], heap.key[node], window.parent[node] = cover.active[node], math.inf, -1
        if cover.active[node]:
            waiting, first = waiting + 1, node
    if first < 0:
        return math.inf
    lower(heap, first, 0.0)
    length = 0.0
    while heap.node[0]:
        node = pop(heap)
        window.mark[node] = False
        length, waiting = length + heap.key[node], waiting - 1
        for arc in range(window.begin[node], window.end[node]):
            other = window.head[arc]
            if window.mark[other] and window.km[arc] < heap.key[other]:
                window.parent[other] = node
                lower(heap, other, window.km[arc])
    return length if waiting == 0 else math.inf


@lean_kernel
def _relax(cover: Cover, window: Window, node: int) -> None:
    """One step of Dijkstra's algorithm. Entering an inactive node costs its toll."""
    heap = window.heap
    for arc in range(window.begin[node], window.end[node]):
        other = window.head[arc]
        distance = heap.key[node] + window.km[arc] + (0.0 if cover.active[other] else window.toll[other])
        if distance < heap.key[other]:
            window.via[other] = node
            lower(heap, other, distance)


@lean_kernel
def _take_path(cover: Cover, window: Window, node: int) -> None:
    """Activate the path from the tree, whose nodes are marked, and make it a source of further paths."""
    while node >= 0 and not window.mark[node]:
        if not cover.active[node]:
            switch(cover, node)
        window.mark[node] = True
        lower(window.heap, node, 0.0)
        node = window.via[node]


@lean_kernel
def _forget_paths(window: Window) -> None:
    for node in window.member[: window.size[0]]:
        window.mark[node], window.heap.key[node], window.via[node] = False, math.inf, -1


@lean_kernel
def reconnect(cover: Cover, window: Window, root: int, farthest: float) -> None:
    """Join the active nodes to `root` by shortest paths. Optional nodes beyond `farthest` are let go."""
    _forget_paths(window)
    _take_path(cover, window, root)
    while window.heap.node[0]:
        node = pop(window.heap)
        wanted = cover.required[node] or window.heap.key[node] <= farthest
        if cover.active[node] and wanted and not window.mark[node]:
            _take_path(cover, window, node)
        else:
            _relax(cover, window, node)
    for node in window.member[: window.size[0]]:
        if cover.active[node] and not (window.mark[node] or cover.required[node]):
            switch(cover, node)


@lean_kernel
def grow(cover: Cover, window: Window, daring: float, haste: float, rng: Array) -> None:
    """Add paths while `daring` times their end's gain pays for them, best gain for the length first.

    `haste` is added to every length, which favours large steps.
    """
    heap, members = window.heap, window.member[: window.size[0]]
    _forget_paths(window)
    for node in members:
        if cover.active[node]:
            _take_path(cover, window, node)
    while True:
        while heap.node[0]:
            node = pop(heap)
            _relax(cover, window, node)
        best, best_score = -1, 0.0
        for node in members:
            if not cover.active[node] and daring * cover.gain[node] > heap.key[node] + TINY:
                score = cover.gain[node] / (heap.key[node] + haste) * (1 + 0.3 * uniform(rng))
                if score > best_score:
                    best, best_score = node, score
        if best < 0:
            return
        _take_path(cover, window, best)


@lean_kernel
def _best_stand_in(cover: Cover, window: Window, node: int) -> int:
    """The inactive node that best takes the place of `node`, just switched off, keeping its tree links."""
    members, neighbours = window.member[: window.size[0]], 0
    for other in members:
        window.links[other], window.total[other] = 0, 0.0
    for other in members:
        if other == window.parent[node] or window.parent[other] == node:
            neighbours += 1
            for arc in range(window.begin[other], window.end[other]):
                window.links[window.head[arc]] += 1
                window.total[window.head[arc]] += window.km[arc]
    best, best_value = node, cover.gain[node] - cover.price[node] - window.total[node] + TINY
    for other in members:
        value = cover.gain[other] - cover.price[other] - window.total[other]
        if window.links[other] == neighbours and not cover.active[other] and value > best_value:
            best, best_value = other, value
    return best


@lean_kernel
def polish(cover: Cover, window: Window, near: Bools) -> float:
    """Drop or move the active nodes marked `near` until neither pays. Returns the tree's value."""
    length, improved = span(cover, window), True
    while improved and length < math.inf:
        improved = False
        for node in window.member[: window.size[0]]:
            if not (near[node] and cover.active[node]) or cover.required[node]:
                continue
            value = cover.worth[0] - length
            switch(cover, node)
            stand_in, lost = _best_stand_in(cover, window, node), cover.gain[node] - cover.price[node]
            may_drop = lost < window.total[node] + TINY
            shorter = span(cover, window) if may_drop else math.inf
            if cover.worth[0] - shorter >= value - TINY / 2:
                length, improved = shorter, True
                continue
            switch(cover, stand_in)
            if may_drop or stand_in != node:
                length = span(cover, window)
                improved |= cover.worth[0] - length > value + TINY
    return float(cover.worth[0] - length)
