"""Candidate poles on a corner of each junction, at dead ends, and on alternate kerbs between them."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from ..arrays import Array, Bools, Floats, Ints
from ..errors import InputError, SettingError, counted
from ..routing.streets import marked
from ..study import Study
from . import ALONG_KERBS
from .marks import mark
from .places import SORTING_AXIS, after_others, may_build, other_poles, place_ids, thinned, touching
from .settings import StreetPoleSettings

_MOST_POLES = 2_000_000
_NO_FRONTAGE = ("motorway", "motorway_link", "proposed", "construction", "raceway")
_JOIN_M = 1.0
_WALL_GAP_M = 0.5
_LEAST_GAP = 0.4  # Of the spacing. Thins roundabouts, dual carriageways and junctions drawn as several.
_CLEAR_OF_LANES = 0.8  # Of its own offset, a pole is this far from every other centre line.
_HEADING_M = 1.0  # A street's heading is taken over this distance on either side.
_NARROWER = (1.0, 0.6, 0.35)  # Shares of kerb_m, tried in turn.
_SHIFTS = (0.0, 0.25, -0.25)  # Shares of the spacing by which a pole moves along, tried in turn.


class _Stations(NamedTuple):
    """Places on centre lines that should have a pole, of which the arms of one junction share a `group`.

    `side` is 1 for the left kerb and -1 for the right.
    """

    line: Array
    along_m: Floats
    side: Floats
    at_junction: Bools
    group: Ints


def make(study: Study, settings: StreetPoleSettings) -> tuple[gpd.GeoDataFrame, list[str]]:
    classes = study.layers["streets"].reindex(columns=["highway"])["highway"]
    usable = ~marked(study, "tunnel") & ~classes.isin(_NO_FRONTAGE).to_numpy()
    streets = study.shapes("streets")[usable]
    lines = _stretches(streets, marked(study, "bridge")[usable])
    stations = _stations(lines, settings)
    xy = _positions(study, stations, shapely.STRtree(lines), settings)
    placed = np.flatnonzero(~np.isnan(xy[:, 0]))
    rows = placed[may_build(study, xy[placed])]
    rows = rows[np.sort(np.unique(stations.group[rows], return_index=True)[1])]
    others = other_poles(study, ALONG_KERBS, settings.keep_poles)
    if not len(rows) and not others.has("poles"):
        raise InputError(
            f"No pole can stand along the {study.label('streets')}: all of it is motorway, in tunnels, "
            "buildings or exclusion areas, or outside the boundary. Check those layers."
        )
    rows = rows[thinned(xy[rows], _LEAST_GAP * settings.spacing_m, others.xy("poles"))]
    points = shapely.points(xy[rows])
    layer = study.frame(
        points,
        id=place_ids(study, "P", xy[rows]),
        **({} if settings.height_m is None else {"height_m": float(settings.height_m)}),
        place=np.where(stations.at_junction[rows], "junction", "kerb"),
        street_id=study.ids("streets")[usable][shapely.STRtree(streets).nearest(points)],
        **mark(f"{ALONG_KERBS}, about every {settings.spacing_m:g} m"),
    )
    notes = [
        f"{counted(len(rows), 'pole')} along {shapely.length(lines).sum() / 1000:,.1f} km of street, "
        f"{stations.at_junction[rows].sum():,} of them at junctions. Nobody has checked that they exist."
    ]
    if blocked := len(np.setdiff1d(stations.group, stations.group[placed])):
        notes.append(f"{counted(blocked, 'place')} had no room between the lanes and the buildings.")
    if not study.has("buildings"):
        notes.append("There is no buildings layer, so a pole may stand inside a building.")
    layer, kept = after_others(others, layer)
    return layer, notes + kept


def _joined(streets: Array) -> Array:
    """The lines, each bent to meet the ends of others that stop just short of it or just beyond."""
    lines = shapely.get_parts(streets)
    tips = np.concatenate([shapely.get_point(lines, end) for end in (0, -1)])
    line, tip = shapely.STRtree(tips).query(lines, predicate="dwithin", distance=_JOIN_M)
    missed = ~shapely.dwithin(shapely.extract_unique_points(lines)[line], tips[tip], _JOIN_M)
    bent, group = np.unique(line[missed], return_inverse=True)
    if len(bent):
        lines[bent] = shapely.snap(
            lines[bent], shapely.multipoints(tips[tip[missed]], indices=group), _JOIN_M
        )
    return np.asarray(lines)


def _stretches(streets: Array, bridge: Bools) -> Array:
    """The lines from junction to junction, in an order and direction that the file's own does not affect."""
    level = shapely.get_parts(shapely.node(shapely.multilinestrings(_joined(streets[~bridge]))))
    parts = np.concatenate([level, shapely.get_parts(streets[bridge])])
    parts = parts[shapely.length(parts) > 0]
    if not len(parts):
        return np.empty(0, object)
    lines = shapely.get_parts(shapely.normalize(shapely.line_merge(shapely.multilinestrings(parts))))
    start, middle, end = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, share, normalized=True)) @ SORTING_AXIS
        for share in (0.0, 0.5, 1.0)
    )
    return np.asarray(np.where(start > end, shapely.reverse(lines), lines)[np.argsort(middle, kind="stable")])


