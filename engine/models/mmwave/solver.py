"""Assembles either model's `Solver` from its own parts and the shared ones."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ...plan import Design, Plan
from ...radio.serving.answer import Address, Servers
from ...radio.serving.by_range import Service, servers_in_range
from ...search.run import Outcome, Run
from ...study import Study
from ..contract import Evaluation, Presentation, Solver
from .choices import BackboneChoices, Rejoin
from .design import candidate_links
from .incumbent import Incumbent
from .problem import Backbone, Problem, S, lock_sites

Method = Callable[[Problem[S], Incumbent], None]


def backbone_solver(
    build: Callable[[Study, Any], Problem[S]],
    impossibility: Callable[[Problem[S]], str | None],
    trivial_bound: Callable[[Problem[S]], float],
    methods: Mapping[str, Method[S]],
    evaluate: Callable[[Problem[S], Backbone], Evaluation],
    present: Callable[[Problem[S], Backbone, bool], Presentation],
    adopt: Callable[[Problem[S], Design], Backbone],
    rejoin: Rejoin,
) -> Solver[Problem[S], Backbone]:
    """A method runs only if `impossibility` finds nothing that rules out every plan, so it finds one."""

    def solve(method: Method[S], problem: Problem[S], run: Run[Backbone]) -> Outcome[Backbone]:
        if (why := impossibility(problem)) is not None:
            gaps = problem.cables.streets.notes(problem.sites.ids, np.empty(0, int)) if problem.cables else ()
            return Outcome(None, infeasible=True, notes=(why, *gaps))
        best = Incumbent(run, partial(evaluate, problem), trivial_bound(problem))
        method(problem, best)
        return best.outcome()

    solving = {name: partial(solve, method) for name, method in methods.items()}
    choices = partial(BackboneChoices, rejoin)
    return Solver(
        build,
        solving,
        evaluate,
        present,
        adopt,
        lock_sites,
        candidate_links,
        choices=choices,
        servers=_servers,
    )


def _servers(study: Study, settings: Any, address: Address, plan: Plan | None) -> Servers:
    services = [Service("poles", settings.access.access_radius_m)]
    return servers_in_range(study, address, plan, services, settings.sight, settings.access.access_sight)
