"""The state of a search for proof."""

import math
from dataclasses import dataclass

import numpy as np

from adalloc.algorithms.coverage.greedy import complete
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.lagrangian import Bound, first_levels
from adalloc.algorithms.coverage.subgradient import CLOSED
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules


@dataclass
class SearchState:
    """The best plan so far, and the rules within which any better plan lies."""

    instance: CoverageInstance
    plan: Ints
    rules: PurchaseRules
    levels: Floats
    score: float
    bound: float = math.inf
    notes: tuple[str, ...] = ()

    @classmethod
    def starting(cls, instance: CoverageInstance, plan: Ints) -> "SearchState":
        return cls(instance, plan, instance.tight_rules(), first_levels(instance, plan), instance.score(plan))

    def is_within(self, gap: float, bound: float | None = None) -> bool:
        bound = self.bound if bound is None else bound
        if math.isinf(bound) or math.isinf(self.score):
            return bound == -math.inf
        return bound - self.score <= max(gap, CLOSED) * max(abs(bound), abs(self.score))

    def offer(self, plan: Ints) -> bool:
        score = self.instance.score(plan)
        is_better = score > self.score
        if is_better:
            self.plan, self.score = plan, score
        return is_better

    def lower_bound_to(self, bound: float) -> None:
        """`bound` holds for the plans that beat the best one."""
        self.bound = max(min(self.bound, bound), self.score)


def _round(state: SearchState, bound: Bound, clock: Clock) -> bool:
    """Complete the units that the fractional plan nearly has. Returns whether that beat the best plan."""
    units = np.clip(np.floor(bound.average + 0.3).astype(np.int64), bound.rules.minimum, bound.rules.capacity)
    if bound.rules.overspends(units):
        units = bound.rules.minimum
    return state.offer(complete(state.instance, units, clock, bound.rules))
