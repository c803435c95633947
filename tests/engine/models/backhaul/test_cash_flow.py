"""Payback, the yearly cash flow and the cost of each home, on a street that can be checked by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from polesight.engine import stamps
from polesight.engine.cash_flow import business_case
from polesight.engine.planner import Planner
from polesight.engine.roles import ROLES
from polesight.engine.verdict import verdict
from polesight.io.importing import read_layer
from polesight.io.project import Project, Scenario, read_project, write_project
from polesight.io.stored.consistency import checked_against
from tests.support import make_study

from .cases import CHAIN, design, street

# Three poles with Wi-Fi, two wireless links' radios and 100 m of fibre; upkeep is 120 a pole and year.
CAPITAL, REVENUE = 3 * (90 + 12) + 3 * 40 + 100 * 12, 90 * 150


def with_homes(settings=None, **columns):
    """Blocks 0 and 1 are in reach, with block 1 half served. Only the macrocell reaches block 2."""
    at, demand = [(100, 50), (700, 50), (1300, 50)], [30.0, 200.0, 20.0]
    study = make_study(
        poles=[(100, 0), (700, 0)],
        faps=[(0, 0)],
        macros=[(1300, 400)],
        demand={"at": at, "demand_mbps": demand, **columns},
    )
    planner = Planner("backhaul", study, {"macro_radius_m": 400} | (settings or {}))
    return planner.score(design({"P0": "F0", "P1": "P0"})), study


@pytest.mark.parametrize("years", [3, 2.5, 0.25])
def test_the_years_add_up_to_the_profit(years):
    plan = street({"years": years, "currency": "EUR"}).score(design(CHAIN))
    case, figures = business_case(plan), plan.summary()
    rows, yearly = list(case.flow.by_year()), REVENUE / years - 3 * 120
    assert (rows[0].number, rows[0].net, rows[-1].number) == (0, -CAPITAL, years)
    assert np.cumsum([row.net for row in rows]) == pytest.approx([row.balance for row in rows])
    assert rows[-1].balance == pytest.approx(plan.objective)
    assert (figures["yearly_cash_flow"], figures["payback_years"]) == pytest.approx(
        (yearly, CAPITAL / yearly)
    )
    assert case.facts[1][1].endswith(" EUR") and case.assumed[0] in plan.notes
    assert "no ramp-up, discounting" in case.assumed[0] and "not known" in case.assumed[1]


def test_a_late_payback_or_none_is_said_to_be_so():
    late, never = (street({"revenue_per_mbps": rate}).score(design(CHAIN)) for rate in (20, 10))
    assert business_case(late).flow.payback == f"{CAPITAL / (600 - 360):.1f} years, beyond the 3 planned"
    assert business_case(never).flow.payback == "never" and "payback_years" not in never.summary()
    assert business_case(street({"years": 0}).score(design(CHAIN))) is None


def test_homes_are_passed_by_the_plans_own_cells_and_served_as_their_traffic_is():
    plan, _ = with_homes(homes=[10.0, 40.0, 1000.0])
    figures, (cash, homes) = plan.summary(), business_case(plan).assumed
    assert (figures["homes_passed"], figures["homes_served"]) == (50, 30)
    assert figures["capital_per_home_passed"] == pytest.approx(figures["capital"] / 50)
    assert "estimated" not in homes and "Of the revenue, 13% is from macrocells" in cash


def test_population_stands_in_for_homes_and_what_is_missing_is_said():
    plan, _ = with_homes(
        {"people_per_home": 2}, homes=[10.0, np.nan, np.nan], population=[99.0, 80.0, np.nan]
    )
    said = business_case(plan).assumed[1]
    assert plan.summary()["homes_passed"] == 50
    assert "population in 1 block, at 2 people" in said and "None are counted in 1 block" in said


def test_households_are_read_as_homes_and_a_bad_count_stops_nothing():
    table = pd.DataFrame({"lat": 42.37, "lon": [-71.1, -71.101, -71.102], "Households": ["12", "some", "-9"]})
    homes = read_layer("demand", table).frame["homes"]
    assert homes.tolist() == pytest.approx([12, np.nan, np.nan], nan_ok=True)


def saved(plan, study, path):
    project = Project.of(study)
    scenario = Scenario(settings=plan.settings, plan=plan)
    mark = project.fingerprint(scenario)
    write_project(project.with_scenario(replace(scenario, planned_for=mark, scored_for=mark)), path)


def test_a_project_from_before_homes_were_read_is_still_up_to_date(tmp_path, monkeypatch):
    role = ROLES["demand"]
    with monkeypatch.context() as patch:
        columns = tuple(one for one in role.columns if one.name != "homes")
        patch.setitem(stamps.ROLES, "demand", replace(role, columns=columns))
        saved(*with_homes(homes=[10.0, 40.0, 5.0]), tmp_path / "old.gpkg")
    project = read_project(tmp_path / "old.gpkg")
    assert verdict(checked_against(project.plan_for(project.scenario), project.study)).verified


def test_another_currency_changes_no_sum_and_leaves_the_plan_verified(tmp_path):
    plan, study = with_homes(homes=[10.0, 40.0, 5.0])
    saved(plan, study, tmp_path / "a.gpkg")
    write_project(read_project(tmp_path / "a.gpkg").with_currency("£"), tmp_path / "a.gpkg")
    project = read_project(tmp_path / "a.gpkg")
    relabelled = project.plan_for(project.scenario)
    assert verdict(relabelled).verified
    assert relabelled.figures == with_homes({"currency": "£"}, homes=[10.0, 40.0, 5.0])[0].figures
    assert relabelled.figures[0].text == f"£{plan.objective:,.0f}"
