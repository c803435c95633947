"""An OpenStreetMap extract as six layers: poles, street cabinets, masts, streets, buildings and trees."""

import re
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np

from ....engine.errors import InputError, is_warning
from ....engine.roles import Shape
from ....engine.study import WGS84
from ..columns.tags import SHAPING, tags_in
from ..common.log import Log
from ..common.raw import Entry, Raw, from_records
from ..common.source import Source
from .gdal import opened, read_rows
from .overpass import in_order

CREDIT = "© OpenStreetMap contributors (ODbL)"

Tags = dict[str, str]

_KEPT = ("name", "ref", "operator", "height", "building:levels", "highway", "power", "man_made", "building")
_ALSO_KEPT = {"lines": ("bridge",), "multipolygons": (*SHAPING, "underground")}
_KEPT_OF_TREES = ("natural", "landuse", "diameter_crown", "species", "leaf_cycle")
_TREES = {"points": ("tree",), "lines": ("tree_row",), "multipolygons": ("wood", "forest")}
_ROADS = re.compile(
    r"(motorway|trunk|primary|secondary|tertiary)(_link)?|unclassified|residential|living_street|service"
    r"|pedestrian|road|busway"
)
_FILTERS = {
    "points": "highway = 'street_lamp' OR man_made IS NOT NULL OR other_tags LIKE '%\"power\"=>\"pole\"%' "
    'OR other_tags LIKE \'%"natural"=>"tree"%\'',
    "lines": "highway IS NOT NULL OR other_tags LIKE '%\"tree_row\"%'",
    "multipolygons": "building IS NOT NULL OR natural = 'wood' OR landuse = 'forest'",
}


class AbsentLayerError(InputError):
    """An extract need not have all six."""


def _is_pole(tags: Tags) -> bool:
    return (
        tags.get("highway") == "street_lamp"
        or tags.get("power") == "pole"
        or tags.get("man_made") == "utility_pole"
    )


def _is_mast(tags: Tags) -> bool:
    kind, use = tags.get("man_made"), tags.get("tower:type")
    telecom = use == "communication" or tags.get("communication:mobile_phone") == "yes"
    return (
        kind == "communications_tower"
        or (kind in ("mast", "tower", "antenna") and telecom)
        or (kind, use) == ("mast", None)
    )


_LAYERS: dict[str, tuple[str, Shape, Callable[[Tags], bool], str]] = {
    "poles": ("points", "point", _is_pole, "street lamps and utility poles"),
    "faps": ("points", "point", lambda tags: tags.get("man_made") == "street_cabinet", "street cabinets"),
    "macros": ("points", "point", _is_mast, "communication masts and towers"),
    "streets": (
        "lines",
        "line",
        lambda tags: bool(_ROADS.fullmatch(tags.get("highway", ""))),
        "roads, without paths or steps",
    ),
    "buildings": ("multipolygons", "polygon", lambda tags: tags.get("building", "no") != "no", "buildings"),
}


def entries(path: Path, _source: Source, log: Log) -> list[Entry]:
    sorting = log.scratch()
    ordered = cache(lambda: in_order(path, sorting))

    @cache
    def elements(kind: str) -> tuple[Raw, list[Tags]]:
        with tempfile.TemporaryDirectory(prefix="polesight-") as folder:
            file, options = path, {}
            if copy := ordered():  # GDAL's own index takes no negative ids, which JOSM gives to new nodes.
                file, options = Path(folder) / "sorted.osm", {"USE_CUSTOM_INDEXING": "NO"}
                file.write_bytes(copy)
            with opened(file, scratch := log.scratch()) as name:
                raw, _ = read_rows(name, scratch, layer=kind, where=_FILTERS[kind], **options)
        return raw, [_tags(record) for record in raw.table.to_dict("records")]

    def read(role: str, source: Source, log: Log) -> Raw:
        ordered()
        log.absorb(sorting)
        return _read_trees(elements, log) if role == "trees" else _read(elements, role, source, log)

    layers = [Entry(role, partial(read, role), shape) for role, (_, shape, _, _) in _LAYERS.items()]
    return [*layers, Entry("trees", partial(read, "trees"), "point")]


def _tags(record: dict[str, object]) -> Tags:
    tags = {key: value for key, value in record.items() if isinstance(value, str)}
    return tags | tags_in(tags.get("other_tags", ""))


def _read(elements: Callable[[str], tuple[Raw, list[Tags]]], role: str, _source: Source, log: Log) -> Raw:
    kind, _, wanted, described = _LAYERS[role]
    raw, tagged = elements(kind)
    chosen = [row for row, tags in enumerate(tagged) if wanted(tags)]
    if not chosen or raw.shapes is None:
        lost = [note for note in log.notes if is_warning(note) and kind != "points"]
        text = " ".join((f"{log.name} has no {described}. Give that layer from another file.", *lost))
        raise (InputError if lost else AbsentLayerError)(text)
    log.note(f"Took the extract's {len(chosen):,} {described}.")
    shapes = raw.shapes[np.array(chosen)]
    found = Raw(
        from_records([_record(tagged[row], kind) for row in chosen], log), shapes, WGS84, "utf-8", CREDIT
    )
    if role == "faps":
        uses = [tagged[row].get("street_cabinet") or tagged[row].get("utility") for row in chosen]
        found.table["use"] = uses
        other = np.array([use not in (None, "telecom", "cable_tv", "television") for use in uses])
        log.rows(found.rows[other], "kept", "the column 'use' says that the cabinet is not for telecoms")
    if role == "streets":
        buried = np.array([tagged[row].get("tunnel") == "yes" for row in chosen])
        found = found.without(buried, "in a tunnel", log)
    return found


def _read_trees(elements: Callable[[str], tuple[Raw, list[Tags]]], log: Log) -> Raw:
    records, shapes = [], []
    for kind, values in _TREES.items():
        raw, tagged = elements(kind)
        for tags, shape in zip(tagged, () if raw.shapes is None else raw.shapes, strict=False):
            if tags.get("natural") in values or tags.get("landuse") in values:
                records.append(
                    _record(tags, kind) | {key: tags[key] for key in _KEPT_OF_TREES if key in tags}
                )
                shapes.append(shape)
    if not records:
        raise AbsentLayerError(f"{log.name} has no trees or woods. Give that layer from another file.")
    log.note(
        f"Took the extract's {len(records):,} trees, rows of trees and woods. Few places have all mapped."
    )
    return Raw(from_records(records, log), np.array(shapes, object), WGS84, "utf-8", CREDIT)


def _record(tags: Tags, kind: str) -> dict[str, object]:
    element = {"points": "node", "lines": "way", "multipolygons": "relation"}[kind]
    name = f"way/{tags['osm_way_id']}" if "osm_way_id" in tags else f"{element}/{tags['osm_id']}"
    keys = (key for key in (*_KEPT, *_ALSO_KEPT.get(kind, ())) if key in tags)
    return {"id": name} | {key.replace("height", "height_m"): tags[key] for key in keys}
