"""Presolve."""

from itertools import product

import numpy as np

from adalloc.algorithms.coverage.lagrangian import bound_within
from adalloc.algorithms.coverage.local_search import local_search
from adalloc.algorithms.coverage.search_state import SearchState, _round
from adalloc.algorithms.runtime.clock import Clock

_ROOT_STEPS, _NODE_STEPS = 150, 40
_MOST_PROBED = 150
_GRACE_WORK = 2_000_000  # edges times nodes: a small tree is finished even when the gap is already met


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
