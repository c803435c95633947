"""The table's filter: text to find, or conditions on columns joined by `and`, `or` and brackets."""

import operator
import re
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...engine.arrays import Bools
from ...engine.columns import Column
from ...engine.errors import InputError, examples, suggest
from ...engine.flags import as_flag, flag_text
from ...engine.quantities import scaled, split_unit
from ...io.importing.columns.numbers import quantity
from ...io.text import shown
from ..wording import search_words

Describe = Callable[[Any], Column]

_TESTS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_SIGNS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">=", "=<": "<=", "=>": ">="}
_SIGNS |= {"is": "=", "is not": "!="}
_SIGN = re.compile(r"<=|>=|=<|=>|!=|<>|==|[=<>≠≤≥]")
_WORD_SIGN = re.compile(r"(?<=\s)(?:is not|is|contains)(?=\s)", re.IGNORECASE)
_PIECES = re.compile(r"""(?<!\w)(?:"[^"]*"|'[^']*')|[()]|\s(?:and|or)(?=\s|$)|&&?|\|\|?""", re.IGNORECASE)
_JOINS = {"or": ("or", "|", "||"), "and": ("and", "&", "&&")}
_BLANK = ("blank", "empty", "null")
_MBPS_IN = {"gbps": 1000.0, "kbps": 0.001}
_MOST_BRACKETS = 20


class Matches(NamedTuple):
    """`reading` says how a filter was understood, and `remark` why it may find less than was meant."""

    rows: Bools
    reading: str = ""
    remark: str = ""


def filtered(table: pd.DataFrame, text: str, describe: Describe = Column.undeclared) -> Matches:
    """The rows that pass. A condition that cannot be understood raises `InputError`, and says why."""
    reader, text = _Reader(table, describe), text.strip()
    if not text:
        return Matches(np.ones(len(table), np.bool_))
    if not (_SIGN.search(text) or _WORD_SIGN.search(text)):
        return reader.plain(text)
    try:
        if text.count("(") != text.count(")") or text.count("(") > _MOST_BRACKETS:
            raise InputError("The brackets do not pair up.")
        return reader.joined(text)
    except InputError:
        if (found := reader.plain(text)).rows.any():  # A cell may hold such a sign.
            return found
        raise


def _split(text: str, join: str) -> list[str]:
    """At each `join` that is outside quotes and brackets."""
    parts, depth, start = [], 0, 0
    for piece in _PIECES.finditer(text):
        depth += (piece[0] == "(") - (piece[0] == ")")
        if depth == 0 and piece[0].strip().lower() in _JOINS[join]:
            parts.append(text[start : piece.start()].strip())
            start = piece.end()
    return [*parts, text[start:].strip()]


def _key(name: object) -> str:
    return "".join(search_words(str(name))) or str(name)


