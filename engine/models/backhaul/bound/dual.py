"""The Lagrangian dual function of the layered relaxation, smoothed from above, with its gradient.

Relaxed with multipliers are each group's demand, the conservation of traffic at each site and level, one LTE
cell per clique, the budget and the served target. Fan-in, and that a parent is built at all, are dropped.
The rest splits by site: stay unbuilt, take a fibre, or take a wireless level. A wireless pole buys transport
from its cheapest possible parent and sells its own spare capacity. Every smoothing and every inexact inner
multiplier can only raise the value, so the value is an upper bound wherever it is evaluated.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Array, Floats, Rows
from ....compiled import inline_kernel, inner_kernel, lean_kernel
from ..network import Graph
from ..solution import NO_SITE

WEIGHTS = np.dtype([(name, "f8") for name in ("running", "capital", "softness", "choice_softness")])

# One way to build a site. `cut` is the value per Mbps below which a cell turns demand away.
MODE = np.dtype(
    [
        *((name, "f8") for name in ("value", "capital", "sent", "relayed", "cheapest", "spread")),
        *((name, "f8", 2) for name in ("cut", "installed")),
    ],
    align=True,
)

FIBRE_MODES = 2  # Then one mode for each wireless level, from 1.
_REACH = 14.0  # Terms this many softnesses below the best are left out of a soft maximum.


class Prices(NamedTuple):
    """Multipliers, or the gradient by them. `transport[level, site]` is infinite where none is on sale."""

    worth: Floats
    transport: Floats
    lte: Floats
    capital: Floats


class Relaxation(NamedTuple):
    """With `last_level_repeats`, the last level stands for all deeper ones and can be its own parent."""

    groups: Rows
    group_mbps: Floats
    relay_mbps: Floats
    levels: int
    last_level_repeats: bool
    weights: Array
    mode: Array
    last_cut: Floats
    cell_worth: Floats
    cell_mbps: Floats


@inline_kernel
def _ramp(x: float, softness: float) -> tuple[float, float]:
    """A smooth function that is never below max(x, 0), and its slope."""
    slope = min(max(0.5 + 0.5 * x / softness, 0.0), 1.0)
    return softness * slope * slope + max(x - softness, 0.0), slope


@inner_kernel
def _knapsack(
    relaxed: Relaxation, kind: int, count: int, price: float, capacity: float, guess: float
) -> tuple[float, float, float]:
    """The most that a cell earns by buying transport at `price`, its traffic, and its cut.

    For any cut >= price the earnings are at most capacity * (cut - price) + sum(mbps * max(worth - cut, 0)).
    """
    softness, low, high, cut = relaxed.weights[0].softness, -np.inf, np.inf, max(price, guess)
    step, earned, taken = softness, 0.0, 0.0
    for attempt in range(40):
        earned = taken = undecided = 0.0
        for k in range(count):
            gain, share = _ramp(relaxed.cell_worth[kind, k] - cut, softness)
            mbps = relaxed.cell_mbps[kind, k]
            earned, taken = earned + mbps * gain, taken + mbps * share
            undecided += mbps if 0 < share < 1 else 0.0
        if abs(taken - capacity) <= 1e-6 * capacity or (cut == price and taken < capacity) or attempt == 39:
            break
        low, high = (cut, high) if taken > capacity else (low, cut)
        step *= 4
        cut += min(max((taken - capacity) * 2 * softness / undecided, -step), step)
        cut = max(cut if low < cut < high else (low + high) / 2, price)
    return earned + capacity * (cut - price), min(taken, capacity), cut


@inner_kernel
def _cheapest_parent(
    parents: Rows, transport: Floats, pole: int, low: int, high: int, softness: float
) -> tuple[float, float]:
    """The lowest price among the parents at the levels from `low` to `high`, and the soft minimum's sum."""
    cheapest, spread = np.inf, 0.0
    for level in range(low, high + 1):
        for k in range(parents.start[pole], parents.start[pole + 1]):
            cheapest = min(cheapest, transport[level, parents.item[k]])
    for level in range(low, high + 1 if cheapest < np.inf else low):
        for k in range(parents.start[pole], parents.start[pole + 1]):
            excess = transport[level, parents.item[k]] - cheapest
            if excess < _REACH * softness:
                spread += np.exp(-excess / softness)
    return cheapest, spread


@inner_kernel
def _gather(relaxed: Relaxation, prices: Prices, cell: int) -> int:
    """Copy the groups of a cell that are worth anything into the work space."""
    count, floor = 0, -relaxed.weights[0].softness
    for pair in range(relaxed.groups.start[cell], relaxed.groups.start[cell + 1]):
        group = relaxed.groups.item[pair]
        relaxed.cell_worth[cell & 1, count] = prices.worth[group]
        relaxed.cell_mbps[cell & 1, count] = relaxed.group_mbps[group]
        count += prices.worth[group] > floor
    return count


@inner_kernel
def _equip(
    graph: Graph,
    relaxed: Relaxation,
    prices: Prices,
    s: int,
    m: int,
    counts: tuple[int, int],
    price: float,
    most: float,
) -> None:
    """Add a site's cells to a mode, given the price of transport and the most that its uplink carries."""
    site, mode, weights = graph.site[s], relaxed.mode[m], relaxed.weights[0]
    for kind in range(2):
        mode.installed[kind] = 0.0
        is_pole = s < graph.rules[0].poles
        if site.may_equip[kind] if is_pole else kind == 0:
            capacity, capital = min(site.capacity[kind], most), graph.rules[0].cell_cost[kind] * is_pole
            earned, taken, cut = _knapsack(
                relaxed, kind, counts[kind], price, capacity, relaxed.last_cut[s, m, kind]
            )
            net, installed = earned - weights.capital * capital - prices.lte[s] * kind, 1.0
            if is_pole and not site.must_equip[kind]:
                net, installed = _ramp(net, weights.softness * capacity + 1e-12)
            mode.value, mode.sent = mode.value + net, mode.sent + installed * taken
            mode.capital += installed * capital
            mode.installed[kind], mode.cut[kind] = installed, cut
            relaxed.last_cut[s, m, kind] = cut if cut > price else -np.inf


