"""The jobs that find, preview and load GIS files."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Proj

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.roles import RASTERS, ROLES, roles_with
from ...engine.stamps import layer_stamp
from ...engine.study import Raster, Study
from ...engine.workers.process import Channel
from ...io.importing import (
    Box,
    Inspection,
    Source,
    add_layer,
    find_sources,
    inspect_file,
    is_read_by_area,
    list_sources,
    read_layer,
    role_of_kind,
    study_area,
)

_MOST_PREVIEWED, _MOST_DOTS = 20_000, 2000


@dataclass(frozen=True)
class Pick:
    """A layer that the user may import. With `append`, it joins its role's layer instead of replacing it."""

    role: str | None
    source: Source
    wanted: bool = True
    append: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "role", self.role and role_of_kind(self.role, self.source))

    @property
    def name(self) -> str:
        more = f" and {len(self.source.more):,} more" if self.source.more else ""
        return Path(self.source.path).name + more + (f": {self.source.layer}" if self.source.layer else "")


@dataclass(frozen=True)
class Preview:
    """`sample` is some or all of the layer, in `plane`. A layer `elsewhere` misses the study.

    `dots` are a few of its longitudes and latitudes, to draw beneath the previews of other files.
    """

    found: Inspection
    sample: pd.DataFrame | Raster | None = None
    plane: CRS | None = None
    dots: Floats = field(default_factory=lambda: np.empty((0, 2)))
    elsewhere: bool = False


@dataclass(frozen=True)
class Imported:
    """`stamps` are those of the roles that were imported, and `notes` are new ones."""

    study: Study
    stamps: Mapping[str, str]
    notes: tuple[str, ...]


def find_layers(_: Channel, paths: Sequence[Path], role: str | None) -> list[Pick]:
    """Every layer in the files. Of several guessed to have one role, only the likeliest is wanted.

    Tiles or wards of one layer make one pick.
    """
    found = list_sources(paths)
    if not found:
        raise InputError(f"There are no GIS files or tables in {paths[0]}. Choose the files themselves.")
    if role and role_of_kind(role, Source(paths[0])) in RASTERS:
        return [Pick(role, Source(paths[0], more=paths[1:]))]
    if role and len(found) == len(paths):
        return [Pick(role, source) for _, source in found]
    roles = [guess for guess, _ in found if guess]
    best = (
        find_sources(paths) if len(set(roles)) < len(roles) else {guess: one for guess, one in found if guess}
    )
    taken = [part for source in best.values() for part in source.each()]
    picks = [Pick(guess, source) for guess, source in best.items()]
    picks += [Pick(guess, source, False) for guess, source in found if source not in taken]
    order = {name: number for number, name in enumerate(ROLES)}
    return sorted(picks, key=lambda pick: (not pick.wanted, order.get(pick.role or "", len(order))))


def preview(_: Channel, study: Study, pick: Pick, beside: Sequence[Pick] = ()) -> Preview:
    """What the file holds, and whether it fits the study's other layers."""
    found = inspect_file(pick.source, pick.role, study_area=_area(study, pick, beside), count_values=True)
    layer, found = found.layer, replace(found, layer=None)
    if layer is None or (layer.role == "links" and not study.has("poles")):
        return Preview(found)
    try:
        joined = add_layer(study, layer)
    except InputError as error:
        found = replace(found, problem=str(error))
        with suppress(InputError):
            return replace(_sampled(found, layer.role, add_layer(None, layer)), elsewhere=True)
        return Preview(found)
    heading = f"{ROLES[layer.role].title} ({layer.name}): "
    notes = (note.replace(heading, "", 1) for note in joined.notes if heading in note)
    return _sampled(replace(found, notes=tuple(notes)), layer.role, joined)


def _area(study: Study, pick: Pick, beside: Sequence[Pick]) -> Box | None:
    """Where the study lies. For a file that may cover a country, the sites picked `beside` it count too."""
    if is_read_by_area(pick.source, pick.role):
        for one in beside:
            if one.role in roles_with("site", "served") and not is_read_by_area(one.source, one.role):
                with suppress(InputError):
                    study = add_layer(study, read_layer(one.role, one.source))
    return study_area(study, pick.role)


def _sampled(found: Inspection, role: str, study: Study) -> Preview:
    if role in RASTERS:
        return Preview(found, study.raster(role), study.plane)
    table = study.layers[role]
    sample = table.iloc[:: len(table) // _MOST_PREVIEWED + 1].filter(["geometry"])
    if "geometry" not in sample:
        return Preview(found)
    xy = shapely.get_coordinates(sample.geometry.array)
    x, y = xy[:: len(xy) // _MOST_DOTS + 1].T
    dots = Proj(study.plane)(x, y, inverse=True)
    return Preview(found, sample, study.plane, np.column_stack(dots))


def load(_: Channel, study: Study, picks: Sequence[Pick]) -> Imported:
    """All of the picks or, after an error, none. Several of one role make one layer."""
    by_role = {role: own for role in ROLES if (own := [pick for pick in picks if pick.role == role])}
    for role, own in by_role.items():
        if not own[0].append:
            study = study.without(role)
    if not (study.layers or any(map(study.has, RASTERS))):
        study = replace(study, notes=(), credits=())
    before = study
    for role, own in by_role.items():
        apart = role == "links" or len({pick.source.spread_m for pick in own}) > 1
        for number, group in enumerate([[pick] for pick in own] if apart else [own]):
            layer = read_layer(role, [pick.source for pick in group], study_area=study_area(study, role))
            study = add_layer(study, layer, append=number > 0 or own[0].append)
    notes = tuple(note for note in study.notes if note not in before.notes)
    changed = [role for role in ROLES if role in by_role or study.raster(role) is not before.raster(role)]
    if study.layers.get("patterns") is not before.layers.get(
        "patterns"
    ):  # Sectors bring those that they name.
        changed.append("patterns")
    return Imported(study, {role: layer_stamp(study, role) for role in changed}, notes)
