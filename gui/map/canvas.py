"""The map widget. It shows the last drawn image, moved to suit the view, until the next one is ready."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from pyproj import CRS, Proj
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QSizePolicy, QWidget

from ...engine.arrays import Floats
from .. import theme
from ..state.layer import MapLayer
from ..ui_priority import ui_priority
from .furniture import paint_credit, paint_scale_bar
from .renderer import Renderer, Scene
from .tiles import Backdrop
from .tool import Tool
from .view import View

_KEY_STEP_PX = 80
_KEY_PANS = {
    Qt.Key.Key_Left: (1, 0),
    Qt.Key.Key_Right: (-1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}
_KEY_ZOOMS = {Qt.Key.Key_Plus: 1.5, Qt.Key.Key_Equal: 1.5, Qt.Key.Key_Minus: 1 / 1.5}


class MapCanvas(QWidget):
    """Dragging pans, unless the tool takes the drag. `hovered` gives the cursor's place in the plane."""

    drawn = Signal()
    hovered = Signal(float, float)
    escaped = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.view, self.tool = View(), Tool()
        self.backdrop = Backdrop(self)
        self.plane: Proj | None = None
        self.credits: tuple[str, ...] = ()
        self.labels = True
        self.image = QImage()
        self._crs: CRS | None = None
        self._layers: tuple[MapLayer, ...] = ()
        self._wanted: Scene | None = None
        self._shown: Scene | None = None
        self._held: Callable[[View], View] | None = None
        self._pressed_at: QPointF | None = None
        self._drag = ""
        self._renderer = Renderer(self)
        self._renderer.drawn.connect(self._show, Qt.ConnectionType.QueuedConnection)
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._request)
        self.backdrop.changed.connect(self.redraw)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Map")
        self.setMinimumSize(200, 140)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    @property
    def settled(self) -> bool:
        """Whether the image on screen is that of the present view and layers."""
        return not self._soon.isActive() and self._shown is self._wanted and not self.backdrop.busy

    def show_layers(self, layers: Iterable[MapLayer], crs: CRS | None) -> None:
        if crs is not self._crs and (crs is None or self._crs is None or crs.srs != self._crs.srs):
            self._crs, self.plane = crs, None if crs is None else Proj(crs)
        self._layers = tuple(layers)
        self.redraw()

    def set_tool(self, tool: Tool) -> None:
        self.tool.reset()
        self.tool = tool
        self.setCursor(tool.cursor)
        self.update()

    def set_view(self, view: View) -> None:
        self.view, self._held = view, None
        self.redraw()

    def frame(self, boxes: Floats) -> None:
        """Fit these boxes, and keep them fitted through resizing until the user moves the map."""
        self._hold(lambda view: view.fitted(boxes))

    def centre_on(self, x: float, y: float, pixel_m: float) -> None:
        self._hold(lambda view: replace(view, x=x, y=y, pixel_m=pixel_m))

    def frame_layers(self, layers: Iterable[MapLayer]) -> None:
        self.frame(np.vstack([np.empty((0, 4)), *(layer.bounds for layer in layers)]))

    def zoom(self, factor: float, about: QPointF | None = None) -> None:
        self.set_view(self.view.zoomed(factor, about))

    def redraw(self) -> None:
        self._soon.start()
        self.update()

    def finish(self) -> None:
        """Stop drawing, before the widget goes."""
        self.backdrop.use(None)
        self._soon.blockSignals(True)
        self._renderer.finish()

    def _hold(self, placed: Callable[[View], View]) -> None:
        self.set_view(placed(self.view))
        self._held = placed

    def _request(self) -> None:
        self.view = replace(self.view, ratio=self.devicePixelRatioF())
        tiles = self.backdrop.tiles_for(self.view, self.plane) if self.plane else ()
        scene = Scene(self.view, theme.current(), self._layers, tiles, self.labels)
        if scene != self._wanted:
            self._wanted = scene
            self._renderer.request(scene)

    def _show(self, scene: Scene, image: QImage) -> None:
        self._shown, self.image = scene, image
        self.update()
        self.drawn.emit()

    @ui_priority()
    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.current().land))
            if self._shown and self._shown.view == self.view:
                painter.drawImage(0, 0, self.image)
            elif self._shown and 1 / 64 < self._shown.view.pixel_m / self.view.pixel_m < 64:
                painter.drawImage(self.view.rectangle(*self._shown.view.extent()), self.image)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.tool.points:
                self.tool.paint(painter, self.view)
            if self.plane:
                source = self.backdrop.source
                paint_scale_bar(painter, self.view)
                paint_credit(
                    painter, QRectF(self.rect()), (*self.credits, *([source.credit] if source else []))
                )

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The top left corner stays where it is, so that opening a panel does not shift the map."""
        grown = QPointF(self.width() - self.view.width, self.height() - self.view.height)
        self.view = replace(self.view.dragged(-grown / 2), width=self.width(), height=self.height())
        if self._held:
            self.view = self._held(self.view)
        self.redraw()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.DevicePixelRatioChange:
            self.redraw()
        if (
            isinstance(event, QNativeGestureEvent)
            and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture
        ):
            self.zoom(1 + event.value(), event.position())
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.3 ** (event.angleDelta().y() / 120), event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at, self._drag = event.position(), ""

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, start = event.position(), self._pressed_at
        if start is not None and event.buttons():
            if not self._drag and (at - start).manhattanLength() >= QApplication.startDragDistance() / 2:
                left = event.buttons() == Qt.MouseButton.LeftButton
                self._drag = (
                    "tool" if left and self.tool.grab(self.view.to_plane(start), self.view) else "pan"
                )
            if self._drag == "pan":
                self.setCursor(Qt.CursorShape.ClosedHandCursor)
                self.set_view(self.view.dragged(at - start))
                self._pressed_at = at
        self.tool.cursor_at = self.view.to_plane(at)
        self.hovered.emit(*self.tool.cursor_at)
        if self.tool.points:
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        at = self.tool.cursor_at = self.view.to_plane(event.position())
        pressed, self._pressed_at = self._pressed_at is not None, None
        self.setCursor(self.tool.cursor)
        if pressed and self._drag == "tool":
            self.tool.drop(at, event.modifiers())
        elif pressed and not self._drag and event.button() == Qt.MouseButton.LeftButton:
            self.tool.click(at, self.view, event.modifiers())
        elif pressed and not self._drag and event.button() == Qt.MouseButton.RightButton:
            self.tool.right_click(at, self.view, event.globalPosition().toPoint())
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.tool.finish(event.modifiers())
            self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _KEY_PANS:
            self.set_view(self.view.dragged(QPointF(*_KEY_PANS[key]) * _KEY_STEP_PX))
        elif key in _KEY_ZOOMS:
            self.zoom(_KEY_ZOOMS[key])
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.tool.finish(event.modifiers())
        elif key == Qt.Key.Key_Backspace:
            self.tool.step_back()
        elif key == Qt.Key.Key_Escape:
            self.tool.reset() if self.tool.points else self.escaped.emit()
        else:
            super().keyPressEvent(event)
        self.update()
