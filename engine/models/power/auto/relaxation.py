"""The covering relaxation at one node of the tree search.

Some sites are on already. A testpoint that they fail can be covered later only by an option (a site at a
level) that is strong enough against the noise and all of them. Ignoring what the new sites do to each
other leaves a covering problem with a budget. For any prices `0 <= price <= weight`, the weight it gains
is at most

    sum(weight - price) + the best fractional knapsack of options, each worth the prices of its testpoints,

and gradient steps on the prices push that down. Prices are whole numbers, so the sums are exact.

With a `charge` in place of the budget, cost counts against the weight at that rate, and the knapsack takes
every option that is worth more than it is charged.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....arrays import Bools, Floats, Indices, Ints
from ....compiled import inner_kernel
from .signals import TOTAL_WEIGHT, Singles

Unsigned = NDArray[np.uint32]  # Indexing with these skips the test for negative indices.

_FREE = 1e-200  # Stands for a cost of 0 in a division.
_MOMENTUM, _STEEPEST = 0.85, 4  # The last heading's part in the next, and a cap on one testpoint's.
_MEMORY, _LEAST_USAGE = 0.15, 0.01  # The last knapsack's part in `usage`, and what an unused option counts.
_NEWTON_STEPS, _NEAR_ENOUGH = 8, 0.02  # The shares only steer a step, so they need not spend exactly.
_HEADROOM = _STEEPEST**2  # Divides the terms of a step's squared length, so that their sum fits 32 bits.
_UNROLLED = 4  # Independent loads in one turn of a sum.
_REACH_POWER = 4  # How much more an option's reach counts than its usage, in the choice of a branch.
_BY_WEIGHT = 0.3  # A price moves in proportion to this share of its weight, and the rest of itself.


class Cover(NamedTuple):
    """Option `row` serves the failing testpoints `point[first[row]:last[row]]`, unless it is dead.

    A site's rising levels share their `first`. `usage` is how much of each the recent knapsacks took. A
    testpoint that is covered already has no weight.
    """

    first: Ints
    last: Ints
    point: Unsigned
    alive: Bools
    cost: Floats
    usage: Floats
    reach: Floats
    weight: Indices
    price: Indices
    charge: float


class Scratch(NamedTuple):
    """Working space: two arrays by option, and two by testpoint."""

    worth: Floats
    taken: Floats
    slope: Singles
    heading: Singles


@inner_kernel
def _sum_over(points: Unsigned, values: Indices) -> int:
    total = 0
    blocks = len(points) // _UNROLLED
    for block in range(blocks):
        at = _UNROLLED * block
        total += (
            values[points[at]] + values[points[at + 1]] + (values[points[at + 2]] + values[points[at + 3]])
        )
    for point in points[_UNROLLED * blocks :]:
        total += values[point]
    return total


@inner_kernel
def value_options(cover: Cover, work: Scratch) -> int:
    """Sum the prices of each live option's testpoints. Returns the number of terms."""
    first, done, worth, terms = -1, 0, 0, 0
    for row in range(len(cover.alive)):
        work.worth[row] = -np.inf
        if cover.alive[row]:
            if cover.first[row] != first:
                first, done, worth = cover.first[row], cover.first[row], 0
            worth += _sum_over(cover.point[done : cover.last[row]], cover.price)
            terms += cover.last[row] - done
            work.worth[row], done = worth, cover.last[row]
    return terms


@inner_kernel
def _fill_knapsack(cover: Cover, work: Scratch, budget: float) -> tuple[float, float]:
    """The knapsack's value, and the worth per unit of cost at which the budget runs out."""
    work.taken[: len(cover.alive)] = 0
    value = 0.0
    if cover.charge > 0:
        for row in range(len(cover.alive)):
            value += max(work.worth[row] - cover.charge * cover.cost[row], 0.0)
        return value, cover.charge
    while True:
        pick, rate = -1, 0.0
        for row in range(len(cover.alive)):
            if work.worth[row] > rate * cover.cost[row] and work.taken[row] == 0:
                pick, rate = row, work.worth[row] / max(cover.cost[row], _FREE)
        if pick < 0:
            return value, 0.0
        if cover.cost[pick] > budget:
            work.taken[pick] = budget / cover.cost[pick]
            return value + rate * budget, rate
        work.taken[pick] = 1
        value += work.worth[pick]
        budget -= cover.cost[pick]


