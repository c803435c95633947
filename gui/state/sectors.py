"""Hand edits to sectors. A scenario that has any holds all of its sectors, as rows of its own."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ...engine.errors import InputError, suggest
from ...engine.radio.catalogue_rows import Rows, rows_of
from ...engine.radio.patterns import pattern_id
from ...engine.radio.sector_table import checked_sector, sector_table
from ...engine.study import Study
from ...io.project import Edits, Scenario
from .editing import design_of

_PANEL = {"downtilt_deg": 4.0, "beam_deg": 65.0, "vertical_beam_deg": 10.0, "gain_dbi": 15.0}
_GIVEN_BY_A_PATTERN = ("beam_deg", "vertical_beam_deg", "gain_dbi")
_BETWEEN_SECTORS_DEG = 120.0


def sector_rows(study: Study) -> Rows:
    """From the sectors layer and the poles' columns."""
    return rows_of(sector_table(study), "sectors")


def with_sectors(scenario: Scenario, study: Study, rows: Iterable[Mapping[str, Any]]) -> Scenario:
    """Raises an InputError if one cannot be used. A site whose own columns are overruled keeps a bare row."""
    checked = [checked_sector(row, "sectors layer") for row in rows]
    by_columns = sector_table(study.with_layer("sectors", None))["site_id"]
    checked += [
        {"site_id": site}
        for site in by_columns[~by_columns.isin([row["site_id"] for row in checked])].unique()
    ]
    edits = {**scenario.edits, "sectors": Edits(rows=rows_of(pd.DataFrame(checked), "sectors"))}
    return replace(scenario, edits=edits, draft=design_of(scenario))


def with_cell(study: Study, rows: Rows, changed: Collection[int], column: str, text: str) -> Rows:
    """A pattern brings its own widths and gain."""
    values: dict[str, Any] = {column: text.strip()}
    if column == "site_id" and values[column] not in study.ids("poles"):
        raise InputError(f"There is no pole '{values[column]}'. Give the id of one.")
    if column == "pattern" and values[column]:
        if (name := pattern_id(text, known := study.ids("patterns"))) is None:
            remedy = suggest(text, known) if len(known) else "Use Pattern file to add one."
            raise InputError(f"The project has no pattern '{values[column]}'. {remedy}")
        values = {column: name} | dict.fromkeys(_GIVEN_BY_A_PATTERN)
    return tuple({**row, **values} if number in changed else row for number, row in enumerate(rows))


def with_added(rows: Rows, sites: Iterable[str], count: int = 1) -> Rows:
    """Each is like its site's last, a third of a turn on. A first one is a usual panel, facing north."""
    added, last = list[Mapping[str, Any]](), {row["site_id"]: row for row in rows if "azimuth_deg" in row}
    for site in sites:
        like = last.get(site) or {"site_id": site, "azimuth_deg": -_BETWEEN_SECTORS_DEG, **_PANEL}
        added += [
            {**like, "azimuth_deg": (like["azimuth_deg"] + _BETWEEN_SECTORS_DEG * turn) % 360}
            for turn in range(1, count + 1)
        ]
    equipped = {row["site_id"] for row in added}
    return (*(row for row in rows if len(row) > 1 or row["site_id"] not in equipped), *added)
