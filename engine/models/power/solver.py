"""The power model's functions, as the planner calls them."""

from functools import partial

from ...arrays import Floats
from ..contract import Solver
from .auto.method import auto
from .choices import PowerChoices
from .evaluator import evaluate
from .layers import present
from .paper.methods import VARIANTS, exact, fixing, reduced_cost_fixing
from .problem import PowerProblem, adopt, build, lock
from .serving import servers

SOLVER = Solver[PowerProblem, Floats](
    build=build,
    methods={
        "auto": auto,
        **{name: partial(exact, variant) for name, variant in VARIANTS.items()},
        "fixing": fixing,
        "rcf": reduced_cost_fixing,
    },
    evaluate=evaluate,
    present=present,
    adopt=adopt,
    lock=lock,
    choices=PowerChoices,
    servers=servers,
)
