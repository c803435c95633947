"""Pickling between a parent and its children that never holds the interpreter lock for long."""

import io
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from geopandas.array import GeometryArray

from ..study import Study

BETWEEN_BATCHES: list[Callable[[], None]] = []  # The window waits here, to let its own thread go first.

_BATCH = 1000
_TEXT_BATCH = 10_000
_held: list[Study] = []  # In a child: the last study that the parent sent.


class Packer:
    """With `remember`, a study that is sent twice running travels once. Use one for each child process."""

    def __init__(self, *, remember: bool = False) -> None:
        self._remember = remember
        self._sent: Study | None = None

    def pack(self, message: object) -> bytes:
        buffer = io.BytesIO()
        pickler = _Pickler(buffer, pickle.HIGHEST_PROTOCOL)
        pickler.remember, pickler.sent = self._remember, self._sent
        pickler.dump(message)
        self._sent = pickler.sent
        return buffer.getvalue()


def unpack(packed: bytes) -> Any:
    return pickle.loads(packed)


class _Pickler(pickle.Pickler):
    remember = False
    sent: Study | None = None

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, GeometryArray):
            shapes = np.asarray(value, dtype=object)
            parts = np.array_split(shapes, len(shapes) // _BATCH + 1)
            return _geometry, (_each(lambda part: pickle.dumps(shapely.to_wkb(part)), parts), value.crs)
        if type(value) is np.ndarray and value.dtype == object and value.size > _TEXT_BATCH:
            # One pickler would keep a table of every string, and hold the lock each time it grew that.
            parts = np.array_split(value.ravel(), value.size // _TEXT_BATCH)
            return _objects, (_each(pickle.dumps, parts), value.shape)
        if isinstance(value, Study) and self.remember:
            if value is self.sent:
                return _recall, ()
            self.sent = value
            return _hold, (vars(value),)
        return NotImplemented


def _geometry(batches: list[bytes], crs: object) -> Any:
    shapes = _each(lambda batch: shapely.from_wkb(pickle.loads(batch)), batches)
    return GeometryArray(np.concatenate(shapes), crs=crs)


def _objects(batches: list[bytes], shape: tuple[int, ...]) -> Any:
    return np.concatenate(_each(pickle.loads, batches)).reshape(shape)


def _each(convert: Callable[[Any], Any], batches: list[Any]) -> list[Any]:
    converted = []
    for batch in batches:
        for pause in BETWEEN_BATCHES:
            pause()
        converted.append(convert(batch))
    return converted


def _hold(parts: dict[str, Any]) -> Study:
    _held[:] = [Study(**parts)]
    return _held[0]


def _recall() -> Study:
    return _held[0]
