"""A pyramid of the terrain's maxima, and the walk that samples the ground only where it may reach a beam.

A patch is the square between four cell centres, and patch (r, c) has the centre of cell (r, c) at its
south-east corner. A block of level k is 2^k patches wide. A bilinear surface is nowhere above its corners, so
a beam that is above a block's highest cell passes every sample there, and they can be skipped.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Ints
from ..compiled import inline_kernel, lean_kernel
from .beam import TOUCH_M, Beam, intrusion, radius_at
from .ground import (
    CLEAR,
    TERRAIN,
    UNKNOWN,
    Ground,
    centre_spare,
    framed,
    leftward,
    next_sample,
    section_blocker,
)

_ROUNDING_PATCHES = 1e-5  # Far more than the error of a position.


class Pyramid(NamedTuple):
    """Each block's highest cell, row by row, with level k from `start[k]`.

    `highest` is NaN for a block with a gap, while `highest_known` leaves the gaps out.
    """

    highest: Array
    highest_known: Array
    start: Ints


def pyramid_of(ground: Ground) -> Pyramid:
    if ground.values.size == 0:
        return Pyramid(np.empty(0, np.float32), np.empty(0, np.float32), np.zeros(1, np.int64))
    levels = list(_levels(ground.values, np.maximum))
    start = np.cumsum([0, *map(len, levels)], dtype=np.int64)
    highest = known = np.concatenate(levels)
    del levels
    if np.isnan(highest[-1]):
        known = np.concatenate(list(_levels(ground.values, np.fmax)))
        known[np.isnan(known)] = -np.inf
    return Pyramid(highest, known, start)


def _levels(values: Array, higher: np.ufunc) -> Iterator[Array]:
    level = np.pad(values, 1, "edge")
    level = higher(level[:-1], level[1:])
    level = higher(level[:, :-1], level[:, 1:])
    yield level.ravel()
    while level.size > 1:
        level = np.pad(level, [(0, count % 2) for count in level.shape], "edge")
        level = higher(level[::2], level[1::2])
        level = higher(level[:, ::2], level[:, 1::2])
        yield level.ravel()


@inline_kernel
def _lowest(beam: Beam, enter: float, leave: float) -> float:
    """No part of a stretch is lower than its lower end less the bulge and radius nearest to mid-path."""
    middle = min(max(beam.length / 2, enter), leave)
    sag = beam.bend * middle * (beam.length - middle) + radius_at(beam, middle) / beam.tilt
    return beam.z + min(beam.slope * enter, beam.slope * leave) - sag - TOUCH_M


@lean_kernel
def ground_blocker(ground: Ground, pyramid: Pyramid, beam: Beam) -> int:
    """CLEAR, TERRAIN or UNKNOWN: the worst `section_blocker` of all the samples from `near` to `far`."""
    if ground.values.size == 0:
        return TERRAIN if intrusion(beam, beam.near, 0.0, beam.far, 0.0, 0.0) >= 0 else CLEAR
    return framed_blocker(ground, pyramid, framed(ground, beam))


@lean_kernel
def framed_blocker(ground: Ground, pyramid: Pyramid, beam: Beam) -> int:
    """The same, for a beam in the ground's frame.

    Crosses the raster in strips one block wide: a level up after a strip that lies under the beam, and a
    level down at one that may not. What is left at level 0 is sampled.
    """
    near, far = centre_spare(ground, beam, beam.near), centre_spare(ground, beam, beam.far)
    if near <= 0 or far <= 0:
        return TERRAIN
    unknown = math.isnan(near + far)  # The raster is convex, so this finds every path that leaves it.

    # `major` is the axis along which the beam runs most; both are measured in patches.
    cell, (rows, columns) = ground.cell_m, ground.values.shape
    major, minor = (beam.x - ground.west) / cell + 0.5, (ground.north - beam.y) / cell + 0.5
    ahead, across, majors, minors = beam.east / cell, -beam.north / cell, columns, rows
    by_rows = abs(across) > abs(ahead)
    left_x, left_y = leftward(ground, beam)
    side_major, side_minor = (left_y, left_x) if by_rows else (left_x, left_y)
    if by_rows:
        major, minor, ahead, across, majors, minors = minor, major, across, ahead, minors, majors
    if ahead == 0:
        return section_blocker(ground, beam, beam.near)
    width, pace, forward = radius_at(beam, beam.length / 2), 1 / ahead, int(ahead > 0)
    # A cross-section reaches into a strip from `early` metres before it, and `pad` patches to either side.
    early = (width * abs(side_major) / cell + _ROUNDING_PATCHES) * abs(pace)
    pad = width * abs(side_minor) / cell + _ROUNDING_PATCHES

    patch = min(max(math.floor(major + ahead * (beam.near - early)), 0), majors)
    level, top_level, along = 0, len(pyramid.start) - 2, beam.near
    while 0 <= patch <= majors:
        strip = patch >> level
        entry_line, exit_line = (strip + 1 - forward) << level, (strip + forward) << level
        crossing = (exit_line - major) * pace
        enter, leave = max((entry_line - major) * pace - early, beam.near), min(crossing + early, beam.far)
        if enter > beam.far:
            break
        one, other, lowest = minor + across * enter, minor + across * leave, _lowest(beam, enter, leave)
        low, high = max(int(min(one, other) - pad), 0), min(int(max(one, other) + pad), minors)
        row_length = (columns >> level) + 1
        first = pyramid.start[level] + strip * (row_length if by_rows else 1)
        stride, above = 1 if by_rows else row_length, True
        for block in range(low >> level, (high >> level) + 1):
            at = first + block * stride
            above &= lowest > (pyramid.highest_known[at] if unknown else pyramid.highest[at])
        if not above:
            if level > 0:
                level -= 1
                continue
            if beam.near < crossing < beam.far and centre_spare(ground, beam, crossing) <= 0:
                return TERRAIN  # Most blocked links end here, without the samples in between.
            # The samples start afresh at each line of cell centres, so they can be taken up at any.
            before = major + ahead * enter
            along = max(along, ((math.floor(before) if forward else math.ceil(before)) - major) * pace)
            while along <= leave:
                here = section_blocker(ground, beam, along) if along >= enter else CLEAR
                if here == TERRAIN:
                    return TERRAIN
                unknown |= here == UNKNOWN
                along = next_sample(ground, beam, along)
        patch = exit_line + forward - 1
        if above and level < top_level and (exit_line >> level) & 1 == 0:
            level += 1
    return UNKNOWN if unknown else CLEAR
