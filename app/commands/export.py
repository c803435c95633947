"""polesight export"""

from pathlib import Path
from typing import Annotated

import typer

from ..engine.errors import InputError
from ..engine.units import Units
from .options import option
from .results import EXTENSIONS, Lengths, announce, check_outputs, spare_inputs
from .terminal import note


def export(
    plan_path: Annotated[Path, typer.Argument(metavar="PLAN.gpkg", help="A plan file, or a project.")],
    out: Annotated[
        list[Path],
        option(
            "--out -o", "FILE", f"Where to write. Repeatable; the extension picks the format: {EXTENSIONS}"
        ),
    ],
    crs: Annotated[
        str | None, option("--crs --out-crs", "CRS", "The CRS to write in; WGS 84 by default.")
    ] = None,
    layers: Annotated[
        list[str] | None, option("--layer", "NAME", "Write or draw only this layer of the plan. Repeatable.")
    ] = None,
    scenario: Annotated[
        str | None, option("--scenario", "NAME", "Take this scenario of the project.")
    ] = None,
    title: Annotated[str | None, option("--title", "TEXT", "The title of maps and reports.", "Maps")] = None,
    paper: Annotated[
        str | None,
        option("--paper", "SIZE", "A4, A3, A2, A1, Letter or Tabloid; A3, or A4 for crew sheets.", "Maps"),
    ] = None,
    atlas: Annotated[
        bool, option("--atlas", "", "Make the PDF an overview and large-scale sheets.", "Maps")
    ] = False,
    scale: Annotated[int | None, option("--scale", "N", "Draw the atlas's sheets at 1:N.", "Maps")] = None,
    colour_by: Annotated[
        str | None,
        option("--colour-by --color-by", "NAME", "Colour by rate, margin, channel or availability.", "Maps"),
    ] = None,
    formats: Annotated[
        list[str] | None,
        option(
            "--formats",
            "A,B,C",
            "Write these endings of the --out name, such as pdf,crew.pdf,xlsx. 'handover' is the plan file, "
            "KMZ, map, atlas, crew sheets, workbook and report.",
        ),
    ] = None,
    units: Lengths = None,
    currency: Annotated[
        str | None,
        option("--currency", "LABEL", "Label money so, in place of the plan's. Nothing is converted."),
    ] = None,
) -> None:
    """Turn a plan into GIS layers, maps, crew sheets, an Excel workbook or an HTML report.

    For example: `polesight export plan.gpkg --out map.pdf --out schedule.xlsx --title "North district"`
    """
    from ..engine.verdict import verdict
    from ..io.exporting import PlanFile, export_plan, read_plan_file, trace_origin
    from ..io.exporting.formats import shared_out
    from ..io.project import read_project
    from ..io.stored.kinds import kind_of

    out, shown = _in_formats(out, formats) if formats else out, Units.named(units)
    check_outputs(out, crs, atlas and not any(path.suffix.lower() == ".pdf" for path in out))
    if kind_of(plan_path) == "project":
        project = read_project(plan_path)
        model = next((one.model for one in project.scenarios if one.name == scenario), project.scenario.model)
        chosen = project.scenario_for(model, scenario)
        if (plan := project.plan_for(chosen)) is None:
            raise InputError(f"'{chosen.name}' in {plan_path} has no plan. Run it, or choose a --scenario.")
        origin = trace_origin({}, plan_path, ["--scenario", chosen.name])
        kept = PlanFile(plan, project.study_for(chosen), origin, chosen.name)
    elif scenario is not None:
        raise InputError(f"{plan_path} is not a project, so it has no scenarios. Leave out --scenario.")
    else:
        kept = read_plan_file(plan_path)
    if (known := verdict(kept.plan)).tone != "good":
        note(*map(shown.prose, known.lines))
    spare_inputs(out, [plan_path, *kept.origin.files])
    options = {
        "study": kept.study,
        "crs": crs,
        "title": title or kept.title,
        "layers": [name for listed in layers or () for name in listed.split(",")],
        "paper": paper,
        "atlas": atlas,
        "scale": scale,
        "origin": kept.origin,
        "colour_by": colour_by,
        "units": units,
        "currency": currency,
    }
    for path, own in shared_out(kept.plan, out, options):
        announce(export_plan(kept.plan, path, **own))


def _in_formats(names: list[Path], formats: list[str]) -> list[Path]:
    """Each name with each format's ending."""
    from ..io.exporting.formats import FORMATS, HANDOVER, with_ending

    known = {one.suffix[1:]: (one.suffix,) for one in FORMATS} | {"handover": HANDOVER}
    words = [word.strip(" .").lower() for listed in formats for word in listed.split(",")]
    for word in words:
        if word not in known:
            raise InputError(f"There is no format '{word}'. Choose from: {', '.join(known)}.")
    for name in names:
        if name.is_dir():
            raise InputError(f"{name} is a folder. Add a name for the files, as in --out {name / 'plan'}.")
    return [with_ending(name, suffix) for name in names for word in words for suffix in known[word]]
