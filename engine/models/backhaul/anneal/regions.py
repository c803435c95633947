"""Cut a snapshot into regions that can be annealed at the same time, and join them again.

A tree belongs wholly to one region. Each region keeps the traffic that its trees carry and gets the unserved
demand of its own groups and the spare capacity of its own roots, so whatever the regions do, their union is
feasible. Each counts the trenches of the others as dug.
"""

from dataclasses import dataclass

import numpy as np

from ....arrays import Array, Floats, Ints, row_of_items
from ..kernels.fibres import Fibres
from ..kernels.flow import blank_nodes, site_nodes
from ..kernels.nodes import NODES, OUT
from ..kernels.snapshot import FIBRE, UNBUILT, Snapshot
from ..network import Network
from ..solution import LTE

_CUT_SHARES = 0.35, 0.65  # Of the poles on one side: even enough for the threads, and never the same border.


@dataclass(frozen=True, eq=False)
class Region:
    snapshot: Snapshot
    blank: Array
    fibres: Fibres
    groups: Ints
    required: Ints


class Splitter:
    def __init__(self, network: Network) -> None:
        members = network.coverage.members
        self._network, self.blank = network, blank_nodes(network)
        self._site_xy = network.xy[: len(network.graph.site)]
        self._group_xy = network.block_xy[members.item[members.start[:-1]]]
        self._movable = np.flatnonzero(network.usable & ~network.locked)
        self._rivals = row_of_items(network.graph.lte_conflicts), network.graph.lte_conflicts.item

    def split(
        self, snapshot: Snapshot, fibres: Fibres, halvings: int, rng: np.random.Generator
    ) -> list[Region]:
        """Halve the map along random lines."""
        network, sites = self._network, len(self._site_xy)
        top = tops_of(snapshot)
        xy = np.concatenate([self._tree_centres(top), network.xy[sites:], self._group_xy])
        label = np.zeros(len(xy), np.int64)
        for _ in range(halvings):
            angle = rng.uniform(0, 2 * np.pi, label.max() + 1)
            along = xy[:, 0] * np.cos(angle)[label] + xy[:, 1] * np.sin(angle)[label]
            cuts = [
                np.quantile(inside, rng.uniform(*_CUT_SHARES)) if len(inside) else 0.0
                for inside in (
                    along[self._movable[label[self._movable] == part]] for part in range(len(angle))
                )
            ]
            label = 2 * label + (along > np.array(cuts)[label])
        site_label, group_label = label[:sites], label[network.site_count :]
        server = network.coverage.server_of(snapshot.pair)[0]
        pair_label, root = site_label[server], fibres.option["root"][FIBRE - snapshot.uplink[top[server]]]
        spare = np.maximum(network.root_mbps - np.bincount(root, snapshot.mbps, network.site_count), 0)
        group = network.coverage.groups.item[snapshot.pair]
        unserved = np.maximum(
            network.coverage.group_mbps - np.bincount(group, snapshot.mbps, len(group_label)), 0
        )
        lte_open = self._lte_open(snapshot, site_label)
        regions = []
        for part in range(2**halvings):
            mine, flows = site_label == part, pair_label == part
            blank = (
                self.blank.view(np.uint8).copy().view(self.blank.dtype)
            )  # Far quicker than field by field.
            opened = site_nodes(blank, sites)["open"]
            opened &= mine[:, None]
            opened[:, LTE] &= lte_open
            carried = np.bincount(group[flows], snapshot.mbps[flows], len(unserved))
            demand = blank["cap"][NODES * sites :] = carried + unserved * (group_label == part)
            own = Snapshot(
                np.where(mine, snapshot.uplink, UNBUILT),
                snapshot.cells,
                snapshot.pair[flows],
                snapshot.mbps[flows],
                snapshot.ends,
            )
            missing = network.graph.site["required"] & opened[:, OUT] & (snapshot.uplink == UNBUILT)
            room = np.where((label[: len(spare)] == part) | np.isinf(spare), spare, 0)
            room += np.bincount(root[flows], snapshot.mbps[flows], len(room))
            shared = fibres.beside(FIBRE - snapshot.uplink[~mine & (snapshot.uplink <= FIBRE)], room)
            regions.append(Region(own, blank, shared, np.flatnonzero(demand), np.flatnonzero(missing)))
        return regions

    def _tree_centres(self, top: Ints) -> Floats:
        sums = [np.bincount(top, self._site_xy[:, axis])[top] for axis in (0, 1)]
        return np.column_stack(sums) / np.bincount(top)[top, None]

    def _lte_open(self, snapshot: Snapshot, label: Ints) -> Array:
        """Near a border, only the region with the lower number may add LTE, and not beside the other's."""
        pole, rival = self._rivals
        here, there = label.astype(np.int16)[pole], label.astype(np.int16)[rival]
        barred = (there < here) | ((there != here) & snapshot.cells[:, LTE][rival])
        return np.asarray((np.bincount(pole[barred], minlength=len(label)) == 0) | snapshot.cells[:, LTE])


def tops_of(snapshot: Snapshot) -> Ints:
    top = np.where(snapshot.uplink >= 0, snapshot.uplink, np.arange(len(snapshot.uplink)))
    while (top[top] != top).any():
        top = top[top]
    return top


def join(snapshots: list[Snapshot]) -> Snapshot:
    uplink = np.sum([snapshot.uplink - UNBUILT for snapshot in snapshots], axis=0) + UNBUILT
    pair = np.concatenate([snapshot.pair for snapshot in snapshots])
    order = np.argsort(pair, kind="stable")
    mbps = np.concatenate([snapshot.mbps for snapshot in snapshots])
    ends = snapshots[0].ends.copy()
    for snapshot in snapshots[1:] if len(ends) else ():
        ends[snapshot.uplink >= 0] = snapshot.ends[snapshot.uplink >= 0]
    return Snapshot(
        uplink, np.any([snapshot.cells for snapshot in snapshots], axis=0), pair[order], mbps[order], ends
    )
