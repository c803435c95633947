"""A viewshed, and what it is asked with."""

from dataclasses import dataclass

import geopandas as gpd

from ...columns import Column, PlanLayer, number
from ...errors import counted
from ...graphs.settings import SightSettings
from ...settings import group, setting
from ...study import Raster

VIEWSHED = PlanLayer(
    "viewshed",
    "all the ground in one state",
    (
        Column("state", "State", "seen, hidden, or unknown for lack of data"),
        number("share", "Share", "Its part of the circle", format=".1%"),
    ),
    key=("state",),
)


@dataclass(frozen=True)
class ViewshedSettings:
    radius_m: float = setting(1000, "How far to look", label="Radius", unit="m", low=1, high=100_000)
    cell_m: float | None = setting(
        None, "Width of a cell; none gives up to 400 across", label="Cell", unit="m", low=0.1, high=10_000
    )
    sight: SightSettings = group(SightSettings, "Line of sight")


@dataclass(frozen=True, eq=False)
class Viewshed:
    """`raster` is 1 where a user would see the site, 0 where not, and NaN if unknown or beyond the radius.

    `areas` has the same as polygons, by `state`. `users` are the ids of the demand features in sight, of
    `users_in_range`.
    """

    site: str
    xy: tuple[float, float]
    height_m: float
    radius_m: float
    raster: Raster
    areas: gpd.GeoDataFrame
    users: tuple[str, ...]
    users_in_range: int
    notes: tuple[str, ...]

    def share(self, state: str = "seen") -> float:
        return float(self.areas["share"][self.areas["state"] == state].sum())

    @property
    def headline(self) -> str:
        users = f", and {len(self.users):,} of {counted(self.users_in_range, 'user')}" * bool(
            self.users_in_range
        )
        return f"{self.site} sees {self.share():.1%} of the ground within {self.radius_m:,g} m{users}"
