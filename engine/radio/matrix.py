"""The user's own table of losses or powers, checked and laid out as sites by points."""

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..study import Study


def has_values(study: Study, column: str) -> bool:
    return study.has("matrix") and column in study.layers["matrix"]


def read_matrix(study: Study, role: str, column: str) -> Floats:
    """One row per pole and one column per feature of `role`. A pair that is not listed is infinite."""
    table = study.layers["matrix"]
    site = _positions(study, "site_id", "poles")
    point = _positions(study, "point_id", role)
    values = pd.to_numeric(table[column], errors="coerce").to_numpy(np.float64, na_value=np.nan)
    if (row := _first(~(values >= 0))) is not None:
        remedy = "Give a number of at least 0, or delete the row if the pair is out of reach."
        if values[row] < 0 and column == "loss_db":
            remedy = "A loss is positive: if these are gains or received levels, convert them."
        found = "empty" if pd.isna(table[column].iloc[row]) else f"'{table[column].iloc[row]}'"
        raise InputError(f"{_where(study, row)}: {column} is {found}. {remedy}")
    _refuse_repeats(study, site * study.count(role) + point)
    dense = np.full((study.count("poles"), study.count(role)), np.inf)
    dense[site, point] = values
    return dense


def _positions(study: Study, column: str, role: str) -> Ints:
    table, ids = study.layers["matrix"], study.ids(role)
    code, names = pd.factorize(table[column], use_na_sentinel=False)
    position = pd.Index(ids).get_indexer(np.asarray(names, dtype=object).astype(str))[code]
    if (row := _first(position < 0)) is not None:
        others = int((position < 0).sum()) - 1
        raise InputError(
            f"{_where(study, row)}: {column} '{table[column].iloc[row]}' is not an id in "
            f"the {study.label(role)}, whose ids look like '{ids[0]}'. Correct or delete the row"
            + (f", and {others:,} more like it." if others else ".")
        )
    return np.asarray(position, dtype=np.int64)


def _refuse_repeats(study: Study, pair: Ints) -> None:
    table = study.layers["matrix"]
    if np.bincount(pair).max() > 1:
        again = int(np.argmax(pd.Index(pair).duplicated()))
        earlier = int(np.argmax(pair == pair[again]))
        raise InputError(
            f"{_where(study, again)} repeats the pair of row {_number(table, earlier)}: "
            f"site '{table['site_id'].iloc[again]}' and point '{table['point_id'].iloc[again]}'. "
            "Keep one row for each pair."
        )


def _first(wrong: Bools) -> int | None:
    return int(np.argmax(wrong)) if wrong.any() else None


def _where(study: Study, row: int) -> str:
    return f"Row {_number(study.layers['matrix'], row)} of the {study.label('matrix')}"


def _number(table: pd.DataFrame, row: int) -> int:
    """The row as it is numbered in the user's file, if the importer recorded that."""
    return int(table["source_row"].iloc[row]) if "source_row" in table else row + 1
