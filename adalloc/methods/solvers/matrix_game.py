"""The LP of a matrix game, for the double oracle."""

from dataclasses import dataclass

import numpy as np

from adalloc.algorithms.double_oracle import Equilibrium
from adalloc.algorithms.runtime.clock import Clock
from adalloc.formulations.matrix_game import add_option, fined_maximin_model, minimax_model
from adalloc.formulations.solvers.catalogue import SOLVERS
from adalloc.formulations.solvers.session import Session, values
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.lottery import Promises
from adalloc.instances.errors import SolverError
from adalloc.methods.run import limits_of


class _PersistentGame:
    def __init__(self, lp: "MatrixGameSolver", payoffs: Floats, slacks: Floats, fine: float) -> None:
        self.payoffs = payoffs
        self.slacks = slacks
        self._lp = lp
        self._fine = fine
        model = minimax_model(payoffs.shape[1], lp.promises, fine)
        self._rows = [add_option(model, row) for row in np.hstack([payoffs, slacks])]
        self._session = Session(model, lp.solver)

    def add_options(self, payoffs: Floats, slacks: Floats) -> None:
        rows = [add_option(self._session.model, row) for row in np.hstack([payoffs, slacks])]
        self._session.update(rows)
        self._rows += rows
        self.payoffs = np.vstack([self.payoffs, payoffs])
        self.slacks = np.vstack([self.slacks, slacks])

    def solve(self, clock: Clock) -> Equilibrium | None:
        solver = self._lp.solver
        outcome = self._session.solve(limits_of(clock))
        if outcome.stop == "infeasible":
            raise SolverError(
                f"{solver} failed on a matrix game, which always has a solution.", code="solver_failed", solver=solver
            )
        if outcome.stop != "solved":
            return None
        odds = values(self._session.model.weight)
        prices = np.maximum(values(self._session.model.price), 0)
        if SOLVERS[solver].gives_duals:
            return Equilibrium(self._session.duals(self._rows), odds, prices)
        primal = Session(fined_maximin_model(self.payoffs, self.slacks, self._lp.promises, self._fine), solver)
        if primal.solve(limits_of(clock)).stop != "solved":
            return None
        return Equilibrium(values(primal.model.probability), odds, prices)


@dataclass(frozen=True)
class MatrixGameSolver:
    solver: str
    promises: Promises

    def game(self, payoffs: Floats, slacks: Floats, fine: float) -> _PersistentGame:
        return _PersistentGame(self, payoffs, slacks, fine)
