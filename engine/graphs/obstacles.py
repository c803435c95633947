"""The `buildings` rule: what the obstacles say of a path, and what stands in where they end."""

from collections.abc import Callable, Mapping
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..arrays import Array, Bools, Floats
from ..errors import Caveat, counted
from ..roles import FOLIAGE, ROOFS
from .extent import LinesWithin, buildings_extent
from .foliage import BLOCKING_GHZ
from .ground import CLEAR, TREES, UNKNOWN
from .heights import Antennas, altitude_notes, height_notes
from .land import terrain_is_surface
from .scene import scene_of
from .site_doubts import site_doubts
from .streets import corridor_test


class Sight(IntEnum):
    """What is known of a path. It may be used if this is positive, and is unknown if it is negative."""

    NO_BUILDINGS = -2
    NO_TERRAIN = -1
    BLOCKED = 0
    CLEAR = 1
    BY_CORRIDOR = 2


class ObstacleTest:
    """Grades paths from the antennas to each other or, if `user_xy` is given, to those users.

    Users stand at `user_height_m`. One inside a footprint is served where the line meets its wall.
    `by_trees` counts the paths so far that only trees are known to block.
    """

    def __init__(
        self, antennas: Antennas, user_xy: Floats | None = None, *, through_trees: bool = False
    ) -> None:
        self._study, self._settings, self._xy = antennas.study, antennas.settings, antennas.xy
        self.scene, self._first_target = scene_of(self._study, self._settings), 0
        self.scene = self.scene.through_trees() if through_trees else self.scene
        self._antennas, self.by_trees = antennas, 0
        self.sites = self.targets = self.scene.sites(antennas.xy, antennas.mast_m)
        if user_xy is not None:
            self.targets = self.scene.users(user_xy, self._settings.heights.user_height_m)
            self._xy, self._first_target = np.concatenate([antennas.xy, user_xy]), len(antennas.xy)
        self.extent = buildings_extent(self._study, self._settings)
        self._within = None if self.extent is None else LinesWithin(self.extent, self._xy)
        self.buried: Array = antennas.ids[self.scene.buried(self.sites)]

    def __call__(self, site: Array, target: Array) -> Array:
        """The `Sight` of each pair of rows. What is known to block a path does so wherever the path runs."""
        if self._within is None:
            return self._known_obstacles(site, target)
        end, streets = target + self._first_target, self._study.has("streets")
        grades, hopeful = np.full(len(site), Sight.BLOCKED, np.int8), np.ones(len(site), np.bool_)
        if streets and (outside := ~(self._within.inside[site] & self._within.inside[end])).any():
            hopeful[outside] = self._corridor(site[outside], end[outside])  # The quicker test comes first.
        grades[hopeful] = self._known_obstacles(site[hopeful], target[hopeful])
        clear = np.flatnonzero(grades == Sight.CLEAR)
        beyond = clear[~self._within(site[clear], end[clear])]
        if streets and len(beyond):
            grades[beyond] = np.where(
                self._corridor(site[beyond], end[beyond]), Sight.BY_CORRIDOR, Sight.BLOCKED
            )
        else:
            grades[beyond] = Sight.NO_BUILDINGS
        return grades

    def _known_obstacles(self, site: Array, target: Array) -> Array:
        blockers = self.scene.blockers(self.sites, self.targets, site, target)
        grades = (blockers == CLEAR).astype(np.int8)
        grades[blockers == UNKNOWN] = Sight.NO_TERRAIN
        self.by_trees += int(np.count_nonzero(blockers == TREES))
        return np.asarray(grades)

    def clear_of_trees(self, site: Array, target: Array) -> Bools:
        """Whatever else is in the way."""
        stopped = self.scene.stopped_by_trees(self.sites, self.targets, site, target)
        self.by_trees += int(np.count_nonzero(stopped))
        return np.asarray(~stopped)

    def foliage_m(self, site: Array, target: Array) -> Floats:
        return self.scene.foliage_m(self.sites, self.targets, site, target)

    @property
    def doubts(self) -> list[str]:
        """The sites that do not stand clear."""
        return site_doubts(self._antennas, self.scene, self.sites)

    @property
    def targets_beyond(self) -> Bools:
        """The targets that stand beyond the buildings layer."""
        inside = np.ones(len(self._xy), np.bool_) if self._within is None else self._within.inside
        return ~inside[self._first_target :]

    @cached_property
    def _corridor(self) -> Callable[[Array, Array], Bools]:
        return corridor_test(self._study.shapes("streets"), self._xy, self._settings.street_reach_m)


