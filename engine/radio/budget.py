"""Link budgets between radios of a catalogue, in rain and with interference.

    level = power + both gains - free space - gas - trees - link margin - rain fade - 10 log(1 + I / N)

A link's capacity is the fastest mode that this level meets, in the worse direction.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..graphs.foliage import foliage_db
from .atmosphere import RainFade, gas_db_per_km
from .catalogue import Catalogue
from .link_settings import RadioSettings

SHORTEST_M = 1.0  # Radios closer than this count as this far apart.
SAME_BAND = 0.8  # Channels within this ratio have Fresnel zones within about a tenth of each other's.
_FREE_SPACE_DB = 92.4478  # At 1 km and 1 GHz.


def free_space_db(ghz: Floats, km: Floats) -> Floats:
    return np.asarray(_FREE_SPACE_DB + 20 * np.log10(ghz * km))


def angle_between(one_deg: Floats, other_deg: Floats) -> Floats:
    return np.asarray(abs((one_deg - other_deg + 180) % 360 - 180))


def path_km(metres: Floats) -> Floats:
    return np.asarray(np.maximum(metres, SHORTEST_M) / 1000)


@dataclass(frozen=True, eq=False)
class Budgets:
    """`kinds[link]` holds the radios at a link's two ends. Arrays by link and end are for that end receiving.

    `interference` is I / N, by link and end. `foliage_m` of each link lie in trees.
    """

    catalogue: Catalogue
    settings: RadioSettings
    kinds: Ints
    ghz: Floats
    metres: Floats
    interference: Floats | float = 0.0
    foliage_m: Floats | float = 0.0

    @cached_property
    def rain(self) -> RainFade:
        tilt_deg = self.catalogue.tilt_deg[self.kinds[:, 0]]
        return RainFade(self.ghz, path_km(self.metres), self.settings.rain_rate, tilt_deg)

    @cached_property
    def rain_db(self) -> Floats:
        return self.rain.exceeded_db(1 - self.settings.availability)

    @cached_property
    def free_space_db(self) -> Floats:
        return free_space_db(self.ghz, path_km(self.metres))

    @cached_property
    def gas_db(self) -> Floats:
        return np.asarray(gas_db_per_km(self.ghz) * path_km(self.metres))

    @cached_property
    def foliage_db(self) -> Floats:
        return foliage_db(self.ghz, self.foliage_m)

    @cached_property
    def interference_db(self) -> Floats:
        return np.asarray(10 * np.log10(1 + np.broadcast_to(self.interference, self.kinds.shape)))

    @cached_property
    def dry_dbm(self) -> Floats:
        """What an installer should read on a dry day, by link and end."""
        gains = self.catalogue.gain_dbi[self.kinds].sum(axis=1)
        net_db = gains - self.free_space_db - self.gas_db - self.foliage_db
        return np.asarray(self.catalogue.tx_dbm[self.kinds[:, ::-1]] + net_db[:, None])

    @cached_property
    def level_dbm(self) -> Floats:
        """The design level, by link and end."""
        return np.asarray(
            self.dry_dbm - self.settings.link_margin_db - self.rain_db[:, None] - self.interference_db
        )

    @cached_property
    def capacity_mbps(self) -> Floats:
        return np.asarray(self.catalogue.rate_mbps(self.kinds, self.level_dbm).min(axis=1))

    def spare_db(self, mbps: Floats | None = None) -> Floats:
        """By link and end: the level over the least for a rate, by default the capacity or slowest mode."""
        rate = np.maximum(self.capacity_mbps, np.finfo(float).tiny) if mbps is None else mbps
        return np.asarray(self.level_dbm - self.catalogue.least_dbm(self.kinds, rate[:, None]))

    def fade_margin_db(self, mbps: Floats | None = None) -> Floats:
        """The rain that each link can take and keep that rate, with the link margin still in hand."""
        return np.asarray(self.spare_db(mbps).min(axis=1) + self.rain_db)

    def availability(self, mbps: Floats | None = None) -> Floats:
        return self.rain.availability(self.fade_margin_db(mbps))
