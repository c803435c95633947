"""A study's surface, building heights and trees, stood on the ground and made ready for kernels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from ..arrays import Array, Bools, Floats, Ints
from ..roles import RASTERS
from ..study import Raster, Study
from .cover import Cover, cover_heights, cover_of
from .ground import Ground, cell_centres, elevations, grid_of, with_values
from .land import ground_below, land_of, terrain_is_surface
from .reuse import Recent, digest
from .settings import SightSettings

_NOTHING_M = -10_000.0  # The top of a cell on which nothing stands: under any ground.
_CELLS_AT_ONCE = 1_000_000
_SAME_TOP_M = 2.0  # A surface that is no more than this above a canopy shows that canopy.
_CROWN_CORNERS = 12
_LEVEL_M, _SMALLEST_PIECE_M, _MOST_CORNERS = 2.0, 12.0, 100  # When a wood is cut no further.


@dataclass(frozen=True, eq=False)
class Covers:
    """`solids` always block. Where there are `trees`, they are left out of the solids, and `joint` has the
    two together as their rasters show them.
    """

    solids: tuple[Cover, ...]
    trees: Cover | None
    joint: tuple[Cover, ...]


_COVERS: Recent[Covers] = Recent(1)


def cover_inputs(study: Study, settings: SightSettings) -> bytes:
    trees = (study.shapes("trees"), *_tree_sizes(study, settings))
    return digest(*map(study.raster, RASTERS), *trees, terrain_is_surface(study, settings.clearance))


def covers_of(study: Study, settings: SightSettings, key: bytes) -> Covers:
    """`key` is the study's `cover_inputs`."""
    if not any(study.has(role) for role in ("trees", *RASTERS) if role != "terrain"):
        return Covers((), None, ())
    return _COVERS.get(key, lambda: _covers(study, settings))


def _covers(study: Study, settings: SightSettings) -> Covers:
    on_surface = study.terrain if terrain_is_surface(study, settings.clearance) else None
    land = ground_below(on_surface) if on_surface else land_of(study)
    heights, trees, solids, joint = study.raster("tree_heights"), None, [], []
    if heights or study.has("trees"):
        trees = cover_of(_stood_on(land, heights) if heights else None, *_crowns(study, settings, land))
    if surface := study.raster("surface"):
        joint.append(whole := cover_of(grid_of(surface)))
        solids.append(cover_of(_without(trees, surface, land)) if trees else whole)
    if roofs := study.raster("building_heights"):
        solids.append(cover_of(_stood_on(land, roofs)))
        if trees and heights and _on_one_grid(grid_of(roofs), grid_of(heights)):
            # Apart, each would fall to the ground between a roof's cell and a crown's.
            both = np.maximum(trees.top.values, solids[-1].top.values)
            steepest = trees.top.steepest + solids[-1].top.steepest
            joint.append(cover_of(trees.top._replace(values=both, steepest=steepest)))
    return Covers(tuple(solids), trees, tuple(joint) if trees else ())


def _on_one_grid(one: Ground, other: Ground) -> bool:
    return len({(own.values.shape, own.west, own.north, own.cell_m, own.frame) for own in (one, other)}) == 1


def _cells(raster: Raster, chosen: Bools) -> Iterator[tuple[tuple[Ints, Ints], Floats]]:
    """The rows and columns of the chosen cells, and their centres, some at a time."""
    step = _CELLS_AT_ONCE // chosen.shape[1] + 1
    for first in range(0, len(chosen), step):
        rows, columns = np.nonzero(chosen[first : first + step])
        yield (rows + first, columns), cell_centres(raster, rows + first, columns)


def _stood_on(land: Ground, heights: Raster) -> Ground:
    """Heights above the ground as elevations, on their own grid.

    Only the cells beside an obstacle keep the ground's level, which may be known more finely than this grid.
    """
    grid = grid_of(heights)
    tops = np.full(grid.values.shape, np.nan, np.float32)
    for cells, xy in _cells(heights, ndimage.maximum_filter(grid.values > 0, 3)):
        tops[cells] = elevations(land, xy) + np.fmax(grid.values[cells], 0)
    stood = with_values(grid, tops)
    tops[np.isnan(tops)] = _NOTHING_M
    return stood


