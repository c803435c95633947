"""Tells a file's format from its first bytes and its name, and lists the layers inside it."""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from ....engine.errors import InputError, suggest
from ....engine.roles import HEIGHT_RASTERS, RASTERS
from ..common.log import Log
from ..common.raw import Entry, Raw
from ..common.role_names import LIDAR_ENDINGS
from ..common.source import Source
from . import (
    antenna,
    archive,
    delimited,
    exchange,
    gdal,
    geojson,
    kml,
    lidar,
    osm,
    parquet,
    raster,
    shapefile,
    workbook,
)
from .text import read_text, side_file

Lister = Callable[[Path, Source, Log], list[Entry]]

_TEXT: dict[str, Lister] = {
    **dict.fromkeys((".csv", ".tsv", ".txt", ".tab"), delimited.entries),
    **dict.fromkeys((".geojson", ".json", ".geojsonl", ".geojsons", ".ndjson", ".jsonl"), geojson.entries),
    ".kml": kml.entries,
}
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_BINARY = (".shp", ".gpkg", ".fgb", ".gdb", ".mif", ".pbf", ".osm", ".zip", ".kmz", ".dbf")
_EXCHANGE = (".parquet", ".geoparquet", ".gml", ".gpx", ".dxf", ".tar", *archive.COMPRESSED)
_OWNERS = {
    **dict.fromkeys((".shx", ".prj", ".cpg", ".dbf"), (".shp",)),
    **dict.fromkeys((".dat", ".map", ".id"), (".tab",)),
    ".mid": (".mif",),
    ".hdr": (".bil", ".flt", ".bip", ".bsq"),
}
EXTENSIONS = (*_BINARY, *_EXCHANGE, *_TEXT, *_WORKBOOKS, *antenna.ENDINGS, *raster.DRIVERS, *LIDAR_ENDINGS)
_FORMATS = (
    "shapefile, GeoPackage, GeoJSON, KML, CSV, Excel, MapInfo, File Geodatabase, FlatGeobuf, GeoParquet, "
    "GML, GPX, DXF, OSM, GeoTIFF or LAS"
)
_LEAST_SQLITE_PAGE = 512  # GDAL would read a last page that is cut short, without a word.
_DEEPEST_ARCHIVE = 2
_TEXT_MARKS = (b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")


@contextmanager
def open_entries(source: Source, log: Log) -> Iterator[list[Entry]]:
    """The layers of a file, which can be read until the block ends."""
    if not str(source.path).strip():
        raise InputError(f"The name of the {log.role or 'input'} file is blank. Give its path.")
    if re.match(r"[a-z][a-z0-9+]+://|[/\\]vsi", str(source.path), re.IGNORECASE):
        raise InputError(f"{source.path} is an address, and only local files are opened. Download it first.")
    try:
        with tempfile.TemporaryDirectory(prefix="polesight-", ignore_cleanup_errors=True) as room:
            yield _entries(_existing(Path(source.path).expanduser()), source, log, Path(room), 0)
    except archive.DAMAGED as error:
        raise log.error(
            f"is damaged, or packed in an unusual way ({error}). Download or save it again."
        ) from None
    except OSError as error:
        raise log.error(
            f"cannot be read: {error.strerror or error}. Close it elsewhere, and check its permissions."
        ) from None
    except RecursionError:
        raise log.error("is nested too deeply to be map data. Export it again.") from None


def data_files(folder: Path, *, nested: bool) -> list[Path]:
    """The files in a folder that can hold layers, without their side files."""
    found = []
    for path in sorted(folder.iterdir()):
        ending = path.suffix.lower()
        if archive.is_debris(Path(path.name)) or re.match(r"readme|licen[cs]e", path.name, re.IGNORECASE):
            continue
        if path.is_dir() and ending != ".gdb":
            found += data_files(path, nested=True) if nested else []
        elif ending in EXTENSIONS and _main_file(path) == path:
            found.append(path)
    return found


def is_read_by_area(source: Source, role: str | None) -> bool:
    """Whether reading it may need the study's area, as it may cover a country."""
    path = Path(source.path)
    wide = path.is_dir() or path.suffix.lower() in (".parquet", ".geoparquet", *raster.DRIVERS)
    return wide and role not in RASTERS


def role_of_kind(role: str, source: Source) -> str:
    """Buildings or trees that come as rasters, or as lidar, are those of the role for their heights."""
    path = Path(source.path).expanduser()
    if role not in HEIGHT_RASTERS or path.suffix.lower() == ".gdb":
        return role
    with suppress(OSError, *archive.DAMAGED):  # Reading it will say what is wrong.
        files = data_files(path, nested=True) if path.is_dir() else [path]
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as package:
                files = [Path(name) for name in package.namelist()]
        endings = {file.suffix.lower() for file in files}.intersection(EXTENSIONS) - {".txt", ".dbf"}
        if endings and endings <= {*raster.DRIVERS, *LIDAR_ENDINGS}:
            return HEIGHT_RASTERS[role]
    return role


def _existing(path: Path) -> Path:
    if not path.exists():
        near = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
        hint = suggest(path.name, near)
        raise InputError(f"{path} does not exist. {hint if hint.startswith('Did') else 'Check the path.'}")
    if not (path.is_file() or path.is_dir()):
        raise InputError(f"{path} is not an ordinary file. Save the data to a file, and give that.")
    return _main_file(path)


def _main_file(path: Path) -> Path:
    """People often pick a side file."""
    if path.parent.suffix.lower() == ".gdb":
        return path.parent
    owners = (side_file(path, ending) for ending in _OWNERS.get(path.suffix.lower(), ()))
    return next((owner for owner in owners if owner), path)


def _entries(path: Path, source: Source, log: Log, room: Path, depth: int) -> list[Entry]:
    if path.is_dir():
        if any(path.glob("*.gdbtable")) and path.suffix.lower() == ".gdb":
            return gdal.entries(path, source, log)
        return _folder_entries(path, source, log, room, depth)
    with path.open("rb") as file:
        head = file.read(4096)
    if not head.strip():
        raise log.error("is empty. Export or download it again.")
    if archive.is_compressed(head):
        inner = archive.decompress(path, head, Path(tempfile.mkdtemp(dir=room)), log)
        with inner.open("rb") as file:
            if archive.is_compressed(file.read(20)):
                raise log.error("is compressed twice. Unpack it yourself, and open what it holds.")
        return _entries(inner, source, log, room, depth)
    if head.startswith(_TEXT_MARKS) and path.suffix.lower() in (
        ".xyz",
        ".asc",
        ".dxf",
    ):  # GDAL knows no mark.
        plain = Path(tempfile.mkdtemp(dir=room), path.name)
        plain.write_bytes(read_text(path, None, log)[0].encode("utf-8", "replace"))
        if prj := side_file(path, ".prj"):
            shutil.copyfile(prj, plain.with_suffix(".prj"))
        return _entries(plain, source, log, room, depth)
    is_tar = head[257:262] == b"ustar" and b"\0" in head[:100]
    if is_tar or (head.startswith(b"PK") and zipfile.is_zipfile(path) and not _is_workbook(path)):
        if depth >= _DEEPEST_ARCHIVE:
            raise log.error("has archives within archives. Unpack it yourself, and open what it holds.")
        folder = Path(tempfile.mkdtemp(dir=room))
        (archive.unpack_tar if is_tar else archive.unpack)(path, folder, _is_needed, log)
        if any(folder.glob("*.gdbtable")):
            return gdal.entries(folder.rename(folder.with_suffix(".gdb")), source, log)
        return _folder_entries(folder, source, log, room, depth + 1)
    if head.startswith(b"SQLite format 3") and path.stat().st_size % _LEAST_SQLITE_PAGE:
        raise log.error("is damaged, or was cut short. Copy or export it again.")
    return _lister(path, head, log)(path, source, log)


def _lister(path: Path, head: bytes, log: Log) -> Lister:
    ending = path.suffix.lower()
    start = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    if start.startswith(b"version https://git-lfs"):
        raise log.error("is a Git LFS pointer, not the data. Fetch the file with 'git lfs pull'.")
    if ending in raster.DRIVERS or (log.role in RASTERS and raster.is_xyz(head)):
        return raster.entries
    if head.startswith(lidar.SIGNATURE):
        return raster.entries
    if antenna.is_pattern(path, head):
        return antenna.entries
    if head.startswith(b"PAR1"):
        return parquet.entries
    if ending in (".shp", ".dbf"):
        return shapefile.entries if ending == ".shp" else shapefile.table_entries
    if (head.startswith(b"SQLite format 3\0") and (ending == ".gpkg" or head[68:70] == b"GP")) or (
        head.startswith(b"fgb\3fgb")
    ):
        return gdal.entries
    if (ending == ".tab" and start.startswith(b"!table")) or (
        ending == ".mif" and start.startswith(b"version")
    ):
        return gdal.mapinfo_entries
    if head[:2] == b"\0\0" and head[6:15] == b"OSMHeader":
        return osm.entries
    if re.match(rb"(<\?xml[^<>]*>\s*)?<osm\b", start) and not re.search(
        rb"<(ogr|wfs|gdal|vrt)|opengis", start
    ):
        return osm.entries
    if head.startswith(b"\xd0\xcf\x11\xe0") or (head.startswith(b"PK") and zipfile.is_zipfile(path)):
        return workbook.entries
    if re.match(rb"(<\?xml[^<>]*>\s*)?<kml\b", start):
        return kml.entries
    if re.match(rb"(<\?[^<>]*>\s*|<!--.*?-->\s*)*<gpx\b", start, re.DOTALL):
        return exchange.gpx_entries
    if start.startswith(b"<") and re.search(rb"<(\w+:)?(service)?exceptionreport", start):
        raise log.error("is a server's error message, not data. Download it again.")
    if start.startswith(b"<") and b"opengis.net/gml" in start and ending not in (".kml", ".xsd"):
        return exchange.gml_entries
    if ending == ".dxf" and re.match(rb"(999\s*\n.*\n\s*)*0\s+section|autocad binary dxf", start):
        return exchange.dxf_entries
    if start.startswith(b"{") and re.search(rb'"osm3s"|"elements"\s*:\s*\[\s*\{\s*"type"', start):
        return osm.entries
    if re.match(rb'(\[\s*)?\{\s*"', start):
        return geojson.entries
    if ending in _TEXT or (ending == ".xls" and b"\t" in head):
        return _TEXT.get(ending, delimited.entries)
    if ending in _OWNERS:
        raise log.error(f"is only a side file. Put {path.stem}{_OWNERS[ending][0]} beside it, and open that.")
    if ending in EXTENSIONS:
        raise log.error(
            f"is not a real {ending} file, or is damaged or cut short. Download or export it again."
        )
    raise log.error(f"is not in a format that Polesight reads. Save it as one of: {_FORMATS}.")


def _is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as package:
        return bool({"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"} & {*package.namelist()})


def _is_needed(member: PurePosixPath) -> bool:
    ending = member.suffix.lower()
    in_database = member.parent.suffix.lower() == ".gdb" or re.fullmatch(r"a[\da-f]{8}\..*|gdb", member.name)
    return bool(in_database) or ending in (*EXTENSIONS, *_OWNERS, ".tfw", ".blw", ".msk", ".xml")


def _folder_entries(folder: Path, source: Source, log: Log, room: Path, depth: int) -> list[Entry]:
    """Every file's layers, named by their paths. A file that cannot be read fails only if it is chosen."""
    files = data_files(folder, nested=depth > 0) or data_files(folder, nested=True)
    if not files:
        raise log.error(f"holds no map data or tables. It needs one of: {_FORMATS}.")
    if all(file.suffix.lower() == ".kml" for file in files):
        return kml.merged_entries(files, source, log)
    if len(files) == 1:
        return _entries(files[0], source, log, room, depth)
    found = []
    for file in files:
        name = file.relative_to(folder).as_posix()
        try:
            inside = _entries(file, source, log, room, depth)
        except InputError as error:
            inside = [Entry(name, partial(_fail, error))]
        inside = [entry for entry in inside if entry.whole] or inside
        found += [
            replace(e, name=f"{name}/{e.name}" if len(inside) > 1 else name, whole=False, file=name)
            for e in inside
        ]
    return found


def _fail(error: InputError, _source: Source, _log: Log) -> Raw:
    raise error
