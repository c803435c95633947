"""The line-of-sight settings that all models share."""

from dataclasses import dataclass

from ..settings import setting


@dataclass(frozen=True)
class SightSettings:
    sight: str = setting(
        "auto",
        "When two sites see each other; auto takes the first rule whose layer is present",
        label="Sight rule",
        choices=("auto", "streets", "links", "open"),
    )
    street_reach_m: float = setting(15, "How far from a street a site may stand", unit="m", low=0, high=1000)
