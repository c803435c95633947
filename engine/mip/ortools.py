"""Solve a program on OR-Tools: GLOP for a linear program, SCIP for an integer one."""

import math
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from ortools.linear_solver.python import model_builder_helper as helper

from ..arrays import Floats
from ..search.stop import Stop
from .program import Answer, Program


def solve_ortools(
    program: Program, stop: Stop | None = None, hint: Floats | None = None, nodes: int | None = None
) -> Answer:
    """Solve to proven optimality or until `stop`. `hint` is a complete feasible point to start from.

    `nodes` limits the branching, which unlike a time limit gives the same answer every time.
    """
    if len(program.cost) == 0:
        feasible = bool((program.row_low <= 0).all() and (program.row_high >= 0).all())
        return (
            Answer(np.empty(0), program.offset, program.offset) if feasible else Answer(None, infeasible=True)
        )
    stop, model = stop or Stop(), _load(program, hint)
    integer = bool(program.integer.any())
    solver = helper.ModelSolverHelper("scip" if integer else "glop")
    if integer:
        solver.set_solver_specific_parameters(
            f"limits/gap = 1e-8\nlimits/totalnodes = {nodes or -1}\nmisc/catchctrlc = FALSE"
        )
    if math.isfinite(stop.seconds):
        solver.set_time_limit_in_seconds(max(stop.seconds_left(), 0.01))
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        while not wait([solving], timeout=0.05).done:
            if stop():
                solver.interrupt_solve()
        solving.result()
    status = solver.status()
    if status not in (helper.SolveStatus.OPTIMAL, helper.SolveStatus.FEASIBLE):
        return Answer(None, infeasible=status == helper.SolveStatus.INFEASIBLE)
    objective = solver.objective_value()
    bound = solver.best_objective_bound() if integer else objective if status == status.OPTIMAL else math.inf
    return Answer(np.array(solver.variable_values()), objective, bound if abs(bound) < 1e19 else None)


def _load(program: Program, hint: Floats | None) -> helper.ModelBuilderHelper:
    model = helper.ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        program.low, program.high, program.cost, program.row_low, program.row_high, program.matrix
    )
    model.set_maximize(program.maximise)
    model.set_objective_offset(program.offset)
    for column in np.flatnonzero(program.integer).tolist():
        model.set_var_integrality(column, True)
    for column, value in enumerate([] if hint is None else hint.tolist()):
        model.add_hint(column, value)
    return model
