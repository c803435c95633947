"""Makes the layers that a study lacks from those that it has. Importing this loads only the settings."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from ..errors import InputError, SettingError, suggest
from ..graphs.settings import Clearance, Heights
from ..settings import build, describe
from .settings import DemandSettings, RoofSiteSettings, StreetPoleSettings, TestpointSettings

if TYPE_CHECKING:
    from ..study import Study


@dataclass(frozen=True)
class Maker:
    """One kind of generated layer. It needs any one of `sources`, and its module has `make`.

    Where two makers share a role, the marks of their features begin with their `way`.
    """

    name: str
    title: str
    purpose: str
    role: str
    sources: tuple[str, ...]
    settings: type
    way: str = ""

    def possible(self, roles: Collection[str]) -> bool:
        return any(role in roles for role in self.sources)

    def shared(self, model_settings: Mapping[str, object]) -> dict[str, object]:
        """Those of a model's settings that it has too, so that both assume the same heights."""
        common = {*describe(self.settings)} & {*describe(Heights), *describe(Clearance)}
        return {name: value for name, value in model_settings.items() if name in common}


ALONG_KERBS, ON_ROOFS = "along the kerbs", "on roofs"
_PEOPLE = ("buildings", "population", "demand")
_MAKERS = (
    Maker(
        "street-poles",
        "Street poles",
        "Candidate poles at junctions and along the kerbs, clear of the buildings.",
        "poles",
        ("streets",),
        StreetPoleSettings,
        ALONG_KERBS,
    ),
    Maker(
        "roof-sites",
        "Roof sites",
        "Masts on the corners and high points of roofs, thinned to those that see most.",
        "poles",
        ("buildings",),
        RoofSiteSettings,
        ON_ROOFS,
    ),
    Maker(
        "demand",
        "Demand",
        "Subscribers and their traffic, from floor area, from population or the same for each feature.",
        "demand",
        _PEOPLE,
        DemandSettings,
    ),
    Maker(
        "testpoints",
        "Testpoints",
        "Places to test the signal, where people live and work, weighted by their number.",
        "testpoints",
        _PEOPLE,
        TestpointSettings,
    ),
)
MAKERS = {maker.name: maker for maker in _MAKERS}


def find_maker(name: str) -> Maker:
    if (key := name.lower().replace("_", "-")) not in MAKERS:
        raise SettingError(f"There is no layer '{name}' to generate. {suggest(name, MAKERS)}")
    return MAKERS[key]


def generate(kind: str, study: Study, settings: Mapping[str, object] | None = None) -> Study:
    """A copy of the study with a generated layer in place of its role's, and notes on how it was made."""
    from .marks import with_generated

    maker = find_maker(kind)
    chosen: object = build(maker.settings, settings or {})
    if not any(map(study.has, maker.sources)):
        raise InputError(
            f"Generating {maker.title.lower()} needs a {' or '.join(maker.sources)} layer, and there is "
            "none. Add one, or an OpenStreetMap extract."
        )
    layer, notes = import_module(f"{__name__}.{maker.name.replace('-', '_')}").make(study, chosen)
    return with_generated(study, maker.role, layer, notes)
