"""Map tools that edit the scenario: add and move sites, and draw areas."""

from collections.abc import Callable

import shapely
from PySide6.QtCore import Qt

from ..context import Context
from ..flows.making import PLACEABLE
from ..state.selection import Selection
from ..wording import role_noun
from .picking import pick
from .tool import Keys, SketchTool, Tool
from .view import Point, View


class AddSite(Tool):
    cursor = Qt.CursorShape.CrossCursor

    def __init__(self, context: Context) -> None:
        self._context = context

    @property
    def hint(self) -> str:
        return f"Click where the new {role_noun(self._context.making.adding).lower()} stands."

    def click(self, at: Point, view: View, keys: Keys) -> None:
        making = self._context.making
        values = {"demand_mbps": making.click_mbps} if making.adding == "demand" else {}
        self._context.what_if.add_site(making.adding, at, "", **values)


class MoveSite(Tool):
    cursor = Qt.CursorShape.SizeAllCursor
    hint = "Drag a site, a demand point or a testpoint to its new place."

    def __init__(self, context: Context) -> None:
        self._context = context

    def grab(self, at: Point, view: View) -> bool:
        points = [layer for layer in self._context.display.visible() if layer.dimension == 0]
        if site := pick(points, at, view, PLACEABLE):
            self._held, self.points = site, (at,)
            self._context.display.select(Selection.of([site]))
        return site is not None

    def drop(self, at: Point, keys: Keys) -> None:
        if self.points:
            self._context.what_if.move_site(self._held, at)
        self.reset()


class DrawArea(SketchTool):
    def __init__(self, purpose: str, drawn: Callable[[shapely.Geometry], object]) -> None:
        self._purpose, self._drawn = purpose, drawn

    @property
    def hint(self) -> str:
        return f"{self._purpose} {self.how}"

    def enclose(self, area: shapely.Geometry, keys: Keys) -> None:
        self._drawn(area)
