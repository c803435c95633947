"""Messages that float over the top of the map, so that they never shift it or block the work."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QBoxLayout, QWidget

from ..icons import icon
from ..state.messages import Message, Messages
from ..widgets import Card, button, column, icon_button, label, row

_INFO_MS = 9000
_WIDEST_PX, _LONGEST_TEXT = 720, 600
_FRAME_PX, _LEAST_TEXT_PX = 110, 220
_GLYPHS = {"info": ("info", "accent"), "warning": ("warning", "warning"), "error": ("error", "bad")}


class _MessageCard(Card):
    def __init__(self, glyph: QWidget, text: QWidget, offers: QBoxLayout, close: QWidget, level: str) -> None:
        self._offers, self._body = offers, row(text, offers, spacing=9, grow=(0,))
        layout = row(glyph, self._body, close, spacing=9, grow=(1,))
        layout.setContentsMargins(10, 5, 4, 5)
        super().__init__(layout, level)

    def fit(self, width: int) -> None:
        """Where the offers would leave the text little room, they go beneath it."""
        narrow = width - self._offers.sizeHint().width() < _LEAST_TEXT_PX + _FRAME_PX
        self._body.setDirection(
            QBoxLayout.Direction.TopToBottom if narrow else QBoxLayout.Direction.LeftToRight
        )
        self._body.setSpacing(2 if narrow else 9)
        self._body.setAlignment(self._offers, Qt.AlignmentFlag.AlignLeft)


class MessageBar(QWidget):
    """Holds the latest problem, which stays until it is closed, and the latest news, which fades."""

    def __init__(self, messages: Messages, parent: QWidget) -> None:
        super().__init__(parent)
        self._shown: dict[bool, tuple[Message, _MessageCard]] = {}
        self._over = parent
        self._stack = column()
        self.setLayout(self._stack)
        self._fade = QTimer(self, singleShot=True, interval=_INFO_MS)
        self._fade.timeout.connect(partial(self._close, False))
        messages.posted.connect(self._post)
        messages.cleared.connect(self._clear)
        self.hide()

    @property
    def texts(self) -> list[str]:
        return [message.text for message, _ in self._shown.values()]

    def float_over(self, widget: QWidget) -> None:
        self._over.removeEventFilter(self)
        self._over = widget
        self.setParent(widget)
        widget.installEventFilter(self)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self._arrange()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._arrange()
        return False

    def _post(self, message: Message) -> None:
        if message.level == "note":
            return
        problem = message.level != "info"
        self._close(False)
        self._close(problem)
        self._shown[problem] = message, self._card(message, problem)
        self._stack.addWidget(self._shown[problem][1])
        self._shown[problem][1].show()
        self._fade.stop() if message.text.endswith("…") else self._fade.start()
        self._arrange()

    def _card(self, message: Message, problem: bool) -> _MessageCard:
        glyph, cut = label(), len(message.text) > _LONGEST_TEXT
        glyph.setPixmap(icon(*_GLYPHS[message.level]).pixmap(18, 18))
        text = label(message.text[:_LONGEST_TEXT] + "… (the log has the rest)" * cut, wrap=True)
        text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        offers = (button(name, partial(self._take, problem, act), "link") for name, act in message.offers)
        close = icon_button("close", "Close the message", partial(self._close, problem))
        return _MessageCard(glyph, text, row(*offers, spacing=9), close, message.level)

    def _take(self, problem: bool, action: Callable[[], object]) -> None:
        self._close(problem)
        action()

    def _close(self, problem: bool) -> None:
        if problem in self._shown:
            _, card = self._shown.pop(problem)
            self._stack.removeWidget(card)
            card.hide()
            card.deleteLater()
            self._arrange()

    def _clear(self) -> None:
        self._close(True)
        self._close(False)

    def _arrange(self) -> None:
        words = (
            message.text + "   ".join(name for name, _ in message.offers)
            for message, _ in self._shown.values()
        )
        needed = max(map(self.fontMetrics().horizontalAdvance, words), default=0) + _FRAME_PX
        width = min(needed, _WIDEST_PX, self._over.width() - 20)
        for _, card in self._shown.values():
            card.fit(width if width < needed else _WIDEST_PX)
        self._stack.invalidate()
        self.setGeometry(
            (self._over.width() - width) // 2, 10, width, max(self._stack.heightForWidth(width), 0)
        )
        self.setVisible(bool(self._shown))
        self.raise_()
