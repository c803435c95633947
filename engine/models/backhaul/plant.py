"""The outside plant that a layout stands for: its links, the radios at their ends, and its trenches."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Rows, group_rows, join_rows, row_of_items, split_rows
from ...radio.budget import Budgets
from .interference import Couplings, couplings
from .links import Links, links_of
from .prices import MULTI_LINK, SINGLE_LINK
from .problem import Problem
from .solution import Layout, Radios

_LEAST_MBPS = 1e-9  # Stands in for a capacity of 0 in a division.


class Stretches(NamedTuple):
    """The edges that are dug, and the `number` of each one's stretch: all that hold the same `links`."""

    edge: Ints
    number: Ints
    links: Rows


@dataclass(frozen=True, eq=False)
class Plant:
    """`links` are the uplinks in the order of the poles, and then the standby links.

    `radios` are those in use, with a row of `ends` for each of the `wireless` links.
    """

    problem: Problem
    links: Links
    wireless: Links
    radios: Radios

    @property
    def max_airtime(self) -> float:
        return self.problem.settings.radios.max_airtime

    @property
    def radio_cost(self) -> Floats:
        return np.asarray(self.problem.prices.radio[self.radios.kind])

    @property
    def radio_upkeep(self) -> Floats:
        return np.asarray(self.problem.prices.radio_upkeep[self.radios.kind])

    @property
    def first_cost(self) -> Floats:
        """By radio: its price with one link in. The paper's radio is upgraded when it takes a second."""
        return (
            self.radio_cost
            if self.problem.catalogue
            else np.full(len(self.radios.kind), self.problem.prices.radio[SINGLE_LINK])
        )

    def by_site(self, by_radio: Floats) -> Floats:
        return np.bincount(self.radios.site, by_radio, self.problem.site_count).astype(np.float64)

    @cached_property
    def couplings(self) -> Couplings:
        return couplings(self.wireless, self.radios)

    def retuned(self, radios: Radios) -> "Plant":
        """With other channels and polarities, which leave the couplings as they are."""
        plant = replace(self, radios=radios)
        vars(plant)["couplings"] = self.couplings
        return plant

    @cached_property
    def budgets(self) -> Budgets:
        """Of the wireless links, with a catalogue."""
        catalogue, radios = self.problem.catalogue, self.radios
        assert catalogue
        kinds, ghz = radios.kind[radios.ends], radios.ghz[radios.ends[:, 0]]
        return Budgets(
            catalogue,
            self.problem.settings.radios,
            kinds,
            ghz,
            self.wireless.metres,
            self.couplings.total(radios),
            self.wireless.foliage_m,
        )

    @property
    def capacity_mbps(self) -> Floats:
        """Of the wireless links, as they are equipped."""
        return self.budgets.capacity_mbps if self.problem.catalogue else self.wireless.capacity_mbps

    def airtime(self, sent_mbps: Floats) -> Floats:
        """By radio: traffic over capacity, summed over its links. `sent_mbps` is by site."""
        return self.radios.summed(self.wireless.sent(sent_mbps) / np.maximum(self.capacity_mbps, _LEAST_MBPS))

    @cached_property
    def fibres_in_trench(self) -> Ints:
        """By edge of the street network."""
        edges = len(self.problem.prices.trench)
        return np.bincount(self.links.routes.item, minlength=edges) if edges else np.zeros(0, np.int64)

    @cached_property
    def stretches(self) -> "Stretches":
        routes, found = self.links.routes, dict[bytes, int]()
        edge = np.flatnonzero(self.fibres_in_trench)
        fibres = split_rows(group_rows(np.searchsorted(edge, routes.item), row_of_items(routes), len(edge)))
        number = np.array([found.setdefault(some.tobytes(), len(found)) for some in fibres], np.int64)
        return Stretches(edge, number, join_rows([np.frombuffer(key, np.int32) for key in found]))

    @property
    def link_cost(self) -> Floats:
        """By link: its cable, and an equal share of each trench that it lies in."""
        return self.links.cable_cost + self.links.along_routes(
            self.problem.prices.trench / np.maximum(self.fibres_in_trench, 1)
        )


def plant_of(problem: Problem, layout: Layout) -> Plant:
    links = links_of(problem, layout)
    wireless = links[~links.fibre]
    return Plant(
        problem,
        links,
        wireless,
        layout.radios.in_use(wireless.key) if layout.radios else _one_radio_a_site(wireless),
    )


def _one_radio_a_site(links: Links) -> Radios:
    """The paper's: all the wireless links of a site share a radio, which has no channel or aim."""
    site, ends = np.unique(np.column_stack([links.child, links.parent]), return_inverse=True)
    fan_in, blank = np.bincount(links.parent, minlength=links.problem.site_count)[site], np.zeros(len(site))
    kind = np.where(fan_in > 1, MULTI_LINK, SINGLE_LINK)
    return Radios(site, kind, blank, blank, np.zeros_like(site), ends.reshape(-1, 2))
