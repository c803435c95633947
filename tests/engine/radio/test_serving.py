import numpy as np
import pandas as pd
import pytest
import shapely

from polesight import Design, find_servers, score
from polesight.engine.demo import synthetic_town
from polesight.engine.errors import InputError
from polesight.engine.planner import Planner
from tests.engine.radio.support import matrix_study
from tests.engine.radio.test_diffraction import ridge
from tests.support import make_study


def reasons(found):
    return dict(zip(found.sites["site_id"], found.sites["reason"], strict=True))


def planned(model, study, ids, settings=None, **columns):
    design = Design(pd.DataFrame({"id": ids, **columns}), pd.DataFrame(columns=["from_id", "to_id"]))
    return score(model, study, design, settings)


@pytest.mark.parametrize("model", ["tree", "star", "backhaul"])
def test_range_sight_and_status_each_give_their_reason(model):
    poles = {
        "at": [(80, 0), (0, 90), (-60, 0), (0, -500)],
        "status": ["candidate"] * 2 + ["forbidden", "required"],
    }
    study = make_study(
        poles=poles, demand=[(0, 0)], buildings={"at": [shapely.box(-9, 40, 9, 50)], "id": ["Mill"]}
    )
    found = find_servers(model, study, "D0", {"access_sight": True, "buildings_cover": "everywhere"})
    said = reasons(found)
    assert found.ids == ["P0"] and found.sites["azimuth_deg"][0] == pytest.approx(90)
    assert said["P1"] == "Blocked by building Mill" and "forbidden" in said["P2"] and "Beyond" in said["P3"]
    blind = find_servers(model, study, (42.37, -71.1), {"access_sight": False})
    assert blind.ids == ["P0", "P1"] and blind.sites["sight"][1] == "Blocked by building Mill"


def test_backhaul_tells_wifi_from_lte_and_counts_macrocells():
    found = find_servers("backhaul", make_study(poles=[(300, 0), (50, 0)], macros=[(0, 2000)]), "42.37,-71.1")
    assert reasons(found) == {"P1": "In reach of Wi-Fi and LTE", "P0": "In reach of LTE", "M0": "In reach"}


def test_the_answer_agrees_with_what_each_model_plans_with():
    town = synthetic_town(3, area_km2=0.3, poles=30, testpoints=12, buildings=60)
    tables = {
        "power": ("testpoints", lambda p: p.gain * p.watts[-1] >= p.threshold),
        "cluster": ("demand", lambda p: p.need_w <= p.budget_w[:, None]),
    }
    for model, (role, in_reach) in tables.items():
        problem = Planner(model, town, {"margin_db": 30}).problem
        able = in_reach(problem)[:, :5] & ~problem.sites.forbidden[:, None]
        assert 0 < able.mean() < 1
        for name, column in zip(town.ids(role), able.T, strict=False):
            found = find_servers(model, town, f"{role}:{name}", {"margin_db": 30})
            assert set(found.ids) == set(town.ids("poles")[column])


def test_a_weak_signal_is_put_down_to_the_hill_the_antenna_or_the_distance():
    study = ridge(make_study(poles=[(605, 0), (105, 0), (305, 100), (-900, 0)], testpoints=[(305, 0)]))
    study = study.with_layer("sectors", pd.DataFrame([{"site_id": "P1", "azimuth_deg": 270, "beam_deg": 65}]))
    found = find_servers("power", study, "T0", {"diffraction": True})
    said = reasons(found)
    assert found.ids == ["P2"] and "terrain takes" in said["P0"] and "too far" in said["P3"]
    assert "antenna is 30 dB off its peak" in said["P1"]


def test_a_plans_sites_interfere():
    study = matrix_study([[100], [110], [160], [np.inf]])
    plan = planned("power", study, ["P0"], power_w=20)
    found = find_servers("power", study, "T0", plan=plan)
    assert (
        found.ids == ["P0"]
        and "the plan has 1" in found.headline
        and "hears P0 best, at 40.0" in found.notes[0]
    )
    assert reasons(found)["P1"] == "1.0 dB short: P0 interferes most"
    assert "No signal" in reasons(found)["P3"] and find_servers("power", study, "T0").ids == ["P0", "P1"]
    with pytest.raises(InputError, match="matrix knows only"):
        find_servers("power", study, (42.37, -71.1))


def test_a_plans_users_spend_budgets_and_its_sites_keep_others_off():
    needs = [[1.5, 1.6], [0.1, 0.1], [9, 9], [9, 1]]
    study, values = matrix_study(needs, "power_w", "demand"), {"conflict_radius_m": 150}
    plan = planned("cluster", study, ["P0"], values)
    [served], [other] = (
        plan.layers["demand"].query(f"state == '{one}'")["id"] for one in ("served", "unserved")
    )
    assert "P0" in find_servers("cluster", study, served, plan=plan).ids
    said = reasons(find_servers("cluster", study, other, plan=plan))
    assert "spent its budget" in said["P0"] and said["P1"] == "Too close to P0, which is on"
    assert said["P2"] == "6.5 dB too weak"
    with pytest.raises(InputError, match="no user or testpoint 'nobody'"):
        find_servers("cluster", study, "nobody")
