"""Light and dark colours, for the widgets and for the map."""

from dataclasses import asdict, dataclass
from importlib.resources import files
from pathlib import Path
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

RESOURCES = Path(str(files(f"{__name__.partition('.')[0]}.resources")))


@dataclass(frozen=True)
class Theme:
    dark: bool
    window: str
    panel: str
    field: str
    land: str
    line: str
    text: str
    muted: str
    accent: str
    on_accent: str
    tint: str
    good: str
    warning: str
    warning_tint: str
    bad: str
    bad_tint: str

    def ink(self, colour: str | QColor) -> QColor:
        """A symbol's colour on this theme's map. When dark, greys are inverted and deep hues lifted."""
        ink = QColor(colour)
        if not self.dark:
            return ink
        hue, saturation, lightness = ink.hslHueF(), ink.hslSaturationF(), ink.lightnessF()
        lightness = 1.06 - lightness if saturation < 0.15 else max(lightness, 0.47)
        return QColor.fromHslF(hue, min(saturation, 0.85), min(lightness, 1.0))


LIGHT = Theme(
    dark=False,
    window="#F1F3F6",
    panel="#FFFFFF",
    field="#FFFFFF",
    land="#F8F7F3",
    line="#D8DDE4",
    text="#1C2530",
    muted="#5E6977",
    accent="#0B6BB0",
    on_accent="#FFFFFF",
    tint="#E3EFF9",
    good="#087A5B",
    warning="#8A5A00",
    warning_tint="#FDF2D8",
    bad="#B92B1C",
    bad_tint="#FCE7E4",
)
DARK = Theme(
    dark=True,
    window="#191D23",
    panel="#22272F",
    field="#1A1E25",
    land="#14171C",
    line="#39414D",
    text="#E4E8EE",
    muted="#9AA5B3",
    accent="#5CB1F0",
    on_accent="#0C1822",
    tint="#243A4E",
    good="#4CCBA0",
    warning="#F0BE5C",
    warning_tint="#40351C",
    bad="#FF8F80",
    bad_tint="#472623",
)

_chosen = [LIGHT]


def current() -> Theme:
    return _chosen[0]


def choose(name: str) -> None:
    """Take up the theme named 'light' or 'dark', or else the system's choice."""
    system_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _chosen[0] = {"light": LIGHT, "dark": DARK}.get(name, DARK if system_dark else LIGHT)


def dress() -> None:
    """Apply the current theme to the application. Widgets are made faster before this than after."""
    application, theme = QApplication.instance(), current()
    template = Template((RESOURCES / "window.qss").read_text(encoding="utf-8"))
    sheet = template.substitute(asdict(theme), icons=(RESOURCES / "icons").as_posix())
    if isinstance(application, QApplication) and application.styleSheet() != sheet:
        if not application.styleSheet():
            application.setStyle("Fusion")
        application.setPalette(_palette(theme))
        application.setStyleSheet(sheet)


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.panel), QColor(theme.panel))
    inks = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText)
    colours = dict.fromkeys(inks, theme.text) | {
        role.Base: theme.panel,
        role.AlternateBase: theme.window,
        role.ToolTipBase: theme.panel,
        role.Highlight: theme.tint,
        role.PlaceholderText: theme.muted,
        role.Link: theme.accent,
        role.Accent: theme.accent,
    }
    for part, colour in colours.items():
        palette.setColor(part, QColor(colour))
    for part in inks:
        palette.setColor(QPalette.ColorGroup.Disabled, part, QColor("#8B94A0"))
    return palette
