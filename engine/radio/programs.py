"""HiGHS for the radio models' programs, which are large enough to keep it from looking at the clock."""

from concurrent.futures import ThreadPoolExecutor, wait

import highspy

from ..mip.highs import load_highs, run_highs
from ..mip.program import Answer, Program
from ..search.stop import Stop

_LARGE = 150_000
_GRACE_S = 1.0


def load_program(program: Program, stop: Stop, *, relax: bool = False) -> highspy.Highs:
    """A large program goes without the stages that cannot be interrupted, of which presolve takes longest."""
    highs = load_highs(program, stop, relax=relax)
    if relax:
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stop()))
    if program.matrix.nnz > _LARGE:
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("mip_root_presolve_only", True)
        highs.setOptionValue("mip_detect_symmetry", False)
        highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
    return highs


def run_program(highs: highspy.Highs, stop: Stop) -> Answer:
    """A solver that does not heed `stop` is left to wind down alone, and must not be touched again."""
    if stop():
        return Answer(None)
    pool = ThreadPoolExecutor(1)
    solving = pool.submit(run_highs, highs, stop)
    pool.shutdown(wait=False)
    while not (solving.done() or stop()):
        wait([solving], timeout=0.05)
    return solving.result() if wait([solving], timeout=_GRACE_S).done else Answer(None)
