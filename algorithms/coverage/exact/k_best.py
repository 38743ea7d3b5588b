"""The k best plans: branch and bound that prunes against the k-th best so far.

With a budget, only plans count to which no further unit fits. With a target, only those from which no unit can go.
Otherwise the list would fill up with the best plan less a unit, or plus one. Ties go to more exposures.

Source: adalloc's own.
Guarantee: exact; or else `bound` covers every plan that is not listed.
Cost: that of branch and bound, with the k-th best plan in place of the best.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.bounding import bound_within
from adalloc.algorithms.coverage.bounds.relaxation import Bound, Relaxation
from adalloc.algorithms.coverage.exact.branch_and_bound import children
from adalloc.algorithms.coverage.exact.search_state import NODE_STEPS
from adalloc.algorithms.coverage.exposures.gains import FREE, next_gains, plan_exposures
from adalloc.algorithms.coverage.heuristics.greedy import complete
from adalloc.algorithms.coverage.heuristics.rounding import rounded_plan
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.purchases.knapsack import Knapsack
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints, first_true
from adalloc.instances.arrays.purchase_rules import LinearRules, PurchaseRules

_TIE_DIGITS = 11
_ROOT_STEPS = 150


class Ranked(NamedTuple):
    """In the order of the list, when sorted."""

    minus_score: float  # rounded, so that rounding errors break no ties
    minus_exposures: float
    plan: tuple[int, ...]


class _Node(NamedTuple):
    minus_bound: float
    minus_number: int  # among equal bounds the newest comes first, which dives to a plan
    rules: PurchaseRules
    relaxation: Relaxation


def _rounded(number: float) -> float:
    return float(f"{number:.{_TIE_DIGITS}g}")


class KBest:
    def __init__(self, instance: CoverageInstance, count: int, clock: Clock) -> None:
        self.ranked: list[Ranked] = []
        self.bound = math.inf
        self._instance = instance
        self._count = count
        self._clock = clock
        self._seen: set[bytes] = set()
        self._weight = instance.audience.weight.copy()
        self._first_exposures = next_gains(instance.audience, self._weight, 0 * instance.rules.minimum)

    def with_bounds(self) -> list[tuple[Ints, float]]:
        """Each plan, with a bound for the plans that are not listed before it."""
        plans = [np.array(entry.plan) for entry in self.ranked]
        return [(units, max(self.bound, self._instance.score(units))) for units in plans]

    @property
    def is_complete(self) -> bool:
        return len(self.ranked) == self._count or self.bound == -math.inf

    @property
    def _threshold(self) -> float:
        return -self.ranked[-1].minus_score if len(self.ranked) == self._count else -math.inf

    def _exposures(self, units: Ints) -> float:
        """Expected, and weighted by customer."""
        audience = self._instance.audience
        if audience.sequence is not None:
            return float(self._weight @ plan_exposures(audience, units))
        return float(self._first_exposures @ audience.in_first_units(units)[1])

    def _neighbours(self, units: Ints) -> Iterator[Ints]:
        """The plans that rule this one out: with one unit more or, for a target, one fewer."""
        instance = self._instance
        rules = instance.rules
        if instance.target is None:
            channels = np.flatnonzero(rules.affordable(units) > units)
            ratio = self._first_exposures * instance.audience.decay**units / np.maximum(rules.prices.list_price, FREE)
            channels = channels[np.argsort(-ratio[channels], kind="stable")]
        else:
            channels = np.flatnonzero(units > rules.minimum)
        for channel in channels:
            other = units.copy()
            other[channel] += instance.sign
            if instance.score(other) > -math.inf and (
                instance.target is None or rules.prices.saving(units, other) >= 0
            ):
                yield other

    def offer(self, units: Ints) -> None:
        """The plan is first filled up, or for a target cut down."""
        if units.tobytes() in self._seen:
            return
        self._seen.add(units.tobytes())
        score = self._instance.score(units)
        if score == -math.inf:
            return
        while (other := next(self._neighbours(units), None)) is not None:
            units = self._stretched(units, other)
            score = self._instance.score(units)
        entry = Ranked(-_rounded(score), -_rounded(self._exposures(units)), tuple(units.tolist()))
        if entry not in self.ranked:
            self.ranked = sorted([*self.ranked, entry])[: self._count]

    def _stretched(self, units: Ints, other: Ints) -> Ints:
        """Go on in the same direction by doubling, since a capacity may be huge."""
        score = self._instance.score
        while score(further := units + 2 * (other - units)) >= score(other) - 1e-12 * abs(score(other)):
            other = further
        return other

    def search(self, plan: Ints, gap: float) -> None:
        """`plan` is some feasible one. The search ends early once every listed plan is within the gap."""
        instance = self._instance
        rules = instance.rules.within(instance.rules.minimum, instance.rules.affordable(instance.rules.minimum))
        self._offer_around(plan, rules)
        numbers = itertools.count(0, -1)
        heap = [_Node(-math.inf, next(numbers), rules, instance.relaxation_at(plan))]
        for searched in itertools.count():
            self.bound = -heap[0].minus_bound if heap else -math.inf
            self._clock.report("ranking plans", self._threshold, self.bound)
            is_near = gap > 0 and self.bound - self._threshold <= gap * abs(self.bound) < math.inf
            if not heap or (searched and (is_near or self._clock.expired)):
                return
            node = heapq.heappop(heap)
            if self._is_beaten(-node.minus_bound, node.rules) or self._holds_no_listed_plan(node.rules):
                continue
            steps = NODE_STEPS if searched else _ROOT_STEPS
            incumbent = self._just_below()
            bound, relaxation = bound_within(instance, node.rules, node.relaxation, incumbent, steps, self._clock)
            ceiling = min(bound.score, -node.minus_bound)
            if self._is_beaten(ceiling, bound.rules):
                continue
            is_a_plan = bound.rules.open_units == 0
            self.offer(
                bound.rules.minimum if is_a_plan else rounded_plan(instance, bound.rules, bound.to_round, self._clock)
            )
            for child in self._children(bound):
                heapq.heappush(heap, _Node(-ceiling, next(numbers), child, relaxation))

    def _children(self, bound: Bound) -> list[PurchaseRules]:
        """Where a row counts channels, settle first which are used: only then can a node be seen to have room."""
        rules = bound.rules
        if rules.rows is not None and len(self.ranked) < self._count:
            channel = first_true(rules.rows.is_counted & (rules.minimum == 0) & (rules.capacity > 1))
            if channel is not None:
                return [rules.with_range(channel, 0, 0), rules.with_range(channel, 1, rules.capacity[channel])]
        return children(self._instance, bound)

    def _offer_around(self, plan: Ints, rules: PurchaseRules) -> None:
        """Plans without one of the best plan's units fill the list early, so that there is something to prune by."""
        self.offer(plan)
        for channel in np.flatnonzero(plan > rules.minimum).tolist():
            units = plan.copy()
            units[channel] -= 1
            allowed = rules.with_range(channel, rules.minimum[channel], units[channel])
            for _ in range(min(self._count, 3)):
                if self._clock.expired:
                    return
                other = complete(self._instance, units, self._clock, allowed)
                self.offer(other)
                allowed = allowed.within(allowed.minimum, np.where(other > units, units, allowed.capacity))

    def _just_below(self) -> float:
        """A score such that a tie with the last listed plan counts as better."""
        if self._instance.has_whole_scores:
            return self._threshold - 1
        return self._threshold - 1e-9 * abs(self._threshold)

    def _is_beaten(self, bound: float, rules: PurchaseRules) -> bool:
        if bound == -math.inf or _rounded(bound) < self._threshold:
            return True
        if _rounded(bound) > self._threshold:
            return False
        return _rounded(self._most_exposures(rules)) <= -self.ranked[-1].minus_exposures

    def _most_exposures(self, rules: PurchaseRules) -> float:
        """Of a plan within the rules that ties with the last listed one."""
        if self._instance.target is not None:
            rules = replace(rules, budget=-self._threshold * (1 + 1e-9))
        every = np.arange(rules.channel_count)
        slopes = self._first_exposures * self._instance.audience.decay**rules.minimum
        rest = rules.relaxed().beyond_minimum()
        return Knapsack(rest, every, rest.capacity, None)(self._exposures(rules.minimum), slopes).score

    def _holds_no_listed_plan(self, rules: PurchaseRules) -> bool:
        """If a unit fits even the node's largest plan, it fits them all; and the reverse for a target."""
        instance = self._instance
        rows = instance.rules.rows
        is_mixed = rows is not None and not (rows.is_packing | rows.is_covering).all()
        if is_mixed or not isinstance(instance.rules, LinearRules):
            return False
        if instance.target is not None:
            return instance.score(rules.minimum) > -math.inf and next(self._neighbours(rules.minimum), None) is not None
        most = np.maximum(rules.affordable(rules.minimum), rules.minimum)
        return not instance.rules.overspends(most) and bool((instance.rules.affordable(most) > most).any())
