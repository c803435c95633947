"""Cliques of poles that are all too close to each other for LTE, so that each has at most one such cell."""

import numpy as np
from scipy import sparse

from ....arrays import Floats, Ints, Rows
from ....compiled import kernel
from ....graphs.radius import pairs_within
from ..network import Network
from ..solution import LTE

_LEAST_EXCESS = 0.03  # Of a cell.
_IN_USE = 0.05  # A pole with less LTE than this starts no clique.


def lte_cliques(network: Network) -> sparse.csr_matrix:
    """Rows of the poles in discs on a grid."""
    spacing_m = network.settings.access.lte_spacing_m
    poles = np.flatnonzero(network.pole["may_equip"][:, LTE])
    xy, pitch = network.xy[poles], max(spacing_m / 3, 1e-3)
    corners = np.floor(xy / pitch)[:, None] + np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
    centres = np.unique(corners.reshape(-1, 2), axis=0) * pitch
    near = pairs_within(centres, xy, spacing_m / 2 - 1e-3)
    shape = len(centres), len(network.graph.site)
    cliques = sparse.csr_matrix((np.ones(len(near.first)), (near.first, poles[near.second])), shape=shape)
    return cliques[np.diff(cliques.indptr) > 1]


def broken_cliques(network: Network, cells: Floats) -> sparse.csr_matrix:
    """Maximal cliques that hold more than one of the relaxation's LTE `cells`, which are by site."""
    rows = set()
    for seed in np.flatnonzero(cells[: network.pole_count] > _IN_USE).tolist():
        members = _grow(network.graph.lte_conflicts, cells, seed)
        if cells[members].sum() > 1 + _LEAST_EXCESS:
            rows.add(tuple(np.sort(members).tolist()))
    cliques = sorted(rows)
    start, poles = np.cumsum([0, *map(len, cliques)]), [pole for clique in cliques for pole in clique]
    return sparse.csr_matrix((np.ones(len(poles)), poles, start), shape=(len(cliques), len(cells)))


@kernel
def _grow(conflicts: Rows, cells: Floats, seed: int) -> Ints:
    """Keep adding the pole with the most LTE among those that conflict with every member."""
    members = np.empty(conflicts.start[seed + 1] - conflicts.start[seed] + 1, np.int64)
    agreed, count, pole = np.zeros(len(cells), np.int32), 0, seed
    while pole >= 0:
        members[count], count, last, pole = pole, count + 1, pole, -1
        for other in conflicts.item[conflicts.start[last] : conflicts.start[last + 1]]:
            agreed[other] += 1
            if agreed[other] == count and (pole < 0 or cells[other] > cells[pole]):
                pole = other
    return members[:count]
