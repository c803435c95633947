"""Heights: which column holds them, in what unit, and whether they can be right."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ....engine.arrays import Floats
from ..common.crs import in_feet
from ..common.log import Log, quoted, rows_named
from ..common.raw import Raw
from ..common.source import UNITS
from ..common.spelling import squash
from .axes import axis_of
from .names import LOOSE, is_elevation, match, stated_unit
from .numbers import quantity


class _Range(NamedTuple):
    """In metres. A layer's median lies from `low` to `high`, seldom above `usual`. No row is above `most`."""

    low: float
    usual: float
    high: float
    most: float


_RANGES = {
    "poles": _Range(2, 18, 60, 200),
    "macros": _Range(3, 60, 200, 650),
    "buildings": _Range(2, 18, 150, 830),
    "trees": _Range(1, 25, 60, 120),
}
_ANY = _Range(0, np.inf, np.inf, np.inf)
_LOWEST_STOREY_M, _HIGHEST_STOREY_M = 1.5, 7
_FOOT_M = UNITS["height_m"]["ft"]


def choose_height(
    names: list[str], table: pd.DataFrame, levels: str | None, role: str, log: Log
) -> str | None:
    """The first of `names` whose values could be heights. Failing that, only a plain heading will do."""
    if "height" in map(squash, table) or any("roofshape" in squash(name) for name in table):
        names = [name for name in names if squash(name) != "roofheight"]  # There it is the roof's own rise.
    if not names or squash(names[0]) == "heightm":
        return next(iter(names), None)
    storeys = _median(table[levels]) if levels else np.nan
    medians = {name: _median(table[name]) for name in names}
    fitting = [name for name in names if _could_be(medians[name], name, storeys, role)]
    if not fitting:
        if np.isnan(medians[names[0]]) or (_rank(names[0]) < LOOSE and "roof" not in squash(names[0])):
            return names[0]
        log.warn(
            f"The column {quoted(names[0])} was not taken for the height, as its values, about "
            f"{medians[names[0]]:g}, do not suit {role}. To use it, set {log.option('height_m', names[0])}."
        )
        return None
    best = fitting[0]
    for other in fitting[1:3]:
        if medians[other] != medians[best]:
            tell = log.warn if _rank(other) == _rank(best) >= LOOSE else log.note
            tell(
                f"Both {quoted(best)} and {quoted(other)} could be the height, and the first was read. Set "
                f"{log.option('height_m', best)} to confirm that, or else {log.option('height_m', other)}."
            )
    return best


def assumed_unit(raw: Raw, name: str, values: Floats, levels: Floats | None, role: str, log: Log) -> str:
    """For heights that state none: feet, if their storeys say so, or they are tall and the CRS is in feet."""
    storey = np.nan if levels is None else pd.Series(values / np.where(levels > 0, levels, np.nan)).median()
    tall = np.nanmedian(values) > _RANGES.get(role, _ANY).usual and not storey <= _HIGHEST_STOREY_M
    feet = raw.crs is not None and in_feet(raw.crs)
    by_storeys = _HIGHEST_STOREY_M < storey <= _HIGHEST_STOREY_M / _FOOT_M and (feet or tall)
    unit, other = ("ft", "m") if by_storeys or (tall and feet) else ("m", "ft")
    clues = {
        f"its values are high for {role} in metres": tall,
        f"they come to {storey:.3g} a storey": by_storeys,
        "the CRS is in feet": feet,
    }
    why = " and ".join(clue for clue, holds in clues.items() if holds)
    said = f"The column {quoted(name)} states no unit, and was read as {unit}{f' ({why})' * bool(why)}."
    ours, theirs = (log.option("height_m.unit", choice) for choice in (unit, other))
    if tall or unit == "ft":
        log.warn(f"{said} Set {ours} to confirm that, or else {theirs}.")
    else:
        log.note(f"{said} If it is in {other}, set {theirs}.")
    return unit


def check_heights(raw: Raw, name: str, metres: Floats, levels: Floats | None, role: str, log: Log) -> None:
    if np.isnan(metres).all():
        return
    limits, median = _RANGES.get(role, _ANY), np.nanmedian(metres)
    remedy = f"Choose another column with {log.option('height_m', 'COLUMN')}, or none with "
    remedy += log.option("height_m", "")
    if not limits.low <= median <= limits.high:
        cause = "above sea level, or in another unit" if median > limits.high else "those of a part"
        units = [
            log.option("height_m.unit", unit)
            for unit in ("ft", "cm", "mm")
            if limits.low <= median * UNITS["height_m"][unit] <= limits.usual
        ]
        log.warn(
            f"The column {quoted(name)} makes the {role} about {median:,.4g} m tall. Its heights may be "
            f"{cause}. {remedy}{''.join(f', or set {unit}' for unit in units[:1])}."
        )
    elif (giant := metres > limits.most).any():
        log.warn(
            f"The column {quoted(name)} gives heights of up to {metres[giant].max():,.0f} m "
            f"({rows_named(raw.rows[giant])}). Correct them in the file."
        )
    elif levels is not None and (squat := (levels > 1) & (metres < _LOWEST_STOREY_M * levels)).any():
        first = np.argmax(squat)
        common = 10 * squat.sum() > np.isfinite(metres + levels).sum()
        (log.warn if common else log.note)(
            f"The column {quoted(name)} is too low for the storeys, such as {levels[first]:g} of them in "
            f"{metres[first]:.3g} m ({rows_named(raw.rows[squat])}). "
            f"{remedy if common else 'Check those rows'}."
        )


def note_unused(table: pd.DataFrame, chosen: str | None, log: Log) -> None:
    """What became of the columns that a user might expect to give the height."""
    if chosen and is_elevation(chosen):
        log.warn(
            f"The column {quoted(chosen)} gives height_m, as you chose, but its name suggests an "
            "elevation above sea level. Heights must be above the ground."
        )
    for name in () if chosen else table:
        if is_elevation(name):
            log.note(f"The column {quoted(name)} reads as an elevation above sea level: not a height.")
        elif not (match("height_m", name) or axis_of(name) or name.startswith("roof:")):
            suggestive = "height" in squash(name) or stated_unit("height_m", name) in ("m", "ft")
            if suggestive and _median(table[name]) > 0:
                log.note(f"If {quoted(name)} is the height, set {log.option('height_m', name)}.")


def _rank(name: str) -> int:
    return found.rank if (found := match("height_m", name)) else LOOSE


def _median(cells: pd.Series) -> float:
    """Of the positive numbers among some of the cells, as they are written."""
    given = cells.iloc[:: len(cells) // 5000 + 1].dropna()
    typed = (quantity(str(cell)[:100]) for cell in given.iloc[:: len(given) // 200 + 1])
    values = [value for found in typed if found and (value := found.value(None)) > 0]
    return float(np.median(values)) if values else np.nan


def _could_be(median: float, name: str, storeys: float, role: str) -> bool:
    limits, unit = _RANGES.get(role, _ANY), stated_unit("height_m", name)
    least, most = (median * UNITS["height_m"][unit or other] for other in ("ft", "m"))
    return most >= limits.low and least <= limits.high and not most < _LOWEST_STOREY_M * storeys
