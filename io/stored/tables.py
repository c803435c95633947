"""GeoPackage tables that come back as they went in: layers, and records of JSON values."""

import base64
import io
import json
import re
import sqlite3
import zlib
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from pyproj.exceptions import CRSError

from ...engine.errors import InputError
from ...engine.study import Raster
from ..columns import distinct_names, is_number, plain_values
from ..plain_path import plain_path

Schema = list[list[str]]  # Each column's name, its name in the file and its type.

_SQLITE = b"SQLite format 3\0"


def write_table(path: Path, name: str, frame: pd.DataFrame, credit: str = "") -> Schema:
    """Add a layer or plain table to a GeoPackage, which is made if absent. `credit` is whom its data owes."""
    frame = plain_values(frame)
    columns = [column for column in frame if column != "geometry"]
    stored = distinct_names(columns, taken=("fid", "geom", "geometry"))
    schema = [[str(old), new, str(frame[old].dtype)] for old, new in zip(columns, stored, strict=True)]
    frame = frame.rename(columns=dict(zip(columns, stored, strict=True))).reset_index(drop=True)
    with gdal_writing(path) as file:
        pyogrio.write_dataframe(
            frame,
            file,
            layer=name,
            driver="GPKG",
            promote_to_multi=False,
            dataset_options={"VERSION": "1.3"},
            layer_metadata={"ATTRIBUTION": credit} if credit else None,
        )
    return schema


def read_table(path: Path, name: str, schema: Schema | None = None) -> pd.DataFrame:
    """Read a table: with a schema, only those columns, under their first names and types."""
    try:
        with plain_path(path) as file:
            frame = pyogrio.read_dataframe(file, layer=name)
    except (DataLayerError, DataSourceError):
        raise damaged(path, name) from None
    if schema is not None:
        present = [entry for entry in schema if entry[1] in frame]
        frame = frame[[stored for _, stored, _ in present] + ["geometry"] * ("geometry" in frame)]
        frame = frame.rename(columns={stored: column for column, stored, _ in present})
        for column, _, dtype in present:
            with suppress(ValueError, TypeError):  # A hand edit may have left gaps in whole numbers.
                if dtype not in ("object", "str") or frame.empty:
                    stored, typed = frame[column], frame[column].astype(dtype)
                    if not is_number(stored) or typed.astype(float).equals(stored.astype(float)):
                        frame[column] = typed
    return frame


def in_crs(frame: pd.DataFrame, crs: CRS | None) -> pd.DataFrame:
    if crs is None or not isinstance(frame, gpd.GeoDataFrame):
        return frame
    same = frame.crs is None or frame.crs.equals(crs)
    return frame.set_crs(crs, allow_override=True) if same else frame.to_crs(crs)


def write_record(path: Path, name: str, record: Mapping[str, Any]) -> None:
    """Add a table of keys and JSON values."""
    values = [as_json(value) for value in record.values()]
    write_table(path, name, pd.DataFrame({"key": list(record), "value": values}))


def read_record(path: Path, name: str) -> dict[str, Any]:
    table = read_table(path, name)
    return {key: json.loads(value) for key, value in zip(table["key"], table["value"], strict=True)}


def as_json(value: object) -> str:
    return json.dumps(value, default=_json_value, ensure_ascii=False)


def _json_value(value: object) -> object:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def table_names(path: Path) -> list[str]:
    """The tables of a GeoPackage. Any other file is refused before GDAL sees it."""
    return _query(path, "SELECT table_name FROM gpkg_contents")


def check_intact(path: Path) -> None:
    """GDAL reads what it can of a damaged table, and says nothing of the rest."""
    if _query(path, "PRAGMA quick_check(1)") != ["ok"]:
        raise damaged(path)


def damaged(path: Path, part: str = "") -> InputError:
    what = f"The table {part} of {path} is damaged" if part else f"{path} is damaged, or was cut short"
    return InputError(f"{what}. Use an earlier copy, or write it again.")


def is_database(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_SQLITE)) == _SQLITE
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check that you may open it.") from None


def read_only_uri(path: PurePath) -> str:
    """For SQLite, which refuses file://server/share but takes the server as a part of the path."""
    return re.sub("^file://(?!/)", "file:////", path.as_uri()) + "?mode=ro"


def _query(path: Path, statement: str) -> list[str]:
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the name and the folder.")
    if not is_database(path):
        raise InputError(f"{path} is not a GeoPackage, or is damaged. Give a plan's or project's .gpkg file.")
    try:
        with closing(sqlite3.connect(read_only_uri(path.resolve()), uri=True)) as database:
            if path.stat().st_size % database.execute("PRAGMA page_size").fetchone()[0]:
                raise damaged(path)
            return [value for (value,) in database.execute(statement)]
    except sqlite3.Error as error:
        if error.sqlite_errorname in ("SQLITE_CORRUPT", "SQLITE_NOTADB"):
            raise damaged(path) from None
        if error.sqlite_errorname == "SQLITE_ERROR":
            raise InputError(f"{path} is a database, but not a GeoPackage. Give a .gpkg file.") from None
        raise InputError(f"Cannot read {path}: {error}. Close it in other programs, and try again.") from None


@contextmanager
def reading_record(path: Path, name: str) -> Iterator[dict[str, Any]]:
    """Yield a record. Whatever the block finds missing from it, or of the wrong type, is damage."""
    try:
        yield read_record(path, name)
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, CRSError, zlib.error):
        raise damaged(path, name) from None


def pack_raster(raster: Raster) -> dict[str, Any]:
    """A raster as a record's value."""
    buffer = io.BytesIO()
    np.save(buffer, raster.values, allow_pickle=False)
    values = base64.b64encode(zlib.compress(buffer.getvalue(), 1)).decode()
    return {"west": raster.west, "north": raster.north, "cell_m": raster.cell_m, "values": values}


def unpack_raster(packed: Mapping[str, Any]) -> Raster:
    values = np.load(io.BytesIO(zlib.decompress(base64.b64decode(packed["values"]))), allow_pickle=False)
    return Raster(values, packed["west"], packed["north"], packed["cell_m"])


@contextmanager
def gdal_writing(path: Path) -> Iterator[Path]:
    """Yield the path to give GDAL, and report its failures, such as a full disk, as system errors."""
    try:
        with plain_path(path, writing=True) as file:
            yield file
    except (DataLayerError, DataSourceError, sqlite3.Error) as error:
        raise OSError(str(error)) from error
