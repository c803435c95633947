"""A small study and a plan for it, written out by hand so that the exporters' tests need no solver."""

from dataclasses import replace

import numpy as np
import shapely

from polesight.engine.plan import CostItem, Figure, Milestone, Plan
from polesight.engine.study import Raster
from tests.support import make_study

POLES = [(0, 0), (300, 0), (300, 400), (-200, 100)]


def hand_plan(ids=("007", "=1+1", "<b>Zoë & co</b>", "P3"), owner="@SUM(A1)"):
    """Pole 0 has fibre, pole 1 is due east of it, pole 2 due north of pole 1, and pole 3 is not built."""
    study = make_study(
        poles={
            "at": POLES,
            "id": list(ids),
            "Owner": [owner, "City", None, "City"],
            "Equipment": [4, 5, 6, 7],
        },
        faps={"at": [(0, -50)], "id": [ids[0]], "cabinet": [12]},
        macros={"at": [(900, 900)], "mast": ["lattice"]},
        demand={
            "at": [shapely.box(10, 10, 60, 60), shapely.box(310, 380, 350, 430)],
            "demand_mbps": [40.0, 80.0],
        },
        streets=[shapely.LineString([(-300, 0), (300, 0), (300, 600)])],
        buildings=[shapely.box(100, 30, 160, 90).difference(shapely.box(120, 50, 140, 70))],
    )
    study = replace(study, credits=("Synthetic <i>test</i> data",), notes=("1 row was skipped.",))
    frame, built = study.frame, list(ids[:3])
    layers = {
        "sites": frame(
            shapely.points(POLES[:3]),
            id=built,
            wifi=[True, False, True],
            lte=[False, False, True],
            equipment=["wifi", "relay", "wifi+lte"],
        ),
        "links": frame(
            shapely.linestrings([[POLES[0], (0, -50)], [POLES[1], POLES[0]], [POLES[2], POLES[1]]]),
            from_id=built,
            to_id=[ids[0], ids[0], ids[1]],
            to_role=["faps", "poles", "poles"],
            kind=["fibre", "wireless", "wireless"],
            length_m=[50.0, 300.0, 400.0],
            mbps=[90.0, 50.0, 50.0],
            from_height_m=[8.0, 8.0, 48.0],
            to_height_m=[0.0, 8.0, 8.0],
        ),
        "service": frame(
            shapely.linestrings([[(35, 35), POLES[0]], [(330, 405), POLES[2]]]),
            demand_id=["D0", "D1"],
            site_id=[ids[0], ids[2]],
            via=["wifi", "wifi"],
            mbps=[40.0, 50.0],
        ),
        "demand": frame(
            study.shapes("demand"), id=["D0", "D1"], served_share=[1, 0.625], reason=["", "Radio full"]
        ),
        "roots": frame(shapely.points([(0, -50), (900, 900)]), id=[ids[0], "M0"], role=["faps", "macros"]),
        "coverage": frame(np.array([], dtype=object), via=np.array([], dtype=object)),
    }
    plan = Plan(
        "backhaul",
        "auto",
        "feasible",
        objective=11_550.0,
        bound=12_000.0,
        layers=layers,
        rasters={"signal": Raster(np.array([[1, 2, np.nan], [4, 5, 6]], np.float32), -100.0, 300.0, 100.0)},
        figures=(Figure("cost", "Cost", 1950.0), Figure("served_share", "Demand served", 0.75, "%")),
        costs=(CostItem("poles", "Poles", 3, "poles", 1350.0), CostItem("fibre", "Fibre", 50.0, "m", 600.0)),
        notes=(f"Pole {ids[2]} stands high.",),
        credits=study.credits,
        settings={"max_hops": "unlimited", "years": 3},
        run={"method": "auto", "time_limit": 5.0, "iterations": None, "seed": 3, "threads": None},
        solve_seconds=1.5,
        history=(Milestone(0.5, 9000.0, None), Milestone(1.5, 11_550.0, 12_000.0)),
    )
    return plan, study
