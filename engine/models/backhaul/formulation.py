"""The problem as a mixed-integer program: the paper's, corrected, with a copy of each link for each level.

A *place* (s, l) is site s at l wireless hops from its root. Binary: y_s built, c_j cell j installed, f_o
fibre option o laid, x_a wireless link a from place (s, l) to (p, l - 1), r_s a radio, m_s a multi-link one.
Continuous: z_sl the site stands there, v_gj traffic from group g to cell j, u_sl a place's own traffic, and
the flows F_o, X_a.

    maximise  revenue sum v - sum lease_o F_o - upkeep sum y - capital - fixed cost
    capital = sum price_s y_s + sum cost_j c_j + sum cost_o f_o + radio sum r + (multi - radio) sum m

Each family of rows is a method below. With more than four hops, there is one copy of each link, and depth
variables h_s replace the levels.
"""

import numpy as np

from ...arrays import Array, Floats, Ints, row_of_items
from ...mip.program import Builder
from .bound.cliques import lte_cliques
from .cells import CELLS
from .kernels.snapshot import FIBRE, UNBUILT, Snapshot, layout_of
from .network import Network
from .solution import LTE

_MOST_LEVELS = 4


def link_copies(network: Network) -> tuple[Ints, Ints, Ints]:
    """Child, parent and the child's level for every copy of a link. Deep forests have one, at level 0."""
    graph, hops = network.graph, int(network.rules["max_hops"])
    child, parent = network.wireless.child.astype(np.int64), network.wireless.parent.astype(np.int64)
    if hops > _MOST_LEVELS:
        return child, parent, np.zeros(len(child), np.int64)
    stands, copies = graph.site["least_hops"] == 0, [np.empty(0, np.int64)]
    for _ in range(hops):
        copies.append(np.flatnonzero(stands[parent]))
        stands = np.bincount(child[copies[-1]], minlength=len(stands)) > 0
    arc = np.concatenate(copies)
    return child[arc], parent[arc], np.repeat(np.arange(hops + 1), [len(some) for some in copies])


