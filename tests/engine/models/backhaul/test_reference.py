import pytest

from polesight.engine.planner import Planner
from polesight.io.exporting import export_plan
from polesight.io.importing import find_sources, load_study
from tests.support import SHARED, checked_objective, needs_shared

from .cases import QUICK, solve

CASE = SHARED / "data" / "cambridge" / "small"


@needs_shared
@pytest.mark.parametrize("method, limits", [("auto", "2"), ("brkga", "unlimited")])
def test_the_independent_checker_accepts_the_plan(tmp_path, method, limits):
    settings, study = {"max_hops": limits, "max_fan_in": limits}, load_study(find_sources(CASE))
    plan = solve(Planner("backhaul", study, {"sight": "streets"} | QUICK | settings), method)
    export_plan(plan, tmp_path / "plan.gpkg", study=study)
    checked = checked_objective("backhaul", CASE, tmp_path / "plan.gpkg", *map("=".join, settings.items()))
    assert checked == pytest.approx(plan.objective, rel=1e-6)
