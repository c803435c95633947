"""Presets: the settings and the generic radio catalogue of a kind of network, read from resources/presets."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from io import StringIO
from typing import TYPE_CHECKING, Any

from .. import resources
from ..engine.errors import SettingError, suggest

if TYPE_CHECKING:
    import pandas as pd

    from ..engine.plan import Plan
    from ..engine.radio.catalogue_rows import Rows
    from ..engine.study import Study

PAPER, FOR_NEW_PROJECTS = "paper", "street-60ghz"
PRESETS = (PAPER, FOR_NEW_PROJECTS, "rooftop-60ghz", "rural-5ghz")
PRESET_MODEL = "backhaul"  # The other models are their papers' alone.

_FOLDER = files(resources) / "presets"


@dataclass(frozen=True, eq=False)
class Preset:
    name: str
    title: str
    purpose: str
    settings: Mapping[str, Any]

    @cached_property
    def catalogue_csv(self) -> str:
        """Empty for a preset with no catalogue."""
        file = _FOLDER / f"{self.name}.csv"
        return file.read_text("utf-8") if file.is_file() else ""

    @cached_property
    def rows(self) -> "Rows":
        import pandas as pd

        from ..engine.radio.catalogue_rows import rows_of

        return rows_of(pd.read_csv(StringIO(self.catalogue_csv), dtype=str)) if self.catalogue_csv else ()

    @property
    def catalogue(self) -> "pd.DataFrame | None":
        from ..engine.radio.catalogue_rows import table_of

        return table_of(self.rows)

    def over(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Its settings in place of any other preset's. Those of the place, such as its rain, stay."""
        decided = {name for one in PRESETS for name in find_preset(one).settings}
        return {name: value for name, value in settings.items() if name not in decided} | {**self.settings}

    def equip(self, study: "Study") -> "Study":
        """The study with this catalogue, unless it has one of the user's own. `paper` sets any aside."""
        if self.rows and preset_of(study) is None:
            return study
        return study.with_layer("radios", self.catalogue)


def find_preset(name: str, model: str = PRESET_MODEL) -> Preset:
    if name not in PRESETS:
        raise SettingError(f"There is no preset '{name}'. {suggest(name, PRESETS)}")
    if model != PRESET_MODEL and name != PAPER:
        raise SettingError(f"The preset {name} is for the {PRESET_MODEL} model, not {model}. Leave it out.")
    return _read(name)


def with_preset(
    name: str | None,
    model: str,
    study: "Study",
    changed: Mapping[str, Any] | None,
    stored: Mapping[str, Any] | None = None,
) -> tuple["Study", dict[str, Any]]:
    """What a run uses: the study with the preset's radios, and the settings `changed` over the preset's,
    over those `stored` in a project or a plan.
    """
    preset, settings = None if name is None else find_preset(name, model), stored or {}
    if preset and model == PRESET_MODEL:
        study, settings = preset.equip(study), preset.over(settings)
    return study, {**settings, **(changed or {})}


def preset_of(study: "Study") -> str | None:
    """The preset whose catalogue it has, unchanged: `paper` for none, and None for the user's own."""
    from ..engine.radio.catalogue_rows import rows_of

    rows = rows_of(study.layers.get("radios"))
    return next((name for name in PRESETS if find_preset(name).rows == rows), None)


def as_planned(study: "Study", plan: "Plan") -> "Study":
    """The study with the catalogue that a preset gave this plan, unless it has one of the user's own."""
    from ..engine.stamps import input_stamps

    if "radios" not in plan.inputs or preset_of(study) is None:
        return study
    equipped = (find_preset(name).equip(study) for name in PRESETS)
    return next(
        (one for one in equipped if input_stamps(one, ["radios"]).get("radios") == plan.inputs["radios"]),
        study,
    )


@cache
def _read(name: str) -> Preset:
    return Preset(name, **tomllib.loads((_FOLDER / f"{name}.toml").read_text("utf-8")))
