"""Radios or sectors as plain rows, which JSON can hold and a user can edit cell by cell."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from ..roles import ROLES
from .catalogue import read_catalogue

Rows = tuple[Mapping[str, Any], ...]

COLUMNS = ROLES["radios"].by_name


def rows_of(table: pd.DataFrame | None, role: str = "radios") -> Rows:
    """Blank cells are left out. The user's own columns are kept, as text."""
    records = [] if table is None else table.to_dict("records")
    return tuple(_filled(record, role) for record in records)


def table_of(rows: Sequence[Mapping[str, Any]], role: str = "radios") -> pd.DataFrame | None:
    """The layer that checked rows make, or None if there are none."""
    used = dict.fromkeys(name for row in rows for name in row)
    columns = {
        name: pd.Series([row.get(name, np.nan) for row in rows], dtype=np.float64)
        if _is_number(name, role)
        else pd.Series([row.get(name, "") for row in rows], dtype=str)
        for name in dict.fromkeys([*(name for name in ROLES[role].by_name if name in used), *used])
    }
    return pd.DataFrame(columns) if rows else None


def with_cell(rows: Rows, row: int, column: str, text: str) -> Rows:
    """Raises an InputError that names the row and column if the catalogue could not be used.

    A family has one polarisation, so that changes for all of its radios.
    """
    family = rows[row].get("family") if column == "polarisation" else None
    changed = tuple(
        _filled({**one, column: text}) if number == row or (family and one.get("family") == family) else one
        for number, one in enumerate(rows)
    )
    read_catalogue(pd.DataFrame(changed))
    return changed


def with_copy(rows: Rows, original: Mapping[str, Any]) -> Rows:
    """With one more radio, which is like the original and links with it."""
    taken, stem = {row["id"] for row in rows}, original["id"]
    name = next(name for n in count(1) if (name := stem if n == 1 else f"{stem} {n}") not in taken)
    longer = (*rows, {**original, "id": name, "family": original.get("family", stem)})
    read_catalogue(pd.DataFrame(longer))
    return longer


def _is_number(column: str, role: str) -> bool:
    declared = ROLES[role].by_name.get(column)
    return declared is not None and declared.kind == "number"


def _filled(record: Mapping[Any, Any], role: str = "radios") -> dict[str, Any]:
    """A number that cannot be read stays text, for `read_catalogue` to name."""
    row: dict[str, Any] = {}
    for name, value in record.items():
        if not pd.isna(value) and (text := str(value).strip()):
            row[str(name)] = text
            if _is_number(name, role):
                with suppress(ValueError):
                    number = float(text.replace("\u2212", "-"))
                    row[name] = number if np.isfinite(number) else text
    return row
