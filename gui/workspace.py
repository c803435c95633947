"""The map with its panels round it. Their sizes, and which are open, are remembered."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from .context import Context
from .map.page import MapPage
from .panels.inspector import Inspector
from .panels.layers import LayersPanel
from .panels.log import LogPanel
from .panels.results import ResultsPanel
from .panels.scenarios import ScenariosPanel
from .panels.setup import SetupPanel
from .panels.table import TablePanel
from .widgets import column, holder, icon_button

_SIZES_PX = {"left": 290, "right": 300, "bottom": 250}
_NARROW_PX = 1150


class Workspace(QSplitter):
    """`sides` are left, right and bottom; `panels` are named as `Context.wanted` names them."""

    rearranged = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._preferences = context.preferences
        self.setup, self.layers = SetupPanel(context), LayersPanel(context)
        self.results, self.inspector = ResultsPanel(context), Inspector(context)
        self.table, self.scenarios, self.log = (
            TablePanel(context),
            ScenariosPanel(context),
            LogPanel(context.messages),
        )
        self.map = MapPage(context)
        self.panels: dict[str, tuple[QTabWidget, QWidget]] = {}
        self.sides = {
            "left": self._tabs(setup=self.setup, layers=self.layers),
            "right": self._tabs(results=self.results, selection=self.inspector),
            "bottom": self._tabs(table=self.table, scenarios=self.scenarios, log=self.log),
        }
        self.sides["bottom"].setCornerWidget(
            icon_button("close", "Close this panel", lambda: self.show_side("bottom", False))
        )
        self._across, self._wide_legend = QSplitter(), column()
        upper = holder(column(self._across, self._wide_legend, spacing=0, grow=(0,)))
        for splitter, parts in (
            (self._across, (self.sides["left"], self.map, self.sides["right"])),
            (self, (upper, self.sides["bottom"])),
        ):
            splitter.setChildrenCollapsible(False)
            splitter.setHandleWidth(1)
            for number, part in enumerate(parts):
                splitter.addWidget(part)
                splitter.setStretchFactor(number, part in (self.map, upper))
        self._arrange(self._preferences.get("layout", {}))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Beneath a narrow map the legend would need many lines, so it runs beneath the panels too."""
        place, legend = (
            self._wide_legend if self.width() < _NARROW_PX else self.map.legend_place,
            self.map.legend,
        )
        if place.indexOf(legend) < 0:
            place.addWidget(legend)
            legend.setVisible(self._preferences.get("legend", True))
        super().resizeEvent(event)

    def reveal(self, name: str) -> None:
        side, panel = self.panels[name]
        side.setCurrentWidget(panel)
        side.show()
        self.rearranged.emit()

    def toggle(self, name: str) -> None:
        side, panel = self.panels[name]
        if panel.isVisible():
            side.hide()
            self.rearranged.emit()
        else:
            self.reveal(name)

    def show_side(self, name: str, shown: bool) -> None:
        self.sides[name].setVisible(shown)
        self.rearranged.emit()

    def reset_layout(self) -> None:
        self._arrange({})

    def remember_layout(self) -> None:
        stored = self._preferences.get("layout", {})
        for name, side in self.sides.items():
            size = side.height() if name == "bottom" else side.width()
            stored |= {f"{name}_shown": not side.isHidden()} | ({name: size} if side.isVisible() else {})
        self._preferences.set("layout", stored)

    def _tabs(self, **panels: QWidget) -> QTabWidget:
        tabs = QTabWidget()
        tabs.setMinimumSize(240, 120)
        tabs.setAutoFillBackground(True)
        for name, panel in panels.items():
            tabs.addTab(panel, name.capitalize())
            self.panels[name] = tabs, panel
        return tabs

    def _arrange(self, stored: dict[str, object]) -> None:
        scale = max(self.fontMetrics().height() / 15, 1)
        size = {
            name: given if isinstance(given := stored.get(name), int) else int(usual * scale)
            for name, usual in _SIZES_PX.items()
        }
        self._across.setSizes([size["left"], 1, size["right"]])
        self.setSizes([1, size["bottom"]])
        for name in self.sides:
            self.show_side(name, bool(stored.get(f"{name}_shown", name != "bottom")))
