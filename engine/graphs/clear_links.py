"""All clear links among a study's poles and macrocells, as a layer: the result of `polesight sight`."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from ..compiled import working_clock
from ..errors import InputError
from ..roles import MAST_ROLES
from ..study import Study
from .foliage import foliage_db
from .heights import Antennas
from .radius import count_neighbours
from .settings import ClearLinkSettings
from .sight import SightGraph, sight_graph


@dataclass(frozen=True, eq=False)
class ClearLinks:
    """`pairs` counts those in range. `seconds` leaves out first-run compilation."""

    sites: Antennas
    graph: SightGraph
    pairs: int
    seconds: float

    def links(self) -> gpd.GeoDataFrame:
        sites, (one, other, metres) = self.sites, self.graph.clear
        roles = np.repeat(np.array(sites.roles, object), [sites.study.count(role) for role in sites.roles])
        links = sites.study.frame(
            shapely.linestrings(np.stack([sites.xy[one], sites.xy[other]], axis=1)),
            from_id=sites.ids[one],
            to_id=sites.ids[other],
            from_role=roles[one],
            to_role=roles[other],
            length_m=metres,
            sight=self.graph.basis(one, other),
            from_height_m=sites.altitude_m[one],
            to_height_m=sites.altitude_m[other],
        )
        if (in_trees_m := self.graph.in_trees_m) is None:
            return links
        loss_db = foliage_db(sites.settings.clearance.link_ghz, in_trees_m)
        return links.assign(foliage_m=in_trees_m, foliage_db=loss_db)


def find_clear_links(study: Study, settings: ClearLinkSettings) -> ClearLinks:
    sites = Antennas(study, tuple(filter(study.has, MAST_ROLES)), settings.sight)
    if not sites.roles:
        raise InputError("There are no sites to test for sight. Add a poles or macros layer.")
    began, radius_m = working_clock(), settings.link_radius_m
    graph = sight_graph(study, sites.roles, radius_m, settings.sight)
    pairs = count_neighbours(sites.xy, radius_m) if graph.tested is None else graph.tested
    return ClearLinks(sites, graph, pairs, working_clock() - began)
