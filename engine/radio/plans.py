"""What the two radio models share in checking and showing a plan."""

import geopandas as gpd
import numpy as np
import shapely

from ..arrays import Bools, Ints
from ..plan import Violation
from ..sites import Sites
from ..study import Study
from .testpoints import Points


def site_violations(sites: Sites, *rules: tuple[str, Bools, str]) -> list[Violation]:
    """A rule is its name, the sites that break it, and the start of a message."""
    return [
        Violation.at_sites(rule, message, sites.ids[broken])
        for rule, broken, message in rules
        if broken.any()
    ]


def service_layer(
    study: Study, sites: Sites, points: Points, server: Ints, **columns: np.ndarray
) -> gpd.GeoDataFrame:
    """A line from each point to its server, unless that is -1. `columns` have a value for every point."""
    served = np.flatnonzero(server >= 0)
    here, there = points.xy[served], sites.xy[server[served]]
    return study.frame(
        shapely.linestrings(np.stack([here, there], axis=1)),
        demand_id=points.ids[served],
        site_id=sites.ids[server[served]],
        site_role=np.full(len(served), "poles", object),
        length_m=np.hypot(*(here - there).T),
        **{name: values[served] for name, values in columns.items()},
    )
