"""From a slate problem to its first plan, and on to the most robust one."""

from dataclasses import replace

import numpy as np

from adalloc.algorithms.double_oracle import Generated
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.slates.adversary import Adversary, ListedScenarios
from adalloc.algorithms.slates.cascade import Layout, Mix, laid_out
from adalloc.algorithms.slates.cascade_dp import average_scenario, nominal_layout
from adalloc.algorithms.slates.defender import APPROXIMATE, Defender
from adalloc.algorithms.slates.layout_rules import LayoutRules
from adalloc.algorithms.slates.robust_mix import SlateOracles, decomposition_bound, robust_mix, searched_bound
from adalloc.instances.arrays.lottery import Lottery
from adalloc.instances.errors import counted
from adalloc.instances.slates import SlateProblem
from adalloc.methods.run import Run
from adalloc.methods.solvers.matrix_game import MatrixGameSolver
from adalloc.methods.solvers.selection import first_mix

_NOMINAL_SECONDS = 2.0


def nominal_mix(problem: SlateProblem, lottery: Lottery, run: Run, what: str = "") -> Mix:
    """The best plan for the average scenario, within the rules. `what` is any further limit, for an error."""
    if not lottery.names:
        return {nominal_layout(problem): 1.0}
    average = average_scenario(problem)
    sets = first_mix(lottery, counted(lottery.limits.size, "slot") + what, run)
    known = {laid_out(np.array(ads, dtype=np.int64), average.order[0], average.slots): x for ads, x in sets.items()}
    clock = Clock().within(_NOMINAL_SECONDS)
    oracles = SlateOracles(ListedScenarios(average), Defender("dp", LayoutRules.of(lottery.draws)), known, clock)
    return robust_mix(oracles, {}, MatrixGameSolver(run.solver, lottery.promises), 1e-9).mix


class RobustSearch:
    def __init__(self, adversary: Adversary, defender: Defender, nominal: Mix, lottery: Lottery, run: Run) -> None:
        self._clock = run.clock.share(0.9)
        self._run = run
        self._lp = MatrixGameSolver(run.solver, lottery.promises)
        self.oracles = SlateOracles(adversary, replace(defender, patience=self._clock.share(0.5)), nominal, self._clock)
        self.bound = 1.0
        self.source = "no ratio exceeds 1"
        self.is_cut_short = False

    def solve(self, start: Mix) -> Generated[Layout, int]:
        run = self._run
        clock = self._clock
        defender = self.oracles.defender
        is_searched = defender.oracle == "search" or (defender.oracle == "assignment" and len(defender.rules.limit) > 0)
        late = clock.share(0.65) if is_searched else None
        state = robust_mix(self.oracles, start, self._lp, run.proof_gap, late)
        self._lower_bound_to(state.upper, f"the LP's duals and the {defender.oracle} oracle")
        is_open = state.upper - state.lower > 1e-6
        if is_open and late is not None and (defender.has_given_up or late.expired):
            self._lower_bound_to(
                searched_bound(self.oracles, state.mix, clock.share(0.25)), "the LP's duals and the search oracle"
            )
            relaxed = decomposition_bound(self.oracles, state.mix, state.lower * (1 + run.proof_gap), run.workers)
            self._lower_bound_to(relaxed, "dual decomposition")
        self.is_cut_short = clock.expired or (is_open and clock.is_limited and defender.oracle not in APPROXIMATE)
        return state

    def _lower_bound_to(self, bound: float, source: str) -> None:
        if bound < self.bound:
            self.bound = bound
            self.source = source
