"""Shortens the wireless links of a plan, and leaves its poles, traffic and profit as they are.

Each round takes some poles, none of which is below another, and matches them afresh to *slots* for the least
total length. A slot is the place that one of them has at its parent, or a place that a parent could add at no
cost. Poles of equal load can always trade slots. A heavier pole fits a slot that was given some of the spare
capacity on its way to the root, if that root's lease is the same as its own.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, min_weight_full_bipartite_matching

from ...arrays import Bools, Floats, Ints, group_rows
from ...radio.reach import RATE, REACH
from ...search.random import random_state
from ...search.stop import Stop
from .cells import spans
from .engineered.channels import tuned
from .engineered.fitting import by_key, numbered, radios_from, remembering
from .evaluator import evaluate
from .links import Links
from .network import Network
from .plant import Plant, plant_of
from .solution import Layout, Solution

_MOST_PASSES = 12
_WORTHWHILE = 0.002  # A pass that saves less than this share of the length is the last.
_EQUAL_MBPS = 1e-6
_ROUNDING = 1e-10  # Relative to the profit.
_TRIES, _CHANNEL_TRIES = 4, 20  # With a catalogue, trades can cause interference, and some must be undone.
_STEPS_PER_METRE = 100  # The matching takes whole numbers.


class _Slots(NamedTuple):
    """The first slots are those of the moving poles, in their order."""

    parent: Ints
    least_mbps: Floats
    most_mbps: Floats


class _Forest:
    """By site: its `level`, its `height` above its deepest pole, its `load` and its root's `lease`."""

    def __init__(self, network: Network, solution: Solution) -> None:
        self.network, self.solution, self.layout = network, solution, solution.layout
        self.plant, self.batches = plant_of(network, self.layout), self.layout.depth_order()
        root, hops = self.layout.climb()
        roots = np.arange(network.pole_count, network.site_count)
        self.root, self.level = np.append(root, roots), np.append(hops, 0 * roots)
        self.load = self.layout.carried(solution.service.by_site(network.site_count))
        self.height, self.lease = np.zeros(network.site_count, np.int64), network.prices.lease[self.root]
        for batch in self.batches:
            np.maximum.at(self.height, self.layout.parent[batch], self.height[batch] + 1)
        self.metres = float(self.plant.wireless.metres.sum())

    def room(self, parents: Ints) -> Floats:
        """How much more each of these may take in, all at once. A parent may be listed several times."""
        network, plant, layout = self.network, self.plant, self.layout
        (own, other), links = plant.radios.ends.T, plant.wireless
        spare = np.maximum(plant.max_airtime - plant.airtime(self.load), 0)
        sharing = layout.carried(np.bincount(parents, minlength=network.site_count).astype(np.float64))
        spare /= np.maximum(sharing[plant.radios.site], 1) * (
            1 + np.isin(np.arange(len(spare)), np.intersect1d(own, other))
        )
        room = np.maximum(network.root_mbps - self.load, 0) / np.maximum(sharing, 1)
        room[links.child] = np.minimum(spare[own], spare[other]) * plant.capacity_mbps
        for batch in reversed(self.batches):
            room[batch] = np.minimum(room[batch], room[layout.parent[batch]])
        if not network.catalogue:  # A new child shares its parent's one radio.
            np.minimum.at(room, plant.radios.site, spare * network.settings.topology.radio_mbps)
        return room[parents]


def tidy(network: Network, solution: Solution, stop: Stop) -> Solution:
    """`solution` must break no rule. One with standby links is left alone, as they suit its uplinks."""
    if len(solution.layout.standby_rows) or not solution.layout.wireless.any():
        return solution
    forest, rng = _Forest(network, solution), np.random.default_rng(0)
    profit = evaluate(network, solution).objective
    for _ in range(_MOST_PASSES):
        before = forest.metres
        for equal, measure, depth in _rounds(forest):
            if stop():
                return forest.solution
            poles = forest.plant.wireless.child
            poles = poles[(getattr(forest, measure)[poles] == depth) & _has_own_radios(forest.plant)]
            slots = _slots(forest, poles, None if equal else rng)
            forest = _traded(forest, poles, slots, _match(forest, poles, slots, equal), profit, rng)
        if forest.metres >= (1 - _WORTHWHILE) * before:
            break
    return forest.solution


def _rounds(forest: _Forest) -> Iterator[tuple[bool, str, int]]:
    """No pole is below another of the same height, or of the same level."""
    deepest = int(forest.level.max())
    for equal in (False, True):
        yield from ((equal, "height", depth) for depth in range(deepest))
        yield from ((equal, "level", depth + 1) for depth in range(deepest))


def _has_own_radios(plant: Plant) -> Bools:
    """By link. A catalogue's radio that has other links cannot be turned."""
    alone = (np.bincount(plant.radios.ends.ravel()) == 1)[plant.radios.ends].all(axis=1)
    return np.asarray(alone | (not plant.problem.catalogue))


