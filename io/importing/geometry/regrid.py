"""Grids of heights in their own CRS, joined as one and placed in a study's plane."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyproj import CRS

from ....engine.arrays import Array, Floats
from ....engine.study import Quadratic, Raster, SourceGrid
from ..common.area import outline
from ..common.crs import moved
from ..common.log import Log
from ..formats.raster import applied
from .terrain import check_cells

_FEW_CELLS = 500_000
_OVERVIEW_CELLS = 4_000_000
_ALIGNED = 1e-3  # Of a cell.
_MISFIT_CELLS = 0.05
_BEND_CELLS = 0.5  # How far a straight line right across the raster may bend in the source's grid.


@dataclass(frozen=True, eq=False)
class Piece:
    """`grid` is the affine transform of `heights` into `crs`."""

    heights: Array
    grid: Any
    crs: CRS

    @property
    def size(self) -> Array:
        return np.array(self.heights.shape[::-1])

    @property
    def lattice(self) -> Floats:
        """Columns and rows that span it."""
        return np.asarray(outline((0, 0, 1, 1)) * self.size)

    def places(self, crs: CRS) -> Floats:
        return moved(applied(self.grid, self.lattice), self.crs, crs)


def in_plane(pieces: list[Piece], plane: CRS, log: Log, *, overview: bool) -> Raster:
    """Resampling shaves crests and roofs, so the cells are also kept as they are, for testing sight.

    The north-up copy may then be only an `overview`.
    """
    from rasterio import Affine

    pieces = _joined(pieces, log)
    cells, gaps = sum(p.heights.size for p in pieces), sum(int(np.isnan(p.heights).sum()) for p in pieces)
    if gaps == cells:
        raise log.error("has no elevations in the study area, only gaps. Choose the tile that covers it.")
    if gaps:
        log.note(f"{gaps:,} of the {cells:,} cells that were read are gaps.")
    edge = np.vstack([piece.places(plane) for piece in pieces])
    sizes_m = np.array([cell_sides_m(p.grid, p.crs, plane, p.size / 2).min() for p in pieces])
    if not (np.isfinite(edge).all() and (sizes_m > 0).all()):
        raise log.error("covers too much of the earth to be read alone. Add the other layers first.")
    pieces = [pieces[number] for number in np.argsort(-sizes_m.round(2), kind="stable")]
    source = _source_grid(_on_the_finest(pieces, log), plane)
    (west, south), (east, north) = edge.min(axis=0), edge.max(axis=0)
    cell_m = float(sizes_m.min()) / (2 if cells < _FEW_CELLS else 1)  # Finer cells keep the peaks.
    if source and overview:
        cell_m = max(cell_m, math.sqrt((east - west) * (north - south) / _OVERVIEW_CELLS))
    if not source:
        log.note("It is too wide for its own grid to be kept, and was resampled, which lowers sharp crests.")
    shape = math.ceil((north - south) / cell_m), math.ceil((east - west) / cell_m)
    check_cells(shape[0] * shape[1] // 2, log)
    values = _resampled(pieces, shape, Affine(cell_m, 0, west, 0, -cell_m, north), plane)
    return Raster(values, float(west), float(north), cell_m, source)


def cell_sides_m(grid: Any, crs: CRS, plane: CRS, cell: Floats) -> Floats:
    """The width and height of one cell: NaN if the plane does not reach it."""
    xy = moved(applied(grid, cell + np.array([(0, 0), (1, 0), (0, 1)])), crs, plane)
    return np.asarray(np.hypot(*(xy[1:] - xy[0]).T) if np.isfinite(xy).all() else np.full(2, np.nan))


def shifted(grid: Any, start: tuple[int, ...]) -> Any:
    ((x, y),) = applied(grid, np.array([start]))
    return type(grid)(grid.a, grid.b, x, grid.d, grid.e, y)


def _resampled(pieces: list[Piece], shape: tuple[int, int], grid: Any, crs: CRS) -> Array:
    """Later pieces cover earlier ones."""
    from rasterio.warp import Resampling, reproject

    values = np.full(shape, np.nan, np.float32)
    for piece in pieces:
        reproject(
            piece.heights,
            values,
            src_transform=piece.grid,
            src_crs=piece.crs.to_2d().to_wkt(),
            src_nodata=np.nan,
            dst_transform=grid,
            dst_crs=crs.to_2d().to_wkt(),
            dst_nodata=np.nan,
            init_dest_nodata=False,
            resampling=Resampling.bilinear,
            tolerance=0.01 if len(pieces) == 1 else 0,  # Or a cell on a seam could fall in neither tile.
        )
    return values


def _on_the_finest(pieces: list[Piece], log: Log) -> Piece:
    """The last piece's grid, widened to hold the others."""
    finest = pieces[-1]
    if len(pieces) == 1:
        return finest
    cells = applied(~finest.grid, np.vstack([piece.places(finest.crs) for piece in pieces]))
    low = np.floor(cells.min(axis=0) + _ALIGNED).astype(np.int64)
    width, height = map(int, np.ceil(cells.max(axis=0) - _ALIGNED) - low)
    check_cells(width * height // 2, log)
    log.note("Its tiles lie on different grids. The finest is kept, and the others were resampled to it.")
    grid = shifted(finest.grid, tuple(low))
    return Piece(_resampled(pieces, (height, width), grid, finest.crs), grid, finest.crs)


def _source_grid(piece: Piece, plane: CRS) -> SourceGrid | None:
    """None if quadratics cannot follow the grid."""
    cells, xy = piece.lattice, piece.places(plane)
    to_cells, to_plane = _fitted(xy, cells), _fitted(cells, xy)
    misfit = np.abs(np.column_stack(to_cells.at(*xy.T)) - cells).max()
    halfway = np.column_stack(to_cells.at(*((xy[:, None] + xy) / 2).reshape(-1, 2).T))
    bend = np.abs(halfway - ((cells[:, None] + cells) / 2).reshape(-1, 2)).max()
    if not (misfit <= _MISFIT_CELLS and bend <= _BEND_CELLS):
        return None
    width_m, height_m = map(float, cell_sides_m(piece.grid, piece.crs, plane, piece.size / 2))
    return SourceGrid(piece.heights, width_m, height_m, to_cells, to_plane)


def _fitted(given: Floats, wanted: Floats) -> Quadratic:
    x, y = given.T
    terms = np.column_stack([np.ones(len(x)), x, y, x * x, x * y, y * y])
    scale = np.abs(terms).max(axis=0)
    first, second = (np.linalg.lstsq(terms / scale, wanted)[0] / scale[:, None]).T.tolist()
    return Quadratic(tuple(first), tuple(second))


def _joined(pieces: list[Piece], log: Log) -> list[Piece]:
    """Tiles of one grid become one array, so that resampling leaves no trace of their seams."""
    groups: list[list[tuple[Array, Piece]]] = []
    for piece in pieces:
        corners = applied(piece.grid, np.array([(0, 0), piece.size]))
        for group in groups:
            low, high = applied(~group[0][1].grid, corners)
            aligned = np.abs([low - low.round(), high - low - piece.size]).max() < _ALIGNED
            if aligned and piece.crs == group[0][1].crs:
                group.append((low.round().astype(np.int64), piece))
                break
        else:
            groups.append([(np.zeros(2, np.int64), piece)])
    return [group[0][1] if len(group) == 1 else _pasted(group, log) for group in groups]


def _pasted(group: list[tuple[Array, Piece]], log: Log) -> Piece:
    low = np.min([start for start, _ in group], axis=0)
    width, height = np.max([start + piece.size for start, piece in group], axis=0) - low
    check_cells(int(width * height), log)
    heights = np.full((height, width), np.nan, np.float32)
    for start, piece in group:
        (left, top), (right, bottom) = start - low, start - low + piece.size
        np.copyto(heights[top:bottom, left:right], piece.heights, where=~np.isnan(piece.heights))
    return Piece(heights, shifted(group[0][1].grid, tuple(low)), group[0][1].crs)
