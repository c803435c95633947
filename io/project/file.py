"""The project file. docs/project-file.md describes its tables."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyproj import CRS

from ...engine.errors import InputError, SettingError
from ...engine.stamps import input_stamps, layer_stamp
from ...engine.study import DatumShift, Study
from ..atomic import replacing
from ..presets import PAPER, find_preset
from ..stored import tables
from ..stored.consistency import misplaced
from ..stored.kinds import PROJECT_RECORD
from ..stored.plan_tables import read_plan_tables, with_edits, write_plan_tables
from .contents import Project, Scenario
from .edits import Edits
from .rasters import packed, unpacked

if TYPE_CHECKING:
    from ..importing import Source

FORMAT_VERSION = 1
_PLAIN = ("name", "model", "settings", "run", "planned_for", "scored_for")


def write_project(project: Project, path: str | Path) -> None:
    """Save a project. Whatever happens meanwhile, `path` holds either the old file or the whole new one."""
    study, folder = project.study, Path(path).absolute().parent
    with replacing(path) as temporary:
        record = {
            "format_version": FORMAT_VERSION,
            "plane": study.plane.to_wkt(),
            "layers": {
                role: tables.write_table(temporary, role, layer) for role, layer in study.layers.items()
            },
            "terrain": packed(study.terrain) if study.terrain else None,
            "rasters": {role: packed(raster) for role, raster in study.rasters.items()},
            "notes": study.notes,
            "credits": study.credits,
            "copy_of": study.copy_of,
            "datum_shifts": study.datum_shifts,
            "sources": {
                role: [_stored_source(source, folder) for source in sources]
                for role, sources in project.sources.items()
            },
            "scenarios": [
                _write_scenario(temporary, scenario, f"scenario{number}_")
                for number, scenario in enumerate(project.scenarios, 1)
            ],
            "active": project.active,
            "blank_map": project.blank_map,
        }
        tables.write_record(temporary, PROJECT_RECORD, record)


def read_project(path: str | Path) -> Project:
    path = Path(path)
    if path.is_file() and not (tables.is_database(path) and PROJECT_RECORD in tables.table_names(path)):
        raise InputError(
            f"{path} is not a Polesight project, or is damaged. To use the layers in it, import it instead."
        )
    tables.check_intact(path)
    try:
        with tables.reading_record(path, PROJECT_RECORD) as record:
            return _read(path, record)
    except SettingError as error:
        raise InputError(f"{path} needs another version of Polesight. {error}") from None


def _read(path: Path, record: dict[str, Any]) -> Project:
    if record["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} is a project in format {record['format_version']}, and this Polesight reads up to "
            f"format {FORMAT_VERSION}. Install a newer Polesight to open it."
        )
    plane = CRS.from_wkt(record["plane"])
    study = Study(
        plane,
        {
            role: tables.in_crs(tables.read_table(path, role, own), plane)
            for role, own in record["layers"].items()
        },
        unpacked(record["terrain"]) if record["terrain"] else None,
        tuple(record["notes"]),
        tuple(record["credits"]),
        copy_of=record.get("copy_of", {}),
        datum_shifts={role: DatumShift(*own) for role, own in record.get("datum_shifts", {}).items()},
        rasters={role: unpacked(own) for role, own in record.get("rasters", {}).items()},
    )
    sources = {
        role: tuple(_found_source(one, path.absolute().parent) for one in stored)
        for role, stored in record["sources"].items()
    }
    study = replace(study, file_names={role: Path(own[-1].path).name for role, own in sources.items() if own})
    scenarios = tuple(_read_scenario(path, stored) for stored in record["scenarios"])
    active = range(len(scenarios))[record["active"]]
    project = replace(
        Project.of(study), sources=sources, active=active, blank_map=record.get("blank_map", False)
    )
    if "copy_of" not in record and study.has("streets"):  # Only the first release did not write it.
        bare = study.layers["streets"].columns.difference(["id", "geometry"]).tolist()
        scenarios = tuple(_with_unread(project, scenario, "streets", bare) for scenario in scenarios)
    if "homes" in study.layers.get("demand", ()):
        scenarios = tuple(_with_unread(project, scenario, "demand", ["homes"]) for scenario in scenarios)
    return replace(project, scenarios=tuple(_checked(project, scenario) for scenario in scenarios))


def _with_unread(project: Project, scenario: Scenario, role: str, columns: list[str]) -> Scenario:
    """An earlier release did not read these columns, so its fingerprints and stamps leave them out."""
    bare = project.study.with_layer(role, project.study.layers[role].drop(columns=columns))
    then = replace(project, stamps={**project.stamps, role: layer_stamp(bare, role)})
    now = {then.fingerprint(scenario): project.fingerprint(scenario)}
    planned, scored = (now.get(kept, kept) for kept in (scenario.planned_for, scenario.scored_for))
    if (plan := scenario.plan) and role in plan.inputs and scored != scenario.scored_for:
        plan = replace(plan, inputs={**plan.inputs, **input_stamps(project.study_for(scenario), [role])})
    return replace(scenario, planned_for=planned, scored_for=scored, plan=plan)


def _checked(project: Project, scenario: Scenario) -> Scenario:
    """A plan that was saved without stamps of its inputs must at least lie where they do."""
    plan = scenario.plan
    if not plan or plan.inputs or scenario.scored_for != project.fingerprint(scenario):
        return scenario
    moved = misplaced(plan, project.study_for(scenario))
    return replace(scenario, plan=with_edits(plan, moved)) if moved else scenario


def _write_scenario(path: Path, scenario: Scenario, prefix: str) -> dict[str, Any]:
    if scenario.plan:
        write_plan_tables(path, scenario.plan, prefix)
    return {name: getattr(scenario, name) for name in _PLAIN} | {
        "edits": {role: edits.to_dict() for role, edits in scenario.edits.items()},
        "preset": scenario.preset,
        "follows_terrain": scenario.follows_terrain,
        "locked": sorted(scenario.locked),
        "plan": prefix if scenario.plan else None,
    }


def _read_scenario(path: Path, stored: dict[str, Any]) -> Scenario:
    scenario = Scenario(
        **{name: stored[name] for name in _PLAIN},
        edits={role: Edits.from_dict(edits) for role, edits in stored["edits"].items()},
        locked=frozenset(stored["locked"]),
        preset=find_preset(stored.get("preset", PAPER)).name,
        follows_terrain=bool(stored.get("follows_terrain")),
        plan=read_plan_tables(path, stored["plan"]) if stored["plan"] else None,
    )
    scenario.all_settings()
    return scenario


def _stored_source(source: "Source", folder: Path) -> dict[str, Any]:
    stored = source.to_dict()
    if Path(source.path).is_absolute():
        with suppress(ValueError):  # Windows has no path from one drive to another.
            stored["relative_path"] = Path(os.path.relpath(source.path, folder)).as_posix()
            if source.more:
                stored["relative_more"] = [
                    Path(os.path.relpath(one, folder)).as_posix() for one in source.more
                ]
    return stored


def _found_source(stored: dict[str, Any], folder: Path) -> "Source":
    """A source that has moved along with the project is preferred to one at the old place."""
    from ..importing import Source

    nearby = Path(os.path.normpath(folder / stored.get("relative_path", stored["path"])))
    more = [
        Path(os.path.normpath(folder / one)) for one in stored.get("relative_more", stored.get("more", ()))
    ]
    moved = all(path.exists() for path in (nearby, *more))
    return Source.from_dict(stored | {"path": nearby, "more": more} if moved else stored)
