"""Where signal quality counts: the user's testpoints, or a grid weighted by population."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Array, Bools, Floats
from ..errors import InputError, SettingError, examples
from ..study import Study
from .grid import Grid, cell_size_m

_USUAL_CELLS = 4000
_MOST_CELLS = 1_000_000
_BESIDE_M = 15  # A pavement and a front garden.
_LEAST_SIDE_M = 100  # An outline with less area than a square of this side gets this margin.


@dataclass(frozen=True, eq=False)
class Points:
    """Testpoints or users. `role` is the layer that they come from, or None if they were generated."""

    role: str | None
    ids: Array
    xy: Floats
    shapes: Array
    weight: Floats
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.ids)


def layer_points(study: Study, role: str) -> Points:
    ids, weight = study.ids(role), study.numbers(role, "weight", 1.0)
    if (wrong := ~np.isfinite(weight) | (weight < 0)).any():
        raise InputError(
            f"In the {study.label(role)}, {examples(ids[wrong])} must have a weight of at least 0."
        )
    if not weight.any():
        raise InputError(f"Every weight in the {study.label(role)} is 0. Give some above 0.")
    return Points(role, ids, study.xy(role), study.shapes(role), weight)


def grid_points(study: Study, spacing_m: float | None) -> Points:
    """The centres of the cells that hold residents or, without a population, that lie in the study area."""
    people = _population_role(study)
    area = _study_area(study)
    bounds = shapely.total_bounds(study.shapes(people) if people else area)
    grid = Grid.over(bounds, spacing_m or cell_size_m(bounds, _USUAL_CELLS))
    if len(grid) > _MOST_CELLS:
        raise SettingError(
            f"A grid_m of {grid.cell_m:g} makes {len(grid):,} testpoints. Use a wider spacing or a boundary."
        )
    if people:
        weight, basis = _residents(study, people, grid), f"weighted by the {people} layer's residents"
    else:
        weight, basis = shapely.intersects_xy(area, *grid.centres().T) * 1.0, "all of equal weight"
        if (settled := weight * _settled(study, grid)).any() and settled.sum() < weight.sum():
            weight, basis = settled, f"{basis}, leaving out water and other ground with no street or building"
    cells = np.flatnonzero(weight > 0)
    if len(cells) == 0:
        cause = f"the {people} layer has no residents" if people else "no cell's centre is in the study area"
        raise InputError(f"No testpoint could be generated: {cause}. Add testpoints, or set a finer grid_m.")
    xy, ids = grid.centres()[cells], np.array([f"G{cell + 1}" for cell in cells], dtype=object)
    note = f"{len(cells):,} testpoints were generated on a {grid.cell_m:g} m grid, {basis}."
    return Points(None, ids, xy, shapely.points(xy), weight[cells], (note,))


def _settled(study: Study, grid: Grid) -> Bools:
    """The cells beside a street or a building. Without both layers, nothing shows where people can be."""
    if not (study.has("streets") and study.has("buildings")):
        return np.ones(len(grid), np.bool_)
    shapes, settled = (
        np.append(study.shapes("streets"), study.shapes("buildings")),
        np.zeros(len(grid), np.bool_),
    )
    reach_m = max(grid.cell_m / 2, _BESIDE_M)
    settled[shapely.STRtree(shapely.points(grid.centres())).query(shapes, "dwithin", reach_m)[1]] = True
    return settled


def _population_role(study: Study) -> str | None:
    if study.has("population"):
        return "population"
    return "demand" if study.numbers("demand", "population", 0.0).any() else None


def _study_area(study: Study) -> shapely.Geometry:
    """The boundary, or else the outline of the poles and the demand, with a margin if that has no area."""
    if study.has("boundary"):
        return shapely.union_all(study.shapes("boundary"))
    outline = shapely.multipoints(np.concatenate([study.xy("poles"), study.xy("demand")])).convex_hull
    return outline if outline.area > _LEAST_SIDE_M**2 else outline.buffer(_LEAST_SIDE_M)


def _residents(study: Study, role: str, grid: Grid) -> Floats:
    """A point's residents go to its cell, and an area's are shared among cells by the overlap."""
    shapes, counts = study.shapes(role), study.numbers(role, "population")
    counts = np.ones(len(counts)) if np.isnan(counts).all() else np.nan_to_num(counts)
    areas = shapely.area(shapes) > 0
    at_points = np.bincount(grid.cell_of(study.xy(role)[~areas]), counts[~areas], len(grid))
    if not areas.any():
        return np.asarray(at_points, dtype=np.float64)
    squares, blocks = grid.squares(), shapes[areas]
    block, cell = shapely.STRtree(squares).query(blocks, predicate="intersects")
    share = shapely.area(shapely.intersection(blocks[block], squares[cell])) / shapely.area(blocks)[block]
    return np.asarray(at_points + np.bincount(cell, share * counts[areas][block], len(grid)))