@inner_kernel
def surplus(cover: Cover, work: Scratch, budget: float, wanted: float) -> tuple[float, float]:
    """After `value_options`: the bound less the weight wanted (below 0, no plan), and the knapsack's rate.

    Options too poor to be in any plan die.
    """
    unpriced, weight, price = np.int32(0), cover.weight, cover.price
    for point in range(len(price)):
        unpriced = np.int32(unpriced + weight[point] - price[point])
    value, rate = _fill_knapsack(cover, work, budget)
    spare = unpriced + value - wanted
    for row in range(len(cover.alive)):
        if rate * cover.cost[row] - work.worth[row] > spare:
            cover.alive[row] = False
    return spare, rate


@inner_kernel
def soften(cover: Cover, work: Scratch, budget: float, rate: float, width: float) -> None:
    """Share the budget among all options within about `width` of the best, so a step lowers them together.

    Newton's method, kept inside a bracket, finds the rate at which the shares spend the budget.
    """
    low, high = 0.0, np.inf
    for _ in range(_NEWTON_STEPS if rate > 0 else 0):
        spent, slope = 0.0, 0.0
        for row in range(len(cover.alive)):
            share = min(max(0.5 + (work.worth[row] - rate * cover.cost[row]) / width, 0.0), 1.0)
            work.taken[row] = share
            spent += share * cover.cost[row]
            slope += cover.cost[row] ** 2 * ((share > 0) & (share < 1))
        if cover.charge > 0 or abs(spent - budget) <= _NEAR_ENOUGH * budget:
            return
        low, high = (rate, high) if spent > budget else (low, rate)
        rate += (spent - budget) * width / max(slope, _FREE)
        if not low < rate < high:
            rate = (low + min(high, 2 * low)) / 2 if low > 0 else high / 2


@inner_kernel
def adjust_prices(cover: Cover, work: Scratch, fall: float, fresh: bool) -> None:
    """A step that would lower the bound by `fall` if the options taken stayed the same."""
    slope, heading, price, weight = work.slope, work.heading, cover.price, cover.weight
    slope[:] = -1
    for row in range(len(cover.alive)):
        cover.usage[row] += _MEMORY * (work.taken[row] - cover.usage[row])
        if work.taken[row] > 0:
            share = np.float32(work.taken[row])
            for point in cover.point[cover.first[row] : cover.last[row]]:
                slope[point] += share
    momentum, length = np.float32(0 if fresh else _MOMENTUM), np.int32(1)
    floor, own = np.float32(_BY_WEIGHT), np.float32(1 - _BY_WEIGHT)
    for at in range(len(price)):
        way = min(max(slope[at] + momentum * heading[at], np.float32(-_STEEPEST)), np.float32(_STEEPEST))
        stuck = ((way > 0) & (price[at] == 0)) | ((way < 0) & (price[at] == weight[at]))
        way = np.float32(0) if stuck else way
        heading[at] = way
        slope[at] = way * (floor * np.float32(weight[at]) + own * np.float32(price[at]))
        length = np.int32(length + np.int32(slope[at] * way * np.float32(1 / _HEADROOM)))
    step = np.float32(fall / (_HEADROOM * length))
    for at in range(len(price)):
        moved = min(max(np.float32(price[at]) - step * slope[at], np.float32(0)), np.float32(TOTAL_WEIGHT))
        price[at] = min(np.int32(moved), weight[at])


@inner_kernel
def note_reach(cover: Cover) -> None:
    """Record the failing weight that each live option serves."""
    for row in range(len(cover.alive)):
        if cover.alive[row]:
            cover.reach[row] = _sum_over(cover.point[cover.first[row] : cover.last[row]], cover.weight)


@inner_kernel
def most_needed(cover: Cover) -> int:
    """Of the live options on which the relaxation leans, one that serves much weight; or -1.

    Such a site interferes most, which the bound sees only once the site is fixed.
    """
    pick, most = -1, -1.0
    for row in range(len(cover.alive)):
        appeal = cover.reach[row] ** _REACH_POWER * (cover.usage[row] + _LEAST_USAGE)
        if cover.alive[row] and appeal > most:
            pick, most = row, appeal
    return pick
