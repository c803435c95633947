"""The ground that a map frame shows, at a round scale."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....engine.arrays import Floats
from .page import Page

Bounds = tuple[float, float, float, float]

_PANEL_MM = 78
_ROUND = (1, 1.25, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 7.5, 8, 9, 10)
_LARGEST_SCALE = 1000


class Frame(NamedTuple):
    """A rectangle on the page, in millimetres."""

    left: float
    bottom: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def top(self) -> float:
        return self.bottom + self.height

    def holds(self, box: Bounds) -> bool:
        return self.left <= box[0] and box[2] <= self.right and self.bottom <= box[1] and box[3] <= self.top


def layout(page: Page) -> tuple[Frame, Frame]:
    """The map's frame, and the panel to its right."""
    margin, panel, height = page.margin, _PANEL_MM * page.zoom, page.height - 2 * page.margin
    width = page.width - 2.7 * margin - panel
    return Frame(margin, margin, width, height), Frame(page.width - margin - panel, margin, panel, height)


def round_up(value: float, steps: tuple[float, ...] = _ROUND) -> float:
    """The least of `steps` times a power of ten that is not below `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in steps if step * power >= value * (1 - 1e-9))


@dataclass(frozen=True)
class View:
    frame: Frame
    x: float
    y: float
    scale: float

    @classmethod
    def fitting(cls, frame: Frame, bounds: Bounds) -> "View":
        west, south, east, north = bounds
        needed = 1040 * max((east - west) / frame.width, (north - south) / frame.height)
        return cls(frame, (west + east) / 2, (south + north) / 2, round_up(max(needed, _LARGEST_SCALE)))

    @property
    def metres_per_mm(self) -> float:
        return self.scale / 1000

    @property
    def bounds(self) -> Bounds:
        across, up = (side * self.metres_per_mm / 2 for side in (self.frame.width, self.frame.height))
        return self.x - across, self.y - up, self.x + across, self.y + up

    def on_page(self, ground: Floats) -> Floats:
        return np.asarray((ground - self.bounds[:2]) / self.metres_per_mm + self.frame[:2])
