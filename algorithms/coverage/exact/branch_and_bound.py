"""Branch and bound on the objective's own relaxation, best bound first.

Source: adalloc's own.
Guarantee: the optimum, to within the gap.
Cost: up to 40 passes over the undecided channels' edges for each node, and at worst exponentially many nodes.
"""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.bounding import bound_within
from adalloc.algorithms.coverage.bounds.relaxation import Bound, Relaxation
from adalloc.algorithms.coverage.exact.search_state import GRACE_WORK, NODE_STEPS, SearchState
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.purchase_rules import PurchaseRules

_MOST_STORED = 100_000_000  # numbers held by open nodes; past it, the search goes depth first
_CONFIRMING_SECONDS = 10.0
_NODES_PER_PLAN = 16  # where greedy is slow, and a plan costs many bounds


class _Node(NamedTuple):
    minus_bound: float  # so that the heap gives the highest bound first
    number: int  # breaks ties
    rules: PurchaseRules
    relaxation: Relaxation


def branch_and_bound(state: SearchState, gap: float, clock: Clock, most_nodes: float = math.inf) -> None:
    """Search the undecided units until the gap is met."""
    before = state.bound
    if state.rules.narrowed() is None:
        state.lower_bound_to(-math.inf)
    if not state.is_within(0):
        _search(state, gap, clock, most_nodes)
    if state.bound < before:
        state.source = "branch and bound"


def confirm_by_tree(state: SearchState, gap: float, clock: Clock) -> None:
    """For a gap that a solver left under the user's own variables.

    The tree's bounds ignore the rows on those, so it may never end, and always gets a time limit.
    """
    if not state.is_within(gap):
        branch_and_bound(state, gap, clock if clock.is_limited else clock.within(_CONFIRMING_SECONDS))


def _search(state: SearchState, gap: float, clock: Clock, most_nodes: float) -> None:
    instance = state.instance
    audience = instance.audience
    numbers = itertools.count()
    heap = [_Node(-state.bound, next(numbers), state.rules, state.relaxation)]
    stack: list[_Node] = []
    most_open = _MOST_STORED // (state.relaxation.size + 4 * audience.channel_count + 200)
    for searched in itertools.count():
        state.lower_bound_to(max((-node.minus_bound for node in heap[:1] + stack), default=-math.inf))
        clock.report("searching for a proof", state.score, state.bound)
        allowed = gap if searched * (audience.edge_count + 10_000) > GRACE_WORK else 0
        if state.is_within(allowed) or not (heap or stack) or searched >= most_nodes or clock.expired:
            return
        node = stack.pop() if stack else heapq.heappop(heap)
        if state.is_within(0, -node.minus_bound):
            continue
        bound, relaxation = bound_within(instance, node.rules, node.relaxation, state.score, NODE_STEPS, clock)
        if state.is_within(0, bound.score):
            continue
        if instance.traits.is_submodular or bound.rules.open_units == 0 or searched % _NODES_PER_PLAN == 0:
            state.offer_rounded(bound, clock)
        if bound.rules.open_units == 0 and instance.is_undecided(bound.rules.minimum):
            state.undecided = max(state.undecided, bound.score)
        for rules in children(instance, bound):
            child = _Node(max(node.minus_bound, -bound.score), next(numbers), rules, relaxation)
            if len(heap) < most_open:
                heapq.heappush(heap, child)
            else:
                stack.append(child)


def children(instance: CoverageInstance, bound: Bound) -> list[PurchaseRules]:
    """Split on the channel that is most in doubt, for its size. A node without a free unit was a plan."""
    rules = bound.rules
    is_free = rules.capacity > rules.minimum
    if not is_free.any():
        return []
    if bound.parts:
        return list(bound.parts)
    split = bound.split or _where_prices_bend(rules, bound.average)
    if split is not None:
        channel, cut = split
        most = rules.capacity[channel]
        return [rules.with_range(channel, rules.minimum[channel], cut), rules.with_range(channel, cut + 1, most)]
    fraction = bound.average % 1
    doubt = np.minimum(fraction, 1 - fraction) + 1e-3
    size = np.diff(instance.audience.start) + 1 if instance.target is None else rules.prices.list_price + 1e-9
    if rules.rows is not None:
        # A row may count the channel whole, however few of its units the fractional plan has.
        is_half_used = rules.rows.is_counted & (rules.minimum == 0) & (bound.average > 0.05) & (rules.capacity > 1)
        if is_half_used.any():
            channel = int((bound.average * size * is_half_used).argmax())
            return [rules.with_range(channel, 0, 0), rules.with_range(channel, 1, rules.capacity[channel])]
    error = 0 * doubt if bound.error is None else bound.error * is_free
    channel = int(np.where(is_free, error if error.any() else doubt * size, -1).argmax())
    least = rules.minimum[channel]
    most = rules.capacity[channel]
    place = bound.average[channel]
    if error.any():
        place += _centring(rules, bound.average) * ((least + most) / 2 - place)
    cut = int(np.clip(math.floor(place), least, most - 1))
    return [rules.with_range(channel, least, cut), rules.with_range(channel, cut + 1, most)]


def _where_prices_bend(rules: PurchaseRules, average: Floats) -> tuple[int, int] | None:
    """The channel that a bound's line charges too little by most, and a border between two of its pieces."""
    if rules.prices.pieces is None or not rules.has_pieces:
        return None
    pieces = rules.prices.pieces.within(rules.minimum, rules.capacity)
    units = pieces.nearest_above(np.ceil(average - 0.05).astype(np.int64))
    error = rules.prices.paid(units) - rules.relaxed().prices.paid(units) + rules.prices.list_price * (units - average)
    error = np.where((pieces.is_filled.sum(axis=0) > 1) & (average > rules.minimum + 0.05), error, 0)
    channel = int(error.argmax())
    if error[channel] <= 0:
        return None
    borders = pieces.last[pieces.is_filled[:, channel], channel][:-1]
    return channel, int(borders[np.abs(borders + 0.5 - average[channel]).argmin()])


def _centring(rules: PurchaseRules, average: Floats) -> float:
    """An envelope tightens as a range narrows, so split near its middle; less so if few of the units can be bought."""
    price = rules.prices.list_price
    bought = price @ (average - rules.minimum) / (price @ (rules.capacity - rules.minimum) or 1)
    return min(0.25 + float(bought), 0.8)
