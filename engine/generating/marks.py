"""How a generated feature is known: by its column `generated`, which any file format keeps."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Array, Bools
from ..errors import WARNING, Caveat, examples, is_warning
from ..roles import ROLES
from ..study import Study

COLUMN = "generated"
_SIGNATURE = "Polesight: "  # A user's own column of that name may hold anything, such as a date.


def mark(how: str) -> dict[str, str]:
    """The column, for a layer that was made in this way."""
    return {COLUMN: _SIGNATURE + how}


def ways(study: Study, role: str) -> Array:
    """How each feature was generated, or '' if it was not."""
    if not study.has(role) or role not in study.layers or COLUMN not in study.layers[role]:
        return np.full(study.count(role), "", object)
    cells = study.layers[role][COLUMN].astype(str).fillna("")
    return np.asarray(cells.str.removeprefix(_SIGNATURE).where(cells.str.startswith(_SIGNATURE), ""), object)


def generated(study: Study, role: str, beginning: str = "") -> Bools:
    """The generated features, or only those whose way has this beginning."""
    return np.array([bool(way) and way.startswith(beginning) for way in ways(study, role)], np.bool_)


def generated_caveats(study: Study, roles: Iterable[str]) -> list[str]:
    """One for each of these layers that holds generated features."""
    notes: list[str] = []
    for role in (role for role in ROLES if role in roles):
        if len(made := (how := ways(study, role))[how != ""]):
            share = "generated" if len(made) == len(how) else f"{len(made):,} of {len(how):,} generated"
            notes.append(
                Caveat(f"{ROLES[role].title}: {share}, not surveyed ({examples(pd.unique(made), 3)}).")
            )
    return notes


def with_generated(study: Study, role: str, layer: pd.DataFrame, notes: Iterable[str]) -> Study:
    """The study with this layer, whose notes take the place of those on the earlier one."""
    title = ROLES[role].title
    kept = [
        one for one in study.notes if not one.removeprefix(WARNING).startswith((f"{title} (", f"{title}:"))
    ]
    own = [f"{WARNING * is_warning(one)}{title} (generated): {one.removeprefix(WARNING)}" for one in notes]
    names = {other: name for other, name in study.file_names.items() if other != role}
    return replace(study.with_layer(role, layer), notes=(*kept, *own), file_names=names)
