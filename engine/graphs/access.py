"""Sight from sites to users."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, Bools, Floats
from ..study import Study
from .ground import CLEAR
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
