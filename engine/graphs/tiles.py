"""The boxes that touch each of a grid of square tiles, laid out so that a kernel can look them up."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, group_rows
from ..compiled import lean_kernel

_SMALLEST_M = 30.0
_TILES_PER_BOX = 4
_TILES_ALWAYS_ALLOWED = 100_000


class Tiles(NamedTuple):
    """Tile `t = row * columns + column` touches the boxes `item[start[t]:start[t + 1]]`. Row 0 is south."""

    west: float
    south: float
    size_m: float
    columns: int
    rows: int
    start: Ints
    item: Ints


def tile_boxes(boxes: Floats) -> Tiles:
    """Index boxes given as rows of west, south, east, north."""
    if len(boxes) == 0:
        return Tiles(0.0, 0.0, _SMALLEST_M, 0, 0, np.zeros(1, np.int64), np.empty(0, np.int64))
    corner = boxes[:, :2].min(axis=0)
    span = boxes[:, 2:].max(axis=0) - corner
    allowed = max(_TILES_PER_BOX * len(boxes), _TILES_ALWAYS_ALLOWED)
    size = max(_SMALLEST_M, math.sqrt(span.prod() / allowed))
    columns, rows = (int(count) + 1 for count in span // size)
    low, high = (((boxes[:, side] - corner) // size).astype(np.int64) for side in (slice(2), slice(2, 4)))
    across, count = high[:, 0] - low[:, 0] + 1, (high - low + 1).prod(axis=1)
    box = np.repeat(np.arange(len(boxes)), count)
    up, right = np.divmod(np.arange(len(box)) - (np.cumsum(count) - count)[box], across[box])
    start, item = group_rows((low[box, 1] + up) * columns + low[box, 0] + right, box, columns * rows)
    return Tiles(float(corner[0]), float(corner[1]), size, columns, rows, start, item.astype(np.int64))


@lean_kernel
def tile_entries(tiles: Tiles, x: float, y: float) -> tuple[int, int]:
    """The range of `tiles.item` for the tile under a point."""
    column = math.floor((x - tiles.west) / tiles.size_m)
    row = math.floor((y - tiles.south) / tiles.size_m)
    if not (0 <= column < tiles.columns and 0 <= row < tiles.rows):
        return 0, 0
    tile = row * tiles.columns + column
    return tiles.start[tile], tiles.start[tile + 1]
