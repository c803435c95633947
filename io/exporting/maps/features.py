"""Drawing a scene's layers into a map frame, and noting what the legend has to explain."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.markers import MarkerStyle
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ....engine.arrays import Array, Bools
from ....engine.style import Shade, Symbol
from .. import symbols
from .page import Page
from .scene import Scene, Shown
from .view import View

DASH = (0, (4, 2))
_MOST_VECTORS = 20_000  # A denser layer goes into a PDF or SVG as an image, which opens far faster.


@dataclass(frozen=True)
class SymbolKey:
    symbol: Symbol
    family: symbols.Family


@dataclass(frozen=True)
class ShadeKey:
    shade: Shade
    opacity: float


@dataclass(frozen=True)
class WidthKey:
    symbol: Symbol
    column: str
    heaviest: float


@dataclass(frozen=True)
class CategoryKey:
    title: str


Key = SymbolKey | ShadeKey | WidthKey | CategoryKey


def draw_scene(page: Page, view: View, scene: Scene) -> list[Key]:
    """Fills lie under the streets, and markers over every line. Keys come back topmost first."""
    axes, keys = page.axes(*view.frame), []
    west, south, east, north = view.bounds
    for rank, shown in enumerate(scene.layers):
        rows = np.zeros(len(shown.layer), bool)
        rows[shown.layer.sindex.query(shapely.box(*view.bounds))] = True
        keys[:0] = _draw_layer(axes, shown, rows, page.zoom * _thinning(page, view, shown, rows), rank)
    if scene.raster:
        style, grid = scene.raster
        height, width = np.multiply(grid.values.shape, grid.cell_m)
        extent = (grid.west, grid.west + width, grid.north - height, grid.north)
        axes.imshow(symbols.raster_image(style, grid.values), extent=extent, interpolation="none", zorder=0)
        key = ShadeKey(style.shade, symbols.RASTER_OPACITY) if style.shade else CategoryKey(style.title)
        keys.insert(len(keys), key)
    axes.set(xlim=(west, east), ylim=(south, north), aspect="auto")
    return keys


def _thinning(page: Page, view: View, shown: Shown, rows: Bools) -> float:
    """Symbols shrink where they would crowd each other, and grow a little where there is room."""
    if rows.sum() < 2 or (shown.backdrop and shown.style.layer != "poles"):
        return 1.0
    centres = shapely.centroid(shown.layer.geometry.to_numpy()[rows])
    _, gaps = shapely.STRtree(centres).query_nearest(
        centres[:: 1 + len(centres) // 500], exclusive=True, return_distance=True
    )
    gap_mm = float(np.median(gaps)) / view.metres_per_mm / page.zoom if len(gaps) else 10.0
    return float(np.clip(np.sqrt(gap_mm / 4), 0.4, 1.0 if shown.backdrop else 1.25))


def _draw_layer(axes: Axes, shown: Shown, rows: Bools, factor: float, rank: int) -> list[Key]:
    style, layer = shown.style, shown.layer
    shapes, kinds = layer.geometry.to_numpy(), symbols.families(layer)
    colours, widths = symbols.feature_colours(style, layer) / 255, symbols.width_factors(style, layer)
    shade = style.shade if style.shade and style.shade.column in layer else None
    keys: list[Key] = []
    for group in symbols.groups(style, layer):
        for family in symbols.FAMILIES:
            if not (chosen := rows & group.rows & (kinds == family)).any():
                continue
            symbol = replace(group.symbol, size=group.symbol.size * factor)
            level = {"polygon": 2 if shown.backdrop else 1, "line": 3, "point": 4 if shown.backdrop else 5}[
                family
            ]
            level += 1.5 * (family == "line" and not shown.backdrop)
            look = {"zorder": level + rank / 100, "rasterized": chosen.sum() > _MOST_VECTORS}
            if family == "point":
                draw_markers(
                    axes,
                    shapely.get_coordinates(shapes[chosen]),
                    symbol,
                    _per_vertex(colours, shapes, chosen),
                    **look,
                )
            elif family == "line":
                _draw_lines(axes, shapes[chosen], symbol, colours[chosen], widths[chosen], look)
            else:
                _draw_polygons(axes, shapes[chosen], symbol, colours[chosen] if shade else None, look)
            keys.append(SymbolKey(symbol, family))
    last = keys[-1] if keys else None
    if isinstance(last, SymbolKey) and (most := symbols.heaviest(style, layer)) and last.family == "line":
        keys.append(WidthKey(last.symbol, style.width_by or "", most))
    if isinstance(last, SymbolKey) and shade:
        ramp = ShadeKey(shade, symbols.polygon_look(last.symbol)[0] if last.family == "polygon" else 1.0)
        return [*keys, ramp] if len(style.symbols) > 1 or last.family == "point" else [ramp]
    return keys


def _per_vertex(colours: Array, shapes: Array, chosen: Bools) -> Array:
    return np.repeat(colours[chosen], shapely.get_num_coordinates(shapes[chosen]), axis=0)


def draw_markers(axes: Axes, xy: Array, symbol: Symbol, colours: Any, **look: Any) -> None:
    corners = symbols.outline(symbol.mark)
    round_mark = len(corners) > 12
    marker = MarkerStyle("o" if round_mark else Path([*corners, corners[0]], closed=True))
    across = symbol.size * (1 if round_mark else 2 * np.abs(corners).max())
    edge = symbol.size / 11 if symbol.size > 3 else 0
    axes.scatter(
        *xy.T, s=across**2, marker=marker, facecolors=colours, edgecolors="white", linewidths=edge, **look
    )


def _draw_lines(axes: Axes, shapes: Array, symbol: Symbol, colours: Array, widths: Array, look: Any) -> None:
    parts, owner = shapely.get_parts(shapes, return_index=True)
    lines = np.split(shapely.get_coordinates(parts), np.cumsum(shapely.get_num_coordinates(parts))[:-1])
    pen = {
        "linestyles": [DASH] if symbol.mark == "dash" else "solid",
        "capstyle": "round",
        "joinstyle": "round",
    }
    axes.add_collection(
        LineCollection(lines, colors=colours[owner], linewidths=symbol.size * widths[owner], **pen, **look)
    )


def _draw_polygons(axes: Axes, shapes: Array, symbol: Symbol, shades: Array | None, look: Any) -> None:
    """Shapes of one colour are filled as one, so that their overlaps do not darken."""
    opacity, edge = symbols.polygon_look(symbol)
    rings, owner = shapely.get_rings(
        shapely.orient_polygons(parts := shapely.get_parts(shapes)), return_index=True
    )
    owner = (
        np.repeat(np.arange(len(shapes)), shapely.get_num_geometries(shapes))[owner] if len(parts) else owner
    )
    counts, vertices = shapely.get_num_coordinates(rings), shapely.get_coordinates(rings)
    ends = np.cumsum(counts)
    codes = np.full(len(vertices), Path.LINETO)
    codes[ends - counts], codes[ends - 1] = Path.MOVETO, Path.CLOSEPOLY
    if shades is None:
        colour = np.divide(symbols.rgb(symbol.colour), 255)
        pen = {
            "edgecolor": (*colour, 0.6 if opacity else 1),
            "linestyle": DASH if symbol.mark == "dash" else "solid",
        }
        axes.add_artist(
            PathPatch(Path(vertices, codes), facecolor=(*colour, opacity), linewidth=edge, **pen, **look)
        )
        return
    cuts = ends[:-1][np.diff(owner) > 0]
    paths = [Path(*pair) for pair in zip(np.split(vertices, cuts), np.split(codes, cuts), strict=True)]
    fills = np.column_stack([shades, np.full(len(shades), opacity)])
    axes.add_collection(PathCollection(paths, facecolors=fills, edgecolors="white", linewidths=edge, **look))
