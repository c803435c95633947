"""The star model's functions, as the planner calls them."""

from ..contract import Solver
from ..mmwave.design import candidate_links
from ..mmwave.incumbent import Method, unless_impossible
from ..mmwave.problem import Backbone, lock_sites
from .auto.method import auto
from .evaluator import evaluate
from .formulations import linear, product
from .layers import present
from .local_search import local_search
from .problem import StarProblem, adopt, build, impossibility

_METHODS: dict[str, Method[StarProblem]] = {
    "auto": auto,
    "linear": linear,
    "product": product,
    "local-search": local_search,
}

SOLVER = Solver[StarProblem, Backbone](
    build=build,
    methods={name: unless_impossible(impossibility, method) for name, method in _METHODS.items()},
    evaluate=evaluate,
    present=present,
    adopt=adopt,
    lock=lock_sites,
    candidate_links=candidate_links,
)
