"""Settings of both mmWave models."""

from dataclasses import dataclass
from typing import Any

from ...settings import currency_setting, setting


def link_range(default: float) -> Any:
    help = "Longest link, which is wireless and needs sight unless this is unlimited or it follows streets"
    return setting(default, help, label="Link range", unit="m", low=0, unlimited=True)


@dataclass(frozen=True)
class Access:
    access_radius_m: float = setting(200, "Reach of a site to its users", unit="m", low=0, high=100_000)
    access_sight: bool = setting(
        True, "Where there are buildings, a user must see the site", label="Users need sight"
    )


@dataclass(frozen=True)
class Prices:
    site_cost: float = setting(
        1, "Opening a site that has no cost of its own", label="Site", low=0, high=1e12, priced=True
    )
    link_cost: float = setting(
        0,
        "The equipment of one link, for the bill of materials only",
        label="Link",
        only_reported=True,
        low=0,
        high=1e12,
        priced=True,
    )
    backbone_cost_per_km: float = setting(
        1,
        "Backbone by length, for the bill of materials only",
        label="Backbone",
        unit="per km",
        only_reported=True,
        low=0,
        high=1e12,
        priced=True,
    )
    currency: str = currency_setting()
