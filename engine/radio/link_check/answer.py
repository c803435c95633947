"""A link's profile, budget and rates, in numbers and in words."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Literal

from ...graphs.path_profile.result import PathProfile
from ...graphs.path_profile.wording import advice, headline
from ..atmosphere import COMMONEST, RAREST


@dataclass(frozen=True)
class BudgetLine:
    """`forward` is from the first end to the second. A `total` is the sum of the other lines above it."""

    name: str
    label: str
    forward: float
    back: float
    unit: str = "dB"
    total: bool = False

    @property
    def texts(self) -> tuple[str, str, str]:
        form = "z.1f" if self.unit == "dBm" else "+z.1f"
        return f"{self.label} ({self.unit})", format(self.forward, form), format(self.back, form)


@dataclass(frozen=True)
class Rate:
    """The rain that a link can take and keep this rate, and how often it does: NaN if under 99%."""

    mbps: float
    fade_margin_db: float
    availability: float

    @property
    def texts(self) -> tuple[str, str, str]:
        if math.isnan(self.availability):
            often = "not met" if self.fade_margin_db < 0 else f"under {1 - COMMONEST:.0%}"
        elif self.availability >= 1 - RAREST:
            often = f"over {1 - RAREST:.3%}"
        else:  # Rounded down, so that it never seems to meet a target that it misses.
            often = f"{math.floor(round(self.availability * 1e5, 6)) / 1e5:.3%}"
        return f"{self.mbps:,g} Mbps", f"{self.fade_margin_db:z.1f}", often


@dataclass(frozen=True)
class LinkBudget:
    """For a clear path. `interferer` is blank if there is none, and None if interference is not counted."""

    radios: tuple[str, str]
    ghz: float
    capacity_mbps: float
    availability: float
    lines: tuple[BudgetLine, ...]
    rates: tuple[Rate, ...]
    interferer: str | None

    @property
    def equipment(self) -> str:
        return f"{self.radios[0]} to {self.radios[1]}, at {self.ghz:g} GHz."

    @property
    def interference(self) -> str:
        if self.interferer is None:
            return "Interference is not counted, as no plan has this link with these radios."
        return (
            f"Worst interferer: {self.interferer}."
            if self.interferer
            else "No radio of the plan disturbs it."
        )


@dataclass(frozen=True, eq=False)
class LinkCheck:
    """There is no `budget` without a radio catalogue."""

    profile: PathProfile
    budget: LinkBudget | None
    notes: tuple[str, ...]

    @property
    def verdict(self) -> Literal["works", "fails", "unknown"]:
        if self.profile.verdict == "blocked" or (self.budget and not self.budget.capacity_mbps):
            return "fails"
        return (
            "works"
            if self.budget and not self.profile.missing and self.profile.verdict == "clear"
            else "unknown"
        )

    @property
    def headline(self) -> str:
        path, budget = headline(self.profile), self.budget
        if budget is None or self.profile.verdict == "blocked":
            return path
        year = f"for {budget.availability * 100:g}% of the year"
        if not budget.capacity_mbps:
            return f"Too weak: no rate is met {year}"
        rate = f"{budget.capacity_mbps:,g} Mbps {year}"
        trees = f", through {self.profile.foliage_m:,.1f} m of trees" * bool(self.profile.foliage_db)
        return f"Works: {rate}{trees}" if self.verdict == "works" else f"{path}. If clear, {rate}"

    @property
    def advice(self) -> str:
        return advice(self.profile)

    def summary(self) -> dict[str, Any]:
        """Without the profile's samples."""
        profile, budget = self.profile, self.budget
        return {
            "verdict": self.verdict,
            "headline": self.headline,
            "sight": profile.verdict,
            "blocker": profile.blocker,
            "length_m": profile.length_m,
            "ends": [asdict(end) for end in profile.ends],
            "clearing_lift_m": profile.clearing_lift_m,
            "trees_block": profile.trees_block,
            "foliage_m": profile.foliage_m,
            "foliage_db": profile.foliage_db,
            "radios": budget and budget.radios,
            "ghz": budget and budget.ghz,
            "capacity_mbps": budget and (0.0 if self.verdict == "fails" else budget.capacity_mbps),
            "budget": {one.name: [one.forward, one.back] for one in budget.lines} if budget else {},
            "rates": [asdict(rate) for rate in budget.rates] if budget else [],
            "interferer": budget and budget.interferer,
            "notes": list(self.notes),
        }
