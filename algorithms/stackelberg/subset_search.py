"""The best small set of channels, when customers' weights may be negative."""

import math
from dataclasses import dataclass

import numpy as np

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.compiling import kernel

Channels = tuple[int, ...]


@kernel
def _search(
    start: Ints,
    customer: Ints,
    probability: Floats,
    shelter: Floats,
    group: Ints,
    room: Ints,
    size: int,
    weight: Floats,
    cost: Floats,
    floor: float,
    most_work: float,
) -> tuple[Ints, float, float]:
    """Depth first, by falling ceilings on the channels' gains.

    Without costs, seek the most weight above `floor`. With them, the least cost among sets that reach `floor`.
    Returns the set, its weight (minus infinity if none was found), and a ceiling on what was left unsearched.
    """
    count, breaks_ties = len(start) - 1, len(cost) > 0
    missed, saved = np.ones(len(weight)), np.empty(len(customer))
    order, ceiling = np.empty((size + 1, count), dtype=np.int64), np.empty((size + 1, count))
    length, cursor = np.zeros(size + 1, dtype=np.int64), np.zeros(size + 1, dtype=np.int64)
    value, spent, path = np.zeros(size + 1), np.zeros(size + 1), np.zeros(size + 1, dtype=np.int64)
    best, best_value, best_cost, unsearched = path[:0].copy(), -math.inf, math.inf, -math.inf
    depth, work, is_new = 0, 0, True
    while depth >= 0:
        left = size - depth
        if is_new:
            is_new, length[depth], cursor[depth] = False, 0, 0
            if value[depth] > floor and spent[depth] < best_cost:
                best, best_value = path[:depth].copy(), value[depth]
                if breaks_ties:
                    best_cost = spent[depth] * (1 - 1e-12)
                else:
                    floor = value[depth] + 1e-13 * abs(value[depth])
            if left > 0 and spent[depth] < best_cost:
                options = order[depth - 1, cursor[depth - 1] : length[depth - 1]] if depth else np.arange(count)
                gains = np.zeros(len(options))
                for place, channel in enumerate(options):
                    if room[group[channel]] > 0:
                        work += start[channel + 1] - start[channel] + 10
                        total = 0.0
                        for edge in range(np.uint64(start[channel]), np.uint64(start[channel + 1])):
                            who = np.uint32(customer[edge])
                            gain = weight[who] * missed[who] * probability[edge]
                            # A loss is smallest when the picks still to come have reached the customer first.
                            total += max(gain, gain * shelter[edge]) if left > 1 else gain
                        gains[place] = total
                for rank in np.argsort(-gains):
                    if gains[rank] > 0:
                        order[depth, length[depth]], ceiling[depth, length[depth]] = options[rank], gains[rank]
                        length[depth] += 1
        at = cursor[depth]
        promise = value[depth] + ceiling[depth, at : min(at + left, length[depth])].sum()
        is_open = at < length[depth] and promise > floor and spent[depth] < best_cost
        if is_open and work > most_work and (at > 0 or most_work == 0):  # the first dive is greedy, and always ends
            unsearched, is_open = max(unsearched, promise), False
        if is_open:
            channel = path[depth] = order[depth, at]
            cursor[depth] += 1
            depth += 1
            value[depth], spent[depth], is_new = value[depth - 1], spent[depth - 1], True
            room[group[channel]] -= 1
            for edge in range(start[channel], start[channel + 1]):
                who = customer[edge]
                saved[edge], won = missed[who], missed[who] * probability[edge]
                missed[who] -= won
                value[depth] += weight[who] * won
                if breaks_ties:
                    spent[depth] += cost[who] * won
            work += start[channel + 1] - start[channel] + 10
        else:
            depth -= 1
            if depth >= 0:
                room[group[path[depth]]] += 1
                for edge in range(start[path[depth]], start[path[depth] + 1]):
                    missed[customer[edge]] = saved[edge]
    return best, best_value, unsearched


@dataclass(frozen=True)
class Found:
    channels: Channels | None  # None if no set beats the floor
    value: float
    ceiling: float  # no set is worth more
    is_proved: bool


class SubsetSearch:
    def __init__(self, audience: Audience, size: int, group: Ints | None = None, caps: Floats | None = None) -> None:
        self._audience, self._size = audience, min(size, audience.channel_count)
        self._group = np.full(audience.channel_count, -1) if group is None else np.array(group)
        self._room = np.append([] if caps is None else caps, self._size).astype(np.int64)
        # For each edge, the least chance that the other picks all miss its customer.
        missed = np.maximum(1 - audience.probability, 1e-30)
        by_all, by_best = np.ones((2, audience.customer_count))
        np.multiply.at(by_all, audience.customer, missed)
        np.minimum.at(by_best, audience.customer, missed)
        by_few = by_best ** max(self._size - 1, 0)
        self._shelter = np.minimum(np.maximum(by_all[audience.customer] / missed, by_few[audience.customer]), 1)

    def _run(self, weight: Floats, cost: Floats, floor: float, work: float) -> Found:
        edges = self._audience.start, self._audience.customer, self._audience.probability, self._shelter
        limits = self._group, self._room.copy(), self._size
        best, value, unsearched = _search(*edges, *limits, weight, cost, float(floor), float(work))
        channels = None if value == -math.inf else tuple(sorted(best.tolist()))
        is_proved = unsearched <= (floor if len(cost) else max(value, floor))
        return Found(channels, value, max(value, unsearched, floor), is_proved)

    def best(self, weight: Floats, work: float, floor: float = -math.inf) -> Found:
        """`work` is the edges to visit before settling for a ceiling."""
        return self._run(weight, np.zeros(0), floor, work)

    def cheapest(self, weight: Floats, cost: Floats, floor: float, work: float) -> Found:
        """Among the sets worth more than `floor`. Weights and costs must not be negative."""
        return self._run(weight, cost, floor, work)
