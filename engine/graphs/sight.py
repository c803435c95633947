"""The line-of-sight graph: pairs of sites within link range that a sight rule lets see each other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats
from ..study import Study
from .radius import Pairs, neighbours_within
from .settings import SightSettings


@dataclass(frozen=True, eq=False)
class SightGraph:
    """`clear` has each pair once, `first < second`, numbered through the roles in the order given."""

    rule: str
    clear: Pairs
    notes: tuple[str, ...] = ()


def sight_graph(study: Study, roles: Sequence[str], radius_m: float, settings: SightSettings) -> SightGraph:
    xy = np.concatenate([study.xy(role) for role in roles])
    if settings.sight == "streets":
        return SightGraph("streets", _along_streets(study, xy, radius_m, settings.street_reach_m))
    return SightGraph("open", neighbours_within(xy, radius_m))


def _along_streets(study: Study, xy: Floats, radius_m: float, reach_m: float) -> Pairs:
    """Each street's sites are moved to a strip of their own, so one query finds only same-street pairs."""
    tree = shapely.STRtree(shapely.points(xy))
    street, site = tree.query(study.shapes("streets"), predicate="dwithin", distance=reach_m)
    extent = float(np.hypot(*np.ptp(xy, axis=0))) + 1
    reach = min(radius_m, extent)
    spread = xy[site] + np.outer(street, [extent + 2 * reach + 1, 0])
    near = neighbours_within(spread, reach + 1e-3)
    a, b = site[near.first], site[near.second]
    first, second = np.divmod(np.unique(np.minimum(a, b) * len(xy) + np.maximum(a, b)), len(xy))
    metres = np.hypot(*(xy[first] - xy[second]).T)
    return Pairs(first.astype(np.int32), second.astype(np.int32), metres).where(metres <= radius_m + 1e-6)
