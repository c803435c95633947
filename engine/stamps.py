"""Digests of what the engine reads from a layer, which tell whether a plan's inputs have changed."""

import hashlib
import json
from collections.abc import Collection, Iterator

import numpy as np
import shapely

from .roles import ROLES
from .study import Study


def digest(value: object) -> str:
    """Of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def input_stamps(study: Study, roles: Collection[str] = ROLES) -> dict[str, str]:
    """A stamp for each of these layers that the study has. A stored copy has that of its original."""
    stamps = {role: layer_stamp(study, role) for role in ROLES if role in roles and study.has(role)}
    return {role: study.copy_of.get(stamp, stamp) for role, stamp in stamps.items()}


def layer_stamp(study: Study, role: str) -> str:
    """The same after saving and opening, and whatever the user's own further columns hold."""
    stamp = hashlib.sha256()
    for part in _parts(study, role):
        stamp.update(part)
    return stamp.hexdigest()


def _parts(study: Study, role: str) -> Iterator[bytes]:
    if grid := study.raster(role):
        yield _numbers([grid.west, grid.north, grid.cell_m, *grid.values.shape])
        yield np.ascontiguousarray(grid.values).tobytes()
        if grid.source:
            yield _numbers(grid.source.to_cells)
            yield np.ascontiguousarray(grid.source.values).tobytes()
        return
    layer = study.layers[role]
    if "geometry" in layer:
        yield _numbers(shapely.get_coordinates(study.shapes(role)))
    for column in ROLES[role].columns:
        if column.name in layer:
            yield column.name.encode()
            if column.kind in ("text", "status"):
                yield "\n".join(map(str, layer[column.name].tolist())).encode()
            else:
                yield _numbers(study.numbers(role, column.name, -np.inf))


def _numbers(values: object) -> bytes:
    return np.ascontiguousarray(values, "<f8").tobytes()
