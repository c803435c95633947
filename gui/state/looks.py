"""The styles of the layers that only the window has."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...engine.columns import SHARE, Column
from ...engine.style import BLUE, GREEN, GREY, ORANGE, PINK, SKY, VERMILION, LayerStyle, Shade, Symbol

HIGHLIGHT = "#FFC400"
_LOW_TO_HIGH = ("#FDE725", "#5EC962", "#21918C", "#3B528B", "#440154")  # Viridis, reversed.

TERRAIN = LayerStyle("terrain", "Terrain", {})
RASTER_STYLES = {  # Bottom to top. Elevations have no symbol, and are drawn as relief.
    "terrain": TERRAIN,
    "surface": LayerStyle("surface", "Surface", {}),
    "building_heights": LayerStyle("building_heights", "Building heights", {"": Symbol("", GREY, "area")}),
    "tree_heights": LayerStyle("tree_heights", "Tree heights", {"": Symbol("", GREEN, "area")}),
}
SIGHT_GRAPH = LayerStyle(
    "sight", "Sight graph", {"": Symbol("Possible link", SKY, "line", 0.4)}, visible=False
)
LINK_CHANGES = LayerStyle(
    "links",
    "Changed links",
    {
        "kept": Symbol("Link kept", GREY, "line", 0.9),
        "removed": Symbol("Link removed", VERMILION, "dash", 1.2),
        "added": Symbol("Link added", BLUE, "line", 1.6),
    },
    by="change",
)
SITE_CHANGES = LayerStyle(
    "sites",
    "Changed sites",
    {
        "kept": Symbol("Site kept", GREY, "circle", 6),
        "removed": Symbol("Site removed", VERMILION, "cross", 7),
        "changed": Symbol("Equipment changed", ORANGE, "diamond", 8),
        "added": Symbol("Site added", BLUE, "circle", 7),
    },
    by="change",
)
OUTSIDE = LayerStyle("outside", "Outside", {"": Symbol("Outside the boundary", "#6B7380", "area", 1.2)})
LOCKED = LayerStyle("locked", "Locks", {"": Symbol("Locked", PINK, "square", 14, hollow=True)})
ROUTE = LayerStyle("route", "Path", {"": Symbol("Path to the core", HIGHLIGHT, "line", 3)})
SERVING = replace(ROUTE, symbols={"": replace(ROUTE.symbols[""], label="To its site")})
PLACE = LayerStyle("place", "Place", {"": Symbol("The position found", VERMILION, "cross", 13)})
SELECTED = LayerStyle("selected", "Selection", {"": Symbol("", HIGHLIGHT, "circle", 13, hollow=True)})


def coloured_by(style: LayerStyle, table: pd.DataFrame, column: Column) -> LayerStyle:
    """The style with its colours taken from a numeric column, over that column's range."""
    values = table[column.name].to_numpy(np.float64, na_value=np.nan)
    values = values[np.isfinite(values)]
    low, high = (0.0, 1.0) if column.format == SHARE or not len(values) else (values.min(), values.max())
    form = ".0%" if column.format == SHARE else column.format or ",.6g"
    return replace(
        style,
        shade=Shade(column.name, column.title, float(low), float(high), _LOW_TO_HIGH, form, column.scale),
    )
