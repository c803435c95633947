"""The power model's settings."""

from dataclasses import dataclass
from itertools import pairwise

from ...errors import SettingError
from ...radio.settings import RadioSettings
from ...search.settings import ChangeSettings
from ...settings import currency_setting, group, setting


@dataclass(frozen=True)
class Goal:
    sinr_db: float = setting(
        -3, "Least signal over noise and interference", label="SINR threshold", unit="dB", low=-60, high=60
    )
    coverage: float = setting(0.95, "Least share of the testpoints' weight to cover", low=0, high=1)
    noise_dbm: float = setting(-97, "Noise at a receiver", unit="dBm", low=-200, high=30)
    grid_m: float | None = setting(
        None,
        "Spacing of the testpoints made when there is no such layer; none gives up to about 4,000",
        label="Testpoint grid",
        unit="m",
        low=1,
        high=100_000,
    )


@dataclass(frozen=True)
class Levels:
    power_levels_w: tuple[float, ...] = setting(
        (20, 40, 80), "Powers at which a site may send", unit="W", low=1e-6, high=1e6
    )
    level_costs: tuple[float, ...] = setting(
        (1, 2, 4), "Cost of a site at each power level, before its own cost", low=0, high=1e12, priced=True
    )
    currency: str = currency_setting()

    def __post_init__(self) -> None:
        if len(self.power_levels_w) != len(self.level_costs):
            raise SettingError(
                f"power_levels_w has {len(self.power_levels_w)} values and level_costs has "
                f"{len(self.level_costs)}. Give one cost for each level."
            )
        for (low_w, low_cost), (high_w, high_cost) in pairwise(
            sorted(zip(self.power_levels_w, self.level_costs, strict=True))
        ):
            if low_w == high_w:
                raise SettingError(f"power_levels_w lists {low_w:g} twice. Give each level once.")
            if high_cost < low_cost:
                raise SettingError(
                    f"level_costs makes {high_w:g} W cheaper than {low_w:g} W. "
                    "Give the costs in the order of power_levels_w, with none lower for a higher power."
                )


@dataclass(frozen=True)
class Reductions:
    servers: float = setting(
        10,
        "Strongest sites that may serve a testpoint. A limit can cut off the optimum, so no bound is claimed",
        label="Servers per testpoint",
        low=1,
        whole=True,
        unlimited=True,
    )
    weakest_dbm: float = setting(
        -110,
        "Weaker signals are left out of the program",
        label="Weakest signal",
        unit="dBm",
        low=-300,
        high=30,
    )


@dataclass(frozen=True)
class PowerSettings:
    goal: Goal = group(Goal, "Coverage")
    levels: Levels = group(Levels, "Power levels")
    radio: RadioSettings = group(RadioSettings, "Path loss")
    changes: ChangeSettings = group(ChangeSettings, "Changes to a plan", advanced=True)
    reductions: Reductions = group(Reductions, "The paper's presolve", advanced=True)
