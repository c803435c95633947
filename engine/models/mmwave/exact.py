"""Runs one of the papers' mixed-integer programs on HiGHS, passing its plans and bounds to the incumbent."""

from collections.abc import Callable

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...mip.highs import load_highs, run_highs
from ...mip.program import Program
from ...search.run import Run
from .incumbent import Incumbent
from .problem import Backbone

_MOST_COEFFICIENTS = 3_000_000


def refuse_if_huge(coefficients: int) -> None:
    if coefficients > _MOST_COEFFICIENTS:
        raise InputError(
            f"This method's program would have about {coefficients:,} coefficients, and it can take "
            f"{_MOST_COEFFICIENTS:,}. Use the auto method, or fewer sites and users."
        )


def solve_program(
    program: Program,
    hint: tuple[Ints, Floats] | None,
    decode: Callable[[Floats], Backbone],
    run: Run[Backbone],
    best: Incumbent,
) -> Floats | None:
    """The best point found. The program must be the problem or a relaxation of it.

    `hint` gives the values of some columns, from which HiGHS completes a first point.
    """
    if run.stop():
        return None
    run.say("Solving the program")
    highs = load_highs(program, run.stop)
    highs.setOptionValue("mip_abs_gap", 1e-10)
    if hint is not None:
        highs.setSolution(len(hint[0]), hint[0].astype(np.int32), hint[1])
    highs.cbMipImprovingSolution.subscribe(
        lambda event: best.offer(decode(np.array(event.data_out.mip_solution)))
    )
    answer = run_highs(highs, run.stop)
    if answer.values is not None:
        best.offer(decode(answer.values))
    if answer.bound is not None:
        best.limit(answer.bound)
    return answer.values
