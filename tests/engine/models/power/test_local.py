import numpy as np
import pytest

from polesight.engine.models.power.auto import received
from polesight.engine.models.power.auto.local import MANY, LocalSearch
from polesight.engine.models.power.auto.signals import signals_of
from polesight.engine.models.power.evaluator import covered_weight
from polesight.engine.planner import Planner, RunOptions
from tests.engine.radio.support import matrix_study


def long_valley(sites, points, km):
    """Sites and testpoints along a line, so that most blocks of testpoints do not hear a site."""
    rng = np.random.default_rng(sites)
    apart = np.abs(np.linspace(0, km, sites)[:, None] - np.linspace(0, km, points)) + 0.05
    return matrix_study(128 + 35 * np.log10(apart) + rng.normal(0, 2, apart.shape))


@pytest.mark.parametrize("sinr_db", [-7, 6])
def test_kept_and_undone_changes_leave_the_cover_that_the_evaluator_finds(sinr_db):
    problem = Planner("power", long_valley(30, 1500, 90), {"sinr_db": sinr_db}).problem
    signals, rng, active = signals_of(problem), np.random.default_rng(1), np.zeros(30, np.int32)
    kept, trial = (received.blank_received(signals, problem.least_levels) for _ in range(2))
    margins, skipped = received.blank_margins(signals), 0
    received.sum_afresh(signals, kept, trial, margins, active)
    for _ in range(150):
        for site in rng.integers(30, size=rng.integers(1, 4)):
            received.try_level(signals, trial, margins, int(site), int(max(rng.integers(-3, 3), -1)), active)
        skipped += (~margins.changed).sum()
        if rng.random() < 0.7:
            received.work_out(signals, kept, trial, margins, active)
            if rng.random() < 0.7:
                received.keep(kept, trial, margins)
        received.restore(signals, kept, trial, margins)
        exact = covered_weight(problem, problem.watts_of(kept.level))
        assert margins.covered.sum() / signals.weight[0] == pytest.approx(exact, abs=1)
    assert skipped > 150


def test_a_plan_of_many_sites_cools_with_the_iterations_and_repeats(monkeypatch):
    paced, pace = [], LocalSearch.pace
    monkeypatch.setattr(LocalSearch, "pace", lambda self, part: (paced.append(part), pace(self, part)))
    planner = Planner("power", long_valley(120, 800, 280), {"coverage": 0.8})
    first, second = (planner.solve(RunOptions(iterations=5, threads=1)) for _ in range(2))
    assert first.status == "feasible"
    assert len(first.layers["sites"]) > MANY
    assert list(first.layers["sites"].id) == list(second.layers["sites"].id)
    assert paced == pytest.approx([0.25, 0.5, 0.75] * 2)
