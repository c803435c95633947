"""LAS and LAZ point clouds: the header, and the points a chunk at a time."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from struct import error as struct_error
from typing import Any, NamedTuple

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from ....engine.arrays import Array, Floats
from ..common.area import Extent
from ..common.crs import known_crs
from ..common.log import Log
from .text import side_crs

SIGNATURE = b"LASF"

_POINTS_AT_ONCE = 1_000_000
_VERTICAL_CRS_KEY, _VERTICAL_UNIT_KEY = 4096, 4099  # Of GeoTIFF's keys.
_UNIT_CODES = {9001: "m", 9002: "ft", 9003: "ft"}
_CUT_SHORT = "is cut short: it has fewer points than its header says. Download it again."


class Header(NamedTuple):
    """`unit` is that of the heights, if the file states it apart from its CRS."""

    points: int
    extent: Extent
    crs: CRS | None
    unit: str | None


class Points(NamedTuple):
    """In the file's units. `kind` is the ASPRS class."""

    x: Floats
    y: Floats
    z: Floats
    kind: Array


def is_lidar(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(SIGNATURE)) == SIGNATURE


def read_header(path: Path, log: Log) -> Header:
    with _opened(path, log) as reader:
        header = reader.header
    if not header.point_count:
        raise log.error("is empty: it has no points. Export or download it again.")
    size = header.offset_to_point_data + header.point_count * header.point_format.size
    if not header.are_points_compressed and path.stat().st_size < size:
        raise log.error(_CUT_SHORT)
    (west, south, _), (east, north, _) = header.mins.tolist(), header.maxs.tolist()
    if not (np.isfinite([west, south, east, north]).all() and west < east and south < north):
        raise log.error("has a header that gives its points no area. Repair it with a lidar tool.")
    crs = None
    with suppress(CRSError):
        crs = known_crs(stated.to_wkt()) if (stated := header.parse_crs()) else None
    return Header(header.point_count, (west, south, east, north), crs or side_crs(path, log), _unit(header))


def read_points(path: Path, log: Log) -> Iterator[Points]:
    """Without those that are flagged as withheld."""
    with _opened(path, log) as reader:
        left = reader.header.point_count
        for chunk in reader.chunk_iterator(_POINTS_AT_ONCE):
            left -= len(chunk)
            withheld = np.asarray(chunk.withheld, np.bool_)
            kept = chunk[~withheld] if withheld.any() else chunk
            yield Points(*(np.asarray(values) for values in (kept.x, kept.y, kept.z, kept.classification)))
    if left:
        raise log.error(_CUT_SHORT)


@contextmanager
def _opened(path: Path, log: Log) -> Iterator[Any]:
    import laspy
    from lazrs import LazrsError

    field = laspy.DecompressionSelection
    wanted = field.base() | field.Z | field.CLASSIFICATION | field.FLAGS
    try:
        with laspy.open(path, decompression_selection=wanted) as reader:
            yield reader
    except (laspy.LaspyException, LazrsError, ValueError, struct_error) as error:
        raise log.error(
            f"cannot be read as LAS or LAZ ({str(error).rstrip('. ')}). It may be cut short. "
            "Download it again."
        ) from None


def _unit(header: Any) -> str | None:
    keys = {key.id: key.value_offset for vlr in header.vlrs for key in getattr(vlr, "geo_keys", ())}
    if unit := _UNIT_CODES.get(keys.get(_VERTICAL_UNIT_KEY, 0)):
        return unit
    with suppress(CRSError, KeyError):
        return _UNIT_CODES.get(int(CRS.from_epsg(keys[_VERTICAL_CRS_KEY]).axis_info[0].unit_code))
    return None
