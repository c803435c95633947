"""A compiled depth-first search that finds a plan within a budget, or proves that there is none.

A node switches one option on, and its parent then carries on without that option. The search can be
paused, and several copies share one tree by each taking every n-th node at a fixed depth.

Given a charge for cost instead of a budget, it finds the most that any plan earns: the weight that it covers
less its charge. Each plan that earns the target then raises the target.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ....arrays import Array, Bools, Floats, Indices, Ints
from ....compiled import inner_kernel, lean_kernel
from ..problem import PowerProblem
from .options import LENIENCE, Options
from .relaxation import (
    Cover,
    Scratch,
    Unsigned,
    adjust_prices,
    most_needed,
    note_reach,
    soften,
    surplus,
    value_options,
)
from .signals import Signals, Singles

PAUSED, EXHAUSTED, CANDIDATE, TOO_DEEP = range(4)

_ROOT = 1  # Depth 0 only holds what the root inherits.
_SHARED_DEPTH = _ROOT + 3  # Deep enough for the copies' shares to even out.
_MOST_DEPTH, _SPARE_ENTRIES = 100, 20_000_000  # Limits on memory. A search that meets one proves nothing.
_ROOT_STEPS, _FIRST_STEPS, _LATER_STEPS = 300, 20, 3  # Of the prices, which a node inherits nearly right.
_STEP_SIZE, _SLOWING, _OVERSHOOT = 0.6, 0.96, 0.003  # See `_step_prices`.
_POINT_EFFORT, _ROW_EFFORT, _NODE_EFFORT = 4, 30, 1000  # One step's work, besides its sums.
_WORD = 64  # Bits.

_NODE = np.dtype(
    [(name, np.int64) for name in ("option", "rows", "steps_left", "top", "branched")]
    + [(name, np.float64) for name in ("budget", "paid", "earned", "step_size", "least_surplus")]
)
_CURSOR = np.dtype(
    [(name, np.int64) for name in ("depth", "shared_nodes", "share", "shares", "nodes")]
    + [(name, np.float64) for name in ("target", "charge", "found", "effort")]
)


class Tree(NamedTuple):
    """One row for each depth, and a stack of `entries`. `rest` is the noise and all but the `best` signal."""

    cursor: Array
    node: Array
    best: Singles
    rest: Singles
    weight: Indices
    price: Indices
    option: Indices
    alive: Bools
    cost: Floats
    usage: Floats
    reach: Floats
    first: Ints
    last: Ints
    entries: Unsigned


class TreeSearch:
    """One of `shares` copies that search a tree between them."""

    def __init__(
        self, problem: PowerProblem, signals: Signals, options: Options, share: int = 0, shares: int = 1
    ) -> None:
        self._signals, self._options, self._least = signals, options, problem.least_levels
        self._base_cost = problem.cost_of(self._least)
        rows, points = len(options.site), len(signals.weight)
        singles = np.zeros((2, points), np.float32)
        self._scratch = Scratch(np.zeros(rows), np.zeros(rows), singles[0], singles[1])
        self._tree = tree = _blank_tree(min(len(problem.sites), _MOST_DEPTH) + 2, options, points)
        tree.cursor["share"], tree.cursor["shares"] = share, shares
        tree.node[0]["rows"], tree.option[0], tree.alive[0] = rows, np.arange(rows), True
        tree.weight[0], tree.price[: _ROOT + 1], tree.rest[_ROOT] = signals.weight, signals.weight // 2, 1
        for site in np.flatnonzero(problem.required):
            _switch_on(tree, _ROOT, _ROOT, signals.gain[site], problem.watts[self._least[site]], 0.0)

    @property
    def nodes(self) -> int:
        return int(self._tree.cursor["nodes"][0])

    @property
    def effort(self) -> int:
        return int(self._tree.cursor["effort"][0])

    @property
    def target(self) -> float:
        return float(self._tree.cursor["target"][0])

    @property
    def found(self) -> float:
        """Under a charge, about the most that a plan has earned."""
        return float(self._tree.cursor["found"][0])

    def root_prices(self) -> Indices:
        """What the last search learnt, for `restart`."""
        return np.array(self._tree.price[_ROOT])

    def restart(self, budget: float, prices: Indices) -> None:
        """Copies that share a tree must be given the same arguments."""
        tree = self._tree
        tree.cursor["depth"], tree.cursor["shared_nodes"], tree.price[0] = _ROOT, 0, prices
        tree.node[_ROOT]["budget"] = max(budget - self._base_cost, 0) + 1e-10 * budget
        tree.node[_ROOT]["rows"], tree.cursor["target"] = -1, self._signals.target

    def restart_charged(self, charge: float, target: float, prices: Indices) -> None:
        """Once this search is exhausted, every plan earns less than `target` then is."""
        self.restart(np.inf, prices)
        self._tree.cursor["charge"], self._tree.cursor["target"] = charge, target

    def advance(self, effort: int) -> int:
        """Search for about so many elementary steps, and say why it stopped."""
        return _advance(self._signals, self._options, self._tree, self._scratch, effort)

    def candidate(self) -> Indices:
        """The levels at the current node, which may meet the target: only the evaluator can tell."""
        chosen = self._tree.node["option"][_ROOT + 1 : self._tree.cursor["depth"][0] + 1]
        levels = self._least.copy()
        levels[self._options.site[chosen]] = self._options.level[chosen]
        return levels


def _blank_tree(depths: int, options: Options, points: int) -> Tree:
    """Most of this memory is never touched, and so never really taken."""
    rows, entries = len(options.site), len(options.point)
    return Tree(
        cursor=np.zeros(1, _CURSOR),
        node=np.zeros(depths, _NODE),
        best=np.zeros((depths, points), np.float32),
        rest=np.zeros((depths, points), np.float32),
        weight=np.zeros((depths, points), np.int32),
        price=np.zeros((depths, points), np.int32),
        option=np.zeros((depths, rows), np.int32),
        alive=np.zeros((depths, rows), np.bool_),
        cost=np.zeros((depths, rows)),
        usage=np.zeros((depths, rows)),
        reach=np.zeros((depths, rows)),
        first=np.zeros((depths, rows), np.int64),
        last=np.zeros((depths, rows), np.int64),
        entries=np.zeros(entries + min(entries * depths, _SPARE_ENTRIES), np.uint32),
    )


@lean_kernel
def _switch_on(tree: Tree, parent: int, depth: int, gain: Singles, watts: float, base_watts: float) -> None:
    now, before = np.float32(watts), np.float32(base_watts)
    old_best, old_rest, best, rest = tree.best[parent], tree.rest[parent], tree.best[depth], tree.rest[depth]
    for point in range(len(gain)):
        signal, strongest = gain[point] * now, old_best[point]
        rest[point] = old_rest[point] + (min(strongest, signal) - gain[point] * before)
        best[point] = max(strongest, signal)


@inner_kernel
def _cover(tree: Tree, depth: int) -> Cover:
    rows = tree.node[depth]["rows"]
    alive, cost = tree.alive[depth, :rows], tree.cost[depth, :rows]
    first, last, usage, reach = tree.first[depth], tree.last[depth], tree.usage[depth], tree.reach[depth]
    weight, price, charge = tree.weight[depth], tree.price[depth], tree.cursor[0]["charge"]
    return Cover(first, last, tree.entries, alive, cost, usage, reach, weight, price, charge)


@inner_kernel
def _mark_failing(signals: Signals, tree: Tree, depth: int, need: Singles) -> int:
    """Failing testpoints get their weight, their parent's price and the signal that they `need`.

    Returns the weight of the others.
    """
    threshold, covered = np.float32(signals.threshold * LENIENCE), np.int32(0)
    best, rest, weight, price = tree.best[depth], tree.rest[depth], tree.weight[depth], tree.price[depth]
    whole, old_weight, old_price = signals.weight, tree.weight[depth - 1], tree.price[depth - 1]
    for at in range(len(best)):
        fails = best[at] < threshold * rest[at]
        need[at] = threshold * (best[at] + rest[at]) if fails else np.float32(np.inf)
        weight[at] = whole[at] * fails
        covered = np.int32(covered + whole[at] - weight[at])
    for at in range(len(best)):
        price[at] = min(old_price[at] + (old_weight[at] == 0) * (weight[at] // 2), weight[at])
    return int(covered)


@inner_kernel
def _list_served(
    options: Options, option: int, weaker: float, watts: float, need: Singles, served: Unsigned
) -> int:
    """List the testpoints that the option's site serves with `watts`, but not with `weaker`.

    It tests a word's worth before storing any, as a store to an unknown place holds up the loads after it.
    """
    count, low, high = 0, np.float32(weaker), np.float32(watts)
    for first in range(options.first[option], options.last[option], _WORD):
        last, passed = min(first + _WORD, options.last[option]), np.uint64(0)
        points, gains = options.point[first:last], options.gain[first:last]
        for at in range(len(points)):
            least = need[points[at]]
            passed |= np.uint64((gains[at] * high >= least) & (gains[at] * low < least)) << np.uint64(at)
        while passed:
            served[count] = points[trailing_zeros(passed)]
            passed &= passed - np.uint64(1)
            count += 1
    return count


@inner_kernel
def _inherit_options(signals: Signals, options: Options, tree: Tree, depth: int, need: Singles) -> int:
    """List the parent's options that are still open, and whom they serve. Returns the effort, or -1 if full.

    An upgraded site does not interfere with itself, hence the term in `base_watts`.
    """
    node, parent, rows, effort = tree.node[depth], tree.node[depth - 1], 0, 0
    taken = options.site[node["option"]] if depth > _ROOT else -1
    first, top, last_site, weaker = 0, parent["top"], -1, 0.0
    for row in range(parent["rows"]):
        option = tree.option[depth - 1, row]
        site, size = options.site[option], options.last[option] - options.first[option]
        if tree.alive[depth - 1, row] and options.cost[option] <= node["budget"] and site != taken:
            if site != last_site:
                first, last_site, weaker = top, site, 0.0
            if first + size > len(tree.entries):
                return -1
            watts = options.watts[option] + signals.threshold * options.base_watts[option]
            top += _list_served(options, option, weaker, watts, need, tree.entries[top:])
            tree.option[depth, rows], tree.cost[depth, rows] = option, options.cost[option]
            tree.first[depth, rows], tree.last[depth, rows] = first, top
            tree.alive[depth, rows], tree.usage[depth, rows] = True, 0
            rows, effort, weaker = rows + 1, effort + size, watts
    node["rows"], node["top"], node["branched"] = rows, top, False
    return effort


@inner_kernel
def _allow_steps(tree: Tree, depth: int, steps: int) -> None:
    """With room for just one more option, full prices give the exact answer at once."""
    node, cover, cheapest = tree.node[depth], _cover(tree, depth), np.inf
    for cost in cover.cost:
        cheapest = min(cheapest, cost)
    if node["budget"] < 2 * cheapest:
        for point in range(len(cover.price)):
            cover.price[point] = cover.weight[point]
        steps = 0
    node["steps_left"], node["step_size"], node["least_surplus"] = steps, _STEP_SIZE, np.inf


@inner_kernel
def _step_prices(tree: Tree, work: Scratch, depth: int, spare: float, rate: float) -> None:
    """Aim just below what would prune the node, and slow down whenever the bound fails to fall."""
    node, cover = tree.node[depth], _cover(tree, depth)
    if spare >= node["least_surplus"]:
        node["step_size"] *= _SLOWING
    fall = node["step_size"] * (spare + _OVERSHOOT * max(tree.cursor[0]["target"] - node["earned"], 0))
    soften(cover, work, node["budget"], rate, fall + 1)
    adjust_prices(cover, work, fall, node["least_surplus"] == np.inf)
    node["least_surplus"] = min(node["least_surplus"], spare)
    node["steps_left"] -= 1


@inner_kernel
def _branch(signals: Signals, options: Options, tree: Tree, depth: int, row: int) -> int:
    """Rule the option out here, and step down to the child that has it, if that is this copy's."""
    cursor, option = tree.cursor[0], tree.option[depth, row]
    tree.alive[depth, row] = False
    if depth + 1 == _SHARED_DEPTH:
        cursor["shared_nodes"] += 1
        if cursor["shared_nodes"] % cursor["shares"] != cursor["share"]:
            return depth
    child = tree.node[depth + 1]
    child["option"], child["rows"] = option, -1
    child["budget"] = tree.node[depth]["budget"] - options.cost[option]
    child["paid"] = tree.node[depth]["paid"] + cursor["charge"] * options.cost[option]
    gain = signals.gain[options.site[option]]
    _switch_on(tree, depth, depth + 1, gain, options.watts[option], options.base_watts[option])
    cursor["nodes"] += 1
    return depth + 1


