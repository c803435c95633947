"""A study's rasters in the project's record, each with the cells of its source."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...engine.study import Quadratic, Raster, SourceGrid
from ..stored.tables import pack_raster, unpack_raster


def packed(raster: Raster) -> dict[str, Any]:
    if (own := raster.source) is None:
        return pack_raster(raster)
    cells = pack_raster(replace(raster, values=own.values))["values"]
    return pack_raster(raster) | {"source": vars(own) | {"values": cells}}


def unpacked(stored: Mapping[str, Any]) -> Raster:
    if not (own := stored.get("source")):
        return unpack_raster(stored)
    cells = unpack_raster({**stored, "values": own["values"]}).values
    to_cells, to_plane = (Quadratic(*map(tuple, own[name])) for name in ("to_cells", "to_plane"))
    source = SourceGrid(cells, own["width_m"], own["height_m"], to_cells, to_plane)
    return replace(unpack_raster(stored), source=source)
