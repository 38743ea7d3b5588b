"""The bound for several exposures: climb the concave envelope, and take the best purchase under each tangent.

Source: adalloc's own.
Guarantee: no plan scores more, after any number of steps.
Cost: the envelope, and two passes over the open channels' edges for each step.
"""

import math
from dataclasses import replace
from itertools import islice

from adalloc.algorithms.coverage.bounds.bound import Bound, open_range, with_prices
from adalloc.algorithms.coverage.bounds.concave_envelope import ConcaveEnvelope
from adalloc.algorithms.coverage.bounds.floor_prices import boosted
from adalloc.algorithms.coverage.bounds.subgradient import CLOSED
from adalloc.algorithms.coverage.exposures.unit_rows import further_rows
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.purchases.knapsack import Optimum
from adalloc.algorithms.coverage.purchases.priced_knapsack import knapsack_for
from adalloc.algorithms.coverage.purchases.projected_gradient import ProjectedGradient
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.purchase_rules import LinearRules


def envelope_bound(
    instance: CoverageInstance, rules: LinearRules, near: Floats, incumbent: float, steps: int, clock: Clock
) -> Bound:
    """`near` is a fractional plan to start from. With a target, it bounds the plans that cost at most the incumbent."""
    if rules.open_units == 0 and instance.completer is None:
        return Bound(instance.score(rules.minimum), rules, rules.minimum.astype(float), near)
    if _misses_a_floor(instance, rules):
        return Bound(-math.inf, rules, rules.minimum.astype(float), near)
    priced = instance
    outside = 0.0 if instance.target is None else -rules.spend(rules.minimum)  # the score that the knapsack lacks
    if instance.floor_prices.any():  # a plan that meets the floors scores no less at their prices
        priced = instance.at_prices(instance.floor_prices)
        outside -= boosted(instance.floors, instance.floor_prices)[1] * (instance.target is None)
    worthwhile = incumbent + (0.999 if instance.has_whole_scores else 0) - outside
    is_cost_to_beat = instance.target is not None and math.isfinite(incumbent)
    climb = _Climb(priced, rules, near, -incumbent if is_cost_to_beat else rules.budget)
    climb.run(worthwhile, steps, clock)
    rows = climb.rows
    least, most = open_range(climb.rest, rows, climb.best, worthwhile)
    narrowed = with_prices(rules.within(rules.minimum + least, rules.minimum + most), rows.channel, climb.best)
    average = rules.minimum + rows.by_channel(climb.amounts)
    blame = rows.by_channel(climb.envelope.blame(climb.amounts)) if climb.best.score > worthwhile else None
    return Bound(instance.round_bound(outside + climb.best.score), narrowed, average, average, blame=blame)


def _misses_a_floor(instance: CoverageInstance, rules: LinearRules) -> bool:
    return bool(instance.floors) and instance.short_segments(rules.capacity) is not None


class _Climb:
    """Scores leave out the minimums' cost."""

    def __init__(self, instance: CoverageInstance, rules: LinearRules, near: Floats, budget: float) -> None:
        """Its lines hold for the plans within `budget`."""
        self.rows = rows = further_rows(instance.audience, rules)
        self.rest = rest = rules.beyond_minimum()
        self.amounts = rows.split(near - rules.minimum)
        within = replace(rules, budget=budget)
        self.envelope = ConcaveEnvelope(instance.audience, instance.exposures, within, rows, self.amounts)
        self.best = Optimum(math.inf, self.amounts, 0 * self.amounts)
        self._target = None if instance.target is None else instance.enough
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
