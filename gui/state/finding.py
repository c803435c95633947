"""What the toolbar's box finds: coordinates, ids, addresses and streets, the likeliest first."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from ...engine.arrays import Ints
from ...engine.errors import InputError, counted
from ...engine.roles import ROLES
from ...engine.study import WGS84
from ...io.importing.columns.numbers import angle
from ..wording import position_text, search_words
from .addresses import at_address, house_number, streets_called, with_number
from .layer import MapLayer
from .selection import Selection

_NEAR_M = 100_000  # A position further than this from the layers is taken for a slip.
_MOST_STREETS = 20
_LONGEST_POSITION = 80


@dataclass(frozen=True)
class Found:
    """Features, or else a place `at` in the plane. `text` says what was found."""

    text: str
    selection: Selection = field(default_factory=Selection)
    at: tuple[float, float] | None = None


def find(layers: Sequence[MapLayer], plane: CRS, text: str, first_role: str | None = None) -> list[Found]:
    """Raises `InputError` if the text is a position that lies nowhere near the layers."""
    by_role = {layer.role: layer for layer in layers if layer.group == "input" and "id" in layer.table}
    named = [by_role[role] for role in dict.fromkeys((first_role, *ROLES)) if role in by_role]
    same = [(layer, np.flatnonzero(layer.ids == text)) for layer in named]
    if not any(len(rows) for _, rows in same):
        if place := find_position(text, plane, _reach_m(named)):
            return [place]
        same = [(layer, np.flatnonzero(layer.ids.str.lower() == text.lower())) for layer in named]
    found = [Found(f"{_noun(layer)} {text}", layer.selection(rows)) for layer, rows in same if len(rows)]
    found += _places(named, by_role.get("streets"), text)
    if not found and "," in text:  # The town and the postcode are seldom in the data.
        found += _places(named, by_role.get("streets"), text.partition(",")[0])
    for layer in () if found else named:
        if len(rows := np.flatnonzero(layer.ids.str.contains(text, case=False, regex=False))):
            found.append(_features(layer, rows, f"with '{text}' in the id"))
    return found


def _places(layers: Sequence[MapLayer], streets: MapLayer | None, text: str) -> Iterator[Found]:
    """A street by its name; features at the address; a house number's stretch of street; or its street."""
    if streets:
        for name, rows in streets_called(streets, text)[:_MOST_STREETS]:
            yield Found(name, streets.selection(rows))
    matched = [
        (layer, at_address(layer, text)) for layer in layers if layer is not streets and layer.drawable
    ]
    for layer, rows in sorted(matched, key=lambda pair: len(pair[1])):
        if len(rows):
            yield _features(layer, rows, f"with the address or name '{text}'")
    if streets and (numbered := house_number(text)) and search_words(numbered[1]):
        called = streets_called(streets, numbered[1])[:_MOST_STREETS]
        stretches = [(name, with_number(streets, rows, numbered[0])) for name, rows in called]
        for name, rows in stretches:
            if len(rows):
                yield Found(f"the stretch of {name} that has number {numbered[0]}", streets.selection(rows))
        for name, rows in called:
            lacking = not any(len(own) for _, own in (*stretches, *matched))
            yield Found(
                name + f", but no number {numbered[0]} in your layers" * lacking, streets.selection(rows)
            )


def _noun(layer: MapLayer) -> str:
    return ROLES[layer.role or ""].noun.lower()


def _features(layer: MapLayer, rows: Ints, how: str) -> Found:
    return Found(f"{counted(len(rows), 'feature')} of {layer.title} {how}", layer.selection(rows))


def _reach_m(layers: Sequence[MapLayer]) -> float:
    """How far the layers lie from the plane's origin."""
    return max((float(np.nanmax(np.abs(layer.bounds), initial=0)) for layer in layers), default=0.0)


def find_position(text: str, plane: CRS, reach_m: float = 0.0) -> Found | None:
    """Latitude and longitude in either order, or x and y with an EPSG code. The nearer reading wins."""
    code = re.search(r"\(?EPSG:? ?(\d+)\)?", text, re.IGNORECASE)
    pair = (text.replace(code[0], "") if code else text).strip("()[] ,;")
    try:
        crs = CRS.from_epsg(code[1]) if code else WGS84
        to_plane = Transformer.from_crs(crs, plane, always_xy=True)
    except ProjError:
        raise InputError(f"There is no coordinate system {code[0] if code else ''}.") from None
    readings = list(position_readings(pair)) if len(pair) <= _LONGEST_POSITION else []
    places = [(to_plane.transform(x, y), x, y) for x, y in readings]
    if not places:
        return None
    at, x, y = min(places, key=lambda place: math.hypot(*place[0]))
    if math.hypot(*at) <= reach_m + _NEAR_M:
        return Found(
            position_text(x, y, 6) if crs.is_geographic else f"{x:.12g}, {y:.12g} in {crs.name}", at=at
        )
    if not code and not re.search(r"[.°]|\d{5}.+\d{5}", pair):  # Such as '12 14', which may be part of an id.
        return None
    here = position_text(*Transformer.from_crs(plane, WGS84, always_xy=True).transform(0, 0), 4)
    raise InputError(
        f"That position is nowhere near your layers, which lie around {here}. Give latitude and longitude, "
        "or x and y followed by their EPSG code."
    )


def position_readings(text: str) -> Iterator[tuple[float, float]]:
    """Each x and y that the text could stand for."""
    for gap in re.finditer(r"\s*[,;/]\s*|\s+|(?<=[NSEW])(?=\d)", text):
        (first, side), (second, other) = angle(text[: gap.start()]), angle(text[gap.end() :])
        if math.isfinite(first + second):
            if side not in ("E", "W") and other not in ("N", "S"):
                yield second, first
            if side not in ("N", "S") and other not in ("E", "W"):
                yield first, second
