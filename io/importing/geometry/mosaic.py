"""Tiles of elevations or heights, cut to the study and read as one, in metres."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from ....engine.arrays import Array, Bools, Floats
from ....engine.errors import counted
from ....engine.roles import HEIGHT_RASTERS
from ....engine.study import Raster
from ...bundled_data import bundled_data
from ..common.area import Extent, outline
from ..common.crs import moved, wrapped
from ..common.log import Log
from ..common.source import UNITS
from ..formats.raster import Window, applied, open_raster, read_window
from .regrid import Piece, cell_sides_m, in_plane, shifted
from .terrain import Tile, check_cells

ELSEWHERE = "does not overlap the other layers. Choose the tile that covers them, or check its CRS."
PARTLY = {
    "terrain": "It covers only part of the study. Links over the rest are unknown, and are not used.",
    **dict.fromkeys(("surface", *HEIGHT_RASTERS.values()), "It covers only part of the study."),
}

_LOWEST_M, _HIGHEST_M = -500, 9000
_TALLEST_M = {"tree_heights": 120, "building_heights": 830}
_LEAST_OPEN_SHARE = 0.01  # Even a forest or an old town has some cells with nothing on them.
_LOW_M = 2
_NO_HEIGHTS = (100, 101, 102, 103)  # Full cover, and the codes of some canopy maps.


@bundled_data()
def read_terrain(tiles: Sequence[tuple[Path, Tile]], plane: CRS, extent: Extent | None, log: Log) -> Raster:
    """The part round `extent` (in the plane), or all of it. Where tiles overlap, the finer counts."""
    return in_plane(_pieces(tiles, plane, extent, log), plane, log, overview=log.role != "terrain")


def _pieces(tiles: Sequence[tuple[Path, Tile]], plane: CRS, extent: Extent | None, log: Log) -> list[Piece]:
    pieces, cells, touched = [], 0, extent is None
    covered: Bools = np.full(len(outline((0, 0, 1, 1))), touched)
    for path, tile in tiles:
        with open_raster(path, replace(log, name=tile.name)) as dataset:
            size = (dataset.width, dataset.height)
            window: Window = (0, 0, *size)
            if extent is not None:
                study = _cells_of(extent, 0, dataset, tile.crs, plane)
                touched |= not ((study.max(axis=0) < 0).any() or (study.min(axis=0) > size).any())
                covered |= ((study >= 0) & (study <= size)).all(axis=1)
                window = _window(dataset, tile.crs, plane, extent, study.mean(axis=0))
            left, top, right, bottom = window
            if right > left and bottom > top:
                check_cells(cells := cells + (right - left) * (bottom - top), log)
                in_metres = _above_ground if log.role in _TALLEST_M else _metres
                heights = in_metres(read_window(dataset, path, window, np.float32, log), tile.unit, log)
                pieces.append(Piece(heights, shifted(dataset.transform, (left, top)), tile.crs))
    if not (touched and pieces):
        raise log.error(ELSEWHERE)
    if not covered.all():
        log.note(PARTLY[log.role or "terrain"])
    if len(tiles) > 1:
        log.note(f"{len(pieces):,} of its {len(tiles):,} tiles reach the study, and were joined.")
    return pieces


def _cells_of(extent: Extent, margin_m: float, dataset: Any, crs: CRS, plane: CRS) -> Floats:
    west, south, east, north = extent
    xy = moved(outline((west - margin_m, south - margin_m, east + margin_m, north + margin_m)), plane, crs)
    if crs.is_geographic:
        xy[:, 0] = wrapped(xy[:, 0], (dataset.bounds.left + dataset.bounds.right) / 2)
    return applied(~dataset.transform, np.nan_to_num(xy, posinf=-1e12))


def _window(dataset: Any, crs: CRS, plane: CRS, extent: Extent, middle: Floats) -> Window:
    """Columns and rows round the extent, with a margin for sites that the user adds later."""
    cell_m = cell_sides_m(dataset.transform, crs, plane, middle).min()
    margin_m = np.clip(200 * np.nan_to_num(cell_m), 100, 3000)
    wide = _cells_of(extent, float(margin_m), dataset, crs, plane)
    (left, top), (right, bottom) = np.clip(
        [np.floor(wide.min(axis=0)) - 2, np.ceil(wide.max(axis=0)) + 2], 0, (dataset.width, dataset.height)
    )
    return int(left), int(top), int(right), int(bottom)


def _metres(heights: Array, unit: str, log: Log) -> Array:
    heights *= UNITS["height_m"][unit]
    absurd = (heights < _LOWEST_M) | (heights > _HIGHEST_M)
    if absurd.any():
        example = heights[absurd][0] / UNITS["height_m"][unit]
        log.note(f"{counted(int(absurd.sum()), 'cell')} such as {example:g} cannot be ground: a gap.")
        heights[absurd] = np.nan
    return heights


def _above_ground(heights: Array, unit: str, log: Log) -> Array:
    """Such rasters mark open ground as 0 or as no data alike."""
    heights *= UNITS["height_m"][unit]
    tallest, things = _TALLEST_M[log.role or ""], (log.role or "").replace("_heights", "s")
    if (absurd := heights > tallest).any():
        example = heights[absurd][0] / UNITS["height_m"][unit]
        if 2 * absurd.sum() > np.count_nonzero(heights > 0) and np.ptp(heights[absurd]) > 0:
            raise log.error(
                f"has heights such as {example:g} {unit}, too tall for {things}. If they are above sea "
                f"level, give it as the surface layer. If they are in another unit, set "
                f"{log.option('height_m.unit', 'cm')} or the like."
            )
        log.note(f"{counted(int(absurd.sum()), 'cell')} such as {example:g} cannot be {things}: no data.")
    if blank := int((absurd | np.isnan(heights)).sum()):
        log.note(f"{blank:,} of the {heights.size:,} cells have no data, and are taken to have no {things}.")
    heights[absurd | ~(heights > 0)] = 0
    if np.mean(heights < _LOW_M) < _LEAST_OPEN_SHARE:
        log.warn(
            f"It has {things} in nearly every cell. Heights must be above the ground: if these are above sea "
            "level, give it as the surface layer."
        )
    elif things == "trees" and heights.max() in _NO_HEIGHTS:
        log.warn(
            f"Its values run up to just {heights.max():g}, like percentages of cover or codes for water. "
            "It must hold only heights."
        )
    return heights
