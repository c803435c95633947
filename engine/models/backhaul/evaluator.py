"""Scores a solution and checks every rule, from the problem as posed and not from the methods' graphs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Bools
from ...errors import examples
from ...plan import Violation
from ..contract import Evaluation
from .accounts import Accounts, accounts
from .engineered.rules import Check, marked, radio_rules, route_rules
from .links import Links
from .plant import Plant, plant_of
from .problem import Problem
from .protection.outages import Outages
from .solution import LTE, MACRO, NO_SITE, WIFI, Layout, Solution

_METRES, _MBPS = 1e-5, 1e-5


def evaluate(problem: Problem, solution: Solution) -> Evaluation:
    layout, plant = solution.layout, plant_of(problem, solution.layout)
    money = accounts(problem, solution, plant)
    checks = (
        *_site_rules(problem, layout),
        *_uplink_rules(problem, layout, plant.links),
        *_lte_rules(problem, layout),
        *radio_rules(problem, plant),
        *route_rules(problem, plant),
        *_traffic_rules(problem, solution, plant),
        *_outage_rules(problem, solution, plant),
    )
    broken = [_at_sites(problem, *check) for check in checks if check[1].any()]
    return Evaluation(money.profit, (*broken, *_overall_rules(problem, solution, money)))


def _at_sites(problem: Problem, rule: str, where: Bools, text: str) -> Violation:
    sites = np.flatnonzero(where)
    poles = tuple(problem.ids[sites[sites < problem.pole_count]])
    return replace(Violation.at_sites(rule, text, problem.ids[sites]), site_ids=poles)


def _site_rules(problem: Problem, layout: Layout) -> Iterator[Check]:
    yield "required", problem.poles.required & ~layout.built, "A required or existing pole is not built"
    yield "forbidden", problem.poles.forbidden & layout.built, "A forbidden or excluded pole is built"
    used = layout.wifi | layout.lte | (layout.parent != NO_SITE)
    yield "unbuilt", used & ~layout.built, "A pole that is not built has equipment or an uplink"
    same = [
        getattr(layout, name) == getattr(problem.held, name)
        for name in ("built", "parent", "fibre", "wifi", "lte")
    ]
    yield "locked", problem.locked & ~np.all(same, axis=0), "A locked pole has changed"


def _uplink_rules(problem: Problem, layout: Layout, links: Links) -> Iterator[Check]:
    """Standby links count toward neither the hops nor the fan-in."""
    topology, poles = problem.settings.topology, problem.pole_count
    linked, (root, hops) = layout.parent != NO_SITE, layout.climb()
    fibre, parent, metres = links.fibre, links.parent, links.metres - _METRES

    def starts(broken: Bools) -> Bools:
        return marked(problem, links.child[broken])

    yield "uplink", layout.built & ~linked, "A built pole has no uplink"
    yield "forest", linked & (root == NO_SITE), "The uplinks loop, or end before they reach a root, from"
    yield (
        "fibre_root",
        starts(fibre & (parent < poles)),
        "Fibre must end at a fibre point or macrocell, but not from",
    )
    too_long = fibre & (metres > topology.fibre_radius_m)
    yield "fibre_range", starts(too_long), f"Fibre is longer than {topology.fibre_radius_m:g} m from"
    to_cabinet = ~fibre & (parent >= poles + problem.macro_count)
    yield "wireless_root", starts(to_cabinet), "A fibre point takes no wireless link, but has one from"
    too_long = ~fibre & (metres > topology.link_radius_m)
    yield "link_range", starts(too_long), f"A wireless link is longer than {topology.link_radius_m:g} m from"
    blind = ~fibre & ~to_cabinet & ~too_long & (problem.sight.basis(links.child, parent) == "none")
    yield "sight", starts(blind & ~links.standby), "The uplink has no line of sight from"
    yield "sight", starts(blind & links.standby), "A standby link has no line of sight from"
    yield "hops", hops > topology.max_hops, f"More than {topology.max_hops:g} wireless hops to a root from"
    crowded = layout.fan_in(problem.site_count) > topology.max_fan_in
    yield "fan_in", crowded, f"More than {topology.max_fan_in:g} wireless links go into"


def _lte_rules(problem: Problem, layout: Layout) -> Iterator[Check]:
    access, cells = problem.settings.access, np.flatnonzero(layout.lte)
    tree = KDTree(problem.xy[cells])
    close = cells[tree.query_pairs(access.lte_spacing_m, output_type="ndarray").ravel()]
    yield "lte_spacing", marked(problem, close), f"LTE is within {access.lte_spacing_m:g} m of other LTE at"
    to_macro = KDTree(problem.xy[problem.roles == "macros"]).query(problem.xy[cells])[0]
    close = cells[to_macro <= access.lte_macro_spacing_m]
    yield (
        "lte_macro",
        marked(problem, close),
        f"LTE is within {access.lte_macro_spacing_m:g} m of a macrocell at",
    )


def _traffic_rules(problem: Problem, solution: Solution, plant: Plant) -> Iterator[Check]:
    layout, service, access = solution.layout, solution.service, problem.settings.access
    sites, poles = problem.site_count, problem.pole_count
    metres = np.hypot(*(problem.xy[service.site] - problem.block_xy[service.block]).T) - _METRES
    for via, name, installed, radius_m, capacity in (
        (WIFI, "Wi-Fi", np.flatnonzero(layout.wifi), access.wifi_radius_m, access.wifi_mbps),
        (LTE, "LTE", np.flatnonzero(layout.lte), access.lte_radius_m, access.lte_mbps),
        (MACRO, "Macrocell", problem.macros, access.macro_radius_m, access.macro_mbps),
    ):
        load = service.by_site(sites, via)
        yield "equipment", (load > 0) & ~marked(problem, installed), f"{name} traffic has no such cell at"
        far = service.site[(service.via == via) & (metres > radius_m)]
        yield "access_range", marked(problem, far), f"{name} serves a block beyond {radius_m:g} m at"
        yield "access_capacity", load > capacity + _MBPS, f"{name} carries more than {capacity:g} Mbps at"
    yield "negative", marked(problem, service.site[~(service.mbps >= 0)]), "Traffic is negative at"
    collected = service.by_site(sites)
    yield (
        "stranded",
        (collected[:poles] > 0) & (layout.climb()[0] == NO_SITE),
        "Traffic has no way to a root from",
    )
    airtime, limit = plant.airtime(layout.carried(collected) - _MBPS), problem.settings.topology.radio_mbps
    full = marked(problem, plant.radios.site[airtime > plant.max_airtime])
    if problem.catalogue:
        yield "airtime", full, f"A radio needs more than {plant.max_airtime:.0%} of its airtime at"
    else:
        yield (
            "radio_capacity",
            full,
            f"Wireless traffic in plus out is above {limit * plant.max_airtime:g} Mbps at",
        )
    yield (
        "root_capacity",
        layout.carried(collected) > problem.root_mbps + _MBPS,
        "Traffic is above the root's capacity at",
    )
    hidden = service.site[~problem.sees(service.site, service.block)]
    yield "access_sight", marked(problem, hidden), "A block does not see its cell at"


def _outage_rules(problem: Problem, solution: Solution, plant: Plant) -> Iterator[Check]:
    if problem.is_protected:
        limit = problem.settings.protection.max_outage_mbps
        outages = Outages(plant, solution.service.by_site(problem.site_count))
        over = outages.failures.place[outages.above(limit + _MBPS)]
        yield "outage", marked(problem, over), f"One failure cuts off more than {limit:g} Mbps at"


def _overall_rules(problem: Problem, solution: Solution, money: Accounts) -> Iterator[Violation]:
    goals, demand = problem.settings.goals, problem.demand_mbps
    over = solution.service.by_block(len(demand)) > demand * (1 + 1e-9) + _MBPS
    if over.any():
        yield Violation(
            "demand", f"Blocks send more than their demand: {examples(problem.study.ids('demand')[over])}."
        )
    if money.capital > goals.budget * (1 + 1e-9) + 1e-6:
        yield Violation(
            "budget", f"Capital of {money.capital:,.0f} is over the budget of {goals.budget:,.0f}."
        )
    if problem.target_mbps and money.served_mbps < problem.target_mbps * (1 - 1e-7) - _MBPS:
        share = money.served_mbps / demand.sum()
        text = f"{share:.1%} of demand is served, but min_served_share is {goals.min_served_share:.1%}."
        yield Violation("served_share", text)
