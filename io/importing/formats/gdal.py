"""The binary formats that GDAL reads: GeoPackage, File Geodatabase, FlatGeobuf and MapInfo.

GDAL picks a driver by a file's content, and some drivers use the network. So nothing reaches it before its
first bytes have shown it to be one of these formats.
"""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import pyogrio.errors
import pyogrio.raw
import shapely

from ....engine.arrays import Array
from ....engine.roles import Shape
from ...plain_path import plain_path
from ..common import limits
from ..common.crs import known_crs
from ..common.log import Log
from ..common.raw import Entry, Raw, make_table
from ..common.source import Source
from .text import choose_decoder, decodes, side_file

BYTES_AS_TEXT = "ISO-8859-1"

_FAILURES = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.ShapelyError)
_CURVES = "'CIRCULARSTRING', 'COMPOUNDCURVE', 'CURVEPOLYGON', 'MULTICURVE', 'MULTISURFACE'"
_ONE_AT_A_TIME = threading.RLock()  # Catching warnings is not safe across threads.


def entries(path: Path, _source: Source, log: Log) -> list[Entry]:
    with opened(path, log.scratch()) as name:
        layers = pyogrio.list_layers(name)
    return [
        Entry(layer, partial(_read, path, layer), _shape(kind))
        for layer, kind in layers
        if layer not in ("layer_styles", "qgis_projects")
    ]


def mapinfo_entries(path: Path, source: Source, log: Log) -> list[Entry]:
    header = path.read_bytes()[:20_000].lower()
    if re.search(rb'create view|isseamless" = "true|type "?(raster|wms|wfs|linked)|<\w', header):
        raise log.error("is a MapInfo table that refers to other data. Save a copy as a native table or MIF.")
    if path.suffix.lower() == ".mif":
        needed = [] if re.search(rb"columns\s+0", header) else [".mid"]
    else:
        needed = [".dbf" if b"type dbf" in header else ".dat", ".map", ".id"]
    for ending in needed:
        if side_file(path, ending) is None:
            raise log.error(
                f"needs {path.stem}{ending} beside it. Copy all of the table's files to one folder."
            )
    return entries(path, source, log)


@contextmanager
def opened(path: Path, log: Log) -> Iterator[str]:
    """A name by which GDAL can read `path`. Its errors become ours, and its warnings become notes."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught, plain_path(path) as name:
        warnings.simplefilter("always")
        try:
            yield str(name)
        except _FAILURES as error:
            cause = re.split(r"; It might help|\n", str(error).replace(str(name), path.name))[0].rstrip(". ")
            raise log.error(
                f"cannot be read ({cause}). It may be damaged: copy or export it again."
            ) from None
    for text in list(dict.fromkeys(str(warning.message) for warning in caught))[:3]:
        if "Measured (M)" in text:
            log.note("The layer's M (measure) values are ignored.")
        elif "Non closed ring" in text:
            log.note("Unclosed rings were closed.")
        else:
            log.note(f"The reader warns: {text.replace(str(name), path.name)}")


def read_rows(name: str, log: Log, **options: Any) -> tuple[Raw, Array]:
    """A layer and its feature ids, from a name that `opened` gave."""
    meta, fids, wkb, fields = pyogrio.raw.read(name, return_fids=True, datetime_as_string=True, **options)
    limits.check_features(len(fids), log)
    table = make_table(meta["fields"], fields, np.arange(1, len(fids) + 1), log)
    shapes = None if wkb is None else shapely.from_wkb(wkb, on_invalid="fix")
    return Raw(table, shapes, known_crs(meta["crs"])), fids


def decoded(raw: Raw, chosen: str | None, declared: str | None, log: Log) -> Raw:
    """Decode a table that was read as `BYTES_AS_TEXT`."""
    texts = {name: raw.cells(name) for name in raw.table if raw.table[name].dtype == object}
    distinct = [*raw.table.columns, *(cell for cells in texts.values() for cell in pd.unique(cells))]
    foreign = {
        text: text.encode("latin-1", "replace")
        for text in distinct
        if isinstance(text, str) and not text.isascii()
    }
    whole = {text: _without_cut_letter(data) for text, data in foreign.items()}
    sample = b"".join(whole.values())
    if sample.isascii() or not decodes(sample, "utf-8"):
        whole = foreign
    encoding, decode = choose_decoder(b"\n".join([b"", *whole.values()]), chosen, declared, log)
    if encoding == "utf-8" and foreign and not (chosen or declared):
        log.note("The file does not state its encoding. Its text is UTF-8, and was read so.")
    right = {text: decode(data) for text, data in whole.items()}
    columns = [
        np.array([right.get(cell, cell) for cell in texts[name]], dtype=object)
        if right and name in texts
        else raw.cells(name)
        for name in raw.table
    ]
    table = make_table((right.get(name, name) for name in raw.table), columns, raw.rows, log)
    return replace(raw, table=table, encoding=encoding)


def _without_cut_letter(data: bytes) -> bytes:
    """A fixed-width field can end part of the way through a UTF-8 letter."""
    return re.sub(rb"([\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})\Z", b"", data)


def _read(path: Path, layer: str, source: Source, log: Log) -> Raw:
    with opened(path, log) as name:
        try:
            info = pyogrio.read_info(name, layer=layer)
            limits.check_features(info["features"], log)
            raw, fids = read_rows(name, log, layer=layer)
        except UnicodeDecodeError:
            info = {"fid_column": ""}
            raw, fids = read_rows(name, log, layer=layer, encoding=BYTES_AS_TEXT)
            raw = decoded(raw, source.encoding, None, log)
        else:
            _note_curves(name, layer, raw, fids, log)
    key = info["fid_column"]
    if key and key.lower() != "fid" and key not in raw.table:
        raw.table.insert(0, key, fids)
    return replace(raw, credit=raw.credit or (info.get("layer_metadata") or {}).get("ATTRIBUTION"))


def _note_curves(name: str, layer: str, raw: Raw, fids: Array, log: Log) -> None:
    """pyogrio turns arcs into short straight pieces without a word."""
    if raw.shapes is not None and (shapely.get_dimensions(raw.shapes) > 0).any():
        table = layer.replace("\\", "\\\\").replace('"', '\\"')
        sql = f'SELECT FID FROM "{table}" WHERE OGR_GEOMETRY IN ({_CURVES})'
        curved = pyogrio.raw.read(name, sql=sql, sql_dialect="OGRSQL", return_fids=True)[1]
        log.rows(raw.rows[np.isin(fids, curved)], "repaired", "curves were turned into short straight pieces")


def _shape(kind: str | None) -> Shape | None:
    shapes: dict[str, Shape] = {"Point": "point", "LineString": "line", "Polygon": "polygon"}
    return next((shape for word, shape in shapes.items() if word in (kind or "")), None)
