"""The part of the study's plane that is on screen."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from ...engine.arrays import Floats

_CLOSEST_M, _FURTHEST_M = 0.02, 2000.0
_SMALLEST_EXTENT_M = 350.0

Point = tuple[float, float]


@dataclass(frozen=True)
class View:
    """`x` and `y` are the centre, `pixel_m` the metres to a logical pixel, and `ratio` the density."""

    x: float = 0.0
    y: float = 0.0
    pixel_m: float = 10.0
    width: int = 1
    height: int = 1
    ratio: float = 1.0

    def extent(self, margin_px: float = 0) -> tuple[float, float, float, float]:
        across, up = (self.width / 2 + margin_px) * self.pixel_m, (self.height / 2 + margin_px) * self.pixel_m
        return self.x - across, self.y - up, self.x + across, self.y + up

    def to_screen(self, xy: Floats) -> Floats:
        screen = np.empty(np.shape(xy))  # By column, as broadcasting over pairs is several times slower.
        screen[..., 0] = (xy[..., 0] - self.x) / self.pixel_m + self.width / 2
        screen[..., 1] = (self.y - xy[..., 1]) / self.pixel_m + self.height / 2
        return screen

    def point(self, at: Point) -> QPointF:
        return QPointF(*self.to_screen(np.array(at)).tolist())

    def rectangle(self, west: float, south: float, east: float, north: float) -> QRectF:
        return QRectF(self.point((west, north)), self.point((east, south)))

    def to_plane(self, point: QPointF) -> Point:
        return (
            self.x + (point.x() - self.width / 2) * self.pixel_m,
            self.y - (point.y() - self.height / 2) * self.pixel_m,
        )

    def dragged(self, by: QPointF) -> "View":
        return replace(self, x=self.x - by.x() * self.pixel_m, y=self.y + by.y() * self.pixel_m)

    def zoomed(self, factor: float, about: QPointF | None = None) -> "View":
        """Closer by `factor`, with the ground under `about` staying where it is."""
        x, y = (self.x, self.y) if about is None else self.to_plane(about)
        pixel_m = min(max(self.pixel_m / factor, _CLOSEST_M), _FURTHEST_M)
        kept = pixel_m / self.pixel_m
        return replace(self, x=x + (self.x - x) * kept, y=y + (self.y - y) * kept, pixel_m=pixel_m)

    def fitted(self, boxes: Floats) -> "View":
        """Centred on rows of west, south, east and north, with a margin round them."""
        boxes = boxes[np.isfinite(boxes).all(axis=1)]
        if not len(boxes):
            return self
        low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
        needed = np.maximum(high - low, _SMALLEST_EXTENT_M) / (self.width, self.height)
        x, y = ((low + high) / 2).tolist()
        return replace(self, x=x, y=y, pixel_m=min(float(needed.max()) * 1.08, _FURTHEST_M))

    @property
    def symbol_scale(self) -> float:
        """Pixels to a point of a symbol: smaller when a whole city is in view."""
        return float(np.clip(1.5 * self.pixel_m**-0.25, 0.7, 1.7))
