"""A bound for plans of many sites that sees their interference: tiles of testpoints, each solved exactly.

Split each option's cost among the tiles in any way, and take any charge > 0, in weight for a unit of cost.
What a plan earns in tile k is the weight that it covers there, less the charge on that tile's parts of its
costs. The tree search bounds that by most[k], over all plans. A plan that covers the target therefore has

    cost >= the required sites' cost + (target - sum of most[k]) / charge.

The split and the charge come from the covering relaxation's prices. Each tile still chooses its own sites,
so interference between tiles goes unseen: larger tiles give a higher bound, and take far longer.
"""

import heapq
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from ....arrays import Floats, Indices, Ints
from ..incumbent import Incumbent
from ..problem import OFF, PowerProblem
from .options import Options, options_of
from .signals import Signals, point_order, signals_at
from .tree import EXHAUSTED, PAUSED, TreeSearch

_FEWEST_SITES = 10  # If the bound buys no more sites than this, one tree for the whole study does better.
_FIRST_SITES, _GROWTH = 0.9, 1.5  # The relaxation's sites in each of the first tiles, and its growth.
_NEARLY_SOLVED = 0.04  # Larger tiles are taken when these could raise the bound by no more than this share.
_PRICING_PASSES = 2  # The steps shrink during a pass, and the second starts them afresh.
_MARKUP = 1.4  # Interference makes weight dearer than the relaxation finds it.
_BY_WEIGHT = 0.05  # Cost is split by the prices of the testpoints served, plus this share of their weight.
_STEP = 0.2  # Each search lowers a tile's bound by the charge on this share of a site.
_LEAST_PATIENCE, _PATIENCE_GROWTH = 2e9, 8  # A search gives way after so many times the last one's effort.
_START_EFFORT, _GAIN_EFFORT = 2_000_000, 40  # To start a search, and for each gain when a tile is first used.
_ROUNDING = 1e-9


