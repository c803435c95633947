"""A role's columns, checked and converted: numbers in our units, flags and statuses."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ....engine.arrays import Array, Bools, Floats
from ....engine.flags import FLAG_WORDS
from ....engine.roles import ROLES, STATUSES, InputColumn
from ..common.log import Log, cells_named, quoted
from ..common.raw import Raw
from ..common.source import LENGTHS, UNITS, Source
from ..common.spelling import squash
from .heights import assumed_unit, check_heights, note_unused
from .ids import as_text
from .names import match, stated_unit, unit_called
from .numbers import PLACEHOLDERS
from .quantities import Quantities, read_quantities, table_decimal
from .statuses import MEANINGS, is_registers

# Tables also mark a yes with a cross, or with -1 as Access does, or say whose a line is.
_FLAGS = FLAG_WORDS | {"x": True, "-1": True, "leased": True, "owned": False}
_NO_DATA = (-99, -999, -9999, -99999, -32768)
_WITHHELD = re.compile(r"-(1|[789]|(\d)\2+|9{3,}\d)")  # Statistical offices write -1, -9 or -666666666.
_UNIT_HEADING = re.compile(r"unitofmeasure|units?|uom|einheit|unidad|unite|eenheid")
_DESCRIPTIVE = ("height_m", "population")


@dataclass
class Values:
    """Gathers the role's columns. `mapping` loses any guess that the values prove wrong."""

    raw: Raw
    role: str
    mapping: dict[str, str]
    source: Source
    log: Log
    units: dict[str, str] = field(default_factory=dict)
    found: dict[str, Array] = field(default_factory=dict)

    def read(self) -> dict[str, Array]:
        columns = [c for c in ROLES[self.role].columns if c.name in self.mapping and c.name != "id"]
        numeric = [self.mapping[c.name] for c in columns if c.kind == "number"]
        decimal = table_decimal(self.raw, numeric + [self.mapping[n] for n in "xy" if n in self.mapping])
        found = self.found
        for column in sorted(columns, key=lambda c: c.name != "levels"):  # They tell a height's unit.
            name = self.mapping[column.name]
            if column.kind == "number":
                values = self._numbers(column, name, decimal)
            else:
                read = {"flag": self._flags, "status": self._statuses}.get(column.kind)
                values = read(column, name) if read else as_text(self.raw.cells(name))
            if values is None:
                del self.mapping[column.name]
                continue
            found[column.name] = values
            if self._guessed(column, name):
                unit = f", in {self.units[column.name]}" if column.name in self.units else ""
                self.log.note(f"{column.name} is taken from the column {quoted(name)}{unit}.")
        if "height_m" in found:
            check_heights(
                self.raw,
                self.mapping["height_m"],
                found["height_m"],
                found.get("levels"),
                self.role,
                self.log,
            )
        if "height_m" in ROLES[self.role].by_name:
            note_unused(self.raw.table, self.mapping.get("height_m"), self.log)
        if self.role == "demand" and not {"demand_mbps", "population"} & {*found}:
            choice = self.log.option("demand_mbps", "COLUMN")
            self.log.note(f"No column gives demand_mbps or population. If one should, set {choice}.")
        return {column.name: found[column.name] for column in columns if column.name in found}

    def _guessed(self, column: InputColumn, name: str) -> bool:
        return column.name not in self.source.columns and squash(name) != squash(column.name)

    def _refuse(self, column: InputColumn, name: str, wrong: Bools, flaw: str, remedy: str) -> None:
        if wrong.any():
            cells = cells_named(self.raw.rows[wrong], self.raw.cells(name)[wrong])
            meaning = f" ({column.name})" if name != column.name else ""
            raise self.log.error(
                f"has {flaw} in the column {quoted(name)}{meaning}: {cells}. {remedy}, or set "
                f"{self.log.option(column.name, 'COLUMN')} for another column, or "
                f"{self.log.option(column.name, '')} "
                "for none."
            )

    def _numbers(self, column: InputColumn, name: str, decimal: str | None) -> Floats | None:
        stated = self.source.units.get(column.name) or stated_unit(column.name, name)
        read = read_quantities(self.raw, name, column.name, stated, self.source.decimal, decimal, self.log)
        values, rows = read.values.copy(), self.raw.rows
        if (
            self._guessed(column, name)
            and np.isnan(values).all()
            and not column.name.startswith(("demand", "loss"))
        ):
            self.log.note(f"The column {quoted(name)} holds no numbers, so it does not give {column.name}.")
            return None
        if column.name == "homes":  # No plan depends on them, so a bad cell must not stop an import.
            unusable = read.unreadable | read.placeholder | (values < 0)
        elif (
            self.role in ("buildings", "trees")
            or self.raw.tagged
            or "OpenStreetMap" in (self.raw.credit or "")
        ):
            unusable = read.unreadable | read.placeholder | (values < 0 if column.amount else values <= 0)
        else:
            strict = read.placeholder & (column.name == "demand_mbps")
            remedy = "Correct those cells or empty them"
            worded = self._descriptions(column, name, read)
            wrong = (read.unreadable & ~worded) | strict
            self._refuse(column, name, wrong, "values that are not numbers", remedy)
            unusable = read.placeholder | worded
            if column.name == "height_m":
                written = np.round(values / UNITS["height_m"][stated or "m"])
                unusable |= (values == 0) | np.isin(written, _NO_DATA)
            remedy = (
                "Turn gains into losses, which are positive" if column.unit == "dB" else "Make them 0 or more"
            )
            if not column.signed:
                self._refuse(column, name, (values < 0) & ~unusable, "negative values", remedy)
        self.log.rows(
            rows[unusable], "repaired", f"{quoted(name)} has no usable value, so counts as not given"
        )
        if column.name in ("demand_mbps", "population"):
            self.log.rows(rows[np.isnan(values) & ~unusable], "kept", f"{quoted(name)} is empty")
        values[unusable] = np.nan
        return self._in_our_unit(column, name, values, read, stated) if column.name in UNITS else values

    def _in_our_unit(
        self, column: InputColumn, name: str, values: Floats, read: Quantities, unit: str | None
    ) -> Floats:
        bare = ~read.own_unit & ~np.isnan(values)
        if unit is None and (beside := self._units_beside(column, name)):
            given = bare & pd.notna(beside[1])
            values = values * np.where(given, pd.Series(beside[1]).map(UNITS[column.name]), 1)
            self.log.note(f"The unit of each value of {quoted(name)} is taken from {quoted(beside[0])}.")
            bare &= ~given
        if unit is None and bare.any():
            unit = self._assumed_unit(column, name, np.where(bare, values, np.nan))
            values = np.where(bare, values * UNITS[column.name][unit], values)
        self.units[column.name] = unit or column.unit
        if unit not in (None, column.unit):
            self.log.note(f"The column {quoted(name)} was converted from {unit} to {column.unit}.")
        if unit and "Byte" in unit and column.name not in self.source.units:
            bits = self.log.option(f"{column.name}.unit", f"{unit[0]}bps")
            self.log.warn(
                f"The heading {quoted(name)} speaks of bytes, of 8 bits. If it means bits, set {bits}."
            )
        reason = f"{quoted(name)} gives its own unit, and was converted to {column.unit}"
        self.log.rows(self.raw.rows[read.own_unit], "repaired", reason)
        return values

    def _units_beside(self, column: InputColumn, name: str) -> tuple[str, Array] | None:
        """A column that gives each row's unit: named after this one, or next to it, or just 'unit'."""
        names = list(self.raw.table.columns)
        for other in sorted(names, key=lambda other: abs(names.index(other) - names.index(name) - 1)):
            rest, count = _UNIT_HEADING.subn("", squash(other))
            if count and (rest in squash(name) or match(column.name, rest) or rest in ("ht", "h")):
                cells = pd.Series(as_text(self.raw.cells(other)))
                known = {word: unit_called(column.name, word) for word in cells.dropna().unique()[:20]}
                if any(known.values()):
                    return other, cells.map(known).to_numpy(object)
        return None

    def _assumed_unit(self, column: InputColumn, name: str, values: Floats) -> str:
        if column.name == "height_m":
            return assumed_unit(self.raw, name, values, self.found.get("levels"), self.role, self.log)
        unit = self.units.get("height_m") if column.name in LENGTHS else None  # As the table's heights are.
        unit = unit if unit == "ft" else column.unit
        other = next(known for known in UNITS[column.name] if known != unit)
        self.log.note(
            f"The column {quoted(name)} states no unit, and was read as {unit}. "
            f"If it is in {other}, set {self.log.option(column.name + '.unit', other)}."
        )
        return unit

    def _descriptions(self, column: InputColumn, name: str, read: Quantities) -> Bools:
        """Cells of a register's own column that say 'wall mounted' or 'withheld' in place of a number."""
        worded = np.zeros(len(self.raw), np.bool_)
        if column.name in _DESCRIPTIVE and column.name not in self.source.columns:
            worded = read.unreadable & self._guessed(column, name)
            if column.name == "population" and (negative := read.values < 0).any():
                worded[negative] = [bool(_WITHHELD.fullmatch(f"{n:.0f}")) for n in read.values[negative]]
        if worded.any():
            cells = cells_named(self.raw.rows[worded], self.raw.cells(name)[worded])
            tell = self.log.warn if 10 * worded.sum() > len(worded) else self.log.note
            tell(f"In the column {quoted(name)}, these count as not given: {cells}.")
        return worded

    def _looked_up(self, name: str, meanings: dict[str, object]) -> tuple[Array, Array, Bools]:
        """Each cell as a word, its meaning or None, and whether it is a word with no meaning."""
        words = pd.Series(as_text(self.raw.cells(name)), dtype=object).str.casefold().str.rstrip(".")
        words = words.str.removesuffix(".0").where(~words.isin(PLACEHOLDERS))
        known = words.map(meanings).to_numpy(object, na_value=None)
        return words.to_numpy(object), known, np.asarray(words.notna().to_numpy() & pd.isna(known))

    def _flags(self, column: InputColumn, name: str) -> Array | None:
        _, flags, unknown = self._looked_up(name, dict(_FLAGS))
        if self._guessed(column, name) and unknown.any():
            self.log.note(f"The column {quoted(name)} is not yes or no, so it does not give {column.name}.")
            return None
        self._refuse(column, name, unknown, "values that are neither yes nor no", "Write yes, no, 1 or 0")
        self.log.rows(self.raw.rows[pd.isna(flags)], "kept", f"{quoted(name)} is empty, which counts as no")
        return flags.astype(np.bool_)

    def _statuses(self, column: InputColumn, name: str) -> Array | None:
        words, statuses, unknown = self._looked_up(name, dict(MEANINGS))
        cells = as_text(self.raw.cells(name))
        if column.name not in self.source.columns and is_registers(name, cells, words, self.log):
            return None
        self._refuse(column, name, unknown, "unknown statuses", f"Write one of {', '.join(STATUSES)}")
        for word in sorted({*words[pd.notna(statuses)]} - {*STATUSES}):
            self.log.rows(
                self.raw.rows[words == word], "repaired", f"the status '{word}' is {MEANINGS[word]}"
            )
        return np.where(pd.isna(statuses), "candidate", statuses)
