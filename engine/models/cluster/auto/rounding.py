"""Plans from the `regions`, which see the packing of a whole town where annealing settles street by street.

A set of sites is judged by the estimate

    sum of value[s] - sum over its pairs of overlap[s, t],

where value[s] is what s serves alone, and the overlap is about what two sites lose by wanting the same
users. Sites that the regions favour get a growing bonus, until the regions agree on one set.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ....arrays import Bools
from ....search.stop import Stop
from ..cells import blank_cells
from ..incumbent import Incumbent
from .lagrange import Knapsacks
from .regions import Regions

_TEMPERATURE, _BONUS, _NOISE = 0.015, 0.001, 0.015  # As shares of a site's mean value.
_BONUS_GROWTH, _MEMORY = 0.06, 0.3  # In each sweep; and the last sweep's part in the usage that overlaps.
_SWEEPS_PER_SET, _UNDECIDED = 3, 0.5  # The regions agree when the sites' variances sum to less than this.
_MOST_TERMS = 100_000_000  # Of the overlaps, which are otherwise left out.


def _overlaps(best: Incumbent) -> sparse.csr_matrix:
    """Sums, over the users, the geometric mean of their surplus (see `cells`) at two sites on their own."""
    reach, sites = best.reach, len(best.graph.usable)
    site = np.repeat(np.arange(sites), np.diff(reach.start))
    surplus = reach.weight[reach.user] - blank_cells(reach).price[site] * reach.load
    wanted = surplus > 0
    wanted &= np.square(np.bincount(reach.user[wanted])).sum() <= _MOST_TERMS
    roots = sparse.csr_matrix(
        (np.sqrt(surplus[wanted]), (site[wanted], reach.user[wanted])), shape=(sites, len(reach.weight))
    )
    return sparse.csr_matrix(roots @ roots.T)


class Rounding:
    def __init__(self, best: Incumbent) -> None:
        self._best, self._random = best, np.random.default_rng(best.run.seed)
        (start, item), sites = best.graph.neighbours, len(best.graph.usable)
        self._conflicts = sparse.csr_matrix((np.ones(len(item), np.bool_), item, start), shape=(sites, sites))
        overlaps = _overlaps(best)
        self._overlaps = overlaps - overlaps.multiply(self._conflicts) - sparse.diags(overlaps.diagonal())
        self._value = Knapsacks(best).site_values(np.zeros(len(best.reach.weight)), np.zeros(sites))
        self._unit = float(self._value[best.graph.usable].mean())
        self._elite = best.graph.filled(best.solution.active)

    def round(self, regions: Regions, sweeps: int, stop: Stop) -> None:
        """Offer the sets that improve on the best estimate so far."""
        best, usage = self._best, np.zeros(len(self._value))
        bonus = self._random.normal(0, _NOISE, len(usage))
        for sweep in range(sweeps):
            if best.settled or stop():
                return
            regions.bound(
                self._value - self._overlaps @ usage + self._unit * bonus, self._unit * _TEMPERATURE
            )
            usage += _MEMORY * (regions.usage - usage)
            bonus += _BONUS * (1 + _BONUS_GROWTH * sweep) * regions.usage
            if sweep % _SWEEPS_PER_SET == 0:
                self._combine(best.graph.filled(regions.best_set(best.graph.neighbours)))
                if usage @ (1 - usage) < _UNDECIDED:
                    break
        self._combine(best.graph.filled(best.solution.active))

    def _estimate(self, active: Bools) -> float:
        return float((self._value - self._overlaps @ active / 2) @ active)

    def _combine(self, other: Bools) -> None:
        """Where two sets differ, each connected part of the conflict graph can come from either one."""
        differing, before = np.flatnonzero(self._elite != other), self._estimate(self._elite)
        count, part = connected_components(self._conflicts[differing][:, differing], directed=False)
        most = before
        for number in range(count):
            trial = self._elite.copy()
            trial[differing[part == number]] ^= True
            if (estimate := self._estimate(trial)) > most:
                self._elite, most = trial, estimate
        if most > before:
            self._best.assign(self._elite)
