"""The paper's mixed-integer program (3), corrected, with one copy of each link and its flow per level."""

import numpy as np

from ...arrays import Array, Floats, Ints, row_of_items
from ...mip.program import Builder
from .bound.relaxation import lte_cliques
from .kernels.draft import FIBRE, UNBUILT, Draft, layout_of
from .network import Network
from .solution import NO_SITE

_MOST_LEVELS = 4


def link_copies(network: Network) -> tuple[Ints, Ints, Ints]:
    """Child, parent and the child's level for every copy of a link. Deep forests have one, at level 0."""
    graph, hops = network.graph, int(network.rules["max_hops"])
    child, parent = row_of_items(graph.parents).astype(np.int64), graph.parents.item.astype(np.int64)
    if hops > _MOST_LEVELS:
        return child, parent, np.zeros(len(child), np.int64)
    stands, copies = graph.site["least_hops"] == 0, [np.empty(0, np.int64)]
    for _ in range(hops):
        copies.append(np.flatnonzero(stands[parent]))
        stands = np.bincount(child[copies[-1]], minlength=len(stands)) > 0
    arc = np.concatenate(copies)
    return child[arc], parent[arc], np.repeat(np.arange(hops + 1), [len(some) for some in copies])


class Formulation:
    """A *place* is a site at a level, numbered `level * sites + site`. Macrocells count as fibred."""

    def __init__(self, network: Network) -> None:
        self.network, self._site, rules = network, network.graph.site, network.rules
        site, sites, poles = self._site, len(self._site), network.problem.pole_count
        self._child, self._parent, level = link_copies(network)
        self._deep = rules["max_hops"] > _MOST_LEVELS
        self._from = level * sites + self._child
        self._to = np.maximum(level - 1, 0) * sites + self._parent
        self._places = sites * (int(level.max(initial=0)) + 1)
        self._cell = row_of_items(network.coverage.groups)
        is_pole = np.arange(sites) < poles
        has_fibre = (site["fibre_root"] != NO_SITE) | np.outer(~is_pole, [True, False])
        self._top, self._slot = np.nonzero(has_fibre)
        self._price = site["price"]

        mip = self._mip = Builder(maximise=True, offset=-rules["fixed_cost"])
        may_equip = (site["may_equip"] > 0) | np.outer(~is_pole, [True, False])
        self._cell_cost = np.outer(is_pole, rules["cell_cost"]).ravel()
        self.built = mip.binaries(
            sites, -self._price - rules["upkeep"] * is_pole, site["required"] | ~is_pole
        )
        self.cells = mip.binaries(2 * sites, -self._cell_cost, site["must_equip"].ravel(), may_equip.ravel())
        self.fibres = mip.binaries(len(self._top), -site["fibre_cost"][has_fibre])
        self.links = mip.binaries(len(self._child))
        self.radio = mip.binaries(sites, -rules["radio_cost"])
        self.multi = mip.binaries(sites, rules["radio_cost"] - rules["multi_radio_cost"])
        self.stands = mip.variables(self._places, high=1)
        self.access = mip.variables(len(self._cell), rules["revenue"])
        self.collected = mip.variables(self._places)
        self.on_link = mip.variables(len(self._child))
        self.on_fibre = mip.variables(len(self._top), -site["fibre_toll"][has_fibre])
        self.depth = mip.variables(sites if self._deep else 0, high=rules["max_hops"])
        for family in (
            self._forest,
            self._radios,
            self._equipment,
            self._access,
            self._backhaul,
            self._goals,
        ):
            family()
        self.program = mip.build()

    def _forest(self) -> None:
        """One uplink for each built site (3g, 3j), to a parent one level up or of lesser depth (3h)."""
        mip, sites, place = self._mip, len(self._site), np.arange(self._places)
        uplinks = (self._top, self.fibres, 1), (self._from, self.links, 1)
        mip.rows(self._places, *uplinks, (place, self.stands, -1), low=0, high=0)
        mip.rows(sites, (place % sites, self.stands, 1), (np.arange(sites), self.built, -1), low=0, high=0)
        mip.each((self.links, 1), (self.stands[self._to], -1), high=0)
        if self._deep:
            most = self.network.rules["max_hops"]
            mip.each(
                (self.depth[self._parent], 1),
                (self.depth[self._child], -1),
                (self.links, most + 1),
                high=most,
            )

    def _radios(self) -> None:
        """Links in <= radio + (fan-in - 1) x multi (3i, 3k, 3l), and links out <= radio (3m)."""
        mip, sites, own = self._mip, len(self._site), np.arange(len(self._site))
        most = np.minimum(self.network.rules["max_fan_in"], np.diff(self.network.graph.children.start))
        incoming = self._parent, self.links, 1
        mip.rows(sites, incoming, (own, self.radio, -1), (own, self.multi, 1 - np.maximum(most, 1)), high=0)
        mip.rows(sites, incoming, (own, self.multi, -2), low=0)
        mip.rows(sites, (self._child, self.links, 1), (own, self.radio, -1), high=0)
        mip.each((self.multi, 1), (self.radio, -1), high=0)
        mip.each((self.radio, 1), (self.built, -1), high=0)

    def _equipment(self) -> None:
        """A cell needs its pole (3n, 3o), and no two LTE cells are close (3p), also as cliques."""
        mip, rivals, lte = self._mip, self.network.graph.lte_conflicts, self.cells[1::2]
        mip.each((self.cells, 1), (np.repeat(self.built, 2), -1), high=0)
        one, cliques = row_of_items(rivals), lte_cliques(self.network)
        shared = (cliques.T @ cliques).tocsr()
        once = one < rivals.item
        one, other = one[once], rivals.item[once]
        apart = np.asarray(shared[one, other]).ravel() == 0 if len(one) else np.zeros(0, np.bool_)
        mip.each((lte[one[apart]], 1), (lte[other[apart]], 1), high=1)
        members = cliques.tocoo()
        mip.rows(cliques.shape[0], (members.row, lte[members.col], 1), high=1)

    def _access(self) -> None:
        """A group sends at most its demand (3r), to installed cells within their capacity (3s, 3t, 3z)."""
        mip, covered, sites = self._mip, self.network.coverage, len(self._site)
        capacity, demand = self._site["capacity"].ravel(), covered.group_mbps[covered.groups.item]
        mip.rows(len(covered.group_mbps), (covered.groups.item, self.access, 1), high=covered.group_mbps)
        mip.rows(
            2 * sites, (self._cell, self.access, 1), (np.arange(2 * sites), self.cells, -capacity), high=0
        )
        tight = demand < capacity[self._cell]
        mip.each((self.access[tight], 1), (self.cells[self._cell[tight]], -demand[tight]), high=0)
        by_level = np.arange(self._places) % sites, self.collected, -1
        mip.rows(sites, (self._cell // 2, self.access, 1), by_level, low=0, high=0)

    def _backhaul(self) -> None:
        """Flow is conserved by level (3x), uses built links (3u, 3v), and fits the radios (3w, 3y)."""
        mip, sites, radio_mbps = self._mip, len(self._site), self.network.rules["radio_mbps"]
        own = np.minimum(self._site["reach_mbps"], self._site["capacity"]).sum(axis=1)
        inflow = (np.arange(self._places), self.collected, 1), (self._to, self.on_link, 1)
        mip.rows(
            self._places,
            *inflow,
            (self._from, self.on_link, -1),
            (self._top, self.on_fibre, -1),
            low=0,
            high=0,
        )
        mip.each((self.collected, 1), (self.stands, -np.resize(own, self._places)), high=0)
        level = self._from // sites
        most = np.where(
            level < 2, (np.minimum(own[self._child], radio_mbps) + radio_mbps) / 2, radio_mbps / 2
        )
        most = np.where(level == self.network.rules["max_hops"], np.minimum(most, own[self._child]), most)
        mip.each((self.on_link, 1), (self.links, -most), high=0)
        mip.each((self.on_fibre, 1), (self.fibres, -own[self._top] - radio_mbps), high=0)
        on_air = (self._child, self.on_link, 1), (self._parent, self.on_link, 1)
        mip.rows(sites, *on_air, (np.arange(sites), self.radio, -radio_mbps), high=0)

    def _goals(self) -> None:
        """Capital <= budget, and traffic >= target."""
        rules = self.network.rules
        if np.isfinite(rules["budget"]):
            self._mip.rows(
                1,
                (0, self.built, self._price),
                (0, self.cells, self._cell_cost),
                (0, self.fibres, self._site["fibre_cost"][self._top, self._slot]),
                (0, self.radio, rules["radio_cost"]),
                (0, self.multi, rules["multi_radio_cost"] - rules["radio_cost"]),
                high=rules["budget"],
            )
        if rules["target_mbps"] > 0:
            self._mip.rows(1, (0, self.access, 1), low=rules["target_mbps"])

    def draft(self, values: Floats) -> Draft:
        """The forest of a solver's answer, without its traffic, which is feasible only to a tolerance."""
        uplink, linked, fibred = (
            np.full(len(self._site), UNBUILT),
            values[self.links] > 0.5,
            values[self.fibres] > 0.5,
        )
        uplink[self._child[linked]] = self._parent[linked]
        uplink[self._top[fibred]] = FIBRE - self._slot[fibred]
        return Draft(uplink, values[self.cells].reshape(-1, 2) > 0.5, np.empty(0, np.int64), np.empty(0))

    def values(self, draft: Draft) -> Floats:
        """A draft as a complete point of the program."""
        sites, layout = len(self._site), layout_of(self.network, draft)
        hops: Array = np.append(layout.climb()[1], np.zeros(sites - len(layout.built), np.int64))
        place = (0 if self._deep else hops) * sites + np.arange(sites)
        own = np.bincount(self._cell[draft.pair] // 2, draft.mbps, self.network.problem.site_count)
        sent = layout.carried(own.astype(np.float64))
        fan_in = layout.fan_in(sites)
        values = np.zeros(len(self.program.cost))
        values[self.built] = values[self.stands[place]] = draft.uplink != UNBUILT
        values[self.cells] = draft.cells.ravel()
        values[self.fibres] = draft.uplink[self._top] == FIBRE - self._slot
        values[self.links] = (draft.uplink[self._child] == self._parent) & (self._from == place[self._child])
        values[self.radio], values[self.multi] = (fan_in > 0) | (draft.uplink >= 0), fan_in > 1
        values[self.access[draft.pair]], values[self.collected[place]] = draft.mbps, own[:sites]
        values[self.on_link] = values[self.links] * sent[self._child]
        relayed = np.bincount(self._parent, values[self.on_link], sites)
        values[self.on_fibre] = values[self.fibres] * (own[:sites] + relayed)[self._top]
        values[self.depth] = hops[: len(self.depth)]
        return values
