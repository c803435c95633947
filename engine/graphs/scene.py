"""All that stands on the terrain, and the one test of what blocks a link, which graphs and profiles share."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely

from ..arrays import Array, Floats, Indices, Ints
from ..compiled import available_cores
from ..study import Study
from .beam import EARTH_BEND, LIGHT_M_PER_NS, Optics
from .cover import Cover, cover_heights
from .covers import Covers, cover_inputs, covers_of
from .foliage import BLOCKING_GHZ, foliage_db
from .ground import CLEAR, SURFACE, TREES, UNKNOWN, Ground, grid_of
from .heights import building_bases, building_heights, ground_under, inside_footprints
from .land import land_of, terrain_is_surface
from .paths import UNDER_A_ROOF, Ends, Paths, find_blockers, meet_cover
from .prisms import Prisms, polygons_in, prisms_of
from .pyramid import Pyramid, pyramid_of
from .reuse import Recent, digest
from .settings import Clearance, SightSettings
from .tiles import Tiles, tile_boxes

__all__ = ["Ends", "Scene", "scene_of"]

_PAIRS_PER_TASK = 8192  # A millisecond or more of work for a thread.


@dataclass(frozen=True, eq=False)
class Scene:
    """`key` digests all that the test depends on. `polygons`, `building` and `bases` are by prism.

    With `surface`, the `ground` itself shows roofs and trees.
    """

    key: bytes
    footprints: Array
    polygons: Array
    building: Ints
    bases: Floats
    prisms: Prisms
    tiles: Tiles
    ground: Ground
    pyramid: Pyramid
    surface: bool
    optics: Optics
    covers: Covers
    clearance: Clearance

    @property
    def trees_block(self) -> bool:
        return self.clearance.link_ghz > BLOCKING_GHZ

    def through_trees(self) -> "Scene":
        """The same, for a service that trees do not stop, whatever the links' frequency."""
        return replace(self, covers=Covers(self.covers.solids, None, ()))

    def sites(self, xy: Floats, mast_m: Floats) -> Ends:
        return self._ends(xy, mast_m, self._tallest_around(xy, self.optics.margin_m), _no_prisms(len(xy)))

    def users(self, xy: Floats, height_m: float) -> Ends:
        ends = self._ends(xy, height_m, _no_prisms(len(xy)), self._tallest_around(xy, 0.0))
        for solid in self.covers.solids:
            ends.indoors[(ends.indoors < 0) & (cover_heights(solid, xy) > ends.z)] = UNDER_A_ROOF
        return ends

    def buried(self, ends: Ends) -> Array:
        return np.asarray(ends.z < np.append(self.prisms.roof, -np.inf)[ends.within])

    def blockers(self, sources: Ends, targets: Ends, first: Array, second: Array) -> Indices:
        """For each pair of rows: CLEAR, UNKNOWN, or what blocks it: a prism, TERRAIN, SURFACE or TREES."""
        judge = partial(find_blockers, self.prisms, self.tiles, self.ground, self.pyramid, self.optics)
        found = _in_threads(judge, Paths(sources, targets, first, second), np.int32)
        for solid in self.covers.solids:
            rows = np.flatnonzero((found == CLEAR) | (found == UNKNOWN))
            met = self.meets(solid, Paths(sources, targets, first[rows], second[rows]))
            found[rows[met > 0]], found[rows[np.isnan(met)]] = SURFACE, UNKNOWN
        if self.covers.trees:
            rows = np.flatnonzero((found == CLEAR) | (found == UNKNOWN))
            found[rows[self.stopped_by_trees(sources, targets, first[rows], second[rows])]] = TREES
        return found

    def stopped_by_trees(self, sources: Ends, targets: Ends, first: Array, second: Array) -> Array:
        """Whether trees enter the beam or, at a frequency that passes through them, cost too much."""
        stopped, clearance = np.zeros(len(first), np.bool_), self.clearance
        if self.trees_block:
            for cover in filter(None, (self.covers.trees, *self.covers.joint)):
                rows = np.flatnonzero(~stopped)
                stopped[rows] = self.meets(cover, Paths(sources, targets, first[rows], second[rows])) > 0
        elif np.isfinite(clearance.max_foliage_db):
            metres = self.foliage_m(sources, targets, first, second)
            stopped = foliage_db(clearance.link_ghz, metres) > clearance.max_foliage_db
        return stopped

    def foliage_m(self, sources: Ends, targets: Ends, first: Array, second: Array) -> Floats:
        """For each pair of rows: the metres of its line that lie in trees."""
        if self.covers.trees is None:
            return np.zeros(len(first))
        return np.nan_to_num(
            self.meets(self.covers.trees, Paths(sources, targets, first, second), measure=True)
        )

    def meets(self, cover: Cover, paths: Paths, *, measure: bool = False) -> Floats:
        """As `meet_cover` finds."""
        solids = self.covers.solids
        own = [solid for solid in solids if solid is cover] or solids
        roofs = own[0].top if own else grid_of(None)
        judge = partial(meet_cover, self.prisms, self.ground, roofs, cover, self.optics, measure)
        return _in_threads(judge, paths, np.float64)

    def _ends(self, xy: Floats, mast_m: Floats | float, within: Ints, indoors: Ints) -> Ends:
        z = ground_under(self.ground, self.footprints, xy, self.surface) + mast_m
        return Ends(np.array(xy[:, 0], np.float64), np.array(xy[:, 1], np.float64), z, within, indoors)

    def _tallest_around(self, xy: Floats, depth_m: float) -> Ints:
        """The tallest prism that holds each point, more than `depth_m` from its walls if that is not 0."""
        polygons, tallest = self.polygons, _no_prisms(len(xy))
        point, prism = inside_footprints(polygons, xy)
        if depth_m > 0:
            deep = shapely.distance(shapely.points(xy[point]), shapely.boundary(polygons[prism])) > depth_m
            point, prism = point[deep], prism[deep]
        order = np.argsort(self.prisms.roof[prism], kind="stable")
        tallest[point[order]] = prism[order]
        return tallest


