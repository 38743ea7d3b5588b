"""Solvers through Pyomo's two public factories. Each run reads the model as it then is."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

from adalloc.formulations.solvers.catalogue import Solver
from adalloc.formulations.solvers.limits import FEASIBILITY, Limits
from adalloc.instances.errors import SolverError
from adalloc.instances.outcome import Outcome

_INFEASIBLE = ("infeasible", "provenInfeasible", "infeasibleOrUnbounded")
# Setting "threads" would clash with any other HiGHS run in this process.
HIGHS_OPTIONS = {"parallel": "off", "mip_abs_gap": 0.0, "mip_feasibility_tolerance": FEASIBILITY}
_SCIP_UNKNOWN = 1e98  # marks the values that a partial start leaves to SCIP
_OPTIONS: dict[str, dict[str, Any]] = {
    "highs": HIGHS_OPTIONS,
    "scip": {"numerics/feastol": FEASIBILITY, "heuristics/completesol/maxunknownrate": 1.0},
    "gurobi": {"IntFeasTol": FEASIBILITY, "FeasibilityTol": FEASIBILITY},
    "cplex": {"mip_tolerances_integrality": FEASIBILITY, "simplex_tolerances_feasibility": FEASIBILITY},
    "cbc": {"integerTolerance": FEASIBILITY, "primalTolerance": FEASIBILITY},
}


class NumericalError(SolverError):
    """The solver ran, but ended without an answer."""


class Backend(Protocol):
    def update(self, rows: Sequence[Any], variables: Sequence[Any], objective: Any) -> None: ...

    def run(self, limits: Limits) -> Outcome: ...

    def duals(self, rows: Sequence[Any]) -> list[float]: ...


def _finite(number: float | None) -> float | None:
    return number if number is not None and abs(number) < 1e19 else None


class ModernBackend:
    def __init__(self, model: pyo.ConcreteModel, solver: Solver) -> None:
        self._model = model
        self._solver = solver
        self._interface = SolverFactory(solver.interface)
        self._results: Any = None

    def update(self, rows: Sequence[Any], variables: Sequence[Any], objective: Any) -> None:
        """The interface finds changes by itself."""

    def run(self, limits: Limits) -> Outcome:
        if self._solver.name == "highs":  # a used one would count earlier runs against the time limit
            self._interface = SolverFactory(self._solver.interface)
        with self._start(limits.warm_start):
            results = self._results = self._solve(limits)
        return self._outcome(results, limits)

    @contextmanager
    def _start(self, is_wanted: bool) -> Iterator[None]:
        """Pyomo hands SCIP the value of every whole variable, and fails on one that has none."""
        unknown = []
        if is_wanted and self._solver.name == "scip":
            unknown = [x for x in self._model.component_data_objects(pyo.Var) if x.is_integer() and x.value is None]
        try:
            for variable in unknown:
                variable.set_value(_SCIP_UNKNOWN, skip_validation=True)
            yield
        finally:
            for variable in unknown:
                variable.set_value(None)

    def _solve(self, limits: Limits) -> Any:
        return self._interface.solve(
            self._model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            time_limit=min(limits.seconds, 1e9),
            rel_gap=limits.gap,
            threads=None if self._solver.name == "highs" else 1,
            warmstart_discrete_vars=limits.warm_start,
            solver_options=_OPTIONS[self._solver.name],
        )

    def _outcome(self, results: Any, limits: Limits) -> Outcome:
        condition = results.termination_condition.name
        if condition in _INFEASIBLE:
            return Outcome("infeasible")
        if condition == "interrupted":  # the solver took the Ctrl-C for itself
            limits.interrupt.set()
        elif condition not in ("convergenceCriteriaSatisfied", "maxTimeLimit"):
            raise NumericalError(
                f"{self._solver.name} failed: {condition}.", code="solver_failed", solver=self._solver.name
            )
        objective = _finite(results.incumbent_objective)
        if objective is not None:
            results.solution_loader.load_vars()
        is_solved = condition == "convergenceCriteriaSatisfied"
        return Outcome("solved" if is_solved else "stopped", objective, _finite(results.objective_bound))

    def duals(self, rows: Sequence[Any]) -> list[float]:
        duals = self._results.solution_loader.get_duals(list(rows))
        return [duals[row] for row in rows]


class LegacyBackend:
    """GLPK, CBC and CPLEX. Their reports of a bound are unreliable, so they run to a gap of 0 or give none."""

    def __init__(self, model: pyo.ConcreteModel, solver: Solver) -> None:
        self._model = model
        self._solver = solver
        self._duals = pyo.ComponentMap()

    def update(self, rows: Sequence[Any], variables: Sequence[Any], objective: Any) -> None:
        """Each run writes the whole model."""

    def _options(self, seconds: float) -> dict[str, Any]:
        seconds = min(seconds, 1e6)
        options: dict[str, dict[str, Any]] = {
            "glpk": {"tmlim": max(math.ceil(seconds), 1), "nointopt": None},  # its MILP presolver can loop for ever
            "cbc": {"sec": max(seconds, 0.01), "timeMode": "elapsed"},
            "cplex": {"timelimit": seconds, "mip_tolerances_mipgap": 0, "mip_tolerances_absmipgap": 0, "threads": 1},
        }
        return options[self._solver.name] | _OPTIONS.get(self._solver.name, {})

    def run(self, limits: Limits) -> Outcome:
        model = self._model
        integers = [variable for variable in model.component_data_objects(pyo.Var) if variable.is_integer()]
        lends_suffix = not integers and model.component("dual") is None
        if lends_suffix:
            model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        try:
            interface = pyo.SolverFactory(self._solver.interface)
            results = interface.solve(model, options=self._options(limits.seconds), load_solutions=False)
            outcome = self._load(results, integers, limits)
            self._duals = pyo.ComponentMap(() if integers else model.dual.items())
            return outcome
        finally:
            if lends_suffix:
                model.del_component("dual")

    def _load(self, results: Any, integers: list[Any], limits: Limits) -> Outcome:
        condition = results.solver.termination_condition.name
        # When even the LP has no solution, GLPK says only "other".
        if condition in _INFEASIBLE or (condition == "other" and self._solver.name == "glpk"):
            return Outcome("infeasible")
        is_solved = condition == "optimal"
        if not is_solved and math.isinf(limits.seconds) and not limits.interrupt.is_set():
            raise NumericalError(
                f"{self._solver.name} failed: {condition}.", code="solver_failed", solver=self._solver.name
            )
        if not is_solved and not (integers and len(results.solution)):
            return Outcome("stopped")
        results.solver.status = pyo.SolverStatus.ok  # or loading warns about the time limit
        self._model.solutions.load_from(results)
        if not is_solved and any(abs(v.value - round(v.value)) > 1e-5 for v in integers if v.value is not None):
            return Outcome("stopped")  # CBC offers its last fractional point
        objective = pyo.value(next(self._model.component_data_objects(pyo.Objective, active=True)), exception=False)
        return Outcome("solved", objective, objective) if is_solved else Outcome("stopped", objective)

    def duals(self, rows: Sequence[Any]) -> list[float]:
        return [self._duals.get(row, 0.0) for row in rows]
