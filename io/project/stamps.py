"""Digests of what the engine reads from a layer, which tell whether a plan's inputs have changed."""

import hashlib
from collections.abc import Iterator

import numpy as np
import shapely

from ...engine.roles import ROLES
from ...engine.study import Study


def layer_stamp(study: Study, role: str) -> str:
    """The same after saving and opening, and whatever the user's own further columns hold."""
    digest = hashlib.sha256()
    for part in _parts(study, role):
        digest.update(part)
    return digest.hexdigest()


def _parts(study: Study, role: str) -> Iterator[bytes]:
    if role == "terrain" and study.terrain:
        grid = study.terrain
        yield _numbers([grid.west, grid.north, grid.cell_m, *grid.values.shape])
        yield np.ascontiguousarray(grid.values).tobytes()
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
