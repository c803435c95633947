"""OpenStreetMap's tags in a layer of any format, as converters and Overture keep them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ....engine.arrays import Array, Bools
from ..common.log import Log
from ..common.raw import Raw
from ..common.spelling import squash
from .ids import as_text

_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"\s*(?:=>|:)\s*"((?:[^"\\]|\\.)*)"')
_PACKED = ("other_tags", "all_tags", "tags")
SHAPING = (
    "height",
    "building:levels",
    "building:levels:underground",
    "location",
    "layer",
    "parking",
    "diameter_crown",
)


def tags_in(text: str) -> dict[str, str]:
    """From an hstore or a JSON object."""
    return {key: re.sub(r"\\(.)", r"\1", value) for key, value in _TAG.findall(text)}


def with_packed_tags(raw: Raw, log: Log) -> Raw:
    """The tags that shape a feature, as columns of their own."""
    for name in raw.table.columns.intersection(_PACKED):
        cells = raw.cells(name)
        tags = [
            cell if isinstance(cell, dict) else tags_in(cell) if isinstance(cell, str) else {}
            for cell in cells
        ]
        keys = [key for key in SHAPING if key not in raw.table and any(key in own for own in tags)]
        if keys:
            columns = {
                key: pd.Series([own.get(key) for own in tags], raw.table.index, object) for key in keys
            }
            raw = replace(raw, table=raw.table.assign(**columns), tagged=True)
            log.note(f"These tags were taken from the column '{name}': {', '.join(keys)}.")
    return raw


def underground(raw: Raw) -> Bools:
    """The buildings that are tagged as wholly underground. A negative layer alone is no proof."""
    names = {squash(name): name for name in raw.table}

    def tag(key: str) -> Array:
        if key not in names:
            return np.full(len(raw), "")
        return np.char.lower(as_text(raw.cells(names[key])).astype(str))

    if not names.keys() & {
        "location",
        "underground",
        "isunderground",
        "parking",
        "buildinglevelsunderground",
    }:
        return np.zeros(len(raw), np.bool_)
    storeyless = np.isin(tag("buildinglevels"), ("", "none", "0"))
    buried = (tag("location") == "underground") | np.isin(tag("underground"), ("yes", "true"))
    buried |= np.isin(tag("isunderground"), ("true", "1"))
    buried |= (tag("buildinglevels") == "0") & ~np.isin(tag("buildinglevelsunderground"), ("", "none", "0"))
    buried |= (tag("parking") == "underground") & np.char.startswith(tag("layer"), "-") & storeyless
    return np.asarray(buried)
