"""The settings of each generated layer."""

from dataclasses import dataclass
from typing import Any

from ..graphs.settings import Clearance, Heights
from ..roles import PEOPLE_PER_HOME
from ..settings import group, setting


def _keep_poles() -> Any:
    return setting(
        False,
        "Keep the poles that the study has, and add to them; otherwise they are replaced",
        label="Keep the other poles",
    )


@dataclass(frozen=True)
class StreetPoleSettings:
    spacing_m: float = setting(
        40, "Usual distance between poles along a street", unit="m", low=5, high=10_000
    )
    kerb_m: float = setting(
        4,
        "From a street's centre line to its poles; less where a building is in the way",
        label="Centre to kerb",
        unit="m",
        low=0,
        high=50,
    )
    height_m: float | None = setting(
        None, "Height of each pole; with none, the model assumes one", unit="m", low=0, high=200
    )
    keep_poles: bool = _keep_poles()


@dataclass(frozen=True)
class RoofSiteSettings:
    mast_m: float = setting(3, "Height of the antenna above the roof", unit="m", low=0, high=100)
    spacing_m: float = setting(
        50, "Of sites this close together, only the one that sees most is kept", unit="m", low=1, high=10_000
    )
    view_m: float = setting(
        400, "Distance within which the roofs in sight are counted", unit="m", low=10, high=20_000
    )
    least_roof_m2: float = setting(
        50, "Smaller roofs carry no mast", label="Smallest roof", unit="m²", low=0, high=1e6
    )
    keep_poles: bool = _keep_poles()
    clearance: Clearance = group(Clearance, "Clearance", advanced=True)
    heights: Heights = group(Heights, "Assumed heights", advanced=True)


def _floor(default: float, help: str, label: str) -> Any:
    return setting(default, help, label=label, unit="m²", low=1, high=1e6)


@dataclass(frozen=True)
class Occupancy:
    home_m2: float = _floor(120, "Floor area for each home, with its share of walls and stairs", "Home")
    business_m2: float = _floor(300, "Floor area for each business, school or the like", "Business")
    people_per_home: float = setting(PEOPLE_PER_HOME, "Residents of one home", low=0.1, high=100)


@dataclass(frozen=True)
class DemandSettings:
    basis: str = setting(
        "auto",
        "What counts the premises: floor area and use, population shared among the buildings, or one for "
        "each feature; auto takes population if there is any",
        choices=("auto", "buildings", "population", "flat"),
    )
    take_up: float = setting(0.3, "Share of the premises that subscribe", label="Take-up", low=0, high=1)
    mbps_per_subscriber: float = setting(
        4,
        "Busy-hour traffic of one subscriber, which is far below the speed that is sold",
        label="Traffic per subscriber",
        unit="Mbps",
        low=0,
        high=1e6,
    )
    occupancy: Occupancy = group(Occupancy, "Homes and businesses", advanced=True)
    heights: Heights = group(Heights, "Assumed heights", advanced=True)


@dataclass(frozen=True)
class TestpointSettings:
    spacing_m: float | None = setting(
        None,
        "Least distance between testpoints; none is 20 m, or more to keep them to about 4,000",
        unit="m",
        low=1,
        high=100_000,
    )
    occupancy: Occupancy = group(Occupancy, "Homes and businesses", advanced=True)
    heights: Heights = group(Heights, "Assumed heights", advanced=True)
