"""Branch and bound on the solver-free bound, for one exposure."""

import heapq
import math
from dataclasses import dataclass
from itertools import count, product

import numpy as np

from adalloc.algorithms.coverage.bound import CLOSED, Bound, bound_within, first_levels
from adalloc.algorithms.coverage.search import complete, local_search
from adalloc.algorithms.coverage.task import Task
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.purchase_rules import Rules

_ROOT_STEPS, _NODE_STEPS = 150, 40
_MOST_PROBED = 150
_GRACE_WORK = 2_000_000  # edges times nodes: a small tree is finished even when the gap is already met
_MOST_STORED = 100_000_000  # numbers held by open nodes; past it, the search goes depth first


@dataclass
class Progress:
    """The best plan so far, and the rules within which any better plan lies."""

    task: Task
    plan: Ints
    rules: Rules
    levels: Floats
    score: float
    bound: float = math.inf
    notes: tuple[str, ...] = ()

    @classmethod
    def starting(cls, task: Task, plan: Ints) -> "Progress":
        return cls(task, plan, task.tight_rules(), first_levels(task, plan), task.score(plan))

    def is_within(self, gap: float, bound: float | None = None) -> bool:
        bound = self.bound if bound is None else bound
        if math.isinf(bound) or math.isinf(self.score):
            return bound == -math.inf
        return bound - self.score <= max(gap, CLOSED) * max(abs(bound), abs(self.score))

    def offer(self, plan: Ints) -> bool:
        score = self.task.score(plan)
        is_better = score > self.score
        if is_better:
            self.plan, self.score = plan, score
        return is_better

    def lower_bound_to(self, bound: float) -> None:
        """`bound` holds for the plans that beat the best one."""
        self.bound = max(min(self.bound, bound), self.score)


def narrow(progress: Progress, gap: float, clock: Clock) -> None:
    """Bound the whole task and fix units, again and again while that pays."""
    while True:
        before = (progress.rules.capacity - progress.rules.minimum).sum()
        bound = bound_within(progress.task, progress.rules, progress.levels, progress.score, _ROOT_STEPS, clock)
        progress.rules, progress.levels = bound.rules, bound.levels
        progress.lower_bound_to(bound.score)
        clock.report("bounding", progress.score, progress.bound)
        if progress.is_within(0) or clock.expired:
            return
        improved = _round(progress, bound, clock)
        progress.lower_bound_to(bound.score)
        is_shrinking = (bound.rules.capacity - bound.rules.minimum).sum() < 0.9 * before
        is_small = progress.task.audience.edge_count < _GRACE_WORK / 10
        if not (improved or is_shrinking) or (progress.is_within(gap) and not is_small):
            return


def _round(progress: Progress, bound: Bound, clock: Clock) -> bool:
    """Complete the units that the fractional plan nearly has. Returns whether that beat the best plan."""
    units = np.clip(np.floor(bound.average + 0.3).astype(np.int64), bound.rules.minimum, bound.rules.capacity)
    if bound.rules.overspends(units):
        units = bound.rules.minimum
    return progress.offer(complete(progress.task, units, clock, bound.rules))


def polish(progress: Progress, clock: Clock) -> None:
    """Local search over the channels that are still undecided."""
    rules = progress.rules
    if (rules.minimum <= progress.plan).all() and (progress.plan <= rules.capacity).all():
        left = progress.task.remainder(rules)
        units = (progress.plan - rules.minimum)[left.channels]
        if len(units):
            progress.offer(left.whole_plan(local_search(left.task, units, clock)))


def probe(progress: Progress, gap: float, clock: Clock) -> None:
    """Try each undecided channel at both ends of its range, and cut off an end that cannot beat the best plan."""
    task, is_shrinking = progress.task, True
    while is_shrinking:
        is_shrinking = False
        free = np.flatnonzero(progress.rules.capacity > progress.rules.minimum)
        for channel, is_top in product(free if len(free) <= _MOST_PROBED else (), (True, False)):
            least, most = progress.rules.minimum.copy(), progress.rules.capacity.copy()
            if least[channel] == most[channel]:
                continue
            if clock.expired or progress.is_within(gap):
                return
            clock.report(f"probing {len(free)} undecided channels", progress.score, progress.bound)
            end = least[channel] = most[channel] = most[channel] if is_top else least[channel]
            trial = bound_within(
                task, task.rules.within(least, most), progress.levels, progress.score, _NODE_STEPS, clock
            )
            if progress.is_within(0, trial.score):
                least, most = progress.rules.minimum.copy(), progress.rules.capacity.copy()
                least[channel], most[channel] = (least[channel], end - 1) if is_top else (end + 1, most[channel])
                progress.rules, is_shrinking = task.rules.within(least, most), True
        narrow(progress, gap, clock)


def branch_and_bound(whole: Progress, gap: float, clock: Clock, most_nodes: float = math.inf) -> None:
    """Search the undecided units, best bound first, until the gap is met."""
    if whole.rules.overspends(whole.rules.minimum):
        whole.lower_bound_to(-math.inf)
    if whole.is_within(0):
        return
    task = whole.task
    ties = count()
    heap = [(-whole.bound, next(ties), whole.rules, whole.levels)]
    stack: list[tuple[float, int, Rules, Floats]] = []
    most_open = _MOST_STORED // (task.audience.customer_count + 4 * task.audience.channel_count + 200)
    for nodes in count():
        bound = max((-entry[0] for entry in heap[:1] + stack), default=-math.inf)
        whole.lower_bound_to(bound)
        clock.report(f"branch and bound, {nodes:,} nodes", whole.score, whole.bound)
        allowed = gap if nodes * (task.audience.edge_count + 10_000) > _GRACE_WORK else 0
        if whole.is_within(allowed) or nodes >= most_nodes or clock.expired:
            return
        above, _, rules, levels = stack.pop() if stack else heapq.heappop(heap)
        if whole.is_within(0, -above):
            continue
        node = bound_within(task, rules, levels, whole.score, _NODE_STEPS, clock)
        if whole.is_within(0, node.score):
            continue
        _round(whole, node, clock)
        for child in _children(task, node):
            entry = (max(above, -node.score), next(ties), child, node.levels)
            if len(heap) < most_open:
                heapq.heappush(heap, entry)
            else:
                stack.append(entry)


def _children(task: Task, node: Bound) -> list[Rules]:
    """Split on the channel that is most in doubt, for its size. A node without a free unit was a plan."""
    rules = node.rules
    is_free = rules.capacity > rules.minimum
    if not is_free.any():
        return []
    fraction = node.average % 1
    size = np.diff(task.audience.start) + 1 if task.target is None else rules.cost + 1e-9
    channel = np.where(is_free, (np.minimum(fraction, 1 - fraction) + 1e-3) * size, -1).argmax()
    cut = int(np.clip(math.floor(node.average[channel]), rules.minimum[channel], rules.capacity[channel] - 1))
    fewer, more = rules.capacity.copy(), rules.minimum.copy()
    fewer[channel], more[channel] = cut, cut + 1
    return [rules.within(rules.minimum, fewer), rules.within(more, rules.capacity)]
