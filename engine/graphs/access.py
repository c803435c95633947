"""Sight from sites to users."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, Bools, Floats
from ..errors import counted
from ..study import Study
from .ground import CLEAR, elevations
from .heights import burial_notes, height_notes, mast_heights
from .scene import scene_of
from .settings import SightSettings


def access_test(
    study: Study, settings: SightSettings, site_xy: Floats, mast_m: Floats, user_xy: Floats
) -> Callable[[Array, Array], Bools]:
    """A test of (site rows, user rows) pairs against the buildings and terrain, whatever the sight rule.

    `mast_m` is each site's antenna above the ground, and users stand at `user_height_m`. A user inside a
    footprint is served where the line from the site meets that building's wall. Unknown counts as blocked.
    """
    scene = scene_of(study, settings)
    sites = scene.sites(site_xy, mast_m)
    users = scene.users(user_xy, np.full(len(user_xy), float(settings.heights.user_height_m)))
    return lambda site, user: np.asarray(scene.verdicts(sites, users, site, user) == CLEAR)


def access_notes(study: Study, settings: SightSettings, user_xy: Floats) -> list[str]:
    """What a test of the poles against these users assumes, and what it cannot see."""
    scene, user_m = scene_of(study, settings), settings.heights.user_height_m
    poles = scene.sites(study.xy("poles"), mast_heights(study, "poles", settings))
    notes = [
        f"A user, {user_m:g} m above the ground, must see the site. A user indoors is served at the wall.",
        *height_notes(study, ("poles",), settings.heights),
        *burial_notes(study.ids("poles")[scene.buried(poles)]),
    ]
    sites, users = int(np.isnan(poles.z).sum()), int(np.isnan(elevations(scene.ground, user_xy)).sum())
    if sites or users:
        where = f"{counted(sites, 'site')} and {counted(users, 'user')}"
        notes.append(f"There is no terrain under {where}. Sight to them is unknown, and is not relied on.")
    return notes
