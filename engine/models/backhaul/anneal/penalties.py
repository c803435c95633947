"""The prices that hold the search near the budget and the served target.

Both limits are soft: each has a penalty that rises while it is missed and falls while it is met. Once the
relaxation has priced them, whatever is to spare earns a little less than that price, and a miss costs more.
The search then trades at the margin from either side.
"""

import numpy as np

from ....arrays import Array
from ..bound.minimise import Guide
from ..network import Network

# A penalty's factors for a round in which its limit is missed, and for one in which it is met.
_GENTLE, _STRICT = (1.3, 0.8), (4.0, 1.0)
_SHORTFALL_HASTE = 1.5  # Traffic comes only with new poles, which are slower to add than to remove.
# The least and the most: for each unit of money overspent, and in typical costs for each Mbps short.
_OVERSPEND_RANGE, _SHORTFALL_RANGE = (0.05, 1e5), (0.1, 1e5)
_CAPITAL_SHARE = 1 / 4  # Roughly the part of a pole's cost that the budget counts.
_SPARE_CREDIT = 0.8  # Of the relaxation's price.


class Penalties:
    def __init__(self, network: Network) -> None:
        self._network, rules, self._cost_per_mbps = network, network.rules, network.typical_cost_per_mbps
        self._return = float(1 + rules["revenue"] / self._cost_per_mbps)
        self._overspend = float(np.isfinite(rules["budget"]) * self._return)
        self._shortfall = float(rules["target_mbps"] > 0) * self._cost_per_mbps
        self._underspend = self._surplus = 0.0

    def update(self, totals: np.void, guide: Guide | None, *, strict: bool) -> None:
        """Adjust them to the current totals. When `strict`, they rise fast, and nothing is credited."""
        rules, (up, down) = self._network.rules, _STRICT if strict else _GENTLE
        if self._overspend:
            factor = up if totals["capital"] > rules["budget"] else down
            self._overspend = float(np.clip(self._overspend * factor, *_OVERSPEND_RANGE))
        if self._shortfall:
            factor = _SHORTFALL_HASTE * up if totals["served_mbps"] < rules["target_mbps"] else down
            relative = np.clip(self._shortfall / self._cost_per_mbps * factor, *_SHORTFALL_RANGE)
            self._shortfall = self._cost_per_mbps * float(relative)
        capital, mbps = (guide.capital_price, guide.mbps_price) if guide and not strict else (0.0, 0.0)
        self._underspend, self._overspend = (
            _SPARE_CREDIT * capital,
            max(self._overspend, capital / _SPARE_CREDIT),
        )
        self._surplus, self._shortfall = _SPARE_CREDIT * mbps, max(self._shortfall, mbps / _SPARE_CREDIT)

    def fill(self, controls: Array) -> None:
        """A penalty on capital makes every pole dearer, so the temperature rises with it."""
        controls["temperature"] *= 1 + min(self._overspend, self._return * _CAPITAL_SHARE)
        controls["overspend_price"], controls["underspend_price"] = self._overspend, self._underspend
        controls["shortfall_price"], controls["surplus_price"] = self._shortfall, self._surplus
        earned = self._network.prices.revenue + self._shortfall
        controls["mbps_value"] = earned / (1 + self._overspend * _CAPITAL_SHARE)