def _slots(forest: _Forest, poles: Ints, rng: np.random.Generator | None) -> _Slots:
    """Without `rng`, each takes only its present load. With it, a random half share the spare capacity."""
    network, layout, parent, load = (
        forest.network,
        forest.layout,
        forest.layout.parent[poles],
        forest.load[poles],
    )
    if rng is None:
        return _Slots(parent, load - _EQUAL_MBPS, load + _EQUAL_MBPS)
    if not network.catalogue:
        moving, fan_in = np.isin(np.arange(network.site_count), poles), layout.fan_in(network.site_count)
        for batch in reversed(forest.batches):
            moving[batch] |= moving[layout.parent[batch]]
        same_radio = (fan_in > 1) | ((fan_in == 0) & (forest.level > 0))
        parent = np.append(
            parent, np.flatnonzero(same_radio & ~moving & (fan_in < network.rules["max_fan_in"]))
        )
    most, widened = np.append(load, np.zeros(len(parent) - len(load))), rng.random(len(parent)) < 0.5
    most[widened] += forest.room(parent[widened])
    return _Slots(parent, np.zeros(len(parent)), most + _EQUAL_MBPS)


def _match(forest: _Forest, poles: Ints, slots: _Slots, any_lease: bool) -> Ints:
    """The slot of each pole."""
    network, count = forest.network, len(slots.parent)
    row, arc = spans(network.graph.parents, poles)
    by_parent = group_rows(slots.parent, np.arange(count), network.site_count)
    which, place = spans(by_parent, network.graph.parents.item[arc])
    row, slot = row[which], by_parent.item[place]
    pole, parent = poles[row], slots.parent[slot]
    metres, load = np.hypot(*(network.xy[pole] - network.xy[parent]).T), forest.load[pole]
    fits = (slots.least_mbps[slot] <= load) & (load <= slots.most_mbps[slot])
    fits &= forest.level[parent] + 1 + forest.height[pole] <= network.rules["max_hops"]
    fits &= any_lease | (forest.lease[pole] == forest.lease[parent])
    if radios := forest.layout.radios:
        steps = network.graph.reach[
            radios.kind[radios.ends[pole, 0]], radios.kind[radios.ends[poles[slot], 1]]
        ]
        clear_m = network.reach.equivalent_m(metres, network.sight.foliage_m(pole, parent))
        rate = (steps[..., RATE] * (clear_m[:, None] <= steps[..., REACH])).max(axis=1, initial=0)
        fits &= (rate > 0) & (rate * forest.plant.max_airtime >= load)
    fits |= row == slot
    weight = 1 + np.round(metres * _STEPS_PER_METRE) + (row != slot)
    edges = sparse.csr_matrix((weight[fits], (row[fits], slot[fits])), shape=(len(poles), count))
    return np.asarray(min_weight_full_bipartite_matching(edges)[1], np.int64)


def _traded(
    forest: _Forest, poles: Ints, slots: _Slots, slot: Ints, profit: float, rng: np.random.Generator
) -> _Forest:
    """With the trades that the evaluator accepts: each is a chain of poles that take each other's slots."""
    network, own, count = forest.network, np.arange(len(poles)), len(slots.parent)
    trade = connected_components(
        sparse.coo_matrix((np.ones(len(own)), (own, slot)), shape=(count, count)), directed=False
    )[1][own]
    for _ in range(_TRIES):
        if (slot == own).all():
            break
        solution = replace(forest.solution, layout=_rewired(forest, poles, slots.parent[slot], slot))
        verdict = evaluate(network, solution)
        if not verdict.violations and verdict.objective >= profit - _ROUNDING * abs(profit):
            return _Forest(network, solution)
        broken = np.isin(
            network.ids, [name for violation in verdict.violations for name in violation.site_ids]
        )
        blamed = trade[(slot != own) & (broken[poles] | broken[slots.parent[slot]])]
        slot = np.where(
            np.isin(trade, blamed) if len(blamed) else (rng.random(count) < 0.5)[trade], own, slot
        )
    return forest


def _rewired(forest: _Forest, poles: Ints, parents: Ints, slot: Ints) -> Layout:
    """With a catalogue, each pole keeps its own radio, and takes over the one in its slot."""
    network, parent, old = forest.network, forest.layout.parent.copy(), forest.plant
    parent[poles] = parents
    if not network.catalogue:
        return replace(forest.layout, parent=parent)
    child, ends, ghz = old.wireless.child, numbered(old.radios), old.radios.ghz[old.radios.ends[:, 0]]
    links, rows = Links(network, child, parent[child], old.wireless.fibre), np.searchsorted(child, poles)
    for name in ("up_kind", "up_radio"):
        ends[name][rows] = ends[name][rows[slot]]
    ghz[rows[rows != rows[slot]]] = np.nan
    polarity = np.full(network.site_count, -1)
    polarity[old.radios.site] = old.radios.polarity
    load = replace(forest.layout, parent=parent).carried(forest.solution.service.by_site(network.site_count))
    plant = Plant(network, links, links, remembering(radios_from(links, ends), ghz, polarity))
    radios = tuned(plant, load[child], _CHANNEL_TRIES, random_state(0), keep=True)
    return replace(forest.layout, parent=parent, radios=by_key(links, radios))
