"""What a project holds. Nothing here is changed in place, so an undo step is just the project before."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import TYPE_CHECKING, Any
from uuid import UUID, uuid4

from ...engine.currency import in_currency
from ...engine.errors import InputError, suggest
from ...engine.models import MODELS, find_model
from ...engine.plan import Design, Plan
from ...engine.radio.catalogue_rows import Rows
from ...engine.roles import ROLES
from ...engine.settings import CURRENCY, describe
from ...engine.stamps import digest, layer_stamp
from ...engine.study import Study, local_plane
from ...engine.verdict import unverified
from ..presets import FOR_NEW_PROJECTS, PAPER, PRESET_MODEL, PRESETS, find_preset, preset_of
from .edits import Edits, without_orphans

if TYPE_CHECKING:
    from ..importing import Source

_DIFFRACTION = "diffraction"


@dataclass(frozen=True, eq=False)
class Scenario:
    """One what-if: a model, its settings, hand edits to the project's layers, and perhaps a plan.

    `settings` holds those that were changed, and `run` the keywords of `RunOptions`. `planned_for` and
    `scored_for` are the project's `fingerprint` when the plan was last searched for, and last scored.
    A `draft` is a hand-edited design that waits to be scored, and `key` identifies the scenario through
    changes of name and place; neither is stored. `preset` names the one that its settings began from,
    and if it `follows_terrain`, those of a model that can count diffraction begin with that on.
    """

    name: str = "Scenario 1"
    model: str = next(iter(MODELS))
    settings: Mapping[str, Any] = field(default_factory=dict)
    run: Mapping[str, Any] = field(default_factory=dict)
    edits: Mapping[str, Edits] = field(default_factory=dict)
    locked: frozenset[str] = frozenset()
    plan: Plan | None = None
    planned_for: str = ""
    scored_for: str = ""
    draft: Design | None = None
    key: UUID = field(default_factory=uuid4)
    preset: str = PAPER
    follows_terrain: bool = False

    def for_model(self, model: str) -> "Scenario":
        """The same hand edits and time limit under another model, with its first settings and no plan."""
        run = {name: value for name, value in self.run.items() if name in ("time_limit", "threads")}
        other = Scenario(self.name, find_model(model).name, run=run, edits=self.edits, preset=self.preset)
        return replace(other, settings=other.preset_settings).with_terrain(self.follows_terrain)

    def made_practical(self) -> "Scenario":
        """As the window begins a model, unless the project keeps to the paper."""
        practical = {} if self.preset == PAPER else find_model(self.model).practical
        return replace(self, settings={**practical, **self.settings})

    def with_terrain(self, present: bool) -> "Scenario":
        """As terrain is imported or removed in the window. What was stored without this stays as it was."""
        changed = replace(self, follows_terrain=present)
        kept = {name: value for name, value in self.settings.items() if name != _DIFFRACTION}
        return replace(changed, settings=kept | changed._terrain_settings)

    @property
    def _terrain_settings(self) -> dict[str, Any]:
        counts = self.follows_terrain and _DIFFRACTION in describe(find_model(self.model).settings)
        return {_DIFFRACTION: True} if counts else {}

    @property
    def preset_settings(self) -> Mapping[str, Any]:
        return find_preset(self.preset).settings if self.model == PRESET_MODEL else self._terrain_settings

    @property
    def own_catalogue(self) -> Rows | None:
        """Its radios, or None if they are the project's."""
        return self.edits["radios"].rows if "radios" in self.edits else None

    def with_catalogue(self, rows: Rows | None) -> "Scenario":
        edits = {role: one for role, one in self.edits.items() if role != "radios"}
        return replace(self, edits=edits if rows is None else edits | {"radios": Edits(rows=rows)})

    def with_preset(self, name: str, imported: Study | None = None) -> "Scenario":
        """The user's own catalogue among the `imported` layers is kept, though `paper` sets it aside."""
        preset, shared = find_preset(name), preset_of(imported) if imported else PAPER
        settings = preset.over(self.settings) if self.model == PRESET_MODEL else self.settings
        changed = replace(self, preset=name, settings=settings)
        if shared is None and preset.rows:  # So are this scenario's edits to it.
            edited = self.own_catalogue and not _from_a_preset(self.own_catalogue)
            return changed if edited else changed.with_catalogue(None)
        return changed.with_catalogue(None if shared == name else preset.rows)

    def all_settings(self) -> dict[str, Any]:
        """Every setting of the model, as JSON can hold it."""
        return {
            name: one.plain(one.parse(self.settings[name]) if name in self.settings else one.default)
            for name, one in describe(find_model(self.model).settings).items()
        }


def _from_a_preset(rows: Rows) -> bool:
    generic = {row["id"] for name in PRESETS for row in find_preset(name).rows}
    return any(row["id"] in generic for row in rows)


