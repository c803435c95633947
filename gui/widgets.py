"""Small widgets that the panels and dialogs share. Text given to them is shown as text, never as markup."""

from collections.abc import Callable, Collection, Iterable, Mapping

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFormLayout,
    QFrame,
    QGridLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QToolButton,
    QWidget,
)

from ..engine.errors import InputError
from .icons import set_icon
from .ui_priority import keep_priority
from .wording import tip

_SCALES = {"heading": 1.15, "title": 2.2, "figure": 2.0}
Part = QWidget | QLayout | None


def label(text: str = "", kind: str = "", *, wrap: bool = False) -> QLabel:
    """`kind` is muted, strong, heading, title, figure, good, warning or error."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setProperty("kind", kind)
    if wrap:  # A long word, such as a path, must not widen the panel.
        made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        made.setWordWrap(True)
    if kind in _SCALES:
        font = made.font()
        font.setPointSizeF(font.pointSizeF() * _SCALES[kind])
        made.setFont(font)
    return made


def button(text: str, clicked: Callable[[], object], kind: str = "", *, help: str = "") -> QPushButton:
    """`kind` is primary or link."""
    made = QPushButton(text.replace("&", "&&"))
    made.setProperty("kind", kind)
    made.setAutoDefault(False)
    made.setToolTip(tip(help))
    made.clicked.connect(lambda: clicked())
    if kind == "link":
        made.setCursor(Qt.CursorShape.PointingHandCursor)
    return made


def text_field(name: str, text: str = "", blank: str = "", *help: str) -> QLineEdit:
    """`blank` shows while it is empty."""
    made = QLineEdit(text, placeholderText=blank)
    made.setAccessibleName(name)
    made.setToolTip(tip(*help))
    made.setAcceptDrops(False)  # Dropped files are the window's.
    return made


def icon_button(glyph: str, name: str, clicked: Callable[[], object]) -> QToolButton:
    made = QToolButton()
    set_icon(made, glyph)
    made.setToolTip(name)
    made.setAccessibleName(name)
    made.clicked.connect(lambda: clicked())
    return made


def restyle(widget: QWidget, name: str, value: str) -> None:
    """Change a property that the style sheet selects on."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def row(*parts: Part, spacing: int = 6, margins: int = 0, grow: tuple[int, ...] = ()) -> QBoxLayout:
    """Widgets and layouts side by side. None is a stretch, and the parts numbered in `grow` take the room."""
    layout = QBoxLayout(QBoxLayout.Direction.LeftToRight)
    layout.setSpacing(spacing)
    layout.setContentsMargins(margins, margins, margins, margins)
    for number, part in enumerate(parts):
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, number in grow)
        else:
            layout.addWidget(part, number in grow)
    return layout


def column(*parts: Part, spacing: int = 6, margins: int = 0, grow: tuple[int, ...] = ()) -> QBoxLayout:
    layout = row(*parts, spacing=spacing, margins=margins, grow=grow)
    layout.setDirection(QBoxLayout.Direction.TopToBottom)
    return layout


def form() -> QFormLayout:
    made = QFormLayout()
    made.setContentsMargins(0, 0, 0, 0)
    made.setHorizontalSpacing(10)
    made.setVerticalSpacing(5)
    made.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return made


def holder(layout: QLayout) -> QWidget:
    made = QWidget()
    made.setLayout(layout)
    return made


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    return area


class Card(QFrame):
    """A rounded box. `kind` is info, warning, error or strip."""

    def __init__(self, layout: QLayout | None = None, kind: str = "") -> None:
        super().__init__()
        self.setProperty("kind", kind)
        if layout:
            self.setLayout(layout)


class Slot(QWidget):
    """A place whose contents are rebuilt as the state changes."""

    def __init__(self) -> None:
        super().__init__()
        self._layout = column()
        self._content: QWidget | None = None
        self.setLayout(self._layout)

    def fill(self, layout: QLayout | None) -> None:
        keep_priority()
        if self._content:
            self._content.hide()
            self._layout.removeWidget(self._content)
            self._content.deleteLater()
        self._content = None if layout is None else holder(layout)
        if self._content:
            self._layout.addWidget(self._content)
            self._content.show()
        if self.parent():
            self.setVisible(layout is not None)


