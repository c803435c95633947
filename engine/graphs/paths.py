"""The kernels that judge many paths: against footprints and terrain, against a cover, and for foliage."""

import math
from typing import NamedTuple

from ..arrays import Floats, Indices, Ints
from ..compiled import inline_kernel, lean_kernel
from .beam import TOUCH_M, Beam, Optics, aim
from .cover import Cover, cover_blocker, depth_in
from .ground import CLEAR, TERRAIN, UNKNOWN, Ground, elevation_at
from .prisms import Prisms, encloses, first_blocker, first_wall
from .pyramid import Pyramid, ground_blocker
from .tiles import Tiles

UNDER_A_ROOF = -2  # In place of a prism: a user is indoors by a raster alone.

_DEEPEST_ROOM_M = 30.0  # From a user to the wall, under a raster's roof.
_BLUR_CELLS = 2.0  # How far a raster's roof reaches past its footprint.
_STEPS_PER_CELL = 4


class Ends(NamedTuple):
    """Antennas, with `z` above the datum. The last two are prisms, or -1.

    `within` is the tallest that holds the antenna's position by more than the margin: under its roof, the
    antenna is buried. `indoors` holds a user, who is served at its wall; it may also be UNDER_A_ROOF.
    """

    x: Floats
    y: Floats
    z: Floats
    within: Ints
    indoors: Ints


class Paths(NamedTuple):
    """Each path runs from a row `first` of the sources to a row `second` of the targets."""

    sources: Ends
    targets: Ends
    first: Indices
    second: Indices


@lean_kernel
def _burial(prisms: Prisms, ends: Ends, row: int) -> int:
    prism = ends.within[row]
    return int(prism) if prism >= 0 and ends.z[row] < prisms.roof[prism] else CLEAR


@lean_kernel
def _to_the_wall(prisms: Prisms, ground: Ground, optics: Optics, beam: Beam, home: int, z: float) -> Beam:
    """The beam to where it meets an indoor user's wall. On an uphill wall the user rises with the ground."""
    along = 0.0 if encloses(prisms, home, beam.x, beam.y) else first_wall(prisms, home, beam)
    x, y = beam.x + along * beam.east, beam.y + along * beam.north
    if ground.values.size:
        inside = elevation_at(ground, beam.x + beam.length * beam.east, beam.y + beam.length * beam.north)
        rise = elevation_at(ground, x, y) - inside
        z += rise if rise > 0 else 0.0
    return aim(optics, beam.x, beam.y, beam.z, x, y, z)


@lean_kernel
def _out_from_under(roofs: Ground, ground: Ground, optics: Optics, beam: Beam, most_m: float) -> Beam:
    """Likewise for a raster: the user walks towards the site until no roof is overhead."""
    x, y, z = (
        beam.x + beam.length * beam.east,
        beam.y + beam.length * beam.north,
        beam.z + beam.slope * beam.length,
    )
    floor = elevation_at(ground, x, y) if ground.values.size else 0.0
    along, lifted = beam.length, z
    while along > max(beam.length - most_m, 0.0) and elevation_at(roofs, x, y) > lifted:
        along = max(along - roofs.cell_m / _STEPS_PER_CELL, 0.0)
        x, y = beam.x + along * beam.east, beam.y + along * beam.north
        rise = elevation_at(ground, x, y) - floor if ground.values.size else 0.0
        lifted = z + rise if rise > 0 else z
    return aim(optics, beam.x, beam.y, beam.z, x, y, lifted)


@inline_kernel
def _beam(prisms: Prisms, ground: Ground, optics: Optics, paths: Paths, path: int) -> Beam:
    sources, targets, a, b = paths.sources, paths.targets, paths.first[path], paths.second[path]
    beam = aim(optics, sources.x[a], sources.y[a], sources.z[a], targets.x[b], targets.y[b], targets.z[b])
    if targets.indoors[b] >= 0:
        return _to_the_wall(prisms, ground, optics, beam, targets.indoors[b], targets.z[b])
    return beam


@inline_kernel
def _is_tested(beam: Beam) -> bool:
    return beam.near < beam.far and beam.length > TOUCH_M and not math.isnan(beam.slope)


@lean_kernel
def find_blockers(
    prisms: Prisms,
    tiles: Tiles,
    ground: Ground,
    pyramid: Pyramid,
    optics: Optics,
    paths: Paths,
    found: Indices,
) -> None:
    """CLEAR, TERRAIN, UNKNOWN, or a prism that blocks the path."""
    sources, targets = paths.sources, paths.targets
    suspect = -1  # Pairs come by neighbourhood, so what blocked one link often blocks the next.
    for path in range(len(found)):
        a, b = paths.first[path], paths.second[path]
        blocker = max(_burial(prisms, sources, a), _burial(prisms, targets, b))
        if blocker == CLEAR and math.isnan(sources.z[a] + targets.z[b]):
            blocker = UNKNOWN
        if blocker == CLEAR:
            beam = _beam(prisms, ground, optics, paths, path)
            if _is_tested(beam):
                blocker = first_blocker(prisms, tiles, beam, targets.indoors[b], suspect)
                suspect = blocker if blocker >= 0 else suspect
                if blocker < 0:
                    blocker = ground_blocker(ground, pyramid, beam)
        found[path] = blocker


@lean_kernel
def meet_cover(
    prisms: Prisms,
    ground: Ground,
    roofs: Ground,
    cover: Cover,
    optics: Optics,
    measure: bool,
    paths: Paths,
    found: Floats,
) -> None:
    """0 for a path that is clear of the cover, NaN over a gap, and else 1 or, if asked, the metres in it."""
    for path in range(len(found)):
        beam, home = _beam(prisms, ground, optics, paths, path), paths.targets.indoors[paths.second[path]]
        if home != -1 and roofs.values.size:
            most_m = _DEEPEST_ROOM_M if home == UNDER_A_ROOF else _BLUR_CELLS * roofs.cell_m
            beam = _out_from_under(roofs, ground, optics, beam, most_m)
        blocker = cover_blocker(cover, beam) if _is_tested(beam) else CLEAR
        if blocker == TERRAIN:
            found[path] = depth_in(cover, beam) if measure else 1.0
        else:
            found[path] = 0.0 if blocker == CLEAR else math.nan
