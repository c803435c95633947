"""Terrain as a surface that is bilinear between cell centres, and the kernels that test a beam against it.

Kernels that take a beam want it `framed`.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats
from ..compiled import inline_kernel, lean_kernel
from ..study import Quadratic, Raster
from .beam import Beam, height_at, radius_at
from .reuse import per_raster

CLEAR, TERRAIN, UNKNOWN = -1, -2, -3  # What blocks a link. A value of 0 or more is a prism.
SURFACE, TREES = -4, -5  # A raster of the surface or of building heights; any kind of trees.

_SAMPLES_PER_CELL = 6
_SHORTEST_STEP_M, _LONGEST_STEP_M = 0.5, 5.0
_ON_THE_LINE_CELLS = 1e-7  # A place this near to a line of cell centres has passed it.
_SIDEWAYS_SAMPLES = 4


class Ground(NamedTuple):
    """Empty `values` stand for level ground at height 0. No slope is greater than `steepest`.

    The cells are square and north-up in a frame of their own, into which `frame` maps the study's plane.
    A cell is truly `cell_m` high, and `stretch` times as wide.
    """

    values: Array
    west: float
    north: float
    cell_m: float
    steepest: float
    stretch: float = 1.0
    frame: Quadratic = Quadratic((0.0, 1.0, 0.0, 0.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0, 0.0, 0.0))


def ground_of(terrain: Raster | None) -> Ground:
    """On the raster's north-up cells, so that the frame is the study's plane."""
    return grid_of(terrain and replace(terrain, source=None))


def grid_of(raster: Raster | None) -> Ground:
    """On the cells of the raster's source, if it has one, which resampling has not smoothed."""
    return _grid_of(raster) if raster else Ground(np.empty((0, 0), np.float32), 0.0, 0.0, 1.0, 0.0)


@per_raster
def _grid_of(terrain: Raster) -> Ground:
    if (own := terrain.source) is None:
        grid = Ground(terrain.values, float(terrain.west), float(terrain.north), float(terrain.cell_m), 0.0)
    else:
        right, down = (np.multiply(factors, own.height_m) for factors in own.to_cells)
        frame = Quadratic(tuple(right.tolist()), tuple((-down).tolist()))
        grid = Ground(own.values, 0.0, 0.0, float(own.height_m), 0.0, own.width_m / own.height_m, frame)
    return with_values(grid, grid.values)


def with_values(ground: Ground, values: Array) -> Ground:
    values = np.require(values, np.float32, ["C", "W"])
    down, right = (
        np.fmax.reduce(np.abs(np.diff(values, axis=axis)), axis=None, initial=0) for axis in (0, 1)
    )
    return ground._replace(values=values, steepest=math.hypot(down, right / ground.stretch) / ground.cell_m)


def cell_centres(raster: Raster, rows: Array, columns: Array) -> Floats:
    """In the plane, for cells of the raster's `grid_of`."""
    if raster.source:
        return np.column_stack(raster.source.to_plane.at(columns + 0.5, rows + 0.5))
    cells = np.column_stack([columns + 0.5, -0.5 - rows])
    return np.asarray(cells * raster.cell_m + (raster.west, raster.north))


def cell_values(ground: Ground, xy: Floats) -> Floats:
    """Of the cell that holds each point: NaN beyond the raster."""
    x, y = ground.frame.at(*xy.T)
    cells = np.floor(np.column_stack([ground.north - y, x - ground.west]) / ground.cell_m)
    inside, values = ((cells >= 0) & (cells < ground.values.shape)).all(axis=1), np.full(len(xy), np.nan)
    values[inside] = ground.values[*cells[inside].astype(np.int64).T]
    return values


def elevations(ground: Ground, xy: Floats) -> Floats:
    """The ground's height at each point: NaN in a gap and beyond the raster."""
    heights = np.zeros(len(xy))
    if ground.values.size:
        _fill_elevations(ground, np.array(xy, np.float64, order="C"), heights)
    return heights


@lean_kernel
def _fill_elevations(ground: Ground, xy: Floats, heights: Floats) -> None:
    for point in range(len(heights)):
        heights[point] = elevation_at(ground, xy[point, 0], xy[point, 1])


@inline_kernel
def _mapped(factors: tuple[float, ...], x: float, y: float) -> float:
    k, kx, ky, kxx, kxy, kyy = factors
    return k + x * (kx + kxx * x + kxy * y) + y * (ky + kyy * y)


