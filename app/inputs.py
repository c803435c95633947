"""A study from whatever the user names: a project, a plan file, a folder, layers by role, or a mix."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from .engine.errors import InputError
from .engine.models.contract import Model
from .engine.plan import Plan
from .engine.roles import HEIGHT_RASTERS, ROLES, roles_with
from .engine.study import Study
from .io import importing
from .io.exporting import read_plan_file
from .io.importing import Source
from .io.importing.common.role_names import LIDAR_ENDINGS, role_called
from .io.project import read_project
from .io.stored.kinds import kind_of


@dataclass(frozen=True, eq=False)
class Inputs:
    """`sources` are the files that were read, besides the `project` or plan file.

    `settings` and `run` (the keywords of `RunOptions`) and the `plan` are what that file had for the model.
    """

    study: Study
    sources: Mapping[str, Source] = field(default_factory=dict)
    project: Path | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    run: Mapping[str, Any] = field(default_factory=dict)
    plan: Plan | None = None

    @property
    def files(self) -> list[str]:
        return [path for source in self.sources.values() for path in source.paths]


def roles_read_by(model: Model | None) -> set[str]:
    """The layers that a model plans with or that its maps show."""
    return {*model.roles, *roles_with("surroundings", "zone")} if model else set(ROLES)


def gather(
    model: Model | None,
    project: str | Path | None,
    layers: Mapping[str, Any],
    *,
    options: Sequence[tuple[str, str, str]] = (),
    crs: str | None = None,
    scenario: str | None = None,
) -> Inputs:
    """`layers` add to the project's or replace them. `options` are (role, name, value) for `Source`."""
    given = {role_called(name): layer for name, layer in layers.items() if layer is not None}
    given = {role: _as_source(layer) for role, layer in given.items()}
    chosen = list(given.values())
    path, stored, passed_over = Path(project or ""), None, list[str]()
    if project and not path.exists():
        raise InputError(f"There is no project or folder {path}. Check the name.")
    kind = kind_of(path)
    if kind == "project":
        stored = _open_project(path, model, scenario)
    elif scenario is not None:
        raise InputError(f"Cannot use the scenario '{scenario}': only a project file has them. Name one.")
    elif kind == "plan":
        stored, bulky = _open_plan_file(path, model, given)
        given |= bulky
    elif project:
        found = importing.find_sources(path, note=passed_over.append, crs=crs)
        given = {role: source for role, source in found.items() if role in roles_read_by(model)} | given
        if not given:
            raise InputError(
                f"No layer in {path} has a name that tells its role. Use --poles FILE and the like."
            )
    elif not given:
        raise InputError(
            "No layers were given. Name a project or a folder, or files with --poles and the like."
        )
    given = _by_kind(_with_options(given, options))
    sources = {role: layer for role, layer in given.items() if isinstance(layer, Source)}
    if stored is not None:
        return replace(stored, study=_with_layers(stored.study, given, crs), sources=sources)
    study = importing.load_study(given, crs=crs)
    named = tuple(Path(file).name for layer in chosen if isinstance(layer, Source) for file in layer.paths)
    unread = [text for text in passed_over if not text.startswith(named)]
    return Inputs(replace(study, notes=(*unread, *study.notes)), sources)


def _as_source(layer: Any) -> Any:
    """A path, or a list of them, as a `Source`. Anything else as it is."""
    paths = layer if isinstance(layer, list | tuple) else [layer]
    return (
        Source(paths[0], more=paths[1:]) if paths and all(isinstance(p, str | Path) for p in paths) else layer
    )


def _by_kind(layers: Mapping[str, Any]) -> dict[str, Any]:
    """With the rasters among the files for buildings or trees moved to their own role, if that is free."""
    moved = dict(layers)
    for role, other in HEIGHT_RASTERS.items():
        if isinstance(source := layers.get(role), Source) and other not in layers:
            kinds = {str(one.path): importing.role_of_kind(role, one) for one in source.each()}
            del moved[role]
            for kind in set(kinds.values()):
                first, *more = (path for path in kinds if kinds[path] == kind)
                moved[kind] = replace(source, path=first, more=more)
    return moved


def _with_options(layers: Mapping[str, Any], options: Sequence[tuple[str, str, str]]) -> dict[str, Any]:
    changed = dict(layers)
    for name, option, value in options:
        if (role := role_called(name)) not in changed:
            raise InputError(f"--read {name}.{option} has no file to apply to. Name one with --{role}.")
        changed[role] = changed[role].with_option(option, value)
    return changed


def _open_project(path: Path, model: Model | None, name: str | None) -> Inputs:
    project = read_project(path)
    scenario = project.scenario_for(model.name, name) if model else project.scenario
    return Inputs(
        project.study_for(scenario), {}, path, scenario.settings, scenario.run, project.plan_for(scenario)
    )


def _open_plan_file(
    path: Path, model: Model | None, given: Collection[str]
) -> tuple[Inputs, dict[str, Source]]:
    """A plan file holds no raster or matrix, so those are read again from where they were."""
    kept = read_plan_file(path)
    if kept.study is None:
        raise InputError(
            f"{path} was exported without its input layers. Name them with --poles and the like."
        )
    same = model is not None and model.name == kept.plan.model
    inputs = Inputs(kept.study, {}, path)
    if same:
        inputs = replace(inputs, settings=kept.plan.settings, run=kept.plan.search_options, plan=kept.plan)
    places, wanted = kept.origin.sources, [r for r in kept.left_out if r in roles_read_by(model) - {*given}]
    if any(Path(one["path"]).suffix.lower() in LIDAR_ENDINGS for one in places.values()):
        wanted = [role for role in wanted if role in places or role == "matrix"]  # Lidar gives the others.
    for role in wanted:
        if role not in places or not all(
            Path(file).exists() for file in Source.from_dict(places[role]).paths
        ):
            raise InputError(f"{path} does not hold the {role} that it was planned with. Add --{role} FILE.")
    return inputs, {role: Source.from_dict(places[role]) for role in wanted}


def _with_layers(study: Study, layers: Mapping[str, Any], crs: str | None) -> Study:
    for role in (role for role in ROLES if role in layers):
        layer = importing.read_layer(
            role, layers[role], crs=crs, study_area=importing.study_area(study, role)
        )
        study = importing.add_layer(study, layer)
    return importing.clip_to_boundary(study) if layers else study
