"""The public functions that plan. docs/python.md has examples."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .engine.errors import InputError
from .engine.models import find_model, serving
from .engine.plan import Design, Plan
from .engine.planner import Planner, RunOptions
from .engine.progress import Listener
from .engine.radio.link_check import check
from .engine.radio.link_check.answer import LinkCheck
from .engine.radio.link_check.question import Place, find_end, planned_link, position_of
from .engine.radio.serving.answer import Servers, find_address
from .engine.radio.viewshed import looking
from .engine.radio.viewshed.answer import Viewshed
from .engine.settings import build
from .engine.study import Study, local_plane
from .inputs import gather
from .io.exporting import read_design
from .io.presets import PRESET_MODEL, as_planned, with_preset


def load_study(project: str | Path | None = None, /, *, crs: str | None = None, **layers: Any) -> Study:
    """Read a folder, a project or a plan file, and layers by role, which add to it or replace its own.

    A layer is a GeoDataFrame, a DataFrame, a path, a `Source`, or a list of them to join. `crs` stands in
    where a layer has none. `study.notes` lists whatever was guessed, repaired or skipped, and
    `study.warnings` what may well be wrong.
    """
    return gather(None, project, layers, crs=crs).study


def solve(
    model: str,
    study: Study,
    settings: Mapping[str, object] | None = None,
    *,
    preset: str | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    start: Plan | Design | str | Path | None = None,
    lock: Iterable[str] = (),
    progress: Listener | None = None,
    repair: bool = False,
) -> Plan:
    """Find and verify a plan. `plan.objective` is None if there is no feasible one, and `plan.notes` say why.

    The search begins from `start` if given, and leaves the poles named in `lock` as they are there.
    With `repair`, it only mends `start`, with few changes, which `plan.layers["changes"]` lists.
    A `preset` gives the settings that `settings` does not, and its radios unless the study has its own.
    `progress` is called from another thread with the `stage`, `seconds`, `objective` and `bound`.
    """
    options = RunOptions(method, time_limit, iterations, seed, threads, repair)
    locked = frozenset([lock] if isinstance(lock, str) else map(str, lock))
    design = None if start is None else _design(start)
    if design is not None:
        design = replace(design, locked=design.locked | locked)
    elif locked:
        raise InputError("Locked poles are kept as they are in a starting plan. Give one as 'start'.")
    planner = Planner(model, *with_preset(preset, model, study, settings), progress)
    return planner.solve(options, start=design, progress=progress)


def score(
    model: str,
    study: Study,
    design: Plan | Design | str | Path,
    settings: Mapping[str, object] | None = None,
    *,
    preset: str | None = None,
) -> Plan:
    """Complete and score the sites and links of a given plan. `plan.violations` lists the rules it breaks."""
    return Planner(model, *with_preset(preset, model, study, settings)).score(_design(design))


def check_link(
    study: Study | None,
    first: Place,
    second: Place,
    settings: Mapping[str, object] | None = None,
    *,
    preset: str | None = None,
    heights_m: tuple[float | None, float | None] = (None, None),
    radios: tuple[str | None, str | None] = (None, None),
    ghz: float | None = None,
    plan: Plan | None = None,
) -> LinkCheck:
    """Whether a link would work between two places: each a site's id, or a (latitude, longitude).

    Radios and a channel that are not named are those that the link has in `plan`, or else the fastest.
    `settings` are the backhaul model's, and override the preset's, which override the plan's.
    """
    study, given = study or Study(local_plane(0, 0), {}), settings or {}
    if not (study.terrain or study.rasters or study.layers.keys() - {"radios"}) and (
        position := position_of(first)
    ):
        study = replace(study, plane=local_plane(*position[::-1]))
    build(find_model(PRESET_MODEL).settings, given)
    study, values = (as_planned(study, plan), plan.settings) if plan else (study, {})
    study, values = with_preset(preset, PRESET_MODEL, study, given, values)
    one, other = (
        replace(find_end(study, place, f"Point {name}"), height_m=height_m, radio=radio)
        for name, place, height_m, radio in zip("AB", (first, second), heights_m, radios, strict=True)
    )
    planned = planned_link(plan, one, other)
    found = check.check_link(study, (one, other), values, ghz, planned)
    if planned and plan and plan.doubt:
        return replace(
            found, notes=(*found.notes, "Radios and interference are from a plan that is not verified.")
        )
    return found


def viewshed(
    study: Study, site: Place, settings: Mapping[str, object] | None = None, *, height_m: float | None = None
) -> Viewshed:
    """What can be seen from a site's id, or from a (latitude, longitude). `height_m` overrides its own.

    `settings` are `radius_m`, `cell_m` and those of sight, such as `user_height_m`.
    """
    return looking.viewshed(
        study, replace(find_end(study, site, "This place"), height_m=height_m), settings or {}
    )


def find_servers(
    model: str,
    study: Study,
    address: Place,
    settings: Mapping[str, object] | None = None,
    *,
    preset: str | None = None,
    plan: Plan | None = None,
) -> Servers:
    """Which sites can serve a user's or testpoint's id, or a (latitude, longitude), and why not the others.

    With a `plan`, its settings apply unless overridden, and its sites interfere and use up their budgets.
    """
    study, given = with_preset(preset, model, study, settings)
    values = {**(plan.settings if plan and plan.model == model else {}), **given}
    return serving.find_servers(model, study, values, find_address(study, address), plan)


def _design(given: Plan | Design | str | Path) -> Design:
    if isinstance(given, Plan):
        return given.design()
    return given if isinstance(given, Design) else read_design(given)
