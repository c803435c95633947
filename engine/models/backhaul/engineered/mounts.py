"""Radios for links that are added to a layout one at a time."""

from dataclasses import replace

import numpy as np

from ....arrays import Ints
from ....radio.budget import angle_between
from ....search.random import random_state
from ..interference import NO_RADIO
from ..links import bearings, links_of
from ..network import Network
from ..plant import plant_of
from ..problem import Problem
from ..solution import Layout, Radios
from .channels import tuned
from .fitting import TRIES, by_key, unlimited_traffic


class Mounts:
    """`radios` are the layout's and the new ones. They are `crowded` if a site has too many.

    A link takes a sector that is there if the site is full, or if `sharing`. No radio is turned for it.
    """

    def __init__(self, problem: Problem, layout: Layout, sharing: bool) -> None:
        self._problem, self.sharing, self.radios, self.crowded = problem, sharing, layout.radios, False
        links = links_of(problem, layout)
        self._in_use = layout.radios.ends[links.key[~links.fibre]].ravel().tolist() if layout.radios else []

    def add(self, key: int, child: int, parent: int, kinds: Ints, ghz: float = np.nan) -> None:
        if self.radios:
            bearing = float(bearings(self._problem.xy[[child]], self._problem.xy[[parent]])[0])
            pair = [
                self._radio(child, kinds[0], bearing, ghz),
                self._radio(parent, kinds[1], (bearing + 180) % 360, ghz),
            ]
            more = max(key + 1 - len(self.radios.ends), 0)
            ends = np.pad(self.radios.ends, ((0, more), (0, 0)), constant_values=NO_RADIO)
            ends[key], self._in_use = pair, self._in_use + pair
            self.radios = replace(self.radios, ends=ends)

    def _radio(self, site: int, kind: int, bearing_deg: float, ghz: float) -> int:
        radios, catalogue = self.radios, self._problem.catalogue
        assert radios and catalogue
        links = np.bincount(np.array(self._in_use, np.int64), minlength=len(radios.site))
        here = np.flatnonzero((radios.site == site) & (links > 0))
        kinds, full = radios.kind[here], len(here) >= self._problem.settings.radios.max_radios
        fits = (links[here] < catalogue.max_links[kinds]) & (
            catalogue.family[kinds] == catalogue.family[kind]
        )
        fits &= (
            angle_between(radios.azimuth_deg[here], np.array(bearing_deg)) <= catalogue.sector_deg[kinds] / 2
        )
        if fits.any() and (full or self.sharing):
            return int(here[fits][0])
        self.crowded |= full
        self.radios = Radios(
            np.append(radios.site, site),
            np.append(radios.kind, kind),
            np.append(radios.ghz, ghz),
            np.append(radios.azimuth_deg, bearing_deg),
            np.append(radios.polarity, -1),
            radios.ends,
        )
        return len(radios.site)


def with_standby_radios(network: Network, layout: Layout, earlier: Radios | None) -> Layout:
    """Equip the standby links of a layout whose uplinks have radios, if possible as `earlier`."""
    links, working = links_of(network, layout), layout.without_standby()
    links = links[~links.fibre]
    if not (network.catalogue and links.standby.any()):
        return layout
    standby = links[links.standby]
    kinds = network.reach.cheapest(standby.metres, standby.foliage_m).kinds
    ghz = np.full(len(standby), np.nan)
    sharing = np.zeros(len(standby), np.bool_)
    if earlier:
        ends = earlier.ends[standby.key]
        had, users = ends[:, 0] != NO_RADIO, np.bincount(earlier.ends.ravel() + 1)[ends + 1]
        kinds[had] = earlier.kind[ends[had]]
        ghz[had] = earlier.ghz[ends[had, 0]]
        sharing[had] = users[had].max(axis=1, initial=0) > 1
    mounts = Mounts(network, working, sharing=False)
    for row, key in enumerate(standby.key.tolist()):
        mounts.sharing = bool(sharing[row])
        mounts.add(key, standby.child[row], standby.parent[row], kinds[row], ghz[row])
    plant = plant_of(network, replace(layout, radios=mounts.radios))
    load = links.sent(unlimited_traffic(network, working))
    return replace(layout, radios=by_key(links, tuned(plant, load, TRIES, random_state(0), keep=True)))
