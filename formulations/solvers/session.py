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

from adalloc.formulations.solvers.backends import Backend, LegacyBackend, ModernBackend, NumericalError
from adalloc.formulations.solvers.catalogue import SOLVERS, Solver, find_solver
from adalloc.formulations.solvers.conditioning import Conditioned
from adalloc.formulations.solvers.highs_check import highs_backend
from adalloc.formulations.solvers.limits import Limits
from adalloc.formulations.solvers.verdict import judged, needs_second_opinion, when_cut_short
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
    """A well-scaled model that is solved, changed and solved again.

    It is for points and duals, from which the caller works out any bound. A solver's claims need a `JudgedSession`.
    """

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
                raise SolverError(
                    f"{self._solver.name} failed: {error}", code="solver_failed", solver=self._solver.name
                ) from error

    def update(self, rows: Sequence[Any] = (), variables: Sequence[Any] = (), objective: Any = None) -> None:
        """Announce new rows, variables whose bounds changed, or a changed objective."""
        self._backend.update(rows, variables, objective)

    def solve(self, limits: Limits) -> Outcome:
        started = time.monotonic()
        outcome = self._ask(self._backend, self._solver, limits)
        if not needs_second_opinion(outcome, self._solver):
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
        if limits.interrupt.is_set() or time.monotonic() - started > 0.9 * limits.seconds:
            outcome = when_cut_short(outcome, solver)
        return replace(outcome, solver=solver.name)

    def duals(self, rows: Sequence[Any]) -> Floats:
        """How the optimum of the LP just solved changes with each row's right-hand side."""
        return np.array(self._answering.duals(rows), dtype=np.float64)


def values(variables: Any) -> Floats:
    """The values of an indexed variable. One that no row uses rests at its lower bound."""
    return np.array([(v.lb or 0) if v.value is None else v.value for v in variables.values()], dtype=np.float64)


class JudgedSession:
    """A session for a model of any scale, whose outcomes hold only the claims that count.

    The model is changed until `close`.
    """

    def __init__(self, model: pyo.ConcreteModel, solver: str, keeps_its_bounds: bool = True) -> None:
        self.model = model
        self._solver = solver
        self._session: Session | None = None
        self._conditioned = Conditioned(model, rewrites_rows=keeps_its_bounds)

    def update(self, rows: Sequence[Any] = (), variables: Sequence[Any] = ()) -> None:
        """New rows must be of a component that the model vouches for."""
        if self._session is not None:
            self._session.update(rows, variables)

    def set_objective(self, sizes: Floats, variables: Sequence[Any]) -> None:
        """In place of the model's own, and in its sense."""
        self._conditioned.set_objective(0.0, sizes, variables)
        if self._session is not None:
            self._session.update(objective=self._conditioned.objective)

    def solve(self, limits: Limits, known: float | None = None) -> Outcome:
        """`known` is the objective of some feasible point."""
        numbers = self._conditioned.numbers
        if self._conditioned.is_empty:
            return judged(Outcome("infeasible", solver=self._solver), numbers, known)
        try:
            outcome = self._unscaled(limits)
        except NumericalError:
            if numbers.is_in_range and not numbers.faint:
                raise
            return Outcome("withheld", solver=self._solver)
        return judged(outcome, numbers, known)

    def _unscaled(self, limits: Limits) -> Outcome:
        started = time.monotonic()
        self._session = self._session or Session(self.model, self._solver)
        outcome = self._session.solve(replace(limits, seconds=limits.seconds - (time.monotonic() - started)))
        scale = self._conditioned.scale
        value = None if outcome.objective is None else outcome.objective * scale
        bound = None if outcome.bound is None else outcome.bound * scale
        return replace(outcome, objective=value, bound=bound)

    def close(self) -> None:
        self._conditioned.restore()


def solve_model(model: pyo.ConcreteModel, solver: str, limits: Limits, known: float | None = None) -> Outcome:
    """Solve once, and leave the model as it was, but for its variables' values."""
    started = time.monotonic()
    with closing(JudgedSession(model, solver)) as session:
        return session.solve(replace(limits, seconds=limits.seconds - (time.monotonic() - started)), known)
