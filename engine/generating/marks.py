"""How a generated feature is known: by its column `generated`, which any file format keeps."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Bools
from ..errors import WARNING, Caveat, examples, is_warning
from ..roles import ROLES
from ..study import Study

COLUMN = "generated"
_SIGNATURE = "Polesight: "  # A user's own column of that name may hold anything, such as a date.


def mark(how: str) -> dict[str, str]:
    """The column, for a layer that was made in this way."""
    return {COLUMN: _SIGNATURE + how}


def _marks(study: Study, role: str) -> pd.Series:
    if role in study.layers and COLUMN in study.layers[role]:
        return study.layers[role][COLUMN]
    return pd.Series(None, range(study.count(role)), object)


def distinct_ways(study: Study, role: str) -> list[str]:
    """The ways in which the layer's features were generated, in order of first use."""
    marks = map(str, _marks(study, role).unique()) if role in study.layers else ()
    return [one.removeprefix(_SIGNATURE) for one in marks if one.startswith(_SIGNATURE)]


def generated(study: Study, role: str, beginning: str = "") -> Bools:
    """The generated features, or only those whose way has this beginning."""
    marks = [_SIGNATURE + way for way in distinct_ways(study, role) if way.startswith(beginning)]
    return np.asarray(_marks(study, role).isin(marks), np.bool_)


def generated_caveats(study: Study, roles: Iterable[str]) -> list[str]:
    """One for each of these layers that holds generated features."""
    notes: list[str] = []
    for role in (role for role in ROLES if role in roles):
        if ways := distinct_ways(study, role):
            made = generated(study, role)
            share = "generated" if made.all() else f"{made.sum():,} of {len(made):,} generated"
            notes.append(Caveat(f"{ROLES[role].title}: {share}, not surveyed ({examples(ways, 3)})."))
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
