"""What a search for proof knows so far."""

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

SOLVER_FREE = "solver-free bound"
NODE_STEPS = 40  # of the subgradient descent, from the levels of a similar bound
GRACE_WORK = 2_000_000  # edges times nodes: a small search is finished even when the gap is already met


@dataclass
class SearchState:
    """The best plan so far, and the rules within which any better plan lies."""

    instance: CoverageInstance
    plan: Ints
    rules: PurchaseRules
    levels: Floats
    score: float
    bound: float = math.inf
    source: str = SOLVER_FREE  # of the bound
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
        """Keep the plan if it is the best so far, and say whether it is."""
        score = self.instance.score(plan)
        is_better = score > self.score
        if is_better:
            self.plan = plan
            self.score = score
        return is_better

    def offer_rounded(self, bound: Bound, clock: Clock) -> bool:
        """Complete the units that the bound's fractional plan nearly has."""
        rules = bound.rules
        units = np.clip(np.floor(bound.average + 0.3).astype(np.int64), rules.minimum, rules.capacity)
        if rules.overspends(units):
            units = rules.minimum
        return self.offer(complete(self.instance, units, clock, rules))

    def lower_bound_to(self, bound: float) -> None:
        """`bound` holds for the plans that beat the best one."""
        self.bound = max(min(self.bound, bound), self.score)
