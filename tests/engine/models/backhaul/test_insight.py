import pytest

from polesight.engine.phases import at_phase
from polesight.engine.plan import Design
from polesight.engine.planner import Planner
from tests.support import make_study

from .cases import CHAIN, design, random_case, solve, street


def test_each_unserved_block_has_its_reason():
    blocks = {
        (0, 9): 500,
        (700, 9): 70,
        (1300, 9): 70,
        (0, -900): 1,
        (6000, 9): 50,
        (9000, 0): 50,
        (0, 900): 20,
    }
    study = make_study(
        poles=[(0, 0), (700, 0), (1300, 0), (0, -900), (6000, 0), (0, 900)],
        faps=[(0, 1)],
        demand={"at": list(blocks), "demand_mbps": list(map(float, blocks.values()))},
    )
    plan = Planner("backhaul", study, {"link_radius_m": 950}).score(design(CHAIN | {"P5": "P0"}, bare=[]))
    demand = plan.layers["demand"]
    served = demand.served_share == 1
    assert (demand.reason[served] == "").all() and served.any()
    assert demand.cause[[0, 2, 3, 4, 5]].tolist() == [
        "capacity",
        "capacity",
        "cost",
        "no_backhaul",
        "no_site",
    ]
    assert "Wi-Fi at P0" in demand.reason[0] and "the radio at P" in demand.reason[2]


def test_utilisation_and_the_traffic_lost_on_failure():
    plan = street().score(design(CHAIN))
    assert plan.layers["sites"].utilisation.tolist() == pytest.approx([0.6, 0.8, 0.2])
    assert plan.layers["links"].utilisation.tolist()[1:] == pytest.approx([0.8, 0.8])
    assert plan.layers["links"].lost_mbps.tolist() == pytest.approx([90, 60, 20])
    assert plan.layers["roots"].lost_mbps.tolist() == pytest.approx([90])


def test_a_neighbour_with_room_takes_over_on_failure():
    study = make_study(poles=[(9, 0), (0, 9)], faps=[(0, 0)], demand={"at": [(5, 5)], "demand_mbps": [130.0]})
    sites = Planner("backhaul", study).score(design({"P0": "F0", "P1": "F0"})).layers["sites"]
    assert sites.lost_mbps.tolist() == pytest.approx([30, 30])


def part_of(plan, keep):
    sites, links = plan.design().sites, plan.design().links
    return Design(sites[sites.id.isin(keep)], links[links.from_id.isin(keep)])


@pytest.mark.parametrize("seed", range(5))
def test_phases_fit_the_budget_and_each_is_a_working_network(seed):
    planner = random_case(seed, poles=60, blocks=60, side=1200, phase_budget=5000, lease_per_mbps=10)
    plan = solve(planner, iterations=3)
    sites, phases = plan.layers["sites"], plan.layers["phases"]
    assert len(phases) > 1 and (phases.capital <= 5000).all()
    for phase in phases.itertuples():
        so_far = planner.score(part_of(plan, sites.id[sites.phase <= phase.phase]), detailed=False)
        assert not so_far.violations and so_far.objective >= phase.profit - 1e-6
        assert so_far.summary()["capital"] == pytest.approx(phases.capital[: phase.phase].sum())
        assert (phase.total_poles, phase.total_capital) == pytest.approx(
            (so_far.summary()["sites"], so_far.summary()["capital"])
        )
        stage = at_phase(plan, phase.phase - 1).layers
        cells = so_far.layers["sites"].query("wifi + lte > 0")["id"]
        assert set(stage["coverage"]["site_id"]) == {*cells, *planner.study.ids("macros")}
        assert stage["demand"]["served_mbps"].sum() == pytest.approx(phase.served_mbps)
    assert phases.profit.iloc[-1] == pytest.approx(plan.objective)


def test_the_best_return_comes_first_even_behind_a_relay():
    demand = {"at": [(0, 100), (900, 0)], "demand_mbps": [20.0, 90.0]}
    study = make_study(poles=[(0, 100), (100, 0), (900, 0)], faps=[(0, 0)], demand=demand)
    given = design({"P0": "F0", "P1": "F0", "P2": "P1"}, bare=["P1"])
    sites = Planner("backhaul", study, {"phase_budget": 1500}).score(given).layers["sites"]
    assert sites.build_order.tolist() == [3, 1, 2] and sites.phase.tolist() == [2, 1, 1]


def test_a_pole_dearer_than_a_phase_is_reported():
    plan = street({"phase_budget": 400}).score(design(CHAIN))
    assert plan.layers["sites"].phase.tolist() == [1, 2, 2]
    assert any("phase of their own: P0" in note for note in plan.notes)


def test_the_budget_is_named_when_it_is_the_cause():
    study = make_study(
        poles=[(10, 0), (600, 0), (0, 700)],
        faps=[(0, 0)],
        macros=[(2500, 0)],
        demand={"at": [(10, 5), (600, 5), (0, 705)], "demand_mbps": [90.0, 60.0, 0.5]},
    )
    demand = solve(Planner("backhaul", study, {"budget": 250, "macro_mbps": 0.1})).layers["demand"]
    assert demand.cause[1] == "budget" and "has 28 left" in demand.reason[1]
    assert demand.cause[2] != "budget"  # No budget would make that pole pay.
    assert "budget" not in set(solve(Planner("backhaul", study, {"budget": 25_000})).layers["demand"].cause)


@pytest.mark.parametrize("settings", [{"wifi_mbps": 0, "lte_mbps": 0}, {"radio_mbps": 0, "lte_mbps": 0}])
def test_a_capacity_of_0_is_named_as_the_cause(settings):
    for plan in (solve(street(settings)), street(settings).score(design(CHAIN))):
        assert plan.layers["demand"].cause[1:].tolist() == ["capacity", "capacity"]
        assert "worth" not in plan.layers["demand"].reason[2]


def test_a_macrocell_of_capacity_0_is_full():
    study = make_study(poles=[(9000, 0)], macros=[(0, 0)], demand={"at": [(10, 5)], "demand_mbps": [9.0]})
    demand = solve(Planner("backhaul", study, {"macro_mbps": 0})).layers["demand"]
    assert demand.cause[0] == "capacity" and "whose capacity is 0" in demand.reason[0]
