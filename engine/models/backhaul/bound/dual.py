"""The Lagrangian dual function of a relaxation of the program in `formulation`, with its gradient.

Dropped are the fan-in limit, but for what it lets a top relay, and the rule that a parent is built. Priced,
with multipliers of 0 or more, are:

    a_g     for each group       its traffic <= its demand d_g
    t_sl    for site and level   what children send to site s at level l <= what it relays
    k_Q     for each LTE clique  at most one LTE cell
    q_r     for each root        what ends there <= its capacity C_r
    b, m                         capital <= budget B, and traffic >= target T

The cuts of `rounding` are priced too. They lower the value of a group's traffic at a Wi-Fi cell, pay that
cell for being installed, and add their own limits to the sum below.

With the value of a Mbps w_g = revenue + m - a_g, the rest splits by site, and for any multipliers

    profit <= sum_g a_g d_g + sum_Q k_Q + sum_r q_r C_r + b B - m T - fixed cost + sum_s max over the site's
    modes of V

A mode is to stay unbuilt (V = 0, unless required), to take one fibre option, or to stand at one wireless
level. It buys transport at a price p: the lease plus q_r by fibre, or else the least t of any possible
parent, one level up.

    V = -(1 + b) capital - upkeep + sum over cells max(0, K(p) - (1 + b) cell cost - k) + relayed x (t_s - p)
    K(p) = max sum_g (w_g - p) x_g,  with 0 <= x_g <= d_g and sum_g x_g <= the cell's capacity

A site with a wireless link pays for one radio of the cheapest kind, and a fibre only its cable and its own
drop if trenches are shared. With a catalogue, interference and sectors are dropped, and the fastest link that
a site could have limits access + relayed. The paper's radio limits access + 2 x relayed. Either limit raises
the price that its own cells pay. Every maximum is smoothed from above and every minimum from below, and K is
replaced by its dual at an inexact multiplier. Each of these can only raise the value, so it is an upper bound
wherever it is evaluated.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Array, Floats, Rows
from ....compiled import inline_kernel, inner_kernel, lean_kernel
from ..cells import CELLS
from ..network import Graph

WEIGHTS = np.dtype([(name, "f8") for name in ("running", "capital", "softness", "choice_softness")])

# One way to build a site. `cut` is the value per Mbps below which a cell turns demand away.
MODE = np.dtype(
    [
        *((name, "f8") for name in ("value", "capital", "sent", "relayed", "cheapest", "spread")),
        *((name, "f8", 2) for name in ("cut", "installed")),
    ],
    align=True,
)

# A cell of the site in hand: its `count` of items, the `top` value among them, and the last knapsack that
# filled it. Any other mode with that `capacity`, and a price below that `cut`, takes the same items.
CELL = np.dtype([*((name, "f8") for name in ("top", "capacity", "cut", "earned")), ("count", "i8")])

_CUT_STEPS = 40  # Of Newton's method, kept within a bracket. It seldom needs more than a few.
_REACH = 11.0  # Terms this many softnesses below the best are left out of a soft maximum.


class Multipliers(NamedTuple):
    """Multipliers, or the gradient by them. `transport[level, site]` is infinite where none is offered.

    `value` is that of a Mbps of each item, `fibre` its price on each fibre option, and `cell` the price of
    installing each cell. `site` and `capital` are only in the gradient, where they tell what is built.
    """

    value: Floats
    transport: Floats
    fibre: Floats
    cell: Floats
    site: Floats
    capital: Floats


class Relaxation(NamedTuple):
    """With `last_level_repeats`, the last level stands for all deeper ones and can be its own parent.

    The first `fibre_modes` modes are fibre options, and the rest wireless levels from 1. `items` lists the
    groups of each cell, or their copies where `rounding` gives them another value there.
    """

    items: Rows
    item_mbps: Floats
    relay_mbps: Floats
    relay_cost: Floats
    uplink_mbps: Floats
    fibre_cost: Floats
    fibre_modes: int
    levels: int
    radio_cost: float
    radio_upkeep: float
    last_level_repeats: bool
    weights: Array
    mode: Array
    cell: Array
    last_cut: Floats
    cell_value: Floats
    cell_mbps: Floats


@inline_kernel
def _ramp(x: float, softness: float) -> tuple[float, float]:
    """A smooth function that is never below max(x, 0), and its slope."""
    slope = min(max(0.5 + 0.5 * x / softness, 0.0), 1.0)
    return softness * slope * slope + max(x - softness, 0.0), slope


@inner_kernel
def _knapsack(
    relaxed: Relaxation, s: int, kind: int, price: float, capacity: float
) -> tuple[float, float, float]:
    """The most that a cell earns by buying transport at `price`, its traffic, and its cut.

    For any cut >= price the earnings are at most capacity * (cut - price) + sum(mbps * max(value - cut, 0)).
    """
    cell, softness = relaxed.cell[kind], relaxed.weights[0].softness
    if cell.capacity == capacity and cell.cut >= price:
        return cell.earned + capacity * (cell.cut - price), capacity, cell.cut
    low, high, cut = -np.inf, cell.top + softness, max(price, min(relaxed.last_cut[s, kind], cell.top))
    step, earned, taken = softness, 0.0, 0.0
    for attempt in range(_CUT_STEPS):
        earned = taken = undecided = 0.0
        for k in range(cell.count):
            gain, share = _ramp(relaxed.cell_value[kind, k] - cut, softness)
            mbps = relaxed.cell_mbps[kind, k]
            earned, taken = earned + mbps * gain, taken + mbps * share
            undecided += mbps if 0 < share < 1 else 0.0
        if cut == price and taken < capacity:
            return earned, taken, cut
        if abs(taken - capacity) <= 1e-6 * capacity or attempt == _CUT_STEPS - 1:
            break
        low, high = (cut, high) if taken > capacity else (low, cut)
        step *= 4
        cut += min(max((taken - capacity) * 2 * softness / undecided, -step), step)
        cut = max(cut if low < cut < high else (low + high) / 2, price)
    if cell.capacity < capacity:
        cell.capacity, cell.cut, cell.earned, relaxed.last_cut[s, kind] = capacity, cut, earned, cut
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
def _gather(relaxed: Relaxation, prices: Multipliers, s: int, kind: int) -> None:
    """Copy the items of a cell that are worth anything into the work space."""
    row, count, floor = CELLS * s + kind, 0, -relaxed.weights[0].softness
    top = floor
    for pair in range(relaxed.items.start[row], relaxed.items.start[row + 1]):
        item = relaxed.items.item[pair]
        relaxed.cell_value[kind, count] = prices.value[item]
        relaxed.cell_mbps[kind, count] = relaxed.item_mbps[item]
        count, top = count + (prices.value[item] > floor), max(top, prices.value[item])
    cell = relaxed.cell[kind]
    cell.count, cell.top, cell.capacity = count, top, -1.0


@inline_kernel
def _equip(
    graph: Graph, relaxed: Relaxation, prices: Multipliers, s: int, m: int, price: float, most: float
) -> None:
    """Add a site's cells to a mode, given the price of transport and the most that its uplink carries."""
    site, mode, weights = graph.site[s], relaxed.mode[m], relaxed.weights[0]
    for kind in range(CELLS):
        mode.installed[kind] = 0.0
        is_pole = s < graph.rules[0].poles
        if site.may_equip[kind] if is_pole else kind == 0:
            capacity, capital = min(site.capacity[kind], most), graph.rules[0].cell_cost[kind] * is_pole
            cost, optional = (
                weights.capital * capital + prices.cell[CELLS * s + kind],
                is_pole and not site.must_equip[kind],
            )
            if (
                optional
                and capacity * (max(relaxed.cell[kind].top - price, 0.0) + 2 * weights.softness) < cost
            ):
                continue
            earned, taken, cut = (
                _knapsack(relaxed, s, kind, price, capacity) if capacity > 0 else (0.0, 0.0, np.inf)
            )
            net, installed = (
                _ramp(earned - cost, weights.softness * capacity + 1e-12)
                if optional
                else (earned - cost, 1.0)
            )
            mode.value, mode.sent = mode.value + net, mode.sent + installed * taken
            mode.capital += installed * capital
            mode.installed[kind], mode.cut[kind] = installed, cut


