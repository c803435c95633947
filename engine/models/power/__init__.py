"""Site and power assignment under SINR, after Avella, Calamita and Palagi."""

from ...columns import CHANGES
from ...radio.sector_columns import SECTOR_STYLE
from ...radio.settings import idle_settings
from ...roles import OBSTACLES
from ...style import BLUE, CHANGE_STYLE, GREY, SKY, VERMILION, LayerStyle, Shade, Symbol
from ..contract import Editable, Model
from .columns import LAYERS
from .settings import PowerSettings

_WEAK_TO_STRONG = ("#9C9FA8", "#F6F0D4", SKY)
_PURPLE = "#9C27B0"

_STYLES = (
    LayerStyle("best_server", "Best server", {"": Symbol("A site's cell", BLUE, "area")}, visible=False),
    LayerStyle(
        "sinr",
        "SINR",
        {"": Symbol("SINR", BLUE, "area")},
        shade=Shade("sinr_db", "SINR (dB)", -10, 20, _WEAK_TO_STRONG, "g"),
    ),
    LayerStyle("service", "Service", {"": Symbol("Testpoint to its site", GREY, "line", 0.4)}, visible=False),
    LayerStyle(
        "testpoints",
        "Testpoints",
        {
            "covered": Symbol("Covered", GREY, "circle", 2),
            "noise": Symbol("Limited by noise", VERMILION, "cross", 5),
            "interference": Symbol("Limited by interference", _PURPLE, "diamond", 5),
        },
        by="state",
    ),
    SECTOR_STYLE,
    LayerStyle(
        "sites",
        "Active sites",
        {
            "lowest": Symbol("Lowest power", BLUE, "triangle", 10),
            "middle": Symbol("Medium power", BLUE, "square", 11),
            "highest": Symbol("Highest power", BLUE, "hexagon", 14),
        },
        by="level",
    ),
)

MODEL = Model(
    name="power",
    title="Sites and power under SINR",
    purpose="Choose sites and their power to cover the testpoints despite interference, at least cost.",
    objective="Cost",
    explain=lambda values: (
        f"The price of the active sites at their power. They must cover {values['coverage'] * 100:g}% of the "
        f"testpoints with a signal at least {values['sinr_db']:g} dB over noise and interference (SINR)."
    ),
    idle=idle_settings,
    main_settings=("coverage", "sinr_db", "frequency_mhz", "power_levels_w", "level_costs", "diffraction"),
    maximise=False,
    needs=(("poles",),),
    uses=(
        "testpoints",
        "matrix",
        "sectors",
        "patterns",
        "population",
        "demand",
        *OBSTACLES,
        "buildings_extent",
        "boundary",
        "exclusions",
    ),
    settings=PowerSettings,
    methods={
        "auto": "Local search on the power vector, and a tree search that proves a lower bound",
        "basic": "The paper's basic big-M program, B",
        "presolve": "The basic program after the paper's three presolves",
        "cuts": "The paper's B+CPs: the basic program with variable upper bounds and cliques",
        "mip": "The paper's final program, F: the presolves and the cuts",
        "fixing": "The paper's heuristic: F without the levels that its relaxation leaves at zero",
        "rcf": "The paper's F(RCF): F after reduced-cost fixing, with smaller big-Ms",
        "lazy": "A covering program that gains SINR conflicts only when a plan breaks them",
    },
    layers=(*LAYERS, CHANGES),
    styles=(*_STYLES, CHANGE_STYLE),
    editable=(Editable("power_w", "Power (W)", "power_levels_w"),),
    default_seconds=30.0,
)
