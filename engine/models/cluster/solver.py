"""The cluster model's functions, as the planner calls them."""

from functools import partial

import numpy as np

from ...plan import Design
from ..contract import Solver
from . import MODEL, paper
from .auto.method import auto
from .choices import ClusterChoices
from .evaluator import evaluate
from .incumbent import attach_users, solve_with
from .layers import present
from .problem import Cluster, ClusterProblem, build, lock
from .serving import servers

_METHODS = {"auto": auto} | {name: getattr(paper, name) for name in MODEL.methods if name != "auto"}


def adopt(problem: ClusterProblem, design: Design) -> Cluster:
    return attach_users(
        problem, np.isin(np.arange(len(problem.sites)), problem.sites.rows_of(design.sites["id"]))
    )


SOLVER = Solver[ClusterProblem, Cluster](
    build=build,
    methods={name: partial(solve_with, method) for name, method in _METHODS.items()},
    evaluate=evaluate,
    present=present,
    adopt=adopt,
    lock=lock,
    choices=ClusterChoices,
    servers=servers,
)
