"""Cut a draft into regions that can be annealed at the same time, and join them again.

A tree belongs wholly to one region. Each region keeps the traffic that its trees carry and gets the unserved
demand of its own groups, so whatever the regions do, their union is feasible.
"""

from dataclasses import dataclass

import numpy as np

from ....arrays import Array, Floats, Ints, row_of_items
from ..kernels.draft import UNBUILT, Draft
from ..kernels.state import OUT, blank_nodes
from ..network import Network


@dataclass(frozen=True, eq=False)
class Region:
    draft: Draft
    blank: Array
    groups: Ints
    required: Ints


class Splitter:
    def __init__(self, network: Network) -> None:
        problem, members = network.problem, network.coverage.members
        self._network, self._blank = network, blank_nodes(network)
        self._site_xy = problem.xy[: len(network.graph.site)]
        self._group_xy = problem.block_xy[members.item[members.start[:-1]]]
        self._movable = np.flatnonzero(network.usable & ~problem.locked)
        self._rivals = row_of_items(network.graph.lte_conflicts), network.graph.lte_conflicts.item

    def split(self, draft: Draft, halvings: int, rng: np.random.Generator) -> list[Region]:
        """Halve the map along random lines."""
        network, sites = self._network, len(self._site_xy)
        xy = np.concatenate([self._tree_centres(draft), self._group_xy])
        label = np.zeros(len(xy), np.int64)
        for _ in range(halvings):
            angle = rng.uniform(0, 2 * np.pi, label.max() + 1)
            along = xy[:, 0] * np.cos(angle)[label] + xy[:, 1] * np.sin(angle)[label]
            cuts = [
                np.quantile(inside, rng.uniform(0.35, 0.65)) if len(inside) else 0.0
                for inside in (
                    along[self._movable[label[self._movable] == part]] for part in range(len(angle))
                )
            ]
            label = 2 * label + (along > np.array(cuts)[label])
        site_label, group_label = label[:sites], label[sites:]
        pair_label = site_label[network.coverage.cell_of(draft.pair) // 2]
        group = network.coverage.groups.item[draft.pair]
        unserved = np.maximum(
            network.coverage.group_mbps - np.bincount(group, draft.mbps, len(group_label)), 0
        )
        lte_open = self._lte_open(draft, site_label)
        regions = []
        for part in range(2**halvings):
            mine, flows = site_label == part, pair_label == part
            blank = self._blank.copy()
            opened = blank["open"][: 4 * sites].reshape(-1, 4)
            opened &= mine[:, None]
            opened[:, 1] &= lte_open
            carried = np.bincount(group[flows], draft.mbps[flows], len(unserved))
            demand = blank["cap"][4 * sites :] = carried + unserved * (group_label == part)
            own = Draft(
                np.where(mine, draft.uplink, UNBUILT), draft.cells, draft.pair[flows], draft.mbps[flows]
            )
            missing = network.graph.site["required"] & opened[:, OUT] & (draft.uplink == UNBUILT)
            regions.append(Region(own, blank, np.flatnonzero(demand), np.flatnonzero(missing)))
        return regions

    def _tree_centres(self, draft: Draft) -> Floats:
        top = np.where(draft.uplink >= 0, draft.uplink, np.arange(len(draft.uplink)))
        while (top[top] != top).any():
            top = top[top]
        sums = [np.bincount(top, self._site_xy[:, axis])[top] for axis in (0, 1)]
        return np.column_stack(sums) / np.bincount(top)[top, None]

    def _lte_open(self, draft: Draft, label: Ints) -> Array:
        """Near a border, only the region with the lower number may add LTE, and not beside the other's."""
        pole, rival = self._rivals
        here, there = label.astype(np.int16)[pole], label.astype(np.int16)[rival]
        barred = (there < here) | ((there != here) & draft.cells[:, 1][rival])
        return np.asarray((np.bincount(pole[barred], minlength=len(label)) == 0) | draft.cells[:, 1])


def join(drafts: list[Draft]) -> Draft:
    uplink = np.sum([draft.uplink - UNBUILT for draft in drafts], axis=0) + UNBUILT
    pair = np.concatenate([draft.pair for draft in drafts])
    order = np.argsort(pair, kind="stable")
    mbps = np.concatenate([draft.mbps for draft in drafts])
    return Draft(uplink, np.any([draft.cells for draft in drafts], axis=0), pair[order], mbps[order])
