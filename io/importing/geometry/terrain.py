"""Where a raster or a point cloud lies, and the unit of its heights, from the header alone."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pyproj import CRS

from ....engine.arrays import Floats
from ....engine.study import WGS84
from ..common import limits
from ..common.area import outline
from ..common.crs import Box, crs_label, in_feet, known_crs, moved
from ..common.log import Log
from ..common.source import UNITS, Source
from ..formats.lidar import is_lidar, read_header
from ..formats.raster import applied, open_raster
from ..formats.text import side_crs
from .placing import check_area_of_use, settled_crs


class Tile(NamedTuple):
    """An elevation raster, which is read once the study's area is known. `entry` finds it in its source.

    It may be `lidar`, and `cells` then counts its points.
    """

    name: str
    source: Source
    crs: CRS
    box: Box
    unit: str
    cells: int
    entry: str = ""
    lidar: bool = False


def describe_terrain(path: Path, source: Source, fallback: CRS | None, log: Log) -> Tile:
    if lidar := is_lidar(path):
        header = read_header(path, log)
        crs, box = _located(header.crs, outline(header.extent), source, fallback, log)
        stated, count = header.unit, header.points
        log.note(f"It is lidar, with {count:,} points.")
    else:
        with open_raster(path, log) as dataset:
            crs, box = georeference(dataset, path, source, fallback, log)
            stated, count = dataset.units[0], dataset.width * dataset.height
    check_area_of_use(crs, box, log)
    unit = source.units.get("height_m") or _height_unit(stated, crs, log)
    kept = replace(source, crs=source.crs or (fallback.srs if fallback is crs else None))
    return Tile(log.name, kept, crs, box, unit, count, lidar=lidar)


def georeference(dataset: Any, path: Path, source: Source, fallback: CRS | None, log: Log) -> tuple[CRS, Box]:
    if (cells := dataset.width * dataset.height) > limits.RASTER_FILE_CELLS:
        raise log.error(
            f"has {cells:,} raster cells, and the limit is {limits.RASTER_FILE_CELLS:,}. "
            "Clip it to the study area in a GIS, or resample it to larger cells."
        )
    if dataset.count >= 3 and dataset.dtypes[0] == "uint8":
        raise log.error(
            "is a colour picture, not elevations or people. Give a raster whose cells are numbers."
        )
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise log.error("has no position on the earth, and no CRS. Georeference it, or add its world file.")
    if dataset.count > 1 and dataset.colorinterp[1].name != "alpha":
        log.note(f"Only the first of its {dataset.count} bands is read.")
    stated = known_crs(dataset.crs.to_wkt()) if dataset.crs else side_crs(path, log)
    edge = applied(dataset.transform, outline((0, 0, dataset.width, dataset.height)))
    return _located(stated, edge, source, fallback, log)


def _located(
    stated: CRS | None, edge: Floats, source: Source, fallback: CRS | None, log: Log
) -> tuple[CRS, Box]:
    crs = settled_crs(stated, "does not say what coordinate system (CRS) it is in", source, fallback, log)
    lonlat = moved(edge, crs, WGS84)
    if not (np.abs(lonlat) <= (361, 91)).all():
        remedy = f"Give the right one with {log.option('crs', 'EPSG:NNNN')}."
        raise log.error(f"has coordinates out of range for its CRS, {crs_label(crs)}. {remedy}")
    return crs, Box.around(lonlat)


def check_cells(cells: int, log: Log) -> None:
    if cells > limits.RASTER_CELLS:
        raise log.error(
            f"has {cells:,} raster cells in the study area, and the limit is {limits.RASTER_CELLS:,}. "
            "Resample it to larger cells, or clip the study with a boundary."
        )


def _height_unit(in_file: str | None, crs: CRS, log: Log) -> str:
    vertical = [axis.unit_name for axis in crs.axis_info if axis.direction == "up"]
    if stated := in_file or next(iter(vertical), None):
        unit = "ft" if any(word in stated.lower() for word in ("ft", "foot", "feet")) else "m"
        unit = stated if stated in UNITS["height_m"] else unit
        if unit != "m":
            log.note(f"The elevations were converted from {unit} to m.")
        return str(unit)
    unit, other = ("ft", "m") if in_feet(crs) else ("m", "ft")
    log.note(
        f"The elevations state no unit, and were read as {unit}{', like the CRS' * in_feet(crs)}. "
        f"If they are in {other}, set {log.option('height_m.unit', other)}."
    )
    return unit
