"""The traffic that is lost when a site or its uplink fails, after blocks move to other cells with room."""

import numpy as np

from ....arrays import Floats, Rows, group_rows, row_of_items
from ....compiled import lean_kernel
from ..kernels.augment import route_group
from ..kernels.draft import draft_of, plant
from ..kernels.forest import unlink
from ..kernels.state import Flow, begin_move, blank_nodes, new_flow, undo_move
from ..network import Graph, Network, preprocess
from ..problem import Problem, lock
from ..solution import LTE, NO_SITE, Service, Solution

_EFFORT = 2000


def lost_mbps(problem: Problem, solution: Solution) -> Floats:
    """By site. The rerouting found is feasible, so the true loss is never higher than this."""
    layout, poles, sites = solution.layout, problem.pole_count, problem.site_count
    as_built = preprocess(lock(problem, solution, np.ones(poles, np.bool_)))
    pair, mbps = _by_pair(as_built, solution.service)
    blank = blank_nodes(as_built)
    demand = blank["cap"][4 * len(as_built.graph.site) :]
    demand[:] = np.bincount(as_built.coverage.groups.item[pair], mbps, len(demand))
    flow = new_flow(as_built)
    plant(as_built.graph, flow, blank, draft_of(as_built, layout)._replace(pair=pair, mbps=mbps))

    fibred, own = np.flatnonzero(layout.fibre), np.arange(poles + problem.macro_count)
    cut = group_rows(np.append(own, layout.parent[fibred]), np.append(own, fibred), sites)
    recovered = np.zeros(sites)
    _fail_each(as_built.graph, flow, cut, recovered)
    return np.maximum(layout.carried(solution.service.by_site(sites)) - recovered, 0)


def _by_pair(network: Network, service: Service) -> tuple[np.ndarray, Floats]:
    covered, groups = network.coverage, len(network.coverage.group_mbps)
    group = np.full(len(network.problem.demand_mbps), NO_SITE)
    group[covered.members.item] = row_of_items(covered.members)
    keys = row_of_items(covered.groups).astype(np.int64) * groups + covered.groups.item
    wanted = (2 * service.site + (service.via == LTE)) * groups + group[service.block]
    known = np.isin(wanted, keys) & (group[service.block] != NO_SITE)
    mbps = np.bincount(np.searchsorted(keys, wanted[known]), service.mbps[known], len(keys)).astype(
        np.float64
    )
    pair = np.flatnonzero(mbps)
    return pair, mbps[pair]


@lean_kernel
def _fail_each(graph: Graph, flow: Flow, cut: Rows, recovered: Floats) -> None:
    cursor = flow.cursor[0]
    for site in range(len(recovered)):
        begin_move(flow)
        for k in range(cut.start[site], cut.start[site + 1]):
            unlink(graph, flow, np.int64(cut.item[k]))
        left = flow.totals[0].served_mbps
        cursor.round += 1
        for k in range(cursor.nodes_logged):
            if flow.logged_node[k] >= cursor.first_group:
                route_group(flow, np.int64(flow.logged_node[k]), _EFFORT, 0)
        recovered[site] = flow.totals[0].served_mbps - left
        undo_move(flow)
