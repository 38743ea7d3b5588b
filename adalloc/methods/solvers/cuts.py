"""The model of cuts, for cutting planes; and the model that completes a plan with the user's own variables."""

from collections.abc import Sequence
from typing import Any

from adalloc.algorithms.completion import Completer
from adalloc.algorithms.coverage.exact.cutting_planes import Point
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.formulations.coverage.constraints import completion_model
from adalloc.formulations.coverage.cuts import add_cut, cuts_model
from adalloc.formulations.solvers.limits import Limits, interruptible
from adalloc.formulations.solvers.session import JudgedSession, solve_model, values
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.cuts import Cut, CutIndex
from adalloc.instances.arrays.implied_bounds import LinearSystem, Ranges
from adalloc.instances.outcome import Outcome
from adalloc.methods.run import limits_of

_COMPLETING_SECONDS = 5.0


def model_with_cuts(instance: CoverageInstance, index: CutIndex, cuts: Sequence[Cut], relax: bool) -> Any:
    target = None if instance.target is None else instance.enough
    model = cuts_model(instance.rules, index, target, instance.constraints, relax)
    for cut in cuts:
        add_cut(model, instance.rules, index, cut)
    return model


class CutsMaster:
    """The model is built at the first solve, under that solve's clock."""

    def __init__(
        self, solver: str, instance: CoverageInstance, index: CutIndex, cuts: Sequence[Cut], relax: bool
    ) -> None:
        self._solver = solver
        self._instance = instance
        self._index = index
        self._relax = relax
        self._waiting = list(cuts)
        self._session: JudgedSession | None = None

    def add(self, cuts: Sequence[Cut]) -> None:
        self._waiting += cuts

    def solve(self, known: float | None, gap: float, clock: Clock) -> tuple[Outcome, Point | None]:
        with interruptible(limits_of(clock)):
            if self._session is None:
                model = model_with_cuts(self._instance, self._index, self._waiting, self._relax)
                self._session = JudgedSession(model, self._solver)
            else:
                model = self._session.model
                self._session.update([add_cut(model, self._instance.rules, self._index, cut) for cut in self._waiting])
            self._waiting = []
            outcome = self._session.solve(limits_of(clock, gap), known)
            if outcome.objective is None:
                return outcome, None
            return outcome, Point(values(model.units), values(model.share))
        return Outcome("stopped"), None


def completer(solver: str, constraints: Constraints) -> Completer:
    def solve(system: LinearSystem, own: Ranges) -> tuple[Outcome, Floats | None]:
        model = completion_model(system, own)
        outcome = solve_model(model, solver, Limits(_COMPLETING_SECONDS))
        return outcome, None if outcome.objective is None else values(model.users_variable)

    return Completer(constraints, solve)
