"""Line icons, coloured to suit the theme."""

from functools import cache

from PySide6.QtCore import QByteArray, QObject, Qt
from PySide6.QtGui import QAction, QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QAbstractButton

from . import theme


def icon(name: str, colour: str = "text") -> QIcon:
    """`colour` names one of the theme's."""
    return _drawn(name, getattr(theme.current(), colour))


def application_icon() -> QIcon:
    return QIcon(str(theme.RESOURCES / "icons" / "polesight.svg"))


def set_icon(target: QAction | QAbstractButton, name: str, colour: str = "text") -> None:
    """Give an icon that `recolour` keeps in step with the theme."""
    target.setProperty("glyph", f"{name} {colour}")
    target.setIcon(icon(name, colour))


def recolour(root: QObject) -> None:
    for child in root.findChildren(QObject):
        if isinstance(child, QAction | QAbstractButton) and (glyph := child.property("glyph")):
            child.setIcon(icon(*glyph.split()))


@cache
def _drawn(name: str, colour: str) -> QIcon:
    drawing = (theme.RESOURCES / "icons" / f"{name}.svg").read_text(encoding="utf-8")
    made = QIcon()
    for mode, ink in ((QIcon.Mode.Normal, colour), (QIcon.Mode.Disabled, "#9AA2AD")):
        renderer = QSvgRenderer(QByteArray(drawing.replace("currentColor", ink).encode()))
        for side in (16, 20, 40, 80):
            pixmap = QPixmap(side, side)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                painter.setOpacity(1.0 if mode == QIcon.Mode.Normal else 0.7)
                renderer.render(painter)
            made.addPixmap(pixmap, mode)
    return made