class Formulation:
    """A place is numbered `level * sites + site`."""

    def __init__(self, network: Network) -> None:
        self.network, self._site, rules = network, network.graph.site, network.rules
        site, sites, poles = self._site, len(self._site), network.pole_count
        self._child, self._parent, level = link_copies(network)
        self._deep = rules["max_hops"] > _MOST_LEVELS
        self._from = level * sites + self._child
        self._to = np.maximum(level - 1, 0) * sites + self._parent
        self._places = sites * (int(level.max(initial=0)) + 1)
        self._cell = row_of_items(network.coverage.groups)
        is_pole = np.arange(sites) < poles
        self._top, self._server = network.fibres.child, self._cell // CELLS
        single, multi = network.prices.radio

        mip = self._mip = Builder(maximise=True, offset=-network.fixed_cost)
        may_equip = (site["may_equip"] > 0) | np.outer(~is_pole, [True, False])
        cell_cost = np.outer(is_pole, network.prices.cell).ravel()
        self.built = mip.binaries(
            sites, -site["price"] - rules["upkeep"] * is_pole, site["required"] | ~is_pole
        )
        self.cells = mip.binaries(CELLS * sites, -cell_cost, site["must_equip"].ravel(), may_equip.ravel())
        self.fibres = mip.binaries(len(self._top), -network.fibres.cost)
        self.links = mip.binaries(len(self._child))
        self.radio, self.multi = mip.binaries(sites, -single), mip.binaries(sites, single - multi)
        bought = self.built, self.cells, self.fibres, self.radio, self.multi
        self._capital = zip(
            bought, (site["price"], cell_cost, network.fibres.cost, single, multi - single), strict=True
        )
        self.stands = mip.variables(self._places, high=1)
        self.access = mip.variables(len(self._cell), rules["revenue"])
        self.collected = mip.variables(self._places)
        self.on_link = mip.variables(len(self._child))
        self.on_fibre = mip.variables(len(self._top), -network.prices.lease[network.fibres.parent])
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
        """One uplink for each built site, to a parent that stands one level up.

        uplinks from (s, l) = z_sl,   sum_l z_sl = y_s,   x_a <= z of its parent;   or h_p + 1 <= h_s if x_a
        """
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
        """2 m_s <= links in <= r_s + (fan-in - 1) m_s,   links out <= r_s,   m_s <= r_s <= y_s"""
        mip, sites, own = self._mip, len(self._site), np.arange(len(self._site))
        most = np.minimum(self.network.rules["max_fan_in"], np.diff(self.network.graph.children.start))
        incoming = self._parent, self.links, 1
        mip.rows(sites, incoming, (own, self.radio, -1), (own, self.multi, 1 - np.maximum(most, 1)), high=0)
        mip.rows(sites, incoming, (own, self.multi, -2), low=0)
        mip.rows(sites, (self._child, self.links, 1), (own, self.radio, -1), high=0)
        mip.each((self.multi, 1), (self.radio, -1), high=0)
        mip.each((self.radio, 1), (self.built, -1), high=0)

    def _equipment(self) -> None:
        """c_j <= y_s,   and sum c_j <= 1 over each clique or other pair of LTE cells that are too close"""
        mip, rivals, lte = self._mip, self.network.graph.lte_conflicts, self.cells[LTE::CELLS]
        mip.each((self.cells, 1), (np.repeat(self.built, CELLS), -1), high=0)
        one, cliques = row_of_items(rivals), lte_cliques(self.network)
        shared = (cliques.T @ cliques).tocsr()
        once = one < rivals.item
        one, other = one[once], rivals.item[once]
        apart = np.asarray(shared[one, other]).ravel() == 0 if len(one) else np.zeros(0, np.bool_)
        mip.each((lte[one[apart]], 1), (lte[other[apart]], 1), high=1)
        members = cliques.tocoo()
        mip.rows(cliques.shape[0], (members.row, lte[members.col], 1), high=1)

    def _access(self) -> None:
        """sum_j v_gj <= d_g,   sum_g v_gj <= capacity_j c_j,   v_gj <= d_g c_j,   sum v at s = sum_l u_sl"""
        mip, covered, sites = self._mip, self.network.coverage, len(self._site)
        capacity, demand = self._site["capacity"].ravel(), covered.group_mbps[covered.groups.item]
        mip.rows(len(covered.group_mbps), (covered.groups.item, self.access, 1), high=covered.group_mbps)
        mip.rows(
            len(capacity),
            (self._cell, self.access, 1),
            (np.arange(len(capacity)), self.cells, -capacity),
            high=0,
        )
        tight = demand < capacity[self._cell]
        mip.each((self.access[tight], 1), (self.cells[self._cell[tight]], -demand[tight]), high=0)
        by_level = np.arange(self._places) % sites, self.collected, -1
        mip.rows(sites, (self._server, self.access, 1), by_level, low=0, high=0)

    def _backhaul(self) -> None:
        """Flow is conserved at each place, uses only what is built, and fits the radios.

        u_sl + X in = X out + F out,   u <= U z,   X <= U x,   F <= U f,   X in + X out <= radio_mbps r_s

        Each U is the most that the place or link can carry, which tightens the relaxation.
        """
        mip, sites, radio_mbps = self._mip, len(self._site), self.network.rules["radio_mbps"]
        own = self.network.own_mbps.sum(axis=1)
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
        """capital <= budget,   sum v >= target,   sum F into a root <= its capacity"""
        rules, root_mbps = self.network.rules, self.network.root_mbps
        if np.isfinite(root_mbps).any():
            self._mip.rows(len(root_mbps), (self.network.fibres.parent, self.on_fibre, 1), high=root_mbps)
        if np.isfinite(rules["budget"]):
            self._mip.rows(1, *((0, *term) for term in self._capital), high=rules["budget"])
        if rules["target_mbps"] > 0:
            self._mip.rows(1, (0, self.access, 1), low=rules["target_mbps"])

    def snapshot(self, values: Floats) -> Snapshot:
        """The forest of a solver's answer, without its traffic, which is feasible only to a tolerance."""
        uplink = np.full(len(self._site), UNBUILT)
        linked = values[self.links] > 0.5
        fibred = values[self.fibres] > 0.5
        uplink[self._child[linked]] = self._parent[linked]
        uplink[self._top[fibred]] = FIBRE - np.flatnonzero(fibred)
        return Snapshot(
            uplink, values[self.cells].reshape(-1, CELLS) > 0.5, np.empty(0, np.int64), np.empty(0)
        )

    def values(self, snapshot: Snapshot) -> Floats:
        """A snapshot as a complete point of the program."""
        sites, layout = len(self._site), layout_of(self.network, snapshot)
        hops: Array = np.append(layout.climb()[1], np.zeros(sites - len(layout.built), np.int64))
        place = (0 if self._deep else hops) * sites + np.arange(sites)
        own = np.bincount(self._server[snapshot.pair], snapshot.mbps, self.network.site_count)
        sent = layout.carried(own.astype(np.float64))
        fan_in = layout.fan_in(sites)
        values = np.zeros(len(self.program.cost))
        values[self.built] = values[self.stands[place]] = snapshot.uplink != UNBUILT
        values[self.cells] = snapshot.cells.ravel()
        values[self.fibres] = snapshot.uplink[self._top] == FIBRE - np.arange(len(self._top))
        values[self.links] = (snapshot.uplink[self._child] == self._parent) & (
            self._from == place[self._child]
        )
        values[self.radio], values[self.multi] = (fan_in > 0) | (snapshot.uplink >= 0), fan_in > 1
        values[self.access[snapshot.pair]], values[self.collected[place]] = snapshot.mbps, own[:sites]
        values[self.on_link] = values[self.links] * sent[self._child]
        relayed = np.bincount(self._parent, values[self.on_link], sites)
        values[self.on_fibre] = values[self.fibres] * (own[:sites] + relayed)[self._top]
        values[self.depth] = hops[: len(self.depth)]
        return values
