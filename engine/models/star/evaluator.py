"""Scores and verifies a star plan."""

from collections.abc import Iterator

import numpy as np

from ...plan import Violation
from ..contract import Evaluation
from ..mmwave.checks import attach_users, backbone_km, broken_rules, violation
from ..mmwave.problem import Backbone
from .problem import FARTHEST_M, StarProblem


def evaluate(problem: StarProblem, backbone: Backbone) -> Evaluation:
    service = attach_users(problem, backbone, FARTHEST_M)
    objective = float((problem.weight[service.user] * (1 - service.metres / 1000)).sum())
    objective -= backbone_km(problem, backbone)
    if problem.settings.goal.k is None:
        objective -= float(problem.sites.price[backbone.active].sum())
    return Evaluation(objective, (*broken_rules(problem, backbone), *_not_the_star(problem, backbone)))


def _not_the_star(problem: StarProblem, backbone: Backbone) -> Iterator[Violation]:
    links, hub = backbone.links, backbone.root
    yield from violation(
        problem, "star", "Sites do not link straight to the hub", links[links[:, 1] != hub, 0]
    )
    k, count = problem.settings.goal.k, int(backbone.active.sum())
    if k is not None and count != k:
        yield Violation("count", f"The plan must have exactly {k} sites, and has {count}.")
    if problem.kept_root not in (-1, hub):
        yield from violation(problem, "hub", "The locked hub is not the hub", np.array([problem.kept_root]))
