"""The bound for several exposures: climb the concave envelope, and take the best purchase under each tangent.

Source: adalloc's own.
Guarantee: no plan scores more, after any number of steps.
Cost: the envelope, and two passes over the open channels' edges for each step.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice

from adalloc.algorithms.coverage.bounds.concave_envelope import ConcaveEnvelope
from adalloc.algorithms.coverage.bounds.relaxation import Bound, Subproblem, bound_from_purchase
from adalloc.algorithms.coverage.bounds.subgradient import CLOSED
from adalloc.algorithms.coverage.exposures.unit_rows import further_rows
from adalloc.algorithms.coverage.purchases.knapsack import Optimum
from adalloc.algorithms.coverage.purchases.priced_knapsack import knapsack_for
from adalloc.algorithms.coverage.purchases.projected_gradient import ProjectedGradient
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class ConcaveRelaxation:
    exposures: int
    chances: Callable[[Ints], Floats]  # the objective's own
    near: Floats  # a fractional plan to climb from

    @property
    def size(self) -> int:
        return len(self.near)

    def bound(self, problem: Subproblem, steps: int, clock: Clock) -> tuple[Bound, "ConcaveRelaxation"]:
        """With a target, it bounds the plans that cost at most the incumbent."""
        if self._misses_a_floor(problem):
            return Bound.at_minimum(-math.inf, problem.rules), self
        worthwhile = problem.worthwhile - problem.base_score
        climb = _Climb(problem, self.exposures, self.near)
        climb.run(worthwhile, steps, clock)
        bound = bound_from_purchase(problem, climb.rows, climb.best, climb.amounts)
        if climb.best.score > worthwhile:
            bound = replace(bound, error=climb.rows.by_channel(climb.envelope.errors(climb.amounts)))
        return bound, replace(self, near=bound.average)

    def _misses_a_floor(self, problem: Subproblem) -> bool:
        """Even with all the units that the rules allow."""
        if not problem.own_floors:
            return False
        reached = problem.floor_weight * self.chances(problem.rules.capacity)
        return any(reached[floor.is_member].sum() < floor.least for floor in problem.own_floors)


class _Climb:
    """Scores leave out the minimums' cost."""

    def __init__(self, problem: Subproblem, exposures: int, near: Floats) -> None:
        rules = problem.linear
        self.rows = rows = further_rows(problem.audience, rules)
        self.rest = rest = rules.beyond_minimum()
        self.amounts = rows.split(near - rules.minimum)
        if problem.enough is not None and math.isfinite(problem.incumbent):
            rules = replace(rules, budget=-problem.incumbent)
        self.envelope = ConcaveEnvelope(problem.audience, exposures, rules, rows, self.amounts)
        self.best = Optimum(math.inf, self.amounts, 0 * self.amounts)
        self._target = problem.enough
        self._knapsack = knapsack_for(rest, rows.channel, rows.count, self._target)
        self._most_money = min(rest.budget, float(rest.cost @ rest.capacity))
        self._climber = ProjectedGradient(replace(rest, budget=self._most_money), rows)

    def run(self, worthwhile: float, steps: int, clock: Clock) -> None:
        """For a target, climb within the cost to beat, and then within the cost that this proves."""
        if self._target is None:
            self._climb(worthwhile, steps, clock)
            return
        money = min(max(-worthwhile, 0), self._most_money)
        for _ in range(2 + steps // 50):
            self._climber.set_budget(money)
            self._climb(worthwhile, steps // 2, clock)
            if self.best.score <= worthwhile or clock.expired or math.isclose(money, -self.best.score, rel_tol=1e-3):
                return
            money = max(-self.best.score, money / 4)

    def _climb(self, worthwhile: float, steps: int, clock: Clock) -> None:
        highest = -math.inf
        for point in islice(self._climber.climb(self.envelope.tangent, self.amounts), steps + 1):
            optimum = self._knapsack(self.envelope.constant, point.slopes)
            self.best = min(self.best, optimum, key=lambda each: each.score)
            if point.value > highest:
                highest = point.value
                self.amounts = point.amounts
            if self.best.score <= worthwhile + CLOSED * abs(worthwhile) or math.isinf(optimum.score) or clock.expired:
                return
            attained = highest
            if self._target is not None:
                spent = float(self.rest.cost[self.rows.channel] @ point.amounts)
                attained = (point.value - self._target) / (optimum.reach_per_score or 1) - spent
            gap = min(self.best.score - worthwhile, abs(self.best.score))
            if self.best.score - attained <= gap / max(steps, 1):  # climbing on would hardly lower the bound
                return
