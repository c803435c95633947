"""The ground under a surface model, and under lidar's roofs and crowns, where no point reached it."""

import numpy as np
from scipy import ndimage

from ..arrays import Array

_LARGEST_RADIUS_M = 60  # A roof or wood that holds such a window is taken for a hill.
_GROWTH = 1.5  # A window that grows faster takes a roof off a slope in steps too small to notice.
_STEP_M = 1.0  # Kerbs and the rounding of heights.
_SLOPE = 0.1  # How fast a hilltop may fall away on both sides.
_MOST_RISE_M = 4.0
_SMOOTHINGS = 8


def bare_earth(surface: Array, cell_m: float) -> Array:
    """A progressive morphological filter. The result has no gaps, unless the surface is all gaps.

    An opening removes what is narrower than its window. What it lowers by more than a hilltop could stand
    out, as the window grows, is an object. The ground under objects is then filled in from around them.
    """
    lower, radius = filled(surface), 1
    objects = np.isnan(surface)
    while radius * cell_m < _LARGEST_RADIUS_M:
        opened = ndimage.grey_opening(lower, size=2 * radius + 1, mode="nearest")
        objects |= lower - opened > min(_STEP_M + _SLOPE * radius * cell_m, _MOST_RISE_M)
        lower, radius = opened, max(radius + 1, int(_GROWTH * radius))
    return np.asarray(np.fmin(filled(np.where(objects, np.nan, surface)), surface))


def filled(values: Array) -> Array:
    """With each gap spanned by a nearly harmonic surface, found from coarse cells to fine."""
    gap = np.isnan(values)
    if not gap.any() or gap.all():
        return values
    rows, columns = values.shape
    guess = filled(_halved(values)).repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns]
    whole = np.where(gap, guess, values)
    for _ in range(_SMOOTHINGS):
        np.copyto(whole, ndimage.uniform_filter(whole, 3, mode="nearest"), where=gap)
    return whole


def _halved(values: Array) -> Array:
    """The mean of what is known in each square of four cells."""
    total, count = (np.zeros([(size + 1) // 2 for size in values.shape], np.float32) for _ in range(2))
    for row, column in np.ndindex(2, 2):
        part = values[row::2, column::2]
        total[: part.shape[0], : part.shape[1]] += np.nan_to_num(part)
        count[: part.shape[0], : part.shape[1]] += ~np.isnan(part)
    with np.errstate(invalid="ignore"):
        return total / count
