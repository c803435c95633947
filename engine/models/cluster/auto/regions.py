"""A bound on the best independent set, from overlapping regions that are each solved exactly.

Split each site's value (see `lagrange`) in any way among the regions that hold it, so that
value[s] = sum over r of part[r, s]. An independent set is independent within every region, so

    its value <= sum over r of the best independent set of region r, with sites worth part[r, s].

That sees the gaps that are left between several neighbouring cells, which no clique does. Each best set is
the longest path in the region's `diagram`. To find a good split, every path is given a chance in proportion
to exp(its length / temperature), and each site's parts are set so that its regions agree on the odds of its
being on. This is coordinate descent on a smooth form of the bound, which nears the bound as it cools.
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Indices, Ints, Rows
from ....compiled import inner_kernel, lean_kernel
from .diagram import Diagram

_MOST_EXPONENT = 600  # Of a path's chance, which must fit a float.
_LEAST_CHANCE = 1e-12  # Of a site's being off, which is found by subtraction.
_MOST_SHIFT = 4.0  # Of a part at one visit, in temperatures.


class Diagrams(NamedTuple):
    """All the regions' nodes. A slot is a site in a region, and decides it at nodes `first[slot]:last[slot]`.

    The slots of the i-th site of the sweep are `start[i]:start[i + 1]`.
    """

    start: Ints
    region: Ints
    first: Ints
    last: Ints
    root: Ints
    off: Indices
    on: Indices


class Chances(NamedTuple):
    """Sums over paths: those `before` and `after` each node, and the `total` of each region.

    By slot, `exponent` is the part over the temperature, and `through` sums the paths with the site on.
    `usage` is by site of the sweep.
    """

    before: Floats
    after: Floats
    total: Floats
    exponent: Floats
    through: Floats
    usage: Floats


class Regions:
    """The diagrams hold every site of the `sweep`, in order. `usage` is a site's chance of being on."""

    def __init__(self, sweep: Ints, diagrams: list[Diagram], sites: int) -> None:
        rank = np.zeros(sites, np.int64)
        rank[sweep] = np.arange(len(sweep))
        place = rank[np.concatenate([one.sites for one in diagrams])]
        order, sizes = np.argsort(place, kind="stable"), np.concatenate([one.sizes for one in diagrams])
        last, root = 1 + np.cumsum(sizes), np.cumsum([1, *(len(one.on) for one in diagrams)])
        off, on = np.zeros((2, root[-1]), np.int32)
        for one, first in zip(diagrams, root, strict=False):
            for joined, own in ((off, one.off), (on, one.on)):
                joined[first : first + len(own)] = np.where(own > 0, own + (first - 1), 0)
        region = np.repeat(np.arange(len(diagrams)), [len(one.sites) for one in diagrams])
        start = np.searchsorted(place[order], np.arange(len(sweep) + 1))
        self._diagrams = Diagrams(
            start, region[order], (last - sizes)[order], last[order], root[:-1], off, on
        )
        lengths = len(on), len(on), len(diagrams), len(place), len(place), len(sweep)
        self._chances = Chances(*map(np.zeros, lengths))
        self._sweep, self._site, self._part = sweep, sweep[place[order]], np.zeros(len(place))
        self.usage = np.zeros(sites)

    def bound(self, site_value: Floats, temperature: float) -> float:
        """Share out any change in the values, bound them, and improve the split by a sweep there and back."""
        diagrams, chances, site, sites = self._diagrams, self._chances, self._site, len(site_value)
        self._part += (site_value - np.bincount(site, self._part, sites))[site] / np.bincount(site)[site]
        _longest_paths(diagrams, self._part, chances.after)
        longest = chances.after[diagrams.root]
        temperature = max(temperature, longest.max() / _MOST_EXPONENT)
        chances.exponent[:] = self._part / temperature
        _agree(diagrams, chances)
        if np.isfinite(chances.exponent).all():
            self._part, self.usage[self._sweep] = chances.exponent * temperature, chances.usage
        return float(longest.sum())

    def best_set(self, neighbours: Rows) -> Bools:
        """An independent set on which the regions nearly agree."""
        active, length = np.zeros(len(self.usage), np.bool_), self._chances.after
        _longest_paths(self._diagrams, self._part, length)
        _follow(
            self._diagrams, self._part, length, neighbours, self._sweep, self._diagrams.root.copy(), active
        )
        return active


