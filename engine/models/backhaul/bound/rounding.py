"""Cuts which say that Wi-Fi cells come whole: mixed-integer rounding over a set of groups.

Without them the relaxation serves 130 Mbps with 1.3 cells of 100. Take a set S of groups with demand D, and
any U > 0, and write D = k U + r with k whole and 0 <= r < U. The function

    F(z) = (U - r) floor(z / U) + max(z mod U - r, 0)

is superadditive and never falls, so the traffic z_j that the cells take from S has sum_j F(z_j) <= F(D). Up
to the most m_j that cell j can take from S, F(z) >= s_j (z - r) with s_j = (U - r) / clip(m_j - r, U - r, U),
and also F(z) >= 0. So, with y_j = 1 for an installed cell, and for any shares 0 <= h_j <= 1,

    sum_j h_j s_j (z_j - r y_j) <= k (U - r)

The dual minimises over the shares too. Cells that reach the same groups form a *class*, and have one share.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....arrays import Array, Bools, Floats, Indices, Ints, Rows, group_rows, row_of_items
from ....compiled import inner_kernel, kernel, widen
from ..cells import cell_of, spans
from ..network import Network
from ..solution import WIFI

LARGEST_SET = 8
_MOST_GROUPS_IN_REACH = (
    12  # On average. Where cells gather many small groups, rounding gains next to nothing.
)
_IN_USE = 0.01  # Classes with less than this many cells in the relaxation are not looked at for a cut.
_LEAST_EXCESS = 0.03  # In units of U.

# `groups` is padded with -1. `unit` is U and `rest` is r.
CUT = np.dtype([("groups", "i8", LARGEST_SET), ("unit", "f8"), ("rest", "f8"), ("limit", "f8")])


class _Use(NamedTuple):
    """The relaxation's Wi-Fi: by class its `cells`, and by copy its `mbps`. The last three are work space."""

    demand: Floats
    capacity: float
    group_of: Indices
    class_of: Indices
    class_start: Ints
    copies: Rows
    mbps: Floats
    cells: Floats
    taken: Floats
    reach: Floats
    touched: Ints


@dataclass(frozen=True, eq=False)
class Cuts:
    """A *term* is a cut with one of its classes. `weights` has s_j for each term and each of its copies."""

    cut: Array
    of_term: Ints
    term_class: Ints
    weights: sparse.csr_matrix
    rest: Floats  # By term: s_j r.

    def excess(self, mbps: Floats, cells: Floats) -> Floats:
        """By term: s_j (z_j - r y_j), given the traffic of each copy and the cells of each class."""
        return np.asarray(self.weights @ mbps - self.rest * cells[self.term_class])


class Classes:
    """Each class has its own *copy* of each group in its reach. `items` lists groups, and then copies."""

    def __init__(self, network: Network) -> None:
        groups, self._demand = network.coverage.groups, network.coverage.group_mbps
        self._capacity = network.settings.access.wifi_mbps
        cells = cell_of(np.flatnonzero(network.pole["may_equip"][:, WIFI]), WIFI)
        if np.diff(groups.start)[cells].sum() > _MOST_GROUPS_IN_REACH * len(cells):
            cells = cells[:0]
        numbers: dict[bytes, int] = {}
        reach = (groups.item[groups.start[cell] : groups.start[cell + 1]].tobytes() for cell in cells)
        self.cells, self.of_cell = (
            cells,
            np.array([numbers.setdefault(key, len(numbers)) for key in reach], np.int64),
        )
        self.count = len(numbers)
        owner, pair = spans(groups, cells[np.unique(self.of_cell, return_index=True)[1]])
        self._copies = group_rows(owner, groups.item[pair], self.count)
        self.group_of_copy, self._class_of_copy = self._copies.item, row_of_items(self._copies)
        self.items = Rows(groups.start, groups.item.copy()) if len(cells) else groups
        self.items.item[spans(groups, cells)[1]] = len(self._demand) + spans(self._copies, self.of_cell)[1]

    def cuts(self, cut: Array) -> Cuts:
        """The terms are in the order of their cuts, and then of their classes."""
        row, place = np.nonzero(cut["groups"] >= 0)
        copies = np.arange(len(self.group_of_copy))
        which, at = spans(
            group_rows(self.group_of_copy, copies, len(self._demand)), cut["groups"][row, place]
        )
        copy = np.argsort(self.group_of_copy, kind="stable")[at]
        keys, term = np.unique(row[which] * self.count + self._class_of_copy[copy], return_inverse=True)
        of_term, term_class = np.divmod(keys, max(self.count, 1))
        most = np.minimum(np.bincount(term, self._demand[self.group_of_copy[copy]]), self._capacity)
        unit, rest = cut["unit"][of_term], cut["rest"][of_term]
        slope, used = (unit - rest) / np.clip(most - rest, unit - rest, unit), most > rest
        weights = sparse.csr_matrix((slope[term], (term, copy)), shape=(len(keys), len(copies)))
        return Cuts(cut, of_term[used], term_class[used], weights[used], (slope * rest)[used])

    def broken(self, mbps: Floats, cells: Floats) -> Array:
        """Cuts that this traffic of each copy, and cells of each class, break."""
        used = np.flatnonzero(cells[self._class_of_copy] > _IN_USE)
        use = _Use(
            self._demand,
            float(self._capacity),
            self.group_of_copy,
            self._class_of_copy,
            self._copies.start,
            group_rows(self.group_of_copy[used], used, len(self._demand)),
            mbps,
            cells,
            np.zeros(self.count),
            np.zeros(self.count),
            np.zeros(self.count, np.int64),
        )
        found = np.zeros((len(self._demand), LARGEST_SET), CUT)
        _grow_sets(use, found)
        found = found[found["unit"] > 0]
        found["groups"].sort(axis=1)
        return found[first_of_each(found)]


