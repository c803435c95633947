from itertools import islice

import numpy as np
import pytest
from scipy.optimize import nnls

from polesight.engine.search.descent import descend


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_the_non_negative_least_squares(seed):
    rng = np.random.default_rng(seed)
    matrix, target = rng.normal(size=(30, 12)), rng.normal(size=30)

    def squares(point):
        residual = matrix @ point - target
        return residual @ residual, 2 * matrix.T @ residual

    steps = list(islice(descend(squares, np.ones(12), 0.01), 200))
    assert steps[-1][0] == pytest.approx(nnls(matrix, target)[0], abs=1e-5)
    assert (np.diff([value for _, value in steps]) <= 0).all()
