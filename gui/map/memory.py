"""How each project was last looked at: its view, ticks and colouring.

They are kept with the preferences, so that looking round a project never leaves it with changes to save.
"""

import math
from contextlib import suppress

from PySide6.QtCore import QObject

from ...engine.stamps import digest
from ..context import Context
from .canvas import MapCanvas

_MOST_PROJECTS = 40


class ViewMemory(QObject):
    def __init__(self, context: Context, canvas: MapCanvas) -> None:
        super().__init__(canvas)
        self._context, self._canvas = context, canvas
        context.document.closing.connect(self.keep)
        context.document.saved.connect(self.keep)
        context.document.opened.connect(self._recall)

    def keep(self) -> None:
        preferences, view = self._context.preferences, self._canvas.view
        if key := self._key():
            others = [pair for pair in preferences.get("views", {}).items() if pair[0] != key]
            own = {"view": [view.x, view.y, view.pixel_m], "looks": self._context.display.looks}
            preferences.set("views", dict([(key, own), *others][:_MOST_PROJECTS]))

    def _recall(self) -> None:
        with suppress(KeyError, TypeError, ValueError, AttributeError):  # None was kept, or it is damaged.
            kept = self._context.preferences.get("views", {})[self._key()]
            x, y, pixel_m = map(float, kept["view"])
            self._context.display.look_as(kept["looks"])
            if pixel_m > 0 and math.isfinite(x + y + pixel_m):
                self._canvas.centre_on(x, y, pixel_m)

    def _key(self) -> str:
        """The file, and its plane in case it has since been replaced by a project of another place."""
        document = self._context.document
        if document.path is None:
            return ""
        plane = document.study.plane.coordinate_operation
        origin = [round(float(one.value), 6) for one in plane.params] if plane else []
        return digest([str(document.path.resolve()), origin])[:24]