def _no_prisms(count: int) -> Ints:
    return np.full(count, -1, np.int64)


def _in_threads(judge: Callable[[Paths, Array], None], paths: Paths, kind: type) -> Array:
    first, second = (np.require(rows, np.int32, ["C", "W"]) for rows in (paths.first, paths.second))
    found: Array = np.empty(len(first), kind)

    def task(start: int) -> None:
        rows = slice(start, start + _PAIRS_PER_TASK)
        judge(paths._replace(first=first[rows], second=second[rows]), found[rows])

    task(0)  # Any compiling is done here, in the caller's thread.
    if rest := range(_PAIRS_PER_TASK, len(first), _PAIRS_PER_TASK):
        with ThreadPoolExecutor(available_cores()) as pool:
            list(pool.map(task, rest))
    return found


_SCENES: Recent[Scene] = Recent(2)


def scene_of(study: Study, settings: SightSettings) -> Scene:
    """The study's obstacles, made ready for kernels, and reused until they change."""
    clearance, footprints = settings.clearance, study.shapes("buildings")
    surface, covers_key = terrain_is_surface(study, clearance), cover_inputs(study, settings)
    heights = building_heights(study, settings.heights, surface)
    key = digest(footprints, heights, covers_key, clearance)

    def make() -> Scene:
        ground = land_of(study)
        bases = building_bases(ground, footprints, surface)
        polygons, building = polygons_in(footprints)
        usable = (shapely.area(polygons) > 0) & np.isfinite(bases[building])
        polygons, building = polygons[usable], building[usable]
        prisms = prisms_of(polygons, (bases + heights)[building])
        optics = Optics(
            LIGHT_M_PER_NS / clearance.link_ghz,
            float(clearance.fresnel_clearance),
            EARTH_BEND if ground.values.size else 0.0,
            float(clearance.site_margin_m),
        )
        return Scene(
            key,
            footprints,
            polygons,
            building,
            bases[building],
            prisms,
            tile_boxes(prisms.box),
            ground,
            pyramid_of(ground),
            surface,
            optics,
            covers_of(study, settings, covers_key),
            clearance,
        )

    return _SCENES.get(key, make)
