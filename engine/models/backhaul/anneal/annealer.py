"""Runs the compiled walk in rounds, one region to a thread, and steers its prices between rounds."""

from collections.abc import Callable, Iterable, Mapping
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import numpy as np

from ....arrays import Array, Floats, Ints, row_of_items
from ....search.random import random_state
from ....search.stop import Stop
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
    "shift": 5,
    "rewire": 4,
    "displace": 1,
    "gather": 1,
    "refit": 1,
    "rebuild": 4,
}
_EFFORT = 120


class _Result(NamedTuple):
    draft: Draft
    totals: np.void
    tally: Ints


class Annealer:
    """`draft` and `totals` are the current state, which does not depend on the number of threads.

    The budget and the served target are soft: each has a price that rises while it is missed and falls while
    it is met, so the walk stays near the limit and trades at the margin.
    """

    def __init__(
        self, network: Network, draft: Draft, seed: int, weights: Mapping[str, float] = MOVE_WEIGHTS
    ) -> None:
        self.network, self._seed, self._weights, self._rounds = network, seed, weights, 0
        self._rng, self._splitter = np.random.default_rng(seed), Splitter(network)
        self._path_cost, self._unit, rules = _path_costs(network), network.typical_cost, network.rules
        self._cost_per_mbps = self._unit / max(float(rules["radio_mbps"]), 1.0)
        self._overspend_price = float(
            np.isfinite(rules["budget"]) * (1 + rules["revenue"] / self._cost_per_mbps)
        )
        self._shortfall_price = float(rules["target_mbps"] > 0) * self._cost_per_mbps
        self.tally = np.zeros((len(MOVES), 3), np.int64)
        flow = new_flow(network)
        plant(network.graph, flow, blank_nodes(network), draft)
        self.draft, self.totals = snapshot(flow), flow.totals[0].copy()
        self._spare: SimpleQueue[Flow] = SimpleQueue()
        self._spare.put(flow)

    def steer(self, *, strict: bool) -> None:
        """Adjust the prices to the current state. When `strict`, they only rise, and fast."""
        rules, (up, down) = self.network.rules, (4.0, 1.0) if strict else (1.3, 0.8)
        if self._overspend_price:
            factor = up if self.totals["capital"] > rules["budget"] else down
            self._overspend_price = float(np.clip(self._overspend_price * factor, 0.05, 1e5))
        if self._shortfall_price:
            factor = 1.5 * up if self.totals["served_mbps"] < rules["target_mbps"] else down
            self._shortfall_price = self._cost_per_mbps * float(
                np.clip(self._shortfall_price / self._cost_per_mbps * factor, 0.1, 1e5)
            )

    def round(
        self,
        temperature: float,
        moves: int,
        halvings: int = 0,
        mapper: Mapper = map,
        stop: Stop | None = None,
        weights: Mapping[str, float] | None = None,
    ) -> None:
        """Try `moves` in each of `2 ** halvings` regions. `temperature` is in typical pole costs."""
        self._rounds += 1
        regions, revenue = (
            self._splitter.split(self.draft, halvings, self._rng),
            self.network.rules["revenue"],
        )
        odds = np.cumsum([(weights or self._weights).get(name, 0) for name in MOVES], dtype=np.float64)
        dials = np.zeros(1, DIALS)
        scarcity = 1 + min(self._overspend_price, (revenue / self._cost_per_mbps + 1) / 4)
        dials["temperature"], dials["unit"], dials["effort"] = (
            temperature * self._unit * scarcity,
            self._unit,
            _EFFORT,
        )
        dials["overspend_price"], dials["shortfall_price"] = self._overspend_price, self._shortfall_price
        dials["mbps_value"] = (revenue + self._shortfall_price) / (1 + self._overspend_price / 4)

        def anneal(k: int) -> _Result:
            walk = self._walk(
                regions[k], dials.copy(), odds / odds[-1], random_state(self._seed, self._rounds, k)
            )
            return self._anneal(regions[k], len(regions), walk, 0 if stop and stop() else moves)

        results: list[_Result] = list(mapper(anneal, range(len(regions))))
        self.draft = join([result.draft for result in results])
        self.totals = np.sum([result.totals.tolist() for result in results], axis=0).view(TOTALS)[0]
        self.tally += sum(result.tally for result in results)

    def _walk(self, region: Region, dials: Array, odds: Floats, random: Array) -> Walk:
        sites = len(self.network.graph.site)
        return Walk(
            dials=dials,
            random=random,
            roster=np.empty(sites, np.int32),
            on_roster=np.zeros(sites, np.bool_),
            orphan=np.empty(2 * sites + 16, np.int32),
            orphan_mbps=np.empty(2 * sites + 16),
            groups=region.groups,
            required=region.required,
            path_cost=self._path_cost,
            move_odds=odds,
            tally=np.zeros_like(self.tally),
        )

    def _anneal(self, region: Region, regions: int, walk: Walk, moves: int) -> _Result:
        """Each region gets an equal share of what is left of the budget, and of the target."""
        graph, rules = self.network.graph, self.network.rules
        try:
            flow = self._spare.get_nowait()
        except Empty:
            flow = new_flow(self.network)
        plant(graph, flow, region.blank, region.draft)
        for dial, total in (("budget", "capital"), ("target_mbps", "served_mbps")):
            walk.dials[dial] = flow.totals[0][total] + (rules[dial] - self.totals[total]) / regions
        walk_on(graph, flow, walk, moves)
        result = _Result(snapshot(flow), flow.totals[0].copy(), walk.tally)
        self._spare.put(flow)
        return result


def _path_costs(network: Network) -> Floats:
    """The cheapest way to build each pole along a path with the fewest hops."""
    site, arcs, own = network.graph.site, network.graph.parents, network.pole_costs
    hops, child = site["least_hops"], row_of_items(arcs)
    cost = np.where(site["fibre_root"][:, 0] != NO_SITE, own + site["fibre_cost"][:, 0], np.inf)
    cost[network.problem.pole_count :] = 0
    inward = hops[arcs.item] < hops[child]
    child, parent = child[inward], arcs.item[inward]
    for level in np.unique(hops[child]):
        step = hops[child] == level
        np.minimum.at(cost, child[step], cost[parent[step]] + own[child[step]])
    return np.asarray(cost)
