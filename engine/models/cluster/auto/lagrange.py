"""The Lagrangian bound: multipliers on the users, and prices on the cliques of the conflict graph.

Relaxing rows (3) of `problem` with any multiplier[u] >= 0 leaves one `knapsack` for each site, and

    a plan's weight <= sum of multiplier[u] + sum of value[s] over its active sites.

A clique holds at most one active site. So with any price[c] >= 0 on any set of cliques, that last sum is

    <= sum of price[c] + sum over usable sites of max(value[s] - the prices of its cliques, 0).

`regions` bounds the same sum more tightly, and takes longer.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ....arrays import Floats
from ....search.stop import Stop
from ..incumbent import Incumbent
from .knapsack import site_values
from .regions import Regions

_INNER_STEPS = 12  # Of the prices, for each step of the multipliers.
_FIRST_STEP, _DECAY = 0.1, 0.02  # A step as a share of a user's weight, and the part of it left at the end.
_REFINING_STEP, _REFINING_DECAY = 0.05, 0.1  # The same, for multipliers that are nearly right.
_HOT, _COLD = 0.03, 0.002  # The regions' temperatures, as shares of a site's mean value.
_STEEPEST = 2  # A user whom many sites take would otherwise jump to its full weight.


class Knapsacks:
    """Turns multipliers into each site's value."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._rates = best, np.zeros(len(best.graph.usable))
        self.taken = np.zeros(len(best.reach.weight))

    def site_values(self, multiplier: Floats, usage: Floats) -> Floats:
        values = site_values(self._best.reach, multiplier, self._rates, usage, self.taken)
        return values * self._best.graph.usable

    def stepped(self, multiplier: Floats, step: float) -> Floats:
        """Raise the multipliers of users that several sites took, and lower the others."""
        weight = self._best.reach.weight
        return np.clip(multiplier + step * weight * np.minimum(self.taken - 1, _STEEPEST), 0, weight)


class Packing:
    """The linear program of the best independent set, tracked by primal-dual steps as the values move."""

    def __init__(self, cliques: sparse.csr_matrix, usage: Floats) -> None:
        self._cliques, self._transposed = cliques, cliques.T.tocsr()
        self.usage, self._price = usage, np.zeros(cliques.shape[0])
        self._site_step = 1 / np.maximum(np.diff(self._transposed.indptr), 1)
        self._clique_step = 1 / np.diff(cliques.indptr)

    def bound(self, site_value: Floats) -> float:
        scale = max(float(site_value.mean()), 1e-12)
        for _ in range(_INNER_STEPS):
            gain = site_value - self._transposed @ self._price
            moved = np.clip(self.usage + self._site_step / scale * gain, 0, 1)
            excess = self._cliques @ (2 * moved - self.usage) - 1
            self.usage, self._price = moved, np.maximum(self._price + self._clique_step * scale * excess, 0)
        return float(self._price.sum() + np.maximum(site_value - self._transposed @ self._price, 0).sum())


def _progress(best: Incumbent, steps: int, stop: Stop) -> Iterator[float]:
    """From 0 towards 1, by the steps or by the clock, whichever is further on."""
    for step in range(steps):
        if best.settled or stop():
            return
        yield max(step / steps, stop.elapsed() / max(stop.seconds, 1e-9))


def lower_the_bound(
    best: Incumbent, cliques: sparse.csr_matrix, multiplier: Floats, steps: int, stop: Stop
) -> Floats:
    """Bound by the cliques. Returns the best multipliers."""
    knapsacks, least, kept = Knapsacks(best), np.inf, multiplier
    packing = Packing(cliques, best.solution.active.astype(np.float64))
    for progress in _progress(best, steps, stop):
        bound = float(multiplier.sum()) + packing.bound(knapsacks.site_values(multiplier, packing.usage))
        if bound < least:
            least, kept = bound, multiplier
            best.limit(bound)
        multiplier = knapsacks.stepped(multiplier, _FIRST_STEP * _DECAY**progress)
    return kept


def bound_by_regions(best: Incumbent, regions: Regions, multiplier: Floats, steps: int, stop: Stop) -> Floats:
    """Returns the last multipliers."""
    knapsacks = Knapsacks(best)
    for step, progress in enumerate(_progress(best, steps, stop)):
        site_value = knapsacks.site_values(multiplier, regions.usage)
        unit = max(float(site_value[best.graph.usable].mean()), _COLD * best.reach.lightest)
        temperature = unit * _HOT * (_COLD / _HOT) ** progress
        best.limit(float(multiplier.sum()) + regions.bound(site_value, temperature))
        if step:  # The first has no usage yet.
            multiplier = knapsacks.stepped(multiplier, _REFINING_STEP * _REFINING_DECAY**progress)
    return multiplier
