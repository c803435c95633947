"""What every testpoint hears under a plan, kept up to date as sites go on and off."""

from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Indices
from ....compiled import inner_kernel
from ..problem import OFF
from .signals import BLOCK, Signals, Singles

_CAUTION = 1 + 1e-5  # Covers single precision's error, so that what passes here passes the evaluator.
_FAINT = 0.1


class Field(NamedTuple):
    """A plan, and by testpoint the `best` signal and the `rest` with the noise."""

    level: Indices
    server: Indices
    best: Floats
    rest: Floats


class Survey(NamedTuple):
    """One more signal leaves a testpoint covered if it is at most `harmless` or at least `serving`.

    By block of testpoints: the weight `covered`, and the least signal that is not too `faint` to count.
    """

    harmless: Singles
    serving: Singles
    covered: Indices
    faint: Singles


def blank_field(signals: Signals, levels: Indices) -> Field:
    points = len(signals.weight)
    return Field(levels.copy(), np.zeros(points, np.int32), np.zeros(points), np.zeros(points))


def blank_survey(signals: Signals) -> Survey:
    (harmless, serving), blocks = np.zeros((2, len(signals.weight)), np.float32), signals.loudest.shape[1]
    return Survey(harmless, serving, np.zeros(blocks, np.int32), np.zeros(blocks, np.float32))


@inner_kernel
def switch_on(signals: Signals, field: Field, site: int, level: int) -> None:
    gain, watts, best, rest, server = (
        signals.gain[site],
        signals.watts[level],
        field.best,
        field.rest,
        field.server,
    )
    field.level[site] = level
    for point in range(len(gain)):
        signal, strongest = gain[point] * watts, best[point]
        server[point] = site if signal > strongest else server[point]
        rest[point] += min(signal, strongest)
        best[point] = max(signal, strongest)


@inner_kernel
def list_active(field: Field, active: Indices) -> int:
    count = 0
    for site in range(len(field.level)):
        if field.level[site] != OFF:
            active[count] = site
            count += 1
    return count


@inner_kernel
def switch_off(signals: Signals, field: Field, site: int, active: Indices) -> None:
    """The site's own testpoints are summed afresh."""
    gain = signals.gain[site]
    watts, rest = signals.watts[field.level[site]], field.rest
    field.level[site] = OFF
    count = list_active(field, active)
    for point in range(len(gain)):
        rest[point] = max(rest[point] - gain[point] * watts, 1.0)
    for point in range(len(gain)):
        if field.server[point] == site:
            server, best, others = -1, 0.0, 1.0
            for other in active[:count]:
                signal = signals.gain[other, point] * signals.watts[field.level[other]]
                server = other if signal > best else server
                others += min(signal, best)
                best = max(signal, best)
            field.server[point], field.best[point], rest[point] = server, best, others


@inner_kernel
def copy_field(source: Field, copy: Field) -> None:
    for site in range(len(source.level)):
        copy.level[site] = source.level[site]
    for point in range(len(source.best)):
        copy.server[point] = source.server[point]
    for point in range(len(source.best)):
        copy.best[point], copy.rest[point] = source.best[point], source.rest[point]


@inner_kernel
def field_cost(signals: Signals, field: Field) -> float:
    total = 0.0
    for site in range(len(field.level)):
        if field.level[site] != OFF:
            total += signals.cost[site, field.level[site]]
    return total


@inner_kernel
def _covered_in(signals: Signals, survey: Survey, block: int, site: int, watts: float) -> int:
    first, last, power, total = block * BLOCK, (block + 1) * BLOCK, np.float32(watts), np.int32(0)
    gain, weight = signals.gain[site, first:last], signals.weight[first:last]
    harmless, serving = survey.harmless[first:last], survey.serving[first:last]
    for point in range(len(gain)):
        signal = gain[point] * power
        covered = (signal <= harmless[point]) | (signal >= serving[point])
        total = np.int32(total + np.int32(covered) * weight[point])
    return int(total)


@inner_kernel
def take_survey(signals: Signals, field: Field, survey: Survey) -> float:
    """Returns the weight covered."""
    threshold, best, rest, total = signals.threshold * _CAUTION, field.best, field.rest, 0.0
    harmless, serving, inverse = survey.harmless, survey.serving, 1 / threshold
    for point in range(len(best)):
        harmless[point] = best[point] * inverse - rest[point]
        serving[point] = threshold * (best[point] + rest[point])
    for block in range(len(survey.covered)):
        survey.covered[block], quietest = _covered_in(signals, survey, block, 0, 0.0), np.inf
        for point in range(block * BLOCK, min((block + 1) * BLOCK, len(best)), 16):
            quietest = min(quietest, serving[point])
        survey.faint[block] = _FAINT * min(1.0, inverse) * quietest
        total += survey.covered[block]
    return total


@inner_kernel
def gain_from(signals: Signals, survey: Survey, site: int, watts: float) -> tuple[float, int]:
    """Nearly the weight gained by one more site, from a pass over where it is heard; and the effort."""
    gain, effort = 0.0, 200
    for block in range(len(survey.covered)):
        if signals.loudest[site, block] * watts >= survey.faint[block]:
            gain += _covered_in(signals, survey, block, site, watts) - survey.covered[block]
            effort += 2 * BLOCK
    return gain, effort
