"""The tree model's functions, as the planner calls them."""

from ..contract import Solver
from ..mmwave.design import candidate_links
from ..mmwave.incumbent import Method, unless_impossible
from ..mmwave.problem import Backbone, lock_sites
from .auto.method import auto
from .evaluator import evaluate
from .formulations import cycle_cutting, flow, mtz, source_flow
from .layers import present
from .local_search import local_search
from .problem import TreeProblem, build, impossibility
from .spanning import adopt

_METHODS: dict[str, Method[TreeProblem]] = {
    "auto": auto,
    "flow": flow,
    "source-flow": source_flow,
    "mtz": mtz,
    "cycle-cutting": cycle_cutting,
    "local-search": local_search,
}

SOLVER = Solver[TreeProblem, Backbone](
    build=build,
    methods={name: unless_impossible(impossibility, method) for name, method in _METHODS.items()},
    evaluate=evaluate,
    present=present,
    adopt=adopt,
    lock=lock_sites,
    candidate_links=candidate_links,
)
