"""Draws the whole map into an image, away from the UI thread."""

import logging
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QTransform

from ..state.layer import MapLayer
from ..theme import Theme
from .labels import paint_labels
from .painting import LayerPainter
from .symbols import blank_image, smooth_painter
from .tiles import PlacedTile
from .view import View


@dataclass(frozen=True)
class Scene:
    view: View
    theme: Theme
    layers: tuple[MapLayer, ...] = ()
    tiles: tuple[PlacedTile, ...] = ()
    labels: bool = True


class SceneDrawer:
    """Keeps the image as it stood after the backdrop and after the plan, so that a new plan or selection
    redraws only what lies above.
    """

    def __init__(self) -> None:
        self._stages: dict[str, tuple[object, QImage]] = {}

    def draw(self, scene: Scene) -> QImage:
        image: QImage | None = None
        made_from: object = (scene.view, scene.theme, scene.tiles)
        backdrop = list(takewhile(lambda layer: layer.group == "input", scene.layers))
        plan = list(takewhile(lambda layer: layer.group != "mark", scene.layers[len(backdrop) :]))
        for group, layers in (("backdrop", backdrop), ("plan", plan)):
            made_from = (made_from, layers)
            if group not in self._stages or self._stages[group][0] != made_from:
                self._stages[group] = made_from, _drawn_over(image, layers, scene)
            image = self._stages[group][1]
        image = _drawn_over(image, scene.layers[len(backdrop) + len(plan) :], scene)
        if scene.labels:
            with smooth_painter(image) as painter:
                paint_labels(painter, scene.layers, scene.view, scene.theme)
        return image


def _drawn_over(below: QImage | None, layers: Sequence[MapLayer], scene: Scene) -> QImage:
    view = scene.view
    image = blank_image(view.width, view.height, view.ratio) if below is None else below.copy()
    if below is None:
        image.fill(QColor(scene.theme.land))
    with smooth_painter(image) as painter:
        if below is None:
            _paint_tiles(painter, scene)
        for layer in layers:
            LayerPainter(painter, layer, view, scene.theme).paint()
    return image


def _paint_tiles(painter: QPainter, scene: Scene) -> None:
    """Tiles are muted, so that the plan stands out from them."""
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for tile in scene.tiles:
        origin, right, down = (scene.view.point(corner) for corner in tile.corners)
        across, along = (right - origin) / tile.image.width(), (down - origin) / tile.image.height()
        painter.setTransform(QTransform(across.x(), across.y(), along.x(), along.y(), origin.x(), origin.y()))
        painter.drawImage(tile.image.rect().toRectF().adjusted(0, 0, 0.5, 0.5), tile.image)
    painter.restore()
    if scene.tiles:
        veil = QColor(scene.theme.land)
        veil.setAlphaF(0.6 if scene.theme.dark else 0.3)
        painter.fillRect(0, 0, scene.view.width, scene.view.height, veil)


class Renderer(QObject):
    """Draws the latest scene asked for; any that it had no time for are skipped."""

    drawn = Signal(object, QImage)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._drawer = SceneDrawer()
        self._wanted: Scene | None = None
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()

    def request(self, scene: Scene) -> None:
        with self._lock:
            self._wanted = scene
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, name="renderer", daemon=True)
                self._thread.start()

    def finish(self) -> None:
        with self._lock:
            self._wanted, thread = None, self._thread
        if thread:
            thread.join()

    def _work(self) -> None:
        while scene := self._next():
            try:
                self.drawn.emit(scene, self._drawer.draw(scene))
            except Exception:
                logging.getLogger(__name__).exception("The map could not be drawn.")

    def _next(self) -> Scene | None:
        with self._lock:
            scene, self._wanted = self._wanted, None
            if scene is None:
                self._thread = None
            return scene
