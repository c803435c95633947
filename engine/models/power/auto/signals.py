"""The problem in the form that the compiled searches read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ....arrays import Bools, Floats, Indices, Ints
from ..problem import PowerProblem

Singles = NDArray[np.float32]

BLOCK = 256  # Testpoints that are skipped together where a site is too faint.
TOTAL_WEIGHT = 2**30  # Weights are scaled to add up to at most this, which leaves room in 32 bits.
_FAINTEST = 1e-20  # Denormal numbers are slow, and nothing this far below the noise can matter.


class Signals(NamedTuple):
    """Single-precision gains, and weights as whole numbers, rounded up, so that their sums vectorise.

    Testpoints are in an order that keeps neighbours together, and `loudest` is a site's highest gain in each
    block of them. A plan that covers less weight than `target` fails, and one with `safe_target` passes.
    """

    gain: Singles
    loudest: Singles
    weight: Indices
    target: float
    safe_target: float
    threshold: float
    watts: Floats
    cost: Floats
    allowed: Bools
    required: Bools


def point_order(problem: PowerProblem) -> Ints:
    return np.asarray(KDTree(problem.points.xy).indices)


def _loudest(gain: Singles) -> Singles:
    return np.maximum.reduceat(gain, np.arange(0, gain.shape[1], BLOCK), axis=1)


def signals_at(signals: Signals, points: Ints) -> Signals:
    """Some of the testpoints only. The targets stay those of the whole."""
    gain = signals.gain.take(points, axis=1)
    return signals._replace(gain=gain, loudest=_loudest(gain), weight=signals.weight[points])


def signals_of(problem: PowerProblem) -> Signals:
    order = point_order(problem)
    given = problem.points.weight[order]
    unit = 1.0 if (given % 1 == 0).all() else given[given > 0].min()  # Exact, where ties are likely.
    scale = 2.0 ** np.floor(np.log2(TOTAL_WEIGHT * unit / given.sum()))
    weight, target = np.ceil(given / unit * scale).astype(np.int32), float(problem.target / unit * scale)
    gain = np.empty(problem.gain.shape, np.float32)
    for row, exact in zip(gain, problem.gain, strict=True):
        row[:] = exact[order]
        row[row < _FAINTEST] = 0
    return Signals(
        gain,
        _loudest(gain),
        weight,
        target,
        target + float(weight.sum() - given.sum() / unit * scale),
        problem.threshold,
        problem.watts,
        np.ascontiguousarray(problem.cost, dtype=np.float64),
        np.ascontiguousarray(problem.allowed),
        problem.required,
    )
