"""Limited-memory BFGS over non-negative variables, as a generator that the caller can stop at any step.

SciPy's L-BFGS-B spends longer on a step than the functions here take to evaluate, and cannot be paused.
No model uses it, but it is a released function, which users' programs may call.
"""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Floats

_MEMORY = 8  # Past steps that shape the curvature.
_MOST_BACKTRACKS, _BACKTRACK = 12, 0.3  # Together they shorten a step about a millionfold.
_ARMIJO = 1e-4  # A step must achieve this share of the fall that the gradient promises.


def _dot(first: Floats, second: Floats) -> float:
    """Without BLAS, whose threads would compete with the search and change the order of summation."""
    return float(np.einsum("i,i", first, second))


def descend(
    function: Callable[[Floats], tuple[float, Floats]], point: Floats, step: float
) -> Iterator[tuple[Floats, float]]:
    """Yield the best point and value after each evaluation, until no step helps. `step` scales the first."""
    value, gradient = function(point)
    pairs: deque[tuple[Floats, Floats, float]] = deque(maxlen=_MEMORY)
    while True:
        yield point, value
        free = (point > 0) | (gradient < 0)
        direction = _apply_inverse_hessian(pairs, gradient * free, step) * free
        length = 1.0
        for _ in range(_MOST_BACKTRACKS):
            trial = np.maximum(point - length * direction, 0)
            trial_value, trial_gradient = function(trial)
            if trial_value < value + _ARMIJO * min(_dot(gradient, trial - point), 0):
                break
            length *= _BACKTRACK
            yield point, value
        else:
            if not pairs:
                return
            pairs.clear()
            continue
        moved, gradient_change = trial - point, (trial_gradient - gradient) * (trial != point)
        if (curvature := _dot(moved, gradient_change)) > 0:
            pairs.append((moved, gradient_change, curvature))
            step = curvature / _dot(gradient_change, gradient_change)
        else:
            step *= 2
        point, value, gradient = trial, trial_value, trial_gradient


def _apply_inverse_hessian(pairs: deque[tuple[Floats, Floats, float]], vector: Floats, step: float) -> Floats:
    weights = []
    for moved, gradient_change, curvature in reversed(pairs):
        weights.append(_dot(moved, vector) / curvature)
        vector -= weights[-1] * gradient_change
    vector *= step
    for (moved, gradient_change, curvature), weight in zip(pairs, reversed(weights), strict=True):
        vector += (weight - _dot(gradient_change, vector) / curvature) * moved
    return vector
