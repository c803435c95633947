"""Detours: new ways from the sites behind a cut to one that is not, over new relay poles if need be."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ....arrays import Array, Bools, Floats, Indices, Ints, group_rows, split_rows
from ....routing.paths import cheapest_routes
from ....routing.sharing import route_prices
from ..cells import spans
from ..engineered.channels import sides
from ..engineered.mounts import Mounts
from ..links import Links, fibre_options, wireless_options
from ..network import Network
from ..plant import Plant
from ..prices import SINGLE_LINK
from ..solution import STANDBY, Layout

_MOST_RELAYS = 4
_MOST_TIPS = 400  # The cheapest paths of each length that are taken further.
_MOST_FIBRES, _FIBRES_PER_ROOT = 12, 3  # Routed for each length of path.
_ENOUGH = 12  # Detours, beyond which no longer ones are sought.


@dataclass(frozen=True, eq=False)
class Detour:
    """`sites` runs from a built pole over new relays to a built site or a root.

    `kinds` are the radios of each wireless link. With a `route`, the last link is fibre.
    """

    sites: Ints
    kinds: Ints
    route: Indices | None
    cost: float
    mbps: float

    @property
    def name(self) -> tuple[int, ...]:
        return (*self.sites.tolist(), *self.kinds.ravel().tolist())


@dataclass(frozen=True)
class Wish:
    """A detour should carry `mbps`, and each Mbps less costs `value`.

    `worth` is by site: what it saves to end there. No fibre takes the `barred` edges of the streets.
    """

    mbps: float
    value: float
    worth: Floats
    barred: Array


def _hop_room(network: Network, layout: Layout) -> Ints:
    """By site: the length of the chain of new relays that may hang below it."""
    hops = np.append(layout.climb()[1], np.zeros(network.site_count - network.pole_count, np.int64))
    return np.asarray(
        (network.rules["max_hops"] - hops) * (layout.fan_in(network.site_count) < network.rules["max_fan_in"])
    )


class Detours:
    def __init__(self, network: Network) -> None:
        self._network, pairs, fibres = network, wireless_options(network), fibre_options(network)
        self._sight = group_rows(
            np.append(pairs.child, pairs.parent), np.append(pairs.parent, pairs.child), network.site_count
        )
        self._roots = group_rows(fibres.child, fibres.parent, network.site_count)
        self._relay_cost = network.prices.pole + network.prices.pole_upkeep

    def find(self, layout: Layout, plant: Plant, behind: Ints, failed: int, wish: Wish) -> list[Detour]:
        """The cheapest of each length, by extending the cheapest path to each relay by one link at a time."""
        network, links = self._network, plant.links
        roots = np.zeros(network.site_count - network.pole_count, np.bool_)
        free = np.append(network.may_build & ~network.locked & ~layout.built, roots)
        outside = np.append(layout.built, ~roots) & (np.arange(network.site_count) != failed)
        outside[behind] = False
        room, (group, side), mountable = _hop_room(network, layout), sides(plant.wireless), _mountable(plant)
        joined = np.append(
            links.child * network.site_count + links.parent, links.parent * network.site_count + links.child
        )
        paths = behind[behind < network.pole_count, None]
        cost, found = -wish.worth[paths[:, 0]], list[Detour]()
        for relays in range(_MOST_RELAYS + 1):
            found += self._by_fibre(plant, paths, cost, outside, wish)
            which, place = spans(self._sight, paths[:, -1])
            first, to = paths[which, 0], self._sight.item[place].astype(np.int64)
            ends = outside[to] & mountable[to] & (relays <= room[first] + room[to])
            ends &= ~np.isin(paths[which, -1] * network.site_count + to, joined)
            if network.catalogue:
                ends &= (group[first] != group[to]) | ((side[first] ^ side[to]) != relays % 2)
            onward = (
                free[to]
                & (paths[which] != to[:, None]).all(axis=1)
                & (relays < room[first] + network.rules["max_hops"] + 1)
            )
            rows = np.flatnonzero((ends | onward) & mountable[first])
            longer, ends = np.column_stack([paths[which[rows]], to[rows]]), ends[rows]
            total = cost[which[rows]] + self._radios(longer[:, -2], longer[:, -1], wish)[0]
            total += np.where(
                ends, -wish.worth[longer[:, -1]], np.append(self._relay_cost, roots)[longer[:, -1]]
            )
            best = np.argsort(total, kind="stable")
            found += (self._detour(longer[row], None, 0.0, wish) for row in best[ends[best]][:_ENOUGH])
            best = best[~ends[best]]
            best = best[np.sort(np.unique(longer[best, -1], return_index=True)[1])][:_MOST_TIPS]
            paths, cost = longer[best], total[best]
            if len(paths) == 0 or (relays and len(found) >= _ENOUGH):
                break
        return found

    def _radios(self, one: Ints, other: Ints, wish: Wish) -> tuple[Floats, Ints, Floats, Floats]:
        """By link: its price plus the value of what it cannot carry, its radios, its rate and its price."""
        network = self._network
        if not network.catalogue:
            price = np.full(len(one), network.prices.radio[SINGLE_LINK])
            return (
                price,
                np.zeros((len(one), 2), np.int64),
                np.full(len(one), network.rules["radio_mbps"]),
                price,
            )
        metres, airtime = np.hypot(*(network.xy[one] - network.xy[other]).T), network.rules["max_airtime"]
        path = metres, network.sight.foliage_m(one, other)
        cheap, fast = network.reach.cheapest(*path), network.reach.fastest(*path)
        loss = [
            pair.cost + wish.value * np.maximum(wish.mbps - airtime * pair.mbps, 0) for pair in (cheap, fast)
        ]
        faster = loss[1] < loss[0]
        kinds = np.where(faster[:, None], fast.kinds, cheap.kinds)
        return (
            np.minimum(*loss),
            kinds,
            airtime * np.where(faster, fast.mbps, cheap.mbps),
            np.where(faster, fast.cost, cheap.cost),
        )

    def _detour(self, sites: Ints, route: Indices | None, fibre_cost: float, wish: Wish) -> Detour:
        on_air = sites if route is None else sites[:-1]
        _, kinds, mbps, price = self._radios(on_air[:-1], on_air[1:], wish)
        shared = (
            2 if len(on_air) > 2 and not self._network.catalogue else 1
        )  # A relay's one radio is in and out.
        cost = price.sum() + self._relay_cost[sites[1:-1]].sum() + fibre_cost
        return Detour(sites, kinds, route, float(cost), float(mbps.min(initial=np.inf)) / shared)

    def _by_fibre(
        self, plant: Plant, paths: Ints, cost: Floats, outside: Bools, wish: Wish
    ) -> Iterator[Detour]:
        network = self._network
        which, place = spans(self._roots, paths[:, -1])
        root = self._roots.item[place].astype(np.int64)
        which, root = which[outside[root]], root[outside[root]]
        direct = np.hypot(*(network.xy[paths[which, -1]] - network.xy[root]).T)
        estimate = cost[which] + direct * network.settings.prices.fibre_cost_per_m
        order = np.lexsort((estimate, root))
        best = order[np.arange(len(order)) - np.searchsorted(root[order], root[order]) < _FIBRES_PER_ROOT]
        best = best[np.argsort(estimate[best], kind="stable")[:_MOST_FIBRES]]
        fibres = Links(network, paths[which[best], -1], root[best], np.ones(len(best), np.bool_))
        for row, (route, price) in zip(best, routed(plant, fibres, wish.barred), strict=True):
            if np.isfinite(price):
                yield self._detour(np.append(paths[which[row]], root[row]), route, price, wish)

    def built(self, layout: Layout, detour: Detour, sharing: bool) -> Layout | None:
        """With the detour's relays and links, one of them a standby. None if a site has no room.

        The new radios have no channel yet. If `sharing`, a link takes a sector that is there wherever it can.
        """
        network, sites, by_fibre = self._network, detour.sites, detour.route is not None
        room, relays = _hop_room(network, layout), len(sites) - 2
        far = min(relays, network.rules["max_hops"] + 1 if by_fibre else room[sites[-1]])
        split = (
            relays - far
        )  # The standby link's place. Relays before it hang from the start, the rest from the end.
        built = layout.built.copy()
        parent = layout.parent.copy()
        fibre = layout.fibre.copy()
        routes = dict(layout.routes)
        standby, mounts = layout.standby, Mounts(network, layout, sharing)
        for step, (one, other) in enumerate(pairwise(sites.tolist())):
            is_fibre, order = by_fibre and step == relays, -1 if step < split else 1
            child, above = (one, other)[::order]
            if step == split:
                key = network.pole_count + len(standby)
                standby = np.append(standby, np.array([(child, above, is_fibre)], STANDBY))
            else:
                key, built[child], parent[child], fibre[child] = child, True, above, is_fibre
            if is_fibre and detour.route is not None:
                routes[key] = detour.route
            else:
                mounts.add(key, child, above, detour.kinds[step][::order])
        if mounts.crowded:
            return None
        return Layout(built, parent, fibre, layout.wifi, layout.lte, mounts.radios, routes, standby)


def routed(plant: Plant, fibres: Links, barred: Array) -> list[tuple[Indices, float]]:
    """By new fibre: its cheapest route off the barred edges, and its price, which may be infinite."""
    problem, streets = plant.problem, plant.problem.streets
    if not streets:
        return [(np.empty(0, np.int32), cost) for cost in fibres.cable_cost.tolist()]
    price = np.where(plant.fibres_in_trench > 0, 0, problem.prices.trench)
    price += route_prices(streets.graph, problem.prices.trench, problem.prices.fibre_per_m)
    price[barred] = np.inf
    found = cheapest_routes(streets.graph, price, fibres.child, fibres.parent, problem.longest_fibre_m)
    return [(route, float(price[route].sum()) if len(route) else np.inf) for route in split_rows(found.edges)]


def _mountable(plant: Plant) -> Bools:
    """By site: it has room for a radio, or one that can take another link."""
    problem, radios = plant.problem, plant.radios
    takes_air = np.arange(problem.site_count) < problem.pole_count + problem.macro_count
    if not problem.catalogue:
        return takes_air
    spare = (
        np.bincount(radios.ends.ravel(), minlength=len(radios.site))
        < problem.catalogue.max_links[radios.kind]
    )
    return takes_air & (
        (plant.by_site(np.ones(len(spare))) < problem.settings.radios.max_radios)
        | (plant.by_site(spare.astype(np.float64)) > 0)
    )
