"""How layers look, declared as data: the window, printed maps, QGIS styles and KML all draw from this."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Literal

from .columns import Column

# Okabe and Ito's palette, which stays distinct under the common forms of colour blindness.
BLUE, SKY, GREEN, YELLOW = "#0072B2", "#56B4E9", "#009E73", "#F0E442"
ORANGE, VERMILION, PINK, GREY = "#E69F00", "#D55E00", "#CC79A7", "#8A8F98"
CATEGORY_COLOURS = (BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, "#332288", "#999933", "#882255", YELLOW)

Mark = Literal["circle", "square", "triangle", "diamond", "hexagon", "star", "cross", "line", "dash", "area"]


@dataclass(frozen=True)
class Symbol:
    """`size` is a marker's diameter or a line's width in points. An `area` is filled at `opacity`."""

    label: str
    colour: str
    mark: Mark = "circle"
    size: float = 7.0
    hollow: bool = False
    opacity: float = 0.25


@dataclass(frozen=True)
class Shade:
    """Colour by a numeric column (or a raster's values), along `colours` from `low` to `high`."""

    column: str
    label: str
    low: float = 0.0
    high: float = 1.0
    colours: tuple[str, ...] = ("#D55E00", "#F2D9A0", "#8FC7E8")
    format: str = ".0%"
    scale: float = 1.0  # From its values to the unit in its label.

    def text(self, value: float) -> str:
        return format(value * self.scale, self.format)


@dataclass(frozen=True)
class Colouring:
    """Another way to colour a layer: by a numeric column, with a line of the legend for each class.

    The classes start at `edges`, or else each value is one. They are drawn like `symbol`, whose label has {}
    for the class. `ordered` classes run from red to dark blue. Features with no value take `blank`.
    """

    name: str
    column: Column
    symbol: Symbol
    blank: Symbol | None = None
    edges: tuple[float, ...] = ()
    ordered: bool = True


@dataclass(frozen=True)
class LayerStyle:
    """The look of one layer or raster.

    A feature takes `symbols[its value in the column by]`, or else `symbols[""]`. A raster without a `shade`
    holds categories, such as the best server. Polygons under a marker symbol are filled with its colour.
    With `edges`, the key is instead the number of the last edge that the value reaches.
    A layer with over `most_shown` features would hide the rest of the map, and starts hidden.
    """

    layer: str
    title: str
    symbols: Mapping[str, Symbol]
    by: str | None = None
    width_by: Column | None = None
    shade: Shade | None = None
    visible: bool = True
    colourings: tuple[Colouring, ...] = ()
    edges: tuple[float, ...] = ()
    most_shown: int | None = None

    def shows(self, features: int) -> bool:
        return self.visible and (self.most_shown is None or features <= self.most_shown)


@cache
def plain_style(layer: str) -> LayerStyle:
    """For a layer that declares no style. It starts hidden."""
    title = layer.replace("_", " ").capitalize()
    return LayerStyle(layer, title, {"": Symbol(title, GREY, "circle", 3)}, visible=False)


CHANGE_STYLE = LayerStyle(
    "changes",
    "Changes",
    {
        "": Symbol("Altered", ORANGE, "diamond", 15, hollow=True),
        "added": Symbol("Added", GREEN, "circle", 14, hollow=True),
        "removed": Symbol("Removed", VERMILION, "square", 12, hollow=True),
    },
    by="change",
)
BROKEN = LayerStyle("broken", "Broken rules", {"": Symbol("Breaks a rule", "#E0192D", size=20, hollow=True)})

# Bottom to top, like a model's own styles.
INPUT_STYLES = (
    LayerStyle("boundary", "Boundary", {"": Symbol("Boundary", GREY, "dash", 1.2)}),
    LayerStyle("buildings_extent", "Buildings extent", {"": Symbol("Buildings extent", SKY, "dash", 1.0)}),
    LayerStyle("population", "Population", {"": Symbol("Population", SKY, "circle", 3)}, visible=False),
    LayerStyle("trees", "Trees", {"": Symbol("Tree", "#8CC48A", "circle", 3.5, opacity=0.35)}),
    LayerStyle("buildings", "Buildings", {"": Symbol("Building", GREY, "area", 0.3)}),
    LayerStyle("streets", "Streets", {"": Symbol("Street", "#B4B8BF", "line", 0.8)}),
    LayerStyle("ducts", "Ducts", {"": Symbol("Duct", GREEN, "dash", 1.0)}),
    LayerStyle("exclusions", "Exclusion areas", {"": Symbol("Exclusion area", VERMILION, "area", 0.8)}),
    LayerStyle("links", "Surveyed links", {"": Symbol("Surveyed link", GREY, "dash", 0.6)}, visible=False),
    LayerStyle("testpoints", "Testpoints", {"": Symbol("Testpoint", SKY, "cross", 3)}),
    LayerStyle("demand", "Demand", {"": Symbol("Demand", ORANGE, "circle", 4)}),
    LayerStyle(
        "poles",
        "Poles",
        {
            "": Symbol("Candidate pole", GREY, "circle", 2.5),
            "required": Symbol("Required pole", BLUE, "star", 9),
            "existing": Symbol("Existing pole", GREEN, "star", 9),
            "forbidden": Symbol("Forbidden pole", VERMILION, "cross", 6),
        },
        by="status",
    ),
    LayerStyle("faps", "Fibre points (VRADs)", {"": Symbol("Fibre point (VRAD)", VERMILION, "square", 8)}),
    LayerStyle("macros", "Macrocells", {"": Symbol("Macrocell", PINK, "triangle", 12)}),
)
