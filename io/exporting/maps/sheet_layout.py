"""Where an atlas's sheets lie: rows that share the plan evenly, each with only the sheets that it needs."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from ....engine.arrays import Array, Floats
from ....engine.errors import InputError
from .scene import Scene
from .view import Bounds, Frame, View

MOST_SHEETS = 300
_OWN_SHARE = 0.92  # The rest of a sheet's width and height repeats its neighbours' edges.
_STEP_SHARE = 0.02  # Of a sheet's height: lines and outlines count as points this far apart.
_CENTRING_ROUNDS = 6  # Each halves the blank on the open side of a sheet.
_CLEAR_M = 0.001  # Keeps the outermost point off its cell's edge.


@dataclass(frozen=True)
class Sheet:
    """`cell` is the ground that belongs to this sheet; its view shows more."""

    column: int
    row: int
    cell: Bounds
    view: View

    @property
    def name(self) -> str:
        """A letter for its place in its row, and the row's number, from the north-west."""
        letters, column = "", self.column + 1
        while column:
            column, letter = divmod(column - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters}{self.row + 1}"


def too_many(scale: float) -> InputError:
    return InputError(
        f"At 1:{scale:,.0f} the atlas needs over {MOST_SHEETS} sheets. "
        f"Choose larger paper or a smaller scale, such as 1:{2 * scale:,.0f}."
    )


def cut_sheets(scene: Scene, frame: Frame, scale: float) -> list[Sheet]:
    shapes = np.concatenate(
        [layer.geometry.to_numpy() for layer in scene.works] or [[shapely.box(*scene.bounds)]]
    )
    size = np.array([frame.width, frame.height]) * scale / 1000
    own = size * _OWN_SHARE
    if np.prod(np.ptp(shapely.total_bounds(shapes).reshape(2, 2), axis=0) // own + 1) > 1000 * MOST_SHEETS:
        raise too_many(scale)
    points = _points_along(shapes, _STEP_SHARE * size[1])
    if not scene.planned:  # A raster fills its box.
        west, south, east, north = scene.bounds
        axes = (np.arange(west, east, own[0] / 4), np.arange(south, north, own[1] / 4))
        points = np.vstack([points, np.reshape(np.meshgrid(*axes), (2, -1)).T])
    sheets = []
    for row, (south, north) in enumerate(reversed(_spans(points[:, 1], own[1]))):
        band = points[_between(points[:, 1], south, north)]
        near = points[_between(points[:, 1], south - size[1], north + size[1])]
        for column, (west, east) in enumerate(_spans(band[:, 0], own[0])):
            x, y = centre = _centre(band[_between(band[:, 0], west, east)], near, size)
            low, high = (
                np.maximum((west, south), centre - size / 2),
                np.minimum((east, north), centre + size / 2),
            )
            sheets.append(Sheet(column, row, (*low, *high), View(frame, x, y, scale)))
    return sheets


def _points_along(shapes: Array, step: float) -> Floats:
    """Short lines are left as they are, as GEOS refuses to divide one that has no length."""
    parts = shapely.get_parts(shapes)
    parts = np.concatenate([parts[shapely.get_dimensions(parts) < 2], shapely.get_rings(parts)])
    long = shapely.length(parts) > step
    parts[long] = shapely.segmentize(parts[long], step)
    return np.asarray(shapely.get_coordinates(parts))


def _between(values: Floats, low: float, high: float) -> np.ndarray:
    return (low <= values) & (values < high)


def _spans(values: Floats, longest: float) -> list[tuple[float, float]]:
    """The fewest intervals that hold the values, with those of one run equally long: none is a sliver."""
    ordered, at = np.sort(values), 0
    runs: list[tuple[float, float, int]] = []  # The first and last value of each, and its intervals.
    while at < len(ordered):
        first, at = ordered[at], int(np.searchsorted(ordered, ordered[at] + longest, "right"))
        if runs and ordered[at - 1] - runs[-1][0] <= longest * (runs[-1][2] + 1):
            runs[-1] = runs[-1][0], ordered[at - 1], runs[-1][2] + 1
        else:
            runs.append((first, ordered[at - 1], 1))
    limits = [-np.inf, *((one[1] + other[0]) / 2 for one, other in pairwise(runs)), np.inf]
    spans: list[tuple[float, float]] = []
    for (first, last, count), (least, most) in zip(runs, pairwise(limits), strict=True):
        edges, spare = np.linspace(first, last, count + 1), (longest - (last - first) / count) / 2 + _CLEAR_M
        edges[0], edges[-1] = max(first - spare, least), min(last + spare, most)
        spans += [span for span in pairwise(edges) if _between(values, *span).any()]
    return spans


def _centre(own: Floats, near: Floats, size: Floats) -> Floats:
    """Where the sheet holds all its `own` points, and what it shows of the plan is nearest its middle."""
    low, high = own.min(axis=0), own.max(axis=0)
    centre, play = (low + high) / 2, np.maximum(size * _OWN_SHARE - (high - low), 0) / 2
    limits, near = (centre - play, centre + play), near[np.abs(near[:, 0] - centre[0]) <= size[0]]
    for _ in range(_CENTRING_ROUNDS):
        seen = near[(np.abs(near - centre) <= size / 2).all(axis=1)]
        centre = np.clip((seen.min(axis=0) + seen.max(axis=0)) / 2, *limits)
    return np.asarray(centre)
