"""One failure that is being tried on the plan: what is rerouted, and who goes dark."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ...engine.columns import ID, LINKS, TENTHS, Column, PlanLayer, number
from ...engine.models.contract import Presentation
from ...engine.plan import Figure, Plan
from ...engine.shapes import midpoint
from ...engine.style import BLUE, GREEN, LayerStyle, Symbol

_RED, _DARK, _AMBER = "#E0192D", "#7A0C2E", "#B8860B"
_LEAST_MBPS = 1e-4
_LOST = number("lost_mbps", "Lost", "The traffic that finds no root", "Mbps", TENTHS)
_TRAFFIC = number("mbps", "Traffic", "The traffic before the failure", "Mbps", TENTHS)

# Bottom to top.
_LAYERS = (
    (
        LayerStyle(
            "blocks", "Blocks that go dark", {"": Symbol("Block that loses traffic", _DARK, "square", 6)}
        ),
        PlanLayer("blocks", "a block that loses traffic", (ID, _LOST), role="demand"),
    ),
    (
        LayerStyle(
            "rerouted",
            "Rerouted traffic",
            {
                "less": Symbol("Carries less", _AMBER, "line", 2.2),
                "more": Symbol("Carries more", BLUE, "line", 3.4),
                "standby": Symbol("Standby link in use", GREEN, "line", 3.8),
                "failed": Symbol("Link down", _RED, "line", 3.4),
            },
            by="state",
        ),
        LINKS.plus(
            Column("state", "State", "failed, standby, more or less"),
            number("before_mbps", "Traffic before", "What it carried before the failure", "Mbps", TENTHS),
            number("mbps", "Traffic after", "Negative if it now flows toward from_id", "Mbps", TENTHS),
        ),
    ),
    (
        LayerStyle(
            "dark", "Poles that go dark", {"": Symbol("Pole that loses traffic", _DARK, "circle", 12)}
        ),
        PlanLayer("dark", "a pole that loses traffic", (ID, _TRAFFIC, _LOST), role="poles"),
    ),
    (
        LayerStyle("failed", "What fails", {"": Symbol("Failure", _RED, "cross", 20)}),
        PlanLayer("failed", "the failure", (Column("kind", "What fails", "link, trench, pole or root"),)),
    ),
)


class Subject(NamedTuple):
    """`kind` is link, trench, pole or root. A link goes by its from_id."""

    kind: str
    id: str

    @property
    def title(self) -> str:
        return f"Uplink of {self.id}" if self.kind == "link" else f"{self.kind.capitalize()} {self.id}"


@dataclass(frozen=True, eq=False)
class Failure:
    subject: Subject
    tables: Mapping[str, pd.DataFrame]
    figures: tuple[Figure, ...]

    def layers(self) -> Iterator[tuple[LayerStyle, pd.DataFrame, PlanLayer]]:
        return ((style, self.tables[style.layer], declared) for style, declared in _LAYERS)


def failure_of(plan: Plan, subject: Subject, shown: Presentation) -> Failure:
    """With the blocks that go dark, and with a cut marked at its middle."""
    blocks, failed = _dark_blocks(plan, subject, shown.layers["dark"]), shown.layers["failed"]
    middles = [midpoint(one) for one in failed.geometry]
    tables = {**shown.layers, "blocks": blocks, "failed": failed.assign(geometry=middles)}
    return Failure(
        subject, tables, (*shown.figures, Figure("dark_blocks", "Blocks that lose traffic", len(blocks)))
    )


def _dark_blocks(plan: Plan, subject: Subject, dark: pd.DataFrame) -> pd.DataFrame:
    """A pole's blocks share its loss in proportion to their traffic. A failed site's lose it all."""
    service, demand = plan.layers["service"], plan.layers["demand"]
    at_pole = service["site_role"] == "poles"
    share = service["site_id"].map(dict(zip(dark["id"], dark["lost_mbps"] / dark["mbps"], strict=True)))
    share = share.astype(float).where(at_pole).fillna(0.0)
    if subject.kind in ("pole", "root"):
        share[(service["site_id"] == subject.id) & (at_pole == (subject.kind == "pole"))] = 1.0
    lost = demand["id"].map((service["mbps"] * share).groupby(service["demand_id"]).sum())
    return demand[["id", "geometry"]].assign(lost_mbps=lost)[lost > _LEAST_MBPS].reset_index(drop=True)
