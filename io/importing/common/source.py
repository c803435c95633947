"""Where a layer comes from, and the user's choices for reading it."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from ....engine.errors import InputError, suggest
from ....engine.flags import as_flag
from ....engine.roles import ROLES

POSITION_COLUMNS = ("x", "y", "wkt")
LENGTHS = ("height_m", "crown_m", "antenna_altitude_m")
UNITS: Mapping[str, Mapping[str, float]] = {
    **{name: {"m": 1.0, "ft": 0.3048, "cm": 0.01, "mm": 0.001, "in": 0.0254} for name in LENGTHS},
    "demand_mbps": {"Mbps": 1.0, "kbps": 1e-3, "Gbps": 1e3, "bps": 1e-6}
    | {"MByte/s": 8.0, "kByte/s": 8e-3, "GByte/s": 8e3},
    "budget_w": {"W": 1.0, "mW": 1e-3, "kW": 1e3},
    "power_w": {"W": 1.0, "mW": 1e-3, "kW": 1e3},
}
_TEXT_OPTIONS = ("layer", "crs", "encoding", "decimal", "credit", "hemisphere", "area")
_COLUMNS = (*dict.fromkeys(c.name for role in ROLES.values() for c in role.columns), *POSITION_COLUMNS)


@dataclass(frozen=True)
class Source:
    """A file and how to read it. Whatever is left out is worked out from the file, with a note.

    - `layer`: a layer, folder, sheet or archive member inside the file.
    - `crs`: replaces what the file says, as in 'EPSG:2249'.
    - `columns`: {role's column, or 'x', 'y' or 'wkt': the file's column}. '' means "use none".
    - `units`: {role's column: one of its `UNITS`}. For a raster, the key is 'height_m'.
    - `where`: {the file's column: values}. Only rows with one of the values are read, in any case.
    - `decimal`: 'point' or 'comma', for a table whose numbers could be read both ways.
    - `swap_xy`: the file has latitude where longitude belongs, or the northing first. False confirms not.
    - `spread_m`: share each polygon of demand or testpoints among points on a grid of this spacing.
    - `credit`: whom maps and reports name for the data.
    - `hemisphere`: 'W', 'SE' or the like, for degrees that were written without a sign.
    - `area`: west, south, east and north in degrees. Only what touches it is read.
    - `more`: further files of the same layer, such as tiles or wards, which are read with the same choices.
    """

    path: str | os.PathLike[str]
    layer: str | None = None
    crs: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    decimal: str | None = None
    swap_xy: bool | None = None
    spread_m: float | None = None
    credit: str | None = None
    hemisphere: str | None = None
    area: Sequence[float] | None = None
    more: Sequence[str | os.PathLike[str]] = ()

    def __post_init__(self) -> None:
        tidy = {
            "path": os.fspath(self.path),
            "crs": str(self.crs) if self.crs else None,
            "decimal": {"point": ".", "comma": ","}.get(self.decimal or "", self.decimal),
            "columns": dict(self.columns),
            "units": {column: _unit(column, unit) for column, unit in self.units.items()},
            "where": {column: _texts(values) for column, values in self.where.items()},
            "hemisphere": _hemisphere(self.hemisphere) if self.hemisphere else None,
            "area": _area(self.area) if self.area else None,
            "more": tuple(os.fspath(path) for path in self.more),
        }
        for name, value in tidy.items():
            object.__setattr__(self, name, value)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark cannot be '{self.decimal}'. Give point or comma.")
        if self.spread_m is not None and not 1 <= self.spread_m < math.inf:
            raise InputError(f"The option spread_m cannot be {self.spread_m:g}. Give at least 1 (metres).")

    @property
    def paths(self) -> tuple[str, ...]:
        return tuple(os.fspath(path) for path in (self.path, *self.more))

    def with_paths(self, changed: Callable[[str], str | os.PathLike[str]]) -> "Source":
        first, *more = map(changed, self.paths)
        return replace(self, path=first, more=more)

    def each(self) -> list["Source"]:
        """One source for each file."""
        return [replace(self, path=path, more=()) for path in dict.fromkeys(self.paths)]

    def to_dict(self) -> dict[str, Any]:
        """The choices that were made, as JSON can hold them."""
        return {name: value for name, value in asdict(self).items() if value or value is False}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Source":
        return cls(**{item.name: stored[item.name] for item in fields(cls) if item.name in stored})

    def with_option(self, name: str, value: str) -> "Source":
        """A copy with one choice typed as text: `layer`, `height_m`, `height_m.unit`, `where.TYPE`, ..."""
        column, _, rest = name.partition(".")
        change: dict[str, Any]
        if name in _TEXT_OPTIONS:
            change = {name: value}
        elif name in _COLUMNS:
            change = {"columns": {**self.columns, name: value}}
        elif rest == "unit":
            change = {"units": {**self.units, column: value}}
        elif column == "where" and rest:
            change = {"where": {**self.where, rest: [*self.where.get(rest, ()), *value.split(",")]}}
        elif name == "swap_xy" and as_flag(value) is not None:
            change = {name: as_flag(value)}
        elif name == "spread_m" and value.replace(".", "", 1).isdecimal():
            change = {name: float(value)}
        elif name in ("swap_xy", "spread_m"):
            wanted = "yes or no" if name == "swap_xy" else "a spacing in metres"
            raise InputError(f"The option {name} cannot be '{value}'. Give {wanted}.")
        else:
            known = (*_TEXT_OPTIONS, "swap_xy", "spread_m", "where.COLUMN", "height_m.unit", *_COLUMNS)
            raise InputError(f"There is no layer option or column '{name}'. {suggest(name, known)}")
        return replace(self, **change)


def _texts(values: object) -> list[str]:
    return [str(value) for value in values] if isinstance(values, list | tuple | set) else [str(values)]


def _hemisphere(text: str) -> str:
    letters = re.sub(r"ORTH|OUTH|AST|EST|[\s,-]", "", text.upper())
    if not re.fullmatch(r"[NS][EW]?|[EW][NS]?", letters):
        raise InputError(f"The hemisphere cannot be '{text}'. Give N or S, E or W, or one of each.")
    return letters


def _area(given: Sequence[float] | str) -> tuple[float, ...]:
    try:
        west, south, east, north = map(float, given.split(",") if isinstance(given, str) else given)
        if -90 <= south < north <= 90 and max(abs(west), abs(east)) <= 360:
            return west, south, east, north
    except ValueError:
        pass
    raise InputError(f"The area cannot be '{given}'. Give west,south,east,north in degrees.")


def _unit(column: str, unit: str) -> str:
    if column not in UNITS:
        raise InputError(f"The column '{column}' has no choice of unit. {suggest(column, UNITS)}")
    known = {name.lower(): name for name in UNITS[column]}
    word = {"feet": "ft", "foot": "ft", "metres": "m", "meters": "m"}.get(unit.lower(), unit.lower())
    if word not in known:
        raise InputError(f"{column} cannot be in '{unit}'. Choose from: {', '.join(UNITS[column])}.")
    return known[word]
