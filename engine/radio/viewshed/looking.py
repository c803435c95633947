"""What one site sees, by the test that plans use: of the ground around it, and of one address."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ...arrays import Array, Floats
from ...errors import InputError
from ...graphs.ground import SURFACE, TERRAIN, TREES
from ...graphs.heights import Antennas
from ...graphs.obstacles import ObstacleTest, Sight, assumption_notes, tree_notes
from ...graphs.settings import SightSettings
from ...roles import OBSTACLES
from ...settings import build, describe
from ...study import Study
from ..formulas import FORMULAS
from ..grid import Grid, cell_size_m
from ..link_check.check import with_ends
from ..link_check.question import LinkEnd
from .answer import Viewshed, ViewshedSettings

_STATES = {"hidden": 0.0, "unknown": np.nan, "seen": 1.0}
_USUAL_CELLS, _MOST_CELLS = 160_000, 4_000_000


def viewshed(study: Study, end: LinkEnd, values: Mapping[str, object]) -> Viewshed:
    """`values` are of `ViewshedSettings`. The line is bare unless they give a fresnel_clearance."""
    settings = build(ViewshedSettings, {"fresnel_clearance": 0, **values})
    if not any(map(study.has, OBSTACLES)):
        raise InputError("A viewshed needs something that could hide the ground. Add terrain or buildings.")
    study = with_ends(study, [end])
    study = study.with_layer(end.role, study.layers[end.role][study.ids(end.role) == end.id])
    site = Antennas(study.with_layer("streets", None), (end.role,), settings.sight)
    centre, radius_m = site.xy[0], settings.radius_m
    bounds = np.concatenate([centre - radius_m, centre + radius_m])
    grid = Grid.over(bounds, min(settings.cell_m or cell_size_m(bounds, _USUAL_CELLS), radius_m))
    if len(grid) > _MOST_CELLS:
        raise InputError(
            f"A cell_m of {grid.cell_m:g} makes {len(grid):,} cells. Use wider cells or a smaller radius_m."
        )
    cells, users = (
        np.flatnonzero(np.hypot(*(xy - centre).T) <= radius_m) for xy in (grid.centres(), study.xy("demand"))
    )
    test = ObstacleTest(site, np.concatenate([grid.centres()[cells], study.xy("demand")[users]]))
    grades = test(np.zeros(len(cells) + len(users), np.int64), np.arange(len(cells) + len(users)))
    state = np.full(len(grid), -1)
    state[cells] = np.select([grades == Sight.BLOCKED, grades < 0], [0, 1], 2)[: len(cells)]
    counts = np.bincount(state[cells], minlength=len(_STATES))
    present = np.flatnonzero(counts)
    areas = study.frame(
        np.array([_area(grid, state == one) for one in present], object),
        state=np.array(list(_STATES), object)[present],
        share=counts[present] / len(cells),
    )
    return Viewshed(
        site=end.id,
        xy=(float(centre[0]), float(centre[1])),
        height_m=float(site.mast_m[0]),
        radius_m=radius_m,
        raster=grid.raster(np.array([*_STATES.values(), np.nan])[state]),
        areas=areas,
        users=tuple(study.ids("demand")[users[grades[len(cells) :] > 0]]),
        users_in_range=len(users),
        notes=tuple(map(str, _notes(site, test, grid, counts[1] / len(cells)))),
    )


def sight_values(values: Mapping[str, Any]) -> dict[str, object]:
    """Those of a model's settings that a viewshed takes. Trees block it or not by the model's frequency."""
    known = describe(SightSettings)
    own = {name: value for name, value in values.items() if name in known}
    if "frequency_mhz" in values:
        own["link_ghz"] = max(
            float(values["frequency_mhz"] or FORMULAS["umi"].usual_mhz) / 1000, known["link_ghz"].low
        )
    return own


def _notes(site: Antennas, test: ObstacleTest, grid: Grid, unknown: float) -> list[str]:
    clearance = site.settings.clearance
    line = "a bare line"
    if clearance.fresnel_clearance:
        line = f"{clearance.fresnel_clearance:g} of the Fresnel radius at {clearance.link_ghz:g} GHz"
    notes = [
        f"From {site.mast_m[0]:g} m up, to users {site.settings.heights.user_height_m:g} m above the ground, "
        f"on {grid.cell_m:g} m cells, clearing {line}. A building is in sight if its near wall is."
    ]
    if len(test.buried):
        notes.insert(0, "The antenna is inside a building, below its roof. Give a height from the ground.")
    if unknown:
        notes.append(
            f"For {unknown:.1%} of the ground nothing known is in the way, but the layers stop short."
        )
    return [
        *notes,
        *test.doubts,
        *tree_notes(test, "line of sight", "lines of sight"),
        *assumption_notes(site),
    ]


def _area(grid: Grid, marked: Array) -> shapely.Geometry:
    """The union of the runs of marked cells in each row. It is taken in whole cells, which is exact."""
    steps = np.diff(marked.reshape(grid.rows, grid.columns).astype(np.int8), axis=1, prepend=0, append=0)
    (row, first), (_, last) = np.nonzero(steps > 0), np.nonzero(steps < 0)
    union = shapely.simplify(shapely.union_all(shapely.box(first, -row - 1, last, -row)), 0)
    return shapely.transform(union, lambda cells: cells * grid.cell_m + (grid.west, grid.north))


def sight_in_words(sites: Antennas, xy: tuple[float, float] | Floats, through_trees: bool = False) -> Array:
    """For each site: whether a user at this place sees it, and if not, what is in the way."""
    study, count = sites.study, len(sites.ids)
    if not any(map(study.has, OBSTACLES)):
        return np.full(count, "Not tested", object)
    sites = replace(sites, study=study.with_layer("streets", None))
    test = ObstacleTest(sites, np.array([xy]), through_trees=through_trees)
    pairs = np.arange(count), np.zeros(count, np.int64)
    blockers, grades = test.scene.blockers(test.sites, test.targets, *pairs), test(*pairs)
    words = np.full(count, "Clear", object)
    words[grades == Sight.NO_BUILDINGS] = "Unknown, beyond the buildings layer"
    words[grades == Sight.NO_TERRAIN] = "Unknown, over a gap in the terrain"
    for blocker, name in ((TERRAIN, "the ground"), (SURFACE, "a roof or the surface"), (TREES, "trees")):
        words[blockers == blocker] = f"Blocked by {name}"
    buildings = study.ids("buildings")[test.scene.building[blockers[blockers >= 0]]]
    words[blockers >= 0] = [f"Blocked by building {name}" for name in buildings]
    words[test.scene.buried(test.sites)] = "The antenna is inside a building"
    return words
