"""A look at a file before it is loaded: what it holds, what would be guessed, and what stands in the way."""

import os
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from ...engine.errors import WARNING, InputError, is_warning
from ...engine.roles import ROLES
from .columns.ids import as_text, choose_ids, factorised
from .columns.mapping import map_columns
from .common import limits
from .common.area import OutsideAreaError
from .common.crs import Box, chosen_crs, crs_label
from .common.log import Log, RowIssue
from .common.raw import Raw
from .common.role_names import role_by_name, role_called
from .common.source import Source
from .common.spelling import squash
from .formats import open_entries, role_of_kind
from .guessing import choose_entries, guess_role, kinds_of, role_of_parts
from .layer import Layer
from .positions import position_columns
from .reading import as_source, log_for, read_entries, read_layer

_PREVIEW_ROWS = 50
_MOST_VALUES = 500


@dataclass(frozen=True, eq=False)
class Inspection:
    """`problem` is why the file cannot be loaded as it stands; the rest is filled in as far as it got.

    `columns` and `preview` are as in the file, and the preview's index holds row numbers. `features` counts
    what is usable, or a raster's cells, or lidar's points, as `counts` says. `bounds` are west, south,
    east and north in WGS 84. `values`, if they were asked for, count the rows of the first file with each
    value, in the columns that have few.
    """

    source: Source
    role: str | None = None
    layers: tuple[str, ...] = ()
    features: int = 0
    crs: str | None = None
    bounds: tuple[float, float, float, float] | None = None
    encoding: str | None = None
    columns: tuple[str, ...] = ()
    mapping: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    preview: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[str, ...] = ()
    issues: tuple[RowIssue, ...] = ()
    problem: str | None = None
    layer: Layer | None = None
    values: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    counts: str = "feature"

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that say that the layer may well be wrong."""
        return tuple(note.removeprefix(WARNING) for note in self.notes if is_warning(note))


@limits.without_collection()
def inspect_file(
    given: Source | str | os.PathLike[str],
    role: str | None = None,
    *,
    study_area: Box | None = None,
    count_values: bool = False,
) -> Inspection:
    """Read a file as `read_layer` would, guessing its role if none is given. A bad file raises nothing."""
    source, role = as_source(given), role_called(role) if role else None
    first, role = source.each()[0], role and role_of_kind(role, source)
    log, found = log_for(first, role, study_area), Inspection(source, role)
    raw: Raw | None = None
    try:
        with open_entries(first, log) as entries:
            found = replace(found, layers=tuple(entry.name for entry in entries))
            if role is None and len(entries) > 1 and source.layer is None and not entries[0].whole:
                role = log.role = _noted(role_of_parts(Path(source.path), entries, by_shape=True), log)
            chosen = choose_entries(entries, role, first, log)
            alone, layer = len(chosen) == 1 and not source.more, None
            looking = log if alone else log.scratch()
            with nullcontext() if alone else suppress(OutsideAreaError):
                raw = looked_at = chosen[0].read(first, looking)
                if role is None:
                    names = (chosen[0].name, Path(source.path).name)
                    role = log.role = looking.role = _noted(_guessed_role(names, raw, first, log), log)
                found = _first_look(replace(found, role=role), raw, looking)
                found = replace(found, values=_counted_values(raw)) if count_values else found
                chosen[0] = replace(chosen[0], read=lambda *_: looked_at) if alone else chosen[0]
            if not source.more:
                layer = read_entries(chosen, role or "poles", source, None, log)
        layer = layer or read_layer(role or "poles", source, study_area=study_area)
        return _read_through(found, layer, log if not source.more else log.scratch())
    except InputError as error:
        found = _with_id(found, raw, log.scratch()) if raw is not None else found
        return replace(found, problem=str(error), notes=tuple(log.notes), issues=tuple(log.issues))


def _noted(role: str | None, log: Log) -> str | None:
    if role:
        log.note(f"No role was given, so it was read as {role}.")
    return role


def _guessed_role(names: tuple[str, str], raw: Raw, source: Source, log: Log) -> str | None:
    if raw.raster:
        return role_by_name(names[0], ["raster"]) or role_by_name(names[1], ["raster"]) or "terrain"
    return guess_role(names, raw, kinds_of(raw, source, log), by_shape=True)


def _first_look(found: Inspection, raw: Raw, log: Log) -> Inspection:
    source, mapping = found.source, dict[str, str]()
    with suppress(InputError):  # Reading it through reports these.
        if raw.shapes is None and not raw.raster:
            mapping |= position_columns(raw, source, chosen_crs(source.crs) if source.crs else None, log)
    with suppress(InputError):
        if found.role and not raw.raster:
            mapping |= map_columns(found.role, raw.table, source, log)
    return replace(
        found,
        crs=source.crs or (crs_label(raw.crs) if raw.crs else None),
        encoding=raw.encoding,
        columns=tuple(raw.table.columns),
        mapping=mapping,
        units=source.units,
        preview=raw.table.head(_PREVIEW_ROWS).copy(),
    )


def _with_id(found: Inspection, raw: Raw, log: Log) -> Inspection:
    """The column that would give the ids, had the file been read through."""
    if not found.role or "id" not in ROLES[found.role].by_name or "id" in found.source.columns:
        return found
    try:
        name = choose_ids(raw, found.role, None, raw.rows, log)[1]
    except InputError:  # Only a column called 'id' is taken in spite of its duplicates.
        name = next((one for one in raw.table if squash(one) == "id"), None)
    return replace(found, mapping={"id": name, **found.mapping}) if name else found


def _counted_values(raw: Raw) -> dict[str, dict[str, int]]:
    """As `Source.where` compares them, the commonest first, with '' for a gap."""
    counts = {}
    for name in raw.table:
        cells = raw.cells(name)
        if all(len(factorised(part)[1]) <= _MOST_VALUES for part in (cells[: 4 * _MOST_VALUES], cells)):
            held = pd.Series(as_text(cells), dtype=object).fillna("").value_counts()
            counts[name] = {str(value): int(rows) for value, rows in held.items()}
    return counts


def _read_through(found: Inspection, layer: Layer, log: Log) -> Inspection:
    features = sum(tile.cells for tile in layer.tiles) or len(layer.frame)
    if layer.tiles and not layer.tiles[0].lidar and features > limits.RASTER_CELLS:
        log.note(
            f"It has {features:,} cells. Only the study area is read, and the limit there is "
            f"{limits.RASTER_CELLS:,} cells."
        )
    return replace(
        found,
        features=features,
        notes=tuple(dict.fromkeys((*layer.notes, *log.notes))),
        issues=layer.issues,
        crs=crs_label(layer.crs) if layer.crs else None,
        bounds=layer.box.bounds if layer.box else None,
        mapping=layer.mapping,
        units=layer.units,
        layer=layer,
        counts="feature" if not layer.tiles else "point" if layer.tiles[0].lidar else "cell",
    )
