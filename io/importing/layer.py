"""One layer, read and checked for its role, but not yet in a study's plane."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ...engine.arrays import Array
from ...engine.errors import examples
from ...engine.radio.catalogue import read_catalogue
from ...engine.radio.patterns import read_patterns
from ...engine.radio.sector_table import check_sectors
from ...engine.roles import RASTERS, ROLES, SITE_ROLES, roles_with
from ...engine.study import WGS84, DatumShift
from .columns.ids import as_text, choose_ids, distinct_ids
from .columns.mapping import map_columns, named, require_columns
from .columns.table import finished_table, shared_among
from .columns.tags import underground, with_packed_tags
from .columns.values import Values
from .common import limits
from .common.area import chosen_area, outside
from .common.crs import Box, chosen_crs
from .common.log import Log, RowIssue, quoted
from .common.raw import Raw
from .common.role_names import RASTER_ROLES
from .common.source import Source
from .common.spelling import squash, words
from .geometry.placing import placed
from .geometry.population import populated_cells
from .geometry.sense import check_losses, check_positions, datum_shift, repeated_places
from .geometry.shapes import fitted_shapes, flat_shapes, kinds_in, valid_shapes
from .geometry.terrain import Tile, describe_terrain
from .positions import with_positions


@dataclass(frozen=True, eq=False)
class Layer:
    """`frame` is in WGS 84, or a plain table, or None for a raster, which is read once its area is known.

    `crs` is the one that the data came in. `mapping` and `units` say how each of the role's columns was read.
    """

    role: str
    name: str
    frame: Any
    source: Source | None = None
    notes: tuple[str, ...] = ()
    issues: tuple[RowIssue, ...] = ()
    crs: CRS | None = None
    box: Box | None = None
    credit: str | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    shift: DatumShift | None = None
    tiles: tuple[Tile, ...] = ()


def layer_from(raw: Raw, role: str, source: Source, fallback: CRS | None, log: Log) -> Layer:
    if role not in RASTER_ROLES if raw.raster else role in RASTERS:
        found, wanted = ("a raster", "features or a table") if raw.raster else ("not a raster", "a GeoTIFF")
        raise log.error(f"is {found}, but the {role} layer needs {wanted}. Choose another file or role.")
    if raw.raster and role in RASTERS:
        tile = describe_terrain(raw.raster, source, fallback, log)
        shift = datum_shift(tile.crs, tile.box, log)
        layer = Layer(
            role, log.name, None, tile.source, tuple(log.notes), (), tile.crs, tile.box, source.credit
        )
        return replace(layer, units={"height_m": tile.unit}, shift=shift, tiles=(tile,))
    if raw.raster:
        raw = populated_cells(raw, source, fallback, log)
    if not len(raw):
        raise log.error("is empty: it has no features or rows. Export it again, or choose another layer.")
    if source.spread_m and role not in roles_with("served"):
        raise log.error(
            f"is read as {role}, but only demand and testpoints can be spread. Leave out spread_m."
        )
    limits.check_features(len(raw), log)
    raw = with_packed_tags(raw, log) if "height_m" in ROLES[role].by_name else raw
    all_rows, raw = raw.rows, _filtered(raw, source, log)
    buried = underground(raw) if role == "buildings" else np.zeros(len(raw), np.bool_)
    raw = raw if buried.all() else raw.without(buried, "the building is underground", log)
    if "table" in ROLES[role].shapes:
        mapping = map_columns(role, raw.table, source, log)
        raw = _table(raw, role, mapping, source, fallback, log)
    else:
        given, (raw, positions) = len(raw), _features(raw, role, source, fallback, log)
        check_positions(raw, role, source.swap_xy, log)
        check_losses(given, len(raw), log)
        raw = _in_area(raw, source, log)
        mapping = map_columns(role, raw.table, source, log) | positions
    values = Values(raw, role, mapping, source, log)
    columns = values.read()
    if buried.all():  # An empty layer would say that nothing is known, not that nothing stands there.
        log.rows(raw.rows, "kept", "the building is underground, so its height is 0")
        columns["height_m"] = np.zeros(len(raw))
    if "id" in ROLES[role].by_name:
        chosen = mapping.get("id", source.columns.get("id"))
        ids, name = choose_ids(raw, role, chosen, np.searchsorted(all_rows, raw.rows) + 1, log)
        columns, mapping = {"id": ids, **columns}, ({"id": name} if name else {}) | mapping
    if role == "matrix":
        columns["source_row"] = raw.rows
    frame = _frame(finished_table(raw, role, columns, mapping, log), raw, role, log)
    if role == "sectors":
        check_sectors(frame, f"sectors layer ({log.name})")
    if role == "patterns":
        read_patterns(frame, f"patterns layer ({log.name})")
    if role == "radios":
        read_catalogue(frame, f"radio catalogue ({log.name})", raw.rows.tolist())
    box = None if raw.shapes is None else Box.around(shapely.bounds(raw.shapes).reshape(-1, 2))
    shift = datum_shift(raw.crs, box, log) if raw.crs and box else None
    notes, issues, credit = tuple(log.notes), tuple(log.issues), source.credit or raw.credit
    return Layer(
        role, log.name, frame, source, notes, issues, raw.crs, box, credit, mapping, values.units, shift
    )


def _filtered(raw: Raw, source: Source, log: Log) -> Raw:
    for wanted, values in source.where.items():
        name = named(wanted, raw.table, log)
        cells = pd.Series(as_text(raw.cells(name)), dtype=object).fillna("")
        pattern = "|".join(re.escape(value.strip()).replace(r"\*", ".*") for value in values)
        keep = cells.str.fullmatch(pattern, case=False).to_numpy(np.bool_)
        choice = " or ".join(map(quoted, values))
        if not keep.any():
            held = examples(map(quoted, cells.value_counts().index), 10)
            raise log.error(f"has no row whose {quoted(name)} is {choice}. That column holds: {held}.")
        raw = raw.without(~keep, f"{quoted(name)} is not {choice}", log)
    return raw


def _in_area(raw: Raw, source: Source, log: Log) -> Raw:
    if (area := chosen_area(source)) is None:
        return raw
    turns = [
        shapely.box(area.west + turn, area.south, area.east + turn, area.north) for turn in (-360, 0, 360)
    ]
    inside = shapely.intersects(shapely.multipolygons(turns), raw.shapes)
    if not inside.any():
        raise outside(area, log)
    return raw.without(~inside, "outside the chosen area", log)


def _features(
    raw: Raw, role: str, source: Source, fallback: CRS | None, log: Log
) -> tuple[Raw, dict[str, str]]:
    positions: dict[str, str] = {}
    chosen = any(source.columns.get(key) for key in ("x", "y", "wkt"))
    if chosen or raw.shapes is None or not kinds_in(raw.shapes):
        raw, positions = with_positions(raw, source, chosen_crs(source.crs) if source.crs else fallback, log)
    raw = fitted_shapes(flat_shapes(raw, log), role, log)
    called_x = "x" in words(positions.get("x", "")) or squash(positions.get("x", "")).startswith("x")
    return valid_shapes(placed(raw, source, fallback, log, called_x_and_y=called_x), log), positions


def _table(
    raw: Raw, role: str, mapping: dict[str, str], source: Source, fallback: CRS | None, log: Log
) -> Raw:
    """A role that needs no shapes. Lines without ids are matched to sites when they join a study."""
    drawn = role == "links" and raw.shapes is not None and "line" in kinds_in(raw.shapes)
    if drawn and not mapping:
        log.note("The lines have no from_id and to_id, so each end is matched to the site that it touches.")
        return _features(raw, role, source, fallback, log)[0]
    require_columns(role, mapping, list(raw.table.columns), log)
    if not (ends := [mapping[column.name] for column in ROLES[role].columns if column.ids_of]):
        return replace(raw, shapes=None, crs=None)
    blank = np.any([pd.isna(as_text(raw.cells(name))) for name in ends], axis=0)
    if blank.all():
        raise log.error(f"has no row with both {' and '.join(map(quoted, ends))}. Fill in the ids.")
    raw = raw.without(blank, f"{' or '.join(map(quoted, ends))} is empty", log)
    if drawn and raw.crs and raw.shapes is not None and (shapely.length(raw.shapes) > 0).all():
        lines = _features(raw, role, source, fallback, log.scratch())[0]
        if len(lines) == len(raw):
            return lines
    return replace(raw, shapes=None, crs=None)


def _frame(table: pd.DataFrame, raw: Raw, role: str, log: Log) -> pd.DataFrame:
    if raw.shapes is None:
        return table
    shapes: Array = raw.shapes
    rows, several = raw.rows, shapely.get_type_id(shapes) == shapely.GeometryType.MULTIPOINT
    if several.any():
        counts = np.where(several, shapely.get_num_geometries(shapes), 1)
        limits.check_features(int(counts.sum()), log)
        log.rows(rows[counts > 1], "repaired", "a multipoint was split into points, which share its amounts")
        parent = np.repeat(np.arange(len(shapes)), counts)
        shapes, rows, table = shapes[parent], rows[parent], shared_among(table, parent)
        shapes[several[parent]] = shapely.get_parts(raw.shapes[several])
        table["id"] = distinct_ids(table["id"].to_numpy(object))
    if role in SITE_ROLES:
        twins = repeated_places(shapely.get_coordinates(shapes))
        log.rows(rows[twins], "kept", "coincident with an earlier row, at the same position")
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(shapes, crs=WGS84))
