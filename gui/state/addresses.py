"""Streets and addresses, looked up in the user's own layers."""

import re
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
import pandas as pd

from ...engine.arrays import Bools, Ints
from ...io.legend import street_names
from ...io.text import shown
from ..wording import folded, search_words
from .layer import MapLayer

_SAME = (
    *("st street saint str strasse", "ave av avenue", "rd road", "blvd bd boulevard", "dr drive", "ln lane"),
    *("pl place", "ct court", "sq square", "ter terr terrace", "pkwy parkway", "hwy highway", "cir circle"),
    *("mt mount", "n north", "s south", "e east", "w west", "1st first", "2nd second", "3rd third"),
    *("4th fourth", "5th fifth", "6th sixth", "7th seventh", "8th eighth", "9th ninth", "10th tenth"),
)
_SPELLINGS = {word: group.split() for group in _SAME for word in group.split()}
_ADDRESS_COLUMN = re.compile(
    r"(?!.*(id|length|width|class|code[a-z]+)$)(.*(addr|adres|street|strasse|housen|hausn|postcode|postal).*"
    r"|.*name|(st|house)?(num|number|no)|numero|rue|voie|calle|via|road|zip.*|plz|location|intersection)"
)
# The house numbers along a street's left or right side, as in L_From, LFROMADD or ToRight.
_RANGE_COLUMN = re.compile(
    r"(?:(l|r)(?:eft|ight)?(?:from|to|f|t)|(?:from|to)(?:addr?)?(l|r)(?:eft|ight)?)(?:addr?|hn)?"
)


def streets_called(layer: MapLayer, text: str) -> list[tuple[str, Ints]]:
    """Each street whose name has all the words, with its rows. The shortest names come first."""
    names, words = street_names(layer.table), search_words(text)
    if not words:
        return []
    cells = _Cells(names)
    rows = np.flatnonzero(np.logical_and.reduce([cells.holding(word) for word in words]))
    found = [
        (str(name), rows[at]) for name, at in names.iloc[rows].groupby(names.iloc[rows].array).indices.items()
    ]
    return sorted(found, key=lambda one: (len(search_words(one[0])), len(one[0]), -len(one[1])))


def at_address(layer: MapLayer, text: str) -> Ints:
    """The rows that have every word somewhere in their columns of addresses and names."""
    columns = [_Cells(layer.table[name]) for name in _columns_like(layer, _ADDRESS_COLUMN)]
    if not (columns and (words := search_words(text))):
        return np.empty(0, np.int64)
    held = [reduce(or_, (cells.holding(word) for cells in columns)) for word in words]
    return np.flatnonzero(np.logical_and.reduce(held))


def house_number(text: str) -> tuple[int, str] | None:
    """The number and the street of '12 Elm Road' or 'Elmstrasse 12a'."""
    if found := re.fullmatch(r"(\d{1,6})[a-zA-Z]?,?\s+(\D.*|\d+\w\w\b.*)", text):
        return int(found[1]), found[2]
    found = re.fullmatch(r"(.*\D)\s+(\d{1,6})[a-zA-Z]?", text)
    return (int(found[2]), found[1]) if found else None


def with_number(layer: MapLayer, rows: Ints, number: int) -> Ints:
    """Those of a street's rows whose range of house numbers holds this one, on its own side if any does."""
    sides: dict[str, list[Any]] = {}
    for name in _columns_like(layer, _RANGE_COLUMN):
        if found := _RANGE_COLUMN.fullmatch(_squashed(name)):
            ends = pd.to_numeric(layer.table[name].iloc[rows].astype(str), errors="coerce")
            sides.setdefault(found[1] or found[2], []).append(ends.to_numpy(np.float64, na_value=np.nan))
    inside, same_side = np.zeros((2, len(rows)), np.bool_)
    for ends in sides.values():
        low, high = np.min(ends, axis=0), np.max(ends, axis=0)
        within = (low > 0) & (low <= number) & (number <= high)
        inside, same_side = inside | within, same_side | (within & (low % 2 == number % 2))
    return rows[same_side if same_side.any() else inside]


def _squashed(name: object) -> str:
    return "".join(search_words(str(name)))


def _columns_like(layer: MapLayer, pattern: re.Pattern[str]) -> Iterator[Any]:
    return (name for name in layer.table if pattern.fullmatch(_squashed(name)))


class _Cells:
    """A column's distinct values as one text, which a regular expression searches at once."""

    def __init__(self, values: pd.Series) -> None:
        self._codes, distinct = pd.factorize(values if values.dtype.kind == "f" else values.astype(str))
        texts: Sequence[str] = distinct.tolist()
        if values.dtype.kind == "f":
            texts = [shown(value).replace(",", "") for value in texts]
        self._count, self._text = len(texts), folded("\0".join(texts))

    def holding(self, word: str) -> Bools:
        """A number or an abbreviation must be a whole word; other words may be cut short, as in 'mass'."""
        whole = word in _SPELLINGS or word[0].isdigit()
        pattern = rf"(?<![^\W_])(?:{'|'.join(_SPELLINGS.get(word, [word]))})" + r"(?![^\W_])" * whole
        held, cell, at = np.zeros(self._count + 1, np.bool_), 0, 0
        for found in re.finditer(pattern, self._text):
            cell, at = cell + self._text.count("\0", at, found.start()), found.start()
            held[min(cell, self._count - 1)] = True
        return np.asarray(held.take(self._codes))
