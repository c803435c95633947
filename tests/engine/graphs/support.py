import numpy as np
import shapely

from polesight.engine import settings as declared
from polesight.engine.graphs.settings import SightSettings
from polesight.engine.graphs.sight import sight_graph
from tests.support import make_study


def sight(**values):
    return declared.build(SightSettings, values)


def graph_of(study, radius_m=1000, roles=("poles", "macros"), **values):
    return sight_graph(study, roles, radius_m, sight(**values))


def pair_set(pairs):
    return set(zip(pairs.first.tolist(), pairs.second.tolist(), strict=True))


def sees(study, **values):
    return (0, 1) in pair_set(graph_of(study, np.inf, **values).clear)


def random_town(seed, sites=20, buildings=25, side=250):
    """Turned boxes, L shapes, courtyards and two-part buildings, which may overlap and hold sites."""
    rng, shapes = np.random.default_rng(seed), []
    for kind in rng.integers(4, size=buildings):
        width, depth = rng.uniform(8, 40, 2)
        shape = shapely.box(0, 0, width, depth)
        cuts = (None, (0.5, 0.5, 2, 2), (0.25, 0.25, 0.75, 0.75), (0.4, -1, 0.6, 2))
        if cuts[kind]:
            shape -= shapely.box(*np.multiply(cuts[kind], [width, depth] * 2))
        turned = shapely.affinity.rotate(shape, rng.uniform(0, 180))
        shapes.append(shapely.affinity.translate(turned, *rng.uniform(0, side, 2)))
    return make_study(
        poles={"at": rng.uniform(0, side, (sites, 2)), "height_m": rng.uniform(6, 25, sites)},
        buildings={"at": shapes, "height_m": rng.uniform(4, 24, buildings)},
    )