def split_points(xy: Floats, points: Ints, count: int) -> list[Ints]:
    """So many rectangles with equal numbers of points."""
    if count == 1:
        return [np.sort(points)]
    along = points[np.argsort(xy[points, np.ptp(xy[points], axis=0).argmax()], kind="stable")]
    half = len(points) * (count // 2) // count
    return split_points(xy, along[:half], count // 2) + split_points(xy, along[half:], count - count // 2)


class Tile:
    """No plan earns more than `most` here, and one earns about `found`.

    `cost` is this tile's part for each option, and 0 for those that serve none of its `points`.
    """

    def __init__(
        self, problem: PowerProblem, signals: Signals, points: Ints, cost: Floats, prices: Indices
    ) -> None:
        self._problem, self._whole, self._points = problem, signals, points
        self._cost, self._prices = cost, prices[points]
        self.most, self.found = float(signals.weight[points].sum()), 0.0

    @cached_property
    def _view(self) -> tuple[Signals, Options]:
        signals = signals_at(self._whole, self._points)
        options = options_of(self._problem, signals)
        assert options is not None, "A tile has fewer entries than the whole study."
        return signals, options._replace(cost=self._cost).where(options.last > options.first)

    def start(self, charge: float, step: float) -> TreeSearch:
        search = TreeSearch(self._problem, *self._view)
        search.restart_charged(charge, max(self.most - step, self.found + 1), self._prices)
        return search

    def finish(self, search: TreeSearch, exhausted: bool) -> None:
        self._prices, self.found = search.root_prices(), max(self.found, search.found)
        if exhausted:
            self.most = min(self.most, search.target)


class Worker:
    """One thread's tiles. The one whose last search took the least effort goes next."""

    def __init__(self, tiles: list[Tile], charge: float, step: float, setup_effort: int) -> None:
        self._tiles, self._charge, self._step, self._setup_effort = tiles, charge, step, setup_effort
        self._queue = [(0.0, number) for number in range(len(tiles))]
        self._search: TreeSearch | None = None

    @property
    def idle(self) -> bool:
        return not self._queue

    def advance(self, effort: int) -> int:
        while effort > 0 and self._queue:
            last_effort, number = self._queue[0]
            tile = self._tiles[number]
            if self._search is None:
                self._search = tile.start(self._charge, self._step)
                effort -= _START_EFFORT if last_effort else self._setup_effort
            search, before = self._search, self._search.effort
            result = search.advance(effort)
            effort -= search.effort - before
            if result != PAUSED or search.effort > max(_LEAST_PATIENCE, _PATIENCE_GROWTH * last_effort):
                tile.finish(search, result == EXHAUSTED)
                self._search = None
                heapq.heappop(self._queue)
                if result in (PAUSED, EXHAUSTED) and tile.most > tile.found + 2:
                    heapq.heappush(self._queue, (search.effort, number))
        return PAUSED


class Pricing:
    """Solves the covering relaxation at a `budget` a little above its optimum, for its `prices`."""

    def __init__(self, search: TreeSearch, budget: float) -> None:
        self._search, self._budget, self.passes_left = search, budget, _PRICING_PASSES
        self.prices = search.root_prices()
        search.restart(budget, self.prices)

    def advance(self, effort: int) -> int:
        """A pass ends as soon as the tree would branch."""
        search, end = self._search, self._search.effort + effort
        while self.passes_left and search.effort < end:
            nodes = search.nodes
            if search.advance(1) != PAUSED or search.nodes > nodes:
                self.prices, self.passes_left = search.root_prices(), self.passes_left - 1
                search.restart(self._budget, self.prices)
        return PAUSED


class Tiling:
    """Raises the bound with ever larger tiles, once the testpoints have prices."""

    def __init__(self, best: Incumbent, signals: Signals, options: Options, threads: int) -> None:
        self._best, self._signals, self._options, self._threads = best, signals, options, threads
        self._base_cost, self._site_cost = best.problem.cost_of(best.problem.least_levels), _site_cost(best)
        self._xy = best.problem.points.xy[point_order(best.problem)]
        self._pricing = Pricing(TreeSearch(best.problem, signals, options), best.bound + self._site_cost)
        self._tiles: list[Tile] = []
        self._workers: list[Worker] = []
        self._charge = 0.0

    @staticmethod
    def suits(best: Incumbent) -> bool:
        to_buy = best.bound - best.problem.cost_of(best.problem.least_levels)
        return best.feasible and 0 < _FEWEST_SITES * _site_cost(best) < to_buy

    def tasks(self, effort: int) -> list[Callable[[], int]]:
        """The next round of work, whose results go to `collect`."""
        if self._pricing.passes_left:
            return [partial(self._pricing.advance, effort)]
        return [partial(worker.advance, effort) for worker in self._workers if not worker.idle]

    def collect(self, _: list[int]) -> None:
        if self._tiles:
            self._conclude()
        elif not self._pricing.passes_left:
            self._begin()

    def _begin(self) -> None:
        cost, prices = self._options.cost, self._pricing.prices
        worth = self._sums(prices.astype(np.float64), np.zeros(len(prices), np.int64), 1)[:, 0]
        self._charge = float((worth[cost > 0] / cost[cost > 0]).max(initial=1 / self._site_cost) / _MARKUP)
        self._lay(int((self._best.bound - self._base_cost) / self._site_cost / _FIRST_SITES))

    def _conclude(self) -> None:
        most, found = np.sum([(tile.most, tile.found) for tile in self._tiles], axis=0).tolist()
        bound = self._base_cost + (self._signals.target - most) / self._charge
        self._best.rule_out(bound - _ROUNDING * (self._base_cost + self._signals.target / self._charge))
        solved = (most - found) / self._charge < _NEARLY_SOLVED * bound
        if len(self._tiles) > 1 and (solved or all(worker.idle for worker in self._workers)):
            self._lay(int(len(self._tiles) / _GROWTH))

    def _sums(self, values: Floats, tile: Ints, count: int) -> Floats:
        """For each option and tile, the sum of the values of the testpoints that it could serve there."""
        options = self._options
        served = (options.point[first:last] for first, last in zip(options.first, options.last, strict=True))
        return np.array([np.bincount(tile[points], values[points], count) for points in served], np.float64)

    def _lay(self, count: int) -> None:
        signals, tile = self._signals, np.zeros(len(self._xy), np.int64)
        parts = split_points(self._xy, np.arange(len(tile)), min(max(count, 1), len(tile)))
        for number, points in enumerate(parts):
            tile[points] = number
        claim = self._sums(self._pricing.prices + _BY_WEIGHT * signals.weight, tile, len(parts))
        cost = self._options.cost[:, None] * claim / np.maximum(claim.sum(axis=1, keepdims=True), _BY_WEIGHT)
        prices = (self._pricing.prices / _MARKUP).astype(np.int32)
        self._tiles = [
            Tile(self._best.problem, signals, points, cost[:, number], prices)
            for number, points in enumerate(parts)
        ]
        step, setup = _STEP * self._site_cost * self._charge, _GAIN_EFFORT * signals.gain.size // len(parts)
        self._workers = [
            Worker(self._tiles[first :: self._threads], self._charge, step, setup)
            for first in range(self._threads)
        ]


def _site_cost(best: Incumbent) -> float:
    """The median among the best plan's sites that are not required."""
    free = np.flatnonzero((best.levels != OFF) & ~best.problem.required)
    return float(np.median(best.problem.cost[free, best.levels[free]])) if len(free) else 0.0
