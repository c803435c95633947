"""The path profile of one link, as data."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Bools, Floats


@dataclass(frozen=True)
class End:
    """`clearing_mast_m` is the least height that clears a blocked link when only this end is raised."""

    id: str
    ground_m: float
    mast_m: float
    buried: bool
    clearing_mast_m: float | None


@dataclass(frozen=True)
class Obstacle:
    """A building on the path, or beside it and within the Fresnel zone."""

    id: str
    from_m: float
    to_m: float
    base_m: float
    roof_m: float
    beside: bool
    blocks: bool


@dataclass(frozen=True, eq=False)
class PathProfile:
    """Heights are above the datum. Ground and buildings include the earth's bulge, so the line is straight.

    `blocker` is the id of the building that is hardest to clear, or None if that is something else.
    `clearing_lift_m` is how much higher both ends together must be. `unmapped` marks the samples for which
    there is no data on buildings, and `missing` says in words what data the path lacks, if any.

    `surface_m` is the top of what rasters show besides trees, and `canopy_m` that of the trees: NaN where
    there is none, and None without such data. `foliage_m` of the line lie in trees, and cost `foliage_db`
    at a frequency that they do not block. With `only_roofs`, the raster is one of building heights.
    """

    ends: tuple[End, End]
    verdict: Literal["clear", "blocked", "unknown"]
    blocker: str | None
    clearing_lift_m: float | None
    along_m: Floats
    ground_m: Floats
    line_m: Floats
    fresnel_m: Floats
    clearance_m: Floats
    obstacles: tuple[Obstacle, ...]
    ground_blocks: bool
    unmapped: Bools
    missing: str
    notes: tuple[str, ...]
    surface_m: Floats | None = None
    surface_blocks: bool = False
    only_roofs: bool = False
    canopy_m: Floats | None = None
    trees_block: bool = False
    foliage_m: float = 0.0
    foliage_db: float = 0.0

    @property
    def length_m(self) -> float:
        return float(self.along_m[-1])

    def in_the_way(self, top_m: Floats) -> Bools:
        """The samples of each unbroken stretch of `surface_m` or `canopy_m` that reaches the clearance."""
        stretch = np.cumsum(np.isnan(top_m))
        return np.isin(stretch, stretch[top_m >= self.line_m - self.clearance_m]) & ~np.isnan(top_m)
