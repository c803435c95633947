"""The line-of-sight settings that all models share."""

import math
from dataclasses import dataclass
from typing import Any

from ..settings import group, setting


def _height(default: float, help: str) -> Any:
    return setting(default, help, unit="m", low=0, high=10_000)


def buildings_cover() -> Any:
    return setting(
        "auto",
        "Where no building means open ground; auto takes the buildings_extent layer, or else works the area "
        "out from the footprints",
        choices=("auto", "everywhere"),
    )


@dataclass(frozen=True)
class Heights:
    pole_height_m: float = _height(8, "Antenna height of a pole that has no height_m")
    macro_height_m: float = _height(30, "Antenna height of a macrocell that has no height_m")
    user_height_m: float = _height(1.5, "Height of a user or testpoint above the ground")
    building_height_m: float = _height(12, "Height of a building that has neither height_m nor levels")
    storey_height_m: float = _height(3, "Height of one of a building's levels")
    tree_height_m: float = _height(12, "Height of a tree or wood that has no height_m")
    tree_crown_m: float = _height(7, "Diameter of a tree, or width of a row, that has no crown_m")


@dataclass(frozen=True)
class Clearance:
    fresnel_clearance: float = setting(
        0.6, "Share of the first Fresnel radius to keep clear; 0 is the bare line", low=0, high=10
    )
    link_ghz: float = setting(
        60,
        "Frequency, which sets the Fresnel radius; above 10 GHz, trees block",
        label="Link frequency",
        unit="GHz",
        low=0.01,
        high=1e3,
    )
    site_margin_m: float = setting(
        2, "Obstacles this close to a link's end are ignored, for survey error", unit="m", low=0, high=1000
    )
    max_foliage_db: float = setting(
        math.inf,
        "At 10 GHz and below, trees block a link that they cost more than this",
        label="Most loss in trees",
        unit="dB",
        low=0,
        unlimited=True,
    )
    terrain_model: str = setting(
        "ground",
        "What the terrain raster shows: bare ground, or a surface with roofs and trees, on which sites stand",
        choices=("ground", "surface"),
    )


@dataclass(frozen=True)
class SightSettings:
    sight: str = setting(
        "auto",
        "When two sites see each other; auto takes the first of links, buildings and corridor whose "
        "layer is present, else open; aerial is auto without corridor, for roofs and masts",
        label="Sight rule",
        choices=("auto", "aerial", "links", "buildings", "corridor", "streets", "open"),
    )
    street_reach_m: float = setting(
        15, "How far from a street a site or a corridor's link may be", unit="m", low=0, high=1000
    )
    buildings_cover: str = buildings_cover()
    clearance: Clearance = group(Clearance, "Clearance", advanced=True)
    heights: Heights = group(Heights, "Assumed heights", advanced=True)


@dataclass(frozen=True)
class ClearLinkSettings:
    """What a list of clear links needs when there is no model."""

    link_radius_m: float = setting(
        1000, "Longest link to test", label="Wireless range", unit="m", low=0, unlimited=True
    )
    sight: SightSettings = group(SightSettings, "Line of sight")
