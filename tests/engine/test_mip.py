import numpy as np
import pytest

from polesight.engine.mip.highs import solve_highs
from polesight.engine.mip.ortools import solve_ortools
from polesight.engine.mip.program import Builder


def knapsack(integer, least=0):
    builder = Builder(maximise=True, offset=1)
    take = builder.variables(3, [3, 4, 5], high=1, integer=integer)
    builder.rows(1, (0, take, [2, 3, 4]), high=6)
    builder.each((take[:1], 1), (take[1:2], 1), (take[2:], 1), low=least)
    return builder.build()


@pytest.mark.parametrize("solve", [solve_ortools, solve_highs])
def test_both_solvers_prove_optima_and_infeasibility(solve):
    whole = solve(knapsack(True), hint=np.zeros(3))
    assert whole.values.tolist() == pytest.approx(
        [1, 0, 1]
    ) and whole.objective == whole.bound == pytest.approx(9)
    assert solve(knapsack(False)).bound == pytest.approx(9.25)
    assert solve(knapsack(True, least=3)).infeasible
