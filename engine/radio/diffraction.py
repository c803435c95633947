"""The loss over the terrain by Bullington's method (ITU-R P.526, as P.1812 uses it).

On a path of length d, let h(x) be the height of the ground, raised by the earth's bulge, over the straight
line between the antennas. With S = max h / x and R = max h / (d - x), the slopes to the two horizons,

    v^2 = 2 d S R / wavelength                            if the ground cuts the line (S > 0),
    v = max h sqrt(2 d / (wavelength x (d - x)))          if it does not,
    J = 6.9 + 20 log(sqrt((v - 0.1)^2 + 1) + v - 0.1)     for v > -0.78, and otherwise 0,
    loss = J + (1 - exp(-J / 6)) (10 + 0.02 d / km).
"""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_erosion
from scipy.spatial import KDTree

from ..arrays import Bools, Floats
from ..compiled import available_cores, inline_kernel, lean_kernel
from ..graphs.ground import Ground, cell_centres, elevations, grid_of, in_frame
from ..graphs.pyramid import Pyramid, pyramid_of
from ..study import Raster
from .atmosphere import RADIO_EARTH_RADIUS_M

_LEAST_V = -0.78  # An edge further below the line than this costs nothing.
_FIRST_SAMPLE_CELLS, _NEAR_CELLS, _NEAR_GROWTH = 0.125, 4, 1.5  # Samples spread out from each antenna.
_FINEST_LEVEL = 3  # A stretch of 2^3 cells is sampled rather than halved.
_NEAREST_M = 0.01  # No sample is nearer to an antenna.
_PATHS_PER_TASK = 8192


class _Path(NamedTuple):
    """In the ground's frame: `east` and `north` are what one metre along the path adds to `x` and `y`."""

    x: float
    y: float
    z: float
    east: float
    north: float
    slope: float
    length: float


class _Edges(NamedTuple):
    """What the samples so far show: S, R, the most of h |h| / (x (d - x)), and whether one was in a gap."""

    ahead: float
    behind: float
    nearest: float
    gap: bool


class Relief:
    """The terrain as radio paths cross it."""

    def __init__(self, terrain: Raster) -> None:
        self._terrain, self._ground = terrain, grid_of(terrain)

    def ground_m(self, xy: Floats) -> tuple[Floats, Bools]:
        """The ground's height, and where it is known. Elsewhere it is that of the nearest known cell."""
        heights = elevations(self._ground, xy)
        known = ~np.isnan(heights)
        if not known.all():
            tree, rim_m = self._rim
            heights[~known] = rim_m[tree.query(xy[~known])[1]]
        return heights, known

    def diffraction_db(self, sites: Floats, points: Floats, wavelength_m: float) -> tuple[Floats, Bools]:
        """Sites by points, each given as x, y and altitude; and the paths that cross a gap in the terrain."""
        loss, gap = np.empty((len(sites), len(points))), np.empty((len(sites), len(points)), np.bool_)
        fixed = self._ground, self._pyramid, self._framed(sites), self._framed(points), float(wavelength_m)

        def trace(start: int) -> None:
            _fill_losses(*fixed, start, min(start + _PATHS_PER_TASK, loss.size), loss, gap)

        trace(0)  # Any compiling is done here, in the caller's thread.
        if rest := range(_PATHS_PER_TASK, loss.size, _PATHS_PER_TASK):
            with ThreadPoolExecutor(available_cores()) as pool:
                list(pool.map(trace, rest))
        return loss, gap

    def _framed(self, ends: Floats) -> Floats:
        in_the_frame = self._ground.frame.at(ends[:, 0], ends[:, 1])
        return np.ascontiguousarray(np.column_stack([ends, *in_the_frame]), np.float64)

    @cached_property
    def _pyramid(self) -> Pyramid:
        return pyramid_of(self._ground)

    @cached_property
    def _rim(self) -> tuple[KDTree, Floats]:
        """The known cells beside a gap or an edge, and their heights. With none, the ground is at 0."""
        ground = self._ground
        known = ~np.isnan(ground.values)
        row, column = np.nonzero(known & ~binary_erosion(known))
        if len(row) == 0:
            return KDTree(np.zeros((1, 2))), np.zeros(1)
        return KDTree(cell_centres(self._terrain, row, column)), ground.values[row, column]


@inline_kernel
def _with_height(path: _Path, edges: _Edges, along: float, ground_m: float) -> _Edges:
    rest = path.length - along
    if along < _NEAREST_M or rest < _NEAREST_M:
        return edges
    if math.isnan(ground_m):
        return _Edges(edges.ahead, edges.behind, edges.nearest, True)
    height = ground_m + along * rest * (0.5 / RADIO_EARTH_RADIUS_M) - path.z - path.slope * along
    share = height / (along * rest)
    return _Edges(
        max(edges.ahead, share * rest),
        max(edges.behind, share * along),
        max(edges.nearest, share * abs(height)),
        edges.gap,
    )


@inline_kernel
def _with_sample(ground: Ground, path: _Path, edges: _Edges, along: float) -> _Edges:
    ground_m = in_frame(ground, path.x + along * path.east, path.y + along * path.north)
    return _with_height(path, edges, along, ground_m)


