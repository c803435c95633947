"""mmWave coverage with a tree backbone, after Adasme, Firoozabadi and Cordero (2024)."""

from collections.abc import Mapping
from typing import Any

from ...columns import CHANGES
from ...style import CHANGE_STYLE
from ..contract import Model
from ..mmwave.columns import LAYERS
from ..mmwave.styles import NEEDS, USES, plan_styles
from .settings import TreeSettings


def _explain(values: Mapping[str, Any]) -> str:
    alpha, site_km = values["alpha"], values["site_cost_km"]
    sites = f" and {(1 - alpha) * site_km:g} for each unit of site cost" * bool(site_km)
    return (
        f"Points for comparing plans, not money: {alpha:g} for each user covered, less {1 - alpha:g} for "
        f"each km of backbone{sites}."
    )


MODEL = Model(
    name="tree",
    title="mmWave tree backbone",
    purpose="Cover the most users with mmWave sites that are joined by the shortest tree of links.",
    objective="Score",
    explain=_explain,
    main_settings=("access_radius_m", "link_radius_m", "alpha", "site_cost_km", "fibre_route"),
    maximise=True,
    needs=NEEDS,
    uses=USES,
    settings=TreeSettings,
    methods={
        "auto": "A compiled search for a plan, and branch and cut to prove it",
        "flow": "The paper's M1: flow from a dummy root",
        "source-flow": "The paper's M2: flow from one of the active sites",
        "mtz": "The paper's M3: Miller-Tucker-Zemlin depths",
        "cycle-cutting": "The paper's M4: solve, forbid the cycles found, and solve again",
        "local-search": "The paper's local search: switch three sites at random",
    },
    layers=(*LAYERS, CHANGES),
    styles=(*plan_styles(star=False), CHANGE_STYLE),
    default_seconds=30.0,
    trade_off=("backbone_km", "covered_share"),
)
