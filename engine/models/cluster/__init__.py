"""The most users with no two neighbouring cells on, after Adasme, San Juan, Soto and Valdes."""

from ...columns import CHANGES
from ...radio.sector_columns import SECTOR_STYLE
from ...radio.settings import idle_settings
from ...roles import OBSTACLES
from ...style import BLUE, CHANGE_STYLE, GREY, ORANGE, PINK, SKY, VERMILION, LayerStyle, Shade, Symbol
from ..contract import Model
from .columns import LAYERS
from .settings import ClusterSettings

_STYLES = (
    LayerStyle(
        "other_conflicts",
        "Other conflicts",
        {"": Symbol("Conflict between sites that are off", GREY, "line", 0.2)},
        visible=False,
    ),
    LayerStyle(
        "demand",
        "Users",
        {
            "served": Symbol("Attached user", SKY, "circle", 3.5),
            "unserved": Symbol("Unserved user", VERMILION, "cross", 5),
        },
        by="state",
    ),
    LayerStyle("service", "Service", {"": Symbol("User to its site", BLUE, "line", 0.4)}, visible=False),
    LayerStyle(
        "conflicts",
        "Conflicts",
        {
            "blocking": Symbol("Site kept off by an active one", PINK, "line", 0.35),
            "broken": Symbol("Active sites too close", VERMILION, "line", 2.2),
        },
        by="state",
        most_shown=1000,
    ),
    SECTOR_STYLE,
    LayerStyle(
        "sites",
        "Active sites",
        {"": Symbol("Active site", ORANGE, "hexagon", 12)},
        shade=Shade("budget_share", "Share of power budget used", colours=("#FFF3C4", ORANGE, "#7A3400")),
    ),
)

MODEL = Model(
    name="cluster",
    title="Interference-free cells",
    purpose="Attach the most users within each site's power budget, with no two neighbouring sites on.",
    objective="Users",
    explain=lambda _: "The users attached to a site, each counted by its weight if it has one.",
    idle=idle_settings,
    main_settings=("conflict_radius_m", "budget_w", "target_dbm", "frequency_mhz", "diffraction"),
    maximise=True,
    needs=(("poles",), ("demand",)),
    uses=(
        "matrix",
        "sectors",
        "patterns",
        *OBSTACLES,
        "buildings_extent",
        "boundary",
        "exclusions",
    ),
    settings=ClusterSettings,
    methods={
        "auto": "Annealing over the independent sets, and a decomposition that proves an upper bound",
        "p1": "The paper's linear program P1",
        "q1": "The paper's Q1: the conflicts as a convex penalty",
        "lp1": "The relaxation of P1, rounded to a plan",
        "qrel1": "The relaxation of Q1, rounded to a plan",
        "greedy": "The paper's greedy: sites of least degree, then the best assignment",
        "mip": "P1 with clique rows, and budgets that count only at active sites",
    },
    layers=(*LAYERS, CHANGES),
    styles=(*_STYLES, CHANGE_STYLE),
    default_seconds=20.0,
)