@dataclass(frozen=True, eq=False)
class Project:
    """`study` holds the layers as imported, `sources` the files of each, and `stamps` a digest of each.

    A `blank_map` has a place, which is its study's plane, even while it has no layers.
    """

    study: Study = field(default_factory=lambda: Study(local_plane(0, 0), {}))
    sources: Mapping[str, tuple["Source", ...]] = field(default_factory=dict)
    stamps: Mapping[str, str] = field(default_factory=dict)
    scenarios: tuple[Scenario, ...] = field(default_factory=lambda: (Scenario(),))
    active: int = 0
    blank_map: bool = False

    @classmethod
    def of(cls, study: Study) -> "Project":
        """A project around a study, with one scenario."""
        return cls(study, stamps={role: layer_stamp(study, role) for role in ROLES if study.has(role)})

    @classmethod
    def new(cls, model: str = PRESET_MODEL) -> "Project":
        """An empty project as the window starts one."""
        return cls(scenarios=(Scenario(model=model).with_preset(FOR_NEW_PROJECTS).made_practical(),))

    @property
    def is_empty(self) -> bool:
        return not (self.stamps or self.blank_map)

    @property
    def scenario(self) -> Scenario:
        return self.scenarios[self.active]

    def scenario_for(self, model: str, name: str | None = None) -> Scenario:
        """The named scenario; or else the active or latest one of this model; or else a new one."""
        if name is not None:
            named = {scenario.name: scenario for scenario in self.scenarios}
            if name not in named:
                raise InputError(f"The project has no scenario '{name}'. {suggest(name, named)}")
            return named[name] if named[name].model == model else named[name].for_model(model)
        fitting = (one for one in (self.scenario, *reversed(self.scenarios)) if one.model == model)
        return next(fitting, None) or self.scenario.for_model(model)

    def study_for(self, scenario: Scenario) -> Study:
        """What a scenario is solved on: the layers with its edits, clipped to its boundary."""
        from ..importing import clip_to_boundary

        study = self.study
        for role, edits in scenario.edits.items():
            study = study.with_layer(role, edits.applied(self.study, role))
        return clip_to_boundary(without_orphans(study, scenario.edits))

    def fingerprint(self, scenario: Scenario) -> str:
        """A digest of the inputs of a scenario's plan: its settings, and the layers that its model reads."""
        model = find_model(scenario.model)
        roles = model.roles
        values = scenario.all_settings()
        inputs = [
            model.name,
            {
                n: values[n]
                for n, one in describe(model.settings).items()
                if values[n] != one.plain(one.default)
            },
            {role: stamp for role, stamp in self.stamps.items() if role in roles},
            {role: edits.stamp for role, edits in scenario.edits.items() if role in roles},
        ]
        return digest(inputs)[:24]

    def is_out_of_date(self, scenario: Scenario) -> bool:
        """Whether the plan was searched for, or last scored, with other inputs than the present ones."""
        made_for = {scenario.planned_for, scenario.scored_for or scenario.planned_for}
        return scenario.plan is not None and made_for != {self.fingerprint(scenario)}

    def plan_for(self, scenario: Scenario) -> Plan | None:
        """The scenario's plan as it stands today, which is what may be shown or exported."""
        plan = scenario.plan
        if plan and scenario.draft:
            return unverified(plan, "edited", "The latest edit has yet to be scored.")
        if not plan or not self.is_out_of_date(scenario):
            return plan
        if scenario.scored_for != self.fingerprint(scenario):
            return unverified(plan, "out_of_date", "Its figures are for the earlier layers and settings.")
        if plan.violations:
            return plan
        return unverified(plan, "out_of_date", "Its figures are for the new inputs. Improve it from here.")

    def with_scenario(self, scenario: Scenario, index: int | None = None) -> "Project":
        """A copy with one scenario replaced: the active one, unless `index` says another."""
        at = self.active if index is None else index
        return replace(self, scenarios=(*self.scenarios[:at], scenario, *self.scenarios[at + 1 :]))

    def with_currency(self, currency: str) -> "Project":
        """The active scenario with another label on its money. Its plan is as up to date as it was."""
        after = self.restated({**self.scenario.settings, CURRENCY: currency})
        return self.with_scenario(replace(after, plan=after.plan and in_currency(after.plan, currency)))

    def restated(self, settings: Mapping[str, Any]) -> Scenario:
        """The active scenario with settings that differ only in what they report, so need no new search."""
        before, after = self.scenario, replace(self.scenario, settings=settings)
        now = {self.fingerprint(before): self.fingerprint(after)}
        planned, scored = (now.get(kept, kept) for kept in (before.planned_for, before.scored_for))
        return replace(after, planned_for=planned, scored_for=scored)

    def with_new_scenario(self, scenario: Scenario) -> "Project":
        """A copy with one more scenario, which is active and is renamed if its name is taken."""
        taken = {one.name for one in self.scenarios}
        names = (scenario.name if number == 1 else f"{scenario.name} ({number})" for number in count(1))
        added = replace(scenario, name=next(name for name in names if name not in taken), key=uuid4())
        return replace(self, scenarios=(*self.scenarios, added), active=len(self.scenarios))

    def without_layer(self, role: str) -> "Project":
        """A copy without a layer, and without any scenario's edits to it."""

        def others(by_role: Mapping[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in by_role.items() if name != role}

        study = self.study.without(role)
        scenarios = tuple(replace(one, edits=others(one.edits)) for one in self.scenarios)
        return replace(
            self, study=study, sources=others(self.sources), stamps=others(self.stamps), scenarios=scenarios
        )
