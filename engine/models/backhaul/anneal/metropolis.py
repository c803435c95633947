"""The annealer's inner loop: propose a move, repair the traffic, and keep or undo it.

A move is kept with probability min(1, exp(gain / temperature)), and always if it builds a required pole.
"""

import numpy as np

from ....compiled import inner_kernel, lean_kernel
from ....search.random import below, uniform
from ..kernels.augment import draw_to_top, route_group
from ..kernels.flow import Flow, begin_move, undo_move
from ..kernels.forest import is_built
from ..kernels.nodes import NONE, SINK, out_node
from ..kernels.radios import LEAST_CAP
from ..network import Graph
from .choices import EVENS, Search, any_built, chance, list_movable
from .holding import added_changes, changes_at, revert
from .moves import add, displace, drop, gather, rebuild, refit, remount, rewire, shift
from .repair import LEASE_EFFORT, remove_idle, repair_traffic
from .wiring import connect_orphans, detach

MOVES = ("add", "drop", "shift", "rewire", "displace", "gather", "refit", "rebuild", "remount", "revert")
TRIED, KEPT, GAINED = range(3)
_FULL_EFFORT = 8  # Times a move's effort, for the one search for traffic that begins a round.


@inner_kernel
def _propose(graph: Graph, flow: Flow, search: Search, move: int) -> bool:
    pole = any_built(flow.node, search)
    if move == 9:
        return revert(graph, flow, search)
    if move == 0 or pole == NONE:
        return add(graph, flow, search)
    if move == 1:
        return drop(graph, flow, search, pole)
    if move == 2:
        return shift(graph, flow, search, pole)
    if move == 3:
        return rewire(graph, flow, search, pole)
    if move == 4:
        return displace(graph, flow, search, pole)
    if move == 5:
        return gather(graph, flow, search, pole)
    if move == 6:
        return refit(graph, flow, search, pole)
    if move == 7:
        return rebuild(graph, flow, search, pole)
    return remount(graph, flow, search, pole)


@inner_kernel
def _penalised_profit(graph: Graph, flow: Flow, search: Search, which: int) -> float:
    """Profit, with the prices of `penalties` on the budget and the target, now (0) or before the move (1)."""
    totals, controls = flow.totals[which], search.controls[0]
    return float(
        graph.rules[0].revenue * totals.served_mbps
        - totals.running
        - totals.capital
        - graph.rules[0].upkeep * totals.poles
        - controls.overspend_price * max(totals.capital - controls.budget, 0.0)
        + controls.underspend_price * min(max(controls.budget - totals.capital, 0.0), 1e300)
        + controls.surplus_price * max(totals.served_mbps - controls.target_mbps, 0.0)
        - controls.shortfall_price * max(controls.target_mbps - totals.served_mbps, 0.0)
    )


@inner_kernel
def _complete_traffic(flow: Flow, effort: int) -> None:
    """Find the augmenting paths that the moves' short searches missed."""
    cursor = flow.cursor[0]
    cursor.round += 1
    for group in range(cursor.first_group, len(flow.node)):
        begin_move(flow)
        route_group(flow, group, effort, effort // LEASE_EFFORT)
    cursor.round += 1
    for n in range(cursor.first_group):
        if flow.node[n].up == SINK:
            begin_move(flow)
            draw_to_top(flow, n, effort)


@inner_kernel
def _any_multi_link_kind(graph: Graph, search: Search) -> int:
    if not graph.rules[0].has_catalogue or chance(search, EVENS):
        return NONE
    kind = below(search.random, len(graph.radio))
    return kind if graph.radio[kind].max_links > 1 else NONE


@inner_kernel
def _replace_dead_links(graph: Graph, flow: Flow, search: Search) -> None:
    """Find another uplink for each pole whose link was found not to close."""
    for pole in range(graph.rules[0].poles):
        if flow.node[out_node(pole)].cap <= LEAST_CAP:
            begin_move(flow)
            search.controls[0].orphans = 0
            detach(graph, flow, search, pole)
            if not connect_orphans(graph, flow, search):
                undo_move(flow)


@lean_kernel
def try_moves(graph: Graph, flow: Flow, search: Search, moves: int) -> None:
    controls = search.controls[0]
    controls.listed = 0
    for pole in range(graph.rules[0].poles):
        search.is_listed[pole] = False
        if is_built(flow.node, pole) and not graph.site[pole].locked and search.focus[pole]:
            list_movable(search, pole)
    _replace_dead_links(graph, flow, search)
    for pole in range(len(search.held)):
        search.changes[pole] = changes_at(graph, flow, search, pole)
    _complete_traffic(flow, _FULL_EFFORT * controls.effort)
    for _ in range(moves):
        move, odds = 0, uniform(search.random)
        while odds >= search.move_odds[move]:
            move += 1
        begin_move(flow)
        controls.orphans, controls.favoured = 0, _any_multi_link_kind(graph, search)
        search.move_counts[move, TRIED] += 1
        if _propose(graph, flow, search, move) and connect_orphans(graph, flow, search):
            remove_idle(graph, flow, False, 0.0)
            repair_traffic(flow, controls.effort)
            remove_idle(graph, flow, True, controls.temperature)
            gain = _penalised_profit(graph, flow, search, 0) - _penalised_profit(graph, flow, search, 1)
            gain -= controls.change_price * added_changes(graph, flow, search, False)
            required = flow.totals[0].required - flow.totals[1].required
            if required > 0 or gain >= controls.temperature * np.log(1.0 - uniform(search.random)) - 1e-9:
                added_changes(graph, flow, search, True)
                search.move_counts[move, KEPT] += abs(gain) > 1e-6
                search.move_counts[move, GAINED] += gain > 1e-6
                continue
        undo_move(flow)
