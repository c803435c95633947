"""A solution as a planner sees it: layers, key figures, costs and notes."""

import geopandas as gpd
import numpy as np
import shapely

from ...arrays import Ints
from ...cash_flow import cash_flow_of
from ...errors import Caveat, examples
from ...plan import Figure
from ..contract import Presentation
from . import layers
from .accounts import Accounts, accounts
from .columns import OF_TRAFFIC
from .engineered.layers import (
    radio_notes,
    radio_phases,
    radios_layer,
    sectors_layer,
    stretch_phases,
    trenches_layer,
)
from .insight.homes import homes_passed
from .insight.loads import Loads, loads_of
from .insight.phases import Schedule, schedule
from .insight.reasons import reasons
from .insight.resilience import lost_mbps
from .network import Network
from .plant import Plant, plant_of
from .problem import Problem
from .protection.availability import block_availability, site_availability
from .protection.failures import LINK, POLE, ROOT, TRENCH
from .protection.layers import every_outage, failures_layer, outages_by_subject, worst_failures
from .protection.outages import Outages
from .settings import Reliability
from .solution import LTE, MACRO, WIFI, Layout, Solution


def present(problem: Network, solution: Solution, detailed: bool) -> Presentation:
    layout, plant = solution.layout, plant_of(problem, solution.layout)
    money, loads = accounts(problem, solution, plant), loads_of(problem, solution, plant)
    outages, notes = every_outage(plant, loads.access.sum(axis=0)), _notes(problem, plant)
    worst = Figure(
        "worst_outage_mbps", "Worst outage", float(outages.mbps[worst_failures(outages, 1)].sum()), "Mbps"
    )
    shown = {
        "sites": layers.sites_layer(problem, layout, plant, loads),
        "links": layers.links_layer(problem, plant, loads),
        "service": layers.service_layer(problem, solution.service),
        "demand": layers.demand_layer(problem, solution.service),
        "roots": layers.roots_layer(problem, layout, plant, loads),
    }
    stretch = np.zeros(0, np.int64)
    if problem.catalogue:
        shown["radios"], shown["sectors"] = radios_layer(plant, loads), sectors_layer(plant)
    if problem.streets:
        shown["trenches"], stretch = trenches_layer(plant)
    if detailed:
        shown["coverage"] = layers.coverage_layer(problem, layout)
        shown["demand"]["cause"], shown["demand"]["reason"] = reasons(
            problem, solution, outages, loads, money.capital
        )
        notes += _add_failures(shown, solution, outages, stretch)
        notes += _add_build_order(shown, layout, plant, loads, stretch)
    links, standby = shown["links"], plant.links.standby
    if problem.is_protected or standby.any():
        shown["links"] = links[~standby].reset_index(drop=True)
        shown["standby"] = (
            links[standby].drop(columns=list(OF_TRAFFIC), errors="ignore").reset_index(drop=True)
        )
    figures = (*_figures(problem, layout, money, loads), *_plant_figures(plant), worst)
    if flow := cash_flow_of(figures, problem.settings.prices.years):
        figures, notes = (*figures, *flow.figures), (*notes, flow.note)
    homes, assumed = homes_passed(problem, solution, money.capital)
    costs = money.capital_items + money.running_items
    return Presentation(shown, figures + homes, costs, notes=notes + assumed)


def _add_failures(
    shown: dict[str, gpd.GeoDataFrame], solution: Solution, outages: Outages, stretch: Ints
) -> tuple[str, ...]:
    plant, problem, built = outages.plant, outages.plant.problem, np.flatnonzero(solution.layout.built)
    shown["failures"] = failures_layer(outages)
    sites = problem.site_count
    roots = slice(problem.pole_count, None)
    by_site = outages_by_subject(outages, POLE, sites) + outages_by_subject(outages, ROOT, sites)
    by_link = outages_by_subject(outages, LINK, len(plant.links))
    available = site_availability(plant, solution.layout)
    lost = lost_mbps(problem, solution, plant)
    for name, rows in (("sites", built), ("roots", roots)):
        shown[name]["lost_mbps"] = np.minimum(lost, by_site + outages.access_mbps)[rows]
        shown[name]["outage_mbps"] = by_site[rows]
    shown["links"]["lost_mbps"] = np.minimum(lost[plant.links.child], by_link)
    shown["links"]["outage_mbps"] = by_link
    if problem.streets:
        shown["trenches"]["outage_mbps"] = outages_by_subject(outages, TRENCH, stretch.max(initial=0) + 1)[
            stretch
        ]
    shown["sites"]["availability"] = available[built]
    shown["demand"]["availability"] = block_availability(
        available, solution.service, len(problem.demand_mbps)
    )
    usual = " with example values" * (problem.settings.reliability == Reliability())
    rain = "and rain that falls alike on nearby links" if problem.catalogue else "and no rain"
    return (f"Availability counts one fault at a time, at the rates and repair times set{usual}, {rain}.",)


def _add_build_order(
    shown: dict[str, gpd.GeoDataFrame], layout: Layout, plant: Plant, loads: Loads, stretch: Ints
) -> tuple[str, ...]:
    problem = plant.problem
    steps, phased = schedule(problem, layout, plant, loads), np.isfinite(problem.settings.goals.phase_budget)
    for name, keys in (("sites", np.flatnonzero(layout.built)), ("links", plant.links.key)):
        shown[name]["build_order"] = steps.order[keys]
        if phased:
            shown[name]["phase"] = steps.phase[keys]
    if not phased:
        return ()
    if problem.catalogue:
        shown["radios"]["phase"] = shown["sectors"]["phase"] = radio_phases(
            plant, steps.phase[plant.links.key]
        )
    if problem.streets:
        shown["trenches"]["phase"] = stretch_phases(plant, steps.phase[plant.links.key])[stretch]
    pole = np.append(np.arange(problem.pole_count), layout.standby["child"])
    shown["phases"] = _phases_layer(problem, steps, loads, pole)
    return _phase_notes(problem, steps, pole)