@lean_kernel
def _longest_paths(diagrams: Diagrams, part: Floats, length: Floats) -> None:
    length[0] = 0
    for slot in range(len(part) - 1, -1, -1):
        first, last, worth = diagrams.first[slot], diagrams.last[slot], part[slot]
        off, on, here = diagrams.off[first:last], diagrams.on[first:last], length[first:last]
        for node in range(len(here)):
            here[node] = max(length[np.uint32(off[node])], worth + length[np.uint32(on[node])])


@inner_kernel
def _sum_after(diagrams: Diagrams, chances: Chances, slot: int) -> None:
    first, last, after = diagrams.first[slot], diagrams.last[slot], chances.after
    factor = math.exp(chances.exponent[slot])
    off, on, here = diagrams.off[first:last], diagrams.on[first:last], after[first:last]
    for node in range(len(here)):
        here[node] = after[np.uint32(off[node])] + factor * after[np.uint32(on[node])]


@inner_kernel
def _sum_before(diagrams: Diagrams, chances: Chances, slot: int) -> None:
    first, last, before = diagrams.first[slot], diagrams.last[slot], chances.before
    factor = math.exp(chances.exponent[slot])
    off, on, here = diagrams.off[first:last], diagrams.on[first:last], before[first:last]
    for node in range(len(here)):
        before[np.uint32(off[node])] += here[node]
        before[np.uint32(on[node])] += factor * here[node]


@inner_kernel
def _log_odds(chances: Chances, slot: int, region: int) -> float:
    chance = chances.through[slot] / chances.total[region]
    return math.log(max(chance, _LEAST_CHANCE**2) / max(1 - chance, _LEAST_CHANCE))


@inner_kernel
def _agree_on(diagrams: Diagrams, chances: Chances, site: int) -> None:
    """Move value among a site's parts until its regions all give it their mean log odds."""
    slots, after = range(diagrams.start[site], diagrams.start[site + 1]), chances.after
    mean, widest = 0.0, _MOST_SHIFT
    for slot in slots:
        first, last, paths = diagrams.first[slot], diagrams.last[slot], 0.0
        on, before = diagrams.on[first:last], chances.before[first:last]
        for node in range(len(on)):
            paths += before[node] * after[np.uint32(on[node])]
        chances.through[slot] = paths * math.exp(chances.exponent[slot])
        mean += _log_odds(chances, slot, diagrams.region[slot]) / len(slots)
    for slot in slots:
        widest = max(widest, abs(mean - _log_odds(chances, slot, diagrams.region[slot])))
    for slot in slots:
        region = diagrams.region[slot]
        shift = (mean - _log_odds(chances, slot, region)) * _MOST_SHIFT / widest
        without = max(chances.total[region] - chances.through[slot], _LEAST_CHANCE * chances.total[region])
        chances.total[region] = without + chances.through[slot] * math.exp(shift)
        chances.exponent[slot] += shift
    chances.usage[site] = 1 / (1 + math.exp(-mean))


@lean_kernel
def _agree(diagrams: Diagrams, chances: Chances) -> None:
    start = diagrams.start
    chances.before[:], chances.after[0] = 0, 1
    for slot in range(start[-1] - 1, -1, -1):
        _sum_after(diagrams, chances, slot)
    for region, root in enumerate(diagrams.root):
        chances.before[root], chances.total[region] = 1, chances.after[root]
    for site in range(len(start) - 1):
        _agree_on(diagrams, chances, site)
        for slot in range(start[site], start[site + 1]):
            _sum_before(diagrams, chances, slot)
    for site in range(len(start) - 2, -1, -1):
        _agree_on(diagrams, chances, site)
        for slot in range(start[site], start[site + 1]):
            _sum_after(diagrams, chances, slot)


@lean_kernel
def _follow(
    diagrams: Diagrams, part: Floats, length: Floats, neighbours: Rows, sweep: Ints, at: Ints, active: Bools
) -> None:
    """Switch on each free site of the sweep if, after the choices before it, that lengthens the paths."""
    for place, site in enumerate(sweep):
        slots, gain = range(diagrams.start[place], diagrams.start[place + 1]), 0.0
        for slot in slots:
            node = at[diagrams.region[slot]]
            gain += part[slot] + length[diagrams.on[node]] - length[diagrams.off[node]]
        active[site] = gain > 0
        for other in neighbours.item[neighbours.start[site] : neighbours.start[site + 1]]:
            active[site] &= not active[other]
        for slot in slots:
            node = at[diagrams.region[slot]]
            if diagrams.first[slot] <= node < diagrams.last[slot]:
                at[diagrams.region[slot]] = diagrams.on[node] if active[site] else diagrams.off[node]
