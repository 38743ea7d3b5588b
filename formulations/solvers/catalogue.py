"""The solvers that adalloc can drive, as data. Importing this module loads none of them."""

import importlib.util
import shutil
from dataclasses import dataclass

from adalloc.instances.errors import InputError, SolverError, unknown


@dataclass(frozen=True)
class Solver:
    name: str
    interface: str  # Pyomo's name for it
    install: str
    module: str | None = None
    program: str | None = None
    is_legacy: bool = False  # served by Pyomo's older factory
    gives_duals: bool = True
    proves_infeasibility: bool = True  # CBC's preprocessing errs, and GLPK has one word for that and for failure

    @property
    def is_installed(self) -> bool:
        if self.module is not None:
            return importlib.util.find_spec(self.module) is not None
        return shutil.which(str(self.program)) is not None


SOLVERS = {
    solver.name: solver
    for solver in (
        Solver("highs", "highs", "pip install highspy", module="highspy"),
        Solver("scip", "scip_direct", "pip install pyscipopt", module="pyscipopt", gives_duals=False),
        Solver(
            "cbc",
            "cbc",
            "apt install coinor-cbc, or brew install cbc",
            program="cbc",
            is_legacy=True,
            proves_infeasibility=False,
        ),
        Solver(
            "glpk",
            "glpk",
            "apt install glpk-utils, or brew install glpk",
            program="glpsol",
            is_legacy=True,
            proves_infeasibility=False,
        ),
        Solver("gurobi", "gurobi_persistent", "pip install gurobipy", module="gurobipy"),
        Solver("cplex", "cplex_direct", "pip install cplex", module="cplex", is_legacy=True),
    )
}


def find_solver(name: str) -> Solver:
    solver = SOLVERS.get(str(name).lower())
    if solver is None:
        raise InputError(unknown("solver", name, SOLVERS), code="unknown_solver", solver=name)
    if not solver.is_installed:
        raise SolverError(
            f'The solver "{solver.name}" is not installed. To install it: {solver.install}.',
            code="solver_missing",
            solver=solver.name,
        )
    return solver
