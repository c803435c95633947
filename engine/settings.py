"""Settings are declared once, as fields of frozen dataclasses; forms, flags and docs are made from them.

A model's settings class holds small groups, but users see one flat set of names::

    @dataclass(frozen=True)
    class Topology:
        max_hops: float = setting(2, "Wireless hops to a root", low=0, whole=True, unlimited=True)

    @dataclass(frozen=True)
    class Settings:
        topology: Topology = group(Topology, "Topology")
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, TypeVar

from .errors import SettingError, suggest
from .flags import FLAG_WORDS, flag_text
from .quantities import scaled, split_unit

S = TypeVar("S")

UNLIMITED = math.inf
CURRENCY = "currency"
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")  # A sum of money may be written 100,000.
_LONGEST_TEXT = 12
_LARGE_LIMITS = {1e6: "a million", 1e9: "a billion", 1e12: "a trillion"}


@dataclass(frozen=True)
class Setting:
    """One setting. `unlimited` admits infinity, and a default of None makes the setting optional.

    `named` lists names that may be given in place of a number. A `priced` one is a sum of money.
    One that is `only_reported` changes what is said of a plan, but no rule, objective or bound.
    A length may be given with any unit of length, as in '300 ft'.
    """

    default: Any
    help: str
    label: str = ""
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    whole: bool = False
    unlimited: bool = False
    choices: tuple[str, ...] = ()
    name: str = ""
    group: str = ""
    advanced: bool = False
    named: tuple[tuple[str, float], ...] = ()
    priced: bool = False
    only_reported: bool = False

    @property
    def kind(self) -> Literal["choice", "text", "flag", "numbers", "number"]:
        if isinstance(self.default, str):
            return "choice" if self.choices else "text"
        if isinstance(self.default, bool):
            return "flag"
        return "numbers" if isinstance(self.default, tuple) else "number"

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def allowed(self) -> str:
        """The accepted values, in words."""
        if self.kind in ("choice", "flag"):
            return "one of " + ", ".join(self.choices) if self.choices else "yes or no"
        if self.kind == "text":
            return f"a label of at most {_LONGEST_TEXT} characters"
        text = "a whole number" if self.whole else "a number"
        if self.kind == "numbers":
            text = "numbers separated by commas, each"
        if self.high < math.inf:
            text += f" from {_limit_text(self.low)} to {_limit_text(self.high)}"
        elif self.low > -math.inf:
            text += f" of at least {_limit_text(self.low)}"
        if self.named:
            text += ", or one of " + ", ".join(name.partition(",")[0] for name, _ in self.named)
        return text + ", or unlimited" * self.unlimited + ", or none" * (self.default is None)

    def parse(self, value: object) -> Any:
        """Check a value given as text or as a Python object, and return it in its own type."""
        try:
            return self._convert(value)
        except (ValueError, OverflowError, KeyError):
            raise SettingError(f"The setting {self.name} cannot be '{value}'. Give {self.allowed}.") from None

    def plain(self, value: Any) -> Any:
        """A value as JSON can hold it and `parse` reads it back."""
        return list(value) if isinstance(value, tuple) else "unlimited" if value == UNLIMITED else value

    def text(self, value: Any) -> str:
        """A value as a user would type it."""
        if isinstance(value, tuple):
            return ",".join(self.text(item) for item in value)
        if isinstance(value, bool):
            return flag_text(value)
        if self.kind == "text":
            return str(value)
        value = self.plain(value)
        return f"{value:.12g}" if isinstance(value, float) else str(value).lower()

    def _convert(self, value: object) -> Any:
        word = str(value).strip().lower()
        if self.default is None and word in ("", "none"):
            return None
        if self.kind == "choice":
            return self.choices[self.choices.index(word)]
        if self.kind == "text":
            if len(text := str(value).strip()) > _LONGEST_TEXT or not text.isprintable():
                raise ValueError(text)
            return text
        if self.kind == "flag":
            return FLAG_WORDS[word]
        if self.kind == "numbers":
            return tuple(self._number(item) for item in word.strip("[](), ").split(","))
        return self._number(word) if not self.named else self._number_or_name(word)

    def _number_or_name(self, word: str) -> float:
        """A name may stop at its comma."""
        found = [
            value for name, value in self.named if word in (name.lower(), name.lower().partition(",")[0])
        ]
        return found[0] if found else self._number(word)

    def _number(self, word: str) -> float:
        if self.unlimited and word in ("unlimited", "inf"):
            return UNLIMITED
        word, factor = split_unit(word, self.unit)
        if self.priced and _THOUSANDS.fullmatch(word):
            word = word.replace(",", "")
        number = scaled(float(word), factor)
        if not (math.isfinite(number) and self.low <= number <= self.high) or (self.whole and number % 1):
            raise ValueError(word)
        return int(number) if self.whole else number


def _limit_text(limit: float) -> str:
    """With no exponent, and no commas, which only a sum of money may be typed with."""
    return _LARGE_LIMITS.get(limit) or f"{limit:f}".rstrip("0").rstrip(".")


def setting(default: Any, help: str, **details: Any) -> Any:
    """Declare a field. `details` are the other attributes of `Setting`, such as unit, low and high."""
    declared = Setting(default, help, **details)
    return field(default=declared.parse(default), metadata={"setting": declared})


def currency_setting() -> Any:
    """Declare the field `currency`, which every model with prices has."""
    return setting(
        "", "A label for sums of money, such as USD or £; nothing is converted", only_reported=True
    )


def group(members: type, title: str, *, advanced: bool = False) -> Any:
    """Declare a group of settings. A form starts with `advanced` groups folded."""
    return field(default_factory=members, metadata={"group": (members, title, advanced)})


def describe(declared: type, title: str = "General", advanced: bool = False) -> dict[str, Setting]:
    """Every setting of a class by name, in order of declaration."""
    found: dict[str, Setting] = {}
    for item in fields(declared):
        if "group" in item.metadata:
            found |= describe(*item.metadata["group"])
        else:
            one: Setting = item.metadata["setting"]
            label = one.label or item.name.removesuffix(f"_{one.unit.lower()}").replace("_", " ").capitalize()
            found[item.name] = replace(
                one, name=item.name, label=label, group=title, advanced=advanced, default=item.default
            )
    return found


def build(declared: type[S], values: Mapping[str, object]) -> S:
    """Settings from flat names, with defaults for the rest. A class may check itself in `__post_init__`."""
    known = describe(declared)
    for name in values:
        if name not in known:
            raise SettingError(f"There is no setting '{name}'. {suggest(name, known)}")
    parsed = {name: known[name].parse(value) for name, value in values.items()}

    def assemble(members: Any) -> Any:
        return members(
            **{
                item.name: assemble(item.metadata["group"][0])
                if "group" in item.metadata
                else parsed[item.name]
                for item in fields(members)
                if "group" in item.metadata or item.name in parsed
            }
        )

    built: S = assemble(declared)
    return built


def flatten(settings: Any) -> dict[str, Any]:
    """The inverse of `build`, in values that JSON can hold."""
    flat: dict[str, Any] = {}
    for item in fields(settings):
        value = getattr(settings, item.name)
        flat |= (
            flatten(value) if "group" in item.metadata else {item.name: item.metadata["setting"].plain(value)}
        )
    return flat
