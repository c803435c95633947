"""Drawing a scene's layers into a map frame, and noting what the legend has to explain."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.markers import MarkerStyle
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ....engine.arrays import Array, Bools
from ....engine.style import Symbol
from ... import symbols
from ...legend import Key, layer_keys, raster_key
from .page import Page
from .scene import Scene, Shown
from .view import View

_DASH = (0, (4, 2))
_MOST_VECTORS = 20_000  # A denser layer goes into a PDF or SVG as an image, which opens far faster.
_LARGEST = 1.25


def draw_scene(page: Page, view: View, scene: Scene) -> list[Key]:
    """The plan's fills lie under the backdrop, and all else over it. Keys come back topmost first."""
    axes = page.axes(*view.frame)
    keys: list[Key] = []
    west, south, east, north = view.bounds
    largest = links = _LARGEST
    for rank, shown in reversed(list(enumerate(scene.layers))):
        rows = np.zeros(len(shown.layer), bool)
        rows[shown.layer.sindex.query(shapely.box(*view.bounds))] = True
        factor = min(largest, _thinning(page, view, shown, rows))
        if shown.style.layer == "sites":
            largest = factor  # Nothing below the sites outweighs them.
        elif shown.style.layer == "links":
            links = factor
        elif shown.style.layer == "trenches":
            factor = links  # So that they show on both sides of their fibres.
        keys += _draw_layer(axes, shown, rows, page.zoom * factor, rank)
    if scene.raster:
        style, grid = scene.raster
        extent = (grid.bounds[0], grid.bounds[2], grid.bounds[1], grid.bounds[3])
        axes.imshow(symbols.raster_image(style, grid.values), extent=extent, interpolation="none", zorder=0)
        keys.append(raster_key(style))
    axes.set(xlim=(west, east), ylim=(south, north), aspect="auto")
    return keys


def typical_gap_m(points: Array, every: int = 1) -> float:
    """The median distance from a point to its nearest, over one in `every`. Infinite if all coincide."""
    _, gaps = shapely.STRtree(points).query_nearest(points[::every], exclusive=True, return_distance=True)
    return float(np.median(gaps)) if len(gaps) else np.inf


def _thinning(page: Page, view: View, shown: Shown, rows: Bools) -> float:
    """Symbols shrink where they would crowd each other, and grow a little where there is room."""
    if rows.sum() < 2 or (shown.backdrop and shown.style.layer != "poles"):
        return 1.0
    centres = shapely.centroid(shown.layer.geometry.to_numpy()[rows])
    gap_mm = typical_gap_m(centres, every=1 + len(centres) // 500) / view.metres_per_mm / page.zoom
    return float(np.clip(np.sqrt(gap_mm / 4), 0.4, 1.0 if shown.backdrop else _LARGEST))


def _draw_layer(axes: Axes, shown: Shown, rows: Bools, factor: float, rank: int) -> list[Key]:
    style, layer = shown.style, shown.layer
    shapes, kinds = layer.geometry.to_numpy(), symbols.families(layer)
    present = {family: mask for family in symbols.FAMILIES if (mask := rows & (kinds == family)).any()}

    def sized(symbol: Symbol) -> Symbol:
        return replace(symbol, size=symbol.size * factor)

    for group, (family, mask) in product(symbols.classes(style, layer), present.items()):
        if len(chosen := shapes[mask & group.rows]):
            fill = family == "polygon" and not shown.backdrop
            look = {"zorder": rank + (1 if fill else 100), "rasterized": mask.sum() > _MOST_VECTORS}
            if family == "point":
                draw_markers(axes, shapely.get_coordinates(chosen), sized(group.symbol), group.rim, **look)
            else:
                (_draw_lines if family == "line" else _draw_polygons)(axes, chosen, sized(group.symbol), look)
    pairs = product(symbols.groups(style, layer), present.items())
    drawn = [(sized(group.symbol), family) for group, (family, mask) in pairs if (mask & group.rows).any()]
    return layer_keys(style, layer, drawn)


def draw_markers(axes: Axes, xy: Array, symbol: Symbol, rim: str | None = None, **look: Any) -> None:
    corners = symbols.outline(symbol.mark)
    marker = MarkerStyle("o" if symbol.mark == "circle" else Path([*corners, corners[0]], closed=True))
    fill, edge = ("none", symbol.colour) if symbol.hollow else (symbol.colour, rim or "white")
    across, width = 2 * symbol.size * np.abs(corners).max(), symbol.size / 11 if symbol.size > 3 else 0
    axes.scatter(
        xy[:, 0],
        xy[:, 1],
        s=across**2,
        marker=marker,
        facecolors=fill,
        edgecolors=edge,
        linewidths=width,
        **look,
    )


def _draw_lines(axes: Axes, shapes: Array, symbol: Symbol, look: Any) -> None:
    parts = shapely.get_parts(shapes)
    lines = np.split(shapely.get_coordinates(parts), np.cumsum(shapely.get_num_coordinates(parts))[:-1])
    axes.add_collection(
        LineCollection(lines, capstyle="round", joinstyle="round", **line_pen(symbol), **look)
    )


def _draw_polygons(axes: Axes, shapes: Array, symbol: Symbol, look: Any) -> None:
    """They are filled as one, so that their overlaps do not darken."""
    rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(shapes)))
    counts, vertices = shapely.get_num_coordinates(rings), shapely.get_coordinates(rings)
    ends = np.cumsum(counts)
    codes = np.full(len(vertices), Path.LINETO)
    codes[ends - counts], codes[ends - 1] = Path.MOVETO, Path.CLOSEPOLY
    axes.add_artist(PathPatch(Path(vertices, codes), **polygon_pen(symbol), **look))


def line_pen(symbol: Symbol) -> dict[str, Any]:
    dashes = _DASH if symbol.mark == "dash" else "solid"
    return {"color": symbol.colour, "linewidth": symbol.size, "linestyle": dashes}


def polygon_pen(symbol: Symbol) -> dict[str, Any]:
    opacity, edge = symbols.polygon_look(symbol)
    colours = {"facecolor": (symbol.colour, opacity), "edgecolor": (symbol.colour, 0.6 if opacity else 1)}
    return {**colours, "linewidth": edge, "linestyle": line_pen(symbol)["linestyle"]}
