"""Cities publish exchanges and masts among other facilities. This finds such rows, to offer them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtWidgets import QLayout

from ...engine.errors import counted
from ...engine.roles import ROLES, SITE_ROLES
from ...io.importing import Inspection
from ..jobs.importing import Pick
from ..widgets import Card, button, column, label, row
from ..wording import search_words

ROOT_WORDS = {
    "faps": re.compile(
        r"\b(tele(phone|com\w*) (office|exchange|cabinet|hub|building|facility)|telecom\w*|telco|exchange"
        r"|central office|fibre|data ?(hub|centre)|point of presence|head ?end|vrad|dslam|olt|fdh|fttc)\b"
    ),
    "macros": re.compile(
        r"\b(macro ?(cell|site)?|base station|(cell\w*|mobile|phone|radio) (tower|mast|site))\b"
    ),
}
_LARGEST_BYTES = 5_000_000  # A larger file is not read unasked, as the import would wait for it.
_MOST_NAMED = 3
_KIND_COLUMN = re.compile(r"type|kind|class|categor|use|facilit|descr|function|telecom|amenity|man made")


@dataclass(frozen=True)
class RootOffer:
    """`pick` would take the place of the dialog's pick of that `number`."""

    number: int
    pick: Pick
    rows: int


def may_hold_roots(pick: Pick) -> bool:
    with suppress(OSError):
        spare = not pick.wanted and pick.role in (None, *SITE_ROLES)
        return spare and Path(pick.source.path).stat().st_size <= _LARGEST_BYTES
    return False


def best_offer(picks: Sequence[Pick], spare: Mapping[int, Inspection]) -> RootOffer | None:
    """Fibre points before macrocells, and then the most rows."""
    offers = [one for number, found in sorted(spare.items()) for one in _offers(number, picks[number], found)]
    return max(offers, key=lambda one: (one.pick.role == "faps", one.rows), default=None)


def _offers(number: int, pick: Pick, found: Inspection) -> Iterator[RootOffer]:
    for name, held in found.values.items() if found.role in SITE_ROLES else ():
        if not _KIND_COLUMN.search(_plain(name)):
            continue
        for role, words in ROOT_WORDS.items():
            if values := [value for value in held if words.search(_plain(value))]:
                source = replace(pick.source, where={name: values})
                yield RootOffer(number, Pick(role, source), sum(held[value] for value in values))


def _plain(text: str) -> str:
    return " ".join(search_words(text))


def offer_card(offer: RootOffer, take: Callable[[], object]) -> QLayout:
    role, [(name, values)] = ROLES[offer.pick.role or ""], offer.pick.source.where.items()
    listed = " or ".join(f"\u201c{value}\u201d" for value in values[:_MOST_NAMED])
    listed += " or the like" * (len(values) > _MOST_NAMED)
    text = (
        f"{role.full_title} are missing. {role.help}.\n"
        f"{offer.pick.name} has {counted(offer.rows, 'row')} whose {name} is {listed}."
    )
    use = button(f"Use {'them' if offer.rows > 1 else 'it'} as {role.title.lower()}", take)
    return column(Card(row(label(text, wrap=True), use, margins=9, spacing=12, grow=(0,)), "warning"))