def _without(trees: Cover, surface: Raster, land: Ground) -> Ground:
    """The surface, lowered to the ground wherever the trees account for it."""
    grid = grid_of(surface)
    tops = grid.values.copy()
    for cells, xy in _cells(surface, ~np.isnan(tops)):
        canopy, ground = cover_heights(trees, xy), elevations(land, xy)
        tree = (canopy > ground) & (tops[cells] <= canopy + _SAME_TOP_M)
        tops[cells] = np.where(tree, np.minimum(ground, tops[cells]), tops[cells])
    return with_values(grid, tops)


def _tree_sizes(study: Study, settings: SightSettings) -> tuple[Floats, Floats]:
    assumed = settings.heights
    return (
        study.numbers("trees", "height_m", assumed.tree_height_m),
        study.numbers("trees", "crown_m", assumed.tree_crown_m),
    )


def _crowns(study: Study, settings: SightSettings, land: Ground) -> tuple[Array, Floats]:
    """Polygons and their tops. A tree is a column as wide as its crown, and a row a hedge of that width."""
    shapes, (height_m, crown_m) = study.shapes("trees").copy(), _tree_sizes(study, settings)
    narrow = shapely.get_dimensions(shapes) < 2
    shapes[narrow] = shapely.buffer(shapes[narrow], crown_m[narrow] / 2, quad_segs=_CROWN_CORNERS // 4)
    single = shapely.get_dimensions(study.shapes("trees")) == 0
    pieces, owner = _level_pieces(shapes[~single], land)
    crowns, tree = shapely.get_parts(shapes[single], return_index=True)
    polygons = np.concatenate([crowns, pieces])
    height_m = np.concatenate([height_m[single][tree], height_m[~single][owner]])
    polygons, height_m = polygons[real := shapely.area(polygons) > 0], height_m[real]
    tops = height_m + elevations(land, shapely.get_coordinates(shapely.centroid(polygons)))
    return polygons[np.isfinite(tops)], tops[np.isfinite(tops)]


def _level_pieces(woods: Array, land: Ground) -> tuple[Array, Ints]:
    """Woods halved until each piece is simple and on nearly level ground, and the wood of each piece."""
    pieces, owner = shapely.get_parts(woods, return_index=True)
    done = [(pieces[:0], owner[:0])]
    shares = np.argwhere(np.ones((4, 4))) / 3
    while len(pieces):
        real = shapely.area(pieces) > 0
        pieces, owner = pieces[real], owner[real]
        box = shapely.bounds(pieces)
        side = box[:, 2:] - box[:, :2]
        ground = elevations(land, (box[:, None, :2] + shares * side[:, None]).reshape(-1, 2))
        ground = ground.reshape(len(pieces), len(shares))
        relief = np.fmax.reduce(ground, axis=1) - np.fmin.reduce(ground, axis=1)
        uneven = (relief > _LEVEL_M) | (np.isnan(ground).any(axis=1) & ~np.isnan(relief))
        cut = uneven | (shapely.get_num_coordinates(pieces) > _MOST_CORNERS)
        cut &= side.max(axis=1) > _SMALLEST_PIECE_M
        done.append((pieces[~cut], owner[~cut]))
        box, half = box[cut], np.eye(2)[side[cut].argmax(axis=1)] * side[cut] / 2
        halves = np.vstack([box - np.hstack([0 * half, half]), box + np.hstack([half, 0 * half])])
        parts = shapely.intersection(np.tile(pieces[cut], 2), shapely.box(*halves.T))
        pieces, part = shapely.get_parts(parts, return_index=True)
        owner = np.tile(owner[cut], 2)[part]
    return np.concatenate([own for own, _ in done]), np.concatenate([own for _, own in done])
