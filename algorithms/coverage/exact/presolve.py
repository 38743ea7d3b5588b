"""Presolve: reduced-cost fixing and probing, which decide units before any search.

Guarantee: no plan that beats the best known one is lost.
Cost: some hundreds of passes over the undecided channels' edges; probing takes 80 more for each such channel.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from adalloc.algorithms.coverage.exact.search_state import GRACE_WORK, NODE_STEPS, SearchState
from adalloc.algorithms.coverage.heuristics.local_search import local_search
from adalloc.algorithms.coverage.heuristics.multistart import multistart
from adalloc.algorithms.runtime.clock import Clock

_STARTS = 60
_ROOT_STEPS = 150
_MOST_PROBED = 150
_WIDEST_PROBED = 50  # units; a probe cuts off only one


def presolve(state: SearchState, gap: float, clock: Clock) -> None:
    """Improve the plan, bound the instance, and fix the units that the bound decides."""
    instance = state.instance
    if not instance.traits.is_submodular:  # greedy's plan may be poor, and a poor plan fixes few units
        state.offer(multistart(instance, state.plan, min(_STARTS, 2 * len(state.plan)), clock.share(0.15)))
        state.offer(local_search(instance, state.plan, clock.share(0.15)))
    narrow(state, gap, clock.share(0.6))
    if instance.traits.is_submodular and not state.is_within(gap):
        polish(state, clock.share(0.5 if instance.constraints is None else 0.2))
        narrow(state, gap, clock)


def narrow(state: SearchState, gap: float, clock: Clock) -> None:
    """Bound the whole instance and fix units, again and again while that pays."""
    is_small = state.instance.audience.edge_count < GRACE_WORK / 10
    while True:
        before = state.rules.open_units
        bound, state.relaxation = state.bound_within(state.rules, _ROOT_STEPS, clock)
        state.rules = bound.rules
        state.lower_bound_to(bound.score)
        clock.report("narrowing the gap", state.score, state.bound)
        if state.is_within(0) or clock.expired:
            return
        improved = state.offer_rounded(bound, clock)
        state.lower_bound_to(bound.score)
        is_shrinking = bound.rules.open_units < 0.9 * before
        if not (improved or is_shrinking) or (state.is_within(gap) and not is_small):
            return


def polish(state: SearchState, clock: Clock) -> None:
    """Local search over the channels that are still undecided."""
    rules = state.rules
    if state.instance.constraints is not None:  # the best plan may lie outside the rules
        state.offer(local_search(replace(state.instance, rules=state.rules_with_plan()), state.plan, clock))
    elif (rules.minimum <= state.plan).all() and (state.plan <= rules.capacity).all():
        left = state.instance.remainder(rules)
        units = left.part_of(state.plan)
        if len(units):
            state.offer(left.whole_plan(local_search(left.instance, units, clock)))


def probe(state: SearchState, gap: float, clock: Clock) -> None:
    """Try each undecided channel at both ends of its range, and cut off an end that cannot beat the best plan."""
    is_shrinking = True
    while is_shrinking:
        is_shrinking = False
        free = np.flatnonzero(state.rules.capacity > state.rules.minimum)
        is_narrow = (state.rules.capacity - state.rules.minimum)[free] <= _WIDEST_PROBED
        probed = free[is_narrow].tolist() if len(free) <= _MOST_PROBED else []
        for channel, is_top in product(probed, (True, False)):
            if state.rules.minimum[channel] == state.rules.capacity[channel]:
                continue
            if clock.expired or state.is_within(gap):
                return
            clock.report("ruling out channels", state.score, state.bound)
            is_shrinking |= _cuts_off_end(state, channel, is_top, clock)
        narrow(state, gap, clock)


def _cuts_off_end(state: SearchState, channel: int, is_top: bool, clock: Clock) -> bool:
    least = state.rules.minimum[channel]
    most = state.rules.capacity[channel]
    end = most if is_top else least
    at_end = state.rules.with_range(channel, end, end)
    trial, _ = state.bound_within(at_end, NODE_STEPS, clock)
    if not state.is_within(0, trial.score):
        return False
    if is_top:
        state.rules = state.rules.with_range(channel, least, most - 1)
    else:
        state.rules = state.rules.with_range(channel, least + 1, most)
    return True
