"""The street network as a graph of straight stretches, with a drop from each site to its nearest street.

Streets join where they cross or come within a metre. A bridge or tunnel joins others only at its ends, and
no site drops to a tunnel.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from ..arrays import Array, Bools, Floats, Ints, Rows
from ..errors import Caveat, InputError, counted, examples
from ..flags import FLAG_WORDS
from ..study import Study
from .paths import RouteGraph, Routes, cheapest_routes, route_graph

DROP = -1
_JOIN_M = 1.0
_LONG_DROP_M = 50.0  # A longer drop is likely to cross more than a pavement and a front garden.
_SEARCHES_AT_ONCE = 128
_AT_STREET_LEVEL = ("", "none", "building_passage")
_NODE_DECIMALS = 3  # Points that agree to a millimetre are one node.
_ALONG = np.cos(np.radians(30))  # A duct that turns further than this from a street only crosses it.


@dataclass(frozen=True, eq=False)
class StreetNetwork:
    """Site `s` is node `s`, and edge `s` is its drop. `street` is each edge's row in the layer, or DROP.

    `ducted` edges have a duct along them, and `barred` ones have none and enter an exclusion area.
    """

    graph: RouteGraph
    xy: Floats
    street: Ints
    ducted: Bools
    barred: Bools

    def shortest_routes(
        self, start: Array, end: Array, limit_m: float = np.inf, *, listed: bool = True
    ) -> Routes:
        return cheapest_routes(
            self.graph, np.where(self.barred, np.inf, self.graph.metres), start, end, limit_m, listed=listed
        )

    def site_distances(self) -> Floats:
        """By site and site: the length of the shortest route, which is infinite if there is none."""
        sites = np.count_nonzero(self.street == DROP)
        foot = self.graph.ends[:sites, 1] - sites
        drop_m = np.where(self.barred, np.inf, self.graph.metres)[:sites]
        streets = self._matrix((self.street != DROP) & ~self.barred)[sites:, sites:]
        metres = np.empty((sites, sites))
        for low in range(0, sites, _SEARCHES_AT_ONCE):
            rows = slice(low, low + _SEARCHES_AT_ONCE)
            metres[rows] = dijkstra(streets, indices=foot[rows])[:, foot] + drop_m[rows, None] + drop_m
        for site in range(sites):  # Sums in the two directions differ by rounding.
            metres[site, :site], metres[site, site] = metres[:site, site], 0
        return metres

    def notes(self, ids: Array, cabled: Array) -> tuple[str, ...]:
        """Of the sites that the streets cut off, and the long drops of those `cabled`, which are rows."""
        notes: list[str] = []
        if len(apart := ids[self._off_main_network[: len(ids)]]):
            notes.append(
                f"The nearest street of {counted(len(apart), 'site')} is not joined to the main street "
                f"network, so no cable runs between the two: {examples(apart)}. Check the streets for gaps."
            )
        if len(far := ids[np.unique(cabled[self.graph.metres[cabled] > _LONG_DROP_M])]):
            notes.append(
                Caveat(
                    f"Cable runs straight for over {_LONG_DROP_M:g} m, whatever is in the way, from the "
                    f"nearest street to {counted(len(far), 'site')}: {examples(far)}."
                )
            )
        return tuple(notes)

    @cached_property
    def _off_main_network(self) -> Bools:
        """By node. The main network is the longest."""
        part = connected_components(self._matrix(np.ones_like(self.barred)), directed=False)[1]
        metres = np.bincount(part[self.graph.ends[:, 0]], self.graph.metres * (self.street != DROP))
        return np.asarray(part != metres.argmax())

    def _matrix(self, chosen: Bools) -> sparse.csr_array:
        """The lengths of the chosen edges, both ways. An edge of no length is a stored 0."""
        ends, metres = self.graph.ends[chosen], np.repeat(self.graph.metres[chosen], 2)
        return sparse.csr_array((metres, (ends.ravel(), ends[:, ::-1].ravel())), shape=(len(self.xy),) * 2)

    def shapes(self, start: Array, routes: Rows) -> Array:
        """Each route as a line from its `start` node."""
        lines, both = np.empty(len(start), object), self.graph.ends.sum(axis=1)
        for row, node in enumerate(start.tolist()):
            nodes = [node]
            for ends in both[routes.item[routes.start[row] : routes.start[row + 1]]].tolist():
                nodes.append(ends - nodes[-1])
            lines[row] = shapely.linestrings(self.xy[nodes if len(nodes) > 1 else nodes * 2])
        return np.asarray(shapely.simplify(lines, 0.0, preserve_topology=False))


@dataclass(frozen=True, eq=False)
class _Segments:
    """The straight pieces of lines. `part` numbers the lines, and `feature` their rows."""

    ends: Floats
    part: Ints
    feature: Ints
    lines: Array
    tips: Array  # The two ends of the line that each belongs to.


def _segments(shapes: Array) -> _Segments:
    parts, feature = shapely.get_parts(shapes, return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    first = np.flatnonzero((part[1:] == part[:-1]) & (xy[1:] != xy[:-1]).any(axis=1))
    ends, part = np.stack([xy[first], xy[first + 1]], axis=1), part[first]
    return _Segments(ends, part, feature[part], shapely.linestrings(ends), shapely.boundary(parts)[part])


def _nearest_points(one: Array, other: Array) -> Floats:
    """By pair: the point of `one`, and that of `other`."""
    return np.asarray(shapely.get_coordinates(shapely.shortest_line(one, other)).reshape(-1, 2, 2))


def street_network(study: Study, sites: Floats, duct_reach_m: float = 0.0) -> StreetNetwork:
    streets = _segments(study.shapes("streets"))
    if len(streets.lines) == 0:
        raise InputError(
            "The setting fibre_route=streets needs a streets layer, and there is none. "
            "Add the layer, or set fibre_route to straight."
        )
    ducts, tree, count = _segments(study.shapes("ducts")), shapely.STRtree(streets.lines), len(streets.lines)
    buried = marked(study, "tunnel")[streets.feature]
    apart = buried | marked(study, "bridge")[streets.feature]
    met, meeting = _junctions(streets, tree, apart)
    beside = shapely.points(np.concatenate([sites, ducts.ends.reshape(-1, 2)]))
    nearest = tree.nearest(beside)
    if buried.any() and not buried.all():
        above = np.flatnonzero(~buried)
        nearest[: len(sites)] = above[shapely.STRtree(streets.lines[above]).nearest(beside[: len(sites)])]

    # A segment is cut at junctions, beside sites and the bends of ducts, and at its ends.
    segment = np.concatenate([met.ravel(), nearest, np.repeat(np.arange(count), 2)])
    xy = np.concatenate(
        [
            meeting.reshape(-1, 2),
            _nearest_points(beside, streets.lines[nearest])[:, 1],
            streets.ends.reshape(-1, 2),
        ]
    )
    level = np.where(apart[segment], streets.part[segment], -1)
    places, firsts, node = np.unique(
        np.column_stack([xy.round(_NODE_DECIMALS) + 0.0, level]),
        return_index=True,
        return_inverse=True,
        axis=0,
    )
    node = node.ravel() + len(sites)

    order = np.lexsort((np.hypot(*(xy - streets.ends[segment, 0]).T), segment))
    onward = segment[order[1:]] == segment[order[:-1]]
    ends = np.concatenate(
        [np.column_stack([node[order[:-1]], node[order[1:]]])[onward], node[: met.size].reshape(-1, 2)]
    )
    street = streets.feature[np.append(segment[order[1:]][onward], met[:, 0])]
    once = np.unique(np.sort(ends, axis=1), return_index=True, axis=0)[1]
    once = once[ends[once, 0] != ends[once, 1]]
    drops = np.column_stack([np.arange(len(sites)), node[met.size : met.size + len(sites)]])
    ends, xy = np.concatenate([drops, ends[once]]), np.concatenate([sites, xy[firsts]])
    ducted = _along(xy[ends], ducts, duct_reach_m)
    return StreetNetwork(
        graph=route_graph(ends, np.hypot(*(xy[ends[:, 0]] - xy[ends[:, 1]]).T), len(sites) + len(places)),
        xy=xy,
        street=np.append(np.full(len(sites), DROP), street[once]),
        ducted=ducted,
        barred=_entering(xy[ends], study.shapes("exclusions")) & ~ducted,
    )


def marked(study: Study, column: str) -> Bools:
    """Maps name the kind of bridge or tunnel, so any word but a no counts."""
    cells = study.layers["streets"].reindex(columns=[column])[column]
    words = ("" if pd.isna(cell) else str(cell).strip().lower() for cell in cells)
    return np.array([FLAG_WORDS.get(word, word not in _AT_STREET_LEVEL) for word in words], np.bool_)


def _junctions(streets: _Segments, tree: shapely.STRtree, apart: Bools) -> tuple[Ints, Floats]:
    """The pairs of segments that join, and the point on each. `apart` marks bridges and tunnels."""
    pairs = tree.query(streets.lines, predicate="dwithin", distance=_JOIN_M).T
    one, other = pairs.T
    pairs = pairs[other - one > (streets.part[one] == streets.part[other])]
    points = _nearest_points(*streets.lines[pairs.T])
    inside = apart[pairs]
    inside[inside] = ~shapely.dwithin(streets.tips[pairs[inside]], shapely.points(points[inside]), _JOIN_M)
    return pairs[~inside.any(axis=1)], points[~inside.any(axis=1)]


def along_lines(edges: Floats, shapes: Array, reach_m: float) -> Bools:
    """Which straight edges, given by their ends, run beside one of the lines from end to end."""
    return _along(edges, _segments(shapes), reach_m)


def _along(edges: Floats, lines: _Segments, reach_m: float) -> Bools:
    found, tree = np.zeros(len(edges), np.bool_), shapely.STRtree(lines.lines)
    edge, line = tree.query(shapely.points(edges.mean(axis=1)), predicate="dwithin", distance=reach_m)
    heading, other = edges[edge, 1] - edges[edge, 0], lines.ends[line, 1] - lines.ends[line, 0]
    found[edge[abs((heading * other).sum(axis=1)) >= _ALONG * np.hypot(*heading.T) * np.hypot(*other.T)]] = (
        True
    )
    rows = np.flatnonzero(found)
    for end in (0, 1):
        found[
            np.setdiff1d(
                rows,
                rows[tree.query(shapely.points(edges[rows, end]), predicate="dwithin", distance=reach_m)[0]],
            )
        ] = False
    return found


def _entering(edges: Floats, areas: Array) -> Bools:
    """A street along an area's outline does not enter it."""
    found = np.zeros(len(edges), np.bool_)
    if len(areas):
        inner = shapely.buffer(areas, -(10.0**-_NODE_DECIMALS))
        found[shapely.STRtree(shapely.linestrings(edges)).query(inner, predicate="intersects")[1]] = True
    return found
