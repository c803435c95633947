"""Lidar points as grids of the ground, the surface and the trees. Memory follows the area, not the points."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from scipy import ndimage

from ....engine.arrays import Array, Bools
from ....engine.graphs.bare_earth import bare_earth, filled
from ....engine.study import Raster
from ...bundled_data import bundled_data
from ..common.area import Extent, outline
from ..common.crs import moved
from ..common.log import Log
from ..common.source import UNITS
from ..formats.lidar import Header, Points, read_header, read_points
from .mosaic import ELSEWHERE, PARTLY
from .regrid import Piece, cell_sides_m, in_plane
from .terrain import Tile, check_cells

# ASPRS classes. Ground includes key points, water and roads; noise and wires are no obstacles.
_GROUND, _IGNORED = (2, 8, 9, 11), (7, 13, 14, 16, 18)
_CLASSES = {"tree_heights": (3, 4, 5), "building_heights": (6,)}
_POINTS_PER_CELL = 3  # Leaves about one cell in twenty empty.
_FINEST_M, _CELL_STEP_M = 1.0, 0.5
_MARGIN_M = 200
_VOID_M = 100  # Water returns no pulse. A wider void is taken for ground that was not surveyed.
_LEAST_GROUND_SHARE = 0.01  # Of the cells with points.
_STEPS_PER_M = 128  # Heights are rounded to this, which halves a project file.


class _Cells:
    """What the points of each cell come to, in metres."""

    def __init__(self, grid: Any, shape: tuple[int, int], role: str) -> None:
        self.grid, self.shape, self.points = grid, shape, 0
        self.classed_role = role if role in _CLASSES else "tree_heights"
        self.top, self.classed = (np.full(math.prod(shape), -np.inf, np.float32) for _ in range(2))
        self.lowest = np.full(math.prod(shape), np.inf, np.float32)
        self.ground_sum, self.ground_count = (np.zeros(math.prod(shape), np.float32) for _ in range(2))

    def add(self, points: Points, metres_per_unit: float) -> None:
        (rows, columns), grid = self.shape, self.grid
        column, row = np.floor((points.x - grid.c) / grid.a), np.floor((points.y - grid.f) / grid.e)
        kept = (column >= 0) & (column < columns) & (row >= 0) & (row < rows) & ~_among(points.kind, _IGNORED)
        cell, kind = (row * columns + column)[kept].astype(np.int64), points.kind[kept]
        z = (points.z[kept] * metres_per_unit).astype(np.float32)
        ground, classed = _among(kind, _GROUND), _among(kind, _CLASSES[self.classed_role])
        np.maximum.at(self.top, cell, z)
        np.minimum.at(self.lowest, cell, z)
        np.maximum.at(self.classed, cell[classed], z[classed])
        np.add.at(self.ground_sum, cell[ground], z[ground])
        np.add.at(self.ground_count, cell[ground], np.float32(1))
        self.points += len(cell)

    def grids(self, cell_m: float, log: Log) -> dict[str, Array]:
        """By role. This uses up the sums."""
        top, classed = self.top.reshape(self.shape), self.classed.reshape(self.shape)
        hit = np.isfinite(top)
        ground = self._ground(int(hit.sum()), cell_m, log)
        del self.lowest, self.ground_sum, self.ground_count
        void, has_class = ~_surveyed(hit, cell_m), bool(np.isfinite(classed).any())
        for heights in (top, classed):
            np.maximum(heights - ground, 0, out=heights)
            _fill_from_neighbours(heights, hit)
        top += ground
        ground[void] = top[void] = np.nan
        found = {"terrain": ground, "surface": top} | ({self.classed_role: classed} if has_class else {})
        for values in found.values():
            values[:] = np.round(values * _STEPS_PER_M) / _STEPS_PER_M
        return found

    def _ground(self, cells_hit: int, cell_m: float, log: Log) -> Array:
        if np.count_nonzero(self.ground_count) >= _LEAST_GROUND_SHARE * cells_hit:
            with np.errstate(invalid="ignore"):
                self.ground_sum /= self.ground_count
            return filled(self.ground_sum.reshape(self.shape))
        log.warn("Its points are not classed as ground, so the ground was estimated from the lowest of them.")
        self.lowest[np.isinf(self.lowest)] = np.nan
        return bare_earth(self.lowest.reshape(self.shape), cell_m)


@bundled_data()
def read_point_cloud(
    tiles: Sequence[tuple[Path, Tile]], role: str, plane: CRS, extent: Extent | None, log: Log
) -> dict[str, Raster]:
    """By role: the terrain, the surface and any classed trees. A role of heights comes alone."""
    pieces: dict[str, list[Piece]] = {}
    for crs in dict.fromkeys(tile.crs for _, tile in tiles):
        own = [(path, tile) for path, tile in tiles if tile.crs == crs]
        for name, piece in _pieces(own, role, crs, plane, extent, log).items():
            pieces.setdefault(name, []).append(piece)
    if not pieces:
        raise log.error(ELSEWHERE)
    if role not in pieces:
        raise log.error(
            f"has no points of class {' or '.join(map(str, _CLASSES[role]))} in the study area, so it "
            f"gives no {role.replace('_', ' ')}. Give it as the surface layer instead."
        )
    if role not in _CLASSES and "tree_heights" not in pieces:
        log.note("No point is classed as vegetation, so trees are part of the surface, and always block.")
    wanted = [role] if role in _CLASSES else list(pieces)
    return {name: in_plane(pieces[name], plane, log, overview=name != "terrain") for name in wanted}


def _pieces(
    tiles: Sequence[tuple[Path, Tile]], role: str, crs: CRS, plane: CRS, extent: Extent | None, log: Log
) -> dict[str, Piece]:
    """Tiles of one CRS share one grid, so that the ground is filled in across their seams."""
    from rasterio import Affine

    headers = [read_header(path, replace(log.scratch(), name=tile.name)) for path, tile in tiles]
    boxes = np.array([header.extent for header in headers])
    low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    span = high - low
    unit_m = cell_sides_m(Affine(span[0], 0, low[0], 0, span[1], low[1]), crs, plane, np.zeros(2)) / span
    if extent is not None:
        study = moved(outline(extent), plane, crs)
        if (study.min(axis=0) > high).any() or (study.max(axis=0) < low).any():
            return {}
        if (study < low).any() or (study > high).any():
            log.note(PARTLY[role])
        low = np.maximum(low, study.min(axis=0) - _MARGIN_M / unit_m)
        high = np.minimum(high, study.max(axis=0) + _MARGIN_M / unit_m)
    cell_m = _cell_m(headers, float(unit_m.prod()))
    step = cell_m / unit_m
    columns, rows = map(int, (high - low) // step + 1)
    check_cells(columns * rows, log)
    cells = _Cells(Affine(step[0], 0, low[0], 0, -step[1], high[1]), (rows, columns), role)
    for (path, tile), box in zip(tiles, boxes, strict=True):
        if (box[:2] <= high).all() and (box[2:] >= low).all():
            for points in read_points(path, replace(log, name=tile.name)):
                cells.add(points, UNITS["height_m"][tile.unit])
    if not cells.points:
        return {}
    log.note(f"{cells.points:,} points were gridded in cells of {cell_m:g} m, without noise and wires.")
    return {name: Piece(values, cells.grid, crs) for name, values in cells.grids(cell_m, log).items()}


def _cell_m(headers: Sequence[Header], m2_per_unit: float) -> float:
    areas = [(east - west) * (north - south) for west, south, east, north in (h.extent for h in headers)]
    per_m2 = sum(header.points for header in headers) / (sum(areas) * m2_per_unit)
    return max(_FINEST_M, _CELL_STEP_M * math.ceil(math.sqrt(_POINTS_PER_CELL / per_m2) / _CELL_STEP_M))


def _among(kind: Array, classes: tuple[int, ...]) -> Bools:
    return np.asarray(np.isin(np.arange(256), classes)[kind])


def _surveyed(hit: Bools, cell_m: float) -> Bools:
    """A closing of the cells that have points."""
    size = 2 * math.ceil(_VOID_M / cell_m / 2) + 1
    return np.asarray(ndimage.minimum_filter(ndimage.maximum_filter(hit, size), size))


def _fill_from_neighbours(heights: Array, hit: Bools) -> None:
    """An empty cell, which is 0, takes the mean height of the cells beside it that have points."""
    share = ndimage.uniform_filter(hit, 3, np.float32)
    beside = ~hit & (share > 1 / 18)  # One neighbour is a ninth.
    heights[beside] = np.maximum(ndimage.uniform_filter(heights, 3)[beside] / share[beside], 0)
