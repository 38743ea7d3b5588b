"""Branch and bound on the solver-free bound, for one exposure."""

import heapq
import math
from itertools import count

import numpy as np

from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.lagrangian import Bound, bound_within
from adalloc.algorithms.coverage.presolve import _GRACE_WORK, _NODE_STEPS
from adalloc.algorithms.coverage.search_state import SearchState, _round
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.purchase_rules import PurchaseRules

_MOST_STORED = 100_000_000  # numbers held by open nodes; past it, the search goes depth first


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
