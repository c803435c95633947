"""Help opens the manual, and all of the manual's links and pictures lead somewhere."""

import re
from pathlib import Path

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QTextDocument

from polesight.gui.dialogs import manual
from polesight.gui.dialogs.guide import GuideDialog
from tests.gui.driving import command, dialog

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def guide(qtbot, window):
    command(qtbot, window, "guide")
    yield (opened := dialog(window, GuideDialog))
    opened.close()


def test_every_link_and_picture_leads_to_a_file_and_heading_that_are_installed():
    pages = {
        page.resolve(): manual.as_html(page) for page in (*ROOT.glob("docs/**/*.md"), ROOT / "README.md")
    }
    broken, reached = [], set()
    for page, html in pages.items():
        for link in re.findall(r'<(?:a href|img src)="(?!https:)([^"]*)"', html):
            name, _, anchor = link.partition("#")
            reached.add(target := (page.parent / name).resolve() if name else page)
            installed = target.is_file() and (target == page or ROOT / "docs" in target.parents)
            if not installed or (anchor and f'id="{anchor}"' not in pages[target]):
                broken.append(f"{page.name}: {link}")
    assert not broken
    assert not set(ROOT.glob("docs/images/*")) - reached


def test_help_lists_every_page_and_opens_once(qtbot, window, guide):
    assert {page for part in manual.contents().values() for page in part} == set(manual.FOLDER.rglob("*.md"))
    assert guide.pages.toPlainText().startswith(guide.contents.currentItem().text(0))
    command(qtbot, window, "guide")
    assert window.findChildren(GuideDialog) == [guide]


def test_links_lead_to_their_heading_and_back(guide):
    pages = guide.pages
    guide.open_page(manual.FOLDER / "benchmarks" / "links.md")
    pages.anchorClicked.emit(QUrl("../window.md#keys"))
    assert guide.contents.currentItem().text(0) == "The window" and pages.verticalScrollBar().value() > 0
    pages.backward()
    assert guide.contents.currentItem().parent().text(0) == "Measurements"


def test_pictures_fit_the_page_and_open_at_full_size(guide, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(Path(url.toLocalFile())))
    guide.open_page(manual.FOLDER / "benchmarks" / "backhaul.md")
    link = QUrl("../images/backhaul-methods.png")
    picture = guide.pages.document().resource(QTextDocument.ResourceType.ImageResource, link)
    assert 300 < picture.width() < guide.pages.viewport().width()
    guide.pages.anchorClicked.emit(link)
    assert opened == [manual.FOLDER / "images" / "backhaul-methods.png"]


def test_a_search_lists_the_pages_that_have_the_words_and_goes_to_them(qtbot, guide):
    (sight,), (sweeps,) = (
        guide.contents.findItems(name, Qt.MatchFlag.MatchRecursive) for name in ("Line of sight", "Sweeps")
    )
    qtbot.keyClicks(guide.search, "fresnel RADIUS")
    assert sweeps.isHidden() and not sight.isHidden()
    guide.contents.setCurrentItem(sight)
    assert guide.pages.textCursor().selectedText() == "Fresnel radius" and guide.pages.extraSelections()
    qtbot.keyClick(guide.search, Qt.Key.Key_Return)
    assert guide.isVisible()
    guide.search.clear()
    assert not sweeps.isHidden() and not guide.pages.extraSelections()
