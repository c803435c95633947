"""The conflict graph among the sites that may be used: its cliques and its independent sets."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from ...arrays import Bools, Floats, Rows, group_rows
from ...compiled import kernel
from .problem import ClusterProblem


class ConflictGraph:
    """A site is `usable` unless it is forbidden or beside a required one. Neighbours come nearest first."""

    def __init__(self, problem: ClusterProblem) -> None:
        self.required, self.xy = problem.required, problem.sites.xy
        self.usable: Bools = ~problem.forbidden & ~problem.beside(problem.required)
        pairs = problem.conflicts
        self.edges = edges = pairs.where(self.usable[pairs.first] & self.usable[pairs.second])
        order = np.argsort(np.tile(edges.metres, 2), kind="stable")
        one, other = np.concatenate([edges.first, edges.second]), np.concatenate([edges.second, edges.first])
        self.neighbours = group_rows(one[order], other[order], len(self.usable))

    def beside(self, site: int) -> np.ndarray:
        return self.neighbours.item[self.neighbours.start[site] : self.neighbours.start[site + 1]]

    def independent_set(self, preferred: Iterable[int]) -> Bools:
        """The required sites, and then each of the preferred that conflicts with none before it."""
        active, free = self.required.copy(), self.usable.copy()
        for site in preferred:
            if free[site]:
                active[site], free[self.beside(site)] = True, False
        return active

    def best_first(self, merit: Floats) -> Bools:
        return self.independent_set(np.argsort(-merit, kind="stable").tolist())

    def filled(self, active: Bools) -> Bools:
        """A maximal independent set that holds the given one."""
        return self.best_first(active.astype(np.float64))

    def minimum_degree_set(self) -> Bools:
        """Step 1 of the paper's Algorithm III.1: take a site of least degree, and remove its neighbours."""
        left, degree, taken = self.usable.copy(), np.diff(self.neighbours.start), []
        while left.any():
            site = int(np.flatnonzero(left)[degree[left].argmin()])
            taken.append(site)
            for gone in (site, *self.beside(site)[left[self.beside(site)]]):
                left[gone] = False
                degree[self.beside(gone)] -= 1
        return self.independent_set(taken)

    def cliques(self) -> sparse.csr_matrix:
        """Maximal cliques that hold every edge, one to a row."""
        start, site = _cover_edges(self.neighbours, np.ascontiguousarray(self.xy))
        return sparse.csr_matrix((np.ones(len(site)), site, start), shape=(len(start) - 1, len(self.usable)))


@kernel
def _cover_edges(neighbours: Rows, xy: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Grow a clique outwards from the middle of each edge that none holds yet, longest edges first."""
    count = len(xy)
    linked = np.zeros((count, count // 4 + 1), np.uint8)  # Two bits a pair: an edge, and in a clique.
    for site in range(count):
        for other in neighbours.item[neighbours.start[site] : neighbours.start[site + 1]]:
            linked[site, other >> 2] |= 1 << (2 * (other & 3))
    start, members = [0], [0][:0]
    for site in range(count):
        around = neighbours.item[neighbours.start[site] : neighbours.start[site + 1]]
        distance = np.empty(len(around))
        for other in around[::-1]:
            if linked[site, other >> 2] >> (2 * (other & 3)) & 2:
                continue
            x, y = (xy[site, 0] + xy[other, 0]) / 2, (xy[site, 1] + xy[other, 1]) / 2
            for place in range(len(around)):
                distance[place] = (xy[around[place], 0] - x) ** 2 + (xy[around[place], 1] - y) ** 2
            members.append(site)
            members.append(other)
            for place in np.argsort(distance):
                joins = True
                for member in range(start[-1], len(members)):
                    if not linked[around[place], members[member] >> 2] >> (2 * (members[member] & 3)) & 1:
                        joins = False
                        break
                if joins:
                    members.append(around[place])
            for one in members[start[-1] :]:
                for two in members[start[-1] :]:
                    linked[one, two >> 2] |= 2 << (2 * (two & 3))
            start.append(len(members))
    return np.array(start), np.array(members)
