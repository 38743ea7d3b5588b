"""Two relaxations, of which neither is always the tighter. The one that wins on a problem serves its subproblems."""

from dataclasses import dataclass, replace

from adalloc.algorithms.coverage.bounds.relaxation import Bound, Relaxation, Subproblem
from adalloc.algorithms.coverage.bounds.subgradient import CLOSED
from adalloc.algorithms.runtime.clock import Clock

_FEW_STEPS = 40  # a caller who allows fewer is in a hurry
_HEAD_START = 1.5  # the second may leave this many times the first's gap, since branching helps it more


@dataclass(frozen=True, eq=False)
class Rivals:
    quick: Relaxation
    for_branching: Relaxation

    @property
    def size(self) -> int:
        return self.quick.size + self.for_branching.size

    def bound(self, problem: Subproblem, steps: int, clock: Clock) -> tuple[Bound, Relaxation]:
        first, quick = self.quick.bound(problem, steps, clock if steps < _FEW_STEPS else clock.share(0.5))
        excess = first.score - problem.worthwhile
        if steps < _FEW_STEPS or not excess > CLOSED * abs(first.score):
            return first, replace(self, quick=quick)
        second, other = self.for_branching.bound(problem, steps, clock)
        if second.score - problem.worthwhile > _HEAD_START * excess:
            return first, quick
        return replace(second, score=min(first.score, second.score)), other
