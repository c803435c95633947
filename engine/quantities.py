"""A number and its unit: converting between metres and feet, and reading and writing the two together."""

import math
import re
import unicodedata

METRES_IN = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}  # The international foot and mile.

_IMPERIAL = {"m": "ft", "km": "mi"}
_SPELLINGS = {
    "m": "m metre metres meter meters",
    "km": "km kilometre kilometres kilometer kilometers",
    "ft": "ft feet foot '",
    "mi": "mi mile miles",
}
_SYMBOLS = {word: symbol for symbol, words in _SPELLINGS.items() for word in words.split()}
_LENGTH_IN_UNIT = re.compile(r"(?<![\w/])(?P<per>per )?(?P<symbol>k?m|ft|mi)(?P<square>²?)(?![\w/])")
_TYPED_UNIT = re.compile(r"(?P<number>.*[\d.])\s*(?P<per>/|per )?\s*(?P<word>[a-z']+)", re.IGNORECASE)


def imperial(unit: str) -> str:
    """'m' as 'ft', 'per km a year' as 'per mi a year', and any unit that holds no length as it is."""
    return _LENGTH_IN_UNIT.sub(
        lambda found: (found["per"] or "") + _imperial(found["symbol"]) + found["square"], unit
    )


def _imperial(symbol: str) -> str:
    return _IMPERIAL.get(symbol, symbol)


def metric_size(unit: str) -> float:
    """One of this unit, with its lengths in metres: 0.3048 for 'ft', and 1 / 0.3048 for 'per ft'."""
    return math.prod(
        METRES_IN[found["symbol"]] ** ((-1 if found["per"] else 1) * (2 if found["square"] else 1))
        for found in _LENGTH_IN_UNIT.finditer(unit)
    )


def split_unit(text: str, unit: str) -> tuple[str, float]:
    """A typed amount without its unit of length, and what to multiply it by to have it in `unit`.

    For 'm', '300 ft' gives ('300', 0.3048), and for 'per m', '20/ft' gives ('20', 3.28).
    Any other text is left whole.
    """
    typed, wanted = _TYPED_UNIT.fullmatch(text.strip()), _LENGTH_IN_UNIT.search(unit)
    symbol = _SYMBOLS.get(typed["word"].lower()) if typed else None
    if not (typed and wanted and symbol) or wanted["square"] or bool(typed["per"]) != bool(wanted["per"]):
        return text, 1.0
    return typed["number"], metric_size((wanted["per"] or "") + symbol) / metric_size(wanted[0])


def scaled(value: float, factor: float) -> float:
    """Without the rounding error that would turn 1,000 ft into 304.80000000000007 m."""
    return value if factor == 1 else float(f"{value * factor:.12g}")


def with_unit(number: str, unit: str) -> str:
    """'12 m' and '1,200 USD', but '$1,200': a currency's sign goes first."""
    if not number or not unit or unicodedata.category(unit[-1]) != "Sc":
        return f"{number} {unit}".strip() if number else ""
    digits = number.lstrip("+-")
    return number.removesuffix(digits) + unit + digits
