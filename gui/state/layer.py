"""One layer of the map: a table or raster, its look, and the features that its rows stand for."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
import shapely

from ...engine.arrays import Array, Bools, Floats, Ints
from ...engine.columns import LINKS, Column, PlanLayer
from ...engine.roles import RASTERS, ROLES
from ...engine.study import Raster
from ...engine.style import LayerStyle, Symbol
from ...io.legend import Key, layer_keys, raster_key
from ...io.symbols import FAMILIES, groups
from .. import units
from .selection import Feature, Selection

Group = Literal["input", "plan", "mark"]

_UNDECLARED = PlanLayer("", "")


@dataclass(frozen=True, eq=False)
class MapLayer:
    """A layer whose style has no symbols is only a table, unless it is a raster.

    `role` names the input layer whose ids the rows carry, and a `halo` is drawn round other layers' features.
    Whatever is worked out from a layer is worked out once: `prepared` keeps the renderer's share.
    """

    key: str
    group: Group
    style: LayerStyle
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    raster: Raster | None = None
    role: str | None = None
    halo: bool = False
    declared: PlanLayer = _UNDECLARED
    prepared: dict[str, Any] = field(default_factory=dict, init=False)

    @property
    def title(self) -> str:
        return self.style.title

    @property
    def drawable(self) -> bool:
        return self.raster is not None or (bool(self.style.symbols) and "geometry" in self.table)

    @cached_property
    def shapes(self) -> Array:
        if "geometry" not in self.table:
            return np.full(len(self.table), None, object)
        return np.asarray(self.table["geometry"].array, dtype=object)

    @cached_property
    def bounds(self) -> Floats:
        """West, south, east and north of each feature; NaN where it has no shape."""
        if self.raster:
            return np.array([self.raster.bounds])
        return np.asarray(shapely.bounds(self.shapes), np.float64).reshape(-1, 4)

    @cached_property
    def dimension(self) -> int:
        """0 for points, 1 for lines and 2 for areas, going by the first features."""
        return int(shapely.get_dimensions(self.shapes[:100]).max(initial=0))

    @cached_property
    def ids(self) -> pd.Index:
        """The user's ids where there are any; else the ends of a link, or the row number."""
        named_by = next(
            (names for names in (self.declared.key, LINKS.key) if set(names) <= set(self.table.columns)), ()
        )
        parts = [self.table[name].astype(str) for name in named_by]
        if not parts:
            return pd.Index(np.arange(1, len(self.table) + 1)).astype(str)
        ends = parts[0].str.cat(parts[1:2], sep=" → ", na_rep="") if parts[1:] else parts[0]
        return pd.Index(ends.str.cat(parts[2:], sep=", ", na_rep="") if parts[2:] else ends)

    @cached_property
    def roles(self) -> Array:
        """For each row, what `Feature.role` is. A plan's layer of mixed roots names them in a column."""
        if self.role is None and {"role", "id"} <= set(self.table) and self.table["role"].isin(ROLES).all():
            return np.asarray(self.table["role"], dtype=object)
        return np.full(len(self.table), self.role or self.key, object)

    @cached_property
    def role_names(self) -> frozenset[str]:
        return frozenset([self.role] if self.role else pd.unique(self.roles))

    @cached_property
    def symbols(self) -> tuple[tuple[Symbol, Ints], ...]:
        """Each symbol in use, with its rows."""
        found = groups(self.style, self.table) if self.style.symbols else ()
        return tuple((one.symbol, np.flatnonzero(one.rows)) for one in found if one.rows.any())

    @cached_property
    def keys(self) -> list[Key]:
        """Its lines of the legend."""
        if self.raster:
            return [raster_key(self.style)] if self.style.symbols and self.role not in RASTERS else []
        return layer_keys(
            self.style, self.table, [(one, FAMILIES[self.dimension]) for one, _ in self.symbols]
        )

    def column(self, name: str) -> Column:
        """In the units shown."""
        return units.current().column(self.declared.by_name.get(name) or Column.undeclared(name))

    def position(self, row: int) -> tuple[float, float]:
        """Where a point feature stands."""
        return float(self.bounds[row, 0]), float(self.bounds[row, 1])

    def feature(self, row: int) -> Feature:
        return Feature(self.roles[row], self.ids[row])

    def selection(self, rows: Ints | slice) -> Selection:
        ids, roles = self.ids.to_numpy()[rows], self.roles[rows]
        return Selection({role: frozenset(ids[roles == role]) for role in pd.unique(roles)})

    def selected(self, selection: Selection) -> Bools:
        mask = np.zeros(len(self.table), np.bool_)
        for role in self.role_names.intersection(selection.ids):
            mask |= self.ids.isin(selection[role]) & (self.roles == role)
        return mask

    def rows_near(self, west: float, south: float, east: float, north: float) -> Bools:
        """The features whose bounding boxes meet this one."""
        box = self.bounds
        return (box[:, 0] <= east) & (box[:, 2] >= west) & (box[:, 1] <= north) & (box[:, 3] >= south)
