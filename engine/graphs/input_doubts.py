"""Where the layers and the sight settings do not suit each other."""

import re

import numpy as np
import shapely

from ..errors import Caveat
from ..roles import ROLES
from ..study import Raster, Study
from .ground import cell_centres, elevations, grid_of
from .land import terrain_is_surface
from .settings import Clearance

_SURFACE_NAME = re.compile(r"(?<![a-z])([bn]?dsm|[bn]?dom|mns|mds|nmpt|surface)(?![a-z])")
_MOST_BUILDINGS = 500
_ROOF_M = 2.5  # One storey.
_SAMPLES_ACROSS = 60
_LEAST_OPEN_SHARE = 0.05


def datum_doubts(study: Study, roles: tuple[str, ...], clearance: Clearance) -> list[str]:
    """Layers on one datum are shifted alike, so an error in the shift moves no site against its obstacles."""
    shifts = {role: study.datum_shifts.get(role) for role in roles if study.has(role)}
    if len({shift and shift.datum for shift in shifts.values()}) < 2:
        return []
    return [
        Caveat(
            f"{ROLES[role].title}: {shift.rating}. That is coarser than site_margin_m, "
            f"{clearance.site_margin_m:g} m, and other layers are on another datum."
        )
        for role, shift in shifts.items()
        if shift and shift.exceeds(clearance.site_margin_m)
    ]


def surface_doubts(study: Study, clearance: Clearance) -> list[str]:
    """A surface model that is taken for the ground has every building, and every site, raised by a roof."""
    if study.terrain is None or terrain_is_surface(study, clearance):
        return []
    if surface := study.raster("surface"):
        return _mismatch(study.terrain, surface)
    if _shows_roofs(study):
        clue = "it rises inside most of the buildings"
    elif _SURFACE_NAME.search(study.file_names.get("terrain", "").lower()):
        clue = "its name says so"
    else:
        return []
    return [
        Caveat(
            f"The terrain is taken for bare ground, but seems to be a surface model with roofs and trees: "
            f"{clue}. If it is one, give it as the surface layer, or set terrain_model=surface."
        )
    ]


def _mismatch(terrain: Raster, surface: Raster) -> list[str]:
    """Some of any surface is open ground, where the two must agree."""
    top = grid_of(surface).values
    rows, columns = (np.linspace(0, size - 1, _SAMPLES_ACROSS).astype(np.int64) for size in top.shape)
    rows, columns = rows.repeat(_SAMPLES_ACROSS), np.tile(columns, _SAMPLES_ACROSS)
    over = top[rows, columns] - elevations(grid_of(terrain), cell_centres(surface, rows, columns))
    over = over[np.isfinite(over)]
    low, middle = np.quantile(over, [_LEAST_OPEN_SHARE, 0.5]) if len(over) else (0, 0)
    if low <= _ROOF_M and middle >= -_ROOF_M:
        return []
    where = f"{low:.0f} m or more above" if low > _ROOF_M else f"typically {-middle:.0f} m below"
    return [
        Caveat(
            f"The surface lies {where} the terrain. Check that they share a unit and a datum, and that "
            "neither holds heights above the ground, which belong in building_heights or tree_heights."
        )
    ]


def _shows_roofs(study: Study) -> bool:
    """Even on a slope, the ground in a footprint is level with the mean of two opposite sides."""
    footprints, ground = study.shapes("buildings"), grid_of(study.terrain)
    footprints = (
        footprints[np.argsort(-shapely.area(footprints))[:_MOST_BUILDINGS]] if len(footprints) else footprints
    )
    if not len(footprints):
        return False
    centre = shapely.get_coordinates(shapely.point_on_surface(footprints))
    bounds = shapely.bounds(footprints)
    reach = np.maximum(centre - bounds[:, :2], bounds[:, 2:] - centre) + 4 * ground.cell_m
    sides = [
        (elevations(ground, centre + reach * way) + elevations(ground, centre - reach * way)) / 2
        for way in ((1, 0), (0, 1), (1, 1), (1, -1))
    ]
    known = ~np.isnan(sides).all(axis=0)
    rise = elevations(ground, centre)[known] - np.nanmedian(np.array(sides)[:, known], axis=0)
    rise = rise[~np.isnan(rise)]
    return bool(len(rise) and np.mean(rise > _ROOF_M) > 0.6)
