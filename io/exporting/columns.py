"""Column names and values that every GIS format can hold."""

import json
from collections.abc import Iterable

import numpy as np
import pandas as pd


def distinct_names(names: Iterable[object], *, taken: Iterable[str] = (), most_bytes: int = 255) -> list[str]:
    """Names that differ whatever their case, within a length in UTF-8. Earlier names have first choice."""
    used, chosen = {name.lower() for name in taken}, []
    for given in names:
        name, number = str(given).strip() or "column", 1
        pick = _cut(name, most_bytes)
        while pick.lower() in used:
            number += 1
            pick = f"{_cut(name, most_bytes - len(str(number)) - 1)}_{number}"
        used.add(pick.lower())
        chosen.append(pick)
    return chosen


def _cut(text: str, most_bytes: int) -> str:
    return text.encode()[:most_bytes].decode(errors="ignore")


def is_number(column: pd.Series) -> bool:
    return bool(column.dtype.kind in "biuf")


def plain_values(frame: pd.DataFrame) -> pd.DataFrame:
    """A copy in which every attribute is a number, a flag or text. Dates become ISO text, and lists JSON."""
    frame = frame.copy()
    for name, column in frame.items():
        if name == "geometry" or is_number(column) or isinstance(column.dtype, pd.StringDtype):
            continue
        values = column.astype(object)
        kind = pd.api.types.infer_dtype(values, skipna=True)
        nullable = {"boolean": "boolean", "integer": "Int64", "floating": "float64"}.get(kind)
        if nullable and (kind != "integer" or values.dropna().abs().max() < 2**63):
            frame[name] = values.where(values.notna(), np.nan).astype(nullable)
        else:
            texts = [None if gap else _text(value) for value, gap in zip(values, values.isna(), strict=True)]
            frame[name] = pd.Series(texts, index=frame.index, dtype=object)
    return frame


def _text(value: object) -> str:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, default=str, ensure_ascii=False)
    if isinstance(value, pd.Timestamp):
        return str(value.isoformat()).removesuffix("T00:00:00")
    return value.hex() if isinstance(value, bytes) else str(value)
