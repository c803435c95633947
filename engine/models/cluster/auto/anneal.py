"""Compiled simulated annealing over the independent sets.

A step switches one site on, its neighbours off, and whatever that frees on. The users of the changed sites
and of a few sites around them are then priced and attached afresh, so its cost hardly grows with the city.
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Array, Bools, Floats, Indices, Ints, Rows
from ....compiled import inner_kernel, lean_kernel
from ....search.random import below, random_state, uniform
from ..cells import Cells, Reach, attach, balance, blank_cells
from ..incumbent import Incumbent
from ..problem import NOBODY, Cluster

_AROUND = 5  # Unchanged sites that are attached afresh too, so that users can move between them.
_LEAST_BLUR = 0.3  # Their squared distances are scaled at random by this to 1 more, to vary the choice.
_ROUNDS, _LEAST_STRIDE, _MORE_STRIDE = 2, 0.05, 0.3  # Prices carry over, so a step only nudges them.
_HOT, _COLD = 0.3, 0.02  # Temperatures, as shares of what one site serves.
_STEPS_PER_SITE, _CYCLE_GROWTH = 15, 1.6  # The first cooling is quick, and each is longer than the last.
_POLISHING, _CLEAR_LEAD = 0.6, 1e-9  # A better plan from elsewhere is taken up this far into a cooling.
_STEP_EFFORT, _ENTRY_EFFORT = 2000, 10 * (_ROUNDS + 4)  # A step's fixed work, and that for each entry redone.

_STATE = np.dtype([(name, np.float64) for name in ("value", "peak", "cooled", "cycles", "active")])


class Selection(NamedTuple):
    """`movable` lists the usable sites, and `blockers` counts each site's active neighbours."""

    neighbours: Rows
    xy: Floats
    movable: Ints
    active: Bools
    blockers: Indices


class Chain(NamedTuple):
    """`flipped`, `freed` and the `old_` arrays record a step, so that it can be undone."""

    state: Array
    random: Array
    flipped: Ints
    touched: Ints
    freed: Ints
    old_server: Indices
    old_extent: Ints
    old_price: Floats
    distance: Floats
    peak_server: Indices


class Annealer:
    def __init__(self, best: Incumbent, *seed: int) -> None:
        graph, reach = best.graph, best.reach
        sites, users = len(graph.usable), len(reach.weight)
        self._best, self._cells = best, blank_cells(reach)
        movable, xy = np.flatnonzero(graph.usable), np.ascontiguousarray(graph.xy)
        active, blockers = np.zeros(sites, np.bool_), np.zeros(sites, np.int32)
        self._selection = Selection(graph.neighbours, xy, movable, active, blockers)
        self._chain = Chain(
            state=np.zeros(1, _STATE),
            random=random_state(*seed),
            flipped=np.zeros(2 * sites, np.int64),
            touched=np.zeros(sites, np.int64),
            freed=np.zeros(users, np.int64),
            old_server=np.zeros(users, np.int32),
            old_extent=np.zeros(sites, np.int64),
            old_price=np.zeros(sites),
            distance=np.zeros(sites),
            peak_server=np.zeros(users, np.int32),
        )
        self._move_to(best.solution)

    def advance(self, effort: int) -> None:
        """Search for about so many elementary steps, and offer the best plan seen."""
        chain, best = self._chain, self._best
        if best.value > chain.state["peak"][0] * (1 + _CLEAR_LEAD):
            self._move_to(best.solution)
            chain.state["cooled"] = _POLISHING
        before = chain.state["peak"][0]
        _advance(best.reach, self._cells, self._selection, chain, effort)
        if chain.state["peak"][0] > before:
            best.offer(best.graph.usable, chain.peak_server)  # Only the sites with users stay on.

    def _move_to(self, cluster: Cluster) -> None:
        selection, graph, reach = self._selection, self._best.graph, self._best.reach
        selection.active[:], selection.blockers[:] = graph.filled(cluster.active), 0
        for site in np.flatnonzero(selection.active).tolist():
            selection.blockers[graph.beside(site)] += 1
        self._cells.server[:] = self._chain.peak_server[:] = cluster.server
        self._cells.extent[:] = reach.start[1:]
        state = self._chain.state[0]
        state["value"] = state["peak"] = reach.weight[cluster.server != NOBODY].sum()
        state["active"] = selection.active.sum()


@inner_kernel
def _flip(selection: Selection, site: int) -> None:
    selection.active[site] = not selection.active[site]
    start, item = selection.neighbours
    change = 1 if selection.active[site] else -1
    for other in item[start[site] : start[site + 1]]:
        selection.blockers[other] += change


@inner_kernel
def _pick(selection: Selection, chain: Chain) -> int:
    """A random site, less often the more active sites it would displace."""
    while True:
        site = selection.movable[below(chain.random, len(selection.movable))]
        if uniform(chain.random) < 0.5 ** (selection.blockers[site] - 1):
            return int(site)


