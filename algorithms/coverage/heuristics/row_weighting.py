"""Row weighting local search for set cover: stay below the best cost, and give missed customers an ever higher penalty.

Source: after Gao, Yao, Weise and Li's search for unit costs, here with costs and started from Lagrangian prices.
Guarantee: that of the plan it starts from.
Cost: for each move, the channels bought, and the edges of the customers whose cover changes or is lacking.
"""

import math
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.heuristics.set_system import SetSystem, channel_sums
from adalloc.algorithms.runtime.random_streams import State, Stream, first_state, uniform
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.compiling import kernel

_NONE = -1
_TENURE = 3  # further moves for which a dropped channel stays out
_RISE = 0.03  # of a missed customer's penalty in each move, as a share of the first average


class _Cover(NamedTuple):
    penalty: Floats  # by customer
    covers: Ints  # by customer
    channel_sum: Ints  # by customer: of the channels that cover them, which names the channel if there is one
    score: Floats  # by channel: the penalty that it would cover, or if bought, that only it covers
    missed: Ints  # the customers without cover, after their number
    place: Ints  # by customer: where they stand in `missed`


@kernel
def _shift(sets: SetSystem, cover: _Cover, channel: int, by: int) -> None:
    """Buy the channel (1), or give it up (-1). Its own score stays as it is."""
    start, customer, back_start, back, _, _ = sets
    penalty, covers, channel_sum, score, missed, place = cover
    own = score[channel]
    own_cover = 1 if by < 0 else 0  # what the channel itself adds to `covers` now
    for edge in range(np.uint64(start[channel]), np.uint64(start[channel + 1])):
        who = customer[edge]
        others = covers[who] - own_cover
        amount = by * penalty[who]
        if others == 0:
            for entry in range(np.uint64(back_start[who]), np.uint64(back_start[who + 1])):
                score[back[entry]] -= amount
            if by > 0:
                last = missed[missed[0]]
                missed[place[who]] = last
                place[last] = place[who]
            else:
                missed[missed[0] + 1] = who
                place[who] = missed[0] + 1
            missed[0] -= by
        elif others == 1:
            score[channel_sum[who] - channel * own_cover] -= amount
        covers[who] += by
        channel_sum[who] += by * channel
    score[channel] = own


@kernel
def _search(sets: SetSystem, cover: _Cover, first: Ints, spare: float, most: float, work: float, states: State) -> Ints:
    """Returns the cheapest channels seen that cost less than `most` and miss at most `spare`; or else `first`."""
    _, _, back_start, back, weight, cost = sets
    penalty, _, _, score, missed, _ = cover
    per_cost = 1 / np.maximum(cost, 1e-200)
    rise = _RISE * penalty.mean()
    state = states[0]
    bought = np.empty(len(cost), dtype=np.int64)
    best = first
    count = len(first)
    spend = 0.0
    for place, channel in enumerate(first):
        bought[place] = channel
        spend += cost[channel]
        _shift(sets, cover, channel, 1)
    changed_at = np.full(len(cost), -100)
    move = 0
    while work > 0:
        move += 1
        lacking = 0.0
        for place in range(1, missed[0] + 1):
            who = missed[place]
            lacking += weight[who]
            penalty[who] += rise
            for entry in range(np.uint64(back_start[who]), np.uint64(back_start[who + 1])):
                score[back[entry]] += rise
            work -= back_start[who + 1] - back_start[who]
        if lacking <= spare and spend < most:
            best = bought[:count].copy()
            spend = 0.0  # added up afresh, against drift
            for channel in best:
                spend += cost[channel]
            most = spend * (1 - 1e-9)
            if most == 0:
                break
        added = _NONE
        if missed[0]:
            state, draw = uniform(state)
            who = missed[1 + int(draw * missed[0])]
            state, draw = uniform(state)
            rested = move - 1 - int(draw * _TENURE)
            top = -math.inf
            for channel in back[back_start[who] : back_start[who + 1]]:
                ratio = score[channel] * per_cost[channel] if changed_at[channel] < rested else -1.0
                if ratio > top or (ratio == top and changed_at[channel] < changed_at[added]):
                    top = ratio
                    added = channel
            _shift(sets, cover, added, 1)
            bought[count] = added
            count += 1
            spend += cost[added]
            changed_at[added] = move
        while spend >= most and count:
            least = math.inf
            least_place = 0
            for place in range(count):
                channel = bought[place]
                ratio = score[channel] * per_cost[channel] if channel != added else 1e300
                if ratio < least or (ratio == least and changed_at[channel] < changed_at[bought[least_place]]):
                    least = ratio
                    least_place = place
            dropped = bought[least_place]
            count -= 1
            bought[least_place] = bought[count]
            _shift(sets, cover, dropped, -1)
            spend -= cost[dropped]
            changed_at[dropped] = move
        work -= 3 * count + 2 * len(back) ** 2 / len(weight) / len(cost)
    return best


def row_weighting(
    sets: SetSystem, penalty: Floats, plan: Ints, target: float, most: float, work: float, stream: Stream
) -> Ints:
    """The cheapest plan seen that reaches the target for less than `most`; or else `plan`, which is any start.

    Every customer must have a channel.
    """
    customers = len(sets.weight)
    cover = _Cover(
        penalty=penalty.copy(),
        covers=np.zeros(customers, dtype=np.int32),
        channel_sum=np.zeros(customers, dtype=np.int64),
        score=channel_sums(sets, penalty),
        missed=np.append(customers, np.arange(customers)),
        place=np.arange(customers) + 1,
    )
    spare = max(float(sets.weight.sum()) - target, 0.0)
    best = _search(sets, cover, np.flatnonzero(plan), spare, most, float(work), first_state(stream))
    return np.bincount(best, minlength=len(plan))