@inline_kernel
def _relay(relaxed: Relaxation, s: int, m: int, margin: float) -> None:
    """Let a top relay at a `margin` for each Mbps: for no child, for one, or for more with a dearer radio."""
    mode, weights = relaxed.mode[m], relaxed.weights[0]
    mbps, cost, softness = (
        relaxed.relay_mbps[s, 0],
        relaxed.relay_cost[0],
        weights.softness * relaxed.relay_mbps[s, 1] + 1e-12,
    )
    more_mbps, more_cost = relaxed.relay_mbps[s, 1] - mbps, relaxed.relay_cost[1] - cost
    more, upgrades = 0.0, 0.0
    if more_mbps > 0 or more_cost < 0:
        more, upgrades = _ramp(more_mbps * margin - weights.capital * more_cost, softness)
    net, relays = _ramp(mbps * margin - weights.capital * cost + more, softness)
    mode.value += net
    mode.relayed = relays * (mbps + upgrades * more_mbps)
    mode.capital += relays * (cost + upgrades * more_cost)


@inner_kernel
def _value_modes(graph: Graph, relaxed: Relaxation, prices: Multipliers, s: int) -> None:
    site, rules, weights = graph.site[s], graph.rules[0], relaxed.weights[0]
    for kind in range(CELLS):
        _gather(relaxed, prices, s, kind)
    radio, is_pole = relaxed.radio_cost, s < rules.poles
    for m in range(relaxed.fibre_modes + relaxed.levels):
        mode, level = relaxed.mode[m], max(m + 1 - relaxed.fibre_modes, 0)
        mode.value, mode.sent, mode.relayed = -np.inf, 0.0, 0.0
        relay_price = prices.transport[level, s]
        if level == 0:
            if site.first_fibre + m >= site.end_fibre:
                continue
            price = prices.fibre[site.first_fibre + m]
            mode.capital = site.price + relaxed.fibre_cost[site.first_fibre + m]
        else:
            deepest = level if level == relaxed.levels and relaxed.last_level_repeats else level - 1
            mode.cheapest, mode.spread = _cheapest_parent(
                graph.parents, prices.transport, s, level - 1, deepest, weights.softness
            )
            if mode.spread == 0:
                continue
            price, mode.capital = mode.cheapest - weights.softness * np.log(mode.spread), site.price + radio
        mode.value = -weights.capital * mode.capital - weights.running * rules.upkeep * is_pole
        mode.value -= weights.running * relaxed.radio_upkeep * (level > 0)
        if level == 0:
            _equip(graph, relaxed, prices, s, m, price, np.inf)
            if relay_price < np.inf:
                _relay(relaxed, s, m, relay_price - price)
        else:
            # Access + 2 x relayed <= radio at level 1, and so access + relayed <= radio / 2 below it.
            most, share = (rules.radio_mbps, 0.5) if level == 1 else (rules.radio_mbps / 2, 1.0)
            if rules.has_catalogue:
                most, share = relaxed.uplink_mbps[s], 1.0
            margin, relays = (
                _ramp(relay_price - price, weights.softness) if relay_price < np.inf else (0.0, 0.0)
            )
            _equip(graph, relaxed, prices, s, m, price + share * margin, most)
            mode.value += most * share * margin
            mode.relayed = (most - mode.sent) * share * relays
            mode.sent += mode.relayed


