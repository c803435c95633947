"""The toolbar's box that finds an id, a street, an address or a position."""

from functools import partial

from PySide6.QtWidgets import QLineEdit

from ..engine.errors import InputError
from .context import Context
from .state.finding import Found, find
from .wording import tip

_HELP = (
    "Type an id, a street, an address that your layers hold, or coordinates, and press Enter.",
    "Coordinates are latitude and longitude, or x and y followed by a code such as EPSG:2249.",
)


class Finder(QLineEdit):
    """Enter again goes to the next match."""

    def __init__(self, context: Context) -> None:
        super().__init__(placeholderText="Find a place or id")
        self.setAccessibleName("Find")
        self.setToolTip(tip(*_HELP))
        self._context = context
        self._shown: tuple[list[Found], int] = [], 0
        self.setClearButtonEnabled(True)
        self.setAcceptDrops(False)  # Dropped files are the window's.
        self.setFixedWidth(self.fontMetrics().horizontalAdvance(self.placeholderText()) + 50)
        self.returnPressed.connect(self._find)

    def begin(self) -> None:
        self.setFocus()
        self.selectAll()

    def _find(self) -> None:
        context, text = self._context, self.text().strip()
        if not text:
            return
        current = context.display.layer(context.display.current)
        first_role = current.role if current else None
        try:
            found = find(context.display.layers, context.document.study.plane, text, first_role)
        except InputError as error:
            context.messages.info(str(error))
            return
        if not found:
            context.messages.info(f"No feature has '{text}' as its id, street or address.")
            return
        before, number = self._shown
        again = found == before and context.display.selection == found[number].selection
        self._show(found, number + 1 if again else 0)

    def _show(self, found: list[Found], number: int) -> None:
        number %= len(found)
        self._shown, one, display = (found, number), found[number], self._context.display
        if one.at:
            display.pin(one.at)
        else:
            display.select(one.selection, zoom=True)
            self._context.wanted.emit("selection")
        offer = ("Next", partial(self._show, found, number + 1)) if found[1:] else None
        self._context.messages.info(
            f"Found {one.text}" + f" ({number + 1} of {len(found)})" * bool(offer) + ".", offer
        )
