"""Reads clean files."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio

from ...engine.errors import InputError
from ...engine.roles import ROLES
from ...engine.study import Raster, Study, local_plane
from .source import Source

FILE_PATTERNS = ("*.shp", "*.geojson", "*.gpkg", "*.csv", "*.tif")


@dataclass(frozen=True)
class RowIssue:
    row: int
    action: str
    reason: str


@dataclass(frozen=True, eq=False)
class Layer:
    role: str
    name: str
    frame: Any
    source: Source | None = None
    notes: tuple[str, ...] = ()
    issues: tuple[RowIssue, ...] = ()


@dataclass(frozen=True, eq=False)
class Inspection:
    source: Source
    role: str | None = None
    layers: tuple[str, ...] = ()
    features: int = 0
    crs: str | None = None
    bounds: tuple[float, float, float, float] | None = None
    encoding: str | None = None
    columns: tuple[str, ...] = ()
    mapping: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    preview: Any = None
    notes: tuple[str, ...] = ()
    issues: tuple[RowIssue, ...] = ()
    problem: str | None = None


def read_layer(role: str, given: Any) -> Layer:
    source = None
    if isinstance(given, pd.DataFrame):
        frame = given.reset_index(drop=True)
    else:
        source = given if isinstance(given, Source) else Source(given)
        path = Path(source.path)
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        if role == "terrain":
            return Layer(role, path.name, None, source)
        frame = (
            pd.read_csv(path) if path.suffix == ".csv" else pyogrio.read_dataframe(path, layer=source.layer)
        )
        frame = frame.rename(columns={v: k for k, v in source.columns.items()})
    for column in ROLES[role].columns:
        if column.name == "id" and "id" not in frame:
            frame["id"] = np.arange(1, len(frame) + 1)
        if column.name in frame:
            frame[column.name] = frame[column.name].astype(
                str if column.kind in ("text", "status") else float
            )
    return Layer(role, Path(source.path).name if source else role, frame, source)


def add_layer(study: Study | None, layer: Layer, *, append: bool = False) -> Study:
    frame = layer.frame
    if study is None:
        west, south, east, north = frame.to_crs(4326).total_bounds
        study = Study(local_plane((west + east) / 2, (south + north) / 2), {})
    if layer.role == "terrain" and layer.source:
        import rasterio
        from rasterio.vrt import WarpedVRT

        with rasterio.open(layer.source.path) as raw, WarpedVRT(raw, crs=study.plane.to_wkt()) as grid:
            values = grid.read(1, masked=True).astype(np.float32).filled(np.nan)
            return replace(study, terrain=Raster(values, grid.bounds.left, grid.bounds.top, grid.res[0]))
    frame = frame.to_crs(study.plane) if isinstance(frame, gpd.GeoDataFrame) else frame
    if append and study.has(layer.role):
        frame = pd.concat([study.layers[layer.role], frame])
    return study.with_layer(layer.role, frame)


def clip_to_boundary(study: Study) -> Study:
    if study.has("boundary"):
        area = study.layers["boundary"].union_all()
        for role, frame in study.layers.items():
            if isinstance(frame, gpd.GeoDataFrame):
                study = study.with_layer(role, frame[frame.intersects(area)])
    return study


def load_study(layers: Mapping[str, Any]) -> Study:
    study = None
    for role in ROLES:
        if role in layers:
            study = add_layer(study, read_layer(role, layers[role]))
    if study is None:
        raise InputError("No layers were given.")
    return clip_to_boundary(study)


def inspect_file(given: Any, role: str | None = None) -> Inspection:
    source = given if isinstance(given, Source) else Source(given)
    role = role or next(iter(find_sources([source.path])), "poles")
    frame = read_layer(role, source).frame
    table = pd.DataFrame(frame).drop(columns="geometry", errors="ignore")
    return Inspection(source, role, features=len(table), columns=tuple(table.columns), preview=table.head(20))


def find_sources(paths: Any) -> dict[str, Source]:
    given: Iterable[Any] = [paths] if isinstance(paths, str | Path) else paths
    files = [f for p in map(Path, given) for f in (sorted(p.iterdir()) if p.is_dir() else [p])]
    return {f.stem: Source(f) for f in files if f.stem in ROLES and f"*{f.suffix}" in FILE_PATTERNS}
