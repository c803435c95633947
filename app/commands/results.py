"""Handing over a plan: the files that were asked for, the summary and the exit status."""

import tempfile
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..engine.errors import InputError
from ..engine.units import METRIC, Units
from .options import AsJson, option
from .terminal import NO_PLAN, note, print_json, say

if TYPE_CHECKING:
    from ..engine.plan import Plan
    from ..inputs import Inputs
    from ..io.exporting import Origin

EXTENSIONS = ".gpkg .zip .shp .geojson .kmz .kml .csv .tif .pdf .png .svg .atlas.pdf .crew.pdf .xlsx .html"
_MOST_VIOLATIONS = _MOST_CHANGES = 50
_NOTE_WIDTH = 100

Lengths = Annotated[
    str | None,
    option("--units", "m|ft", "Show lengths in metres (the default) or feet. GIS data stays in metres."),
]


@dataclass(frozen=True)
class OutputOptions:
    out: Annotated[
        list[Path] | None,
        option(
            "--out -o",
            "PLAN.gpkg",
            f"Where to write. Repeatable; the extension picks the format: {EXTENSIONS}",
        ),
    ] = None
    out_crs: Annotated[str | None, option("--out-crs", "CRS", "The CRS to write in; WGS 84 by default.")] = (
        None
    )
    as_json: AsJson = False
    units: Lengths = None

    def check(self) -> None:
        """Fail before the work if its result could not be written."""
        Units.named(self.units)
        check_outputs(self.out or (), self.out_crs)

    def trace(self, inputs: "Inputs", arguments: Sequence[str | Path]) -> "Origin | None":
        """Record the inputs as they are now, and refuse to replace any of them bar an earlier plan."""
        from ..io.exporting import is_plan_file, trace_origin

        named = [word for word in arguments if isinstance(word, Path) and not is_plan_file(word)]
        spare_inputs(self.out or (), [*named, *inputs.files])
        return trace_origin(inputs.sources, inputs.project, list(map(str, arguments))) if self.out else None

    def deliver(self, plan: "Plan", inputs: "Inputs", origin: "Origin | None") -> None:
        from ..engine.cash_flow import business_case

        units, case = Units.named(self.units), business_case(plan)
        in_summary = () if self.as_json else (*plan.caveats, *(case.assumed if case else ()))
        note(*(units.prose(text) for text in plan.notes if text not in in_summary))
        written = self._write(plan, inputs, origin) if plan.layers else []
        if self.as_json:
            print_json(plan.summary())
        else:
            print(summary_text(plan, units), flush=True)
        announce(written)
        if plan.objective is None or plan.violations:
            raise typer.Exit(NO_PLAN)

    def _write(self, plan: "Plan", inputs: "Inputs", origin: "Origin | None") -> list[Path]:
        """Should a file fail, the run is not lost: the plan goes to the temporary folder."""
        from ..io.exporting import export_plan, find_format

        written = []
        try:
            for path in self.out or ():
                crs = self.out_crs if find_format(path).takes_crs else None
                written += export_plan(
                    plan, path, study=inputs.study, crs=crs, origin=origin, units=self.units
                )
        except InputError as error:
            announce(written)
            spare = Path(tempfile.mkdtemp(prefix="polesight-"), "plan.gpkg")
            export_plan(plan, spare, study=inputs.study, origin=origin)
            raise InputError(f"{error} The plan is kept in {spare}, for 'polesight export'.") from None
        return written


def check_outputs(paths: Sequence[Path], crs: str | None, atlas: bool = False) -> None:
    """A CRS applies to those formats that have a choice, and is an error if none has."""
    from ..io.exporting import check_export, find_format

    able = [path for path in paths if find_format(path).takes_crs]
    for path in paths:
        check_export(path, crs=crs if path in able or not able else None, atlas=atlas)


def spare_inputs(outputs: Iterable[Path], inputs: Iterable[object]) -> None:
    """Refuse now, before the work, to write over an input."""
    from ..io.exporting.gis import siblings

    siblings.spare_inputs(outputs, inputs)


def announce(written: Iterable[Path]) -> None:
    for path in written:
        say(f"Wrote {path}")


def summary_text(plan: "Plan", units: Units = METRIC) -> str:
    from ..engine.cash_flow import business_case
    from ..engine.changes import change_lines, change_summary
    from ..engine.models import find_model
    from ..engine.verdict import verdict
    from ..io.exporting.facts import key_figures

    plan, case = units.plan(plan), business_case(plan)
    figures = [("  " * label[:1].islower() + label, text) for label, text in key_figures(plan)]
    sections = [
        figures,
        [(item.label, f"{item.total:,.2f}") for item in plan.costs],
        case.facts if case else [],
    ]
    left, right = (max((len(row[side]) for rows in sections for row in rows), default=0) for side in (0, 1))
    known, model = verdict(plan), find_model(plan.model)
    lines = [f"{model.title}: {known.sentence}", *(f"  ! {text}" for text in known.remarks)]
    meaning = [f"{model.objective}: {model.meaning(plan.settings)}"] * (plan.objective is not None)
    notes = meaning, (), case.assumed if case else ()
    for heading, rows, texts in zip(("", "\nCosts", "\nPayback and cash flow"), sections, notes, strict=True):
        lines += [heading] * bool(rows) + [f"  {label:<{left}}  {text:>{right}}" for label, text in rows]
        for text in texts:
            lines += textwrap.wrap(text, _NOTE_WIDTH, initial_indent="  ", subsequent_indent="  ")
    if "changes" in plan.layers:
        lines += [
            f"\nChanges: {change_summary(plan)}",
            *(f"  {units.prose(text)}" for text in change_lines(plan, _MOST_CHANGES)),
        ]
        if (rest := len(plan.layers["changes"]) - _MOST_CHANGES) > 0:
            lines.append(f"  and {rest:,} more; --json and every export list them all.")
    if plan.violations:
        lines += ["\nBroken rules", *(f"  {one.message}" for one in plan.violations[:_MOST_VIOLATIONS])]
    if len(plan.violations) > _MOST_VIOLATIONS:
        lines.append(f"  and {len(plan.violations) - _MOST_VIOLATIONS:,} more; --json lists them all.")
    return "\n".join(lines)
