"""The units in which the whole window shows lengths and money. Like the theme, there is one at a time."""

from dataclasses import replace

from ..engine.units import METRIC, Units

_current = METRIC


def current() -> Units:
    return _current


def choose_lengths(lengths: str) -> None:
    global _current
    _current = replace(_current, lengths=lengths)


def choose_currency(currency: str) -> None:
    global _current
    if currency != _current.currency:  # What was made for these units is kept while they are the same object.
        _current = replace(_current, currency=currency)
