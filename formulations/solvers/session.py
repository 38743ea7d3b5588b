"""The solver adapter: the only way from a Pyomo model to a solver."""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from adalloc.formulations.expressions import power_of_two
from adalloc.formulations.solvers.backends import Backend, LegacyBackend, ModernBackend
from adalloc.formulations.solvers.catalogue import SOLVERS, Solver, find_solver
from adalloc.formulations.solvers.highs_check import highs_backend
from adalloc.formulations.solvers.limits import Limits
from adalloc.instances.arrays import Floats
from adalloc.instances.errors import AdallocError, SolverError
from adalloc.instances.outcome import Outcome

# Pyomo redirects the process's output while it talks to a solver, and two threads that do so deadlock.
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def silenced() -> Iterator[None]:
    """Pyomo's logger writes to standard output."""
    logger = logging.getLogger("pyomo")
    with _ONE_AT_A_TIME:
        level = logger.level
        logger.setLevel(logging.CRITICAL)
        try:
            yield
        finally:
            logger.setLevel(level)


class Session:
    """A well-scaled model that is solved, changed and solved again."""

    def __init__(self, model: pyo.ConcreteModel, solver: str) -> None:
        self.model = model
        self._solver = find_solver(solver)
        self._backend: Backend
        with self._guard():
            if self._solver.name == "highs":
                self._backend = highs_backend(model)
            else:
                self._backend = (LegacyBackend if self._solver.is_legacy else ModernBackend)(model, self._solver)
        self._answering = self._backend  # the one that holds the latest solution

    @contextmanager
    def _guard(self) -> Iterator[None]:
        with silenced():
            try:
                yield
            except (AdallocError, MemoryError):
                raise
            except Exception as error:  # each solver has error types of its own, such as for a licence
                raise SolverError(f"{self._solver.name} failed: {error}") from error

    def update(self, rows: Sequence[Any] = (), variables: Sequence[Any] = (), objective: Any = None) -> None:
        """Announce new rows, variables whose bounds changed, or a changed objective."""
        self._backend.update(rows, variables, objective)

    def solve(self, limits: Limits) -> Outcome:
        started = time.monotonic()
        outcome = self._ask(self._backend, self._solver, limits)
        if outcome.stop != "infeasible" or self._solver.proves_infeasibility:
            return outcome
        with self._guard():
            second_opinion = highs_backend(self.model)
        rest = replace(limits, seconds=limits.seconds - (time.monotonic() - started))
        return self._ask(second_opinion, SOLVERS["highs"], rest)

    def _ask(self, backend: Backend, solver: Solver, limits: Limits) -> Outcome:
        if limits.seconds <= 0 or limits.interrupt.is_set():
            return Outcome("stopped")
        started = time.monotonic()
        try:
            with self._guard():
                outcome = backend.run(limits)
        except SolverError:
            if limits.interrupt.is_set():  # Ctrl-C also reaches a solver that runs as a program
                return Outcome("stopped")
            raise
        self._answering = backend
        is_cut_short = limits.interrupt.is_set() or time.monotonic() - started > 0.9 * limits.seconds
        # A solver that runs out of time may take the part that it did not search for empty.
        if is_cut_short and (outcome.stop == "infeasible" or solver.is_legacy):
            outcome = Outcome("stopped", outcome.objective)
        return replace(outcome, solver=solver.name)

    def duals(self, rows: Sequence[Any]) -> Floats:
        """How the optimum of the LP just solved changes with each row's right-hand side."""
        return np.array(self._answering.duals(rows), dtype=np.float64)


def values(variables: Any) -> Floats:
    """The values of an indexed variable. One that no row uses rests at its lower bound."""
    return np.array([(v.lb or 0) if v.value is None else v.value for v in variables.values()], dtype=np.float64)


class ScaledSession:
    """A session for an objective of any scale. The model is changed until `close`.

    The solver sees a minimisation with coefficients up to about 1000: absolute tolerances would swallow tiny ones.
    """

    def __init__(self, model: pyo.ConcreteModel, solver: str) -> None:
        self.model = model
        self._solver = solver
        self._session: Session | None = None
        self._objective = next(model.component_data_objects(pyo.Objective, active=True))
        terms = generate_standard_repn(self._objective.expr)
        self._scale = int(self._objective.sense) * power_of_two(max(map(abs, terms.linear_coefs), default=0)) / 1024
        model.adalloc = scaled = pyo.Block()
        # The constant is a fixed column, so that the relative gap counts it and no model is empty.
        scaled.one = pyo.Var(bounds=(1, 1), initialize=1)
        scaled.is_one = pyo.Constraint(expr=scaled.one <= 1)
        pairs = zip([*terms.linear_coefs, terms.constant], [*terms.linear_vars, scaled.one], strict=True)
        scaled.objective = pyo.Objective(expr=pyo.quicksum(c / self._scale * v for c, v in pairs) + 0 * scaled.one)
        self._objective.deactivate()

    def update(self, rows: Sequence[Any]) -> None:
        if self._session is not None:
            self._session.update(rows)

    def solve(self, limits: Limits, known: float | None = None) -> Outcome:
        """`known` is the objective of some feasible point."""
        started = time.monotonic()
        self._session = self._session or Session(self.model, self._solver)
        outcome = self._session.solve(replace(limits, seconds=limits.seconds - (time.monotonic() - started)))
        value = None if outcome.objective is None else outcome.objective * self._scale
        bound = None if outcome.bound is None else outcome.bound * self._scale
        outcome = replace(outcome, objective=value, bound=bound)
        if known is None:
            return outcome
        return outcome.held_against(known, self._objective.sense == pyo.maximize, noise=1e-6 * abs(self._scale))

    def close(self) -> None:
        self._objective.activate()
        self.model.del_component("adalloc")


def solve_model(model: pyo.ConcreteModel, solver: str, limits: Limits, known: float | None = None) -> Outcome:
    """Solve once, and leave the model as it was, but for its variables' values."""
    started = time.monotonic()
    with closing(ScaledSession(model, solver)) as session:
        return session.solve(replace(limits, seconds=limits.seconds - (time.monotonic() - started)), known)
