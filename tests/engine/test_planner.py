from dataclasses import replace

import pytest

from polesight.engine.demo import synthetic_town
from polesight.engine.errors import InputError, SettingError, VerificationError
from polesight.engine.models import MODELS
from polesight.engine.models.backhaul.design import adopt
from polesight.engine.planner import Planner, RunOptions
from polesight.engine.search.run import Outcome
from polesight.engine.settings import describe
from polesight.engine.verdict import verdict
from tests.engine.models.backhaul.cases import CHAIN, design, street
from tests.support import make_study

PROFIT = 10794


def answering(monkeypatch, links, bound):
    from polesight.engine.models.backhaul import solver

    def method(network, run):
        return Outcome(adopt(network, design(links)), bound)

    monkeypatch.setattr(solver, "SOLVER", replace(solver.SOLVER, methods={"auto": method}))
    return street().solve()


@pytest.mark.parametrize(
    "bound, status", [(None, "feasible"), (PROFIT + 0.1, "feasible"), (PROFIT + 0.001, "optimal")]
)
def test_optimal_needs_a_bound_that_agrees(monkeypatch, bound, status):
    plan = answering(monkeypatch, CHAIN, bound)
    assert plan.status == status and plan.gap == (bound and pytest.approx(1 - PROFIT / bound))


@pytest.mark.parametrize("links, bound", [(CHAIN | {"P2": "P0"}, None), (CHAIN, PROFIT - 1)])
def test_a_broken_plan_or_a_false_bound_is_withheld(monkeypatch, links, bound):
    with pytest.raises(VerificationError):
        answering(monkeypatch, links, bound)


def test_bad_requests_are_named():
    with pytest.raises(InputError, match="Add: demand; faps or macros"):
        Planner("backhaul", make_study(poles=[(0, 0)]))
    with pytest.raises(SettingError, match="Did you mean 'backhaul'"):
        Planner("backhual", make_study())
    with pytest.raises(SettingError, match="Did you mean 'brkga'"):
        street().solve(RunOptions("brkg"))
    with pytest.raises(SettingError, match="time limit"):
        RunOptions(time_limit=0)
    with pytest.raises(InputError, match="Cannot lock P7"):
        street().solve(start=design(CHAIN, locked=["P7"]))


def test_a_proof_under_locks_says_so_in_exports():
    free, locked = (street().solve(start=design(CHAIN, locked=ids)) for ids in ([], ["P2"]))
    assert verdict(free).sentence.endswith(", and proven optimal.")
    assert "locked sites" in verdict(locked).sentence


@pytest.mark.parametrize("model", MODELS)
def test_settings_that_are_only_reported_change_neither_the_plan_nor_its_bound(model):
    town = synthetic_town(1, area_km2=0.1, poles=12, faps=2, macros=1, testpoints=20)
    others = {"text": "EUR", "flag": True, "number": 7}
    reported = {
        name: others[one.kind] for name, one in describe(MODELS[model].settings).items() if one.only_reported
    }
    planner, options = Planner(model, town, reported), RunOptions(iterations=3, threads=1)
    before, after = Planner(model, town).solve(options), planner.solve(options)
    assert before.bound is not None and (after.objective, after.bound) == (before.objective, before.bound)
    kept = before.design()
    assert planner.with_proof(planner.score(kept), kept).bound == pytest.approx(before.bound)
    other = Planner(model, town, {"pole_height_m": 9})
    assert other.with_proof(other.score(kept), kept).bound is None
