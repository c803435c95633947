"""What the makers share: thinning places, keeping them to the study's area, and naming them."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Proj
from scipy.spatial import KDTree

from ..arrays import Array, Bools, Floats, Ints
from ..study import Study
from .marks import generated

# Ties are broken along a direction that streets seldom lie square to, so rounding does not decide them.
SORTING_AXIS = np.array([1.0, 0.3719])

_DIGITS = np.array(list("0123456789ABCDEFGHJKMNPQRSTVWXYZ"))  # Crockford's base 32: no I, L, O or U.
_CELL_DEG = 2e-5  # About 2 m. With three digits for each axis, names repeat only after 0.65 degrees.
_SHIFTS = (10, 5, 0)


def place_ids(study: Study, letter: str, xy: Floats) -> Array:
    """Names such as P-7K3M2Q, which depend only on the longitude and latitude."""
    degrees = np.column_stack(Proj(study.plane)(xy[:, 0], xy[:, 1], inverse=True))
    cells = np.floor(degrees / _CELL_DEG).astype(np.int64)
    digits = _DIGITS[(cells[:, :, None] >> _SHIFTS) % len(_DIGITS)].reshape(len(xy), 2 * len(_SHIFTS))
    return distinct([f"{letter}-{''.join(row)}" for row in digits.tolist()])


def distinct(names: list[str]) -> Array:
    """The first to use a name keeps it, and the others end in -2, -3 and so on."""
    ids = pd.Series(names, dtype=object)
    while ids.duplicated().any():
        copy = ids.groupby(ids).cumcount()
        ids = ids.where(copy == 0, ids + "-" + (copy + 1).astype(str))
    return np.asarray(ids, object)


def thinned(xy: Floats, gap_m: float, taken: Floats | None = None) -> Ints:
    """Going down the rows, those that are over `gap_m` from each row kept so far, and from all `taken`."""
    tree, free = KDTree(xy), np.ones(len(xy), np.bool_)
    if taken is not None and len(taken):
        free = KDTree(taken).query(xy)[0] > gap_m
    kept = []
    for row in range(len(xy)):
        if free[row]:
            kept.append(row)
            free[tree.query_ball_point(xy[row], gap_m)] = False
    return np.array(kept, np.int64)


def touching(shapes: Array, xy: Floats, reach_m: float = 0.0) -> Bools:
    """The places that are in one of the shapes, or within `reach_m` of one."""
    found = np.zeros(len(xy), np.bool_)
    near = {"predicate": "dwithin", "distance": reach_m} if reach_m else {"predicate": "intersects"}
    found[shapely.STRtree(shapely.points(xy)).query(shapes, **near)[1]] = True
    return found


def in_boundary(study: Study, xy: Floats) -> Bools:
    return touching(study.shapes("boundary"), xy) if study.has("boundary") else np.ones(len(xy), np.bool_)


def may_build(study: Study, xy: Floats) -> Bools:
    return in_boundary(study, xy) & ~touching(study.shapes("exclusions"), xy)


def inner_points(shapes: Array) -> Floats:
    return np.asarray(shapely.get_coordinates(shapely.point_on_surface(shapes)), np.float64)


def other_poles(study: Study, way: str, keep: bool) -> Study:
    """The study with only the poles that stay: none, or all that were not generated in this way."""
    staying = ~generated(study, "poles", way) & keep
    return study.with_layer("poles", study.layers["poles"][staying] if staying.any() else None)


def after_others(others: Study, layer: gpd.GeoDataFrame) -> tuple[gpd.GeoDataFrame, list[str]]:
    """The poles that stay and then the new ones, with a note on the former."""
    if not others.has("poles"):
        return layer, []
    kept = others.layers["poles"]
    unset = {"status": "candidate"} if "status" in kept else {}
    both = pd.concat([kept, layer.assign(**unset)], ignore_index=True)
    both["id"] = distinct(both["id"].tolist())
    return both, [f"The {len(kept):,} other poles were kept."]
