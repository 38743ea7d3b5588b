"""The double oracle: solve a zero-sum game that is too large to list, by generating both sides' strategies."""

from collections.abc import Callable, Sequence

import numpy as np

from adalloc.algorithms.double_oracle import _NOISE, Generated, Option, Oracles, Rival, _cleaned, distribution
from adalloc.formulations.matrix_game import add_option, maximin_model, minimax_model
from adalloc.formulations.solvers.catalogue import SOLVERS
from adalloc.formulations.solvers.session import Session, values
from adalloc.instances.arrays import Floats
from adalloc.instances.errors import SolverError
from adalloc.methods.contract import Run


class _Master:
    """The game on the strategies so far. New options keep the solver's basis; new rivals start it afresh."""

    def __init__(self, payoffs: Floats, run: Run) -> None:
        self._run, self.payoffs = run, payoffs
        model = minimax_model(payoffs.shape[1])
        self._rows = [add_option(model, row) for row in payoffs]
        self._session = Session(model, run.solver)

    def add_options(self, payoffs: Floats) -> None:
        rows = [add_option(self._session.model, row) for row in payoffs]
        self._session.update(rows)
        self._rows += rows
        self.payoffs = np.vstack([self.payoffs, payoffs])

    def with_rivals(self, payoffs: Floats) -> "_Master":
        return _Master(np.hstack([self.payoffs, payoffs]), self._run)

    def solve(self) -> tuple[Floats, Floats] | None:
        """The options' probabilities and the rivals'. None if time ran out."""
        outcome = self._session.solve(self._run.limits())
        if outcome.stop == "infeasible":
            raise SolverError(f"{self._run.solver} failed on a matrix game, which always has a solution.")
        if outcome.stop != "solved":
            return None
        odds = values(self._session.model.weight)
        if SOLVERS[self._run.solver].gives_duals:
            return _cleaned(self._session.duals(self._rows)), _cleaned(odds)
        primal = Session(maximin_model(self.payoffs), self._run.solver)
        is_solved = primal.solve(self._run.limits()).stop == "solved"
        return (_cleaned(values(primal.model.probability)), _cleaned(odds)) if is_solved else None


def double_oracle(
    oracles: Oracles[Option, Rival],
    options: Sequence[Option],
    rivals: Sequence[Rival],
    run: Run,
    is_done: Callable[[Generated[Option, Rival]], bool],
) -> Generated[Option, Rival]:
    """Runs until `is_done`, the clock, or neither oracle has news. Its bounds rest on the oracles, not on the LP."""
    state = Generated(list(dict.fromkeys(options)), list(dict.fromkeys(rivals)), {options[0]: 1.0})
    master = _Master(oracles.payoffs(state.options, state.rivals), run)
    while (solution := master.solve()) is not None:
        mix, odds = distribution(state.options, solution[0]), distribution(state.rivals, solution[1])
        # Worked out here, because a solver's rounded value would make a known strategy look like news.
        found_rivals, lower = oracles.worst_rivals(mix, float((solution[0] @ master.payoffs).min()))
        if lower >= state.lower:
            state.lower, state.mix = lower, mix
        found_options, upper = oracles.best_options(odds, float((master.payoffs @ solution[1]).max()))
        if upper <= state.upper:
            state.upper, state.odds = upper, odds
        state.history.append((state.lower, state.upper))
        new_options = [option for option in dict.fromkeys(found_options) if option not in state.options]
        new_rivals = [rival for rival in dict.fromkeys(found_rivals) if rival not in state.rivals]
        if state.upper - state.lower <= _NOISE or is_done(state) or not (new_options or new_rivals):
            break
        if new_rivals:
            master = master.with_rivals(oracles.payoffs(state.options, new_rivals))
            state.rivals += new_rivals
        if new_options:
            master.add_options(oracles.payoffs(new_options, state.rivals))
            state.options += new_options
    return state
