import numpy as np
import pytest

from polesight.engine.models.backhaul.anneal.annealer import Annealer
from polesight.engine.models.backhaul.bound.relaxation import DualFunction, Goal
from polesight.engine.models.backhaul.evaluator import evaluate
from polesight.engine.models.backhaul.kernels.totals import profit_of
from polesight.engine.models.backhaul.solution import Layout

from .cases import random_case


@pytest.mark.parametrize("seed", range(16))
def test_every_state_is_feasible_and_its_running_profit_is_true(seed):
    case = random_case(seed, poles=120, blocks=150, side=1200, requirements=seed % 2, budget="unlimited")
    network = case.problem
    annealer = Annealer(network, Layout.empty(120), seed)
    for temperature, halvings in ((50, 0), (5, 2), (1, 1), (0, 3)):
        annealer.round(temperature, 600, halvings)
        verdict = evaluate(network, annealer.solution())
        assert {broken.rule for broken in verdict.violations} <= {"required", "served_share"}
        assert verdict.objective == pytest.approx(profit_of(network, annealer.totals))
    assert annealer.move_counts[:, 1].sum() > 0


@pytest.mark.parametrize("seed", range(8))
def test_the_dual_gradient_matches_differences(seed):
    network = random_case(seed, poles=30, blocks=40, side=800, budget=5000, min_served_share=0.1).problem
    dual, rng = DualFunction(network, Goal.profit(network)), np.random.default_rng(seed)
    point = dual.tighten(dual.smoothed(dual.start(), 3.0)[2], dual.start()[None])[0]
    point = np.minimum(point * rng.uniform(0.5, 1.2, len(point)) + 1, dual.upper / 2)
    direction = rng.normal(size=len(point))
    above, below = (dual.smoothed(point + step * direction, 3.0)[0] for step in (1e-3, -1e-3))
    assert dual.smoothed(point, 3.0)[1] @ direction == pytest.approx(
        (above - below) / 2e-3, rel=1e-2, abs=1e-2
    )
