"""Path-loss formulas, in dB, with the range in which each was measured.

The bare numbers are the coefficients of Hata (1980), the COST 231 final report, and 3GPP TR 38.901.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats

LEAST_M = 1.0  # Every formula takes the logarithm of a distance or a height.
LIGHT_M_MHZ = 299.792458
_ANY = (0.0, np.inf)


class Paths(NamedTuple):
    """Radio paths. The arrays broadcast against each other."""

    ground_m: Floats
    site_height_m: Floats
    user_height_m: float
    mhz: float
    clear: Bools

    @property
    def direct_m(self) -> Floats:
        rise_m = self.site_height_m - self.user_height_m
        return np.asarray(np.maximum(np.sqrt(self.ground_m**2 + rise_m**2), LEAST_M))


def free_space(paths: Paths) -> Floats:
    return np.asarray(32.45 + 20 * np.log10(paths.direct_m / 1000) + 20 * np.log10(paths.mhz))


def _hata_shape(paths: Paths, large_city: bool = False) -> Floats:
    """The terms in heights and distance that Okumura-Hata and COST-231 share."""
    log_f, user_m = np.log10(paths.mhz), paths.user_height_m
    if not large_city:
        handset = (1.1 * log_f - 0.7) * user_m - (1.56 * log_f - 0.8)
    else:
        handset = 3.2 * np.log10(11.75 * max(user_m, 0.1)) ** 2 - 4.97
    log_site = np.log10(np.maximum(paths.site_height_m, LEAST_M))
    log_km = np.log10(np.maximum(paths.ground_m, LEAST_M) / 1000)
    return np.asarray(-13.82 * log_site - handset + (44.9 - 6.55 * log_site) * log_km)


def hata_urban(paths: Paths, large_city: bool = False) -> Floats:
    return np.asarray(69.55 + 26.16 * np.log10(paths.mhz) + _hata_shape(paths, large_city))


def hata_suburban(paths: Paths) -> Floats:
    return np.asarray(hata_urban(paths) - 2 * np.log10(paths.mhz / 28) ** 2 - 5.4)


def hata_open(paths: Paths) -> Floats:
    log_f = np.log10(paths.mhz)
    return np.asarray(hata_urban(paths) - 4.78 * log_f**2 + 18.33 * log_f - 40.94)


def cost231(paths: Paths, metropolis: bool = False) -> Floats:
    return np.asarray(46.3 + 33.9 * np.log10(paths.mhz) + _hata_shape(paths) + 3 * metropolis)


def _two_slopes(paths: Paths, log_d: Floats, intercept: float, slope: float, offset: float) -> Floats:
    """TR 38.901 in line of sight: the loss steepens to 40 dB a decade beyond the breakpoint."""
    ghz, site_m, user_m = paths.mhz / 1000, paths.site_height_m, paths.user_height_m
    breakpoint_m = 4 * (site_m - 1) * (user_m - 1) * ghz / 0.3
    corner = offset * np.log10(np.maximum(breakpoint_m**2 + (site_m - user_m) ** 2, LEAST_M))
    by_distance = np.where(paths.ground_m <= breakpoint_m, slope * log_d, 40 * log_d - corner)
    return np.asarray(intercept + 20 * np.log10(ghz) + by_distance)


def umi(paths: Paths) -> Floats:
    log_d = np.log10(paths.direct_m)
    los = _two_slopes(paths, log_d, 32.4, 21, 9.5)
    nlos = 35.3 * log_d + (22.4 + 21.3 * np.log10(paths.mhz / 1000) - 0.3 * (paths.user_height_m - 1.5))
    return np.where(paths.clear, los, np.maximum(los, nlos))


def uma(paths: Paths) -> Floats:
    log_d = np.log10(paths.direct_m)
    los = _two_slopes(paths, log_d, 28, 22, 9)
    nlos = 39.08 * log_d + (13.54 + 20 * np.log10(paths.mhz / 1000) - 0.6 * (paths.user_height_m - 1.5))
    return np.where(paths.clear, los, np.maximum(los, nlos))


@dataclass(frozen=True)
class Formula:
    """The pairs are the lowest and highest values for which it holds.

    TR 38.901 gives no range of site heights, but the one height `stated_site_m`.
    """

    title: str
    loss_db: Callable[[Paths], Floats]
    usual_mhz: float
    mhz: tuple[float, float] = _ANY
    site_height_m: tuple[float, float] = _ANY
    user_height_m: tuple[float, float] = _ANY
    ground_m: tuple[float, float] = _ANY
    stated_site_m: float | None = None
    uses_sight: bool = False


_hata = partial(
    Formula,
    usual_mhz=900,
    mhz=(150, 1500),
    site_height_m=(30, 200),
    user_height_m=(1, 10),
    ground_m=(1000, 20_000),
)
_cost231 = partial(_hata, usual_mhz=1800, mhz=(1500, 2000))
_3gpp = partial(
    Formula,
    usual_mhz=3500,
    mhz=(500, 100_000),
    user_height_m=(1.5, 22.5),
    ground_m=(10, 5000),
    uses_sight=True,
)

FORMULAS = {
    "umi": _3gpp("3GPP UMi", umi, stated_site_m=10),
    "uma": _3gpp("3GPP UMa", uma, stated_site_m=25),
    "free-space": Formula("free space", free_space, 3500),
    "hata-urban": _hata("Okumura-Hata (medium city)", hata_urban),
    "hata-large-city": _hata(
        "Okumura-Hata (large city)", partial(hata_urban, large_city=True), mhz=(400, 1500)
    ),
    "hata-suburban": _hata("Okumura-Hata (suburban)", hata_suburban),
    "hata-open": _hata("Okumura-Hata (open)", hata_open),
    "cost231": _cost231("COST-231 Hata", cost231),
    "cost231-metropolis": _cost231("COST-231 Hata (metropolis)", partial(cost231, metropolis=True)),
}
