"""A linear or mixed-integer program, assembled from whole arrays of variables and rows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..arrays import Array, Bools, Floats, Ints

Term = tuple[ArrayLike, ArrayLike, ArrayLike]


@dataclass(frozen=True, eq=False)
class Program:
    """Optimise `cost @ x + offset` with `row_low <= matrix @ x <= row_high` and `low <= x <= high`."""

    maximise: bool
    cost: Floats
    offset: float
    low: Floats
    high: Floats
    integer: Bools
    matrix: sparse.csr_matrix
    row_low: Floats
    row_high: Floats


@dataclass(frozen=True, eq=False)
class Answer:
    """`values` is None without a feasible point. `bound` and `infeasible` are the solver's proofs."""

    values: Floats | None
    objective: float | None = None
    bound: float | None = None
    infeasible: bool = False


class Builder:
    def __init__(self, *, maximise: bool, offset: float = 0.0) -> None:
        self.maximise, self.offset = maximise, offset
        self.variable_count = self.row_count = 0
        self._variables: list[list[Array]] = []
        self._limits: list[list[Array]] = []
        self._entries: list[list[Array]] = []

    def variables(
        self,
        count: int,
        cost: ArrayLike = 0,
        low: ArrayLike = 0,
        high: ArrayLike = np.inf,
        integer: bool = False,
    ) -> Ints:
        """Add variables and return their column numbers."""
        self._variables.append([np.broadcast_to(part, count) for part in (cost, low, high, integer)])
        self.variable_count += count
        return np.arange(self.variable_count - count, self.variable_count)

    def binaries(self, count: int, cost: ArrayLike = 0, low: ArrayLike = 0, high: ArrayLike = 1) -> Ints:
        return self.variables(count, cost, low, high, integer=True)

    def rows(self, count: int, *terms: Term, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> Ints:
        """Add rows. A term is (row among these, variable, coefficient), broadcast; repeats add up."""
        for term in terms:
            row, column, value = (part.ravel() for part in np.broadcast_arrays(*term))
            self._entries.append([row.astype(np.int64) + self.row_count, column, value])
        self._limits.append([np.broadcast_to(part, count) for part in (low, high)])
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def each(
        self, *terms: tuple[Ints, ArrayLike], low: ArrayLike = -np.inf, high: ArrayLike = np.inf
    ) -> Ints:
        """Add one row for each position of equally long (variables, coefficients) terms."""
        count = len(terms[0][0])
        return self.rows(count, *((np.arange(count), *term) for term in terms), low=low, high=high)

    def build(self) -> Program:
        cost, low, high, integer = _join(self._variables, np.float64, np.float64, np.float64, np.bool_)
        row, column, value = _join(self._entries, np.int64, np.int64, np.float64)
        row_low, row_high = _join(self._limits, np.float64, np.float64)
        matrix = sparse.csr_matrix((value, (row, column)), shape=(self.row_count, self.variable_count))
        matrix.eliminate_zeros()
        return Program(self.maximise, cost, self.offset, low, high, integer, matrix, row_low, row_high)


def _join(blocks: list[list[Array]], *types: type) -> list[Array]:
    return [
        np.concatenate([np.empty(0, kind), *(block[k].astype(kind) for block in blocks)])
        for k, kind in enumerate(types)
    ]
