"""The backhaul model's functions, over the preprocessed network."""

from ..contract import Solver
from .design import adopt
from .evaluator import evaluate
from .layers import candidate_links
from .network import Network, preprocess
from .paper.genetic import brkga, multistart
from .presentation import present
from .problem import lock, pose
from .solution import Solution

_METHODS = {"auto": brkga, "brkga": brkga, "multistart": multistart}

SOLVER: Solver[Network, Solution] = Solver(
    build=lambda study, settings: preprocess(pose(study, settings)),
    methods=_METHODS,
    evaluate=lambda network, solution: evaluate(network.problem, solution),
    present=present,
    adopt=lambda network, design: adopt(network.problem, design),
    lock=lambda network, solution, mask: preprocess(lock(network.problem, solution, mask)),
    candidate_links=candidate_links,
)
