"""Minimises the dual function, sharpening its smoothing step by step and adding cuts between stages.

Each multiplier has a step length of its own (Adam, with Nesterov's momentum), as some must travel a hundred
times as far as others. All steps shrink with the softness.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ....arrays import Floats
from ....search.stop import Stop
from ..cells import CELLS
from ..network import Network
from .relaxation import DualFunction, Goal, RelaxedPlan

_FIRST_SOFTNESS, _LAST_SOFTNESS = 1.25, 0.00023  # In typical prices per Mbps.
# Below these, the relaxed plan is sharp enough for cuts, and for a guide.
_CUT_SOFTNESS, _GUIDE_SOFTNESS = 0.4, 0.1
_STAGES = 18
# Times an equal share of the time left, as early steps are slower and move prices furthest.
_EARLY_SHARE = 1.4
# Smoothing builds a little of every site, so the overall prices, of the budget and the target, wait for this
# softness. A stage is then repeated while they move by so many softnesses, as a share of their size.
_OVERALL_SOFTNESS, _STILL_MOVING, _MOST_REPEATS = 0.15, 2.0, 6
_LEAST_STEPS, _MOST_STEPS, _SITES_PER_STEP = 20, 45, 10  # In a stage. Few sites need few.
_STRIDE = 1.2  # A step's length, in softnesses.
_MOMENTUM = 0.9  # The weight of the past in the running means of the gradient and of its square.
_SETTLING = 0.15  # The weight of the newest point in the running mean at which a bound is read.
_FLAT_MBPS = 1e-3  # A slope below this share of a pole's traffic moves its multiplier less than a full step.


class Guide(NamedTuple):
    """What the relaxation suggests: the share of each site that it builds, and of its `cells` by kind.

    `capital_price` is what one more unit of budget would earn, and `mbps_price` what the last Mbps of the
    target costs.
    """

    built: Floats
    cells: Floats
    capital_price: float
    mbps_price: float


def upper_bounds(
    network: Network,
    goal: Goal,
    stop: Stop,
    deadline: Stop | None = None,
    advise: Callable[[Guide], object] = lambda _: None,
) -> Iterator[float]:
    """Ever lower bounds. `stop` ends the descent, and its iterations limit each stage's steps.

    The last point is still evaluated, unless that would run past the `deadline`.
    """
    deadline = deadline or Stop(cancelled=stop.cancelled)
    if deadline():
        return
    dual, best, trusted = DualFunction(network, goal), math.inf, list[RelaxedPlan]()
    steps = min(
        _LEAST_STEPS + len(network.graph.site) // _SITES_PER_STEP, _MOST_STEPS, stop.iterations or _MOST_STEPS
    )
    state = np.outer([1, 0, 0], dual.start())  # The point, and the two running means.
    softness = np.geomspace(_FIRST_SOFTNESS, _LAST_SOFTNESS, _STAGES + 1)
    for stage in range(_STAGES):
        settled_within = _STILL_MOVING * softness[stage] * steps / _LEAST_STEPS
        for _ in range(_MOST_REPEATS):
            before = dual.overall_price(state[0])
            stage_stop = stop.share(min(_EARLY_SHARE / (_STAGES - stage), 1))
            plan, point = _descend(dual, state, softness[stage], softness[stage + 1], steps, stage_stop)
            moved = abs(math.log(dual.overall_price(state[0]) / before))
            if moved < settled_within or stop():
                break
        best = min(best, dual.bound(point, deadline))
        yield best
        if stop():
            return
        if softness[stage] <= _GUIDE_SOFTNESS:
            trusted.append(plan)
            mean, parts = _mean(trusted), dual.parts(state[0])
            advise(
                Guide(mean.built, mean.cells.reshape(-1, CELLS).T, parts.budget.item(), parts.target.item())
            )
        if softness[stage] <= _CUT_SOFTNESS and stage + 1 < _STAGES:
            state = dual.tighten(plan, state)


def _descend(
    dual: DualFunction, state: Floats, first: float, last: float, steps: int, stop: Stop
) -> tuple[RelaxedPlan, Floats]:
    """One stage, from the `first` softness to the `last`. Returns its mean relaxed plan and point."""
    point, slope, square = state
    total, taken, done, settled = None, 0, 0.0, point.copy()
    while total is None or (done < 1 and not stop()):
        softness, price = first * (last / first) ** done, dual.typical_price(point)
        pace = dual.paces(point, first <= _OVERALL_SOFTNESS)
        _, gradient, plan = dual.smoothed(point, softness * price)
        gradient *= pace / (price * dual.typical_mbps)
        slope += (1 - _MOMENTUM) * (gradient - slope)
        square += (1 - _MOMENTUM) * (gradient**2 - square)
        ahead = slope + (1 - _MOMENTUM) * (gradient - slope)
        step = _STRIDE * softness * pace * ahead / (np.sqrt(square) + _FLAT_MBPS)
        np.clip(point - step, 0, dual.upper, out=point)
        total, taken = plan if total is None else RelaxedPlan(*map(np.add, total, plan)), taken + 1
        settled += _SETTLING * (point - settled) if taken > 1 else point - settled
        done = max(taken / steps, stop.elapsed() / max(stop.seconds, 1e-9))
    return RelaxedPlan(*(part / taken for part in total)), settled


def _mean(plans: list[RelaxedPlan]) -> RelaxedPlan:
    return RelaxedPlan(*(np.mean(part, axis=0) for part in zip(*plans, strict=True)))
