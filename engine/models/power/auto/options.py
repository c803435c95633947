"""What the tree search can switch on, and the testpoints that each choice could ever serve."""

from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Indices, Ints
from ..problem import OFF, PowerProblem
from .relaxation import Unsigned
from .signals import Signals, Singles

LENIENCE = 1 - 2e-4  # Covers single precision's error, so that no real plan is pruned.
_MOST_ENTRIES = 60_000_000


class Options(NamedTuple):
    """A site at a level. A required site starts at `base_watts`, and its options are upgrades.

    With no interference, an option serves `point[first:last]`, whose gains are `gain[first:last]`.
    """

    site: Indices
    level: Indices
    watts: Floats
    base_watts: Floats
    cost: Floats
    first: Ints
    last: Ints
    point: Unsigned
    gain: Singles

    def where(self, kept: Bools) -> "Options":
        return self._replace(**{name: getattr(self, name)[kept] for name in self._fields[:-2]})


def options_of(problem: PowerProblem, signals: Signals) -> Options | None:
    """None if they would take too much memory. A site's levels share one list, nearest testpoints first."""
    least, levels = problem.least_levels, len(problem.watts)
    needed = (problem.threshold * LENIENCE / problem.watts).astype(np.float32)
    points, gains, counts = [], [], np.zeros((len(least), levels), np.int64)
    for row, gain in enumerate(signals.gain):
        reached = np.flatnonzero((gain >= needed[-1]) & (signals.weight > 0) & problem.allowed[row].any())
        lowest = (gain[reached] < needed[:, None]).sum(axis=0, dtype=np.uint16)
        points.append(reached[np.argsort(lowest, kind="stable")].astype(np.uint32))
        gains.append(gain[points[-1]])
        counts[row] = np.cumsum(np.bincount(lowest, minlength=levels))
        if counts.sum() > _MOST_ENTRIES:
            return None
    site, level = np.nonzero(problem.allowed & (np.arange(levels) > least[:, None]))
    first = (np.cumsum(counts[:, -1]) - counts[:, -1])[site]
    return Options(
        site=site.astype(np.int32),
        level=level.astype(np.int32),
        watts=problem.watts[level],
        base_watts=problem.watts_of(least)[site],
        cost=problem.cost[site, level] - np.where(least[site] == OFF, 0.0, problem.cost[site, least[site]]),
        first=first,
        last=first + counts[site, level],
        point=np.concatenate(points),
        gain=np.concatenate(gains),
    )
