"""The cluster model's settings."""

from dataclasses import dataclass

from ...radio.settings import RadioSettings
from ...search.settings import ChangeSettings
from ...settings import currency_setting, group, setting


@dataclass(frozen=True)
class Cells:
    conflict_radius_m: float = setting(
        300, "Sites this close to each other are never both active", unit="m", low=0, high=1e6
    )
    budget_w: float = setting(
        2,
        "Power to share among users, at a site that has no budget_w",
        label="Power budget",
        unit="W",
        low=0,
        high=1e9,
    )
    target_dbm: float = setting(
        -95,
        "Level that a user must receive, which turns a loss into the power needed",
        label="Receive level",
        unit="dBm",
        low=-200,
        high=30,
    )
    site_cost: float = setting(
        0,
        "Price of a site that has no cost of its own; reported, not optimised",
        only_reported=True,
        low=0,
        high=1e12,
        priced=True,
    )
    currency: str = currency_setting()


@dataclass(frozen=True)
class ClusterSettings:
    cells: Cells = group(Cells, "Cells")
    radio: RadioSettings = group(RadioSettings, "Path loss")
    changes: ChangeSettings = group(ChangeSettings, "Changes to a plan", advanced=True)
