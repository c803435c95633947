"""The sectors of a study as one checked table, from the sectors layer and from the poles' own columns."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..roles import ROLES
from ..study import Study
from .patterns import PATTERN_ENDINGS, pattern_id

COLUMNS = ROLES["sectors"].by_name
_LIMITS = {
    "azimuth_deg": (-360, 360),
    "downtilt_deg": (-90, 90),
    "beam_deg": (0.1, 360),
    "vertical_beam_deg": (0.1, 180),
    "gain_dbi": (-50, 70),
}


def sector_table(study: Study) -> pd.DataFrame:
    """A row for each sector, with every column. The sectors layer outranks a site's own columns.

    Raises an InputError that names the site if a sector cannot be used.
    """
    listed = study.layers.get("sectors", pd.DataFrame())
    rows = check_sectors(listed, study.label("sectors"))
    taken = {row["site_id"] for row in rows}
    rows += [checked_sector(row, study.label("poles")) for row in _of_poles(study, taken)]
    table = pd.DataFrame(rows, columns=list(dict.fromkeys([*COLUMNS, *listed])))
    return table.astype(dict.fromkeys(_LIMITS, np.float64))


def check_sectors(table: pd.DataFrame, label: str) -> list[dict[str, Any]]:
    return [checked_sector(row, label) for row in table.to_dict("records")]


def checked_sector(row: Mapping[str, Any], label: str) -> dict[str, Any]:
    """With numbers as floats, which are NaN where not given, and the names as text."""
    sector = {**row, "site_id": _text(row.get("site_id")), "pattern": _text(row.get("pattern"))}
    where = f"In the {label}, a sector of site '{sector['site_id']}'"
    for name, (low, high) in _LIMITS.items():
        text = _text(row.get(name))
        try:
            sector[name] = float(text.replace(",", ".").replace("\u2212", "-").rstrip("°") or "nan")
        except ValueError:
            sector[name] = np.inf
        if text and not low <= sector[name] <= high:
            raise InputError(f"{where} cannot have '{text}' as {name}. Give a number from {low} to {high}.")
    if sector["beam_deg"] < 360 and np.isnan(sector["azimuth_deg"]):
        raise InputError(f"{where} has a beam_deg but no azimuth_deg. Give its direction from true north.")
    return sector


def aimed_only(study: Study) -> list[str]:
    """The poles with an azimuth but no sector. A register's azimuth may be that of a lamp's bracket."""
    listed = set(study.layers["sectors"]["site_id"]) if study.has("sectors") else set()
    return [
        row["id"]
        for row in _filled_rows(study, listed)
        if _text(row.get("azimuth_deg")) and not (_text(row.get("beam_deg")) or row["pattern"])
    ]


def _filled_rows(study: Study, passed_over: set[str]) -> Iterator[dict[str, Any]]:
    """The poles that fill a sector's column. A pattern counts only if it is a file's, or is in the study."""
    if not study.has("poles") or not (names := [n for n in COLUMNS if n in study.layers["poles"]]):
        return
    cells, patterns = study.layers["poles"][["id", *names]], study.ids("patterns")
    for row in cells[cells[names].notna().any(axis=1) & ~cells["id"].isin(passed_over)].to_dict("records"):
        named = _text(row.get("pattern"))
        usable = named.lower().endswith(PATTERN_ENDINGS) or pattern_id(named, patterns)
        yield {**row, "pattern": named if usable else ""}


def _of_poles(study: Study, passed_over: set[str]) -> Iterator[dict[str, Any]]:
    """A cell may list a value for each sector, as in '0 120 240', or one for them all."""
    for row in _filled_rows(study, passed_over):
        if not (_text(row.get("beam_deg")) or row["pattern"]):
            continue
        lists = {name: _values(_text(row.get(name))) for name in _LIMITS}
        lists["pattern"] = [name.strip() for name in row["pattern"].split(";")]
        count = len(lists["azimuth_deg"])
        for name, values in lists.items():
            if len(values) not in (1, count):
                raise InputError(
                    f"In the {study.label('poles')}, site '{row['id']}' lists {len(values)} values of {name} "
                    f"and {count} of azimuth_deg. Give one for each azimuth, or one for them all."
                )
        for number in range(count):
            yield {"site_id": row["id"]} | {name: own[number % len(own)] for name, own in lists.items()}


def _values(text: str) -> list[str]:
    """A lone comma before one or two digits is a decimal comma."""
    if text.count(",") > 1 and not re.search(r"[\s;/|]", text):
        return text.split(",")
    return [part for part in re.split(r"[\s;/|]+|,(?=\s|\d{3})", text) if part] or [""]


def _text(cell: object) -> str:
    return "" if pd.isna(cell) else str(cell).strip()
