"""The layers and columns of a power plan."""

from ...columns import (
    ID,
    LENGTH,
    REASON,
    SERVED_WEIGHT,
    SERVICE,
    SITES,
    TENTHS,
    WEIGHT,
    Column,
    PlanLayer,
    count,
    money,
    number,
)
from ...radio.sector_columns import SECTORS

_LEVELS = (
    number("sinr_db", "SINR", "The best server's signal over interference and noise", "dB", TENTHS),
    number("signal_dbm", "Signal", "The power received from the best server", "dBm", TENTHS),
)

LAYERS = (
    SITES.plus(
        number("power_w", "Power", "Its transmit power", "W"),
        Column("level", "Level", "lowest, middle or highest of the power levels"),
        count("testpoints", "Testpoints", "The testpoints that it covers"),
        SERVED_WEIGHT,
        money("cost", "Cost", "The price of opening it and of its transmitter"),
    ),
    PlanLayer(
        "testpoints",
        "a testpoint, yours or generated",
        (
            ID,
            WEIGHT,
            Column("state", "State", "covered, or what limits it: noise or interference"),
            Column("best_server", "Best server", "The id of the active site that it hears best"),
            *_LEVELS,
            REASON,
        ),
        role="testpoints",
        schedule="Testpoints",
    ),
    SERVICE.plus(LENGTH, *_LEVELS),
    SECTORS,
)
