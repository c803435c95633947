"""Where a plan came from: its input files, and the command that repeats the run."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...engine.plan import Plan
from ..importing import Source
from .facts import assumptions

_SHAPEFILE_SIDES = (".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class Origin:
    """`arguments` are the words of `polesight solve` that name the inputs, `sources` hold each role's
    `Source.to_dict()`, and `checksums` each file's SHA-256.
    """

    arguments: Sequence[str] = ()
    sources: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    checksums: Mapping[str, str] = field(default_factory=dict)
    version: str = field(default_factory=lambda: version("polesight"))


def trace_origin(
    sources: Mapping[str, Source], project: str | Path | None = None, arguments: Sequence[str] = ()
) -> Origin:
    """Record the files of a study: a project file, layers that add to it, and any further arguments."""
    words = [str(project)] if project else []
    paths = [Path(project)] if project else []
    for role, source in sources.items():
        path = Path(source.path)
        words += [f"--{role}", str(path)]
        for option, value in _options(source):
            words += ["--read", f"{role}.{option}={value}"]
        paths += [path, *(path.with_suffix(end) for end in _SHAPEFILE_SIDES if path.suffix == ".shp")]
    stored = {role: s.to_dict() | {"path": str(Path(s.path).absolute())} for role, s in sources.items()}
    return Origin((*words, *arguments), stored, {str(p): _checksum(p) for p in paths if p.is_file()})


def _options(source: Source) -> Iterator[tuple[str, object]]:
    """The inverse of `Source.with_option`."""
    for name, value in source.to_dict().items():
        if name == "columns":
            yield from value.items()
        elif name == "units":
            yield from ((f"{column}.unit", unit) for column, unit in value.items())
        elif name == "where":
            yield from ((f"where.{column}", ",".join(values)) for column, values in value.items())
        elif name != "path":
            yield name, value


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def repeat_command(plan: Plan, origin: Origin) -> str:
    """The command line of the run. Where the input files are not known, it reads them from PLAN.gpkg."""
    scored = not plan.run
    words = ["polesight", "score" if scored else "solve", plan.model, *(origin.arguments or ["PLAN.gpkg"])]
    for setting in assumptions(plan):
        words += ["--set", f"{setting.name}={setting.value}"] * setting.changed
    if scored and "--plan" not in words:
        words += ["--plan", "PLAN.gpkg"]
    for name, value in plan.run.items():
        if value is not None:
            words += [f"--{name.replace('_', '-')}", f"{value:g}" if isinstance(value, float) else str(value)]
    return " ".join(_quoted(word) for word in words)


def _quoted(word: str) -> str:
    """Double quotes suit every shell, unless the word holds what a POSIX shell would expand in them."""
    if re.fullmatch(r"[\w@+=:,./-]+", word):
        return word
    return "'" + word.replace("'", "'\\''") + "'" if re.search(r'["$`!]', word) else f'"{word}"'
