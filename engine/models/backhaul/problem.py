"""The backhaul problem as posed: places, demand, the sight graph and the user's requirements."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ... import roles
from ...arrays import Array, Bools, Floats, Ints
from ...errors import InputError, examples
from ...graphs.access import access_graph
from ...graphs.radius import Pairs, pair_codes, pairs_within
from ...graphs.sight import SightGraph, sight_graph
from ...radio.catalogue import Catalogue, read_catalogue
from ...radio.reach import Reach
from ...routing.streets import StreetNetwork, street_network
from ...sites import Sites, candidate_sites
from ...study import Study
from .prices import PriceList, price_list
from .settings import BackhaulSettings
from .solution import Layout, Solution

# The order in which sites are numbered: those with a mast first.
SITE_ROLES = tuple(sorted(roles.SITE_ROLES, key=lambda role: role not in roles.MAST_ROLES))
_ROUNDING_M = 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
    """`ids`, `roles`, `xy` and `leased` cover all sites. Poles that are `locked` must stay as in `held`.

    `root_mbps` is the most that may end at each site. A `catalogue` of radios and a network of `streets` each
    replace a part of the paper's physics. `access_codes` lists the blocks and sites that see each other, if
    they must.
    """

    study: Study
    settings: BackhaulSettings
    poles: Sites
    ids: Array
    roles: Array
    xy: Floats
    leased: Bools
    prices: PriceList
    block_xy: Floats
    demand_mbps: Floats
    sight: SightGraph
    root_mbps: Floats
    catalogue: Catalogue | None
    streets: StreetNetwork | None
    access_codes: Ints | None
    access_notes: tuple[str, ...]
    locked: Bools
    held: Layout

    @property
    def pole_count(self) -> int:
        return len(self.poles)

    @property
    def macro_count(self) -> int:
        return self.study.count("macros")

    @property
    def site_count(self) -> int:
        return len(self.ids)

    @property
    def must_build(self) -> Bools:
        return self.poles.required | (self.locked & self.held.built)

    @property
    def may_build(self) -> Bools:
        return ~self.poles.forbidden & (~self.locked | self.held.built)

    @property
    def target_mbps(self) -> float:
        return self.settings.goals.min_served_share * float(self.demand_mbps.sum())

    @property
    def fixed_cost(self) -> float:
        return self.prices.macro_upkeep * self.macro_count

    @property
    def is_engineered(self) -> bool:
        return bool(self.catalogue or self.streets)

    @property
    def is_protected(self) -> bool:
        return bool(np.isfinite(self.settings.protection.max_outage_mbps))

    @property
    def longest_fibre_m(self) -> float:
        return self.settings.topology.fibre_radius_m + _ROUNDING_M

    @cached_property
    def reach(self) -> Reach:
        assert self.catalogue
        wooded = self.sight.in_trees_m is not None
        return Reach(self.catalogue, self.settings.radios, self.settings.topology.link_radius_m, wooded)

    def in_reach(self, sites: Ints, blocks: Ints, radius_m: float) -> Pairs:
        """The pairs that a cell of this radius can serve, as rows of `sites` and `blocks`."""
        near = pairs_within(self.xy[sites], self.block_xy[blocks], radius_m)
        return (
            near
            if self.access_codes is None
            else near.where(self.sees(sites[near.first], blocks[near.second]))
        )

    def sees(self, sites: Ints, blocks: Ints) -> Bools:
        if self.access_codes is None:
            return np.ones(len(sites), np.bool_)
        wanted = pair_codes(blocks, sites)
        return np.asarray(self.access_codes[np.searchsorted(self.access_codes, wanted)] == wanted)

    @property
    def macros(self) -> Ints:
        return self.pole_count + np.arange(self.macro_count)


def pose(study: Study, settings: BackhaulSettings) -> Problem:
    poles = candidate_sites(study, settings.prices.pole_cost)
    demand = _demand_mbps(study, settings.goals.mbps_per_person)
    leased = np.concatenate(
        [np.zeros(len(poles), np.bool_), *(study.flags(role, "leased") for role in SITE_ROLES[1:])]
    )
    xy, block_xy = np.concatenate([study.xy(role) for role in SITE_ROLES]), study.xy("demand")
    catalogue = read_catalogue(study.layers["radios"], study.label("radios")) if study.has("radios") else None
    by_street = settings.fibre.follows_streets(study.has("streets"))
    streets = street_network(study, xy, settings.fibre.duct_reach_m) if by_street else None
    root_mbps = [study.numbers(role, "capacity_mbps", np.inf) for role in SITE_ROLES[1:]]
    codes, notes = _access_sight(study, settings, len(poles)) if settings.access.access_sight else (None, ())
    return Problem(
        study=study,
        settings=settings,
        poles=poles,
        ids=np.concatenate([study.ids(role) for role in SITE_ROLES]),
        roles=np.repeat(np.array(SITE_ROLES, dtype=object), [study.count(role) for role in SITE_ROLES]),
        xy=xy,
        leased=leased,
        prices=price_list(study, settings, poles.price, leased, catalogue, streets),
        block_xy=block_xy,
        demand_mbps=demand,
        sight=sight_graph(study, SITE_ROLES[:2], settings.topology.link_radius_m, settings.sight),
        root_mbps=np.concatenate([np.full(len(poles), np.inf), *root_mbps]),
        catalogue=catalogue,
        streets=streets,
        access_codes=codes,
        access_notes=notes,
        locked=np.zeros(len(poles), np.bool_),
        held=Layout.empty(len(poles)),
    )


def lock(problem: Problem, solution: Solution, mask: Bools) -> Problem:
    return replace(problem, locked=mask, held=solution.layout)


def _access_sight(study: Study, settings: BackhaulSettings, poles: int) -> tuple[Ints, tuple[str, ...]]:
    """The codes of the (block, site) pairs that are in reach and in sight, and what that assumes."""
    if not any(map(study.has, (*roles.ROOFS, "terrain"))):
        raise InputError(
            "The setting access_sight needs a buildings or terrain layer, and there is none. "
            "Add one, or turn it off."
        )
    access, sight, codes, notes = settings.access, settings.sight, [], list[str]()
    for role, first, radius_m in (
        ("poles", 0, max(access.wifi_radius_m, access.lte_radius_m)),
        ("macros", poles, access.macro_radius_m),
    ):
        if study.has(role):
            graph = access_graph(
                study,
                (role,),
                radius_m,
                sight if study.has("buildings") else replace(sight, sight="buildings"),
                True,
                through_trees=True,  # Wi-Fi and LTE are below 10 GHz, whatever the links use.
            )
            codes.append(pair_codes(graph.pairs.first, graph.pairs.second + first))
            notes += graph.notes
    return np.sort(np.concatenate([*codes, [np.iinfo(np.int64).max]])), tuple(dict.fromkeys(notes))


def _demand_mbps(study: Study, mbps_per_person: float | None) -> Floats:
    demand, people = study.numbers("demand", "demand_mbps"), study.numbers("demand", "population")
    if mbps_per_person is not None:
        demand = np.where(np.isnan(demand), people * mbps_per_person, demand)
    blank, label = np.isnan(demand), study.label("demand")
    if blank.all():
        remedy = (
            "Map a column to demand_mbps, or map one to population and set mbps_per_person. "
            "Or estimate it with 'polesight generate demand'."
            if np.isnan(people).all()
            else "It has a population: set mbps_per_person to turn that into traffic."
        )
        raise InputError(f"The {label} has no demand_mbps column, which backhaul needs. {remedy}")
    if (demand < 0).any():
        ids = examples(study.ids("demand")[demand < 0])
        raise InputError(f"The {label} has negative demand at {ids}. Give 0 or more.")
    return np.where(blank, 0.0, demand)
