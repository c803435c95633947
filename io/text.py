"""Users' text stays text: nothing in an id or a column can run as a formula or break a document."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..engine.columns import MONEY, SHARE, Column
from ..engine.flags import flag_text
from ..engine.quantities import with_unit

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_EXCEL_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{1,4}_)|[\x00-\x08\x0b-\x1f]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def printable(text: object) -> str:
    """Without the control characters that XML, and so KML, SVG and Excel, cannot hold."""
    return _NOT_XML.sub("\ufffd", str(text))


def excel_text(text: str) -> str:
    """Excel reads `_xHHHH_` as the character with that code (ECMA-376, ST_Xstring).

    Control characters are written so, and so is the underscore of any text that looks like such a code.
    """
    return printable(_EXCEL_ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", text))


def looks_like_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _NUMBER.fullmatch(text)


def inert(value: Any) -> Any:
    """A CSV cell that a spreadsheet would run gets the apostrophe that marks it as text."""
    return f"'{value}" if isinstance(value, str) and looks_like_formula(value.lstrip("'")) else value


def is_made_inert(value: Any) -> bool:
    """Whether a CSV cell starts with the apostrophe that `inert` adds."""
    return isinstance(value, str) and value.startswith("'") and looks_like_formula(value.lstrip("'"))


def rows(table: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """Each row's attributes as plain Python values, with None for a gap or an infinity."""
    columns = []
    for name, column in table.items():
        if name != "geometry":
            gaps = (
                column.isna() | column.isin([np.inf, -np.inf]) if column.dtype.kind == "f" else column.isna()
            )
            columns.append([None if gap else value for value, gap in zip(column.tolist(), gaps, strict=True)])
    return zip(*columns, strict=True) if columns else iter([()] * len(table))


def shown(value: Any, column: Column | None = None) -> str:
    """A value for people to read, in its column's format. A number is never rounded to nothing."""
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return ""
    if isinstance(value, bool | np.bool_) or (column and column.kind == "flag" and value in (0, 1)):
        return flag_text(value)
    if column and column.scale != 1 and isinstance(value, int | float | np.number):
        value = float(value) * column.scale
    if column and column.format and isinstance(value, int | float | np.number):
        text = format(float(value), f"z{column.format}")
        if column.format in (MONEY, SHARE) or text.strip("0.") or round(float(value), 6) == 0:
            return text
    if isinstance(value, float | np.floating):
        return f"{value:,.2f}".rstrip("0").rstrip(".") if abs(float(value)) >= 1 else f"{value:z.3g}"
    return printable(value)


def labelled(value: Any, column: Column) -> str:
    """As in 'Length 120.0 m'."""
    return f"{column.label} {with_unit(shown(value, column), column.unit)}".strip()
