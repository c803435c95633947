"""Annealing finds plans while multipliers and a decomposition bound them.

With an iteration budget the two take turns on one thread, so the result is always the same. An iteration is
a short round of annealing, and also a step of the decomposition.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from ....arrays import Floats
from ....search.stop import Stop
from ..incumbent import Incumbent
from .anneal import Annealer
from .decomposition import Decomposition
from .diagram import MOST_SITES, overlapping_diagrams, sweep_of
from .lagrange import bound_by_regions, lower_the_bound
from .regions import Regions
from .rounding import Rounding

# Elementary steps in a round of annealing: few enough to heed the clock, and fewer in a small study.
_EFFORT, _EFFORT_PER_SITE, _EFFORT_PER_PAIR = 30_000_000, 20_000, 200
_OPENING_ROUNDS = 10  # A good plan first, since the bound starts from its prices.
_MOST_STEPS, _STEPS_PER_SITE, _STEPS_PER_ITERATION = 600, 5, 20  # Of the multipliers.
_FEW_SITES = 60  # Up to so many, the decomposition needs no help from regions.
_STEPS_BEFORE_REGIONS, _SWEEPS = 200, 120  # Of the multipliers, by cliques and then with each size of region.
_REGION_NODES = {20_000: 0, 160_000: 100, 1_300_000: 1000}  # Each size, and the iterations that afford it.
_SLOWDOWN = 3  # Regions of the next size take about so many times as long.
_ITERATIONS_PER_ROUNDING = 100
_LAST_REFINEMENTS = 6  # Each takes about three times as long as the one before.

# Shares of the time that is left when a stage begins. What `_MAIN_SHARE` leaves is for the last refinements.
_OPENING_SHARE, _MAIN_SHARE, _PROOF_SHARE, _CLIQUE_SHARE, _MULTIPLIER_SHARE = 0.1, 0.92, 0.7, 0.3, 0.6
_SHARE_BEFORE_REGIONS, _SWEEP_SHARE = 0.2, 0.5
_MOST_THREADS = 8


def _anneal(annealer: Annealer, best: Incumbent, stop: Stop) -> None:
    effort = _EFFORT_PER_SITE * len(best.graph.usable) + _EFFORT_PER_PAIR * len(best.reach.user)
    rounds = 0
    while not (best.settled or stop(rounds)):
        annealer.advance(min(effort, _EFFORT))
        rounds += 1


def _search_regions(best: Incumbent, multiplier: Floats, stop: Stop) -> Floats:
    """Bound and round with ever larger regions, unless they cannot grow or do not beat the cliques."""
    by_cliques = best.bound
    sweep, rounding, regions = sweep_of(best.graph), Rounding(best), None
    sweeps = min(_SWEEPS, _STEPS_PER_ITERATION * (stop.iterations or _SWEEPS))
    for nodes, least_iterations in _REGION_NODES.items():
        began = stop.elapsed()
        if best.settled or (stop.iterations or least_iterations) < least_iterations:
            break
        if not (diagrams := overlapping_diagrams(best.graph, sweep, nodes, stop.share(_SWEEP_SHARE))):
            break
        whole = all(len(one.sites) >= min(len(sweep), MOST_SITES) for one in diagrams)
        regions = Regions(sweep, diagrams, len(best.graph.usable))
        del diagrams
        multiplier = bound_by_regions(best, regions, multiplier, sweeps, stop.share(_SWEEP_SHARE))
        rounding.round(regions, 2 * sweeps, stop)
        if whole or best.bound >= by_cliques:
            return multiplier
        if _SLOWDOWN * (stop.elapsed() - began) > stop.seconds_left():
            break
    done = 1
    while regions and not (best.settled or stop(done * _ITERATIONS_PER_ROUNDING)):
        rounding.round(regions, 2 * sweeps, stop)
        done += 1
    return multiplier


def _prove(best: Incumbent, stop: Stop) -> None:
    if best.settled or stop():
        return
    best.run.say("Bounding")
    cliques, complete = best.graph.cliques(stop.share(_CLIQUE_SHARE))
    start = best.assign(best.solution.active)
    allowed = _STEPS_PER_ITERATION * (stop.iterations or _MOST_STEPS)
    steps = min(_MOST_STEPS, _STEPS_PER_SITE * cliques.shape[1], allowed)
    multiplier, improved = start.surplus, False
    if best.graph.usable.sum() > _FEW_SITES:
        brief = stop.share(_SHARE_BEFORE_REGIONS)
        multiplier = lower_the_bound(best, cliques, multiplier, min(steps, _STEPS_BEFORE_REGIONS), brief)
        by_cliques = best.bound
        multiplier = multiplier if best.settled or stop() else _search_regions(best, multiplier, stop)
        improved = best.bound < by_cliques
    if not improved:
        multiplier = lower_the_bound(best, cliques, multiplier, steps, stop.share(_MULTIPLIER_SHARE))
    if best.settled or stop() or not complete:
        return
    decomposition, done = Decomposition(best, cliques, stop), 0
    decomposition.add_cut(multiplier)
    decomposition.examine(best.solution.active)
    while not (best.settled or stop(done)):
        decomposition.step()
        done += 1


def auto(best: Incumbent) -> tuple[str, ...]:
    run, stop = best.run, best.run.stop
    best.limit(best.reachable_weight())
    best.assign(best.graph.minimum_degree_set())
    if best.settled or stop():
        return ()
    annealer = Annealer(best, run.seed)
    opening = min(_OPENING_ROUNDS, stop.iterations or _OPENING_ROUNDS)
    _anneal(annealer, best, stop.share(_OPENING_SHARE, opening))
    main = stop.share(_MAIN_SHARE, stop.iterations)
    if run.threads == 1 or stop.iterations:
        _prove(best, main.share(_PROOF_SHARE, stop.iterations))
        _anneal(annealer, best, main)
    else:
        _side_by_side(best, annealer, main)
    if not (best.settled or stop()):  # Solve the best plan's assignment more exactly than the annealer does.
        best.refine(best.assign(best.graph.filled(best.solution.active)), stop, _LAST_REFINEMENTS)
    _anneal(annealer, best, replace(stop, iterations=stop.iterations and 1))
    return ()


def _side_by_side(best: Incumbent, first: Annealer, stop: Stop) -> None:
    more = [
        Annealer(best, best.run.seed, number) for number in range(2, min(best.run.threads, _MOST_THREADS))
    ]
    ended: list[bool] = []
    shared = replace(stop, cancelled=lambda: bool(ended) or best.settled or stop.cancelled())
    with ThreadPoolExecutor(len(more) + 1) as pool:
        searches = [pool.submit(_anneal, annealer, best, shared) for annealer in (first, *more)]
        try:
            _prove(best, shared)
        finally:
            ended.append(True)
        for search in searches:
            search.result()
