"""A study: the user's layers by role, in one metric plane."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Proj

from .arrays import Array, Bools, Floats
from .errors import WARNING, is_warning
from .roles import RASTERS, ROLES

WGS84 = CRS.from_epsg(4326)


class Quadratic(NamedTuple):
    """A map of the plane. Each new coordinate has its factors of 1, x, y, x^2, xy and y^2."""

    first: tuple[float, ...]
    second: tuple[float, ...]

    def at(self, x: Floats, y: Floats) -> list[Floats]:
        return [k + x * (kx + kxx * x + kxy * y) + y * (ky + kyy * y) for k, kx, ky, kxx, kxy, kyy in self]


@dataclass(frozen=True, eq=False)
class SourceGrid:
    """A raster's cells as its file had them, and the maps between the plane and their columns and rows."""

    values: Array
    width_m: float
    height_m: float
    to_cells: Quadratic
    to_plane: Quadratic


@dataclass(frozen=True, eq=False)
class Raster:
    """A north-up grid in the study's plane. Row 0 is the northern edge, and NaN is a gap.

    If it has a `source`, it is a resampled and perhaps coarser copy of that, and heights are read from there.
    """

    values: Array
    west: float
    north: float
    cell_m: float
    source: SourceGrid | None = None

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        height, width = self.values.shape
        return self.west, self.north - height * self.cell_m, self.west + width * self.cell_m, self.north


class DatumShift(NamedTuple):
    """How well a layer's datum was tied to WGS 84. `accuracy_m` is None where no shift is known."""

    datum: str
    accuracy_m: float | None

    def exceeds(self, margin_m: float) -> bool:
        return self.accuracy_m is None or self.accuracy_m > margin_m

    @property
    def rating(self) -> str:
        if self.accuracy_m is None:
            return (
                f"No datum shift from {self.datum} to WGS 84 is known here, so it may lie 100 m or more out"
            )
        return f"The datum shift from {self.datum} to WGS 84 is good to about {self.accuracy_m:g} m"


def local_plane(longitude: float, latitude: float) -> CRS:
    """A transverse Mercator plane in metres, true to 0.01% within 90 km of its centre."""
    return CRS.from_proj4(f"+proj=tmerc +lon_0={longitude:.5f} +lat_0={latitude:.5f} +datum=WGS84 +units=m")


@dataclass(frozen=True, eq=False)
class Study:
    """Validated layers, never changed in place: a what-if is a changed copy.

    Each layer has a plain row index, a unique text `id` where its role has one, those of the role's
    columns that the user gave (see `roles`), and the user's other columns untouched. A layer that has been to
    another CRS and back differs by rounding, so `copy_of` maps its stamp to that of its original.
    `rasters` holds those of every role but the terrain.
    """

    plane: CRS
    layers: Mapping[str, pd.DataFrame]
    terrain: Raster | None = None
    notes: tuple[str, ...] = ()
    credits: tuple[str, ...] = ()
    file_names: Mapping[str, str] = field(default_factory=dict)
    copy_of: Mapping[str, str] = field(default_factory=dict)
    datum_shifts: Mapping[str, DatumShift] = field(default_factory=dict)
    rasters: Mapping[str, Raster] = field(default_factory=dict)

    def has(self, role: str) -> bool:
        return self.raster(role) is not None or self.count(role) > 0

    def raster(self, role: str) -> Raster | None:
        return self.terrain if role == "terrain" else self.rasters.get(role)

    def with_raster(self, role: str, raster: Raster | None) -> "Study":
        """A copy with one raster replaced, or removed if `raster` is None."""
        if role == "terrain":
            return replace(self, terrain=raster)
        others = {name: own for name, own in self.rasters.items() if name != role}
        return replace(self, rasters=others | ({role: raster} if raster else {}))

    def without(self, role: str) -> "Study":
        return self.with_raster(role, None) if role in RASTERS else self.with_layer(role, None)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that say that one of its layers may well be wrong."""
        absent = (role for role in ROLES.values() if not self.has(role.name))
        removed = tuple(f"{title} (" for role in absent for title in (role.title, role.also_called) if title)
        said = (note.removeprefix(WARNING) for note in self.notes if is_warning(note))
        return tuple(text for text in said if not text.startswith(removed))

    def label(self, role: str) -> str:
        """How a message names a layer: 'demand layer (blocks.shp)'."""
        return f"{role} layer ({self.file_names[role]})" if role in self.file_names else f"{role} layer"

    def count(self, role: str) -> int:
        return len(self.layers[role]) if role in self.layers else 0

    def with_layer(self, role: str, layer: pd.DataFrame | None) -> "Study":
        """A copy with one layer replaced, or removed if `layer` is None."""
        layers = {name: frame for name, frame in self.layers.items() if name != role}
        if layer is not None:
            layers[role] = layer.reset_index(drop=True)
        return replace(self, layers=layers)

    def ids(self, role: str) -> Array:
        return np.asarray(self.layers[role]["id"] if self.has(role) else [], dtype=object)

    def shapes(self, role: str) -> Array:
        return np.asarray(self.layers[role].geometry.array if self.has(role) else [], dtype=object)

    def xy(self, role: str) -> Floats:
        """One position per feature. A polygon stands at a point inside it."""
        points = self.shapes(role).copy()
        areas = shapely.get_type_id(points) != shapely.GeometryType.POINT
        points[areas] = shapely.point_on_surface(points[areas])
        return np.asarray(shapely.get_coordinates(points), dtype=np.float64)

    def numbers(self, role: str, column: str, default: float = np.nan) -> Floats:
        """A numeric column, with `default` where the column or a value is absent."""
        if not self.has(role) or column not in self.layers[role]:
            return np.full(self.count(role), float(default))
        # An older project's own column can have a name that the role has gained since, and hold text.
        values = pd.to_numeric(self.layers[role][column], errors="coerce").to_numpy(
            np.float64, na_value=np.nan
        )
        return np.where(np.isnan(values), default, values)

    def flags(self, role: str, column: str) -> Bools:
        return np.asarray(self.numbers(role, column, 0.0) != 0)

    def north_deg(self, xy: Floats) -> Floats:
        """What to add to a bearing in the plane, at each position, to have it from true north."""
        if len(xy) == 0:
            return np.zeros(0)
        projection = Proj(self.plane)
        return np.asarray(
            projection.get_factors(*projection(xy[:, 0], xy[:, 1], inverse=True)).meridian_convergence
        )

    def frame(self, geometry: Array, **columns: object) -> gpd.GeoDataFrame:
        """A new layer in this study's plane."""
        return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(geometry, crs=self.plane))
