"""The path-loss settings that the power and cluster models share."""

from collections.abc import Collection
from dataclasses import dataclass

from ..graphs.settings import Heights, buildings_cover
from ..settings import group, setting

FORMULA_NAMES = (
    *("umi", "uma", "free-space"),
    *("hata-urban", "hata-large-city", "hata-suburban", "hata-open"),
    *("cost231", "cost231-metropolis"),
)


@dataclass(frozen=True)
class RadioSettings:
    loss_model: str = setting(
        "auto",
        "Where path loss comes from; auto takes the matrix if there is one, else umi for poles and uma for "
        "sites of 20 m and more",
        choices=("auto", "matrix", *FORMULA_NAMES),
    )
    frequency_mhz: float | None = setting(
        None,
        "Carrier frequency; none is 900 for Hata, 1,800 for COST-231 and 3,500 for the others",
        unit="MHz",
        low=1,
        high=1e6,
    )
    paths: str = setting(
        "auto",
        "For umi and uma: auto tests paths against the buildings and terrain, or with no buildings is nlos",
        label="Line of sight",
        choices=("auto", "los", "nlos"),
    )
    diffraction: bool = setting(
        False,
        "Add the loss over the terrain's hills to a formula; the window turns it on when terrain is imported",
        label="Diffraction over terrain",
    )
    margin_db: float = setting(
        15,
        "Added to a formula's loss for fading and walls, less gains that no sector gives; not for a matrix",
        label="Loss margin",
        unit="dB",
        low=-100,
        high=200,
    )
    buildings_cover: str = buildings_cover()
    heights: Heights = group(Heights, "Assumed heights", advanced=True)


def idle_settings(_: object, roles: Collection[str]) -> dict[str, str]:
    """The settings that have no effect with these layers, each with the reason."""
    return {} if "terrain" in roles else {"diffraction": "there is no terrain"}
