"""Buildings as prisms, and the kernels that test a beam against them."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Array, Floats, Ints
from ..compiled import inline_kernel, lean_kernel
from .beam import TOUCH_M, Beam, intrusion, radius_at
from .tiles import Tiles


class Prisms(NamedTuple):
    """One prism per polygon. Its walls, holes included, are rows `start[p]:start[p + 1]` of x, y, x, y."""

    roof: Floats
    box: Floats
    start: Ints
    walls: Floats


def straight_pieces(lines: Array) -> tuple[Floats, Ints]:
    """The segments of lines or rings as rows of x, y, x, y, and the line that each belongs to."""
    xy, line = shapely.get_coordinates(lines, return_index=True)
    joined = line[:-1] == line[1:]
    return np.ascontiguousarray(np.hstack([xy[:-1], xy[1:]])[joined]), line[:-1][joined]


def polygons_in(shapes: Array) -> tuple[Array, Ints]:
    """As `shapely.get_parts` with its index, but a plain polygon is not copied."""
    several = shapely.get_type_id(shapes) != shapely.GeometryType.POLYGON
    owner = np.repeat(np.arange(len(shapes)), shapely.get_num_geometries(shapes))
    polygons = shapes[owner]
    polygons[several[owner]] = shapely.get_parts(shapes[several])
    return polygons, owner


def prisms_of(polygons: Array, roofs: Floats) -> Prisms:
    """`roofs` are heights above the datum."""
    holes = shapely.get_num_interior_rings(polygons)
    polygon = np.repeat(np.arange(len(polygons)), holes + 1)
    rings = polygons[polygon]  # One without holes has just its ring's coordinates, and making rings is slow.
    rings[holes[polygon] > 0] = shapely.get_rings(polygons[holes > 0])
    walls, ring = straight_pieces(rings)
    start = np.searchsorted(polygon[ring], np.arange(len(polygons) + 1)).astype(np.int64)
    return Prisms(roofs, np.ascontiguousarray(shapely.bounds(polygons)), start, walls)


@lean_kernel
def encloses(prisms: Prisms, prism: int, x: float, y: float) -> bool:
    """Whether a point lies in the footprint, by the parity of the walls to its east."""
    inside, walls = False, prisms.walls
    for wall in range(prisms.start[prism], prisms.start[prism + 1]):
        x0, y0, x1, y1 = walls[wall, 0], walls[wall, 1], walls[wall, 2], walls[wall, 3]
        if (y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0):
            inside = not inside
    return inside


@inline_kernel
def _locate(beam: Beam, x: float, y: float) -> tuple[float, float]:
    x, y = x - beam.x, y - beam.y
    return x * beam.east + y * beam.north, y * beam.east - x * beam.north


@inline_kernel
def blocks(prisms: Prisms, prism: int, beam: Beam, width: float) -> bool:
    """Whether a prism enters a beam whose radius is at most `width`. Most are ruled out by their box."""
    box = prisms.box
    half_x, half_y = (box[prism, 2] - box[prism, 0]) / 2, (box[prism, 3] - box[prism, 1]) / 2
    along, aside = _locate(beam, box[prism, 0] + half_x, box[prism, 1] + half_y)
    if abs(aside) > half_x * abs(beam.north) + half_y * abs(beam.east) + width:
        return False
    depth = half_x * abs(beam.east) + half_y * abs(beam.north)
    low = intrusion(beam, along - depth, 0.0, along + depth, 0.0, prisms.roof[prism])
    return low >= 0 and _meets(prisms, prism, beam, width, low)


@inline_kernel
def _meets(prisms: Prisms, prism: int, beam: Beam, width: float, low: float) -> bool:
    """Whether the footprint meets the part of the beam that is under the roof, as the beam is at `low`.

    That part is convex, so it either meets a wall or lies wholly inside the footprint or wholly outside,
    which any one of its points decides.
    """
    walls, roof = prisms.walls, prisms.roof[prism]
    for wall in range(prisms.start[prism], prisms.start[prism + 1]):
        along, aside = _locate(beam, walls[wall, 0], walls[wall, 1])
        to_along, to_aside = _locate(beam, walls[wall, 2], walls[wall, 3])
        close = min(aside, to_aside) <= width and max(aside, to_aside) >= -width
        if close and intrusion(beam, along, aside, to_along, to_aside, roof) >= 0:
            return True
    return encloses(prisms, prism, beam.x + low * beam.east, beam.y + low * beam.north)


@inline_kernel
def first_blocker(prisms: Prisms, tiles: Tiles, beam: Beam, ignored: int, suspect: int) -> int:
    """A prism in the beam other than `ignored`, or -1.

    Tries the `suspect`, unless that is -1, and then walks the tiles outward from the first antenna.
    """
    width = radius_at(beam, beam.length / 2) + TOUCH_M
    if suspect >= 0 and suspect != ignored and blocks(prisms, suspect, beam, width):
        return suspect
    pad, size = 2 * width / tiles.size_m, tiles.size_m
    # `major` is the axis along which the beam runs most; both are measured in tiles.
    major, minor = (beam.x - tiles.west) / size, (beam.y - tiles.south) / size
    ahead, across = beam.east, beam.north
    majors, minors, major_stride, minor_stride = tiles.columns, tiles.rows, 1, tiles.columns
    if abs(across) > abs(ahead):
        major, minor, ahead, across = minor, major, across, ahead
        majors, minors, major_stride, minor_stride = minors, majors, minor_stride, major_stride
    if ahead == 0:
        return -1
    end, drift = major + ahead * beam.length / size, across / ahead
    low, high = max(math.floor(min(major, end) - pad), 0), min(math.floor(max(major, end) + pad), majors - 1)
    sweep = abs(drift) / 2 + pad
    # Over a strip, the beam is at most `sag` below the straight line's height in the middle of that strip.
    climb = beam.slope * size / ahead
    sag = abs(climb) * (0.5 + pad) + width / beam.tilt + beam.bend * beam.length**2 / 4
    for step in range(high - low + 1):
        strip = low + step if ahead > 0 else high - step
        middle = minor + drift * (strip + 0.5 - major)
        lowest = beam.z + climb * (strip + 0.5 - major) - sag
        for cell in range(max(math.floor(middle - sweep), 0), min(math.floor(middle + sweep) + 1, minors)):
            tile = strip * major_stride + cell * minor_stride
            for entry in range(tiles.start[tile], tiles.start[tile + 1]):
                prism = tiles.item[entry]
                if prisms.roof[prism] >= lowest and prism != ignored and blocks(prisms, prism, beam, width):
                    return int(prism)
    return -1


@lean_kernel
def first_wall(prisms: Prisms, prism: int, beam: Beam) -> float:
    """How far along the beam's ground line the prism's outline is first met, or the beam's length."""
    nearest, walls = beam.length, prisms.walls
    for wall in range(prisms.start[prism], prisms.start[prism + 1]):
        along, aside = _locate(beam, walls[wall, 0], walls[wall, 1])
        to_along, to_aside = _locate(beam, walls[wall, 2], walls[wall, 3])
        if (aside > 0) != (to_aside > 0):
            crossing = along + (to_along - along) * aside / (aside - to_aside)
            if 0 <= crossing < nearest:
                nearest = crossing
    return nearest