@lean_kernel
def _advance(signals: Signals, options: Options, tree: Tree, work: Scratch, effort: int) -> int:
    cursor = tree.cursor[0]
    end = cursor["effort"] + effort
    while cursor["effort"] < end:
        depth = cursor["depth"]
        if depth < _ROOT:
            return EXHAUSTED
        node = tree.node[depth]
        if node["rows"] < 0:
            node["earned"] = _mark_failing(signals, tree, depth, work.slope) - node["paid"] + 0.5
            spent = _inherit_options(signals, options, tree, depth, work.slope)
            if spent < 0:
                return TOO_DEEP
            cursor["effort"] += spent
            _allow_steps(tree, depth, _ROOT_STEPS if depth == _ROOT else _FIRST_STEPS)
            if cursor["charge"] > 0:
                cursor["found"] = max(cursor["found"], node["earned"])
                cursor["target"] = max(cursor["target"], node["earned"] + 1)
            elif node["earned"] >= cursor["target"]:
                return CANDIDATE
        cover = _cover(tree, depth)
        cursor["effort"] += 2 * value_options(cover, work) + _POINT_EFFORT * len(signals.weight)
        cursor["effort"] += _ROW_EFFORT * node["rows"] + _NODE_EFFORT
        spare, rate = surplus(cover, work, node["budget"], cursor["target"] - node["earned"])
        if spare >= 0 and node["steps_left"] > 0:
            _step_prices(tree, work, depth, spare, rate)
            continue
        if spare >= 0 and not node["branched"]:
            node["branched"] = True
            note_reach(cover)
        row = most_needed(cover) if spare >= 0 else -1
        if row < 0:
            cursor["depth"] -= 1
        elif depth + 1 == len(tree.node):
            return TOO_DEEP
        else:
            cursor["depth"] = _branch(signals, options, tree, depth, row)
            _allow_steps(tree, depth, _LATER_STEPS)
    return PAUSED
