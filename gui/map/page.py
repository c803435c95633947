"""The map with all that belongs to it: tools, legend, zoom buttons and the build-order strip."""

from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPoint, Signal
from PySide6.QtWidgets import QWidget

from ...engine.errors import InputError
from ...engine.roles import roles_with
from ..context import Context
from ..widgets import Card, column, icon_button, row
from .adding_card import AddingCard
from .build_order import BuildOrderStrip
from .canvas import MapCanvas
from .legend import Legend
from .memory import ViewMemory
from .tile_sources import open_source
from .toolbox import Toolbox

_MARGIN = 10
_BLANK_MAP_M = 1500
_BUILT = ("streets", "buildings")
_SUBJECTS = roles_with("site", "served")


class MapPage(QWidget):
    menu_wanted = Signal(QPoint)

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.canvas = MapCanvas()
        self.toolbox = Toolbox(context, self.canvas, self.menu_wanted.emit)
        self.legend = Legend()
        self.build_order = BuildOrderStrip(context)
        self._plane = ""
        self._zoom = self._floating(self._zoom_buttons())
        self._adding_card = self._floating(card := AddingCard(context))
        self.adding = card.kinds
        self.legend_place = column(self.legend)
        self.setLayout(
            row(self.toolbox, column(self.canvas, self.legend_place, self.build_order, spacing=0), spacing=0)
        )
        self.canvas.installEventFilter(self)
        self.canvas.backdrop.failed.connect(context.messages.warn)
        self.toolbox.chosen.connect(self._arrange)
        context.display.changed.connect(self.refresh)
        context.display.selected.connect(self.refresh)
        context.display.zoom_wanted.connect(self.canvas.frame)
        context.document.opened.connect(self.fit)
        self.memory = ViewMemory(context, self.canvas)
        self.legend.setHidden(not context.preferences.get("legend", True))
        self.canvas.labels = context.preferences.get("labels", True)
        self.use_tiles()

    def refresh(self) -> None:
        display, study = self._context.display, self._context.document.study
        layers = [*display.visible(), *display.marks()]
        self.canvas.credits = study.credits
        self.canvas.show_layers(layers, study.plane)
        self.legend.describe(layers)
        if (display.layers or self._context.document.project.blank_map) and study.plane.srs != self._plane:
            self._plane = study.plane.srs
            self.fit()

    def fit(self) -> None:
        """The sites and the demand, however far the backdrop reaches; the town too while some are lacking."""
        inputs = [layer for layer in self._context.display.layers if layer.group == "input"]
        subjects = [layer for layer in inputs if layer.role in _SUBJECTS]
        built = [layer for layer in inputs if layer.role in _BUILT and self._context.making.gaps]
        if inputs:
            self.canvas.frame_layers(subjects + built or inputs)
        else:
            self.canvas.frame(_BLANK_MAP_M * np.array([[-0.5, -0.5, 0.5, 0.5]]))

    def show_legend(self, shown: bool) -> None:
        self._context.preferences.set("legend", shown)
        self.legend.setVisible(shown)

    def show_labels(self, shown: bool) -> None:
        self._context.preferences.set("labels", shown)
        self.canvas.labels = shown
        self.canvas.redraw()

    def use_tiles(self) -> None:
        """Take up the backdrop that the preferences name, if it is switched on."""
        preferences, source = self._context.preferences, None
        try:
            if preferences.get("tiles_on", False):
                address, credit = preferences.get("tile_address", ""), preferences.get("tile_credit", "")
                source = open_source(address, credit, preferences.tile_folder)
        except InputError as error:
            self._context.messages.warn(str(error))
        self.canvas.backdrop.use(source)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._arrange()
        return False

    def _zoom_buttons(self) -> Card:
        closer = icon_button("zoom-in", "Zoom in", partial(self.canvas.zoom, 1.6))
        further = icon_button("zoom-out", "Zoom out", partial(self.canvas.zoom, 1 / 1.6))
        return Card(
            column(closer, further, icon_button("fit", "Zoom to everything", self.fit), spacing=0, margins=1)
        )

    def _floating(self, card: Card) -> Card:
        card.setParent(self.canvas)
        card.unsetCursor()
        return card

    def _arrange(self) -> None:
        width, height = self.canvas.width(), self.canvas.height()
        self._zoom.adjustSize()
        self._adding_card.adjustSize()
        self._zoom.move(width - self._zoom.width() - _MARGIN, height - self._zoom.height() - 56)
        beside = self.toolbox.widgetForAction(self.toolbox.choices["add"])
        self._adding_card.move(4, beside.y() - 4)
        self._adding_card.setVisible(self.canvas.tool is self.toolbox.adding)
