"""mmWave coverage with a star backbone, after Cordero et al. (2025)."""

from ...columns import CHANGES
from ...style import CHANGE_STYLE
from ..contract import Model
from ..mmwave.columns import LAYERS
from ..mmwave.styles import NEEDS, USES, plan_styles
from .settings import StarSettings

MODEL = Model(
    name="star",
    title="mmWave star backbone",
    purpose="Serve the most users from nearby mmWave sites that all link straight to one hub.",
    objective="Score",
    explain=lambda values: (
        "Points for comparing plans, not money: 1 for each user served, less 1 for each km from a user to "
        f"its site or from a site to the hub{'' if values['k'] else ', less the cost of the sites'}."
    ),
    main_settings=("k", "access_radius_m", "link_radius_m", "fibre_route"),
    practical={"fibre_route": "auto"},
    maximise=True,
    needs=NEEDS,
    uses=USES,
    settings=StarSettings,
    methods={
        "auto": "A compiled search for a plan, and Lagrangian branch and bound to prove it",
        "linear": "The paper's linear program: M1 with k, M3 without",
        "product": "The paper's program with hub-times-site products: M2 with k, M4 without",
        "local-search": "The paper's local search: Algorithm 1 with k, Algorithm 2 without",
    },
    layers=(*LAYERS, CHANGES),
    styles=(*plan_styles(star=True), CHANGE_STYLE),
    default_seconds=30.0,
    trade_off=("backbone_km", "covered_share"),
)
