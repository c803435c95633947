"""Sets up the dual function for a network, as a function of one vector of multipliers."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....arrays import Bools, Floats, Rows, group_rows
from ....search.stop import Stop
from ..cells import CELLS
from ..network import Graph, Network
from ..solution import LTE
from .cliques import broken_cliques, lte_cliques
from .direct import relaying_is_free, roots_in_reach, uplink_radio_cost
from .dual import CELL, MODE, WEIGHTS, Multipliers, Relaxation, site_values
from .rounding import CUT, Classes, first_of_each

_MOST_LEVELS = (
    4  # Beyond this, levels from the second on share one price, which is quicker and hardly weaker.
)
_DENSE, _SAMPLED = 128, 64  # Parents for each pole.
_LINKS_PER_BATCH = 10_000_000  # Some tenths of a second.
_SHARP = 1e-7  # The softness at which a bound is read, in typical prices: it adds nothing that shows.
_START_PRICES = 3  # At the start, a Mbps is left this many typical prices to pay for its cell and transport.
# How far multipliers move in a step, beside a price per Mbps. Those of the budget and the target act on all
# sites.
_OVERALL_PACE, _CUT_PACE, _SHARE_PACE = 0.2, 1.0, 0.7
_LEAST_CUT_PRICE = 0.1  # In typical prices: a cut's shares move as if it had at least this multiplier.
_CAPITAL_SHARE = 0.5  # Roughly the part of a typical price that the budget counts.
_ROUNDING = 1e-9  # Relative, and far above the error of the sums.


@dataclass(frozen=True)
class Goal:
    """Maximise `mbps_value` x traffic - `cost_weight` x all costs, within the limits."""

    mbps_value: float
    cost_weight: float
    budget: float = np.inf
    target_mbps: float = 0.0

    @staticmethod
    def profit(network: Network) -> "Goal":
        rules = network.rules
        return Goal(float(rules["revenue"]), 1.0, float(rules["budget"]), float(rules["target_mbps"]))


class Parts(NamedTuple):
    """Multipliers, or a gradient, by part: a, t, q, b, m and k of `dual`, and the cuts of `rounding`."""

    group: Floats
    relay: Floats
    root: Floats
    budget: Floats
    target: Floats
    clique: Floats
    cut: Floats
    share: Floats


class RelaxedPlan(NamedTuple):
    """What the sites choose: `mbps` by item, and the share of each cell and each site that is built."""

    mbps: Floats
    cells: Floats
    built: Floats


class DualFunction:
    """Any vector of multipliers from 0 to `upper` gives an upper bound."""

    def __init__(self, network: Network, goal: Goal) -> None:
        self._network, self._goal, self._cliques = network, goal, lte_cliques(network)
        self.typical_mbps, self._typical_price = _typical(network)
        covered, rules, sites = network.coverage, network.rules, len(network.graph.site)
        radio_cost = float(network.prices.radio.min())
        if relaying_is_free(
            network, self.typical_mbps
        ):  # The roots are the only parents, numbered after the sites.
            self._parent_roots, (start, root) = roots_in_reach(network)
            self._graph = self._sample = network.graph._replace(parents=Rows(start, root + sites))
            self._relays = np.zeros((2, sites + len(self._parent_roots)), np.bool_)
            levels, repeats, radio_cost = 1, False, uplink_radio_cost(network)
        else:
            repeats = bool(rules["max_hops"] > _MOST_LEVELS)
            levels, self._parent_roots = 2 if repeats else int(rules["max_hops"]), np.zeros(0, np.int64)
            self._graph, self._sample = network.graph, _sample_of(network)
            self._relays = _possible_relays(network, levels, repeats)
        self._classes = Classes(network)
        self._cuts = self._classes.cuts(np.zeros(0, CUT))
        self._group_of_item = np.append(
            np.arange(len(covered.group_mbps)), self._classes.group_of_copy
        ).astype(np.int64)
        self._limited = np.flatnonzero(np.isfinite(network.root_mbps))
        widest = int(np.diff(covered.groups.start).max(initial=0)) + 1
        fibre_modes = int(np.bincount(network.fibres.child).max(initial=0))
        self._relaxed = Relaxation(
            items=self._classes.items,
            item_mbps=covered.group_mbps[self._group_of_item],
            relay_mbps=_relay_limits(network),
            relay_cost=np.full(2, radio_cost) if network.catalogue else network.prices.radio,
            uplink_mbps=np.minimum(network.uplink_mbps, covered.group_mbps.sum()),
            fibre_cost=network.fibres.least_cost,
            fibre_modes=fibre_modes,
            levels=levels,
            radio_cost=radio_cost,
            radio_upkeep=float(network.prices.radio_upkeep.min()),
            last_level_repeats=repeats,
            weights=np.zeros(1, WEIGHTS),
            mode=np.zeros(fibre_modes + levels, MODE),
            cell=np.zeros(CELLS, CELL),
            last_cut=np.zeros((sites, CELLS)),
            cell_value=np.zeros((2, widest)),
            cell_mbps=np.zeros((2, widest)),
        )
        self._lay_out()

    def _lay_out(self) -> None:
        sizes = [len(self._network.coverage.group_mbps), self._relays.sum(), len(self._limited), 1, 1]
        self._ends = np.cumsum([*sizes, self._cliques.shape[0], len(self._cuts.cut)])
        self.upper = np.append(np.full(self._ends[-1], np.inf), np.ones(len(self._cuts.of_term)))

    def parts(self, point: Floats) -> Parts:
        return Parts(*np.split(point, self._ends, axis=-1))

    def start(self) -> Floats:
        """Capital is guessed to be the dearer the less of the demand that the budget would pay for."""
        point, goal = np.zeros(len(self.upper)), self._goal
        parts, total_mbps = self.parts(point), self._network.coverage.group_mbps.sum()
        lacking = max(1 - goal.budget / max(total_mbps * self._typical_price, 1e-9), 0)
        parts.budget[:] = max(goal.mbps_value / (_CAPITAL_SHARE * self._typical_price), 1) ** lacking - 1
        price = self.typical_price(point)
        parts.target[:] = (goal.target_mbps > 0) * max(_START_PRICES * price - goal.mbps_value, 0)
        parts.group[:] = max(goal.mbps_value - _START_PRICES * price, 0)
        parts.relay[:] = (1 + np.nonzero(self._relays)[0]) * price
        return point

    def typical_price(self, point: Floats) -> float:
        """What a Mbps typically costs to serve, with capital as dear as it is at `point`."""
        return float(self._typical_price * (1 + _CAPITAL_SHARE * self.parts(point).budget[0]))

    def overall_price(self, point: Floats) -> float:
        """The same, with what the target adds to the value of every Mbps."""
        return self.typical_price(point) + float(self.parts(point).target[0])

    def paces(self, point: Floats, overall: bool) -> Floats:
        """By multiplier: a change that matters as much as a typical price. Unless `overall`, b and m stay."""
        goal, parts, price = self._goal, self.parts(point), self.typical_price(point)
        pace = np.full(len(point), price)
        each = self.parts(pace)
        each.budget[:] = overall * np.isfinite(goal.budget) * _OVERALL_PACE * (1 + parts.budget)
        each.target[:] = overall * (goal.target_mbps > 0) * _OVERALL_PACE * self.overall_price(point)
        each.clique[:] *= _CUT_PACE * self._network.settings.access.lte_mbps
        each.cut[:] *= _CUT_PACE
        each.share[:] = (_SHARE_PACE / np.maximum(parts.cut / price, _LEAST_CUT_PRICE))[self._cuts.of_term]
        return pace

    def tighten(self, plan: RelaxedPlan, vectors: Floats) -> Floats:
        """Add the cuts and cliques that `plan` breaks, and drop the cuts that have no multiplier.

        The first row of `vectors` is the point. All rows are returned as vectors of the new function.
        """
        parts, wifi = self.parts(vectors), self._wifi_of(plan)
        kept = parts.cut[0] > 0
        shares = parts.share[:, kept[self._cuts.of_term]]
        cut = np.append(self._cuts.cut[kept], self._classes.broken(*wifi))
        self._cuts = self._classes.cuts(cut[first_of_each(cut)])
        self._cliques = sparse.vstack(
            [self._cliques, broken_cliques(self._network, plan.cells[LTE::CELLS])], format="csr"
        )
        self._lay_out()
        longer = np.zeros((len(vectors), len(self.upper)))
        self.parts(longer).share[0] = self._cuts.excess(*wifi) > 0
        for old, new in zip(
            parts._replace(cut=parts.cut[:, kept], share=shares), self.parts(longer), strict=True
        ):
            new[:, : old.shape[1]] = old
        return longer

    def smoothed(self, point: Floats, softness: float) -> tuple[float, Floats, RelaxedPlan]:
        """The function to descend on, its gradient, and the sites' choices. `softness` is in money per Mbps.

        It may see only a sample of the links, so its values are no bounds.
        """
        return self._evaluate(self._sample, point, softness, Stop())

    def bound(self, point: Floats, stop: Stop) -> float:
        """Infinite if `stop` comes part of the way through a dense graph."""
        point = np.clip(point, 0, self.upper)
        value = self._evaluate(self._graph, point, _SHARP * self.typical_price(point), stop)[0]
        return value + _ROUNDING * abs(value)

    def _wifi_of(self, plan: RelaxedPlan) -> tuple[Floats, Floats]:
        """The relaxed plan's traffic of each copy of a group, and its cells of each class."""
        classes = self._classes
        cells = np.bincount(classes.of_cell, plan.cells[classes.cells], classes.count)
        return plan.mbps[len(self._network.coverage.group_mbps) :], cells.astype(np.float64)

    def _site_values(
        self, graph: Graph, parts: Parts, softness: float, stop: Stop
    ) -> tuple[float, Multipliers]:
        goal, weights, cuts, classes = self._goal, self._relaxed.weights, self._cuts, self._classes
        weights["running"], weights["capital"] = goal.cost_weight, goal.cost_weight + parts.budget
        weights["softness"], weights["choice_softness"] = softness, softness * self.typical_mbps / 2
        transport = np.full(self._relays.shape, np.inf)
        transport[self._relays] = parts.relay
        by_root = goal.cost_weight * self._network.prices.lease
        by_root[self._limited] += parts.root
        transport[0, len(graph.site) :] = by_root[self._parent_roots]
        by_term = parts.cut[cuts.of_term] * parts.share
        value = (goal.mbps_value + parts.target - parts.group)[self._group_of_item]
        value[len(parts.group) :] -= by_term @ cuts.weights
        cell = np.zeros(CELLS * len(graph.site))
        cell[LTE::CELLS] = parts.clique @ self._cliques
        cell[classes.cells] = -np.bincount(cuts.term_class, by_term * cuts.rest, classes.count)[
            classes.of_cell
        ]
        fibre = by_root[self._network.fibres.parent]
        prices = Multipliers(value, transport, fibre, cell, np.zeros(len(graph.site)), np.zeros(1))
        slopes = Multipliers(*(np.zeros(part.shape) for part in prices))
        total, batches = 0.0, len(graph.parents.item) // _LINKS_PER_BATCH + 1
        for first, end in pairwise(np.linspace(0, len(graph.site), batches + 1).astype(np.int64)):
            total += (
                np.inf if first and stop() else site_values(graph, self._relaxed, prices, slopes, first, end)
            )
        return total, slopes

    def _evaluate(
        self, graph: Graph, point: Floats, softness: float, stop: Stop
    ) -> tuple[float, Floats, RelaxedPlan]:
        network, goal, cuts, parts = self._network, self._goal, self._cuts, self.parts(point)
        value, slopes = self._site_values(graph, parts, softness, stop)
        demand, capacity = network.coverage.group_mbps, network.root_mbps[self._limited]
        budget = goal.budget if np.isfinite(goal.budget) else 0.0
        value += (parts.group * demand).sum() + (parts.root * capacity).sum() + parts.clique.sum()
        value += (
            parts.budget[0] * budget
            - parts.target[0] * goal.target_mbps
            + (parts.cut * cuts.cut["limit"]).sum()
        )
        roots = np.append(network.fibres.parent, self._parent_roots)
        taken = np.bincount(
            roots, np.append(slopes.fibre, slopes.transport[0, len(graph.site) :]), network.site_count
        )
        plan = RelaxedPlan(slopes.value, -slopes.cell, -slopes.site)
        excess = cuts.excess(*self._wifi_of(plan))
        gradient = Parts(
            group=demand - np.bincount(self._group_of_item, slopes.value),
            relay=slopes.transport[self._relays],
            root=capacity + taken[self._limited],
            budget=budget + slopes.capital,
            target=np.array([slopes.value.sum() - goal.target_mbps]),
            clique=1 + self._cliques @ slopes.cell[LTE::CELLS],
            cut=cuts.cut["limit"] - np.bincount(cuts.of_term, parts.share * excess, len(parts.cut)),
            share=-parts.cut[cuts.of_term] * excess,
        )
        return float(value - goal.cost_weight * network.fixed_cost), np.concatenate(gradient), plan


