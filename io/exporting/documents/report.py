"""The HTML report: one file that needs nothing else, runs no script and makes no request."""

import base64
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from .... import resources
from ....engine.cash_flow import YEAR_TITLES, business_case
from ....engine.errors import WARNING
from ....engine.plan import Milestone
from ....engine.roles import ROLES
from ...atomic import replacing
from ...charts import progress_lines, ticks, value_range
from ...text import printable, rows, shown
from .. import facts
from ..deliverable import Deliverable
from ..maps.sheets import map_image
from . import schedules
from .command import repeat_command

_MOST_ROWS = 2000
_MOST_REASONS = 12
_CHART = (720, 200)


def write(job: Deliverable, path: Path) -> list[Path]:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"shown": shown, "money": lambda value: "" if value is None else f"{value:z,.2f}"}
    template = environment.from_string((files(resources) / "templates/report.html").read_text("utf-8"))
    with replacing(path) as temporary:
        temporary.write_text(printable(template.render(_contents(job))), encoding="utf-8")
    return [path]


def _contents(job: Deliverable) -> dict[str, Any]:
    plan, study, case = job.plan, job.study, business_case(job.plan)
    input_notes = map(job.units.prose, study.notes if study else ())
    tables = [
        one for one in schedules.schedules(replace(job, chosen=None)) if job.model.layer(one.layer).for_crew
    ]
    return {
        "job": job,
        "plan": plan,
        "today": date.today(),
        "figures": facts.key_figures(plan),
        "case": case,
        "year_titles": YEAR_TITLES,
        "in_currency": f" ({job.units.currency})" * bool(job.units.currency),
        "map": base64.b64encode(map_image(replace(job, paper="A4"), "png")).decode(),
        "materials": schedules.materials(job),
        "total": schedules.total_cost(job),
        "reasons": _reasons(job),
        "chart": _chart(plan.history),
        "assumptions": facts.assumptions(plan, job.units),
        "run": facts.run_facts(plan),
        "inputs": [
            (role.title, study.count(role.name), job.origin.sources.get(role.name, {}).get("path", ""))
            for role in ROLES.values()
            if study and study.has(role.name)
        ],
        "notes": [
            *(note for note in plan.notes if not (case and note in case.assumed)),
            *(note for note in input_notes if note.removeprefix(WARNING) not in plan.notes),
        ],
        "command": repeat_command(plan, job.origin),
        "schedules": [(one, list(rows(one.table.head(_MOST_ROWS)))) for one in tables],
        "name_of": lambda path: Path(path).name,
    }


def _reasons(job: Deliverable) -> list[tuple[str, int]]:
    """Why places are not fully served, commonest first. Particulars, after a colon, are left out."""
    counts = Counter(
        cause
        for layer in job.plan.layers.values()
        if "reason" in layer
        for reason in layer["reason"].dropna()
        for cause in {
            sentence.partition(":")[0].rstrip(".") for sentence in re.split(r"\. (?=[A-Z])", reason)
        }
        if cause
    )
    commonest = sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))[:_MOST_REASONS]
    return [(job.units.prose(cause), count) for cause, count in commonest]


def _chart(history: Sequence[Milestone]) -> dict[str, Any] | None:
    """The best plan and the bound over time, as SVG paths."""
    lines = progress_lines(history)
    if len(history) < 2 or "Best plan" not in lines or (seconds := history[-1].seconds) <= 0:
        return None
    (low, high), (width, height) = value_range(lines.values()), _CHART

    def level(value: float) -> float:
        return float(np.clip(height * (high - value) / (high - low), -10, height + 10))

    paths = {
        name: "M" + "L".join(f"{width * at / seconds:.1f} {level(value):.1f}" for at, value in line)
        for name, line in lines.items()
    }
    return {
        "size": _CHART,
        "objective": paths["Best plan"],
        "bound": paths.get("Bound", ""),
        "levels": [(level(value), shown(value)) for value in ticks(low, high, 3)],
        "times": [(width * value / seconds, f"{value:g} s") for value in ticks(0, seconds, 3)],
    }
