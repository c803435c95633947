"""What each column of a layer holds, declared once for tables, legends, the workbook and the manual.

Models share the plan layers here. A model's own `columns.py` adds to them, and declares its others.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

# Formats, as Python's `format` takes them. With none, a number shows the digits that it needs.
WHOLE, TENTHS, HUNDREDTHS, SHARE = ",.0f", ",.1f", ",.2f", ".1%"
MONEY = HUNDREDTHS

WIRELESS = "wireless"  # The `kind` of a link that has antennas.


@dataclass(frozen=True)
class Column:
    """A `priced` column holds money. `units.py` sets `scale`, from stored values to those in `unit`."""

    name: str
    label: str
    help: str
    kind: Literal["text", "number", "flag", "status"] = "text"
    unit: str = ""
    format: str = ""
    priced: bool = field(default=False, kw_only=True)
    scale: float = field(default=1.0, kw_only=True)

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @staticmethod
    def undeclared(name: object) -> "Column":
        """One of the user's own, which goes by its own name."""
        return Column(str(name), str(name), "")


def number(name: str, label: str, help: str, unit: str = "", format: str = "") -> Column:
    return Column(name, label, help, "number", unit, format)


def count(name: str, label: str, help: str) -> Column:
    return number(name, label, help, format=WHOLE)


def money(name: str, label: str, help: str) -> Column:
    return Column(name, label, help, "number", format=MONEY, priced=True)


def share(name: str, label: str, help: str) -> Column:
    return number(name, label, help, format=SHARE)


@dataclass(frozen=True)
class PlanLayer:
    """A layer of a model's plan. `row` says what one row is, and the columns of `key` tell rows apart.

    `role` is the input layer whose ids it carries. `schedule` is its title in the workbook, which leaves out
    a layer that has none. The report has those schedules that a crew builds from: `for_crew`.
    With `repeats_cost`, its costs are part of those of another layer.
    """

    name: str
    row: str
    columns: tuple[Column, ...] = ()
    key: tuple[str, ...] = ("id",)
    role: str | None = None
    schedule: str = ""
    for_crew: bool = False
    repeats_cost: bool = False

    @cached_property
    def by_name(self) -> Mapping[str, Column]:
        return {column.name: column for column in self.columns}

    def plus(self, *columns: Column) -> "PlanLayer":
        """With more columns. One that has the name of an earlier column replaces it."""
        return replace(self, columns=tuple({one.name: one for one in (*self.columns, *columns)}.values()))


ID = Column("id", "Id", "The id in your layer")
FROM_ID, TO_ID = Column("from_id", "From", "The id of one end"), Column("to_id", "To", "The id of the other")
SITE_ID = Column("site_id", "Site", "The id of the serving site")
SITE_ROLE = Column("site_role", "Site's layer", "The input layer that holds the site")
LENGTH = number("length_m", "Length", "The length in a straight line", "m", TENTHS)
REASON = Column("reason", "Reason", "Why it is not fully served; blank if it is")
WEIGHT = number("weight", "Weight", "How much it counts")
SERVED_WEIGHT = number("served_weight", "Weight served", "The total weight of all that it serves")
USER_COUNT = count("users", "Users", "The users that it serves")
PHASE = count("phase", "Build phase", "The phase in which it is built, from 1; only with a phase budget")

# What exports add: the aim of both antennas of a wireless link, and a point's position.
AIM = (
    number("azimuth_deg", "Azimuth", "Exports only: at from_id, clockwise from true north", "°", HUNDREDTHS),
    number("tilt_deg", "Tilt", "Exports only: at from_id, positive upward", "°", HUNDREDTHS),
    number("back_azimuth_deg", "Back azimuth", "Exports only: the azimuth at to_id", "°", HUNDREDTHS),
    number("back_tilt_deg", "Back tilt", "Exports only: the tilt at to_id", "°", HUNDREDTHS),
)
DEGREES = (
    number("longitude", "Longitude", "Positive to the east", "°", ".6f"),
    number("latitude", "Latitude", "Positive to the north", "°", ".6f"),
)
GRID = (
    number("x", "X", "Easting, in the CRS", "", ".2f"),
    number("y", "Y", "Northing, in the CRS", "", ".2f"),
)

SITES = PlanLayer(
    "sites",
    "a built pole or active site",
    (
        ID,
        Column("status", "Status", "candidate, required, existing or forbidden, as in your layer"),
        money("cost", "Cost", "The price of opening it"),
    ),
    role="poles",
    schedule="Site schedule",
    for_crew=True,
)
LINKS = PlanLayer(
    "links",
    "an uplink or backbone link",
    (
        replace(FROM_ID, help="The id of the end further from the root"),
        replace(TO_ID, help="The id of the end nearer the root"),
        Column("to_role", "To layer", "The input layer that holds to_id"),
        Column("kind", "Kind", "wireless or cable"),
        LENGTH,
        Column("sight", "Sight rests on", "The sight rule that passed a wireless link; none if none did"),
        number("from_height_m", "From height", "The antenna at from_id, terrain included", "m", TENTHS),
        number("to_height_m", "To height", "The antenna at to_id, terrain included", "m", TENTHS),
        money("cost", "Cost", "The price of the link and of its length"),
        *AIM,
    ),
    key=("from_id", "to_id"),
    schedule="Link schedule",
    for_crew=True,
)
SERVICE = PlanLayer(
    "service",
    "a block, user or testpoint at a site that serves it",
    (Column("demand_id", "Serves", "The id of the block, user or testpoint"), SITE_ID, SITE_ROLE),
    key=("demand_id", "site_id"),
    schedule="Service",
)
USERS = PlanLayer(
    "demand",
    "one of your users",
    (ID, WEIGHT, Column("state", "State", "served or unserved"), SITE_ID, REASON),
    role="demand",
    schedule="Users",
)
IN_PHASE, SO_FAR = "in this phase", "so far"  # The label of each figure of a phase ends in one of these.
PHASES = PlanLayer(
    "phases",
    "a phase of the build order",
    (replace(PHASE, help="Its number, from 1"),),
    key=("phase",),
    schedule="Build phases",
    for_crew=True,
)
CHANGES = PlanLayer(
    "changes",
    "a change to the plan that a repair, or a search with change_cost, started from",
    (
        count("number", "No.", "Its place in the list"),
        Column("change", "Change", "added, removed, re-equipped, re-linked, re-routed, re-aimed or re-tuned"),
        Column("subject", "What", "site, link, standby link or radio"),
        Column("subject_id", "Id", "Its id; for a link, its from_id"),
        Column("before", "Before", "What it was"),
        Column("after", "After", "What it is now"),
        money("cost_change", "Change in cost", "What it adds to the plan's cost; negative for a saving"),
    ),
    key=("number",),
    schedule="Change list",
    for_crew=True,
)
