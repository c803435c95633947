"""Small cells with wireless backhaul, after Andrade et al. (2015)."""

import math
from dataclasses import replace
from typing import Any

from ...columns import CHANGES
from ...roles import OBSTACLES
from ...style import (
    BLUE,
    CHANGE_STYLE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    SKY,
    VERMILION,
    Colouring,
    LayerStyle,
    Shade,
    Symbol,
)
from ..contract import Editable, Model
from .columns import LAYERS, LINK_TRAFFIC
from .settings import BackhaulSettings, idle_settings

_EARTH, _INDIGO, _DUCT = "#C9A063", "#332288", "#7FCFB6"
_WINE = "#882255"  # KML has no dashes, so standby links have colours of their own too.
_WEDGE = Symbol("Radio's sector or beam", _INDIGO, "area", 0.5, opacity=0.4)
_LINK = next(layer.by_name for layer in LAYERS if layer.name == "links")


def _links_by(name: str, column: str, label: str, **details: Any) -> Colouring:
    fibre = Symbol("Fibre", "#555B66", "line", 1.2)
    return Colouring(name, _LINK[column], Symbol(label, BLUE, "line", 2.0), fibre, **details)


def _by_availability(layer: str, symbol: Symbol, blank: Symbol | None = None) -> tuple[Colouring]:
    column = next(one.by_name["availability"] for one in LAYERS if one.name == layer)
    return (Colouring("availability", column, symbol, blank, (-math.inf, 0.999, 0.9995, 0.9998, 0.9999)),)


_STYLES = (
    LayerStyle(
        "coverage",
        "Coverage areas",
        {
            "wifi": Symbol("Wi-Fi coverage", SKY, "area", 0.3),
            "lte": Symbol("LTE coverage", GREEN, "area", 0.3),
            "macro": Symbol("Macrocell coverage", PINK, "area", 0.3),
        },
        by="via",
        visible=False,
    ),
    LayerStyle(
        "demand",
        "Demand served",
        {"": Symbol("Demand", ORANGE, "circle", 5)},
        shade=Shade("served_share", "Share served"),
        colourings=_by_availability(
            "demand",
            Symbol("Block available {}", BLUE, "square", 4),
            Symbol("Block not served", GREY, "square", 4),
        ),
    ),
    LayerStyle("service", "Service", {"": Symbol("Block to its site", GREY, "line", 0.4)}, visible=False),
    LayerStyle(
        "trenches",
        "Trenches",
        {
            "trench": Symbol("New trench", _EARTH, "line", 5.4),
            "duct": Symbol("Existing duct", _DUCT, "line", 5.4),
        },
        by="kind",
    ),
    LayerStyle(
        "sectors",
        "Radio sectors",
        {"": _WEDGE},
        colourings=(
            Colouring(
                "channel", _LINK["ghz"], replace(_WEDGE, label="Sector, in its links' colour"), ordered=False
            ),
        ),
    ),
    LayerStyle(
        "links",
        "Links",
        {
            "fibre": Symbol("Fibre", VERMILION, "line", 1.6),
            "wireless": Symbol("Wireless link", BLUE, "line", 0.9),
        },
        by="kind",
        width_by=LINK_TRAFFIC,
        colourings=(
            _links_by("rate", "capacity_mbps", "Rate {}"),
            _links_by("margin", "fade_margin_db", "Fade margin {}", edges=(-math.inf, 3, 6, 10, 15)),
            _links_by("channel", "ghz", "Link at {}", ordered=False),
        ),
    ),
    LayerStyle(
        "standby",
        "Standby links",
        {
            "fibre": Symbol("Standby fibre", _WINE, "dash", 1.6),
            "wireless": Symbol("Standby wireless link", GREEN, "dash", 1.2),
        },
        by="kind",
    ),
    LayerStyle(
        "failures", "Worst failures", {"": Symbol("A worst failure", VERMILION, "cross", 10)}, visible=False
    ),
    LayerStyle("radios", "Radios", {"": Symbol("Radio", BLUE, "circle", 3)}, visible=False),
    LayerStyle(
        "sites",
        "Built poles",
        {
            "wifi": Symbol("Wi-Fi", BLUE, "circle", 6),
            "lte": Symbol("LTE", GREEN, "diamond", 8),
            "wifi+lte": Symbol("Wi-Fi and LTE", GREEN, "hexagon", 8),
            "relay": Symbol("Relay only", ORANGE, "triangle", 7),
        },
        by="equipment",
        colourings=_by_availability("sites", Symbol("Pole available {}", BLUE, "circle", 8)),
    ),
    LayerStyle(
        "roots",
        "Roots",
        {
            "faps": Symbol("Fibre point (VRAD)", VERMILION, "square", 8),
            "macros": Symbol("Macrocell", PINK, "triangle", 12),
        },
        by="role",
    ),
)

MODEL = Model(
    name="backhaul",
    title="Small cells and backhaul",
    purpose="Choose poles, their Wi-Fi and LTE equipment and their uplinks, for the highest profit.",
    objective="Profit",
    explain=lambda values: (
        f"Revenue from the traffic served, less the cost of building and of running for {values['years']:g} "
        f"year{'' if values['years'] == 1 else 's'}."
    ),
    main_settings=("budget", "revenue_per_mbps", "link_radius_m", "max_hops", "fibre_radius_m"),
    maximise=True,
    needs=(("poles",), ("demand",), ("faps", "macros")),
    uses=(
        "streets",
        *OBSTACLES,
        "buildings_extent",
        "links",
        "boundary",
        "exclusions",
        "radios",
        "ducts",
    ),
    settings=BackhaulSettings,
    methods={
        "auto": "Local search with exact traffic, and a proven upper bound",
        "brkga": "The paper's biased random-key genetic algorithm",
        "multistart": "The paper's baseline: the best of many random chromosomes",
        "mip": "The paper's mixed-integer program, started from a short BRKGA run",
    },
    layers=(*LAYERS, CHANGES),
    styles=(*_STYLES, CHANGE_STYLE),
    editable=(Editable("wifi", "Wi-Fi"), Editable("lte", "LTE")),
    idle=idle_settings,
    trade_off=("cost", "served_share"),
    trade_offs={"max_outage_mbps": ("worst_outage_mbps", "objective")},
)
