"""The layers and columns of a cluster plan."""

from dataclasses import replace

from ...columns import (
    FROM_ID,
    LENGTH,
    SERVED_WEIGHT,
    SERVICE,
    SITES,
    TO_ID,
    USER_COUNT,
    USERS,
    Column,
    PlanLayer,
    number,
    share,
)
from ...radio.sector_columns import SECTORS

_POWER = number("power_w", "Power", "The transmit power that the user takes from its site", "W")
_CONFLICTS = PlanLayer(
    "conflicts",
    "two sites too close to be on together, of which the first is on",
    (FROM_ID, TO_ID, Column("state", "State", "idle, blocking or broken: no, one or both sites on"), LENGTH),
    key=("from_id", "to_id"),
)

LAYERS = (
    SITES.plus(
        USER_COUNT,
        SERVED_WEIGHT,
        number("budget_w", "Power budget", "The power that it can share among its users", "W"),
        number("used_w", "Power used", "The power that its users take", "W"),
        share("budget_share", "Budget used", "The share of its power budget that is used"),
    ),
    USERS.plus(_POWER),
    SERVICE.plus(LENGTH, _POWER),
    SECTORS,
    _CONFLICTS,
    replace(_CONFLICTS, name="other_conflicts", row="two such sites that are both off"),
)
