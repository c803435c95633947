"""A cluster plan as a planner sees it: budget use, the conflict graph, and why a user is not served."""

import geopandas as gpd
import numpy as np
import shapely

from ...arrays import Array, Bools, Floats
from ...graphs.radius import Pairs
from ...plan import CostItem, Figure
from ...radio.plans import service_layer
from ..contract import Presentation
from .evaluator import used_w
from .problem import NOBODY, Cluster, ClusterProblem

_MOST_IDLE_EDGES = 50_000


def present(problem: ClusterProblem, cluster: Cluster, detailed: bool) -> Presentation:
    users, server, spent_w = problem.users, cluster.server, used_w(problem, cluster)
    served, notes = server != NOBODY, problem.notes
    power_w = np.where(served, problem.need_w[server, np.arange(len(users))], np.nan)
    layers = {
        "sites": _sites(problem, cluster, spent_w),
        "demand": problem.study.frame(
            users.shapes,
            id=users.ids,
            weight=users.weight,
            state=np.where(served, "served", "unserved").astype(object),
            site_id=np.append(problem.sites.ids, "")[server],
            power_w=power_w,
            reason=_reasons(problem, cluster) if detailed else np.full(len(users), "", object),
        ),
    }
    if problem.predictor and problem.predictor.sectors:
        layers["sectors"] = problem.predictor.sectors.wedges(cluster.active)
    if detailed:
        pairs = problem.conflicts
        binding = cluster.active[pairs.first] | cluster.active[pairs.second]
        layers["service"] = service_layer(
            problem.study, problem.sites, users, server.astype(np.int64), power_w=power_w
        )
        layers["conflicts"] = _edges(problem, cluster.active, pairs.where(binding))
        if (idle := int((~binding).sum())) <= _MOST_IDLE_EDGES:
            layers["other_conflicts"] = _edges(problem, cluster.active, pairs.where(~binding))
        else:
            notes += (f"The {idle:,} conflicts between sites that are off are too many to draw.",)
    new = cluster.active & ~problem.sites.existing
    cost = CostItem("sites", "New sites", int(new.sum()), "sites", float(problem.sites.price[new].sum()))
    figures = (*_figures(problem, cluster, spent_w), Figure("cost", "Cost", cost.total))
    return Presentation(layers, figures, (cost,), notes=notes)


def _sites(problem: ClusterProblem, cluster: Cluster, spent_w: Floats) -> gpd.GeoDataFrame:
    sites, rows, bins = problem.sites, np.flatnonzero(cluster.active), len(problem.sites) + 1
    budget_w = problem.budget_w[rows]
    return problem.study.frame(
        shapely.points(sites.xy[rows]),
        id=sites.ids[rows],
        status=sites.status[rows].astype(object),
        users=np.bincount(cluster.server + 1, minlength=bins)[rows + 1],
        served_weight=np.bincount(cluster.server + 1, problem.users.weight, bins)[rows + 1],
        budget_w=budget_w,
        used_w=spent_w[rows],
        budget_share=spent_w[rows] / np.where(budget_w > 0, budget_w, 1),
        cost=sites.price[rows],
    )


def _edges(problem: ClusterProblem, active: Bools, pairs: Pairs) -> gpd.GeoDataFrame:
    """An edge that has an active end starts there."""
    ends = np.where(active[pairs.second], [pairs.second, pairs.first], [pairs.first, pairs.second]).T
    return problem.study.frame(
        shapely.linestrings(problem.sites.xy[ends]),
        from_id=problem.sites.ids[ends[:, 0]],
        to_id=problem.sites.ids[ends[:, 1]],
        state=np.array(["idle", "blocking", "broken"], object)[active[ends].sum(axis=1)],
        length_m=pairs.metres,
    )


def _reasons(problem: ClusterProblem, cluster: Cluster) -> Array:
    affordable = problem.need_w <= problem.budget_w[:, None]
    free = ~problem.forbidden & ~problem.beside(cluster.active)
    in_active_reach = affordable[cluster.active].any(axis=0)
    room_w = (problem.budget_w - used_w(problem, cluster))[cluster.active, None]
    out_of_reach = ~affordable.any(axis=0)
    causes = {
        "": cluster.server != NOBODY,
        "Its weight is 0": problem.users.weight == 0,
        "Out of reach: no site's signal arrives": np.isinf(problem.need_w.min(axis=0)),
        "No budget: its best site has a budget_w of 0, and no other can afford it": out_of_reach
        & (problem.budget_w[problem.need_w.argmin(axis=0)] == 0),
        "Out of reach: it needs more power than any site's whole budget": out_of_reach,
        "Left out when the search ended: an active site has room for it": (
            problem.need_w[cluster.active] <= room_w
        ).any(axis=0),
        "Budget spent: the active sites in reach gain more from other users": in_active_reach,
        "Every site in reach is forbidden or locked off": ~affordable[~problem.forbidden].any(axis=0),
        "Every site in reach is too close to an active site": ~affordable[free].any(axis=0),
    }
    return np.select(list(causes.values()), list(causes), "No site in reach is on").astype(object)


def _figures(problem: ClusterProblem, cluster: Cluster, spent_w: Floats) -> tuple[Figure, ...]:
    weight, served = problem.users.weight, cluster.server != NOBODY
    budget_w = float(problem.budget_w[cluster.active].sum())
    return (
        Figure("covered_share", "Coverage", float(weight[served].sum() / weight.sum()), "%"),
        Figure("covered_users", "Users attached", int(served.sum())),
        Figure("sites", "Active sites", int(cluster.active.sum())),
        Figure("budget_share", "Power budgets used", float(spent_w.sum()) / (budget_w or 1), "%"),
        Figure("conflicts", "Pairs of sites in conflict", len(problem.conflicts.first)),
    )
