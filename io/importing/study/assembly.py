"""Layers into a study: one metric plane, with every note and credit."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import groupby

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ....engine.errors import WARNING, InputError, examples
from ....engine.generating.stand_ins import few_lamps
from ....engine.roles import RASTERS, ROLES, roles_with
from ....engine.study import WGS84, Raster, Study, local_plane
from ..common.area import Extent
from ..common.crs import Box, moved, reprojected
from ..common.limits import without_collection
from ..common.log import Log, headed
from ..common.role_names import role_called
from ..formats import open_entries
from ..geometry.mosaic import read_terrain
from ..geometry.shapes import repaired
from ..joining import stacked
from ..layer import Layer
from ..reading import Given, read_layer
from .clipping import clip_to_boundary
from .link_ends import with_end_ids
from .named_patterns import with_named_patterns, with_patterns
from .overlap import agreeing, area_of, beside, places_in
from .spreading import spread

_TRUE_KM = 90
_WIDEST_KM = 1000


@without_collection()
def load_study(layers: Mapping[str, Given], *, crs: str | None = None) -> Study:
    """Read layers by role into one study, clipped to its boundary. `crs` is for data that states none."""
    given = {role_called(name): layer for name, layer in layers.items()}
    if len(given) != len(layers) or not given:
        raise InputError(
            f"Give one layer for each role, and at least one. These came: {examples(layers) or 'none'}."
        )
    found: dict[str, Layer] = {}
    for role in sorted(filter(given.__contains__, ROLES), key=lambda role: role != "boundary"):
        layer = read_layer(role, given[role], crs=crs, study_area=area_of(list(found.values())))
        if found.setdefault(layer.role, layer) is not layer:
            raise InputError(
                f"Both {found[layer.role].name} and {layer.name} give the {layer.role}. Give one."
            )
    read = agreeing([found[role] for role in ROLES if role in found])
    study = Study(_plane_for(read), {})
    for layer in read:
        study = study if layer.role in RASTERS else _with(study, layer, append=False)
    study = _checked_width(clip_to_boundary(study))
    for layer in read:
        study = _with(study, layer, append=False) if layer.role in RASTERS else study
    return study


def add_layer(study: Study | None, layer: Layer, *, append: bool = False) -> Study:
    """A copy with the layer in place of its role's, or after it. Nothing is clipped, and no id changes."""
    others = places_in(study, None if append else layer.role) if study else []
    layer = beside(layer, others)
    if study is None:
        study = Study(_plane_for([layer]), {})
    elif not others and not any(map(study.has, RASTERS)) and layer.box and not _suits(study.plane, layer.box):
        study = replace(study, plane=_plane_for([layer]))
    return _checked_width(_with(study, layer, append))


def _plane_for(layers: Sequence[Layer]) -> CRS:
    """Centred on the first layer, or on the part of it that the boundary keeps."""
    boxes = {layer.role: layer.box for layer in layers if layer.box}
    box = next(iter(boxes.values()), Box(0, 0, 0, 0))
    if limit := boxes.get("boundary"):
        part = Box(*np.maximum(box[:2], limit[:2]), *np.minimum(box[2:], limit[2:]))
        box = part if part.west <= part.east and part.south <= part.north else box
    return local_plane(*box.centre)


def _suits(plane: CRS, box: Box) -> bool:
    return bool(np.abs(moved(np.array([box.centre]), WGS84, plane)).max() < _TRUE_KM * 500)


def _with(study: Study, layer: Layer, append: bool) -> Study:
    log, title = Log(layer.name, layer.role, list(layer.notes)), ROLES[layer.role].title
    if layer.role in RASTERS:
        study = _with_rasters(study, layer, log)
    else:
        frame = _in_plane(study, layer, log)
        if append and study.has(layer.role) and layer.role != "patterns":
            frame = stacked([study.layers[layer.role], frame], layer.role, log)
        study = (
            with_patterns(study, frame) if layer.role == "patterns" else study.with_layer(layer.role, frame)
        )
        if "pattern" in ROLES[layer.role].by_name and "pattern" in layer.frame:
            study = with_named_patterns(study, layer, log)
    if layer.source:
        study = replace(study, file_names={**study.file_names, layer.role: layer.name})
    shifts = {role: shift for role, shift in study.datum_shifts.items() if append or role != layer.role}
    study = replace(study, datum_shifts=shifts | ({layer.role: layer.shift} if layer.shift else {}))
    own = (f"{title} (", f"{title}:")
    kept = [note for note in study.notes if append or not note.removeprefix(WARNING).startswith(own)]
    origin = layer.name if layer.source else "frame"
    credits = dict.fromkeys((*study.credits, *([layer.credit] if layer.credit else [])))
    return replace(
        study, notes=(*kept, *(headed(f"{title} ({origin})", n) for n in log.notes)), credits=tuple(credits)
    )