@inner_kernel
def _switch_on(selection: Selection, chain: Chain, site: int) -> int:
    """Keep the set independent and maximal. Returns how many sites were flipped."""
    (start, item), count = selection.neighbours, 0
    if not selection.active[site]:
        for other in item[start[site] : start[site + 1]]:
            if selection.active[other]:
                chain.flipped[count] = other
                count += 1
        chain.flipped[count] = site
        count += 1
    for changed in chain.flipped[:count]:
        _flip(selection, changed)
    for closed in chain.flipped[: max(count - 1, 0)]:
        while True:
            pick, free = -1, 0
            for other in item[start[closed] : start[closed + 1]]:
                if selection.blockers[other] == 0 and not selection.active[other]:
                    free += 1
                    pick = other if below(chain.random, free) == 0 else pick
            if pick < 0:
                break
            _flip(selection, pick)
            chain.flipped[count] = pick
            count += 1
    return count


@inner_kernel
def _sites_to_redo(selection: Selection, chain: Chain, site: int, flips: int) -> int:
    """List the sites just switched on, and other active ones that are roughly the nearest."""
    count, others, touched, distance, xy = 0, 0, chain.touched, chain.distance, selection.xy
    for changed in chain.flipped[:flips]:
        if selection.active[changed]:
            touched[count], selection.active[changed] = changed, False
            count += 1
    for other in selection.movable:
        if selection.active[other]:
            east, north = xy[other, 0] - xy[site, 0], xy[other, 1] - xy[site, 1]
            far, place = (east**2 + north**2) * (_LEAST_BLUR + uniform(chain.random)), others
            while place > 0 and distance[place - 1] > far:
                distance[place], touched[count + place] = distance[place - 1], touched[count + place - 1]
                place -= 1
            distance[place], touched[count + place] = far, other
            others = min(others + 1, _AROUND)
    for changed in touched[:count]:
        selection.active[changed] = True
    return count + others


@inner_kernel
def _release(reach: Reach, cells: Cells, chain: Chain, sites: Ints, count: int) -> tuple[int, float]:
    """Free the sites' users, and list them after the first `count` unless that is -1.

    Returns the new count and the weight freed.
    """
    weight = 0.0
    for site in sites:
        for user in reach.user[reach.start[site] : cells.extent[site]]:
            if cells.server[user] == site:
                cells.server[user], weight = NOBODY, weight + reach.weight[user]
                if count >= 0:
                    chain.freed[count], chain.old_server[count] = user, site
                    count += 1
    return count, weight


@inner_kernel
def _temperature(chain: Chain, movable: int) -> float:
    """Cools over ever longer cycles, on the scale of what one site serves."""
    state = chain.state[0]
    state["cooled"] += 1 / (_STEPS_PER_SITE * movable * _CYCLE_GROWTH ** state["cycles"])
    if state["cooled"] >= 1:
        state["cooled"], state["cycles"] = 0, state["cycles"] + 1
    return float(state["value"] / state["active"] * _HOT * (_COLD / _HOT) ** state["cooled"])


@lean_kernel
def _advance(reach: Reach, cells: Cells, selection: Selection, chain: Chain, effort: int) -> None:
    state = chain.state[0]
    while effort > 0:
        site = _pick(selection, chain)
        flips = _switch_on(selection, chain, site)
        redone = chain.touched[: _sites_to_redo(selection, chain, site, flips)]
        freed, lost = _release(reach, cells, chain, chain.flipped[:flips], 0)
        freed, moved = _release(reach, cells, chain, redone, freed)
        for other in redone:
            chain.old_extent[other], chain.old_price[other] = cells.extent[other], cells.price[other]
        balance(reach, cells, redone, _ROUNDS, _LEAST_STRIDE + _MORE_STRIDE * uniform(chain.random))
        change = attach(reach, cells, redone) - lost - moved
        effort -= _STEP_EFFORT + len(selection.movable)
        for other in redone:
            effort -= _ENTRY_EFFORT * (cells.extent[other] - reach.start[other])
        if change >= _temperature(chain, len(selection.movable)) * math.log(1 - uniform(chain.random)):
            state["value"] += change
            if state["value"] > state["peak"] * (1 + 1e-12):
                state["peak"] = state["value"]
                for user in range(len(cells.server)):
                    chain.peak_server[user] = cells.server[user]
            continue
        _release(reach, cells, chain, redone, -1)
        for other in redone:
            cells.extent[other], cells.price[other] = chain.old_extent[other], chain.old_price[other]
        for place in range(freed):
            cells.server[chain.freed[place]] = chain.old_server[place]
        for changed in chain.flipped[:flips]:
            _flip(selection, changed)
