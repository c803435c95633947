"""The annealer's inner loop: propose a move, repair the traffic, and keep or undo it."""

import numpy as np

from ....compiled import inner_kernel, lean_kernel
from ....search.random import uniform
from ..kernels.augment import draw_to_top, route_group
from ..kernels.forest import is_built
from ..kernels.state import NONE, SINK, Flow, begin_move, undo_move
from ..network import Graph
from .moves import add, displace, drop, gather, rebuild, refit, rewire, shift
from .repair import repair_traffic, tidy
from .walk import Walk, any_built, enrol
from .wiring import settle_orphans

MOVES = ("add", "drop", "shift", "rewire", "displace", "gather", "refit", "rebuild")


@inner_kernel
def _propose(graph: Graph, flow: Flow, walk: Walk, move: int) -> bool:
    pole = any_built(flow.node, walk)
    if move == 0 or pole == NONE:
        return add(graph, flow, walk)
    if move == 1:
        return drop(graph, flow, walk, pole)
    if move == 2:
        return shift(graph, flow, walk, pole)
    if move == 3:
        return rewire(graph, flow, walk, pole)
    if move == 4:
        return displace(graph, flow, walk, pole)
    if move == 5:
        return gather(graph, flow, walk, pole)
    if move == 6:
        return refit(graph, flow, walk, pole)
    return rebuild(graph, flow, walk, pole)


@inner_kernel
def _worth(graph: Graph, flow: Flow, walk: Walk, which: int) -> float:
    """Profit, with prices on missed requirements, now (0) or before the move (1)."""
    totals, dials = flow.totals[which], walk.dials[0]
    return float(
        graph.rules[0].revenue * totals.served_mbps
        - totals.tolls
        - totals.capital
        - graph.rules[0].upkeep * totals.poles
        - dials.overspend_price * max(totals.capital - dials.budget, 0.0)
        - dials.shortfall_price * max(dials.target_mbps - totals.served_mbps, 0.0)
    )


@inner_kernel
def _top_up(flow: Flow, effort: int) -> None:
    """Find the augmenting paths that the moves' short searches missed."""
    cursor = flow.cursor[0]
    cursor.round += 1
    for group in range(cursor.first_group, len(flow.node)):
        begin_move(flow)
        route_group(flow, group, effort, effort // 4)
    cursor.round += 1
    for n in range(cursor.first_group):
        if flow.node[n].up == SINK:
            begin_move(flow)
            draw_to_top(flow, n, effort)


@lean_kernel
def walk_on(graph: Graph, flow: Flow, walk: Walk, moves: int) -> None:
    dials = walk.dials[0]
    dials.listed = 0
    for pole in range(graph.rules[0].poles):
        walk.on_roster[pole] = False
        if is_built(flow.node, pole) and not graph.site[pole].locked:
            enrol(walk, pole)
    _top_up(flow, 8 * dials.effort)
    for _ in range(moves):
        move, odds = 0, uniform(walk.random)
        while odds >= walk.move_odds[move]:
            move += 1
        begin_move(flow)
        dials.orphans = 0
        walk.tally[move, 0] += 1
        if _propose(graph, flow, walk, move) and settle_orphans(graph, flow, walk):
            tidy(graph, flow, False, 0.0)
            repair_traffic(flow, dials.effort)
            tidy(graph, flow, True, dials.temperature)
            gain = _worth(graph, flow, walk, 0) - _worth(graph, flow, walk, 1)
            required = flow.totals[0].required - flow.totals[1].required
            if required > 0 or gain >= dials.temperature * np.log(1.0 - uniform(walk.random)) - 1e-9:
                walk.tally[move, 1] += abs(gain) > 1e-6
                walk.tally[move, 2] += gain > 1e-6
                continue
        undo_move(flow)
