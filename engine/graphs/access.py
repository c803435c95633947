"""Which sites can serve which users: those in range and, where that is asked, in sight."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools
from ..errors import Caveat, counted
from ..roles import FOLIAGE, ROOFS
from ..study import Study
from .heights import Antennas, burial_notes
from .obstacles import ObstacleTest, assumption_notes, gap_notes, obstacle_inputs, tree_notes
from .radius import Pairs, filter_pairs, pairs_within
from .reuse import Recent, digest
from .settings import SightSettings
from .sight import sight_rule


@dataclass(frozen=True, eq=False)
class AccessGraph:
    """`pairs` are (user, site), with sites numbered through the roles. Do not change them.

    `beyond` marks the users who stand beyond the buildings layer.
    """

    pairs: Pairs
    beyond: Bools
    notes: tuple[str, ...] = ()


_GRAPHS: Recent[AccessGraph] = Recent(1)


def access_graph(
    study: Study,
    roles: Sequence[str],
    radius_m: float,
    settings: SightSettings,
    needs_sight: bool,
    *,
    through_trees: bool = False,
) -> AccessGraph:
    """The pairs of a demand feature and a site of `roles`. The graph is reused until its inputs change.

    Sight is tested if there are buildings or trees, whatever the sight rule, or terrain under the
    `buildings` rule. A service that goes `through_trees` is not stopped by them.
    """
    sites, user_xy, radius_m = Antennas(study, tuple(roles), settings), study.xy("demand"), float(radius_m)
    places = digest(user_xy, sites.xy, radius_m)
    by_terrain = study.has("terrain") and sight_rule(study, settings) == "buildings"
    obstacles = ROOFS if through_trees else (*ROOFS, *FOLIAGE)
    if not (needs_sight and (any(map(study.has, obstacles)) or by_terrain)):
        nobody = np.zeros(len(user_xy), np.bool_)
        graph = _GRAPHS.get(places, lambda: AccessGraph(pairs_within(user_xy, sites.xy, radius_m), nobody))
        return replace(graph, notes=(Caveat("Sight to users was not tested: any user in range is served."),))

    def in_sight() -> AccessGraph:
        test = ObstacleTest(sites, user_xy, through_trees=through_trees)
        pairs, _, tally = filter_pairs(user_xy, sites.xy, radius_m, lambda user, site: test(site, user))
        notes = burial_notes(test.buried) + gap_notes(tally, "path to a user", "paths to users")
        notes += tree_notes(test, "path to a user", "paths to users") + test.doubts
        masts, users = (int(np.isnan(ends.z).sum()) for ends in (test.sites, test.targets))
        if masts or users:
            notes.append(f"There is no terrain under {counted(masts, 'site')} and {counted(users, 'user')}.")
        return AccessGraph(pairs, test.targets_beyond, tuple(notes))

    user_m = settings.heights.user_height_m
    graph = _GRAPHS.get(digest(places, sites.ids, user_m, through_trees, *obstacle_inputs(sites)), in_sight)
    rule = f"A user, {user_m:g} m above the ground, must see the site. A user indoors is served at the wall."
    return replace(graph, notes=(rule, *assumption_notes(sites), *graph.notes))
