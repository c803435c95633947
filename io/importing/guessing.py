"""Which role a layer plays, and which of a file's layers is meant for a role."""

import re
from collections.abc import Iterable
from pathlib import Path

from ...engine.errors import InputError, examples
from ...engine.roles import RASTERS, ROLES, Shape
from .columns.mapping import best_name
from .common.log import Log, quoted
from .common.raw import Entry, Raw
from .common.role_names import ROLE_WORDS, exact_role, role_by_name, role_words, shapes_for, stem
from .common.source import Source
from .common.spelling import squash
from .geometry.shapes import KINDS, kinds_in
from .positions import position_columns

_REQUIRED = {name: [column.name for column in ROLES[name].columns if column.required] for name in ROLE_WORDS}
_TELLING_COLUMNS = {role: columns for role, columns in _REQUIRED.items() if columns}
_TELLING_COLUMNS |= {"demand": ["demand_mbps"], "faps": ["leased"], "buildings": ["height_m"]}
_BY_SHAPE: dict[Shape, str] = {"point": "poles", "line": "streets", "polygon": "buildings"}


def kinds_of(raw: Raw, source: Source, log: Log) -> list[Shape]:
    """What a layer could serve as, commonest shape first."""
    if raw.shapes is not None and (counts := kinds_in(raw.shapes)):
        return sorted(counts, key=lambda kind: -counts[kind])
    columns = position_columns(raw, source, None, log.scratch()) if len(raw) else {}
    if "wkt" in columns:
        text = " ".join(str(cell)[:40] for cell in raw.table[columns["wkt"]].iloc[:200]).lower()
        return [kind for kind in KINDS if kind in text] or ["point"]
    return ["point"] if columns else ["table"] * bool(len(raw))


def guess_role(names: Iterable[str], raw: Raw, kinds: list[Shape], *, by_shape: bool) -> str | None:
    """By the layer's or the file's name, then by its columns, then perhaps by its shape alone."""
    if {*_REQUIRED["patterns"]} <= {*raw.table}:  # A maker may well call a file 'sector'.
        return "patterns"
    for name in names:
        if role := role_by_name(name, kinds):
            return role
    for role, columns in _TELLING_COLUMNS.items():
        if {*kinds[:1]} & {*ROLES[role].shapes} and all(best_name(column, raw.table) for column in columns):
            return role
    if kinds[:1] in (["point"], ["polygon"]) and best_name("population", raw.table):
        return "demand"
    if by_shape and kinds[:1] == ["polygon"] and len(raw) <= 3:
        return "boundary"
    return _BY_SHAPE.get(kinds[0]) if by_shape and kinds else None


def could_be(role: str, entry: Entry, source: Source, log: Log) -> bool:
    """Whether a layer has the shapes of this role or, for a role that is a table, any of its columns."""
    if entry.shape == "raster":
        return "raster" in shapes_for(role)
    raw = entry.read(source, log.scratch())
    if "table" in ROLES[role].shapes:
        return any(best_name(column.name, raw.table) for column in ROLES[role].columns if column.name != "id")
    return bool({*kinds_of(raw, source, log)} & {*ROLES[role].shapes})


def role_of_parts(archive: Path, entries: list[Entry], *, by_shape: bool) -> str | None:
    """The role of an archive of tiles or wards: its own name and those inside it tell one, and no other."""
    unnamed = "terrain" if by_shape and all(entry.shape == "raster" for entry in entries) else None
    roles = {_named_role(entry) or role_by_name(archive.name) or unnamed for entry in entries}
    alike = len({frozenset(role_words(entry.name)) for entry in entries}) == 1
    return roles.pop() if len(roles) == 1 and alike and all(entry.file for entry in entries) else None


def choose_entries(entries: list[Entry], role: str | None, source: Source, log: Log) -> list[Entry]:
    """The layers that the user named, or the only one that suits the role. With no role, the first.

    Several files of a folder or an archive may suit it. They are joined if they prove to be parts of a whole.
    """
    if not entries:
        raise log.error("holds no layers. Export it again.")
    if source.layer is not None and "*" not in source.layer:
        return [_named_entry(entries, source.layer, log)]
    if len(entries) == 1:
        return entries
    free = [entry for entry in entries if exact_role(entry.name) in (None, role)]
    suited = [entry for entry in free if role and entry.shape in (None, *shapes_for(role))]
    if source.layer is not None:
        return _matching(suited if role else entries, role, source, log)
    exact = [entry for entry in suited if exact_role(entry.name) == role]
    if len(exact) != 1 and entries[0].whole:
        return [_of_folders(entries, role, source, log)]
    suited = exact if len(exact) == 1 else _readable(suited if role else entries, role, source, log)
    called = [entry for entry in suited if role and _named_role(entry) == role]
    chosen = called or [entry for entry in suited if entry.shape != "raster" or role in RASTERS] or suited
    if not chosen or (role and len(chosen) > 1 and not _may_be_parts(chosen, role)):
        listed = examples((quoted(entry.name) for entry in chosen or entries), 20)
        flaw = "several layers that could be" if chosen else "no layer that is plainly"
        raise log.error(
            f"holds {flaw} {role or 'any role'}: {listed}. Choose one with {log.option('layer', 'NAME')}."
        )
    chosen = chosen if role else chosen[:1]
    if others := examples(quoted(entry.name) for entry in entries if entry not in chosen):
        read = (
            f"The layer {quoted(chosen[0].name)} was" if len(chosen) == 1 else f"{len(chosen):,} layers were"
        )
        log.note(f"{read} read. The file also holds {others}.")
    return chosen


