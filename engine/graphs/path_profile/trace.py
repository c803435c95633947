"""Profiles one link: what lies under it, what blocks it, and the height that would clear it."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
import shapely

from ...arrays import Array, Floats
from ...errors import InputError
from ...roles import FOLIAGE, ROOFS
from ...study import Study
from ..beam import TOUCH_M, Beam, aim, radius_at
from ..cover import Cover, cover_heights
from ..foliage import foliage_db
from ..ground import CLEAR, TERRAIN, UNKNOWN, elevations
from ..heights import Antennas
from ..obstacles import ObstacleTest, Sight, assumption_notes
from ..paths import Paths
from ..prisms import blocks
from ..pyramid import ground_blocker
from ..scene import Scene
from ..settings import SightSettings
from ..sight import sight_graph, sight_rule
from .result import End, Obstacle, PathProfile

_SAMPLES = 801  # About one for each pixel of the chart.
_LOWEST_SHOWN_M = 0.25
_CM = 100
_HIGHEST_LIFT_CM = 300 * _CM
_LEAST_SWATH_M = 1e-3  # Gives a bare line an area.
_FIRST, _SECOND = np.array([0]), np.array([1])


def path_profile(
    study: Study,
    first: tuple[str, str],
    second: tuple[str, str],
    settings: SightSettings,
    in_plans: bool = True,
) -> PathProfile:
    """The profile between two sites, each given as (role, id), as the `buildings` rule judges it.

    With `in_plans`, a note says what the rule in force makes of the link.
    """
    pair = _pair_alone(study, (first, second), settings)
    if (pair.xy[0] == pair.xy[1]).all():
        raise InputError(f"{first[1]} and {second[1]} stand in one place. Pick two sites that are apart.")
    test = ObstacleTest(pair)
    scene, z, names = test.scene, test.sites.z, study.ids("buildings")[test.scene.building]
    blocker = _blocker(test, np.zeros(2))
    blocked = blocker not in (CLEAR, UNKNOWN)
    lifts = [_least_lift(test, np.array(way)) if blocked else None for way in ((1, 0), (0, 1), (1, 1))]
    if lifts[2] is not None:
        blocker = _blocker(test, np.full(2, lifts[2] - 1 / _CM))
    one, other = (
        End(name, float(top - mast), float(mast), bool(buried), None if lift is None else mast + lift)
        for name, top, mast, buried, lift in zip(
            pair.ids, z, pair.mast_m, scene.buried(test.sites), lifts[:2], strict=True
        )
    )
    (x, y), (to_x, to_y) = pair.xy
    beam = aim(scene.optics, x, y, z[0], to_x, to_y, z[1])
    along = np.linspace(0, beam.length, _SAMPLES)
    places = pair.xy[0] + np.outer(along, [beam.east, beam.north])
    ground_m, tested = elevations(scene.ground, places), beam.near < beam.far and bool(np.isfinite(z).all())
    wavelength_m = scene.optics.wavelength_m
    fresnel = np.sqrt(wavelength_m * along * (beam.length - along) / beam.length / beam.tilt) / beam.tilt
    mapped = any(map(study.has, ROOFS)) or scene.surface
    unmapped = (
        np.full(_SAMPLES, not mapped)
        if test.extent is None
        else ~shapely.intersects_xy(test.extent, *places.T)
    )
    no_data = not (mapped or study.has("terrain"))
    covers, path = scene.covers, Paths(test.sites, test.sites, _FIRST, _SECOND)
    foliage_m, bulge_m = float(test.foliage_m(_FIRST, _SECOND)[0]), _bulge(beam, along)
    beyond = test.extent is not None and not test.extent.covers(shapely.LineString(pair.xy))
    gaps = {
        "the study has no buildings or terrain": no_data,
        f"the {'surface' if study.has('surface') else 'terrain'} has a gap on this path": blocker == UNKNOWN
        or np.isnan(ground_m).any(),
        "this path runs beyond the buildings layer": beyond,
        "the study has no buildings": not mapped,
    }
    return PathProfile(
        ends=(one, other),
        verdict="blocked" if blocked else "unknown" if blocker == UNKNOWN or no_data or beyond else "clear",
        blocker=str(names[blocker]) if blocker >= 0 else None,
        clearing_lift_m=lifts[2],
        along_m=along,
        ground_m=ground_m + bulge_m,
        line_m=beam.z + beam.slope * along,
        fresnel_m=fresnel,
        clearance_m=fresnel * scene.optics.share,
        obstacles=_obstacles(scene, beam, names) if tested else (),
        ground_blocks=tested and ground_blocker(scene.ground, scene.pyramid, beam) == TERRAIN,
        unmapped=unmapped,
        missing=next((text for text, applies in gaps.items() if applies), ""),
        notes=(*assumption_notes(pair), *test.doubts, *(_use_in_plans(pair, test) if in_plans else ())),
        surface_m=_top(covers.solids, places, ground_m) + bulge_m if covers.solids else None,
        surface_blocks=any(scene.meets(solid, path)[0] > 0 for solid in covers.solids),
        only_roofs=not study.has("surface"),
        canopy_m=_top([covers.trees], places, ground_m) + bulge_m if covers.trees else None,
        trees_block=not test.clear_of_trees(_FIRST, _SECOND)[0] and _trees_to_blame(scene, path),
        foliage_m=foliage_m,
        foliage_db=0.0 if scene.trees_block else float(foliage_db(settings.clearance.link_ghz, foliage_m)),
    )


def foliage_on_path(
    study: Study, first: tuple[str, str], second: tuple[str, str], settings: SightSettings
) -> float:
    """The metres of the line between two sites that lie in trees."""
    if not any(map(study.has, FOLIAGE)):
        return 0.0
    return float(ObstacleTest(_pair_alone(study, (first, second), settings)).foliage_m(_FIRST, _SECOND)[0])


def _trees_to_blame(scene: Scene, path: Paths) -> bool:
    """A surface with its trees stops all that its roofs do, which is no fault of the trees."""
    trees, solids = scene.covers.trees, scene.covers.solids
    return bool(trees and scene.meets(trees, path)[0] > 0) or not any(
        scene.meets(one, path)[0] > 0 for one in solids
    )


def _top(covers: Sequence[Cover], places: Floats, ground_m: Floats) -> Floats:
    top = np.max([cover_heights(cover, places) for cover in covers], axis=0)
    return np.where(top > ground_m + _LOWEST_SHOWN_M, top, np.nan)


def _pair_alone(study: Study, picked: tuple[tuple[str, str], ...], settings: SightSettings) -> Antennas:
    """The picked sites, in that order, in a study with no others of their roles."""
    rows: dict[str, list[int]] = {}
    for role, name in picked:
        if name not in (ids := study.ids(role).tolist()):
            raise InputError(
                f"There is no '{name}' among the {role}. Check the id, and that it is in the boundary."
            )
        rows.setdefault(role, []).append(ids.index(name))
    for role, kept in rows.items():
        study = study.with_layer(role, study.layers[role].iloc[kept])
    return Antennas(study, tuple(rows), settings)


def _blocker(test: ObstacleTest, lift_m: Floats) -> int:
    raised = test.sites._replace(z=test.sites.z + lift_m)
    return int(test.scene.blockers(raised, raised, _FIRST, _SECOND)[0])


def _least_lift(test: ObstacleTest, way: Floats) -> float | None:
    """Bisects the test itself, to the centimetre. None if no believable mast would do."""
    lift = bisect_left(
        range(_HIGHEST_LIFT_CM + 1), True, key=lambda cm: _blocker(test, way * cm / _CM) == CLEAR
    )
    return lift / _CM if lift <= _HIGHEST_LIFT_CM else None


def _bulge(beam: Beam, along: Floats) -> Floats:
    return beam.bend * along * (beam.length - along)


def _obstacles(scene: Scene, beam: Beam, names: Array) -> tuple[Obstacle, ...]:
    origin, heading = np.array([beam.x, beam.y]), np.array([beam.east, beam.north])
    line = shapely.LineString([origin, origin + beam.length * heading])
    width = radius_at(beam, beam.length / 2)
    swath, found = line.buffer(width + _LEAST_SWATH_M, cap_style="flat"), []
    for prism in np.flatnonzero(shapely.intersects(swath, scene.polygons)).tolist():
        outline = shapely.make_valid(scene.polygons[prism])
        beside = not line.intersects(outline)
        for piece in shapely.get_parts((swath if beside else line).intersection(outline)):
            along = (shapely.get_coordinates(piece) - origin) @ heading
            start, stop, rise = float(along.min()), float(along.max()), float(_bulge(beam, along).mean())
            base, roof = float(scene.bases[prism]) + rise, float(scene.prisms.roof[prism]) + rise
            hit = blocks(scene.prisms, prism, beam, width + TOUCH_M)
            found.append(Obstacle(str(names[prism]), start, stop, base, roof, beside, hit))
    return tuple(sorted(found, key=lambda obstacle: obstacle.from_m))


def _use_in_plans(pair: Antennas, test: ObstacleTest) -> list[str]:
    """What the rule in force makes of the link, unless that is just what is drawn."""
    rule = sight_rule(pair.study, pair.settings)
    if rule == "open":
        return ["Plans use the 'open' rule, which takes every link to be clear."]
    if rule == "buildings":
        if (grade := test(_FIRST, _SECOND)[0]) == Sight.BY_CORRIDOR:
            return ["Plans may use this link, as it follows the streets."]
        return [] if grade == Sight.CLEAR else ["Plans do not use this link."]
    try:
        sees = sight_graph(pair.study, pair.roles, np.inf, pair.settings).sees(_FIRST, _SECOND)[0]
    except InputError:  # No surveyed link joins the two.
        sees = False
    return [f"Plans use the '{rule}' rule, by which these sites {'' if sees else 'do not '}see each other."]
