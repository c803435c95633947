"""What every testpoint hears under a plan, kept up to date block by block as sites go on and off.

A change is first tried only in the blocks where the site is heard. Few changes are worth keeping, and only
those are then worked out at every testpoint.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Indices
from ....compiled import inline_kernel, inner_kernel
from ..problem import OFF
from .signals import BLOCK, Signals, Singles

_CAUTION = 1 + 1e-5  # Covers single precision's error, so that what passes here passes the evaluator.
_FAINT = 0.1  # A signal below this share of what would serve is left out of a move's estimate.
_SAMPLE_EVERY = 16  # Neighbouring testpoints are alike, so a block's quietest is judged from a sample.
_CALL_EFFORT, _SCAN_EFFORT, _UPDATE_EFFORT = 200, BLOCK, 6 * BLOCK  # The last two are for one block.


class Received(NamedTuple):
    """A plan, and by testpoint the `total` of the signals and the noise, and the `best` that could serve."""

    level: Indices
    best: Singles
    total: Floats


class Margins(NamedTuple):
    """One more signal leaves a testpoint covered if it is at most `harmless` or at least `serving`.

    By block of testpoints: the weight `covered`, the least signal that is not too `faint` to count, and
    whether it has `changed` since the plan was last kept or restored.
    """

    harmless: Singles
    serving: Singles
    covered: Indices
    faint: Singles
    changed: Bools


def blank_received(signals: Signals, levels: Indices) -> Received:
    points = len(signals.weight)
    return Received(levels.copy(), np.zeros(points, np.float32), np.ones(points))


def blank_margins(signals: Signals) -> Margins:
    (harmless, serving), blocks = np.zeros((2, len(signals.weight)), np.float32), signals.loudest.shape[1]
    covered, faint = np.zeros(blocks, np.int32), np.zeros(blocks, np.float32)
    return Margins(harmless, serving, covered, faint, np.zeros(blocks, np.bool_))


@inline_kernel
def _watts(signals: Signals, level: int) -> np.float32:
    return np.float32(0 if level == OFF else signals.watts[level])


@inner_kernel
def list_active(received: Received, active: Indices) -> int:
    count = 0
    for site in range(len(received.level)):
        if received.level[site] != OFF:
            active[count] = site
            count += 1
    return count


@inner_kernel
def plan_cost(signals: Signals, received: Received) -> float:
    total = 0.0
    for site in range(len(received.level)):
        if received.level[site] != OFF:
            total += signals.cost[site, received.level[site]]
    return total


@inline_kernel
def _add_to_total(signals: Signals, received: Received, block: int, site: int, old: int) -> None:
    """Each signal is rounded alike when it comes and when it goes, so that it leaves nothing behind."""
    first, last = block * BLOCK, (block + 1) * BLOCK
    gain, total = signals.gain[site, first:last], received.total[first:last]
    before, now = _watts(signals, old), _watts(signals, received.level[site])
    for point in range(len(gain)):
        total[point] += np.float64(gain[point] * now) - np.float64(gain[point] * before)


@inline_kernel
def _could_serve(signals: Signals, block: int, site: int, level: int) -> bool:
    return bool(signals.loudest[site, block] * _watts(signals, level) >= signals.threshold)


@inline_kernel
def _add_to_best(signals: Signals, received: Received, block: int, site: int) -> None:
    if _could_serve(signals, block, site, received.level[site]):
        first, last, watts = block * BLOCK, (block + 1) * BLOCK, _watts(signals, received.level[site])
        gain, best = signals.gain[site, first:last], received.best[first:last]
        for point in range(len(gain)):
            best[point] = max(best[point], gain[point] * watts)


@inline_kernel
def _update(signals: Signals, received: Received, block: int, site: int, old: int, active: Indices) -> None:
    """The site has just left the level `old`."""
    _add_to_total(signals, received, block, site, old)
    if received.level[site] > old:
        _add_to_best(signals, received, block, site)
    elif _could_serve(signals, block, site, old):
        received.best[block * BLOCK : (block + 1) * BLOCK] = 0
        for other in active:
            _add_to_best(signals, received, block, other)


@inline_kernel
def _covered_in(signals: Signals, margins: Margins, block: int, site: int, watts: float) -> int:
    first, last, power, total = block * BLOCK, (block + 1) * BLOCK, np.float32(watts), np.int32(0)
    gain, weight = signals.gain[site, first:last], signals.weight[first:last]
    harmless, serving = margins.harmless[first:last], margins.serving[first:last]
    for point in range(len(gain)):
        signal = gain[point] * power
        covered = (signal <= harmless[point]) | (signal >= serving[point])
        total = np.int32(total + np.int32(covered) * weight[point])
    return int(total)


@inline_kernel
def _measure(signals: Signals, received: Received, margins: Margins, block: int) -> None:
    first, last, threshold = block * BLOCK, (block + 1) * BLOCK, np.float32(signals.threshold * _CAUTION)
    best, total, weight = received.best[first:last], received.total[first:last], signals.weight[first:last]
    harmless, serving = margins.harmless[first:last], margins.serving[first:last]
    inverse, covered, quietest = np.float32(1) / threshold, np.int32(0), np.float32(np.inf)
    for point in range(len(best)):
        rest = max(np.float32(total[point] - best[point]), np.float32(1))
        harmless[point] = spare = best[point] * inverse - rest
        serving[point] = threshold * (best[point] + rest)
        covered = np.int32(covered + np.int32(spare >= 0) * weight[point])
    for point in range(0, len(best), _SAMPLE_EVERY):
        quietest = min(quietest, serving[point])
    margins.covered[block], margins.faint[block] = covered, _FAINT * min(1.0, inverse) * quietest  # type: ignore[operator]


@inline_kernel
def _copy_block(source: Received, copy: Received, block: int) -> None:
    first, last = block * BLOCK, (block + 1) * BLOCK
    best, total = source.best[first:last], source.total[first:last]
    new_best, new_total = copy.best[first:last], copy.total[first:last]
    for point in range(len(best)):
        new_best[point], new_total[point] = best[point], total[point]


@inner_kernel
def covered_weight(margins: Margins) -> float:
    total = 0
    for covered in margins.covered:
        total += covered
    return float(total)


@inner_kernel
def try_level(
    signals: Signals, trial: Received, margins: Margins, site: int, level: int, active: Indices
) -> int:
    """Change a site's level in the blocks where it is heard. Returns the effort."""
    old, trial.level[site], effort = trial.level[site], level, _CALL_EFFORT
    count, watts = list_active(trial, active) if level < old else 0, _watts(signals, max(old, level))
    for block in range(len(margins.covered)):
        if signals.loudest[site, block] * watts >= margins.faint[block]:
            _update(signals, trial, block, site, old, active[:count])
            _measure(signals, trial, margins, block)
            margins.changed[block], effort = True, effort + 2 * _UPDATE_EFFORT
    return effort


