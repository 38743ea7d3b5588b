"""The way from a CVXPY model to Clarabel."""

import warnings

import cvxpy as cp

from adalloc.instances.errors import SolverError


def solve_conic(problem: cp.Problem, seconds: float, subject: str) -> None:
    """Leaves a point in the variables, which may be far from optimal."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about accuracy, on which no bound rests
        try:
            problem.solve(solver=cp.CLARABEL, time_limit=seconds, accept_unknown=True)
        except cp.SolverError as error:
            raise SolverError(f"{subject} was not solved: {error}", code="solver_failed") from None
    if any(variable.value is None for variable in problem.variables()):
        raise SolverError(f"{subject} was not solved: {problem.status}.", code="solver_failed", status=problem.status)
