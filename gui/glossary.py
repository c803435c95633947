"""The terms of the trade in plain words, shown when the cursor rests on a label that uses one."""

import re

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QAbstractButton, QLabel, QToolTip, QWidget

from ..engine.roles import ROLES
from .wording import tip

_MOST_TERMS = 3
_TERMS = {  # Each is found at the start of a word, or by the pattern that follows it.
    ("Fibre point", "fibre point|vrad"): ROLES["faps"].help,
    ("Macrocell", ""): ROLES["macros"].help,
    ("Testpoint", ""): "A place where the signal is checked",
    ("Block", r"blocks?\b"): "One area or address of your demand layer",
    ("Root", r"roots?\b"): "A fibre point or macrocell, at which traffic leaves this network for the core",
    ("Backhaul", ""): "The links that carry a cell's traffic to a fibre point or macrocell",
    ("Backbone", ""): "The links that join the active sites to each other",
    ("Hub", r"hubs?\b"): "The site that the others link to",
    ("Uplink", ""): "A site's one link towards the core, by fibre or by radio",
    ("Hop", r"hops?\b"): "One wireless link on the way to the core",
    ("Fan-in", ""): "The number of wireless links that enter one site",
    ("Relay", ""): "A pole that passes traffic on, and serves nobody itself",
    ("Small cell", r"small cell|lte\b"): "A low-power Wi-Fi or LTE (4G) station on a pole",
    ("mmWave", ""): "Radio at about 24 GHz and above: fast, but it needs a clear line of sight",
    ("Sector", ""): "The arc that one antenna covers",
    ("Airtime", ""): "The share of the time for which a radio is busy",
    ("Utilisation", ""): "Traffic as a share of capacity",
    ("Polarity", ""): "Which of two turns a site sends in; a link joins opposite ones",
    ("SINR", ""): "How far a signal stands above the noise plus all other signals, in dB",
    ("Fresnel zone", "fresnel"): "The space round a line of sight that must also be clear",
    (
        "Fade margin",
        r"(fade )?margin \(db|fade margin",
    ): "How much signal a link can lose, as in rain, and keep its rate",
    ("Availability", "availab"): "The share of the year for which it works; 99.99% allows 53 minutes down",
    ("Standby link", "standby"): "A spare link, which carries nothing until another fails",
    ("Outage", ""): "The traffic that a failure cuts off, after all that can be rerouted",
    ("Trench", ""): "What is dug for fibre; cables that share it pay for it once",
    ("Duct", ""): "An existing pipe, which takes fibre without digging",
    ("Capital", ""): "What is paid once, to build; running costs are apart",
    ("Payback", ""): "The time until the earnings have repaid the capital",
    ("Bound", r"bound\b|best possible|no plan can go|gap\b"): (
        "A proven limit that no plan can beat. The best plan lies between this one and the bound"
    ),
    ("Verified", ""): "Checked against every rule, apart from the search that found it",
    ("Caveat", ""): "An assumption that weakens the plan, such as a guessed height",
    ("Preset", ""): "A starting set of radios, ranges and example prices for one kind of network",
}


def explanations(text: str) -> list[str]:
    """A line for each of the first terms that the text uses."""
    found = [
        (used.start(), f"{term}: {meaning}.")
        for (term, pattern), meaning in _TERMS.items()
        if (used := re.search(rf"\b(?:{pattern or term})", text, re.IGNORECASE))
    ]
    return [line for _, line in sorted(found)[:_MOST_TERMS]]


def explain_at(event: QHelpEvent, text: str, widget: QWidget) -> bool:
    lines = explanations(text)
    QToolTip.showText(event.globalPos(), tip(*lines), widget)
    return bool(lines)


class Explainer(QObject):
    """Watches a window, which is asked for a tooltip only where the widget under the cursor has none."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if (
            isinstance(event, QHelpEvent)
            and event.type() == QEvent.Type.ToolTip
            and isinstance(watched, QWidget)
        ):
            under = watched.childAt(event.pos())
            if isinstance(under, QLabel | QAbstractButton):
                return explain_at(event, under.text(), under)
        return False
