"""Branch and bound on the solver-free bound, for one exposure."""

import heapq
import math
from dataclasses import dataclass
from itertools import count, product

import numpy as np

from adalloc.algorithms.coverage.bound import CLOSED, Bound, bound_within, first_levels
from adalloc.algorithms.coverage.search import complete, local_search
from adalloc.algorithms.coverage.task import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules

_ROOT_STEPS, _NODE_STEPS = 150, 40
_MOST_PROBED = 150
_GRACE_WORK = 2_000_000  # edges times nodes: a small tree is finished even when the gap is already met
_MOST_STORED = 100_000_000  # numbers held by open nodes; past it, the search goes depth first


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


def narrow(state: SearchState, gap: float, clock: Clock) -> None:
    """Bound the whole task and fix units, again and again while that pays."""
    while True:
        before = (state.rules.capacity - state.rules.minimum).sum()
        bound = bound_within(state.instance, state.rules, state.levels, state.score, _ROOT_STEPS, clock)
        state.rules, state.levels = bound.rules, bound.levels
        state.lower_bound_to(bound.score)
        clock.report("bounding", state.score, state.bound)
        if state.is_within(0) or clock.expired:
            return
        improved = _round(state, bound, clock)
        state.lower_bound_to(bound.score)
        is_shrinking = (bound.rules.capacity - bound.rules.minimum).sum() < 0.9 * before
        is_small = state.instance.audience.edge_count < _GRACE_WORK / 10
        if not (improved or is_shrinking) or (state.is_within(gap) and not is_small):
            return


def _round(state: SearchState, bound: Bound, clock: Clock) -> bool:
    """Complete the units that the fractional plan nearly has. Returns whether that beat the best plan."""
    units = np.clip(np.floor(bound.average + 0.3).astype(np.int64), bound.rules.minimum, bound.rules.capacity)
    if bound.rules.overspends(units):
        units = bound.rules.minimum
    return state.offer(complete(state.instance, units, clock, bound.rules))


def polish(state: SearchState, clock: Clock) -> None:
    """Local search over the channels that are still undecided."""
    rules = state.rules
    if (rules.minimum <= state.plan).all() and (state.plan <= rules.capacity).all():
        left = state.instance.remainder(rules)
        units = (state.plan - rules.minimum)[left.channels]
        if len(units):
            state.offer(left.whole_plan(local_search(left.instance, units, clock)))


def probe(state: SearchState, gap: float, clock: Clock) -> None:
    """Try each undecided channel at both ends of its range, and cut off an end that cannot beat the best plan."""
    instance, is_shrinking = state.instance, True
    while is_shrinking:
        is_shrinking = False
        free = np.flatnonzero(state.rules.capacity > state.rules.minimum)
        for channel, is_top in product(free if len(free) <= _MOST_PROBED else (), (True, False)):
            least, most = state.rules.minimum.copy(), state.rules.capacity.copy()
            if least[channel] == most[channel]:
                continue
            if clock.expired or state.is_within(gap):
                return
            clock.report(f"probing {len(free)} undecided channels", state.score, state.bound)
            end = least[channel] = most[channel] = most[channel] if is_top else least[channel]
            trial = bound_within(
                instance, instance.rules.within(least, most), state.levels, state.score, _NODE_STEPS, clock
            )
            if state.is_within(0, trial.score):
                least, most = state.rules.minimum.copy(), state.rules.capacity.copy()
                least[channel], most[channel] = (least[channel], end - 1) if is_top else (end + 1, most[channel])
                state.rules, is_shrinking = instance.rules.within(least, most), True
        narrow(state, gap, clock)


def branch_and_bound(whole: SearchState, gap: float, clock: Clock, most_nodes: float = math.inf) -> None:
    """Search the undecided units, best bound first, until the gap is met."""
    if whole.rules.overspends(whole.rules.minimum):
        whole.lower_bound_to(-math.inf)
    if whole.is_within(0):
        return
    instance = whole.instance
    ties = count()
    heap = [(-whole.bound, next(ties), whole.rules, whole.levels)]
    stack: list[tuple[float, int, PurchaseRules, Floats]] = []
    most_open = _MOST_STORED // (instance.audience.customer_count + 4 * instance.audience.channel_count + 200)
    for nodes in count():
        bound = max((-entry[0] for entry in heap[:1] + stack), default=-math.inf)
        whole.lower_bound_to(bound)
        clock.report(f"branch and bound, {nodes:,} nodes", whole.score, whole.bound)
        allowed = gap if nodes * (instance.audience.edge_count + 10_000) > _GRACE_WORK else 0
        if whole.is_within(allowed) or nodes >= most_nodes or clock.expired:
            return
        above, _, rules, levels = stack.pop() if stack else heapq.heappop(heap)
        if whole.is_within(0, -above):
            continue
        node = bound_within(instance, rules, levels, whole.score, _NODE_STEPS, clock)
        if whole.is_within(0, node.score):
            continue
        _round(whole, node, clock)
        for child in _children(instance, node):
            entry = (max(above, -node.score), next(ties), child, node.levels)
            if len(heap) < most_open:
                heapq.heappush(heap, entry)
            else:
                stack.append(entry)


def _children(instance: CoverageInstance, node: Bound) -> list[PurchaseRules]:
    """Split on the channel that is most in doubt, for its size. A node without a free unit was a plan."""
    rules = node.rules
    is_free = rules.capacity > rules.minimum
    if not is_free.any():
        return []
    fraction = node.average % 1
    size = np.diff(instance.audience.start) + 1 if instance.target is None else rules.cost + 1e-9
    channel = np.where(is_free, (np.minimum(fraction, 1 - fraction) + 1e-3) * size, -1).argmax()
    cut = int(np.clip(math.floor(node.average[channel]), rules.minimum[channel], rules.capacity[channel] - 1))
    fewer, more = rules.capacity.copy(), rules.minimum.copy()
    fewer[channel], more[channel] = cut, cut + 1
    return [rules.within(rules.minimum, fewer), rules.within(more, rules.capacity)]
