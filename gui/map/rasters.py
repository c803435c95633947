"""Rasters as images: shaded values, categories, and terrain as relief."""

import numpy as np
from PySide6.QtGui import QColor, QImage

from ...engine.arrays import Floats
from ...engine.style import BLUE, GREEN, ORANGE, PINK, SKY, VERMILION, YELLOW
from ..state.layer import MapLayer
from .symbols import ramp, shares

CATEGORY_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, YELLOW, "#332288", "#999933", "#882255")
_MOST_CELLS_ACROSS = 1600
_OPACITY = 130


def raster_image(layer: MapLayer, dark: bool) -> QImage:
    key = f"image:{dark}"
    if key not in layer.prepared and layer.raster:
        stride = -(-max(layer.raster.values.shape) // _MOST_CELLS_ACROSS)
        values = layer.raster.values[::stride, ::stride].astype(np.float64)
        if layer.role == "terrain":
            pixels = _relief(values, layer.raster.cell_m * stride, dark)
        else:
            pixels = np.dstack([_colours(layer, np.nan_to_num(values)), np.full(values.shape, _OPACITY)])
        pixels[np.isnan(values)] = 0
        height, width = values.shape
        packed = pixels.astype(np.uint8).tobytes()
        image = QImage(packed, width, height, 4 * width, QImage.Format.Format_RGBA8888)
        layer.prepared[key] = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    made: QImage = layer.prepared[key]
    return made


def _colours(layer: MapLayer, values: Floats) -> Floats:
    if shade := layer.style.shade:
        return ramp(shade, shares(shade, values))
    inks = [QColor(colour) for colour in CATEGORY_COLOURS]
    palette = np.array([(ink.red(), ink.green(), ink.blue()) for ink in inks], np.float64)
    return palette[values.astype(np.int64) % len(palette)]


def _relief(heights: Floats, cell_m: float, dark: bool) -> Floats:
    """Slopes that face away from a north-western light are shadowed, or on a dark map the others are lit."""
    pixels = np.zeros((*heights.shape, 4))
    if min(heights.shape) > 1:
        southward, eastward = np.gradient(heights, cell_m)
        lit = np.nan_to_num((southward + eastward) / np.sqrt(2 + 2 * (southward**2 + eastward**2)))
        pixels[..., :3] = 200 if dark else 60
        pixels[..., 3] = np.clip(0.15 + (lit if dark else -lit), 0, 1) * (60 if dark else 100)
    return pixels
