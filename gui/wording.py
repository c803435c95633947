"""Numbers and states in the words that the window shows."""

import html
import re
import unicodedata
from collections.abc import Iterable, Mapping

from ..engine.columns import Column
from ..engine.plan import Figure
from ..engine.roles import ROLES
from ..engine.settings import Setting
from ..io.importing.columns.numbers import quantity
from . import units

_SPELLINGS = (("iz", "is"), ("fiber", "fibre"), ("meter", "metre"), ("center", "centre"), ("color", "colour"))


def number_text(value: float) -> str:
    return Figure("", "", value).text


def plain_number(text: str, unit: str = "", *, share: bool = False) -> str:
    """A number as people type it, such as '$100,000', '2,5', '300 m' or '95%', as Python reads it.

    Anything else is left as it is. Text that reads both ways has the window's decimal mark, the point.
    """
    typed = quantity(text)
    if typed and share and typed.unit == "%":
        return f"{typed.value('.') / 100:.15g}"
    return f"{typed.value('.'):.15g}" if typed and typed.unit.lower() in ("", unit.lower()) else text


def typed_text(value: float, column: Column) -> str:
    """A cell as it is edited. `column` is in the units shown."""
    return f"{value:.12g}" if column.scale == 1 else f"{value * column.scale:.6g}"


def distance_text(metres: float) -> str:
    return units.current().distance(metres)


def position_text(longitude: float, latitude: float, digits: int) -> str:
    north, east = "S" if latitude < 0 else "N", "W" if longitude < 0 else "E"
    return f"{abs(latitude):.{digits}f}° {north}, {abs(longitude):.{digits}f}° {east}"


def role_noun(role: str) -> str:
    """What one feature of a role is called."""
    return ROLES[role].noun if role in ROLES else ""


def need_text(need: Iterable[str]) -> str:
    return " or ".join(ROLES[role].full_title for role in need)


def in_form_terms(text: str, settings: Mapping[str, Setting]) -> tuple[str, list[str]]:
    """A message with settings called by their labels and lengths in the units shown, and those settings."""
    named = [word for word in re.findall(r"\b[a-z]+(?:_[a-z0-9]+)+\b", text) if word in settings]
    for name in named:
        text = re.sub(rf"\b{name}\b", f"\u201c{settings[name].label}\u201d", text)
    return units.current().prose(text), named


def folded(text: str) -> str:
    """Without case, accents or the differences between British and American spelling."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    for american, british in _SPELLINGS:
        bare = bare.replace(american, british)
    return bare


def search_words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))


def tip(*lines: str) -> str:
    """A tooltip that wraps, and shows users' text as text."""
    return "<p>" + "<br>".join(html.escape(line) for line in lines if line) + "</p>" if any(lines) else ""
