"""From what the user gives for a role, be it a frame, a file or several, to one layer."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from ...engine.errors import InputError, counted, examples
from ...engine.roles import HEIGHT_RASTERS, RASTERS
from .common import limits
from .common.area import OutsideAreaError
from .common.crs import Box, chosen_crs
from .common.log import Log, quoted
from .common.raw import Entry
from .common.role_names import role_called
from .common.source import Source
from .formats import open_entries, role_of_kind
from .formats.frame import raw_from_frame
from .guessing import choose_entries
from .joining import joined, why_not_parts
from .layer import Layer, layer_from

One: TypeAlias = Source | str | os.PathLike[str] | pd.DataFrame
Given: TypeAlias = One | Sequence[One]


def as_source(given: object) -> Source:
    if isinstance(given, Source):
        return given
    if isinstance(given, str | os.PathLike):
        return Source(given)
    raise InputError(f"A layer cannot be a {type(given).__name__}. Give a path, a Source or a GeoDataFrame.")


def log_for(source: Source, role: str | None, study_area: Box | None = None) -> Log:
    name = Path(source.path).name or str(source.path)
    name = f"{name}:{source.layer}" if source.layer else name
    return Log(name + f" and {len(source.more):,} more" * bool(source.more), role, study_area=study_area)


@limits.without_collection()
def read_layer(role: str, given: Given, *, crs: str | None = None, study_area: Box | None = None) -> Layer:
    """Read a file or a frame, or a list of them as one. `crs` is for data that states none.

    `study_area` is where the other layers lie: it settles doubts, and limits what is read of a large file.
    """
    role, fallback = role_called(role), chosen_crs(crs) if crs else None
    if isinstance(given, list | tuple) and given:
        parts = _inside([partial(read_layer, role, one, crs=crs, study_area=study_area) for one in given])
        if len({part.role for part in parts}) > 1:
            raise InputError(
                f"The {role} mix rasters and features. Give the rasters as {HEIGHT_RASTERS[role]}."
            )
        return joined(parts, Log(f"{parts[0].name} and {len(parts) - 1:,} more", role))
    given = gpd.GeoDataFrame(geometry=given) if isinstance(given, gpd.GeoSeries) else given
    if isinstance(given, pd.DataFrame) and role not in RASTERS:
        log = Log(f"The {role} frame", role, study_area=study_area)
        return replace(layer_from(raw_from_frame(given, log), role, Source(role), fallback, log), source=None)
    source = as_source(given)
    role = role_of_kind(role, source)
    parts = _inside([partial(_read_file, one, role, fallback, study_area) for one in source.each()])
    return _as_one(parts, source, log_for(source, role))


def _as_one(parts: list[Layer], source: Source, log: Log) -> Layer:
    """The layer of a source's files. Terrain remembers a CRS that it was only given as a fallback."""
    crs = parts[0].source.crs if parts[0].source and len(parts) == 1 else source.crs
    return replace(joined(parts, log), source=replace(source, crs=crs))


def _read_file(source: Source, role: str, fallback: CRS | None, study_area: Box | None) -> Layer:
    log = log_for(source, role, study_area)
    with open_entries(source, log) as entries:
        return read_entries(choose_entries(entries, role, source, log), role, source, fallback, log)


def read_entries(chosen: list[Entry], role: str, source: Source, fallback: CRS | None, log: Log) -> Layer:
    """One layer from those that were chosen in a file or a folder."""

    def read(entry: Entry, own: Log) -> Layer:
        layer = layer_from(entry.read(source, own), role, source, fallback, own)
        return replace(layer, tiles=tuple(tile._replace(entry=entry.name) for tile in layer.tiles))

    if len(chosen) == 1:
        return read(chosen[0], log)
    parts = _inside([partial(read, entry, replace(log.scratch(), name=entry.name)) for entry in chosen])
    if source.layer is None and (flaw := why_not_parts(parts)):
        raise log.error(
            f"holds several layers that could be {role}: "
            f"{examples((quoted(e.name) for e in chosen), 20)}. They "
            f"were not joined, as {flaw}. Choose one with {log.option('layer', 'NAME')}, where * matches "
            f"anything, or join them all with {log.option('layer', '*')}."
        )
    if passed := len(chosen) - len(parts):
        log.note(f"{counted(passed, 'file')} outside the area that is read, and left out.")
    return joined(parts, log)


def _inside(readers: Sequence[Callable[[], Layer]]) -> list[Layer]:
    """The parts that have something in the area that is read. If none has, that is an error."""
    parts, missed = list[Layer](), list[OutsideAreaError]()
    for read in readers:
        try:
            parts.append(read())
        except OutsideAreaError as error:
            missed.append(error)
    if not parts:
        raise missed[0]
    return parts