def _sample_of(network: Network) -> Graph:
    """In a dense graph, some of the links lead to nearly the same prices as all of them, far sooner."""
    graph = network.graph
    child = network.wireless.child
    parent = network.wireless.parent
    sites = len(network.graph.site)
    if len(parent) <= _DENSE * sites:
        return graph
    parents, children = (np.diff(rows.start).astype(np.int32) for rows in (graph.parents, graph.children))
    choices = np.minimum(np.repeat(parents, parents), children[parent])
    keep = np.random.default_rng(0).random(len(child), np.float32) * choices < _SAMPLED
    keep |= np.repeat(graph.site["required"], parents)
    return graph._replace(parents=group_rows(child[keep], parent[keep], sites))


def _possible_relays(network: Network, levels: int, repeats: bool) -> Bools:
    """By level and site: whether the site can stand there and take a child."""
    graph, child = network.graph, network.wireless.child
    hops = graph.site["least_hops"]
    stands = np.zeros((levels + 1, len(hops)), np.bool_)
    stands[0] = hops == 0
    for level in range(1, levels):
        stands[level, child[stands[level - 1, graph.parents.item]]] = True
    if repeats:
        stands[levels] = np.diff(graph.parents.start) > 0
    return np.asarray(stands & (np.diff(graph.children.start) > 0))


def _relay_limits(network: Network) -> Floats:
    """By site: the most that a top's children can send if it has one, and if it has as many as it may."""
    graph, rules, radio = network.graph, network.rules, network.rules["radio_mbps"]
    links = np.minimum(np.diff(graph.children.start), rules["max_fan_in"])
    if network.catalogue:
        most = np.minimum(links, rules["max_radios"]) * network.uplink_mbps
        return np.asarray(np.minimum(np.column_stack([most, most]), network.coverage.group_mbps.sum()))
    own = np.minimum(network.own_mbps.sum(axis=1), radio)
    sends = (own + radio) / 2 if rules["max_hops"] > 1 else own
    best = np.zeros(len(own))
    np.maximum.at(best, network.wireless.parent, sends[network.wireless.child])
    return np.asarray(np.minimum(np.column_stack([best, best * links]), radio))


def _typical(network: Network) -> tuple[float, float]:
    """What a pole typically carries, and what that costs for each Mbps."""
    own = network.own_mbps[np.flatnonzero(network.usable)].max(axis=1, initial=0)
    mbps = float(own[own > 0].mean()) if own.any() else 1.0
    return mbps, network.typical_cost / mbps
