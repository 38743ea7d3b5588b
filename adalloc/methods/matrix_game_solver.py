"""The LP of a matrix game, for the double oracle."""

from functools import partial

import numpy as np

from adalloc.algorithms.double_oracle import MatrixGameLp
from adalloc.algorithms.runtime.clock import Clock
from adalloc.formulations.matrix_game import add_option, maximin_model, minimax_model
from adalloc.formulations.solvers.catalogue import SOLVERS
from adalloc.formulations.solvers.session import Session, values
from adalloc.instances.arrays import Floats
from adalloc.instances.errors import SolverError
from adalloc.methods.run import limits_of


class _PersistentGame:
    def __init__(self, solver: str, payoffs: Floats) -> None:
        self.payoffs = payoffs
        self._solver = solver
        model = minimax_model(payoffs.shape[1])
        self._rows = [add_option(model, row) for row in payoffs]
        self._session = Session(model, solver)

    def add_options(self, payoffs: Floats) -> None:
        rows = [add_option(self._session.model, row) for row in payoffs]
        self._session.update(rows)
        self._rows += rows
        self.payoffs = np.vstack([self.payoffs, payoffs])

    def solve(self, clock: Clock) -> tuple[Floats, Floats] | None:
        outcome = self._session.solve(limits_of(clock))
        if outcome.stop == "infeasible":
            raise SolverError(
                f"{self._solver} failed on a matrix game, which always has a solution.",
                code="solver_failed",
                solver=self._solver,
            )
        if outcome.stop != "solved":
            return None
        odds = values(self._session.model.weight)
        if SOLVERS[self._solver].gives_duals:
            return self._session.duals(self._rows), odds
        primal = Session(maximin_model(self.payoffs), self._solver)
        if primal.solve(limits_of(clock)).stop != "solved":
            return None
        return values(primal.model.probability), odds


def matrix_game_lp(solver: str) -> MatrixGameLp:
    return partial(_PersistentGame, solver)
