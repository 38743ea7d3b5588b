"""What a search for proof knows so far."""

import math
from dataclasses import dataclass

import numpy as np

from adalloc.algorithms.coverage.bounding import bound_within
from adalloc.algorithms.coverage.bounds.relaxation import Bound, Relaxation
from adalloc.algorithms.coverage.bounds.subgradient import CLOSED
from adalloc.algorithms.coverage.heuristics.rounding import rounded_plan
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.errors import Note
from adalloc.instances.outcome import Outcome

SOLVER_FREE = "solver-free bound"
NODE_STEPS = 40  # of a relaxation that starts from a similar bound
GRACE_WORK = 2_000_000  # edges times nodes: a small search is finished even when the gap is already met


@dataclass
class SearchState:
    """The best plan so far, and the rules within which any better plan lies."""

    instance: CoverageInstance
    plan: Ints
    rules: PurchaseRules
    relaxation: Relaxation  # warm from the last bound on these rules
    score: float
    bound: float = math.inf
    source: str = SOLVER_FREE  # of the bound
    notes: tuple[Note, ...] = ()
    withheld: Outcome | None = None  # a solver's answer that was beyond its range
    undecided: float = -math.inf  # the best score of a plan that may or may not suit the user's own variables

    @classmethod
    def starting(cls, instance: CoverageInstance, plan: Ints) -> "SearchState":
        return cls(instance, plan, instance.tight_rules(), instance.relaxation_at(plan), instance.score(plan))

    @property
    def has_plan(self) -> bool:
        return self.score > -math.inf

    @property
    def is_settled(self) -> bool:
        """Whether there is a plan is known."""
        return self.has_plan or self.bound == -math.inf

    @property
    def gap(self) -> float:
        if math.isinf(self.bound) or not self.has_plan:
            return math.inf
        return (self.bound - self.score) / (max(abs(self.bound), abs(self.score)) or 1)

    def rules_with_plan(self) -> PurchaseRules:
        """Widened to hold the best plan, so that a solver's answer can be held against it."""
        if not self.has_plan:
            return self.rules
        return self.rules.within(np.minimum(self.rules.minimum, self.plan), np.maximum(self.rules.capacity, self.plan))

    def bound_within(self, rules: PurchaseRules, steps: int, clock: Clock) -> tuple[Bound, Relaxation]:
        return bound_within(self.instance, rules, self.relaxation, self.score, steps, clock)

    def drop_dear_channels(self) -> None:
        """Before a solver sees the costs."""
        self.rules = self.instance.without_dear_channels(self.rules, self.score)

    def notes_at(self, gap: float) -> tuple[Note, ...]:
        """An answer that was withheld is worth a note only if nothing else closed the gap."""
        if self.withheld is None or self.is_within(gap):
            return self.notes
        return *self.notes, self.withheld.objection()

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
        return self.offer(rounded_plan(self.instance, bound.rules, bound.to_round, clock))

    def take_bound(self, outcome: Outcome, source: str, bought: float = 0.0) -> None:
        """From a model that holds every better plan. `bought` is the score that its objective leaves out."""
        before = self.bound
        if outcome.stop == "infeasible":
            self.lower_bound_to(-math.inf)
        elif outcome.stop == "refuted" and outcome.objection() not in self.notes:
            self.notes += (outcome.objection(),)
        elif outcome.stop == "withheld":
            self.withheld = outcome
        elif outcome.bound is not None:
            self.lower_bound_to(self.instance.round_bound(bought + self.instance.sign * outcome.bound, 1e-6))
        if self.bound < before:
            self.source = source

    def lower_bound_to(self, bound: float) -> None:
        """`bound` holds for the plans that beat the best one."""
        self.bound = max(min(self.bound, max(bound, self.undecided)), self.score)
