"""The table of links: for any ends, what a link's length, capacity, cost and shape are."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from ...arrays import Array, Bools, Floats, Indices, Ints, Rows, join_rows, row_of_items, split_rows
from ...graphs.radius import pairs_within
from .problem import Problem
from .solution import NO_SITE, Layout


@dataclass(frozen=True, eq=False)
class Links:
    """Each row is a link from `child` to `parent`, allowed or not.

    The other columns are worked out when first read, as a sight graph can have millions of rows.
    """

    problem: Problem
    child: Array
    parent: Array
    fibre: Bools
    laid: Mapping[int, Indices] = field(default_factory=dict)  # Fibres' own routes, by key.
    own_keys: Ints | None = None  # As in a layout, if there may be standby links.

    def __len__(self) -> int:
        return len(self.child)

    def __getitem__(self, rows: Array | slice) -> "Links":
        keys = None if self.own_keys is None else self.own_keys[rows]
        return Links(self.problem, self.child[rows], self.parent[rows], self.fibre[rows], self.laid, keys)

    @property
    def key(self) -> Array:
        return self.child if self.own_keys is None else self.own_keys

    @property
    def standby(self) -> Bools:
        return np.asarray(self.key != self.child)

    def sent(self, carried: Floats) -> Floats:
        """By link: its traffic, given all that each site carries."""
        return np.where(self.standby, 0.0, carried[self.child])

    @cached_property
    def routes(self) -> Rows:
        """Each link's edges of the street network. Only a fibre that can follow the streets has any."""
        routes, streets = [np.empty(0, np.int32)] * len(self), self.problem.streets
        if streets:
            rows = np.flatnonzero(self.fibre & ~np.isin(self.key, list(self.laid)))
            shortest = streets.shortest_routes(self.child[rows], self.parent[rows]).edges
            for row, edges in zip(rows, split_rows(shortest), strict=True):
                routes[row] = edges
            for row in np.setdiff1d(np.flatnonzero(self.fibre), rows):
                routes[row] = self.laid[self.key[row]]
        return join_rows(routes)

    def along_routes(self, by_edge: Floats) -> Floats:
        """The sum over each link's route."""
        if not self.problem.streets:
            return np.zeros(len(self))
        return np.bincount(row_of_items(self.routes), by_edge[self.routes.item], len(self)).astype(np.float64)

    @cached_property
    def metres(self) -> Floats:
        xy, streets = self.problem.xy, self.problem.streets
        direct = np.sqrt(((xy[self.child] - xy[self.parent]) ** 2).sum(axis=1))
        if streets and self.fibre.any():
            return np.where(np.diff(self.routes.start) > 0, self.along_routes(streets.graph.metres), direct)
        return np.asarray(direct)

    @cached_property
    def bearing_deg(self) -> Floats:
        """From the child to the parent, clockwise from the plane's north."""
        return bearings(self.problem.xy[self.child], self.problem.xy[self.parent])

    @cached_property
    def foliage_m(self) -> Floats:
        """How much of each wireless link lies in trees."""
        return np.asarray(self.problem.sight.foliage_m(self.child, self.parent) * ~self.fibre)

    @cached_property
    def capacity_mbps(self) -> Floats:
        """What the link carries with the fastest radios to itself, on their best channel."""
        if not self.problem.catalogue:
            return np.where(self.fibre, np.inf, self.problem.settings.topology.radio_mbps)
        return np.where(self.fibre, np.inf, self.problem.reach.fastest(self.metres, self.foliage_m).mbps)

    @cached_property
    def cable_cost(self) -> Floats:
        """What the link pays alone. Its radios and its trench can be shared."""
        return np.asarray(self.fibre * self.metres * self.problem.prices.fibre_per_m)

    @cached_property
    def cost(self) -> Floats:
        """With a trench of its own, and without the radios."""
        return self.cable_cost + self.along_routes(self.problem.prices.trench)

    @property
    def least_cost(self) -> Floats:
        """The least that a fibre adds to any plan: the cable of its shortest route, and its own drop."""
        drop = self.problem.prices.trench[self.child] if self.problem.streets else 0
        return np.asarray(self.cable_cost + np.where(self.fibre & (self.child != self.parent), drop, 0))

    @property
    def shapes(self) -> Array:
        shapes = straight_lines(self.problem.xy[self.child], self.problem.xy[self.parent])
        streets = self.problem.streets
        if streets:
            fibres = self[self.fibre]
            routed = np.diff(fibres.routes.start) > 0
            shapes[np.flatnonzero(self.fibre)[routed]] = streets.shapes(fibres.child, fibres.routes)[routed]
        return shapes


def links_of(problem: Problem, layout: Layout) -> Links:
    """The uplinks in the order of the poles, and then the standby links."""
    poles, rows = np.flatnonzero(layout.parent != NO_SITE), layout.standby_rows
    child, parent, fibre = (
        np.append(working, layout.standby[name][rows])
        for name, working in (
            ("child", poles),
            ("parent", layout.parent[poles]),
            ("fibre", layout.fibre[poles]),
        )
    )
    return Links(problem, child, parent, fibre, layout.routes, np.append(poles, problem.pole_count + rows))


def bearings(start: Floats, end: Floats) -> Floats:
    return np.asarray(np.degrees(np.arctan2(*(end - start).T)) % 360)


def straight_lines(start: Floats, end: Floats) -> Array:
    return np.asarray(shapely.linestrings(np.stack([start, end], axis=1)), dtype=object)


def joined(*tables: Links) -> Links:
    child, parent, fibre = (
        np.concatenate([getattr(table, name) for table in tables]) for name in ("child", "parent", "fibre")
    )
    return Links(tables[0].problem, child, parent, fibre)


def wireless_options(problem: Problem) -> Links:
    """Every pair in sight that some radios can link, once, from the site with the lower number."""
    clear = problem.sight.clear
    from_poles = slice(np.searchsorted(clear.first, problem.pole_count))
    pairs = Links(problem, clear.first, clear.second, np.zeros(len(clear.first), np.bool_))[from_poles]
    return (
        pairs[(pairs.capacity_mbps > 0) & (problem.settings.radios.max_radios > 0)]
        if problem.catalogue
        else pairs
    )


def fibre_options(problem: Problem) -> Links:
    """From every pole to every root in range."""
    poles = problem.pole_count
    near = pairs_within(problem.poles.xy, problem.xy[poles:], problem.settings.topology.fibre_radius_m)
    options = Links(problem, near.first, near.second + poles, np.ones(len(near.first), np.bool_))
    if problem.streets:
        routes = problem.streets.shortest_routes(
            options.child, options.parent, problem.longest_fibre_m, listed=False
        )
        return options[np.isfinite(routes.metres)]
    return options
