"""Graphs are kept until their inputs change: a few recent results, found by a digest of those inputs."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable
from functools import wraps
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from ..arrays import Array
from ..study import Raster

T = TypeVar("T")


def per_raster(make: Callable[[Raster], T]) -> Callable[[Raster], T]:
    """Keep what is made from a raster for as long as that lives. It must not refer to the raster."""
    made: WeakKeyDictionary[Raster, T] = WeakKeyDictionary()

    @wraps(make)
    def kept(raster: Raster) -> T:
        if raster not in made:
            made[raster] = make(raster)
        return made[raster]

    return kept


@per_raster
def _of_raster(raster: Raster) -> bytes:
    if raster.source:
        return digest(raster.source.values, raster.source.to_cells)
    return digest(raster.values, raster.west, raster.north, raster.cell_m)


def digest(*inputs: object) -> bytes:
    """A fingerprint of arrays (of numbers, text or geometry), rasters, and values with a faithful repr."""
    total = hashlib.sha256()
    for item in inputs:
        if isinstance(item, Raster):
            total.update(_of_raster(item))
        elif isinstance(item, np.ndarray):
            total.update(f"{item.dtype}{item.shape}".encode())
            total.update(_content(item))
        else:
            total.update(f"{item!r};".encode())
    return total.digest()


def _content(values: Array) -> bytes | memoryview:
    if values.size == 0:
        return b""
    if values.dtype != object:
        return np.ascontiguousarray(values).data
    if isinstance(values.flat[0], shapely.Geometry):
        if (shapely.get_type_id(values) == shapely.GeometryType.POLYGON).all():  # Quicker, as rings close.
            return b"".join(
                part(values).tobytes() for part in (shapely.get_num_coordinates, shapely.get_coordinates)
            )
        return b"".join(shapely.to_wkb(values))
    return repr(values.tolist()).encode()


class Recent(Generic[T]):
    """The last `size` results. They are shared between callers, who must not change them."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._kept: OrderedDict[bytes, T] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: bytes, make: Callable[[], T]) -> T:
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key]
        made = make()
        with self._lock:
            self._kept[key] = made
            while len(self._kept) > self._size:
                self._kept.popitem(last=False)
        return made