@inner_kernel
def work_out(signals: Signals, kept: Received, trial: Received, margins: Margins, active: Indices) -> int:
    """Make the trial exact, from its levels and the kept plan. Returns the effort."""
    count, blocks, passes = list_active(trial, active), len(margins.covered), 1
    for block in range(blocks):
        if margins.changed[block]:
            _copy_block(kept, trial, block)
    for site in range(len(kept.level)):
        if kept.level[site] != trial.level[site]:
            passes += 1
            for block in range(blocks):
                _update(signals, trial, block, site, kept.level[site], active[:count])
    for block in range(blocks):
        margins.changed[block] = True
        _measure(signals, trial, margins, block)
    return passes * blocks * _UPDATE_EFFORT


@inner_kernel
def keep(kept: Received, trial: Received, margins: Margins) -> None:
    """After `work_out`."""
    for site in range(len(kept.level)):
        kept.level[site] = trial.level[site]
    for block in range(len(margins.covered)):
        margins.changed[block] = False
        _copy_block(trial, kept, block)


@inner_kernel
def restore(signals: Signals, kept: Received, trial: Received, margins: Margins) -> None:
    for site in range(len(kept.level)):
        trial.level[site] = kept.level[site]
    for block in range(len(margins.covered)):
        if margins.changed[block]:
            margins.changed[block] = False
            _copy_block(kept, trial, block)
            _measure(signals, trial, margins, block)


@inner_kernel
def sum_afresh(signals: Signals, kept: Received, trial: Received, margins: Margins, active: Indices) -> None:
    """Sum the kept plan's signals from nothing, which sheds the rounding of earlier subtractions."""
    kept.best[:], kept.total[:], margins.changed[:] = 0, 1, True
    for site in active[: list_active(kept, active)]:
        for block in range(len(margins.covered)):
            _update(signals, kept, block, site, OFF, active)
    restore(signals, kept, trial, margins)


@inner_kernel
def gain_from(signals: Signals, margins: Margins, site: int, watts: float) -> tuple[float, int]:
    """Nearly the weight gained by one more site, from a pass over where it is heard; and the effort."""
    gain, effort = 0.0, _CALL_EFFORT
    for block in range(len(margins.covered)):
        if signals.loudest[site, block] * watts >= margins.faint[block]:
            gain += _covered_in(signals, margins, block, site, watts) - margins.covered[block]
            effort += _SCAN_EFFORT
    return gain, effort