def first_of_each(cut: Array) -> Bools:
    """False for a cut that repeats an earlier one."""
    keys = np.column_stack([cut["groups"], cut["unit"].round(6)])
    return np.isin(np.arange(len(cut)), np.unique(keys, axis=0, return_index=True)[1])


@inner_kernel
def _best_unit(use: _Use, groups: Ints, size: int) -> tuple[float, float, float]:
    """For a set of groups: the greatest excess of a cut, in units of U, with that U and the demand."""
    count, demand = 0, 0.0
    for group in groups[:size]:
        demand += use.demand[group]
        for copy in use.copies.item[use.copies.start[group] : use.copies.start[group + 1]]:
            j = use.class_of[copy]
            if use.reach[j] == 0:
                use.touched[count] = j
                count += 1
            use.taken[j] += use.mbps[copy]
            use.reach[j] = min(use.reach[j] + use.demand[group], use.capacity)
    best, best_unit = -np.inf, 0.0
    for trial in use.touched[:count]:
        unit = use.reach[trial]
        rest = demand % unit
        if unit != best_unit and _LEAST_EXCESS < rest / unit < 1 - _LEAST_EXCESS:
            excess = -(demand // unit)
            for j in use.touched[:count]:
                excess += max(use.taken[j] - rest * use.cells[j], 0.0) / min(
                    max(use.reach[j] - rest, unit - rest), unit
                )
            if excess * (1 - rest / unit) > best:
                best, best_unit = excess * (1 - rest / unit), unit
    for j in use.touched[:count]:
        use.taken[j] = use.reach[j] = 0.0
    return best, best_unit, demand


@kernel
def _grow_sets(use: _Use, found: Array) -> None:
    """From each group, keep adding the neighbour of greatest excess. `found` is by group and size."""
    groups, tried = np.empty(LARGEST_SET, np.int64), np.zeros(len(use.demand), np.int64)
    stamp = 0
    for seed in range(len(use.demand)):
        groups[0] = seed
        best, unit, demand = _best_unit(use, groups, 1)
        for size in range(1, found.shape[1] + 1):
            if best > _LEAST_EXCESS:
                cut = found[seed, size - 1]
                cut.unit, cut.rest = unit, demand % unit
                cut.limit = (demand // unit) * (unit - cut.rest)
                for k in range(LARGEST_SET):
                    cut.groups[k] = groups[k] if k < size else -1
            if size == found.shape[1]:
                break
            stamp, chosen = stamp + 1, -1
            for group in groups[:size]:
                tried[group] = stamp
            for group in groups[:size]:
                for own in use.copies.item[use.copies.start[group] : use.copies.start[group + 1]]:
                    for copy in range(
                        use.class_start[use.class_of[own]], use.class_start[use.class_of[own] + 1]
                    ):
                        other = widen(use.group_of[copy])
                        if (
                            tried[other] != stamp
                            and min(use.mbps[own], use.mbps[copy]) > _IN_USE * use.demand[other]
                        ):
                            tried[other], groups[size] = stamp, other
                            trial = _best_unit(use, groups, size + 1)
                            if chosen < 0 or trial[0] > best:
                                chosen, (best, unit, demand) = other, trial
            if chosen < 0:
                break
            groups[size] = chosen
