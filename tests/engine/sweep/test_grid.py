import pytest

from polesight.engine.errors import SettingError
from polesight.engine.models import MODELS
from polesight.engine.plan import Figure, Plan
from polesight.engine.settings import Setting
from polesight.engine.sweep import trade_off
from polesight.engine.sweep.grid import make_grid, values_of
from polesight.engine.sweep.job import Result

TREE = MODELS["tree"]


def test_the_grid_is_every_combination_over_the_base_settings():
    vary = {"alpha": "0.1:0.3:0.1", "link_radius_m": "100, unlimited", "seed": "4,4"}
    trials = make_grid(TREE, {"access_radius_m": "50", "alpha": 0.9}, {"threads": 2}, vary)
    assert [trial.settings["alpha"] for trial in trials] == [0.1, 0.1, 0.2, 0.2, 0.3, 0.3]
    assert trials[1].name == "alpha=0.1, link_radius_m=unlimited, seed=4"
    assert trials[1].settings["access_radius_m"] == 50
    assert trials[1].run == {"method": "auto", "seed": 4, "time_limit": TREE.default_seconds}


def test_ranges_and_lists_of_numbers():
    assert values_of(Setting(0, ""), "-3:3:3, 10:8:-1, 1:2") == [-3, 0, 3, 10, 9, 8, 1, 2]
    assert values_of(Setting((1.0,), ""), "20,40/20,40,80") == [(20, 40), (20, 40, 80)]


@pytest.mark.parametrize(
    ("vary", "phrase"),
    [
        ({"alpah": "1"}, "Did you mean 'alpha'"),
        ({"alpha": "0.5,7"}, "cannot be '7'"),
        ({"alpha": " , "}, "No values"),
        ({"alpha": "0:1:0"}, "FROM:TO:STEP"),
        ({"alpha": "1:0:0.5"}, "FROM:TO:STEP"),
        ({"alpha": "0:1:1e-9"}, "limit is 1,000"),
        ({"alpha": "0:1:0.01", "seed": "1:20"}, "2,020 runs"),
        ({"method": "magic"}, "one of auto"),
    ],
)
def test_bad_values_are_refused_before_any_work(vary, phrase):
    with pytest.raises(SettingError, match=phrase):
        make_grid(TREE, {}, {}, vary)


def results_for(vary, objectives):
    def result(trial, objective):
        figures = (Figure("covered_share", "Coverage", 0.5, "%"), Figure("alpha", "Twin", 7))
        plan = Plan("tree", "auto", "feasible", objective, figures=figures)
        return Result(trial, plan) if objective else Result(trial, error="Broken")

    return [result(*pair) for pair in zip(make_grid(TREE, {}, {}, vary), objectives, strict=True)]


def test_curves_join_the_best_seeds_and_leave_out_failures():
    vary = {"seed": "1,2", "alpha": "0.1,0.2", "access_radius_m": "50,60"}
    results = results_for(vary, [1, 2, 3, 4, 5, 1, None, 9])
    near, far = trade_off.curves(results, *trade_off.axes(results, "alpha", "objective"))
    assert (near.name, far.name) == ("access_radius_m=50", "access_radius_m=60")
    assert [point[:4] for point in near.points] == [
        (0.1, 1, "0.1", False),
        (0.1, 5, "0.1", True),
        (0.2, 3, "0.2", True),
    ]
    row = trade_off.table(results).iloc[6]
    assert (row["status"], row["problem"], row["alpha"]) == ("failed", "Broken", "0.2")


def test_a_model_can_name_its_usual_axes():
    model = MODELS["backhaul"]
    plan = Plan("backhaul", "auto", "feasible", 1, figures=tuple(Figure(n, n, 1) for n in model.trade_off))
    results = [Result(trial, plan) for trial in make_grid(model, {}, {}, {"max_hops": "1,2"})]
    assert tuple(measure.name for measure in trade_off.axes(results)) == model.trade_off


def test_any_two_measures_can_be_the_axes():
    results = results_for({"alpha": "0.1,0.2"}, [1, 2])
    assert [measure.name for measure in trade_off.axes(results)] == ["alpha", "objective"]
    [curve] = trade_off.curves(results, *trade_off.axes(results, "plan_alpha", "covered_share"))
    assert trade_off.captions(curve) == {(7, 0.5): "0.1, 0.2"}
    with pytest.raises(SettingError, match="Did you mean 'covered_share'"):
        trade_off.axes(results, "coverd_share")
