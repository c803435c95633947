"""Where sites do not stand clear: under a canopy, by a wall, or on whatever a surface model shows."""

import numpy as np
import shapely

from ..arrays import Bools
from ..errors import Caveat, counted, examples
from .cover import cover_heights
from .ground import elevations
from .heights import Antennas, inside_footprints
from .land import outline_of
from .scene import Ends, Scene

_RINGS_M = (4, 8, 16)  # At these distances round a site, the surface may show the ground.
_BEARINGS = np.exp(2j * np.pi * np.arange(8) / 8)
_STEEPEST_STREET = 0.3
_LIFT_M = 2.5  # One storey.
_COARSEST_M = 10  # Larger cells show no single tree or wall.


def site_doubts(antennas: Antennas, scene: Scene, ends: Ends) -> list[str]:
    covers, xy, free = scene.covers, antennas.xy, ~scene.buried(ends)
    in_trees, in_walls = (
        free & np.any([cover_heights(cover, xy) > ends.z for cover in own] or [~free], axis=0)
        for own in ([covers.trees] if covers.trees else [], covers.solids)
    )
    canopy = antennas.study.raster("tree_heights")
    doubts = {
        "The antenna is under a canopy at {}. Raise or move those that must see far.": in_trees,
        "The antenna is under a roof or crown, or hard by a wall, at {}. Heights are measured "
        "from the ground, also on a roof.": in_walls & ~in_trees,
        "The terrain lifts {}. Each stands on a roof, a crown or the slope of a wall. If their heights are "
        "from the ground, give that file as the surface layer, with the bare ground as the terrain if you "
        "have it.": _lifted(antennas, scene),
        "The tree heights stop short of {}. No tree is known there.": (
            ~shapely.intersects_xy(outline_of(canopy), *xy.T) if canopy else np.zeros(len(xy), np.bool_)
        ),
    }
    return [
        Caveat(text.format(f"{counted(int(marked.sum()), 'site')} ({examples(antennas.ids[marked])})"))
        for text, marked in doubts.items()
        if marked.any()
    ]


def _lifted(antennas: Antennas, scene: Scene) -> Bools:
    """The sites outside footprints at which a surface model is a storey above the ground near by."""
    xy, ground = antennas.xy, scene.ground
    if not scene.surface or ground.cell_m > _COARSEST_M:
        return np.zeros(len(xy), np.bool_)
    around = np.outer(_RINGS_M, _BEARINGS).ravel()
    near = elevations(ground, (xy[:, None] + np.column_stack([around.real, around.imag])).reshape(-1, 2))
    lowest = np.fmin.reduce(near.reshape(-1, len(around)) + _STEEPEST_STREET * np.abs(around), axis=1)
    lifted = (elevations(ground, xy) - lowest > _LIFT_M) & ~antennas.by_altitude
    lifted[inside_footprints(scene.footprints, xy)[0]] = False
    return np.asarray(lifted)
