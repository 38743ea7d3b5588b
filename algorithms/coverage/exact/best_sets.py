"""The best plans with different sets of channels: branch and bound that keeps the best plan of each set.

Source: adalloc's own.
Guarantee: exact to within the gap; or else each plan's bound covers the sets that are not listed before it.
Cost: that of branch and bound, with the k-th best set in place of the best plan.
"""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.bounding import bound_within
from adalloc.algorithms.coverage.bounds.relaxation import Bound, Relaxation
from adalloc.algorithms.coverage.bounds.subgradient import CLOSED
from adalloc.algorithms.coverage.exact.branch_and_bound import children
from adalloc.algorithms.coverage.exact.search_state import NODE_STEPS
from adalloc.algorithms.coverage.heuristics.rounding import rounded_plan
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Flags, Ints
from adalloc.instances.arrays.bundles import Bundles
from adalloc.instances.arrays.purchase_rules import PurchaseRules

_EXACT_NODES = 300  # a small search is finished even where the gap is met


class Entry(NamedTuple):
    score: float
    plan: Ints


class _Node(NamedTuple):
    minus_bound: float
    minus_number: int  # among equal bounds the newest comes first, which dives to a plan
    rules: PurchaseRules
    relaxation: Relaxation


class BestSets:
    def __init__(self, instance: CoverageInstance, count: int, clock: Clock) -> None:
        self._instance = instance
        self._bundles = Bundles(instance.rules.channel_count, 1) if instance.slots is None else instance.slots.bundles
        self._count = count
        self._clock = clock
        self._best: dict[bytes, Entry] = {}  # the best first
        self._left: dict[bytes | None, float] = {}  # the highest bound of what was not searched, by its only set

    def _set_of(self, units: Ints) -> bytes:
        return np.packbits(self._bundles.sums(units) > 0).tobytes()

    def _undecided(self, rules: PurchaseRules) -> Flags:
        """By bundle: it may or may not be used."""
        is_undecided: Flags = (self._bundles.sums(rules.minimum) == 0) & (self._bundles.sums(rules.capacity) > 0)
        return is_undecided

    def _only_set(self, rules: PurchaseRules) -> bytes | None:
        return None if self._undecided(rules).any() else self._set_of(rules.minimum)

    def _without_and_with(self, rules: PurchaseRules, bundle: int) -> list[PurchaseRules]:
        """The plans that do not use it, and then those that do, by the first of its channels that they have."""
        parts = []
        for channel in self._bundles.channels_of(bundle).tolist():
            if rules.capacity[channel]:
                parts.append(rules.with_range(channel, 1, rules.capacity[channel]))
                rules = rules.with_range(channel, 0, 0)
        return [rules, *parts]

    def with_bounds(self) -> list[tuple[Ints, float]]:
        """Each plan, with a bound for the sets that are not listed before it."""
        left = dict(self._left)
        ranked = []
        for key, (score, plan) in self._best.items():
            ranked.append((plan, max([score, *left.values()])))
            left.pop(key, None)
        return ranked

    @property
    def is_complete(self) -> bool:
        return len(self._best) == self._count or not self._left

    def _to_beat(self, key: bytes | None) -> float:
        if key in self._best:
            return self._best[key].score
        return next(reversed(self._best.values())).score if len(self._best) == self._count else -math.inf

    def _offer(self, units: Ints) -> None:
        score = self._instance.score(units)
        if score > self._to_beat(self._set_of(units)):
            self._best[self._set_of(units)] = Entry(score, units)
            self._best = dict(sorted(self._best.items(), key=lambda item: -item[1].score)[: self._count])

    def _leave(self, bound: float, rules: PurchaseRules) -> None:
        key = self._only_set(rules)
        self._left[key] = max(bound, self._left.get(key, -math.inf))

    def _is_settled(self, bound: float, rules: PurchaseRules, gap: float) -> bool:
        excess = bound - self._to_beat(self._only_set(rules))
        if bound == -math.inf or (math.isfinite(bound) and excess <= CLOSED * abs(bound)):
            return True
        is_near = math.isfinite(bound) and excess <= gap * abs(bound)
        if is_near:
            self._leave(bound, rules)
        return is_near

    def search(self, plan: Ints, gap: float) -> None:
        """`plan` is some feasible one."""
        instance = self._instance
        tight = instance.tight_rules()
        one_each = np.minimum(instance.rules.affordable(tight.minimum), 1)  # a useless unit makes another set too
        rules = tight.within(tight.minimum, np.maximum(tight.capacity, one_each))
        self._offer_around(plan, rules)
        numbers = itertools.count(0, -1)
        heap = [_Node(-math.inf, next(numbers), rules, instance.relaxation_at(plan))]
        for searched in itertools.count():
            if not heap or (searched and self._clock.expired):
                break
            self._clock.report("ranking sets of channels", self._to_beat(None), -heap[0].minus_bound)
            node = heapq.heappop(heap)
            allowed = gap if searched > _EXACT_NODES else 0.0
            if self._is_settled(-node.minus_bound, node.rules, allowed):
                continue
            to_beat = self._to_beat(self._only_set(node.rules))
            bound, relaxation = bound_within(instance, node.rules, node.relaxation, to_beat, NODE_STEPS, self._clock)
            ceiling = min(bound.score, -node.minus_bound)
            if self._is_settled(ceiling, bound.rules, allowed):
                continue
            units = bound.rules.minimum
            if bound.rules.open_units:
                units = rounded_plan(instance, bound.rules, bound.to_round, self._clock)
            self._offer(units)
            for child in self._children(bound, units):
                heapq.heappush(heap, _Node(-ceiling, next(numbers), child, relaxation))
        for node in heap:
            self._leave(-node.minus_bound, node.rules)

    def _children(self, bound: Bound, plan: Ints) -> list[PurchaseRules]:
        """No bound can rule out a node that holds a listed plan, until that plan's set is parted from the others."""
        rules = bound.rules
        is_open = self._undecided(rules)
        if self._set_of(plan) not in self._best or not is_open.any():
            return children(self._instance, bound)
        spend = self._bundles.sums((bound.average + 1e-6) * (rules.prices.list_price + 1e-9))
        return self._without_and_with(rules, int(np.where(is_open, spend, -1).argmax()))

    def _offer_around(self, plan: Ints, rules: PurchaseRules) -> None:
        """Plans with one channel fewer or more fill the list early, so that there is something to prune by."""
        instance = self._instance
        self._offer(plan)
        clock = self._clock.share(0.3)
        bundles = self._bundles
        is_used = bundles.sums(plan) > 0
        bought = np.flatnonzero(is_used & self._undecided(rules))
        unused = np.flatnonzero(~is_used & self._undecided(rules))
        ratio = bundles.table(instance.objective.gains(plan) / (rules.prices.list_price + 1e-9)).max(axis=1)
        fewer = bought[np.argsort(bundles.sums(instance.objective.losses(plan, 0 * plan))[bought])][: 2 * self._count]
        more = unused[np.argsort(-ratio[unused])][: 2 * self._count]
        for bundle in [*fewer.tolist(), *more.tolist()]:
            if not clock.expired and (
                own := self._without_and_with(rules, bundle)[int(not is_used[bundle])].narrowed()
            ):
                self._offer(rounded_plan(instance, own, plan.astype(float), clock))
