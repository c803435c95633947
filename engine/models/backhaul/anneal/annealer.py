"""Runs the compiled moves in rounds, one region to a thread, and updates the penalties between rounds."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import numpy as np

from ....arrays import Array, Floats, Ints
from ....search.random import random_state
from ....search.stop import Stop
from ..bound.minimise import Guide
from ..cells import cell_of, spans
from ..changes import DECISIONS, Anchor
from ..engineered.detailing import Detailer
from ..engineered.fitting import starting_ends
from ..kernels.flow import TOTALS, Flow, new_flow, with_fibres
from ..kernels.nodes import NONE
from ..kernels.snapshot import UNBUILT, Snapshot, restore, snapshot_of, solution_of, take_snapshot
from ..network import Network
from ..solution import LTE, WIFI, Layout, Solution
from .choices import CONTROLS, RELAY, Search
from .metropolis import MOVES, try_moves
from .penalties import Penalties
from .regions import Region, Splitter, join

Mapper = Callable[[Callable[[int], Any], Iterable[int]], Iterable[Any]]

MOVE_WEIGHTS = {
    "add": 2,
    "drop": 1,
    "shift": 5,
    "rewire": 4,
    "displace": 1,
    "gather": 1,
    "refit": 1,
    "rebuild": 4,
}
_REMOUNT_WEIGHT = 2  # Only a catalogue has radios to choose.
_REVERT_WEIGHT = 3  # Only where changes have a price.
_EFFORT = 120  # Edges that one search for an augmenting path looks at: the neighbouring cells, and theirs.

# A pole of which the relaxation builds this share is always considered, and no pole less often than the
# second.
_FAVOURED_SHARE, _LEAST_FAVOUR = 0.35, 0.015


class _Result(NamedTuple):
    snapshot: Snapshot
    totals: np.void
    move_counts: Ints


class Annealer:
    """`snapshot` and `totals` are the current state, which does not depend on the number of threads."""

    def __init__(
        self,
        network: Network,
        start: Layout,
        seed: int,
        weights: Mapping[str, float] = MOVE_WEIGHTS,
        anchor: Anchor | None = None,
    ) -> None:
        self.network, self._seed, self._rounds = network, seed, 0
        self._weights = {
            "remount": _REMOUNT_WEIGHT * bool(network.catalogue),
            "revert": _REVERT_WEIGHT * bool(anchor),
            **weights,
        }
        self.anchor, self._groups = anchor, np.arange(len(network.coverage.group_mbps))
        self.focus = anchor.focus if anchor else np.ones(network.pole_count, np.bool_)
        if anchor:
            cells = cell_of(np.flatnonzero(anchor.focus), WIFI)
            self._groups = np.unique(network.coverage.groups.item[spans(network.coverage.groups, cells)[1]])
        self._rng, self._splitter = np.random.default_rng(seed), Splitter(network)
        self._detailer = Detailer(network, start, seed, keep=bool(anchor))
        self._penalties = Penalties(network)
        self._guide: Guide | None = None
        self._favour, self._group_favour = np.ones((RELAY + 1, len(network.graph.site))), np.zeros(0)
        self.move_counts = np.zeros((len(MOVES), 3), np.int64)
        flow = with_fibres(new_flow(network), self._detailer.fibres)
        snapshot = snapshot_of(network, Solution(start))
        if network.catalogue:
            snapshot = snapshot._replace(ends=starting_ends(network, start))
            snapshot.uplink[(snapshot.uplink >= 0) & (snapshot.ends["own_kind"] == NONE)] = UNBUILT
        restore(network.graph, flow, self._splitter.blank, snapshot)
        self.snapshot, self.totals = take_snapshot(flow), flow.totals[0].copy()
        self._spare: SimpleQueue[Flow] = SimpleQueue()
        self._spare.put(flow)
        self._detail(thorough=False)

    def solution(self) -> Solution:
        """The current state as it can be built, which is what `totals` are of."""
        found = solution_of(self.network, self._buildable)
        return replace(found, layout=self._detailer.equip(found.layout))

    def _detail(self, *, thorough: bool) -> None:
        self._buildable = self.snapshot
        if self.network.is_engineered:
            snapshot, none = self._detailer.detail(self.snapshot, thorough=thorough), np.zeros(0, np.int64)
            whole = Region(snapshot, self._splitter.blank, self._detailer.fibres, none, none)
            search = self._search(whole, self._controls(0.0), np.ones(1), random_state(0))
            self._buildable, self.totals, _ = self._anneal(whole, 1, search, 0)

    def follow(self, guide: Guide | None) -> None:
        """Prefer the poles that the relaxation builds, and the groups that those reach."""
        if guide is None or guide is self._guide:
            return
        self._guide, graph = guide, self.network.graph
        self._favour[:] = np.clip(np.vstack([guide.cells, guide.built]) / _FAVOURED_SHARE, _LEAST_FAVOUR, 1)
        self._group_favour = np.zeros(len(self.network.coverage.group_mbps))
        for kind, servers in ((WIFI, graph.wifi_servers), (LTE, graph.lte_servers)):
            served = np.flatnonzero(np.diff(servers.start))
            best = np.maximum.reduceat(self._favour[kind, servers.item], servers.start[served])
            self._group_favour[served] = np.maximum(self._group_favour[served], best)

    def update_penalties(self, *, strict: bool) -> None:
        self._penalties.update(self.totals, self._guide, strict=strict)

    def resume(self, snapshot: Snapshot) -> None:
        """Go on from another state."""
        self.snapshot = snapshot
        self.round(0.0, 0)

    def round(
        self,
        temperature: float,
        moves: int,
        halvings: int = 0,
        mapper: Mapper = map,
        stop: Stop | None = None,
        weights: Mapping[str, float] | None = None,
        thorough: bool = False,
    ) -> None:
        """Try `moves` in each of `2 ** halvings` regions. `temperature` is in typical pole costs.

        A `thorough` round spends longer on routes and channels.
        """
        self._rounds += 1
        regions = self._splitter.split(self.snapshot, self._detailer.fibres, halvings, self._rng)
        controls = self._controls(temperature)
        odds = np.cumsum([(weights or self._weights).get(name, 0) for name in MOVES], dtype=np.float64)

        def anneal(k: int) -> _Result:
            random = random_state(self._seed, self._rounds, k)
            search = self._search(regions[k], controls.copy(), odds / odds[-1], random)
            return self._anneal(regions[k], len(regions), search, 0 if stop and stop() else moves)

        results: list[_Result] = list(mapper(anneal, range(len(regions))))
        self.snapshot = join([result.snapshot for result in results])
        self.totals = np.sum([result.totals.tolist() for result in results], axis=0).view(TOTALS)[0]
        self.move_counts += sum(result.move_counts for result in results)
        self._detail(thorough=thorough)

    def _controls(self, temperature: float) -> Array:
        controls, unit = np.zeros(1, CONTROLS), self.network.typical_cost
        controls["temperature"], controls["unit"], controls["effort"] = temperature * unit, unit, _EFFORT
        controls["change_price"] = self.anchor.price if self.anchor else 0.0
        self._penalties.fill(controls)
        return controls

    def _drawn(self, groups: Ints, random: Array) -> Ints:
        """The groups that a round may add cells for."""
        if not self.focus.all():
            return np.intersect1d(groups, self._groups)
        if self._guide is None:
            return groups
        return groups[np.random.default_rng(random).random(len(groups)) < self._group_favour[groups]]

    def _search(self, region: Region, controls: Array, odds: Floats, random: Array) -> Search:
        sites = len(self.network.graph.site)
        most_orphans = 2 * sites + 16  # Within one move, a pole can be detached again after it is connected.
        return Search(
            controls=controls,
            random=random,
            movable=np.empty(sites, np.int32),
            is_listed=np.zeros(sites, np.bool_),
            orphan=np.empty(most_orphans, np.int32),
            orphan_mbps=np.empty(most_orphans),
            groups=self._drawn(region.groups, random),
            required=region.required,
            path_cost=self._detailer.path_cost,
            favour=self._favour,
            move_odds=odds,
            move_counts=np.zeros_like(self.move_counts),
            focus=self.focus,
            held=self.anchor.held if self.anchor else np.zeros(0, DECISIONS),
            held_order=self.anchor.order if self.anchor else np.zeros(0, np.int64),
            changes=np.zeros(sites, np.int64),
        )

    def _anneal(self, region: Region, regions: int, search: Search, moves: int) -> _Result:
        """Each region gets an equal share of what is left of the budget, and of the target."""
        graph, rules = self._detailer.graph, self.network.rules
        try:
            flow = self._spare.get_nowait()
        except Empty:
            flow = new_flow(self.network)
        flow = with_fibres(flow, region.fibres)
        restore(graph, flow, region.blank, region.snapshot)
        for limit, total in (("budget", "capital"), ("target_mbps", "served_mbps")):
            search.controls[limit] = flow.totals[0][total] + (rules[limit] - self.totals[total]) / regions
        try_moves(graph, flow, search, moves)
        result = _Result(take_snapshot(flow), flow.totals[0].copy(), search.move_counts)
        self._spare.put(flow)
        return result
