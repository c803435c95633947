"""The backhaul model's settings. Money is in any one currency."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from ...graphs.settings import SightSettings
from ...radio.link_settings import RadioSettings
from ...roles import PEOPLE_PER_HOME
from ...routing.settings import RouteSettings
from ...search.settings import BrkgaSettings
from ...settings import UNLIMITED, currency_setting, describe, group, setting


def _metres(default: float, help: str, label: str = "") -> Any:
    return setting(default, help, label=label, unit="m", low=0, high=100_000)


def _mbps(default: float, help: str, label: str) -> Any:
    return setting(default, help, label=label, unit="Mbps", low=0, high=1e6)


def _money(default: float, help: str, label: str = "", unit: str = "") -> Any:
    return setting(default, help, label=label, unit=unit, low=0, high=1e12, priced=True)


@dataclass(frozen=True)
class Topology:
    max_hops: float = setting(2, "Wireless hops from a pole to its root", low=0, whole=True, unlimited=True)
    max_fan_in: float = setting(
        5, "Wireless links into one pole or macrocell", label="Max fan-in", low=0, whole=True, unlimited=True
    )
    link_radius_m: float = _metres(1000, "Longest wireless link", "Wireless range")
    fibre_radius_m: float = _metres(300, "Longest fibre from a pole to a root", "Fibre range")
    radio_mbps: float = _mbps(100, "Wireless traffic in plus out at a pole or macrocell", "Radio capacity")


@dataclass(frozen=True)
class Fibre(RouteSettings):
    cable_cost_per_m: float = _money(0, "Cable, which each fibre pays for its own length", "Cable", "per m")
    duct_cost_per_m: float = _money(2, "Using an existing duct, in place of a new trench", "Duct", "per m")
    duct_reach_m: float = _metres(
        8, "A duct this near a street's line runs along that street", "Duct to street"
    )


@dataclass(frozen=True)
class Goals:
    budget: float = setting(
        UNLIMITED,
        "Most capital to spend on sites, equipment, radios and fibre",
        label="Capital budget",
        low=0,
        priced=True,
        unlimited=True,
    )
    min_served_share: float = setting(0, "Least share of all demand to serve", low=0, high=1)
    phase_budget: float = setting(
        UNLIMITED,
        "Capital for each phase of the build order",
        label="Budget per phase",
        only_reported=True,
        low=1,
        priced=True,
        unlimited=True,
    )
    change_cost: float = _money(
        0,
        "What a search from an earlier plan pays for each pole or link that it alters; not in the profit",
        "Cost of a change",
    )
    mbps_per_person: float | None = setting(
        None,
        "Turns population into traffic where a block has no demand_mbps",
        label="Demand per person",
        unit="Mbps",
        low=0,
        high=1e6,
    )
    people_per_home: float = setting(
        PEOPLE_PER_HOME,
        "Turns population into homes, for the cost per home, where a block gives none",
        low=1,
        high=100,
        only_reported=True,
    )


@dataclass(frozen=True)
class Protection:
    max_outage_mbps: float = setting(
        UNLIMITED,
        "Most traffic that any one failure may cut off",
        label="Max outage",
        unit="Mbps",
        low=0,
        unlimited=True,
    )
    failures: str = setting(
        "links",
        "What may fail: a link or trench, also a pole, or also a root",
        choices=("links", "poles", "all"),
    )


def _each_year(default: float, help: str, label: str, unit: str = "a year") -> Any:
    return setting(default, help, label=label, unit=unit, low=0, high=10, only_reported=True)


def _hours(default: float, help: str, label: str) -> Any:
    return setting(default, help, label=label, unit="hours", low=0, high=720, only_reported=True)


@dataclass(frozen=True)
class Reliability:
    radio_faults_per_year: float = _each_year(0.05, "Faults of one radio", "Radio faults")
    site_faults_per_year: float = _each_year(
        0.1, "Faults of a whole pole or root, as of its power", "Site faults"
    )
    fibre_cuts_per_km_year: float = _each_year(
        0.01, "Cuts of a kilometre of fibre or trench", "Fibre cuts", "per km a year"
    )
    repair_h: float = _hours(8, "Mean time to repair a radio or a site", "Repair time")
    fibre_repair_h: float = _hours(12, "Mean time to repair a cut", "Fibre repair time")


@dataclass(frozen=True)
class Access:
    access_sight: bool = setting(False, "A block must see its cell past the buildings and terrain")
    wifi_radius_m: float = _metres(100, "Reach of a Wi-Fi cell", "Wi-Fi radius")
    wifi_mbps: float = _mbps(100, "Traffic that a Wi-Fi cell can take", "Wi-Fi capacity")
    lte_radius_m: float = _metres(400, "Reach of an LTE small cell", "LTE radius")
    lte_mbps: float = _mbps(20, "Traffic that an LTE small cell can take", "LTE capacity")
    macro_radius_m: float = _metres(3000, "Reach of a macrocell", "Macrocell radius")
    macro_mbps: float = _mbps(25, "Traffic that a macrocell can take directly", "Macrocell capacity")
    lte_spacing_m: float = _metres(300, "LTE is not placed this close to other LTE", "LTE to LTE")
    lte_macro_spacing_m: float = _metres(
        500, "LTE is not placed this close to a macrocell", "LTE to macrocell"
    )


@dataclass(frozen=True)
class Prices:
    currency: str = currency_setting()
    example_prices: bool = setting(
        False, "Says beside the result that the prices are only examples", only_reported=True
    )
    years: float = setting(3, "Years over which running costs are counted", low=0, high=100)
    revenue_per_mbps: float = _money(150, "Earned over the whole period", "Revenue", "per Mbps")
    pole_cost: float = _money(90, "Opening a pole that has no cost of its own", "Pole")
    pole_annual_cost: float = _money(120, "Lease and upkeep of a pole", "Pole upkeep", "a year")
    wifi_cost: float = _money(12, "A Wi-Fi cell", "Wi-Fi cell")
    lte_cost: float = _money(70, "An LTE small cell", "LTE cell")
    radio_cost: float = _money(40, "A backhaul radio with at most one link in", "Radio")
    multi_radio_cost: float = _money(70, "A backhaul radio with two or more links in", "Multi-link radio")
    fibre_cost_per_m: float = _money(12, "Laying fibre", "Fibre", "per m")
    lease_per_mbps: float = _money(10, "Traffic that ends at a leased root", "Leased traffic", "per Mbps")
    macro_annual_cost: float = _money(1050, "Lease and upkeep of a macrocell", "Macrocell upkeep", "a year")


@dataclass(frozen=True)
class BackhaulSettings:
    sight: SightSettings = group(SightSettings, "Line of sight")
    topology: Topology = group(Topology, "Backhaul")
    radios: RadioSettings = group(RadioSettings, "Radios")
    fibre: Fibre = group(Fibre, "Fibre")
    goals: Goals = group(Goals, "Budget and goals")
    protection: Protection = group(Protection, "Protection")
    reliability: Reliability = group(Reliability, "Faults and repairs", advanced=True)
    access: Access = group(Access, "Access", advanced=True)
    prices: Prices = group(Prices, "Prices", advanced=True)
    brkga: BrkgaSettings = group(BrkgaSettings, "Genetic algorithm", advanced=True)


def idle_settings(settings: BackhaulSettings, roles: Collection[str]) -> dict[str, str]:
    """The settings that have no effect with these layers, each with the reason."""
    if "radios" in roles:
        paper = ("radio_mbps", "radio_cost", "multi_radio_cost")
        idle = dict.fromkeys(paper, "the radio catalogue gives rates and prices")
    else:
        idle = dict.fromkeys(describe(RadioSettings), "there is no radio catalogue")
        del idle["max_airtime"]
    if not (settings.fibre.follows_streets("streets" in roles) and "ducts" in roles):
        idle |= dict.fromkeys(("duct_cost_per_m", "duct_reach_m"), "no fibre follows streets that have ducts")
    return idle
