"""What a map explains and names, the same on screen and on paper: its legend's keys, and its streets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
import shapely

from ..engine.style import CATEGORY_COLOURS, GREY, LayerStyle, Shade, Symbol
from .symbols import RASTER_OPACITY, Family, heaviest, numbers, polygon_look
from .text import shown

STREET_NAME_SCALE = 7_500  # Streets are named at this scale and larger.
_STREET_COLUMNS = ("name", "street", "streetname", "stname", "fullname")


@dataclass(frozen=True)
class Key:
    """A line of a legend. Its swatch is the `shade` if it has one, and else its symbol as that `swatch`."""

    text: str
    symbol: Symbol
    swatch: Family | Literal["widths"] = "point"
    shade: Shade | None = None
    opacity: float = 1.0


def layer_keys(style: LayerStyle, layer: pd.DataFrame, drawn: Sequence[tuple[Symbol, Family]]) -> list[Key]:
    """`drawn` lists the symbols in use, with the kind of shape that each is drawn as."""
    distinct = {(one.label, style.shade and family): Key(one.label, one, family) for one, family in drawn}
    keys = list(distinct.values())
    if not keys:
        return []
    symbol, family = drawn[-1]
    if (shade := style.shade) and shade.column in layer:
        keys = [
            replace(key, symbol=replace(key.symbol, colour=shade.colours[-1]))
            for key in keys
            if key.swatch != "polygon"
        ]
        opacity = polygon_look(symbol)[0] if family == "polygon" else 1.0
        keys.append(Key(shade.label, symbol, family, shade, opacity))
        if np.isnan(numbers(layer, shade.column)).any():
            keys.append(Key("Does not apply", replace(symbol, colour=GREY), family))
    if (column := style.width_by) and (most := heaviest(style, layer)):
        keys.append(Key(f"{column.label}: 0 to {shown(most, column)} {column.unit}", symbol, "widths"))
    return keys


def raster_key(style: LayerStyle) -> Key:
    text = style.shade.label if style.shade else f"{style.title}, a colour each"
    return Key(text, Symbol("", CATEGORY_COLOURS[0], "area"), "polygon", style.shade, RASTER_OPACITY)


def street_names(streets: pd.DataFrame) -> pd.Series:
    """Blank where the layer gives none."""
    columns = {str(name).lower().replace("_", ""): name for name in streets}
    column = next((columns[name] for name in _STREET_COLUMNS if name in columns), None)
    return pd.Series("", streets.index) if column is None else streets[column].fillna("").astype(str)


def named_streets(streets: pd.DataFrame, bounds: Sequence[float]) -> Iterator[tuple[str, shapely.LineString]]:
    """The longest stretch within the bounds of each named street, longest first."""
    found, names = [], street_names(streets)
    for name, shapes in streets["geometry"][names != ""].groupby(names):
        pieces = shapely.get_parts(shapely.clip_by_rect(shapes.to_numpy(), *bounds))
        stretches = shapely.get_parts(shapely.line_merge(shapely.GeometryCollection(list(pieces))))
        if name.strip() and len(stretches):
            found.append((" ".join(name.split()), stretches[shapely.length(stretches).argmax()]))
    yield from sorted(found, key=lambda pair: -pair[1].length)
