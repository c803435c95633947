"""Heights of antennas and buildings, as given or assumed, and the ground that they stand on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Array, Bools, Floats, Ints
from ..errors import Caveat, counted, examples
from ..roles import MAST_ROLES, ROLES
from ..study import Study
from .ground import Ground, elevations
from .land import land_of, median_inside, terrain_is_surface
from .reuse import Recent, digest
from .settings import Heights, SightSettings

_CLEAR_OF_ROOF_CELLS = 1.5  # A roof blurs into the cells round it, so the ground is read this far off.
_LOWEST_ROOF_M = 2.0  # A footprint with less on it was built after the survey, or lies beside its roof.

_MEASURED: Recent[Floats] = Recent(2)


def _assumed(role: str, heights: Heights) -> float:
    known = {"poles": heights.pole_height_m, "macros": heights.macro_height_m, "faps": 0.0}
    return known.get(role, heights.user_height_m)


def _altitudes(study: Study, role: str) -> Floats:
    """Those that count: NaN for a site that has a height, and for all if the ground's level is not known."""
    known = role in MAST_ROLES and (study.has("terrain") or study.has("surface"))
    used = known & np.isnan(study.numbers(role, "height_m"))
    return np.where(used, study.numbers(role, "antenna_altitude_m"), np.nan)


def _masts(study: Study, role: str, heights: Heights) -> Floats:
    assumed = _assumed(role, heights)
    return (
        study.numbers(role, "height_m", assumed)
        if role in MAST_ROLES
        else np.full(study.count(role), assumed)
    )


@dataclass(frozen=True, eq=False)
class Antennas:
    """One for each site of `roles`, numbered through the roles in that order."""

    study: Study
    roles: tuple[str, ...]
    settings: SightSettings

    @cached_property
    def ids(self) -> Array:
        return np.concatenate([self.study.ids(role) for role in self.roles])

    @cached_property
    def xy(self) -> Floats:
        return np.concatenate([self.study.xy(role) for role in self.roles])

    @cached_property
    def mast_m(self) -> Floats:
        """Above the ground. Users and testpoints stand at `user_height_m`."""
        masts = np.concatenate([_masts(self.study, role, self.settings.heights) for role in self.roles])
        if not self.by_altitude.any():
            return masts
        over_m = self.stated_altitude_m - self.ground_m
        return np.where(np.isnan(over_m), masts, np.maximum(over_m, 0))

    @cached_property
    def stated_altitude_m(self) -> Floats:
        return np.concatenate([_altitudes(self.study, role) for role in self.roles])

    @property
    def by_altitude(self) -> Bools:
        return ~np.isnan(self.stated_altitude_m)

    @cached_property
    def ground_m(self) -> Floats:
        surface = terrain_is_surface(self.study, self.settings.clearance)
        return ground_under(land_of(self.study), self.study.shapes("buildings"), self.xy, surface)

    @cached_property
    def altitude_m(self) -> Floats:
        """Above the terrain's datum, or above the ground if there is no terrain. NaN in a gap."""
        return self.mast_m + self.ground_m


def antenna_heights(study: Study, role: str, settings: SightSettings) -> Floats:
    return Antennas(study, (role,), settings).altitude_m


def building_heights(study: Study, heights: Heights, surface: bool = False) -> Floats:
    """Each building above its own ground. With `surface`, the terrain shows the roofs."""
    given = study.numbers("buildings", "height_m")
    given = np.where(np.isnan(given), measured_heights(study, surface), given)
    storeys = study.numbers("buildings", "levels") * heights.storey_height_m
    return np.where(np.isnan(given), np.nan_to_num(storeys, nan=heights.building_height_m), given)


def measured_heights(study: Study, surface: bool) -> Floats:
    """What the rasters give for the buildings that have no height_m, and NaN for the rest."""
    above, top = (
        study.raster("building_heights"),
        study.raster("surface") or (study.terrain if surface else None),
    )
    heights, rows = (
        np.full(study.count("buildings"), np.nan),
        np.isnan(study.numbers("buildings", "height_m")),
    )
    if not (rows.any() and (above or top)):
        return heights
    footprints = study.shapes("buildings")[rows]

    def measure() -> Floats:
        found = median_inside(above, footprints) if above else np.full(len(footprints), np.nan)
        if top:
            rest = ~(found >= _LOWEST_ROOF_M)
            bases = building_bases(land_of(study), footprints[rest], surface)
            found[rest] = median_inside(top, footprints[rest]) - bases
        return np.where(found >= _LOWEST_ROOF_M, found, np.nan)

    heights[rows] = _MEASURED.get(digest(footprints, above, top, study.terrain, surface), measure)
    return heights