class _Option(QStyledItemDelegate):
    def initStyleOption(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().initStyleOption(option, index)
        if help := index.data(Qt.ItemDataRole.WhatsThisRole):
            option.text += f"  \u2013  {help}"


class Choice(QComboBox):
    """A list of labelled values that stays narrow, and that scrolling past does not change."""

    def __init__(self, name: str, chosen: Callable[..., object] | None = None) -> None:
        super().__init__()
        self._values: list[object] = []
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setMaxVisibleItems(18)
        if chosen:
            self.activated.connect(lambda index: chosen(self._values[index]))

    @property
    def value(self) -> object:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def offer(self, options: Iterable[tuple[str, object]], value: object = None) -> None:
        options = list(options)
        with QSignalBlocker(self):
            if [text for text, _ in options] != [self.itemText(index) for index in range(self.count())]:
                self.clear()
                self.addItems([text for text, _ in options])
            self._values = [one for _, one in options]
        self.show_value(value)

    def explain(self, helps: Iterable[str]) -> None:
        """Give each option a few words, which the open list shows beside it."""
        for number, help in enumerate(helps):
            self.setItemData(number, help, Qt.ItemDataRole.WhatsThisRole)

    def show_value(self, value: object) -> None:
        with QSignalBlocker(self):
            self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def choose(self, value: object) -> None:
        """Pick a value as the user would."""
        self.setCurrentIndex(self._values.index(value))
        self.activated.emit(self.currentIndex())

    def showPopup(self) -> None:
        """The usual delegate ignores the style sheet. Ours waits until now, as setting it is slow."""
        if not isinstance(self.itemDelegate(), _Option):
            self.setItemDelegate(_Option(self))
        widest = self.view().sizeHintForColumn(0) + 28
        self.view().setMinimumWidth(min(widest, self.screen().availableSize().width()))
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Fold(QWidget):
    """A heading that shows and hides its contents."""

    def __init__(self, title: str, layout: QLayout, *, opened: bool = True) -> None:
        super().__init__()
        self.heading, self._body = QToolButton(), holder(layout)
        self.heading.setText(title.replace("&", "&&"))
        self.heading.setProperty("kind", "fold")
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.heading.setIconSize(QSize(12, 12))
        self.heading.setCheckable(True)
        self.heading.toggled.connect(self.set_open)
        self.setLayout(column(self.heading, self._body, spacing=2))
        self.set_open(opened)

    def set_open(self, opened: bool) -> None:
        self.heading.setChecked(opened)
        set_icon(self.heading, "down" if opened else "right", "muted")
        self._body.setVisible(opened)


def facts(
    pairs: Iterable[tuple[str, str]], *, indent: bool = False, helps: Mapping[str, str] | None = None
) -> QLayout:
    """Names on the left and values on the right. A long value goes beneath its name.

    With `indent`, a name that starts in lower case is a part of the one above. `helps` are tooltips.
    """
    lines = []
    for name, text in pairs:
        title, long = label(name, "muted", wrap=True), len(text) > 20
        title.setIndent(12 if indent and name[:1].islower() else 0)
        title.setToolTip(tip((helps or {}).get(name, "")))
        value = label(text, wrap=long)
        value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        lines.append(column(title, value, spacing=0) if long else row(title, value))
        lines[-1].setStretchFactor(title, not long)
    return column(*lines, spacing=4)


def with_link(text: str, link: str, clicked: Callable[[], object]) -> QLayout:
    line = row(label(text, wrap=True), button(link, clicked, "link"), spacing=8)
    line.setStretch(0, 1)
    return line


def figure_table(
    headings: tuple[str, ...], rows: Iterable[tuple[str, ...]], strong: Collection[int]
) -> QLayout:
    """Names on the left, and columns of figures. The rows numbered in `strong` stand out."""
    grid = QGridLayout()
    grid.setVerticalSpacing(2)
    grid.setHorizontalSpacing(10)
    grid.setColumnStretch(0, 1)
    for number, texts in enumerate((headings, *rows)):
        for place, text in enumerate(texts):
            cell = label(text, "muted" if number == 0 else "strong" if number - 1 in strong else "")
            cell.setAlignment(Qt.AlignmentFlag.AlignRight if place else Qt.AlignmentFlag.AlignLeft)
            cell.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            grid.addWidget(cell, number, place)
    return grid


def attempted(problem: QLabel, change: Callable[[], object]) -> bool:
    """Whether the change was made. If it is refused, `problem` says why."""
    try:
        change()
    except InputError as error:
        problem.setText(str(error))
        return False
    problem.clear()
    return True
