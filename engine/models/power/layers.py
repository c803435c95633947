"""A power plan as a planner sees it: layers, maps, figures, costs, and why a testpoint fails."""

import geopandas as gpd
import numpy as np
import shapely

from ...arrays import Array, Floats, Ints
from ...plan import CostItem, Figure
from ...radio.plans import service_layer
from ..contract import Presentation
from .evaluator import Reception, nearest_levels, reception
from .maps import decibels, signal_maps
from .problem import PowerProblem

_REASONS = {
    "covered": "",
    "noise": "Limited by noise: the strongest active site is too weak here, even with no interference",
    "interference": "Limited by interference: the signal would do if the other sites were silent",
}
_ALL_OFF = "Limited by noise: no site is on"
_BARRED = "Limited by noise: every site strong enough here is forbidden, or locked off or at a lower power"
_OUT_OF_REACH = "Limited by noise: no site is strong enough here, even at full power"


def present(problem: PowerProblem, watts: Floats, detailed: bool) -> Presentation:
    heard = reception(problem.gain, watts)
    state = np.select(
        [heard.sinr >= problem.threshold, heard.signal < problem.threshold],
        ["covered", "noise"],
        "interference",
    ).astype(object)
    server = np.where(state == "covered", heard.server, -1)
    levels = {
        "sinr_db": decibels(heard.sinr),
        "signal_dbm": decibels(heard.signal) + problem.settings.goal.noise_dbm,
    }
    layers = {
        "sites": _sites(problem, watts, server),
        "testpoints": problem.study.frame(
            problem.points.shapes,
            id=problem.points.ids,
            weight=problem.points.weight,
            state=state,
            best_server=np.append(problem.sites.ids, "")[heard.server],
            **levels,
            reason=_reasons(problem, watts, state, detailed),
        ),
    }
    if detailed:
        layers["service"] = service_layer(problem.study, problem.sites, problem.points, server, **levels)
    if problem.predictor and problem.predictor.sectors:
        layers["sectors"] = problem.predictor.sectors.wedges(watts > 0)
    costs = _costs(problem, watts)
    figures = (*_figures(problem, watts, heard, state), Figure("cost", "Cost", sum(c.total for c in costs)))
    rasters = signal_maps(problem, watts, heard) if detailed else {}
    return Presentation(layers, figures, costs, rasters, problem.notes)


def _sites(problem: PowerProblem, watts: Floats, server: Ints) -> gpd.GeoDataFrame:
    sites, rows, level = problem.sites, np.flatnonzero(watts > 0), nearest_levels(problem, watts)
    tier = np.select([level == 0, level == len(problem.watts) - 1], ["lowest", "highest"], "middle")
    return problem.study.frame(
        shapely.points(sites.xy[rows]),
        id=sites.ids[rows],
        power_w=watts[rows],
        level=tier[rows].astype(object),
        status=sites.status[rows].astype(object),
        testpoints=np.bincount(server + 1, minlength=len(sites) + 1)[rows + 1],
        served_weight=np.bincount(server + 1, problem.points.weight, len(sites) + 1)[rows + 1],
        cost=problem.cost[rows, level[rows]],
    )


def _reasons(problem: PowerProblem, watts: Floats, state: Array, detailed: bool) -> Array:
    reasons = np.array([_REASONS[name] for name in state], dtype=object)
    if detailed:
        weak = state == "noise"
        reasons[weak & ~watts.any()] = _ALL_OFF
        reasons[weak & ~problem.within_reach()] = _BARRED
        reasons[weak & (problem.gain.max(axis=0) * problem.watts[-1] < problem.threshold)] = _OUT_OF_REACH
    return reasons


def _costs(problem: PowerProblem, watts: Floats) -> tuple[CostItem, ...]:
    on, levels = watts > 0, problem.settings.levels
    counts = np.bincount(nearest_levels(problem, watts)[on], minlength=len(problem.watts)).tolist()
    prices = sorted(zip(levels.power_levels_w, levels.level_costs, strict=True))
    new = on & ~problem.sites.existing
    return (
        *(
            CostItem(
                f"transmitters_{power:g}_w", f"Transmitters at {power:g} W", count, "sites", count * price
            )
            for (power, price), count in zip(prices, counts, strict=True)
        ),
        CostItem(
            "sites", "Opening new sites", int(new.sum()), "sites", float(problem.sites.price[new].sum())
        ),
    )


def _figures(problem: PowerProblem, watts: Floats, heard: Reception, state: Array) -> tuple[Figure, ...]:
    weight, covered = problem.points.weight, state == "covered"

    def share(name: str) -> float:
        return float(weight[state == name].sum() / weight.sum())

    sinr_db = decibels(heard.sinr[covered])
    title = "Median SINR where covered"
    median = [Figure("median_sinr_db", title, float(np.median(sinr_db)), "dB")] if covered.any() else []
    return (
        Figure("covered_share", "Coverage", share("covered"), "%"),
        Figure("sites", "Active sites", int((watts > 0).sum())),
        Figure("total_power_w", "Power sent", float(watts.sum()), "W"),
        Figure("noise_limited_share", "Limited by noise", share("noise"), "%"),
        Figure("interference_limited_share", "Limited by interference", share("interference"), "%"),
        Figure("covered_testpoints", "Testpoints covered", int(covered.sum())),
        *median,
    )
