"""Rasters as images: shaded values, categories, elevations as relief, and heights above the ground."""

import numpy as np
from PySide6.QtGui import QImage

from ...engine.arrays import Floats
from ...engine.roles import HEIGHT_RASTERS, RASTERS
from ...io import symbols
from ..state.layer import MapLayer

_MOST_CELLS_ACROSS = 1600
_HEIGHTS_M, _OPACITIES = (0, 3, 30), (0, 60, 130)


def raster_image(layer: MapLayer, dark: bool) -> QImage:
    key = f"image:{dark}"
    if key not in layer.prepared and layer.raster:
        stride = -(-max(layer.raster.values.shape) // _MOST_CELLS_ACROSS)
        values = layer.raster.values[::stride, ::stride].astype(np.float64)
        if layer.role in HEIGHT_RASTERS.values():
            pixels = _standing(values, layer.style.symbols[""].colour)
        elif layer.role in RASTERS:
            pixels = _relief(values, layer.raster.cell_m * stride, dark)
        else:
            pixels = symbols.raster_image(layer.style, values)
        pixels[np.isnan(values)] = 0
        height, width = values.shape
        packed = pixels.astype(np.uint8).tobytes()
        image = QImage(packed, width, height, 4 * width, QImage.Format.Format_RGBA8888)
        layer.prepared[key] = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    made: QImage = layer.prepared[key]
    return made


def _standing(heights: Floats, colour: str) -> Floats:
    """Open ground is left clear, and what is taller is darker."""
    pixels = np.zeros((*heights.shape, 4))
    pixels[..., :3], pixels[..., 3] = symbols.rgb(colour), np.interp(heights, _HEIGHTS_M, _OPACITIES)
    return pixels


def _relief(heights: Floats, cell_m: float, dark: bool) -> Floats:
    """Slopes that face away from a north-western light are shadowed, or on a dark map the others are lit."""
    pixels = np.zeros((*heights.shape, 4))
    if min(heights.shape) > 1:
        southward, eastward = np.gradient(heights, cell_m)
        lit = np.nan_to_num((southward + eastward) / np.sqrt(2 + 2 * (southward**2 + eastward**2)))
        pixels[..., :3] = 200 if dark else 60
        pixels[..., 3] = np.clip(0.15 + (lit if dark else -lit), 0, 1) * (60 if dark else 100)
    return pixels
