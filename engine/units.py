"""Lengths and money as a person reads them. Whatever is stored or computed stays in metres."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

from .columns import TENTHS, Column
from .errors import InputError
from .quantities import METRES_IN, imperial, metric_size, scaled, with_unit
from .settings import Setting

if TYPE_CHECKING:
    from .plan import CostItem, Figure, Plan

C = TypeVar("C", bound=Column)

METRES, FEET = "m", "ft"
_NAMES = dict.fromkeys(("m", "metres", "meters", "metric"), METRES) | dict.fromkeys(
    ("ft", "feet", "imperial"), FEET
)
_NUMBER = r"\d(?:[\d,]*\d)?(?:\.\d+)?"
_LENGTH_IN_PROSE = re.compile(
    rf"(?<![\w.,+-])(?:(?P<low>{_NUMBER}) to )?(?P<high>{_NUMBER}) (?P<unit>k?m)"
    r"(?![\w/]| \([\d., to]+ (?:ft|mi)\))"
)
_EXACT_DIGITS = 6  # A converted value with no more digits than these was typed so, and is shown whole.


@dataclass(frozen=True)
class Units:
    """`lengths` is 'm' or 'ft'. The `currency` is a label: no sum is ever converted."""

    lengths: str = METRES
    currency: str = ""

    @staticmethod
    def named(lengths: str | None, currency: str = "") -> Units:
        if (word := (lengths or METRES).strip().lower()) not in _NAMES:
            raise InputError(f"Lengths cannot be shown in '{lengths}'. Give m or ft.")
        return Units(_NAMES[word], currency)

    def unit(self, stored: str) -> str:
        """Such as 'per ft' for 'per m'."""
        return imperial(stored) if self.lengths == FEET else stored

    def scale(self, stored: str) -> float:
        """What turns an amount in that unit into the one shown."""
        return metric_size(stored) / metric_size(self.unit(stored))

    def length(self, metres: float, form: str = TENTHS) -> str:
        return f"{metres * self.scale(METRES):z{form}} {self.lengths}"

    def distance(self, metres: float) -> str:
        """In kilometres or miles, from one of them upward."""
        long = self.unit("km")
        return f"{metres / METRES_IN[long]:,.2f} {long}" if metres >= METRES_IN[long] else self.length(metres)

    def scale_bar(self, metres: float, rounded: Callable[[float], float]) -> tuple[float, str]:
        """A round length near this one, and its unit."""
        long = self.unit("km")
        if (count := rounded(metres / METRES_IN[long])) >= 1:
            return count, long
        return rounded(metres / METRES_IN[self.lengths]), self.lengths

    def money(self, value: float, form: str = ",.0f") -> str:
        return with_unit(format(value, form if form.startswith("+") else f"z{form}"), self.currency)

    def column(self, column: C) -> C:
        """With the unit that is shown, and the `scale` from its stored values to those shown."""
        unit = self._priced(column.unit) if column.priced else self.unit(column.unit)
        return column if unit == column.unit else replace(column, unit=unit, scale=self.scale(column.unit))

    def setting(self, setting: Setting) -> Setting:
        """As it is typed and read: its unit, range and default are converted. See `shown` and `stored`."""
        unit = self._priced(setting.unit) if setting.priced else self.unit(setting.unit)
        if unit == setting.unit:
            return setting
        low, high, default = (
            self.shown(one, setting.unit) for one in (setting.low, setting.high, setting.default)
        )
        named = tuple((name, self.shown(value, setting.unit)) for name, value in setting.named)
        whole = setting.whole and self.scale(setting.unit) == 1
        return replace(setting, unit=unit, low=low, high=high, default=default, named=named, whole=whole)

    def shown(self, value: Any, stored: str) -> Any:
        """A setting's value as it is read. One that was not typed in these units is rounded."""
        if (
            (scale := self.scale(stored)) == 1
            or not isinstance(value, int | float)
            or not math.isfinite(value)
        ):
            return value
        exact = float(f"{value * scale:.{_EXACT_DIGITS}g}")
        if math.isclose(exact, value * scale, rel_tol=1e-10):
            return exact
        return round(value * scale, 1) if abs(exact) >= 100 else float(f"{exact:.4g}")

    def stored(self, value: Any, stored: str) -> Any:
        """A typed value in the unit in which it is kept."""
        scale = self.scale(stored)
        return scaled(value, 1 / scale) if scale != 1 and isinstance(value, int | float) else value

    def figure(self, figure: Figure) -> Figure:
        if figure.unit not in ("m", "km") or self.lengths == METRES:
            return figure
        return replace(figure, value=figure.value * self.scale(figure.unit), unit=self.unit(figure.unit))

    def cost(self, item: CostItem) -> CostItem:
        return replace(item, quantity=item.quantity * self.scale(item.unit), unit=self.unit(item.unit))

    def prose(self, text: str) -> str:
        """'over 300 m' as 'over 300 m (984 ft)'. Nothing is taken out, as it may quote a user's id."""

        def both(found: re.Match[str]) -> str:
            ends = [float(end.replace(",", "")) for end in (found["low"], found["high"]) if end]
            converted = (end * self.scale(found["unit"]) for end in ends)
            numbers = (f"{end:,.0f}" if end >= 100 else f"{end:.3g}" for end in converted)
            return f"{found[0]} ({' to '.join(numbers)} {self.unit(found['unit'])})"

        return _LENGTH_IN_PROSE.sub(both, text) if self.lengths == FEET else text

    def plan(self, plan: Plan) -> Plan:
        """To be read, and never stored: its figures, costs and words are converted, but not its layers."""
        if self.lengths == METRES:
            return plan
        return replace(
            plan,
            figures=tuple(map(self.figure, plan.figures)),
            costs=tuple(map(self.cost, plan.costs)),
            notes=tuple(map(self.prose, plan.notes)),
            caveats=tuple(map(self.prose, plan.caveats)),
            violations=tuple(replace(one, message=self.prose(one.message)) for one in plan.violations),
        )

    def _priced(self, stored: str) -> str:
        return f"{self.currency} {self.unit(stored)}".strip()


METRIC = Units()
