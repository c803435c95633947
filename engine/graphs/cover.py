"""What stands on the ground besides footprints: roofs or a canopy, as a raster, as prisms or both."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats
from ..compiled import lean_kernel
from .beam import Beam, height_at
from .ground import CLEAR, TERRAIN, Ground, elevation_at, framed, grid_of
from .prisms import Prisms, encloses, first_blocker, prisms_of
from .pyramid import Pyramid, framed_blocker, pyramid_of
from .tiles import Tiles, tile_boxes, tile_entries

_INSIDE_EDGE_M = 1e-4
_DEPTH_STEP_M, _MOST_DEPTH_SAMPLES = 0.5, 2000


class Cover(NamedTuple):
    """Heights are above the datum. Beyond the raster `top`, nothing is taken to stand."""

    prisms: Prisms
    tiles: Tiles
    top: Ground
    pyramid: Pyramid


def cover_of(top: Ground | None, polygons: Array | None = None, tops: Floats | None = None) -> Cover:
    top = top or grid_of(None)
    prisms = prisms_of(
        np.empty(0, object) if polygons is None else polygons, np.empty(0) if tops is None else tops
    )
    return Cover(prisms, tile_boxes(prisms.box), top, pyramid_of(top))


def cover_heights(cover: Cover, xy: Floats) -> Floats:
    """The top at each point: far below the ground where nothing stands or nothing is known."""
    heights = np.empty(len(xy))
    _fill_heights(cover, np.array(xy, np.float64, order="C"), heights)
    return heights


@lean_kernel
def _fill_heights(cover: Cover, xy: Floats, heights: Floats) -> None:
    for point in range(len(heights)):
        x, y = xy[point, 0], xy[point, 1]
        top = elevation_at(cover.top, x, y) if cover.top.values.size else math.nan
        heights[point] = _highest_prism(cover, x, y, -math.inf if math.isnan(top) else top)


@lean_kernel
def _highest_prism(cover: Cover, x: float, y: float, floor: float) -> float:
    """The highest top over a point, or `floor` if none is above that."""
    prisms, (first, end) = cover.prisms, tile_entries(cover.tiles, x, y)
    for entry in range(first, end):
        prism, box = cover.tiles.item[entry], prisms.box
        near = box[prism, 0] <= x <= box[prism, 2] and box[prism, 1] <= y <= box[prism, 3]
        if near and prisms.roof[prism] > floor and encloses(prisms, prism, x, y):
            floor = prisms.roof[prism]
    return floor


@lean_kernel
def cover_blocker(cover: Cover, beam: Beam) -> int:
    """CLEAR, TERRAIN if the cover enters the beam, or UNKNOWN over a gap in its raster."""
    if cover.prisms.roof.size and first_blocker(cover.prisms, cover.tiles, beam, -1, -1) >= 0:
        return TERRAIN
    top = cover.top
    if top.values.size == 0:
        return CLEAR
    rows, columns = top.values.shape
    b = framed(top, beam)
    near, far = _within(b.x - top.west, b.east, columns * top.cell_m, b.near, b.far)
    near, far = _within(top.north - b.y, -b.north, rows * top.cell_m, near, far)
    if near >= far:
        return CLEAR
    part = Beam(b.x, b.y, b.z, b.east, b.north, b.length, b.slope, b.tilt, b.spread, b.bend, near, far)
    return framed_blocker(top, cover.pyramid, part)


@lean_kernel
def _within(start: float, speed: float, size: float, near: float, far: float) -> tuple[float, float]:
    """The part of `near` to `far` in which `start + speed * along` lies from 0 to `size`."""
    if speed == 0:
        return near, far if 0 <= start <= size else near
    one, other = (_INSIDE_EDGE_M - start) / speed, (size - _INSIDE_EDGE_M - start) / speed
    return max(near, min(one, other)), min(far, max(one, other))


@lean_kernel
def depth_in(cover: Cover, beam: Beam) -> float:
    """The metres of the line itself that lie under the cover, from samples at equal steps."""
    count = min(math.ceil((beam.far - beam.near) / _DEPTH_STEP_M), _MOST_DEPTH_SAMPLES)
    step, under = (beam.far - beam.near) / count, 0
    for sample in range(count):
        along = beam.near + (sample + 0.5) * step
        x, y, z = beam.x + along * beam.east, beam.y + along * beam.north, height_at(beam, along)
        under += (cover.top.values.size > 0 and elevation_at(cover.top, x, y) > z) or (
            _highest_prism(cover, x, y, z) > z
        )
    return under * step / beam.tilt
