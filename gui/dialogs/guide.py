"""Help: the manual, with its contents and a search, read from the installed files."""

import os
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Qt, QUrl
from PySide6.QtGui import QColor, QDesktopServices, QImage, QKeySequence, QShortcut, QTextDocument
from PySide6.QtWidgets import QDialog, QTextBrowser, QTextEdit, QTreeWidget, QTreeWidgetItem

from .. import theme
from ..context import Context
from ..widgets import column, icon_button, label, row, text_field
from . import manual

_CONTENTS_WIDTH, _PICTURE_WIDTH, _MARGIN = 270, 760, 18  # Pixels.
_STYLE = """
h1, h2, h3 {{ margin-top: 18px; margin-bottom: 6px; }}
p, li {{ margin-top: 5px; margin-bottom: 5px; }}
a {{ color: {0.accent}; }}
pre {{ background-color: {0.window}; white-space: pre-wrap; }}
table {{ border-collapse: collapse; margin-top: 8px; margin-bottom: 8px; }}
td, th {{ border: 1px solid {0.line}; padding: 4px 7px; text-align: left; }}
th {{ background-color: {0.window}; }}
"""


class _Pages(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.page = Path()  # Unlike `source`, it is up to date while the page loads.
        self.setAccessibleName("Page of the manual")
        self.document().setDocumentMargin(_MARGIN)
        self.document().setDefaultStyleSheet(_STYLE.format(theme.current()))
        self.anchorClicked.connect(self.follow)

    def follow(self, link: QUrl) -> None:
        """A picture opens at full size in the system's viewer, and a web address in its browser."""
        target = self.source().resolved(link)
        if target.isLocalFile() and target.path().endswith(".md"):
            self.setSource(target, QTextDocument.ResourceType.HtmlResource)
        else:
            QDesktopServices.openUrl(target)

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        file = Path(os.path.normpath(self.page.parent / (QUrl(name).toLocalFile() or QUrl(name).path())))
        if file.suffix == ".md":
            self.page = file
            return re.sub(r'<img src="([^"]*)"[^>]*>', r'<a href="\1">\g<0></a>', manual.as_html(file))
        picture, ratio = QImage(str(file)), self.devicePixelRatioF()
        width = min(_PICTURE_WIDTH, picture.width(), self.viewport().width() - 3 * _MARGIN)
        picture = picture.scaledToWidth(round(width * ratio), Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(ratio)
        return picture

    def mark(self, text: str) -> None:
        """Highlight every place where `text` stands."""
        marks, found = [], self.document().find(text)
        while not found.isNull():
            marks.append(one := QTextEdit.ExtraSelection())
            one.cursor = found
            one.format.setBackground(QColor(theme.current().warning_tint))
            found = self.document().find(text, found)
        self.setExtraSelections(marks)

    def find_next(self, text: str) -> None:
        if not self.find(text) and not (first := self.document().find(text)).isNull():
            self.setTextCursor(first)


class GuideDialog(QDialog):
    """It stays open beside the window, so that its steps can be followed."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self.setWindowTitle("Polesight manual")
        self.pages, self.contents = _Pages(), QTreeWidget()
        self.search = text_field("Search the manual", blank="Search the manual")
        self._items = self._list_contents()
        self._nothing = label("No page has those words.", "muted")
        back = icon_button("left", "Back", self.pages.backward)
        forward = icon_button("right", "Forward", self.pages.forward)
        self.pages.backwardAvailable.connect(back.setEnabled)
        self.pages.forwardAvailable.connect(forward.setEnabled)
        self.pages.sourceChanged.connect(self._arrived)
        self.contents.currentItemChanged.connect(self._chosen)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(lambda: self.pages.find_next(self.search.text().strip()))
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        edition = label(f"Polesight {version('polesight')}", "muted")
        side = column(row(back, forward, self.search), self._nothing, self.contents, edition)
        self.setLayout(layout := row(side, self.pages, margins=10, spacing=10, grow=(1,)))
        self._nothing.hide()
        self.resize(self.screen().availableSize().boundedTo(QSize(1200, 900)) * 0.92)
        layout.activate()  # Pictures are fitted to the page's width.
        self.open_page(next(iter(self._items)))

    def open_page(self, page: Path) -> None:
        self.pages.follow(QUrl.fromLocalFile(page))

    def _list_contents(self) -> dict[Path, QTreeWidgetItem]:
        self.contents.setAccessibleName("Contents")
        self.contents.setHeaderHidden(True)
        self.contents.setFixedWidth(_CONTENTS_WIDTH)
        self.contents.setIndentation(12)
        self.contents.setUniformRowHeights(True)
        items, bold = dict[Path, QTreeWidgetItem](), self.font()
        bold.setBold(True)
        for part, pages in manual.contents().items():
            heading = QTreeWidgetItem(self.contents, [part])
            heading.setFont(0, bold)
            heading.setFlags(Qt.ItemFlag.ItemIsEnabled)
            items |= {page: QTreeWidgetItem(heading, [manual.title(page)]) for page in pages}
        self.contents.expandAll()
        return items

    def _chosen(self, chosen: QTreeWidgetItem) -> None:
        for page, item in self._items.items():
            if item is chosen and page != self.pages.page:
                self.open_page(page)
                self.pages.find_next(self.search.text().strip())

    def _arrived(self) -> None:
        if item := self._items.get(self.pages.page):
            self.contents.setCurrentItem(item)
        self.pages.mark(self.search.text().strip())

    def _filter(self, text: str) -> None:
        """List only the pages that hold the text."""
        text = text.strip()
        found = [page for page in self._items if text.casefold() in manual.words(page)]
        with QSignalBlocker(self.contents):
            for page, item in self._items.items():
                item.setHidden(page not in found)
            parts = [self._items[page].parent() for page in found]
            for part in filter(None, map(QTreeWidgetItem.parent, self._items.values())):
                part.setHidden(part not in parts)
        self._nothing.setVisible(not found)
        self.pages.mark(text)


def open_guide(context: Context) -> GuideDialog:
    """The one that is already open, if there is one, at the page that it shows."""
    guide = context.window.findChild(GuideDialog) or GuideDialog(context)
    guide.raise_()
    guide.activateWindow()
    return guide
