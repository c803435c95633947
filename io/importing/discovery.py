"""Finds the layers in folders and files, and guesses the role of each."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.roles import HEIGHT_RASTERS
from .common.log import Log
from .common.raw import Entry
from .common.role_names import exact_role, role_by_name, role_words, stem
from .common.source import Source
from .common.spelling import words
from .formats import data_files, open_entries
from .formats.osm import AbsentLayerError
from .guessing import could_be, guess_role, kinds_of, role_of_parts
from .joining import why_not_parts
from .reading import log_for, read_layer

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_EXACT, _NAMED, _INFERRED = range(3)
_OUR_OUTPUT = ("polesight_plan", "polesight_project", "service")
# The first release passed over files with these names, so one that is something else must not stop a folder.
_LATER_ROLES = ("trees", "ducts", "radios", "sectors", "patterns", "surface", *HEIGHT_RASTERS.values())
_TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".gpkg")


class _Found(NamedTuple):
    role: str | None
    source: Source
    evidence: int


def list_sources(paths: Paths) -> list[tuple[str | None, Source]]:
    """Every layer in these files and folders, with its likely role or None. A folder's plans are left out."""
    return [(found.role, found.source) for found in _search(paths)]


def find_sources(
    paths: Paths, note: Callable[[str], None] = lambda _: None, *, crs: str | None = None
) -> dict[str, Source]:
    """The likeliest layer for each role, with its other tiles or wards. `note` hears of those left out."""
    ranked = sorted(_search(paths), key=lambda found: (found.evidence, -_size(found.source)))
    for found in [one for one in ranked if one.role and _is_namesake(one.role, one.source)]:
        ranked.remove(found)
        role, name = found.role, log_for(found.source, found.role).name
        note(f"{name} was not read, as only its name is that of {role}. To use it, give it with --{role}.")
    if all(found.role != "terrain" for found in ranked):  # A lone DSM is for terrain_model=surface.
        ranked = [one._replace(role="terrain") if one[::2] == ("surface", _NAMED) else one for one in ranked]
    sources: dict[str, Source] = {}
    for found in ranked:
        role, source, name = found.role, found.source, log_for(found.source, found.role).name
        if role is None:
            note(f"{name} was not read, as nothing tells its role. Give it with --poles FILE or the like.")
        elif role not in sources:
            sources[role] = _with_parts(role, found, [one for one in ranked if one.role == role], crs)
        elif source.layer or source.path not in sources[role].paths:
            note(
                f"{name} was not read, as {log_for(sources[role], role).name} gives the {role}. "
                f"To use it instead, give it with --{role}. To use both, give each with --{role}."
            )
    return sources


def _is_namesake(role: str, source: Source) -> bool:
    """Such as a table of census sectors. A damaged file is none, and loading it will say what is wrong."""
    if role not in _LATER_ROLES or source.layer or Path(source.path).suffix.lower() not in _TABLE_ENDINGS:
        return False
    log = log_for(source, role)
    try:
        with open_entries(source, log) as entries:
            return not any(could_be(role, entry, source, log) for entry in entries)
    except InputError:
        return False


def _with_parts(role: str, best: _Found, rivals: list[_Found], crs: str | None) -> Source:
    """Files of one format and with one telling word are a layer's parts, unless their content says not."""
    path = Path(best.source.path)
    alike = sorted(
        str(one.source.path)
        for one in rivals
        if one.evidence == _NAMED
        and not one.source.layer
        and Path(one.source.path).suffix.lower() == path.suffix.lower()
        and role_words(Path(one.source.path).name) == role_words(path.name)
    )
    if len(alike) < 2 or best.evidence != _NAMED or best.source.layer:
        return best.source
    whole = Source(alike[0], more=alike[1:])
    if path.suffix.lower().endswith("parquet"):  # Too large to be read before the study's area is known.
        return whole
    try:
        return best.source if why_not_parts([read_layer(role, one, crs=crs) for one in alike]) else whole
    except InputError:
        return whole  # Loading it will say what is wrong, or the user's options will put it right.


def _size(source: Source) -> int:
    return Path(source.path).stat().st_size if Path(source.path).exists() else 0


def _search(paths: Paths) -> list[_Found]:
    found = []
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if path.is_dir() and path.suffix.lower() != ".gdb":
            found += [one for file in _inputs_in(path) for one in _layers_in(file, picked=False)]
        else:
            found += _layers_in(path, picked=True)
    return found


def _inputs_in(folder: Path) -> list[Path]:
    """An exported plan is NAME, NAME_links, NAME_service and so on."""
    try:
        files = data_files(folder, nested=False)
    except OSError as error:
        raise InputError(
            f"The folder {folder} cannot be read: {error.strerror}. Check its permissions."
        ) from None
    plans = [file.stem.removesuffix("service") for file in files if file.stem.endswith("_service")]
    files = [file for file in files if exact_role(file.name) or not f"{file.stem}_".startswith(tuple(plans))]
    return files + [inner for inner in sorted(folder.iterdir()) if _is_one_layer(inner, files)]


def _is_one_layer(inner: Path, files: list[Path]) -> bool:
    """A folder of tiles or wards that is called after their role, which no file beside it has."""
    if not inner.is_dir() or inner in files or len(words(inner.name)) > 2:
        return False
    role = exact_role(inner.name) or role_by_name(inner.name, ["raster"])
    return bool(
        role and all(role_by_name(file.name) != role for file in files) and data_files(inner, nested=True)
    )


def _layers_in(path: Path, *, picked: bool) -> list[_Found]:
    """Of a file that the user `picked`, even the shape alone counts as a clue."""
    source = Source(path)
    if role := exact_role(path.name):
        return [_Found(role, source, _EXACT)]
    if path.suffix.lower().endswith("parquet") or (path.is_dir() and path.suffix.lower() != ".gdb"):
        return [_Found(role_by_name(path.name), source, _NAMED)]
    log = log_for(source, None)
    try:
        with open_entries(source, log) as entries:
            if not picked and any(stem(entry.name).endswith(_OUR_OUTPUT) for entry in entries):
                return []
            if len(entries) > 1 and entries[0].whole:
                folders = [entry for entry in entries[1:] if not entry.repeated]
                by_folder = all(role_by_name(entry.name) for entry in folders)
                entries = folders if by_folder and not role_by_name(path.name) else entries[:1]
            if role := role_of_parts(path, entries, by_shape=picked):
                return [_Found(role, source, _NAMED)]
            if len(entries) == 1:
                return _judged(entries[0], source, log, picked)
            return [one for entry in entries for one in _judged(entry, Source(path, entry.name), log, False)]
    except InputError:
        if picked and not path.exists():
            raise
        return [_Found(role_by_name(path.name), source, _NAMED)]  # Loading it will say what is wrong.


def _judged(entry: Entry, source: Source, log: Log, by_shape: bool) -> list[_Found]:
    names = [entry.name] if source.layer else [Path(source.path).name, entry.name]
    if entry.shape == "raster":
        return [
            _Found(role_by_name(names[0], ["raster"]) or ("terrain" if by_shape else None), source, _NAMED)
        ]
    try:
        raw = entry.read(source, log.scratch())
    except InputError as error:
        return [] if isinstance(error, AbsentLayerError) else [_Found(role_by_name(names[0]), source, _NAMED)]
    if not (kinds := kinds_of(raw, source, log)):
        return [] if source.layer else [_Found(role_by_name(names[0]), source, _NAMED)]
    role = guess_role(names, raw, kinds, by_shape=by_shape)
    named = role in (role_by_name(name, kinds) for name in names)
    return [_Found(role, source, _NAMED if named else _INFERRED)]