def _named_role(entry: Entry) -> str | None:
    return role_by_name(entry.name, ["raster"] if entry.shape == "raster" else None)


def _may_be_parts(entries: list[Entry], role: str) -> bool:
    """Each from a file of its own, and none named for another role."""
    files = {entry.file for entry in entries} - {None}
    return len(files) == len(entries) and all(_named_role(entry) in (None, role) for entry in entries)


def _matching(entries: list[Entry], role: str | None, source: Source, log: Log) -> list[Entry]:
    pattern = re.compile(re.escape(source.layer or "").replace(r"\*", ".*"), re.IGNORECASE)
    found = [e for e in entries if pattern.fullmatch(e.name) or pattern.fullmatch(stem(e.name))]
    if not (found := _readable(found, role, source, log)):
        listed = examples((quoted(entry.name) for entry in entries), 20)
        raise log.error(f"has no layer like {quoted(source.layer)} that suits. Choose from: {listed}.")
    return found[:1] if found[0].whole else found


def _of_folders(entries: list[Entry], role: str | None, source: Source, log: Log) -> Entry:
    """All folders, unless some are named for another role and would be taken for this one."""
    folders = [entry for entry in entries[1:] if not entry.repeated]
    called = [entry for entry in folders if _named_role(entry) == role]
    foreign = [entry for entry in folders if role and _named_role(entry) not in (None, role)]
    foreign = _readable(foreign, role, source, log)
    listed, choice = examples(quoted(entry.name) for entry in entries[1:]), log.option("layer", "NAME")
    if foreign and len(called) == 1:
        log.note(f"The folder {quoted(called[0].name)} was read, of {listed}. For another, set {choice}.")
        return called[0]
    (log.warn if foreign else log.note)(f"Every folder was read: {listed}. To read one, set {choice}.")
    return entries[0]


def _named_entry(entries: list[Entry], wanted: str, log: Log) -> Entry:
    for same in (
        str,
        str.casefold,
        lambda name: name.rpartition("/")[2].casefold(),
        lambda n: squash(stem(n)),
    ):
        found = [entry for entry in entries if same(entry.name) == same(wanted)]
        if len(found) == 1:
            return found[0]
    if found := [entry for entry in entries if wanted.casefold() in map(str.casefold, entry.aliases)]:
        return found[0]
    listed = examples((quoted(entry.name) for entry in entries), 20)
    raise log.error(f"has no single layer called {quoted(wanted)}. Choose from: {listed}.")


def _readable(entries: list[Entry], role: str | None, source: Source, log: Log) -> list[Entry]:
    """Those that suit the role once they are read. If none does, one that failed may be the one meant."""
    suited, failed, tables = list[Entry](), list[Entry](), list[Entry]()
    for entry in entries:
        if entry.shape:
            suited.append(entry)
            continue
        try:
            raw = entry.read(source, log.scratch())
            kinds = kinds_of(raw, source, log)
        except InputError:
            failed.append(entry)
            continue
        if kinds == ["table"]:
            needed = _REQUIRED[role or "links"]
            usable = needed and all(name in source.columns or best_name(name, raw.table) for name in needed)
            (suited if usable else tables).append(entry)
        elif kinds and (role is None or {*kinds} & {*ROLES[role].shapes}):
            suited.append(entry)
    failed = [entry for entry in failed if not suited or _like(entry, suited)]
    return (suited + failed if suited else failed[:1]) or (tables if role is None or len(tables) == 1 else [])


def _like(entry: Entry, others: list[Entry]) -> bool:
    """A damaged ward among sound ones must stop the import, not go missing."""
    pattern = re.sub(r"\d+", "", entry.file or "")
    same = (re.sub(r"\d+", "", other.file or "") == pattern for other in others)
    return bool(pattern) and (
        any(same)
        or (
            len(others) > 1
            and _named_role(entry) is not None
            and _named_role(entry) == _named_role(others[0])
        )
    )
