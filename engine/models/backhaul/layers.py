"""A solution as map layers."""

import geopandas as gpd
import numpy as np
import shapely

from ...arrays import Array, Floats
from ...graphs.heights import antenna_heights
from .accounts import radios, uplink_metres
from .insight.loads import Loads
from .network import Network, tolls
from .problem import SITE_ROLES, Problem
from .solution import LTE, MACRO, NO_SITE, VIA_NAMES, WIFI, Layout, Service

_EQUIPMENT = np.array(["relay", "wifi", "lte", "wifi+lte"], dtype=object)


def _lines(start: Floats, end: Floats) -> Array:
    return np.asarray(shapely.linestrings(np.stack([start, end], axis=1)), dtype=object)


def _links(
    problem: Problem, child: Array, parent: Array, fibre: Array, **columns: object
) -> gpd.GeoDataFrame:
    return problem.study.frame(
        _lines(problem.xy[child], problem.xy[parent]),
        from_id=problem.ids[child],
        to_id=problem.ids[parent],
        to_role=problem.roles[parent],
        kind=np.where(fibre, "fibre", "wireless").astype(object),
        length_m=problem.metres(child, parent),
        **columns,
    )


def _radio_costs(problem: Problem, layout: Layout) -> Floats:
    prices, count = problem.settings.prices, radios(problem, layout)
    return np.array([0.0, prices.radio_cost, prices.multi_radio_cost])[count]


def sites_layer(problem: Problem, layout: Layout, loads: Loads) -> gpd.GeoDataFrame:
    built, prices, (root, hops) = np.flatnonzero(layout.built), problem.settings.prices, layout.climb()
    wifi, lte = layout.wifi[built].astype(np.int64), layout.lte[built].astype(np.int64)
    capital = problem.poles.price[built] + wifi * prices.wifi_cost + lte * prices.lte_cost
    capital += _radio_costs(problem, layout)[built]
    return problem.study.frame(
        shapely.points(problem.xy[built]),
        id=problem.ids[built],
        wifi=wifi,
        lte=lte,
        equipment=_EQUIPMENT[wifi + 2 * lte],
        status=problem.poles.status[built].astype(object),
        root_id=np.where(root[built] == NO_SITE, "", problem.ids[root[built]]),
        hops=hops[built],
        fan_in=layout.fan_in(problem.site_count)[built],
        wifi_mbps=loads.access[WIFI, built],
        lte_mbps=loads.access[LTE, built],
        relayed_mbps=loads.relayed[built],
        mbps=loads.carried[built],
        utilisation=loads.utilisation[built],
        capital=capital,
        cost=capital + prices.years * prices.pole_annual_cost,
    )


def links_layer(problem: Problem, layout: Layout, loads: Loads) -> gpd.GeoDataFrame:
    """A wireless link is as full as the fuller of its two radios. Fibre has no limit."""
    child = np.flatnonzero(layout.parent != NO_SITE)
    parent, fibre = layout.parent[child], layout.fibre[child]
    heights = [antenna_heights(problem.study, role, problem.settings.sight) for role in SITE_ROLES[:2]]
    height = np.concatenate([*heights, np.full(problem.study.count("faps"), np.nan)])
    return _links(
        problem,
        child,
        parent,
        fibre,
        mbps=loads.carried[child],
        utilisation=np.where(fibre, np.nan, np.maximum(loads.radio_use[child], loads.radio_use[parent])),
        cost=fibre * uplink_metres(problem, layout)[child] * problem.settings.prices.fibre_cost_per_m,
        from_height_m=np.where(fibre, np.nan, height[child]),
        to_height_m=np.where(fibre, np.nan, height[parent]),
    )


def service_layer(problem: Problem, service: Service) -> gpd.GeoDataFrame:
    return problem.study.frame(
        _lines(problem.block_xy[service.block], problem.xy[service.site]),
        demand_id=problem.study.ids("demand")[service.block],
        site_id=problem.ids[service.site],
        site_role=problem.roles[service.site],
        via=VIA_NAMES[service.via],
        mbps=service.mbps,
    )


def demand_layer(problem: Problem, service: Service) -> gpd.GeoDataFrame:
    demand = problem.demand_mbps
    served = np.minimum(service.by_block(len(demand)), demand)
    return problem.study.frame(
        problem.study.shapes("demand"),
        id=problem.study.ids("demand"),
        demand_mbps=demand,
        served_mbps=served,
        served_share=np.divide(served, demand, out=np.full(len(demand), np.nan), where=demand > 0).round(6),
    )


def roots_layer(problem: Problem, layout: Layout, loads: Loads) -> gpd.GeoDataFrame:
    roots, root_of = np.arange(problem.pole_count, problem.site_count), layout.climb()[0]
    prices, is_macro = problem.settings.prices, problem.roles[roots] == "macros"
    running = (tolls(problem) * loads.carried)[roots] + is_macro * prices.years * prices.macro_annual_cost
    return problem.study.frame(
        shapely.points(problem.xy[roots]),
        id=problem.ids[roots],
        role=problem.roles[roots],
        leased=problem.leased[roots].astype(np.int64),
        poles=np.bincount(root_of[root_of != NO_SITE], minlength=problem.site_count)[roots],
        mbps=loads.carried[roots],
        utilisation=np.where(is_macro, loads.utilisation[roots], np.nan),
        cost=_radio_costs(problem, layout)[roots] + running,
    )


def coverage_layer(problem: Problem, layout: Layout) -> gpd.GeoDataFrame:
    access = problem.settings.access
    cells = [np.flatnonzero(has) for has in (problem.roles == "macros", layout.lte, layout.wifi)]
    site, via = np.concatenate(cells), np.repeat([MACRO, LTE, WIFI], [len(some) for some in cells])
    radius_m = np.array([access.wifi_radius_m, access.lte_radius_m, access.macro_radius_m])[via]
    return problem.study.frame(
        shapely.buffer(shapely.points(problem.xy[site]), radius_m, quad_segs=12),
        site_id=problem.ids[site],
        site_role=problem.roles[site],
        via=VIA_NAMES[via],
        radius_m=radius_m,
    )


def candidate_links(network: Network) -> gpd.GeoDataFrame:
    problem, fibre_root = network.problem, network.pole["fibre_root"]
    clear = problem.sight.clear.where(problem.sight.clear.first < problem.pole_count)
    pole, slot = np.nonzero(fibre_root != NO_SITE)
    child, parent = np.append(clear.first, pole), np.append(clear.second, fibre_root[pole, slot])
    return _links(problem, child, parent, np.arange(len(child)) >= len(clear.first))