@inner_kernel
def _add_slopes(
    graph: Graph, relaxed: Relaxation, prices: Multipliers, slopes: Multipliers, s: int, m: int, odds: float
) -> None:
    mode, level, softness = relaxed.mode[m], max(m + 1 - relaxed.fibre_modes, 0), relaxed.weights[0].softness
    slopes.capital[0] -= odds * mode.capital
    slopes.site[s] -= odds
    slopes.transport[level, s] += odds * mode.relayed
    for kind in range(CELLS):
        share, cut = odds * mode.installed[kind], mode.cut[kind]
        if share > 0:
            row = CELLS * s + kind
            slopes.cell[row] -= share
            for pair in range(relaxed.items.start[row], relaxed.items.start[row + 1]):
                item = relaxed.items.item[pair]
                if prices.value[item] > max(cut, 0.0) - softness:
                    slopes.value[item] += (
                        share * relaxed.item_mbps[item] * _ramp(prices.value[item] - cut, softness)[1]
                    )
    if level == 0:
        slopes.fibre[graph.site[s].first_fibre + m] -= odds * (mode.sent + mode.relayed)
    else:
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
def site_values(
    graph: Graph, relaxed: Relaxation, prices: Multipliers, slopes: Multipliers, first: int, end: int
) -> float:
    """The sum of the best values of the sites from `first` to `end`. Adds its gradient to `slopes`."""
    total, softness, modes = 0.0, relaxed.weights[0].choice_softness, relaxed.fibre_modes + relaxed.levels
    for s in range(first, end):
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