@inline_kernel
def _with_crests(ground: Ground, path: _Path, edges: _Edges, enter: float, leave: float) -> _Edges:
    """Samples a stretch on each line of cell centres, where a bilinear surface has its crests."""
    values, per_m = ground.values, 1 / ground.cell_m
    right, down = (path.x - ground.west) * per_m - 0.5, (ground.north - path.y) * per_m - 0.5
    east, south = path.east * per_m, -path.north * per_m
    for axis in range(2):
        start, speed, side, drift = (right, east, down, south) if axis else (down, south, right, east)
        if speed == 0:
            continue
        one, other, pace = start + enter * speed, start + leave * speed, 1 / speed
        lines, last = values.shape[axis], values.shape[1 - axis] - 1
        for line in range(max(math.ceil(min(one, other)), 0), min(math.floor(max(one, other)) + 1, lines)):
            along = (line - start) * pace
            aside = side + along * drift
            if -0.5 <= aside <= last + 0.5:
                low = max(int(aside), 0)
                high, part = min(low + 1, last), max(aside - low, 0.0)
                first = values[low, line] if axis else values[line, low]
                second = values[high, line] if axis else values[line, high]
                edges = _with_height(path, edges, along, first + part * (second - first))
    return edges


@inline_kernel
def _highest(ground: Ground, pyramid: Pyramid, path: _Path, enter: float, leave: float, level: int) -> float:
    """No h is greater along a stretch of at most 2^level cells. Infinite if it may have a gap."""
    rows, columns = ground.values.shape
    level, top = min(level, len(pyramid.start) - 2), -math.inf
    for across in (enter, leave):
        column = min(max(int((path.x + across * path.east - ground.west) / ground.cell_m + 0.5), 0), columns)
        for down in (enter, leave):
            row = min(max(int((ground.north - path.y - down * path.north) / ground.cell_m + 0.5), 0), rows)
            at = pyramid.start[level] + (row >> level) * ((columns >> level) + 1) + (column >> level)
            top = math.inf if math.isnan(pyramid.highest[at]) else max(top, pyramid.highest[at])
    middle = min(max(path.length / 2, enter), leave)
    bulge = middle * (path.length - middle) * (0.5 / RADIO_EARTH_RADIUS_M)
    return top + bulge - path.z - min(path.slope * enter, path.slope * leave)


@inline_kernel
def _matters_above(path: _Path, edges: _Edges, enter: float, leave: float) -> float:
    """Ground of a lower h in this stretch cannot change v."""
    if edges.ahead > 0:
        return min(edges.ahead * enter, edges.behind * (path.length - leave))
    middle = min(max(path.length / 2, enter), leave)
    return -math.sqrt(-edges.nearest * middle * (path.length - middle))


@lean_kernel
def _edges_of(ground: Ground, pyramid: Pyramid, path: _Path, wavelength_m: float) -> _Edges:
    """Walks in stretches that double after one that is too low to matter, and halve at one that is not."""
    edges = _Edges(-math.inf, -math.inf, -(_LEAST_V**2) * wavelength_m / (2 * path.length), False)
    apart = min(_FIRST_SAMPLE_CELLS * ground.cell_m, path.length / 8)
    while apart < path.length / 2:  # Ground near an antenna counts most, even between the lines of centres.
        edges = _with_sample(ground, path, _with_sample(ground, path, edges, apart), path.length - apart)
        apart *= _NEAR_GROWTH if apart < _NEAR_CELLS * ground.cell_m else 2
    enter, level, cell_m = 0.0, _FINEST_LEVEL, ground.cell_m / max(abs(path.east), abs(path.north))
    while enter < path.length:
        leave = min(enter + cell_m * (1 << level), path.length)
        if _highest(ground, pyramid, path, enter, leave, level) <= _matters_above(path, edges, enter, leave):
            enter, level = leave, level + 1
        elif level > _FINEST_LEVEL:
            level -= 1
        else:
            edges, enter = _with_crests(ground, path, edges, enter, leave), leave
    return edges


@inline_kernel
def _loss_db(edges: _Edges, metres: float, wavelength_m: float) -> float:
    if edges.ahead > 0:
        v = math.sqrt(2 * metres / wavelength_m * edges.ahead * edges.behind)
    else:
        v = -math.sqrt(-2 * metres / wavelength_m * edges.nearest)
    if v <= _LEAST_V + 1e-9:
        return 0.0
    knife_edge = 6.9 + 20 * math.log10(math.sqrt((v - 0.1) ** 2 + 1) + v - 0.1)
    return knife_edge + (1 - math.exp(-knife_edge / 6)) * (10 + 0.02 * metres / 1000)


@lean_kernel
def _fill_losses(
    ground: Ground,
    pyramid: Pyramid,
    sites: Floats,
    points: Floats,
    wavelength_m: float,
    start: int,
    stop: int,
    loss: Floats,
    gap: Bools,
) -> None:
    """An end is its x and y in the plane, its altitude, and its x and y in the ground's frame."""
    for pair in range(start, stop):
        site, point = divmod(pair, len(points))
        metres = math.sqrt(
            (points[point, 0] - sites[site, 0]) ** 2 + (points[point, 1] - sites[site, 1]) ** 2
        )
        z, x, y = sites[site, 2], sites[site, 3], sites[site, 4]
        rise, east, north = points[point, 2] - z, points[point, 3] - x, points[point, 4] - y
        loss[site, point], gap[site, point] = 0.0, False
        if metres > _NEAREST_M:
            path = _Path(x, y, z, east / metres, north / metres, rise / metres, metres)
            edges = _edges_of(ground, pyramid, path, wavelength_m)
            loss[site, point], gap[site, point] = _loss_db(edges, metres, wavelength_m), edges.gap
