"""Tabu search for certain exposures: add, drop or swap a channel, and do not undo it for a while.

It may overspend, at a penalty that rises while it does and falls otherwise. So it walks along the budget's edge.

Source: Glover's tabu search, with strategic oscillation.
Guarantee: that of the plan it starts from.
Cost: for each move, the channels times those bought, and the edges of the customers whose cover changes.
"""

import math
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.heuristics.set_system import SetSystem
from adalloc.algorithms.coverage.heuristics.swap_gains import NONE, SwapGains, empty_places, shift
from adalloc.algorithms.runtime.random_streams import State, Stream, first_state, uniform
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK, LinearRules
from adalloc.instances.compiling import kernel

_PENALTY_STEP = 1.1
_TENURE_OUT = 10  # further moves for which a dropped channel stays out
_TENURE_IN = 3


class _Limits(NamedTuple):
    group: Ints
    min_spend: Floats
    max_spend: Floats
    budget: float
    enough: float  # a reach that ends the search


@kernel
def _keeps_groups(limits: _Limits, spent: Floats, cost: Floats, old: int, new: int) -> bool:
    """`spent` is by group."""
    old_group = NONE if old == NONE else limits.group[old]
    new_group = NONE if new == NONE else limits.group[new]
    for group in (old_group, new_group):
        if group != NONE:
            after = spent[group]
            if group == new_group:
                after += cost[new]
            if group == old_group:
                after -= cost[old]
            if not limits.min_spend[group] <= after <= limits.max_spend[group]:
                return False
    return True


@kernel
def _search(sets: SetSystem, limits: _Limits, gains: SwapGains, first: Ints, moves: int, states: State) -> Ints:
    """Returns the best channels seen within the budget, by place."""
    cost = sets.cost
    held, _, _, gain, regained = gains
    state = states[0]
    reach = 0.0
    for place, channel in enumerate(first):
        reach += shift(sets, gains, place, channel, 1)
    tabu_until = np.zeros(len(cost), dtype=np.int64)  # the move from which a channel may change again
    offer = np.empty(len(cost))
    spent = np.zeros(len(limits.max_spend) + 1)
    best = np.full(len(held), NONE)
    best_reach = -math.inf
    usual_penalty = penalty = sets.weight.sum() / max(limits.budget, 1e-200) / 2
    for move in range(moves):
        for channel in range(len(cost)):
            offer[channel] = gain[channel] if tabu_until[channel] <= move else -math.inf
        spent.fill(0.0)
        for channel in held:
            if channel != NONE:
                spent[limits.group[channel]] += cost[channel]
                offer[channel] = -math.inf
        room = limits.budget - spent.sum()
        if room >= 0 and reach > best_reach:
            best = held.copy()
            best_reach = reach
            if reach >= limits.enough:
                break
        penalty = (
            max(penalty / _PENALTY_STEP, usual_penalty / 1e3)
            if room >= 0
            else min(penalty * _PENALTY_STEP, usual_penalty * 1e3)
        )
        top = -math.inf
        top_place = top_channel = NONE
        has_tried_adding = False
        state, draw = uniform(state)
        for turn in range(len(held)):
            place = (turn + int(draw * len(held))) % len(held)  # a random start breaks ties
            old = held[place]
            if has_tried_adding if old == NONE else tabu_until[old] > move:
                continue
            has_tried_adding |= old == NONE
            row = regained[place]
            loss = 0.0 if old == NONE else row[old]
            money = room if old == NONE else room + cost[old]
            dropping = -loss - penalty * max(-money, 0.0)
            if old != NONE and room < 0 and dropping > top and _keeps_groups(limits, spent, cost, old, NONE):
                top = dropping
                top_place = place
                top_channel = NONE
            improving = 0  # counted first, since a count runs on vectors and most places have none
            for channel in range(len(cost)):
                improving += offer[channel] + row[channel] - penalty * max(cost[channel] - money, 0.0) > top + loss
            for channel in range(len(cost) if improving else 0):
                score = offer[channel] + row[channel] - penalty * max(cost[channel] - money, 0.0) - loss
                if score > top and _keeps_groups(limits, spent, cost, old, channel):
                    top = score
                    top_place = place
                    top_channel = channel
        if top_place == NONE:
            continue
        old = held[top_place]
        if old != NONE:
            reach += shift(sets, gains, top_place, old, -1)
            state, draw = uniform(state)
            tabu_until[old] = move + 3 + int(draw * _TENURE_OUT)
        if top_channel != NONE:
            reach += shift(sets, gains, top_place, top_channel, 1)
            state, draw = uniform(state)
            tabu_until[top_channel] = move + 2 + int(draw * _TENURE_IN)
    return best


def place_count(plan: Ints) -> int:
    return int(1.3 * plan.sum()) + 3


def tabu_search(sets: SetSystem, rules: LinearRules, plan: Ints, enough: float, moves: int, stream: Stream) -> Ints:
    """The plan of most reach that was seen within the budget, or the first with `enough`. `plan` may overspend."""
    gains = empty_places(sets, place_count(plan))
    slack = ROUNDING_SLACK / 2
    limits = _Limits(rules.group, rules.min_spend * (1 - slack), rules.max_spend * (1 + slack), rules.budget, enough)
    best = _search(sets, limits, gains, np.flatnonzero(plan), moves, first_state(stream))
    return np.bincount(best[best != NONE], minlength=len(plan))
