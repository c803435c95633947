"""Hand edits to one layer. They are kept by id, apart from the layer, so that they survive its reloading."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...engine.radio.catalogue_rows import Rows, table_of
from ...engine.roles import references
from ...engine.study import Study

_UNSET = {"status": "candidate"}


@dataclass(frozen=True, eq=False)
class Edits:
    """`cells` maps an id to its changed columns, with `geometry` as WKT in the study's plane.

    An id that the layer lacks is a new feature if it has a geometry, and is otherwise ignored.
    `rows`, unless None, are radios or sectors that stand in for the whole layer.
    """

    cells: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    removed: frozenset[str] = frozenset()
    rows: Rows | None = None

    def with_values(self, ids: Iterable[str], values: Mapping[str, Any]) -> "Edits":
        changed = {name: {**self.cells.get(name, {}), **values} for name in ids}
        return Edits({**self.cells, **changed}, self.removed.difference(changed))

    def without(self, ids: Iterable[str]) -> "Edits":
        removed = self.removed.union(ids)
        return Edits({name: row for name, row in self.cells.items() if name not in removed}, removed)

    def to_dict(self) -> dict[str, Any]:
        whole = {} if self.rows is None else {"rows": self.rows}
        return {"cells": self.cells, "removed": sorted(self.removed), **whole}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Edits":
        rows = tuple(stored["rows"]) if "rows" in stored else None
        return cls(dict(stored["cells"]), frozenset(stored["removed"]), rows)

    @cached_property
    def stamp(self) -> str:
        return hashlib.sha256(json.dumps(self.to_dict(), sort_keys=True).encode()).hexdigest()

    def applied(self, study: Study, role: str) -> gpd.GeoDataFrame | None:
        """The study's layer with these edits, or None if nothing is left of it."""
        if self.rows is not None:
            return table_of(self.rows, role)
        layer = study.layers.get(role)
        if layer is None:
            layer = study.frame(np.empty(0, object), id=pd.Series([], dtype=str))
        layer = layer[~layer["id"].isin(self.removed)] if self.removed else layer
        layer = self._changed(self._extended(layer, study))
        return layer if len(layer) else None

    def _extended(self, layer: gpd.GeoDataFrame, study: Study) -> gpd.GeoDataFrame:
        placed = pd.Index([name for name, row in self.cells.items() if "geometry" in row], dtype=str)
        new = list(placed[~placed.isin(layer["id"])])
        if not new:
            return layer.reset_index(drop=True)
        unset = {column: value for column, value in _UNSET.items() if column in layer}
        unset |= dict.fromkeys(layer.select_dtypes("bool"), False)
        added = study.frame(shapely.from_wkt([self.cells[name]["geometry"] for name in new]), id=new, **unset)
        return pd.concat([layer, added], ignore_index=True)

    def _changed(self, layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        by_column: dict[str, dict[int, Any]] = defaultdict(dict)
        rows = pd.Index(layer["id"]).get_indexer(list(self.cells)).tolist()
        for row, values in zip(rows, self.cells.values(), strict=True):
            for column, value in values.items() if row >= 0 else ():
                by_column[column][row] = value
        return layer.assign(**{name: _column(layer, name, changes) for name, changes in by_column.items()})


def without_orphans(study: Study, edits: Mapping[str, Edits]) -> Study:
    """Drop the surveyed links and matrix rows of features that were deleted by hand."""
    for table, end in references():
        column, roles = end.name, end.ids_of
        gone = {name for role in roles if role in edits for name in edits[role].removed}
        if gone and study.has(table):
            gone.difference_update(*(study.ids(role) for role in roles))
            study = study.with_layer(table, study.layers[table][~study.layers[table][column].isin(gone)])
    return study


def _column(layer: gpd.GeoDataFrame, name: str, changes: Mapping[int, Any]) -> Any:
    rows, values = list(changes), list(changes.values())
    if name == "geometry":
        shapes = layer.geometry.array.copy()
        shapes[rows] = shapely.from_wkt(values)
        return shapes
    kind: Any = object if name in _UNSET else np.float64
    if name in layer:
        column = layer[name].to_numpy(kind, copy=True, na_value=_UNSET.get(name, np.nan))
    else:
        column = np.full(len(layer), _UNSET.get(name, np.nan), kind)
    column[rows] = np.array(values, kind)
    return column
