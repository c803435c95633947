"""The strip of map tools, of which one is active."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, QSize, Qt, Signal
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QToolBar

from ...engine.roles import MAST_ROLES, SITE_ROLES, roles_with
from ..context import Context
from ..icons import set_icon
from ..state.selection import Feature, Selection
from ..wording import tip
from .canvas import MapCanvas
from .editing_tools import AddSite, DrawArea, MoveSite
from .tool import Tool
from .viewing_tools import BoxSelect, Identify, Measure, PickPair, PickPlace, PickPlaces, PolygonSelect


class Toolbox(QToolBar):
    """`tools` and `choices` are keyed by icon name."""

    chosen = Signal()

    def __init__(self, context: Context, canvas: MapCanvas, show_menu: Callable[[QPoint], object]) -> None:
        super().__init__("Map tools")
        self._context, self._canvas = context, canvas
        self.tools: dict[str, Tool] = {}
        self.choices: dict[str, QAction] = {}
        self._group = QActionGroup(self)
        self.setObjectName("tools")
        self.setOrientation(Qt.Orientation.Vertical)
        self.setIconSize(QSize(20, 20))
        self._add("identify", "Identify and pan", "I", Identify(context, show_menu))
        self._add("box", "Select by box", "B", BoxSelect(context, show_menu))
        self._add("polygon", "Select by polygon", "P", PolygonSelect(context))
        self._add("measure", "Measure", "M", Measure())
        profile = partial(context.open_dialog, "dialogs.path_profile:open_profile")
        self._add("profile", "Check a link", "L", PickPlaces(context, profile))
        self._add_coverage_tools()
        self.addSeparator()
        self._add_editing_tools()
        canvas.escaped.connect(self._escape)
        context.document.changed.connect(self._follow_model)
        context.document.opened.connect(partial(self.choose, "identify"))
        self.choose("identify")

    def choose(self, name: str) -> None:
        tool, single = self.tools[name], self._context.display.selection.single
        self.choices[name].setChecked(True)
        self._canvas.set_tool(tool)
        self._canvas.setFocus()
        if name == "uplink" and isinstance(tool, PickPair) and single and single.role == "poles":
            tool.begin_at(single)
        self.chosen.emit()

    def _add_coverage_tools(self) -> None:
        context = self._context
        hint = "Click a site or any place to see what can be seen from it. Shift ignores the sites."
        look = partial(context.open_dialog, "dialogs.viewshed:open_viewshed")
        self._add("viewshed", "Viewshed", "W", PickPlace(context, hint, MAST_ROLES, look))
        hint = "Click an address or any place to list the sites that can serve it. Shift ignores the demand."
        serve = partial(context.open_dialog, "dialogs.serving:open_serving")
        self._add(
            "serving", "Who can serve here?", "S", PickPlace(context, hint, roles_with("served"), serve)
        )

    def _add_editing_tools(self) -> None:
        context, what_if = self._context, self._context.what_if
        self.adding = AddSite(context)
        hint = "Click a pole, then the pole, fibre point or macrocell that it should link to."
        linking = PickPair(context, hint, ("poles",), SITE_ROLES, self._link)
        boundary = DrawArea("Only what lies inside is planned.", what_if.set_boundary)
        exclusion = DrawArea("No new site is built inside.", what_if.add_exclusion)
        self._add("add", "Add a site", "A", self.adding)
        self._add("move", "Move a site", "V", MoveSite(context))
        self._add("uplink", "Change an uplink", "U", linking)
        self._add("boundary", "Draw the study boundary", "D", boundary)
        self._add("exclusion", "Draw an exclusion area", "X", exclusion)

    def _add(self, name: str, title: str, key: str, tool: Tool) -> None:
        action = QAction(title, self._group)
        action.setCheckable(True)
        action.setShortcut(QKeySequence(key))
        action.setToolTip(tip(f"{title} ({key})", tool.hint))
        action.triggered.connect(lambda: self.choose(name))
        set_icon(action, name)
        self.addAction(action)
        self.tools[name], self.choices[name] = tool, action

    def _link(self, pole: Feature, parent: Feature) -> None:
        self._context.what_if.set_uplink(pole.id, {"to_id": parent.id, "to_role": parent.role})
        self.choose("identify")

    def _follow_model(self) -> None:
        linked = any(style.layer == "links" for style in self._context.document.model.styles)
        self.choices["uplink"].setEnabled(linked)
        if not linked and self.choices["uplink"].isChecked():
            self.choose("identify")

    def _escape(self) -> None:
        if self._canvas.tool is self.tools["identify"]:
            self._context.display.select(Selection())
        self.choose("identify")