@inner_kernel
def _value_modes(graph: Graph, relaxed: Relaxation, prices: Prices, s: int) -> None:
    site, rules, weights = graph.site[s], graph.rules[0], relaxed.weights[0]
    counts = _gather(relaxed, prices, 2 * s), _gather(relaxed, prices, 2 * s + 1)
    radio, is_pole = min(rules.radio_cost, rules.multi_radio_cost), s < rules.poles
    for m in range(FIBRE_MODES + relaxed.levels):
        mode, level = relaxed.mode[m], max(m + 1 - FIBRE_MODES, 0)
        mode.value, mode.sent, mode.relayed = -np.inf, 0.0, 0.0
        sale = prices.transport[level, s]
        if level == 0:
            if site.fibre_root[m] == NO_SITE if is_pole else m > 0:
                continue
            price, mode.capital = weights.running * site.fibre_toll[m], site.price + site.fibre_cost[m]
        else:
            deepest = level if level == relaxed.levels and relaxed.last_level_repeats else level - 1
            mode.cheapest, mode.spread = _cheapest_parent(
                graph.parents, prices.transport, s, level - 1, deepest, weights.softness
            )
            if mode.spread == 0:
                continue
            price, mode.capital = mode.cheapest - weights.softness * np.log(mode.spread), site.price + radio
        mode.value = -weights.capital * mode.capital - weights.running * rules.upkeep * is_pole
        if level == 0:
            _equip(graph, relaxed, prices, s, m, counts, price, np.inf)
            if sale < np.inf:
                mbps = relaxed.relay_mbps[s]
                net, relays = _ramp(
                    mbps * (sale - price) - weights.capital * radio, weights.softness * mbps + 1e-12
                )
                mode.value, mode.relayed, mode.capital = (
                    mode.value + net,
                    relays * mbps,
                    mode.capital + relays * radio,
                )
        else:
            # Access + 2 x relayed <= radio at level 1, and so access + relayed <= radio / 2 below it.
            most, share = (rules.radio_mbps, 0.5) if level == 1 else (rules.radio_mbps / 2, 1.0)
            margin, relays = _ramp(sale - price, weights.softness) if sale < np.inf else (0.0, 0.0)
            _equip(graph, relaxed, prices, s, m, counts, price + share * margin, most)
            mode.value += most * share * margin
            mode.relayed = (most - mode.sent) * share * relays
            mode.sent += mode.relayed


@inner_kernel
def _add_slopes(
    graph: Graph, relaxed: Relaxation, prices: Prices, slopes: Prices, s: int, m: int, odds: float
) -> None:
    mode, level, softness = relaxed.mode[m], max(m + 1 - FIBRE_MODES, 0), relaxed.weights[0].softness
    slopes.capital[0] -= odds * mode.capital
    slopes.lte[s] -= odds * mode.installed[1]
    slopes.transport[level, s] += odds * mode.relayed
    for kind in range(2):
        share, cut = odds * mode.installed[kind], mode.cut[kind]
        if share > 0:
            for pair in range(relaxed.groups.start[2 * s + kind], relaxed.groups.start[2 * s + kind + 1]):
                group = relaxed.groups.item[pair]
                slopes.worth[group] += (
                    share * relaxed.group_mbps[group] * _ramp(prices.worth[group] - cut, softness)[1]
                )
    if level > 0:
        deepest = level if level == relaxed.levels and relaxed.last_level_repeats else level - 1
        for above in range(level - 1, deepest + 1):
            for k in range(graph.parents.start[s], graph.parents.start[s + 1]):
                parent = graph.parents.item[k]
                excess = prices.transport[above, parent] - mode.cheapest
                if excess < _REACH * softness:
                    slopes.transport[above, parent] -= (
                        odds * mode.sent * np.exp(-excess / softness) / mode.spread
                    )


@lean_kernel
def site_values(graph: Graph, relaxed: Relaxation, prices: Prices, slopes: Prices) -> float:
    """The sum of the sites' best values. Adds its gradient to `slopes`."""
    total, softness, modes = 0.0, relaxed.weights[0].choice_softness, FIBRE_MODES + relaxed.levels
    for s in range(len(graph.site)):
        _value_modes(graph, relaxed, prices, s)
        optional = s < graph.rules[0].poles and not graph.site[s].required
        best = 0.0 if optional else -np.inf
        for m in range(modes):
            best = max(best, relaxed.mode[m].value)
        spread = np.exp(-best / softness) if optional else 0.0
        for m in range(modes):
            if best - relaxed.mode[m].value < _REACH * softness:
                spread += np.exp((relaxed.mode[m].value - best) / softness)
        total += best + softness * np.log(spread)
        for m in range(modes):
            if best - relaxed.mode[m].value < _REACH * softness:
                odds = np.exp((relaxed.mode[m].value - best) / softness) / spread
                _add_slopes(graph, relaxed, prices, slopes, s, m, odds)
    return total