class _Reader:
    """A condition may leave out the column of the one before, as in `kind = fibre or wireless`."""

    def __init__(self, table: pd.DataFrame, describe: Describe) -> None:
        self._table = table
        self._columns = {name: describe(name) for name in table if name != "geometry"}
        self._last: Any = None

    def plain(self, text: str) -> Matches:
        rows, typed = np.zeros(len(self._table), np.bool_), quantity(text)
        for name, column in self._columns.items():
            if self._table[name].dtype.kind not in "iuf":
                rows |= self._where_text(name, lambda cell: text.casefold() in cell)
            elif typed and typed.unit in ("", "%"):
                rows |= self._numbers(name) == typed.value(".") / (100 if typed.unit else 1)
            elif column.kind == "flag" and text.lower() in ("yes", "no"):
                rows |= self._numbers(name) == as_flag(text)
        remark = f"No cell holds \u201c{text}\u201d. A condition looks like: length > 200"
        return Matches(rows, "", "" if rows.any() else remark)

    def joined(self, text: str, after: str = "") -> Matches:
        for join, combine in (("or", operator.or_), ("and", operator.and_)):
            if len(parts := _split(text, join)) > 1:
                found = [self.joined(part, join if n else after) for n, part in enumerate(parts)]
                return Matches(
                    reduce(combine, (one.rows for one in found)),
                    f" {join} ".join(one.reading for one in found),
                    next((one.remark for one in found if one.remark), ""),
                )
        if text.startswith("(") and text.endswith(")"):
            inner = self.joined(text[1:-1].strip(), after)
            return inner._replace(reading=f"({inner.reading})")
        return self._condition(text, after)

    def _condition(self, text: str, after: str) -> Matches:
        if not text:
            raise InputError("A condition is missing, such as length > 200.")
        if not (found := _SIGN.search(text) or _WORD_SIGN.search(text)):
            if after != "or" or self._last is None:
                raise InputError(
                    f"\u201c{text}\u201d is not a condition, such as length > 200. "
                    "Put quotes round a value that has \u201cand\u201d in it."
                )
            return self._compared(self._last, "=", text)
        called = text[: found.start()].strip()
        self._last = self._named(called) if called or self._last is None else self._last
        sign = found[0].lower()
        given = text[found.end() :].strip()
        if called.endswith("_m") and self._columns[self._last].scale != 1 and given[-1:].isdigit():
            given += " m"  # As the name says, though the table shows feet.
        return self._compared(self._last, _SIGNS.get(sign, sign), given)

    def _named(self, called: str) -> Any:
        """By its name, heading or label, in any case and either spelling."""
        if called in self._columns:
            return called
        for part in ("name", "title", "label"):
            same = [name for name, one in self._columns.items() if _key(getattr(one, part)) == _key(called)]
            if same:
                return same[0]
        labels = dict.fromkeys(one.label.lower() for one in self._columns.values())
        if not called:
            raise InputError(f"Begin with a column: {examples(labels, 8)}.")
        hint = suggest(called, labels)
        hint = hint if hint.endswith("?") else f"It has: {examples(labels, 12)}."
        raise InputError(f"This table has no column \u201c{called}\u201d. {hint}")

    def _compared(self, name: Any, sign: str, given: str) -> Matches:
        column, values, wanted = self._columns[name], self._table[name], given.strip("'\"\u201c\u201d")
        if not given:
            raise InputError(f"Give a value after \u201c{column.label} {sign}\u201d.")
        if wanted == given and _SIGN.search(given):
            raise InputError("Join two conditions with \u201cand\u201d or \u201cor\u201d.")
        if sign in ("=", "!=") and (not wanted or given.lower() in _BLANK):
            blank = values.isna().to_numpy() | self._where_text(name, lambda cell: not cell)
            return Matches(blank == (sign == "="), f"{column.label} is {'not ' * (sign != '=')}blank")
        numeric = values.dtype.kind in "biuf"
        if sign != "contains" and (numeric or (sign in _TESTS and quantity(wanted))):
            return self._by_number(name, sign, wanted)
        return self._by_text(name, sign, wanted)

    def _by_number(self, name: Any, sign: str, wanted: str) -> Matches:
        column, values = replace(self._columns[name], scale=1.0), self._numbers(name)
        if self._table[name].dtype.kind not in "biuf" and np.isnan(values).all():
            raise InputError(f"{column.label} holds text, not numbers. Use =, != or contains.")
        if column.kind == "flag" or self._table[name].dtype.kind == "b":
            if (flag := as_flag(wanted)) is None:
                raise InputError(f"{column.label} is yes or no, not \u201c{wanted}\u201d.")
            number, text = float(flag), flag_text(flag)
        else:
            number = _in_unit(wanted, column)
            text = f"{number * 100:.7g}%" if _is_share(column) else f"{number:,.7g} {column.unit}".strip()
        if sign in _TESTS:
            rows = _TESTS[sign](values, number)
        else:  # Equal, as far as the table shows.
            like = shown(number, column)
            near = pd.unique(values[np.abs(values - number) <= 0.5])
            rows = np.isin(values, [one for one in near if shown(one, column) == like]) == (sign == "=")
        remark = f"{column.label} is blank in every row." if np.isnan(values).all() else ""
        return Matches(rows, f"{column.label} {sign} {text}", remark)

    def _by_text(self, name: Any, sign: str, wanted: str) -> Matches:
        label, folded = self._columns[name].label, wanted.casefold()
        reading = f"{label} {sign} \u201c{wanted}\u201d"
        if sign in _TESTS:
            return Matches(self._where_text(name, lambda cell: _TESTS[sign](cell, folded)), reading)
        parts = folded.split("*") if sign != "contains" else ["", folded, ""]
        pattern = re.compile(".*?".join(map(re.escape, parts)), re.DOTALL)
        rows = self._where_text(name, pattern.fullmatch)
        if not rows.any():
            rows = self._where_text(name, lambda cell: _key(cell) == _key(wanted))
        held = "" if rows.any() else examples(self._table[name].dropna().astype(str).value_counts().index)
        remark = "" if rows.any() else f"No row has that {label}. It holds: {held or 'nothing'}."
        return Matches(rows != (sign == "!="), reading, remark)

    def _numbers(self, name: Any) -> Any:
        """In the unit that the table shows."""
        values = self._table[name]
        values = values if values.dtype.kind in "biuf" else pd.to_numeric(values.astype(str), errors="coerce")
        return values.to_numpy(np.float64, na_value=np.nan) * self._columns[name].scale

    def _where_text(self, name: Any, test: Callable[[str], object]) -> Bools:
        """The test is made once for each distinct value, and a gap fails it."""
        values = self._table[name]
        codes, distinct = pd.factorize(values if values.dtype.kind in "biuf" else values.astype(str))
        passed = [bool(test(shown(value, self._columns[name]).casefold())) for value in distinct.tolist()]
        return np.asarray(np.array([*passed, False], np.bool_).take(codes))


def _is_share(column: Column) -> bool:
    return column.format.endswith("%")


def _in_unit(text: str, column: Column) -> float:
    """A share is shown as a percentage, so for one a bare number above 1 is a percentage too."""
    digits, factor = split_unit(text, column.unit)
    if not (typed := quantity(digits)):
        raise InputError(f"{column.label} holds numbers, and \u201c{text}\u201d is not one.")
    number, unit = scaled(typed.value("."), factor), typed.unit.lower()
    if unit == "%" and not column.unit:
        return scaled(number, 0.01)
    if unit in ("", column.unit.lower()):
        return scaled(number, 0.01) if _is_share(column) and number > 1 else number
    if column.unit == "Mbps" and unit in _MBPS_IN:
        return scaled(number, _MBPS_IN[unit])
    own = f"in {column.unit}" if column.unit else "a plain number"
    raise InputError(f"{column.label} is {own}, not in {typed.unit}.")