def _in_plane(study: Study, layer: Layer, log: Log) -> pd.DataFrame:
    if not isinstance(layer.frame, gpd.GeoDataFrame):
        return layer.frame
    shapes = reprojected(np.asarray(layer.frame.geometry.array), WGS84, study.plane)
    if not np.isfinite(shapely.bounds(shapes)).all():
        raise log.error(
            "reaches too far round the earth for one study. Cut it down to the study area in a GIS."
        )
    frame = layer.frame.set_geometry(gpd.GeoSeries(repaired(shapes)[0], crs=study.plane), crs=study.plane)
    if layer.role == "links" and "from_id" not in frame:
        return with_end_ids(frame, study, log)
    if layer.role in roles_with("served"):
        return spread(frame, layer.source.spread_m if layer.source else None, log)
    return frame


def _extent(study: Study, *also: str) -> Extent | None:
    """The box round the sites and the demand, in the plane."""
    shapes = [study.shapes(role) for role in (*roles_with("site", "served"), *also) if study.has(role)]
    if not shapes:
        return None
    west, south, east, north = map(float, shapely.total_bounds(np.concatenate(shapes)))
    return west, south, east, north


def _raster_extent(study: Study) -> Extent | None:
    """Where the poles have yet to be generated, they may come to stand along any street or on any roof."""
    if (extent := _extent(study)) is None or (study.has("poles") and not few_lamps(study)):
        return extent
    return _extent(study, "streets", "buildings")


def _with_rasters(study: Study, layer: Layer, log: Log) -> Study:
    """Lidar also gives the other rasters that the study lacks, or has from the file that it replaces."""
    replaced = study.file_names.get(layer.role)
    for role, raster in _rasters(study, layer, log).items():
        if role == layer.role:
            study = study.with_raster(role, raster)
        elif not study.has(role) or (replaced and study.file_names.get(role, replaced) == replaced):
            log.note(f"It also gives the {ROLES[role].title.lower()}.")
            study = replace(
                study.with_raster(role, raster), file_names={**study.file_names, role: layer.name}
            )
    return study


def _rasters(study: Study, layer: Layer, log: Log) -> dict[str, Raster]:
    if len({tile.lidar for tile in layer.tiles}) > 1:
        raise log.error(
            "mix lidar with rasters. Give the lidar as the surface, and the rasters as the terrain."
        )
    with ExitStack() as stack:
        tiles = []
        for _, group in groupby(layer.tiles, lambda tile: tile.source.path):
            own = list(group)
            entries = {e.name: e for e in stack.enter_context(open_entries(own[0].source, log))}
            rasters = [(entries[tile.entry].read(tile.source, log).raster, tile) for tile in own]
            tiles += [(path, tile) for path, tile in rasters if path]
        if layer.tiles[0].lidar:
            from ..geometry.point_cloud import read_point_cloud  # SciPy would slow the window's start.

            return read_point_cloud(tiles, layer.role, study.plane, _raster_extent(study), log)
        return {layer.role: read_terrain(tiles, study.plane, _raster_extent(study), log)}


def _checked_width(study: Study) -> Study:
    """The plane stretches distances by more the further east or west they lie."""
    extent = _extent(study)
    reach_km = max(abs(extent[0]), abs(extent[2])) / 1000 if extent else 0
    if reach_km > _WIDEST_KM:
        raise InputError(
            f"The sites and demand reach {reach_km:,.0f} km east or west of their centre, and the limit is "
            f"{_WIDEST_KM:,} km. Look for stray positions, clip them with a boundary, or split the study."
        )
    notes = [note for note in study.notes if not note.startswith("The study reaches")]
    if reach_km > _TRUE_KM:
        notes.append(
            f"The study reaches {reach_km:,.0f} km east or west of its centre, where distances are up to "
            f"{(reach_km / 6371) ** 2 / 2:.2%} too long. Split it for an error under 0.01%."
        )
    return replace(study, notes=tuple(notes))
