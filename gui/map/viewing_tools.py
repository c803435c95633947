"""Map tools that change nothing in the project: identify, select, measure, and pick sites or places."""

import math
from collections.abc import Callable
from itertools import pairwise

import shapely
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QPainter

from ...engine.roles import MAST_ROLES
from ..context import Context
from ..state.display import POLES
from ..state.layer import MapLayer
from ..state.selection import Feature, Selection
from ..wording import distance_text
from .furniture import paint_tag
from .picking import pick, within
from .tool import Keys, SketchTool, Tool
from .view import Point, View

Roles = tuple[str, ...]
Picked = Callable[[Feature, Feature], object]


class Identify(Tool):
    hint = "Click a feature to inspect it, or a block to trace its path. Drag to pan; scroll to zoom."

    def __init__(self, context: Context, show_menu: Callable[[QPoint], object]) -> None:
        self._context, self._show_menu = context, show_menu

    def click(self, at: Point, view: View, keys: Keys) -> None:
        found = pick(self._context.display.visible(), at, view)
        _select(self._context, Selection.of([found] if found else []), keys)

    def right_click(self, at: Point, view: View, on_screen: QPoint) -> None:
        found = pick(self._context.display.visible(), at, view)
        if found and found.id not in self._context.display.selection[found.role]:
            _select(self._context, Selection.of([found]), Keys.NoModifier)
        self._show_menu(on_screen)


class BoxSelect(Identify):
    cursor = Qt.CursorShape.CrossCursor
    closed = True

    @property
    def hint(self) -> str:  # type: ignore[override]
        return f"Drag a box to select {_target_title(self._context)}. Shift adds; Ctrl toggles."

    @property
    def path(self) -> tuple[Point, ...]:
        (x0, y0), (x1, y1) = self.points[0], self.cursor_at
        return (x0, y0), (x1, y0), (x1, y1), (x0, y1)

    def grab(self, at: Point, view: View) -> bool:
        self.points = (at,)
        return True

    def drop(self, at: Point, keys: Keys) -> None:
        if self.points:
            _select_within(self._context, shapely.box(*self.points[0], *at), keys)
        self.reset()


class PolygonSelect(SketchTool):
    def __init__(self, context: Context) -> None:
        self._context = context

    @property
    def hint(self) -> str:
        return f"Select {_target_title(self._context)}. {self.how}"

    def enclose(self, area: shapely.Geometry, keys: Keys) -> None:
        _select_within(self._context, area, keys)


class _LineTool(Tool):
    """Shows the length of its path."""

    cursor = Qt.CursorShape.CrossCursor

    @property
    def length_m(self) -> float:
        return sum(math.dist(*leg) for leg in pairwise(self.path))

    def paint(self, painter: QPainter, view: View) -> None:
        super().paint(painter, view)
        paint_tag(painter, view.point(self.path[-1]), distance_text(self.length_m))


class Measure(_LineTool):
    hint = "Click along the way to measure on the ground. Double-click to finish; Esc clears."
    _finished = False

    @property
    def path(self) -> tuple[Point, ...]:
        return self.points if self._finished else super().path

    def click(self, at: Point, view: View, keys: Keys) -> None:
        self.points, self._finished = (at,) if self._finished else (*self.points, at), False

    def finish(self, keys: Keys) -> None:
        self._finished = True


class PickPair(_LineTool):
    """Takes a click on a site of one of the `first` roles, then on another of the `second`."""

    def __init__(self, context: Context, hint: str, first: Roles, second: Roles, picked: Picked) -> None:
        self._context, self._hint, self._roles, self._picked = context, hint, (first, second), picked

    @property
    def hint(self) -> str:
        return self._hint

    def begin_at(self, site: Feature) -> None:
        layer, row = self._context.display.rows_of(site)[-1]
        self._first, self.cursor_at = site, layer.position(row)
        self.points = (self.cursor_at,)
        self._context.display.select(Selection.of([site]))

    def click(self, at: Point, view: View, keys: Keys) -> None:
        site = pick(self._context.display.visible(), at, view, self._roles[len(self.points)])
        if site and not self.points:
            self.begin_at(site)
        elif site and site != self._first:
            self.reset()
            self._picked(self._first, site)


class PickPlaces(_LineTool):
    """Takes two clicks, each on a pole or macrocell or else on a position."""

    hint = "Click two sites or places to see whether a link would work. Shift ignores the sites."

    def __init__(
        self, context: Context, picked: Callable[[Feature | Point, Feature | Point], object]
    ) -> None:
        self._context, self._picked = context, picked

    def click(self, at: Point, view: View, keys: Keys) -> None:
        display = self._context.display
        site = None if keys & Keys.ShiftModifier else pick(display.visible(), at, view, MAST_ROLES)
        if site:
            layer, row = display.rows_of(site)[-1]
            at = layer.position(row)
        if not self.points:
            self._first, self.points, self.cursor_at = site or at, (at,), at
        elif (site or at) != self._first:
            self.reset()
            self._picked(self._first, site or at)


class PickPlace(Tool):
    """Takes one click, on a feature of these roles or else on a position."""

    cursor = Qt.CursorShape.CrossCursor

    def __init__(
        self, context: Context, hint: str, roles: Roles, picked: Callable[[Feature | Point], object]
    ) -> None:
        self._context, self._hint, self._roles, self._picked = context, hint, roles, picked

    @property
    def hint(self) -> str:
        return self._hint

    def click(self, at: Point, view: View, keys: Keys) -> None:
        display, study = self._context.display, self._context.document.study
        found = None if keys & Keys.ShiftModifier else pick(display.visible(), at, view, self._roles)
        self._picked(found if found and found.id in study.ids(found.role) else at)


def _target(context: Context) -> MapLayer | None:
    """The current layer, if it is on the map; otherwise the poles."""
    layer = context.display.layer(context.display.current)
    return (
        layer
        if layer and not layer.raster and context.display.is_visible(layer)
        else context.display.layer(POLES)
    )


def _target_title(context: Context) -> str:
    layer = _target(context)
    return f"{layer.title}, the current layer" if layer else "features"


def _select_within(context: Context, area: shapely.Geometry, keys: Keys) -> None:
    if layer := _target(context):
        _select(context, within(layer, area), keys)


def _select(context: Context, found: Selection, keys: Keys) -> None:
    if keys & Keys.ControlModifier:
        found = context.display.selection ^ found
    elif keys & Keys.ShiftModifier:
        found = context.display.selection | found
    context.display.select(found)
    if found:
        context.wanted.emit("selection")
