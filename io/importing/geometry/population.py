"""A raster of residents as a layer: one feature for each cell where somebody lives."""

import re
from dataclasses import replace

import numpy as np
import shapely
from pyproj import CRS, Geod

from ....engine.arrays import Floats
from ....engine.roles import RASTERS
from ....engine.study import WGS84
from ..common import limits
from ..common.area import area_to_read, extent_in, outline, outside
from ..common.crs import moved
from ..common.log import Log
from ..common.raw import Raw, make_table
from ..common.role_names import role_by_name
from ..common.source import Source
from ..formats.raster import applied, open_raster, read_window
from .terrain import check_cells, georeference

_DENSITY = re.compile(r"dens|(?<![a-z])pd(?![a-z])|per.?km", re.IGNORECASE)
_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
_COARSE_M2 = 250_000


def populated_cells(raw: Raw, source: Source, fallback: CRS | None, log: Log) -> Raw:
    """Points at the cells' centres, or the cells themselves if they are to be spread."""
    assert raw.raster is not None
    if role_by_name(raw.raster.name, ["raster"]) in RASTERS:
        raise log.error("is a raster that is named as terrain, not as people. Choose another file or role.")
    with open_raster(raw.raster, log) as dataset:
        crs, _ = georeference(dataset, raw.raster, source, fallback, log)
        size, grid = np.array([dataset.width, dataset.height]), dataset.transform
        low, high = np.zeros(2, np.int64), size
        if area := area_to_read(int(size.prod()), source, log):
            edge = applied(~grid, outline(extent_in(area, crs)))
            low, high = np.clip([np.floor(edge.min(axis=0)), np.ceil(edge.max(axis=0))], 0, size).astype(int)
            if (high <= low).any():
                raise outside(area, log)
        check_cells(int((high - low).prod()), log)
        values = read_window(dataset, raw.raster, (low[0], low[1], high[0], high[1]), np.float64, log)
        named = " ".join(filter(None, (raw.raster.name, dataset.units[0], dataset.descriptions[0])))
    lived_in = np.isfinite(values) & (values > 0)
    limits.check_features(int(lived_in.sum()), log)
    if not lived_in.any():
        raise outside(area, log) if area else log.error("has no cell above 0, so nobody lives in it.")
    cells, people = np.argwhere(lived_in)[:, ::-1] + low, values[lived_in]
    cell_m2 = _cell_m2(applied(grid, np.median(cells, axis=0) + _CORNERS), crs)
    columns = {"population": people}
    if _DENSITY.search(named):
        columns = {"population": people * cell_m2 / 1e6, "cell_value": people}
        if "population" not in source.columns:
            log.warn(
                "By its name it holds people per km², which were multiplied by the area of a cell. Set "
                f"{log.option('population', 'population')} to confirm that. If it counts each cell's "
                f"people, set "
                f"{log.option('population', 'cell_value')}."
            )
    log.note(f"Each of its {len(people):,} cells above 0 is a place where that many people live.")
    if source.spread_m:
        shapes = shapely.polygons(applied(grid, cells[:, None] + _CORNERS))
    else:
        shapes = shapely.points(applied(grid, cells + 0.5))
        if cell_m2 > _COARSE_M2 and log.role == "demand":
            log.note(
                f"A cell is about {cell_m2**0.5:,.0f} m wide, and stands at its centre. "
                f"To spread it on a grid, set {log.option('spread_m', '100')}."
            )
    table = make_table(columns, columns.values(), np.arange(1, len(people) + 1), log)
    return replace(raw, table=table, shapes=shapes, crs=crs, raster=None)


def _cell_m2(corners: Floats, crs: CRS) -> float:
    return abs(Geod(ellps="WGS84").polygon_area_perimeter(*moved(corners, crs, WGS84).T)[0])
