"""What makes a picture a map: the border with its graticule, the scale bar and the north arrow."""

import math
from functools import partial

import numpy as np
from matplotlib.patches import Polygon, Rectangle
from pyproj import CRS, Transformer

from ....engine.arrays import Floats
from ....engine.quantities import METRES_IN
from ....engine.study import WGS84
from ....engine.units import FEET, METRIC, Units
from .page import INK, MUTED, Page
from .view import Frame, View, round_up

SCALE_HEIGHT_MM = 19
_DECIMAL, _IN_QUARTERS = (1, 2, 5, 10), (1, 2, 4, 5, 10)


def draw_border(page: Page, view: View, plane: CRS) -> None:
    """A neat line, with longitudes ticked below it and latitudes to its left."""
    frame, (west, south, east, north) = view.frame, view.bounds
    page.ink.add_patch(
        Rectangle(frame[:2], frame.width, frame.height, fill=False, edgecolor=INK, linewidth=0.7)
    )
    to_degrees = Transformer.from_crs(plane, WGS84, always_xy=True).transform
    steps, tick = np.linspace(0, 1, 50), 1.3 * page.zoom
    longitudes = np.unwrap(to_degrees(west + steps * (east - west), np.full(50, south))[0], period=360)
    latitudes = to_degrees(np.full(50, west), south + steps * (north - south))[1]
    for share, text in _ticks(longitudes, steps, "EW"):
        x = frame.left + share * frame.width
        page.line([x, x], [frame.bottom, frame.bottom - tick])
        page.text(x, frame.bottom - 1.5 * tick, text, 6.5, ha="center", va="top", color=MUTED)
    for share, text in _ticks(latitudes, steps, "NS"):
        y = frame.bottom + share * frame.height
        page.line([frame.left, frame.left - tick], [y, y])
        page.text(frame.left - 1.5 * tick, y, text, 6.5, ha="right", rotation=90, color=MUTED)


def _ticks(degrees: Floats, shares: Floats, sides: str) -> list[tuple[float, str]]:
    if not (np.isfinite(degrees).all() and (np.diff(degrees) > 0).all()):
        return []
    step = round_up((degrees[-1] - degrees[0]) / 6, _DECIMAL)
    digits = max(0, -math.floor(math.log10(step) + 1e-9))
    ticks = []
    for value in step * np.arange(math.ceil(degrees[0] / step), degrees[-1] / step):
        share, signed = float(np.interp(value, degrees, shares)), (value + 180) % 360 - 180
        if 0.03 < share < 0.97:
            ticks.append((share, f"{abs(signed):.{digits}f}°{sides[int(signed < 0)]}"))
    return ticks


def draw_scale(page: Page, view: View, plane: CRS, box: Frame, units: Units = METRIC) -> None:
    """The scale bar and ratio on the left of the box, and the north arrow on its right."""
    zoom = page.zoom
    end, unit = units.scale_bar(0.3 * box.width * view.metres_per_mm, partial(round_up, steps=_IN_QUARTERS))
    length, y = end * METRES_IN[unit] / view.metres_per_mm, box.bottom + 7 * zoom
    for part in range(4):
        colour = "white" if part % 2 else INK
        corner = (box.left + part * length / 4, y)
        page.ink.add_patch(
            Rectangle(corner, length / 4, 1.6 * zoom, facecolor=colour, edgecolor=INK, linewidth=0.5)
        )
    for share, text in ((0, "0"), (0.5, f"{end / 2:,g}"), (1, f"{end:,g} {unit}")):
        x = box.left + share * length - page.text_width(text.split()[0], 7.5) / 2
        page.text(x, y + 4 * zoom, text, 7.5)
    inch = f" (1 in = {view.scale / 12:,.0f} ft)" * (units.lengths == FEET and view.scale % 120 == 0)
    page.text(box.left, y - 3.2 * zoom, f"1:{view.scale:,.0f} at {page.paper}{inch}", 7.5, color=MUTED)
    _draw_north(page, (box.right - 4 * zoom, y + 0.5 * zoom), north_direction(view, plane))


def north_direction(view: View, plane: CRS) -> Floats:
    """True north at the centre of the view, as a unit vector on the page."""
    transformer = Transformer.from_crs(plane, WGS84, always_xy=True)
    longitude, latitude = transformer.transform(view.x, view.y)
    step = np.subtract(
        transformer.transform(longitude, latitude + 1e-4, direction="INVERSE"), (view.x, view.y)
    )
    return np.asarray(step / np.hypot(*step))


def _draw_north(page: Page, centre: tuple[float, float], up: Floats) -> None:
    axes = page.zoom * np.array([[up[1], -up[0]], up])
    for side, colour in ((-1, INK), (1, "white")):
        corners = np.array([[0, 5], [2.4 * side, -4.5], [0, -2.3]]) @ axes + centre
        page.ink.add_patch(
            Polygon(corners, facecolor=colour, edgecolor=INK, linewidth=0.5, joinstyle="round")
        )
    x, y = np.array([0, 7.2]) @ axes + centre
    page.text(x, y, "N", 9, ha="center", weight="bold")
