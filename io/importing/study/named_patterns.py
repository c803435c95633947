"""Brings the pattern files that sectors name into the study, so that a project needs them no more."""

from pathlib import Path, PurePosixPath

import pandas as pd

from ....engine.errors import counted, examples
from ....engine.radio.patterns import PATTERN_ENDINGS, file_name, pattern_id
from ....engine.study import Study
from ..common.log import Log, headed
from ..formats.antenna import ENDINGS
from ..layer import Layer
from ..reading import read_layer

_SUBFOLDERS = ("antennas", "patterns")


def with_patterns(study: Study, added: pd.DataFrame) -> Study:
    """A pattern takes the place of an earlier one of its name."""
    both = pd.concat([study.layers["patterns"], added]) if study.has("patterns") else added
    return study.with_layer("patterns", both.drop_duplicates("id", keep="last"))


def with_named_patterns(study: Study, layer: Layer, log: Log) -> Study:
    """Files are looked for beside the table or under its folder; for a frame, wherever it says."""
    cells = [name.strip() for cell in layer.frame["pattern"].dropna().unique() for name in cell.split(";")]
    folders = list(dict.fromkeys(Path(path).parent for path in layer.source.paths)) if layer.source else []
    files, absent = dict[str, Path](), list[str]()
    for cell in dict.fromkeys(cells):
        as_file = cell.lower().endswith(PATTERN_ENDINGS)
        if not cell or not (as_file or layer.role == "sectors"):
            continue
        if (path := _find(cell, folders)) is None:
            absent += [cell] * (pattern_id(cell, study.ids("patterns")) is None)
        elif files.setdefault(path.name.casefold(), path).resolve() != path.resolve():
            raise log.error(f"names two pattern files that are both called {path.name}. Rename one.")
    for path in files.values():
        read = read_layer("patterns", path)
        study = with_patterns(study, read.frame)
        for note in read.notes:
            log.note(headed(path.name, note))
    if files:
        log.note(
            f"{counted(len(files), 'antenna pattern')} read: {examples(p.name for p in files.values())}."
        )
    if absent:
        log.note(
            f"These patterns are not beside it, so the patterns layer must give them: {examples(absent)}."
        )
    return study


def _find(cell: str, folders: list[Path]) -> Path | None:
    """A table may come from anyone, so it cannot lead out of its own folder."""
    inner = PurePosixPath(cell.replace("\\", "/")).parent
    leads_out = inner.is_absolute() or ".." in inner.parts or ":" in str(inner)
    within = [*([] if leads_out else [str(inner)]), ".", *_SUBFOLDERS]
    places = [folder / part for folder in folders for part in within] or [Path(cell).expanduser().parent]
    endings = PATTERN_ENDINGS if cell.lower().endswith(PATTERN_ENDINGS) else ENDINGS
    for place in places:
        try:
            names = sorted(path.name for path in place.iterdir() if path.suffix.lower() in endings)
        except (OSError, ValueError):
            continue
        if name := pattern_id(file_name(cell), names):
            return place / name
    return None