def obstacle_inputs(antennas: Antennas) -> list[object]:
    """All that an `ObstacleTest` reads besides ids and positions, for a digest."""
    study, settings = antennas.study, antennas.settings
    cover = settings.buildings_cover, study.shapes("buildings_extent")
    streets = (study.shapes("streets"), float(settings.street_reach_m)) if study.has("streets") else ()
    return [scene_of(study, settings).key, antennas.mast_m, antennas.by_altitude, *cover, *streets]


def assumption_notes(antennas: Antennas) -> list[str]:
    """What the heights and the obstacles are taken to be."""
    study, settings = antennas.study, antennas.settings
    surface = terrain_is_surface(study, settings.clearance)
    notes = height_notes(study, antennas.roles, settings.heights, surface) + altitude_notes(antennas)
    if study.has("surface") and not study.has("terrain"):
        notes.append(
            Caveat("There is no terrain, so the ground under the sites is estimated from the surface.")
        )
    elif not study.has("terrain"):
        notes.append("There is no terrain, so the ground is taken to be level.")
    known = [
        name for name, roles in (("terrain", ["terrain"]), ("trees", FOLIAGE)) if any(map(study.has, roles))
    ]
    if known and not (surface or any(map(study.has, ROOFS))):
        verb = "were" if "trees" in known else "was"
        notes.append(Caveat(f"There is no buildings layer, so only the {' and '.join(known)} {verb} tested."))
    if settings.buildings_cover == "everywhere" and study.has("buildings"):
        notes.append("The buildings layer is taken to be complete everywhere, as buildings_cover says.")
    elif not any(map(study.has, ("buildings_extent", *ROOFS[1:]))) and (
        extent := buildings_extent(study, settings)
    ):
        notes.append(
            f"Judging by its footprints, the buildings layer covers {extent.area / 1e6:,.2f} square km. To "
            "state the area, add a buildings_extent layer or set buildings_cover to everywhere."
        )
    return notes


def tree_notes(test: ObstacleTest, one: str, many: str = "") -> list[str]:
    """What trees did to the paths that were tested."""
    clearance, blocked = test.scene.clearance, counted(test.by_trees, one, many)
    if test.scene.covers.trees is None:
        return []
    if test.scene.trees_block:
        return [f"Trees block above {BLOCKING_GHZ:g} GHz, and cut {blocked}."]
    over = f" They cost {blocked} over {clearance.max_foliage_db:g} dB, and none is used." * bool(
        test.by_trees
    )
    return [
        f"At {clearance.link_ghz:g} GHz trees do not block, but cost the woodland loss of ITU-R P.833.{over}"
    ]


def gap_notes(tally: Mapping[int, int], one: str, many: str = "", outcome: str = "none is used") -> list[str]:
    """A caveat for each kind of missing data, given the number of paths of each `Sight`."""
    wording = {
        Sight.BY_CORRIDOR: "Beyond the buildings layer, sight for {} rests on the streets alone.",
        Sight.NO_BUILDINGS: f"Sight is unknown for {{}} beyond the buildings layer; {outcome}.",
        Sight.NO_TERRAIN: f"Sight is unknown for {{}} over a gap in the terrain; {outcome}.",
    }
    return [
        Caveat(wording[kind].format(counted(tally[kind], one, many))) for kind in wording if tally.get(kind)
    ]
