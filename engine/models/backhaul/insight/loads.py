"""The traffic at every site, and how full that makes it."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats
from ..problem import Problem
from ..solution import LTE, MACRO, WIFI, Solution


@dataclass(frozen=True, eq=False)
class Loads:
    """By site. `access` and `cell_use` have a row for each technology, and a use is a share of capacity."""

    access: Floats
    relayed: Floats
    carried: Floats
    cell_use: Floats
    radio_use: Floats

    @property
    def utilisation(self) -> Floats:
        return np.asarray(np.maximum(self.cell_use.max(axis=0), self.radio_use))


def loads_of(problem: Problem, solution: Solution) -> Loads:
    layout, sites, limits = solution.layout, problem.site_count, problem.settings.access
    access = np.array([solution.service.by_site(sites, via) for via in (WIFI, LTE, MACRO)])
    carried, senders = layout.carried(access.sum(axis=0)), np.flatnonzero(layout.wireless)
    relayed = np.bincount(layout.parent[senders], carried[senders], sites).astype(np.float64)
    on_air = relayed + np.bincount(senders, carried[senders], sites)
    capacity = np.array([[limits.wifi_mbps], [limits.lte_mbps], [limits.macro_mbps]])
    radio_mbps = problem.settings.topology.radio_mbps
    return Loads(
        access, relayed, carried, access / np.maximum(capacity, 1e-9), on_air / max(radio_mbps, 1e-9)
    )