def _figures(problem: Problem, layout: Layout, money: Accounts, loads: Loads) -> tuple[Figure, ...]:
    demand, by_via = float(problem.demand_mbps.sum()), loads.access.sum(axis=1).tolist()
    currency = problem.settings.prices.currency
    return (
        Figure("profit", "Profit", money.profit, currency),
        Figure("revenue", "Revenue", money.revenue, currency),
        Figure("cost", "Cost", money.cost, currency),
        Figure("capital", "of which capital", money.capital, currency),
        Figure("served_share", "Demand served", money.served_mbps / demand if demand else 1.0, "%"),
        Figure("served_mbps", "Traffic", money.served_mbps, "Mbps"),
        Figure("wifi_mbps", "by Wi-Fi", by_via[WIFI], "Mbps"),
        Figure("lte_mbps", "by LTE", by_via[LTE], "Mbps"),
        Figure("macro_mbps", "by macrocell", by_via[MACRO], "Mbps"),
        Figure("sites", "Poles built", int(layout.built.sum())),
        Figure("wireless_links", "Wireless links", int(layout.wireless.sum())),
        Figure("fibre_links", "Fibre links", int(layout.fibre.sum())),
    )


def _plant_figures(plant: Plant) -> tuple[Figure, ...]:
    problem, figures = plant.problem, []
    if problem.catalogue:
        figures.append(Figure("radios", "Radios", len(plant.radios.site)))
    if problem.streets:
        figures.append(
            Figure(
                "trench_m",
                "Trench and duct",
                float(problem.streets.graph.metres[plant.fibres_in_trench > 0].sum()),
                "m",
            )
        )
        figures.append(
            Figure("cable_m", "Fibre cable", float(plant.links.metres[plant.links.fibre].sum()), "m")
        )
    if problem.is_protected or plant.links.standby.any():
        figures.append(Figure("standby_links", "Standby links", int(plant.links.standby.sum())))
    return tuple(figures)


def _notes(problem: Network, plant: Plant) -> tuple[str, ...]:
    on_sight = problem.sight.notes_on(plant.wireless.child, plant.wireless.parent)
    fibres = plant.links[plant.links.fibre]
    notes = list(dict.fromkeys((*on_sight, *problem.access_notes)))
    notes += problem.settings.fibre.caveats(problem.study.has("streets"))
    if problem.settings.prices.example_prices:
        notes.append(Caveat("Prices are examples. Enter your own, then turn off example_prices."))
    if dropped := int((problem.may_build & ~problem.usable).sum()):
        notes.append(
            f"{dropped:,} of {problem.pole_count:,} poles have no path to a root within the hop limit."
        )
    if idle := int((problem.demand_mbps == 0).sum()):
        notes.append(f"{idle:,} of {len(problem.demand_mbps):,} blocks have a demand that is blank or 0.")
    if problem.catalogue:
        notes += radio_notes(plant)
    if problem.streets:
        notes += problem.streets.notes(problem.ids, np.append(fibres.child, fibres.parent))
    return tuple(notes)


def _phases_layer(problem: Problem, steps: Schedule, loads: Loads, pole: Ints) -> gpd.GeoDataFrame:
    """Traffic and profit count what each pole carries in the finished plan. `pole` is by key."""
    count, prices = int(steps.phase.max(initial=0)), problem.prices
    macro_mbps = loads.access[MACRO]
    base = (macro_mbps * (prices.revenue - prices.lease)).sum() - problem.fixed_cost

    def per_phase(values: np.ndarray) -> np.ndarray:
        return np.bincount(steps.phase[: len(values)], values, count + 1)[1:].astype(np.float64)

    served = macro_mbps.sum() + per_phase(loads.access.sum(axis=0)[: problem.pole_count]).cumsum()
    built = np.flatnonzero(steps.phase)[np.argsort(steps.phase[steps.phase > 0], kind="stable")]
    poles = np.bincount(steps.phase[: problem.pole_count], minlength=count + 1)[1:]
    capital = per_phase(steps.capital)
    return problem.study.frame(
        shapely.multipoints(problem.xy[pole[built]], indices=steps.phase[built] - 1)
        if count
        else np.empty(0, object),
        phase=np.arange(1, count + 1),
        poles=poles,
        capital=capital,
        total_poles=poles.cumsum(),
        total_capital=capital.cumsum(),
        served_mbps=served,
        served_share=served / max(problem.demand_mbps.sum(), 1e-9),
        profit=base + per_phase(steps.earnings - steps.capital).cumsum(),
    )


def _phase_notes(problem: Problem, steps: Schedule, pole: Ints) -> tuple[str, ...]:
    dear = steps.capital > problem.settings.goals.phase_budget + 1e-9
    if not dear.any():
        return ()
    return (
        "These poles each cost more than phase_budget and have a phase of their own: "
        f"{examples(problem.poles.ids[pole[dear]])}. The dearest needs {np.ceil(steps.capital.max()):,.0f}.",
    )
