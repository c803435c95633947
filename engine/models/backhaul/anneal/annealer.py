"""Runs the compiled walk in rounds, one region to a thread, and steers its prices between rounds."""

from collections.abc import Callable, Iterable
from queue import SimpleQueue
from typing import Any

import numpy as np

from ....arrays import Array, Floats, row_of_items
from ....search.random import random_state
from ..kernels.draft import Draft, plant, snapshot
from ..kernels.state import TOTALS, Flow, blank_nodes, new_flow
from ..network import Network
from ..solution import NO_SITE
from .metropolis import MOVES, walk_on
from .regions import Region, Splitter, join
from .walk import DIALS, Walk

Mapper = Callable[[Callable[[int], Any], Iterable[int]], Iterable[Any]]

MOVE_WEIGHTS = {
    "add": 2,
    "drop": 1,
    "shift": 6,
    "rewire": 4,
    "displace": 2,
    "gather": 1,
    "refit": 1,
    "rebuild": 3,
}
EFFORT = 150


class Annealer:
    """`draft` and `totals` are the current state. The same calls give the same states on any number of threads."""

    def __init__(self, network: Network, draft: Draft, seed: int) -> None:
        self.network, self._seed, self._rounds = network, seed, 0
        self._rng, self._splitter = np.random.default_rng(seed), Splitter(network)
        self._spare: SimpleQueue[Flow] = SimpleQueue()
        self._blank, self._path_cost = blank_nodes(network), _path_costs(network)
        self.unit = _typical_cost(network)
        self.weights = dict(MOVE_WEIGHTS)
        self.tally = np.zeros((len(MOVES), 3), np.int64)
        self.overspend_price, self.shortfall_price = 1.0, self.unit / max(network.rules["radio_mbps"], 1.0)
        self.restart(draft)

    def restart(self, draft: Draft) -> None:
        flow = self._borrow()
        plant(self.network.graph, flow, self._blank, draft)
        self.draft, self.totals = snapshot(flow), flow.totals[0].copy()
        self._spare.put(flow)

    def round(
        self, temperature: float, moves: int, halvings: int = 0, mapper: Mapper = map, worth: float = 1.0
    ) -> None:
        """Try `moves` in each of `2 ** halvings` regions. `temperature` is in typical pole costs."""
        self._rounds += 1
        regions = self._splitter.split(self.draft, halvings, self._rng)
        dials = np.zeros(1, DIALS)
        dials["temperature"], dials["unit"], dials["effort"] = temperature * self.unit, self.unit, EFFORT
        dials["mbps_value"] = self.network.rules["revenue"] * worth
        dials["overspend_price"], dials["shortfall_price"] = self.overspend_price, self.shortfall_price
        results = list(
            mapper(
                lambda k: self._anneal(regions[k], k, len(regions), dials.copy(), moves), range(len(regions))
            )
        )
        self.draft = join([draft for draft, _, _ in results])
        self.totals = np.array(
            tuple(sum(totals[name] for _, totals, _ in results) for name in TOTALS.names or ()), TOTALS
        )[()]
        self.tally += sum(tally for _, _, tally in results)

    def _anneal(
        self, region: Region, number: int, count: int, dials: Array, moves: int
    ) -> tuple[Draft, np.void, Array]:
        graph, rules, flow = self.network.graph, self.network.rules, self._borrow()
        plant(graph, flow, region.blank, region.draft)
        own, sites = flow.totals[0], len(graph.site)
        dials["budget"] = own["capital"] + (rules["budget"] - self.totals["capital"]) / count
        dials["target_mbps"] = (
            own["served_mbps"] + (rules["target_mbps"] - self.totals["served_mbps"]) / count
        )
        if not rules["target_mbps"]:
            dials["shortfall_price"] = 0
        odds = np.cumsum([self.weights[name] for name in MOVES], dtype=np.float64)
        walk = Walk(
            dials=dials,
            random=random_state(self._seed, self._rounds, number),
            roster=np.empty(sites, np.int32),
            on_roster=np.zeros(sites, np.bool_),
            orphan=np.empty(2 * sites + 16, np.int32),
            orphan_mbps=np.empty(2 * sites + 16),
            groups=region.groups,
            required=region.required,
            path_cost=self._path_cost,
            move_odds=odds / odds[-1],
            tally=np.zeros_like(self.tally),
        )
        walk_on(graph, flow, walk, moves)
        result = snapshot(flow), flow.totals[0].copy(), walk.tally
        self._spare.put(flow)
        return result

    def _borrow(self) -> Flow:
        return new_flow(self.network) if self._spare.empty() else self._spare.get()


def _pole_costs(network: Network) -> Floats:
    return np.asarray(network.graph.site["price"] + network.rules["upkeep"] + network.rules["radio_cost"])


def _path_costs(network: Network) -> Floats:
    """The cheapest way to build each pole along a path with the fewest hops."""
    site, arcs, own = network.graph.site, network.graph.parents, _pole_costs(network)
    hops, child = site["least_hops"], row_of_items(arcs)
    cost = np.where(site["fibre_root"][:, 0] != NO_SITE, own + site["fibre_cost"][:, 0], np.inf)
    cost[network.problem.pole_count :] = 0
    inward = hops[arcs.item] < hops[child]
    child, parent = child[inward], arcs.item[inward]
    for level in np.unique(hops[child]):
        step = hops[child] == level
        np.minimum.at(cost, child[step], cost[parent[step]] + own[child[step]])
    return np.asarray(cost)


def _typical_cost(network: Network) -> float:
    if not network.usable.any():
        return 1.0
    pole = network.pole[network.usable]
    fibres = pole["fibre_cost"][pole["fibre_root"][:, 0] != NO_SITE, 0]
    cost = (
        np.median(_pole_costs(network)[: len(network.usable)][network.usable]) + network.rules["cell_cost"][0]
    )
    earned = network.rules["revenue"] * np.minimum(pole["reach_mbps"], pole["capacity"]).max(axis=1).mean()
    return float(max(cost + (np.median(fibres) / 10 if len(fibres) else 0), earned / 100, 1e-6))