@inline_kernel
def _pace(factors: tuple[float, ...], beam: Beam) -> float:
    """A quadratic's slope at mid-path is that of its chord."""
    _, kx, ky, kxx, kxy, kyy = factors
    x, y = beam.x + beam.east * beam.length / 2, beam.y + beam.north * beam.length / 2
    return beam.east * (kx + 2 * kxx * x + kxy * y) + beam.north * (ky + 2 * kyy * y + kxy * x)


@inline_kernel
def framed(ground: Ground, b: Beam) -> Beam:
    """The beam between the same ends in the ground's frame. Lengths along it stay true metres."""
    first, second = ground.frame
    x, y, east, north = _mapped(first, b.x, b.y), _mapped(second, b.x, b.y), _pace(first, b), _pace(second, b)
    return Beam(x, y, b.z, east, north, b.length, b.slope, b.tilt, b.spread, b.bend, b.near, b.far)


@inline_kernel
def leftward(ground: Ground, beam: Beam) -> tuple[float, float]:
    """One metre to the beam's left, in the frame."""
    return -beam.north / ground.stretch, beam.east * ground.stretch


@lean_kernel
def elevation_at(ground: Ground, x: float, y: float) -> float:
    """At a point of the plane."""
    return in_frame(ground, _mapped(ground.frame.first, x, y), _mapped(ground.frame.second, x, y))


@inline_kernel
def in_frame(ground: Ground, x: float, y: float) -> float:
    values = ground.values
    rows, columns = values.shape
    right, down = (x - ground.west) / ground.cell_m, (ground.north - y) / ground.cell_m
    if not (0 <= right <= columns and 0 <= down <= rows):
        return math.nan
    right, down = min(max(right - 0.5, 0.0), columns - 1.0), min(max(down - 0.5, 0.0), rows - 1.0)
    west, north, east, south = int(right), int(down), math.ceil(right), math.ceil(down)
    right, down = right - west, down - north
    upper = values[north, west] * (1 - right) + values[north, east] * right
    lower = values[south, west] * (1 - right) + values[south, east] * right
    return float(upper * (1 - down) + lower * down)


@lean_kernel
def centre_spare(ground: Ground, beam: Beam, along: float) -> float:
    """The room between the ground and the bottom of the beam at one place: NaN in a gap."""
    bottom = height_at(beam, along) - radius_at(beam, along) / beam.tilt
    return bottom - in_frame(ground, beam.x + along * beam.east, beam.y + along * beam.north)


@lean_kernel
def section_blocker(ground: Ground, beam: Beam, along: float) -> int:
    """Test the lower half of the beam's cross-section at one place."""
    x, y = beam.x + along * beam.east, beam.y + along * beam.north
    line, radius = height_at(beam, along), radius_at(beam, along)
    spare = centre_spare(ground, beam, along)
    if math.isnan(spare):
        return UNKNOWN
    if spare <= 0:
        return TERRAIN
    if spare <= radius * ground.steepest:
        count = _SIDEWAYS_SAMPLES + int(2 * radius / ground.cell_m)
        left_x, left_y = leftward(ground, beam)
        for sample in range(-count, count + 1):
            angle = sample / count * math.pi / 2
            aside, drop = radius * math.sin(angle), radius * math.cos(angle) / beam.tilt
            if in_frame(ground, x + aside * left_x, y + aside * left_y) >= line - drop:
                return TERRAIN
    return CLEAR


@lean_kernel
def _next_cell_line(start: float, speed: float, along: float) -> float:
    """Where a coordinate `start + speed * along`, in cells, next passes a line of cell centres."""
    if speed == 0:
        return math.inf
    at = start + speed * along - 0.5
    line = math.floor(at + _ON_THE_LINE_CELLS) + 1 if speed > 0 else math.ceil(at - _ON_THE_LINE_CELLS) - 1
    return along + (line - at) / speed


@lean_kernel
def next_sample(ground: Ground, beam: Beam, along: float) -> float:
    """Samples lie on each line of cell centres, where the crests are, and between. Infinite after `far`."""
    if along >= beam.far:
        return math.inf
    cell = ground.cell_m
    step = min(max(cell / _SAMPLES_PER_CELL, _SHORTEST_STEP_M), _LONGEST_STEP_M)
    column = _next_cell_line((beam.x - ground.west) / cell, beam.east / cell, along)
    row = _next_cell_line((ground.north - beam.y) / cell, -beam.north / cell, along)
    return min(along + step, column, row, beam.far)
