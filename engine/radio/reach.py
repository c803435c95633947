"""How far each pair of radios carries each rate, on its best channel and with no interference."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..graphs.foliage import BLOCKING_GHZ, foliage_db
from .budget import SHORTEST_M, Budgets
from .catalogue import Catalogue
from .link_settings import RadioSettings

REACH, RATE = 0, 1
_FASTEST, _CHEAPEST = 0, 1
_LONGEST_EQUIVALENT_M = 200_000
_STEP = 1.0005  # Between the distances that are tried.


class Pairing(NamedTuple):
    """By distance: two kinds of radio, their rate, which is 0 if no link closes, and their price."""

    kinds: Ints
    mbps: Floats
    cost: Floats


class Reach:
    """`table[kind, kind, step]` is a (REACH, RATE), fastest first. Steps that do not exist reach -1 m.

    A reach is rounded up to the next distance tried, so no link is faster than the table says. If links may
    run `through_trees`, the table goes on far enough for their `equivalent_m`.
    """

    def __init__(
        self, catalogue: Catalogue, settings: RadioSettings, longest_m: float, through_trees: bool = False
    ) -> None:
        self._catalogue, self._settings = catalogue, settings
        self._metres = _distances(max(longest_m, _LONGEST_EQUIVALENT_M * through_trees))
        self.table = _reach_table(catalogue, settings, self._metres)
        self.passes_trees = np.asarray(catalogue.tunes[:, catalogue.channels_ghz <= BLOCKING_GHZ].any(axis=1))
        passing = np.outer(self.passes_trees, self.passes_trees)[..., None, None]
        self._clear = _ranked(catalogue, self.table)
        self._wooded = _ranked(catalogue, np.where(passing, self.table, (-1, 0)))

    def fastest(self, metres: Floats, foliage_m: Floats | None = None) -> Pairing:
        """Of equally fast pairs, the cheapest."""
        return self._best(_FASTEST, metres, foliage_m)

    def cheapest(self, metres: Floats, foliage_m: Floats | None = None) -> Pairing:
        """Of equally cheap pairs that make a link, the fastest."""
        return self._best(_CHEAPEST, metres, foliage_m)

    def equivalent_m(self, metres: Floats, foliage_m: Floats) -> Floats:
        """A clear path of this length loses no more than the one in trees, on any channel that passes."""
        if not len(rows := np.flatnonzero(foliage_m)):
            return metres
        catalogue, least = self._catalogue, np.full(len(rows), np.inf)
        for pair in _unlike_pairs(catalogue)[0]:
            if (ghz := catalogue.channels_ghz[catalogue.pairs[2][pair]]) <= BLOCKING_GHZ:
                loss_db = _least_loss_db(catalogue, self._settings, pair, self._metres)
                clear_db = loss_db[np.maximum(np.searchsorted(self._metres, metres[rows], "right") - 1, 0)]
                step = np.searchsorted(loss_db, clear_db + foliage_db(ghz, foliage_m[rows]), "right") - 1
                least = np.minimum(least, self._metres[step])
        equivalent = metres.copy()
        equivalent[rows] = np.maximum(least, metres[rows])
        return equivalent

    def _best(self, by: int, metres: Floats, foliage_m: Floats | None) -> Pairing:
        best = self._clear.at(by, metres)
        if foliage_m is not None and len(rows := np.flatnonzero(foliage_m)):
            wooded = self._wooded.at(by, self.equivalent_m(metres[rows], foliage_m[rows]))
            for column, values in zip(best, wooded, strict=True):
                column[rows] = values
        return best


class _Ranked(NamedTuple):
    """Every step by its reach. `best[by][step]` is the fastest or cheapest of it and all later steps."""

    reach_m: Floats
    steps: Pairing
    best: tuple[Ints, Ints]

    def at(self, by: int, metres: Floats) -> Pairing:
        step = self.best[by][np.searchsorted(self.reach_m, metres)]
        return Pairing(self.steps.kinds[step], self.steps.mbps[step], self.steps.cost[step])


def _ranked(catalogue: Catalogue, table: Floats) -> _Ranked:
    kinds = np.unique(np.column_stack(catalogue.pairs[:2]), axis=0)
    steps = table[*kinds.T]
    pair, step = np.nonzero(steps[..., RATE])
    order = np.argsort(steps[pair, step, REACH], kind="stable")
    cost = catalogue.cost[kinds].sum(axis=1)
    # Last comes the cheapest pair at no rate, for where none reaches.
    reach_m, mbps = np.vstack([steps[pair, step][order], (np.inf, 0)]).T
    pair = np.append(pair[order], cost.argmin())
    fastest = _best_from(np.lexsort((pair, cost[pair], -mbps)))
    cheapest = _best_from(np.lexsort((pair, -mbps, cost[pair], mbps == 0)))
    return _Ranked(reach_m, Pairing(kinds[pair], mbps, cost[pair]), (fastest, cheapest))


def _best_from(ranking: Ints) -> Ints:
    """By step: the first in the ranking of it and all later steps."""
    return np.asarray(ranking[np.minimum.accumulate(np.argsort(ranking)[::-1])[::-1]])


def _distances(longest_m: float) -> Floats:
    return np.asarray(
        SHORTEST_M * _STEP ** np.arange(np.log(max(longest_m / SHORTEST_M, 1)) / np.log(_STEP) + 2)
    )


def _unlike_pairs(catalogue: Catalogue) -> tuple[Ints, Ints]:
    """The loss over distance depends only on the channel and the family's polarisation.

    Gives one of the catalogue's pairs for each of those, and for every pair the number of its like.
    """
    one, _, channel = catalogue.pairs
    keys = np.column_stack([channel, catalogue.family[one]])
    return np.unique(keys, return_index=True, return_inverse=True, axis=0)[1:]


def _least_loss_db(catalogue: Catalogue, settings: RadioSettings, pair: int, metres: Floats) -> Floats:
    """At each distance or beyond, over the loss at the first."""
    one, other, channel = (np.full(len(metres), column[pair]) for column in catalogue.pairs)
    budgets = Budgets(
        catalogue, settings, np.column_stack([one, other]), catalogue.channels_ghz[channel], metres
    )
    level = budgets.level_dbm[:, 0]
    return np.asarray(np.minimum.accumulate((level[0] - level)[::-1])[::-1])


def _reach_table(catalogue: Catalogue, settings: RadioSettings, metres: Floats) -> Floats:
    one, other, channel = catalogue.pairs
    rates = np.sort(np.hstack([catalogue.mode_mbps[one], catalogue.mode_mbps[other]]), axis=1)[:, ::-1]
    kinds = np.column_stack([one, other])
    ghz = catalogue.channels_ghz[channel]
    reach = np.full(rates.shape, -1.0)
    nearest = Budgets(catalogue, settings, kinds, ghz, np.full(len(one), SHORTEST_M))
    spare = np.column_stack([nearest.spare_db(rate).min(axis=1) for rate in rates.T])
    firsts, alike = _unlike_pairs(catalogue)
    for number, row in enumerate(firsts):
        least_loss = _least_loss_db(catalogue, settings, row, metres)
        beyond = np.searchsorted(least_loss, spare[alike == number], side="right")
        reach[alike == number] = np.where(beyond > 0, np.append(metres, np.inf)[beyond], -1)
    table = np.zeros((len(catalogue), len(catalogue), rates.shape[1], 2))
    table[..., REACH], table[one, other, :, RATE] = -1, rates
    np.maximum.at(table[..., REACH], (one, other), np.where(rates > 0, reach, -1))
    return _without_idle_steps(table)


def _without_idle_steps(table: Floats) -> Floats:
    """A step is idle if a faster one reaches as far."""
    farthest = np.maximum.accumulate(table[..., REACH], axis=-1)
    useful = np.diff(np.minimum(farthest, np.finfo(float).max), prepend=-1, axis=-1) > 0
    table[~useful] = -1, 0
    order = np.argsort(~useful, axis=-1, kind="stable")[..., : max(useful.sum(axis=-1).max(), 1)]
    return np.take_along_axis(table, order[..., None], axis=2)
