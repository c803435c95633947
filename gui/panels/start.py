"""The page that the window opens on."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QLayout, QPushButton, QSizePolicy, QWidget

from ...engine.models import MODELS
from ...engine.models.contract import Model
from ..context import Context
from ..flows.recovery import LostWork
from ..icons import application_icon, icon
from ..widgets import Card, Slot, button, column, holder, label, row, scrolling
from ..wording import need_text, tip
from .panel import Panel

_WIDTH_PX = 1040
_WAYS_ACROSS, _MODELS_ACROSS = 2, 3
_RECENT_SHOWN = 5


class Tile(QPushButton):
    """A large button whose face is a layout."""

    def __init__(self, name: str, face: QLayout, clicked: Callable[[], object]) -> None:
        super().__init__()
        self._face = face
        self.setLayout(face)
        self.setProperty("kind", "tile")
        self.setAccessibleName(name)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.clicked.connect(lambda: clicked())

    def sizeHint(self) -> QSize:
        return self._face.minimumSize()


class StartPage(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(
            context, context.projects.changed, context.recovery.changed, context.document.changed
        )
        self._content = Slot()
        self._content.setMaximumWidth(_WIDTH_PX)
        centred = row(None, self._content, None, margins=20)
        centred.setStretchFactor(self._content, 100)
        page = holder(centred)
        page.setObjectName("start")
        self.setLayout(column(scrolling(page)))

    def refresh(self) -> None:
        if not self.document.project.is_empty:  # The workspace is about to take its place.
            return
        lost = [self._recovery_card(work) for work in self.context.recovery.lost()[:3]]
        below = (self._ways_in(), self._models(), *self._recent())
        self._content.fill(column(None, _banner(), *lost, *below, None, None, spacing=20))

    def _ways_in(self) -> QBoxLayout:
        projects = self.context.projects
        ways: tuple[tuple[str, str, str, Callable[[], object]], ...] = (
            ("town", "Open the demo", "A synthetic town that suits every model.", projects.open_demo),
            (
                "import",
                "Import your files",
                "Or drop them here. An OpenStreetMap extract is enough.",
                self.context.imports.choose,
            ),
            (
                "add",
                "Start with a blank map",
                "Click or type each site.",
                self.context.making.choose_blank_map,
            ),
            ("open", "Open a project", "Layers, scenarios and plans in one file.", projects.choose_to_open),
        )
        grid = QGridLayout()
        grid.setSpacing(12)
        for number, (glyph, title, detail, action) in enumerate(ways):
            picture = label()
            picture.setPixmap(icon(glyph, "accent").pixmap(34, 34))
            words = column(label(title, "heading"), label(detail, "muted", wrap=True), spacing=2)
            face = row(picture, words, spacing=14, margins=12, grow=(1,))
            grid.addWidget(Tile(title, face, action), *divmod(number, _WAYS_ACROSS))
            grid.setColumnStretch(number % _WAYS_ACROSS, 1)
        return column(grid)

    def _models(self) -> QBoxLayout:
        grid = QGridLayout()
        grid.setSpacing(12)
        for number, model in enumerate(MODELS.values()):
            grid.addWidget(self._model_tile(model), *divmod(number, _MODELS_ACROSS))
        for place in range(_MODELS_ACROSS):
            grid.setColumnStretch(place, 1)
        return column(label("What do you want to plan?", "heading"), grid, spacing=8)

    def _model_tile(self, model: Model) -> Tile:
        needs = label("Needs: " + ", ".join(map(need_text, model.needs)), "muted", wrap=True)
        face = column(
            label(model.title, "strong", wrap=True), label(model.purpose, wrap=True), None, needs, margins=14
        )
        tile = Tile(model.title, face, partial(self.context.scenarios.choose_model, model.name))
        tile.setCheckable(True)
        tile.setChecked(model is self.document.model)
        tile.clicked.connect(self.invalidate)
        return tile

    def _recent(self) -> list[QLayout]:
        lines = []
        for path in self.context.preferences.recent[:_RECENT_SHOWN]:
            link = button(path.stem, partial(self.context.projects.open_paths, [path]), "link")
            folder = label(str(path.parent), "muted")
            folder.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            folder.setToolTip(tip(str(path)))
            lines.append(row(link, folder, spacing=12, grow=(1,)))
        return [column(label("Recent projects", "heading"), *lines, spacing=3)] if lines else []

    def _recovery_card(self, work: LostWork) -> QWidget:
        text = f"Polesight closed with unsaved work in {work.name}, last copied {work.when:%d %b at %H:%M}."
        recover = button("Recover", partial(self.context.recovery.recover, work), "primary")
        discard = button("Discard", partial(self.context.recovery.discard, work))
        layout = row(label(text, wrap=True), recover, discard, margins=10, grow=(0,))
        return Card(layout, "warning")


def _banner() -> QBoxLayout:
    logo = label()
    logo.setPixmap(application_icon().pixmap(58, 58))
    motto = label("GIS layers in, a verified wireless network plan out.", "muted")
    return row(logo, column(label("Polesight", "title"), motto, spacing=0), None, spacing=14)