def inside_footprints(footprints: Array, xy: Floats) -> tuple[Ints, Ints]:
    """Every (point, footprint) where the point is in the footprint or on its outline."""
    footprint, point = shapely.STRtree(shapely.points(xy)).query(footprints, predicate="intersects")
    return point, footprint


def ground_under(ground: Ground, footprints: Array, xy: Floats, surface: bool) -> Floats:
    """The ground under each point. A surface model shows a roof there, so a footprint's own base counts."""
    heights = elevations(ground, xy)
    if surface and ground.values.size:
        point, footprint = inside_footprints(footprints, xy)
        heights[point] = building_bases(ground, footprints[footprint], surface)
    return heights


def building_bases(ground: Ground, footprints: Array, surface: bool) -> Floats:
    """The ground inside each footprint or, on a surface model, the lowest point just around it."""
    bases = np.zeros(len(footprints))
    if ground.values.size == 0 or len(footprints) == 0:
        return bases
    corners, owner = shapely.get_coordinates(footprints, return_index=True)
    bases[:] = np.nan
    step_m = _CLEAR_OF_ROOF_CELLS * ground.cell_m
    for shift in ((-1, -1), (-1, 1), (1, -1), (1, 1)) if surface else ((0, 0),):
        np.fmin.at(bases, owner, elevations(ground, corners + step_m * np.array(shift)))
    if surface:
        return bases
    inside = elevations(ground, shapely.get_coordinates(shapely.point_on_surface(footprints)))
    return np.where(np.isnan(inside), bases, inside)


def burial_notes(buried_ids: Array) -> list[str]:
    note = (
        f"No sight for {counted(len(buried_ids), 'site')} buried in a building: {examples(buried_ids)}. "
        "A rooftop site's height_m is measured from the ground."
    )
    return [note] if len(buried_ids) else []


def height_notes(study: Study, roles: tuple[str, ...], heights: Heights, surface: bool = False) -> list[str]:
    """How often each height was measured or assumed."""
    found = [
        (
            int(has_no_height(study, role).sum()),
            ROLES[role].noun.lower(),
            f"{_assumed(role, heights):g} m",
        )
        for role in roles
        if role in MAST_ROLES
    ]
    measured = ~np.isnan(measured_heights(study, surface))
    absent = np.isnan(study.numbers("buildings", "height_m")) & ~measured
    storeyed = ~np.isnan(study.numbers("buildings", "levels"))
    found.append((int((absent & storeyed).sum()), "building", f"{heights.storey_height_m:g} m a storey"))
    found.append((int((absent & ~storeyed).sum()), "building", f"{heights.building_height_m:g} m"))
    low = int(np.isnan(study.numbers("trees", "height_m")).sum())
    round_ = shapely.get_dimensions(study.shapes("trees")) < 2
    bare = int((np.isnan(study.numbers("trees", "crown_m")) & round_).sum())
    found += [
        (low, "tree", f"{heights.tree_height_m:g} m"),
        (bare, "tree", f"a crown of {heights.tree_crown_m:g} m"),
    ]
    parts = [f"{height} for {counted(count, noun)}" for count, noun, height in found if count]
    notes: list[str] = [Caveat(f"Heights assumed: {'; '.join(parts)}.")] if parts else []
    if measured.any():
        notes.append(f"The rasters give the height of {counted(int(measured.sum()), 'building')}.")
    return notes


def has_no_height(study: Study, role: str) -> Bools:
    """The sites whose height is assumed."""
    return np.asarray(np.isnan(study.numbers(role, "height_m")) & np.isnan(_altitudes(study, role)))


def altitude_notes(antennas: Antennas) -> list[str]:
    """Where an antenna's altitude was not used as it stands."""
    study, notes = antennas.study, list[str]()
    roles = [role for role in antennas.roles if role in MAST_ROLES]
    stated = sum(int(np.isfinite(study.numbers(role, "antenna_altitude_m")).sum()) for role in roles)
    if idle := stated - int(antennas.by_altitude.sum()):
        levelled = study.has("terrain") or study.has("surface")
        why = "height_m is given too, and counts" if levelled else "there is no terrain to measure it from"
        notes.append(Caveat(f"antenna_altitude_m is not used for {counted(idle, 'site')}: {why}."))
    if stated and len(low := antennas.ids[antennas.stated_altitude_m < antennas.ground_m]):
        notes.append(
            Caveat(
                f"antenna_altitude_m is below the terrain at {counted(len(low), 'site')} ({examples(low)}), "
                "whose antennas were put on it. Check the unit and the datum."
            )
        )
    return notes
