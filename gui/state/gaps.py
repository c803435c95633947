"""What a scenario lacks before it can give a useful plan, as far as its layers and settings tell."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...engine.errors import counted
from ...engine.generating import MAKERS, Maker
from ...engine.generating.marks import distinct_ways
from ...engine.generating.stand_ins import cabinet_text, few_lamps, other_cabinets
from ...engine.models import MODELS
from ...engine.roles import ROLES
from ...engine.settings import describe
from ...engine.study import Study
from ...io.project import Scenario
from ..wording import need_text

RATE = "mbps_per_person"  # A model with this setting plans traffic, so its demand needs Mbps.
_ROOFTOP_PRESET = "rooftop-60ghz"

Kind = Literal["layer", "traffic", "rate", "lamps", "cabinets", "testpoints"]


@dataclass(frozen=True)
class Gap:
    """`makers` can fill it, the likeliest first. Only a `blocking` gap stops a run."""

    kind: Kind
    role: str
    text: str
    blocking: bool
    makers: tuple[str, ...] = ()

    @property
    def wanted(self) -> str:
        """In a word or two."""
        title = ROLES[self.role].full_title
        return "a demand rate" if self.kind == "rate" else title[0].lower() + title[1:]


def makers_of(role: str, roles: Collection[str]) -> list[Maker]:
    return [maker for maker in MAKERS.values() if maker.role == role and maker.possible(roles)]


def last_maker(study: Study, role: str) -> str | None:
    """The maker of the layer's last generated feature, if it has any."""
    way = next(reversed(distinct_ways(study, role)), None)
    makers = (one for one in MAKERS.values() if one.role == role and way and way.startswith(one.way))
    return next((one.name for one in makers), None)


def find_gaps(study: Study, scenario: Scenario) -> list[Gap]:
    """In the order of the roles."""
    model, roles = MODELS[scenario.model], list(filter(study.has, ROLES))

    def gap(kind: Kind, role: str, text: str, *, blocking: bool) -> Gap:
        names = [maker.name for maker in makers_of(role, roles) if kind != "rate"]
        return Gap(
            kind, role, text, blocking, tuple(names[:: -1 if scenario.preset == _ROOFTOP_PRESET else 1])
        )

    found = [
        gap("layer", need[0], f"{need_text(need)}: none yet.", blocking=True) for need in model.missing(roles)
    ]
    if text := few_lamps(study):
        found.append(gap("lamps", "poles", text, blocking=False))
    if "faps" in model.roles and (cabinets := other_cabinets(study)):
        text = f"{cabinet_text(len(cabinets))} Add the places where you can join fibre."
        found.append(gap("cabinets", "faps", text, blocking=False))
    if study.has("demand") and RATE in describe(model.settings):
        found += [
            gap(kind, "demand", text, blocking=all_) for kind, text, all_ in _no_traffic(study, scenario)
        ]
    people = study.has("population") or study.numbers("demand", "population", 0.0).any()
    placed = study.has("testpoints") or study.has("matrix") or people
    if "testpoints" in model.roles and study.has("buildings") and not placed:
        text = "Without testpoints, coverage counts equally on a grid, wherever the people are."
        found.append(gap("testpoints", "testpoints", text, blocking=False))
    return sorted(found, key=lambda one: list(ROLES).index(one.role))


def _no_traffic(study: Study, scenario: Scenario) -> Iterator[tuple[Kind, str, bool]]:
    """The demand that has no Mbps, and whether that is all of it."""
    blank, people = (np.isnan(study.numbers("demand", name)) for name in ("demand_mbps", "population"))
    if (peopled := blank & ~people).any():
        if scenario.settings.get(RATE) is None:
            residents = study.numbers("demand", "population")[peopled].sum()
            text = f"The demand has {residents:,.0f} residents but no Mbps. What is each one's busy-hour use?"
            yield "rate", text, bool(blank.all())
    elif blank.mean() > 0.5:
        text = f"The demand has {counted(int(blank.sum()), 'feature')} with no Mbps or population."
        yield "traffic", text, bool(blank.all())


def import_outlook(scenario: Scenario, roles: Collection[str], demand: Collection[Collection[str]]) -> str:
    """What will be left to do after an import. `demand` has the columns of each demand layer in it."""
    model, columns = MODELS[scenario.model], {name for layer in demand for name in layer}
    makeable = [need for need in model.missing(roles) if makers_of(need[0], roles)]
    needed = [need_text(need) for need in model.missing(roles) if need not in makeable]
    parts = [f"{model.title} will still need: {'; '.join(needed)}."] * bool(needed)
    parts += [f"Setup will offer to generate: {'; '.join(map(need_text, makeable))}."] * bool(makeable)
    if demand and RATE in describe(model.settings) and "demand_mbps" not in columns:
        if "population" not in columns:
            parts.append("The demand has no Mbps, so Setup will offer to estimate it.")
        elif scenario.settings.get(RATE) is None:
            parts.append("Setup will ask for the Mbps of each resident.")
    return " ".join(parts) or f"{model.title} will have all it needs."