def _stations(lines: Array, settings: StreetPoleSettings) -> _Stations:
    """Junctions, then dead ends, then the equal steps between. Thinning favours the earlier."""
    length_m = shapely.length(lines)
    steps = np.maximum(np.round(length_m / settings.spacing_m), 1).astype(np.int64)
    if steps.sum() > _MOST_POLES:
        raise SettingError(
            f"A spacing_m of {settings.spacing_m:g} makes about {steps.sum():,} poles. "
            "Use a wider spacing or a boundary."
        )
    tips = shapely.get_coordinates(np.concatenate([shapely.get_point(lines, end) for end in (0, -1)]))
    _, node, arms = np.unique(tips @ [1, 1j], return_inverse=True, return_counts=True)
    arms, back_m = arms[node], np.minimum(settings.kerb_m, length_m / 2)
    end = np.argsort(-arms, kind="stable")
    line = np.repeat(np.arange(len(lines)), steps - 1)
    step = np.arange(len(line)) - np.searchsorted(line, line) + 1
    return _Stations(
        line=lines[np.concatenate([end % max(len(lines), 1), line])],
        along_m=np.concatenate([np.append(back_m, length_m - back_m)[end], (length_m / steps)[line] * step]),
        side=np.concatenate([np.ones(len(end)), 1.0 - 2 * (step % 2)]),
        at_junction=np.concatenate([arms[end] > 2, np.zeros(len(line), np.bool_)]),
        group=np.concatenate([node[end], len(node) + np.arange(len(line))]),
    )


def _positions(
    study: Study, stations: _Stations, lanes: shapely.STRtree, settings: StreetPoleSettings
) -> Floats:
    """For each station, the first free place: on its own kerb, opposite, nearer in, then further along."""
    xy, buildings = np.full((len(stations.line), 2), np.nan), study.shapes("buildings")
    for shift in _SHIFTS:
        rows = np.flatnonzero(np.isnan(xy[:, 0]))
        centre, left = _frames(stations.line[rows], stations.along_m[rows] + shift * settings.spacing_m)
        for offset_m in (settings.kerb_m * share * side for share in _NARROWER for side in (1, -1)):
            waiting = np.isnan(xy[rows, 0])
            tried = (centre + left * stations.side[rows, None] * offset_m)[waiting]
            free = ~touching(buildings, tried, _WALL_GAP_M)
            if offset_m:
                reach_m = _CLEAR_OF_LANES * abs(offset_m)
                free[lanes.query(shapely.points(tried), predicate="dwithin", distance=reach_m)[0]] = False
            xy[rows[waiting][free]] = tried[free]
    return xy


def _frames(lines: Array, along_m: Floats) -> tuple[Floats, Floats]:
    """The point at each distance along its line, and the unit vector to the left there."""
    along_m = np.clip(along_m, 0, shapely.length(lines))
    behind, here, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(along_m + step_m, 0)))
        for step_m in (-_HEADING_M, 0, _HEADING_M)
    )
    angle = np.arctan2(*(ahead - behind).T[::-1])
    return here, np.column_stack([-np.sin(angle), np.cos(angle)])
