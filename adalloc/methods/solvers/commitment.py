"""The leader's LPs 4 and 7, for the algorithms that solve one for each response."""

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.formulations.commitment import commitment_model
from adalloc.formulations.disjoint import aim_at, disjoint_model
from adalloc.formulations.solvers.limits import interruptible
from adalloc.formulations.solvers.session import JudgedSession, solve_model, values
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.outcome import Outcome
from adalloc.methods.run import limits_of


def solve_commitment(solver: str, leader: Floats, advantage: Floats, clock: Clock) -> tuple[Outcome, Floats]:
    with interruptible(limits_of(clock)):
        model = commitment_model(leader, advantage)
        return solve_model(model, solver, limits_of(clock)), values(model.probability)
    return Outcome("stopped"), np.zeros(0)


class DisjointLp:
    """One model, which is turned from response to response."""

    def __init__(self, solver: str, base: Floats, slope: Floats, rules: LinearRules) -> None:
        self._session = JudgedSession(disjoint_model(base, slope, rules), solver, keeps_its_bounds=False)
        self._response: Channels = ()

    def solve(self, response: Channels, is_full: bool, kept: Floats, clock: Clock) -> Outcome:
        model = self._session.model
        changed = aim_at(model, self._response, response, is_full)
        self._response = response
        self._session.update(variables=changed)
        self._session.set_objective(kept, list(model.share.values()))
        return self._session.solve(limits_of(clock))

    def shares(self) -> Floats:
        return values(self._session.model.share)
