"""Assembles either model's `Solver` from its own parts and the shared ones."""

from collections.abc import Callable, Mapping
from typing import Any

from ...plan import Design
from ...search.run import Outcome, Run
from ...study import Study
from ..contract import Evaluation, Presentation, Solver
from .design import candidate_links
from .problem import Backbone, Problem, S, lock_sites

Method = Callable[[Problem[S], Run[Backbone]], Outcome[Backbone]]


def backbone_solver(
    build: Callable[[Study, Any], Problem[S]],
    impossibility: Callable[[Problem[S]], str | None],
    methods: Mapping[str, Method[S]],
    evaluate: Callable[[Problem[S], Backbone], Evaluation],
    present: Callable[[Problem[S], Backbone, bool], Presentation],
    adopt: Callable[[Problem[S], Design], Backbone],
) -> Solver[Problem[S], Backbone]:
    """A method runs only if `impossibility` finds nothing that rules out every plan, so it finds one."""

    def guarded(method: Method[S]) -> Method[S]:
        def solve(problem: Problem[S], run: Run[Backbone]) -> Outcome[Backbone]:
            why = impossibility(problem)
            return method(problem, run) if why is None else Outcome(None, infeasible=True, notes=(why,))

        return solve

    solving = {name: guarded(method) for name, method in methods.items()}
    return Solver(build, solving, evaluate, present, adopt, lock_sites, candidate_links)
