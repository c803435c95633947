"""The optimum of a tiny problem by enumeration, from the rules alone. Sight is open."""

from itertools import combinations, product
from math import dist

import numpy as np
from scipy.optimize import linprog


def optimum(problem):
    """The highest profit, or None if no plan meets the requirements."""
    prices, best = problem.settings.prices, -np.inf
    forests = [(uplinks, sorted(_equipped(problem, uplinks), reverse=True)) for uplinks in _forests(problem)]
    for uplinks, plans in sorted(forests, key=lambda forest: forest[1][:1], reverse=True):
        if not plans or plans[0][0] <= best:
            break
        with_every_cell = best_traffic(problem, uplinks, list({cell for plan in plans for cell in plan[2]}))
        for ceiling, cost, cells in plans:
            if min(ceiling, with_every_cell - cost) > best:
                best = max(best, best_traffic(problem, uplinks, cells) - cost)
    return best - prices.years * prices.macro_annual_cost * problem.macro_count if best > -np.inf else None


def _path(uplinks, site):
    path = [site]
    while path[-1] in uplinks and len(path) <= len(uplinks) + 1:
        path.append(uplinks[path[-1]][0])
    return path


def _forests(problem):
    topology, poles, choices = problem.settings.topology, problem.pole_count, []
    for pole in range(poles):
        options = [] if problem.poles.required[pole] else [None]
        for site in range(0 if problem.poles.forbidden[pole] else problem.site_count):
            metres = dist(problem.xy[pole], problem.xy[site])
            if site >= poles and metres <= topology.fibre_radius_m:
                options.append((site, "fibre"))
            if site != pole and problem.roles[site] != "faps" and metres <= topology.link_radius_m:
                options.append((site, "wireless"))
        choices.append(options)
    for chosen in product(*choices):
        uplinks = {pole: uplink for pole, uplink in enumerate(chosen) if uplink}
        paths = [_path(uplinks, pole) for pole in uplinks]
        receivers = [parent for parent, kind in uplinks.values() if kind == "wireless"]
        if (
            all(path[-1] >= poles for path in paths)
            and all(
                sum(uplinks[p][1] == "wireless" for p in path[:-1]) <= topology.max_hops for path in paths
            )
            and all(receivers.count(site) <= topology.max_fan_in for site in receivers)
        ):
            yield uplinks


def _reach(problem, site, via):
    radius_m = getattr(problem.settings.access, f"{via}_radius_m")
    return [block for block, xy in enumerate(problem.block_xy) if dist(xy, problem.xy[site]) <= radius_m]


def _equipped(problem, uplinks):
    prices, access, xy = problem.settings.prices, problem.settings.access, problem.xy
    macros = np.flatnonzero(problem.roles == "macros")
    receivers = [parent for parent, kind in uplinks.values() if kind == "wireless"]
    radios = {*receivers, *(pole for pole, (_, kind) in uplinks.items() if kind == "wireless")}
    base = sum(prices.multi_radio_cost if receivers.count(site) > 1 else prices.radio_cost for site in radios)
    for pole, (parent, kind) in uplinks.items():
        base += problem.poles.price[pole] + (kind == "fibre") * prices.fibre_cost_per_m * dist(
            xy[pole], xy[parent]
        )
    possible = [(pole, "wifi") for pole in uplinks]
    possible += [
        (p, "lte") for p in uplinks if all(dist(xy[p], xy[m]) > access.lte_macro_spacing_m for m in macros)
    ]
    reach = {cell: _reach(problem, *cell) for cell in [*possible, *((macro, "macro") for macro in macros)]}
    possible = [cell for cell in possible if reach[cell]]
    for count in range(len(possible) + 1):
        for cells in combinations(possible, count):
            lte = [xy[pole] for pole, via in cells if via == "lte"]
            capital = base + sum(getattr(prices, f"{via}_cost") for _, via in cells)
            if capital > problem.settings.goals.budget or any(
                dist(*two) <= access.lte_spacing_m for two in combinations(lte, 2)
            ):
                continue
            cells = [*cells, *((macro, "macro") for macro in macros)]
            most = min(
                problem.demand_mbps[list({block for cell in cells for block in reach[cell]})].sum(),
                sum(min(getattr(access, f"{c[1]}_mbps"), problem.demand_mbps[reach[c]].sum()) for c in cells),
            )
            cost = capital + len(uplinks) * prices.years * prices.pole_annual_cost
            if most >= problem.target_mbps:
                yield prices.revenue_per_mbps * most - cost, cost, cells


def best_traffic(problem, uplinks, cells):
    """Revenue less lease, with one variable for each block and cell, or minus infinity below the target."""
    settings = problem.settings
    flows = [(block, cell) for cell in cells for block in _reach(problem, *cell)]
    if not flows:
        return -np.inf if problem.target_mbps else 0.0
    on_air, margin = np.zeros((problem.site_count, len(flows))), []
    for column, (_, (site, _)) in enumerate(flows):
        path = _path(uplinks, site)
        margin.append(
            settings.prices.revenue_per_mbps - settings.prices.lease_per_mbps * problem.leased[path[-1]]
        )
        for pole in path[:-1]:
            on_air[[pole, uplinks[pole][0]], column] += uplinks[pole][1] == "wireless"
    rows = [[b == block for b, _ in flows] for block in range(len(problem.demand_mbps))]
    rows += [[c == cell for _, c in flows] for cell in cells]
    limits = [*problem.demand_mbps, *(getattr(settings.access, f"{via}_mbps") for _, via in cells)]
    limits += [settings.topology.radio_mbps] * problem.site_count + [-problem.target_mbps]
    result = linprog(-np.array(margin), np.vstack([rows, on_air, -np.ones(len(flows))]), limits)
    return -result.fun if result.success else -np.inf
