"""The backhaul model's functions, over the preprocessed network."""

from collections.abc import Callable

from ...errors import SettingError
from ...search.run import Outcome, Run
from ..contract import Solver
from .auto import auto
from .conflicts import plain_conflicts
from .design import adopt
from .evaluator import evaluate
from .exact import mip
from .layers import candidate_links
from .network import Network, preprocess
from .paper.genetic import brkga, multistart
from .presentation import present
from .problem import lock, pose
from .protection.layers import fail
from .serving import servers
from .solution import Solution

Method = Callable[[Network, Run[Solution]], Outcome[Solution]]


def _unless_conflicting(method: Method) -> Method:
    def solve(network: Network, run: Run[Solution]) -> Outcome[Solution]:
        beyond = {
            "a radios layer": network.catalogue,
            "fibre_route=streets": network.streets,
            "max_outage_mbps": network.is_protected,
        }
        if method is not auto and (parts := [name for name, on in beyond.items() if on]):
            raise SettingError(
                f"The {method.__name__} method solves only the paper's rules, and not with "
                f"{' or '.join(parts)}. Use the auto method, or the paper preset."
            )
        conflicts = plain_conflicts(network)
        return Outcome(None, infeasible=True, notes=tuple(conflicts)) if conflicts else method(network, run)

    return solve


SOLVER: Solver[Network, Solution] = Solver(
    build=lambda study, settings: preprocess(pose(study, settings)),
    methods={method.__name__: _unless_conflicting(method) for method in (auto, brkga, multistart, mip)},
    evaluate=evaluate,
    present=present,
    adopt=adopt,
    lock=lambda network, solution, mask: preprocess(lock(network, solution, mask)),
    candidate_links=candidate_links,
    fail=fail,
    servers=servers,
)
