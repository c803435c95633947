"""What the two radio models share in reading a user's plan and in showing their own."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays import Bools, Ints
from ..errors import InputError, examples
from ..plan import Design, Violation
from ..sites import Sites
from ..study import Study
from .testpoints import Points


def design_rows(sites: Sites, design: Design) -> Ints:
    """The row among the poles of each of the design's sites."""
    names = design.sites["id"].astype(str)
    rows: Ints = pd.Index(sites.ids).get_indexer(names)
    if (rows < 0).any():
        raise InputError(
            f"The poles layer has no id {examples(names[rows < 0])}, which the plan uses. "
            "Load the poles that the plan was made from, or take those sites out of it."
        )
    return rows


def site_violations(sites: Sites, *rules: tuple[str, Bools, str]) -> list[Violation]:
    """A rule is its name, the sites that break it, and the start of a message."""
    return [
        Violation(rule, f"{message}: {examples(sites.ids[broken])}.", tuple(sites.ids[broken]))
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
