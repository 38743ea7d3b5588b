"""The best small set of channels, when customers' weights may be negative: depth-first branch and bound.

Guarantee: exact, or else a ceiling on every set.
Cost: at worst every set of the given size; a search stops after a given number of edges.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.compiling import kernel

Channels = tuple[int, ...]


class _Graph(NamedTuple):
    start: Ints
    customer: Ints
    probability: Floats
    shelter: Floats  # by edge: the least chance that the other picks all miss its customer
    group: Ints
    token: Ints  # by channel, a random number; a set is known by their sum
    listed: Ints  # those sums for the allowed sets, in order. If it is empty, every set is allowed


@kernel
def _gain_ceiling(graph: _Graph, weight: Floats, missed: Floats, channel: int, is_last: bool) -> float:
    """The most that a channel can add, whatever is picked with it."""
    total = 0.0
    for edge in range(np.uint64(graph.start[channel]), np.uint64(graph.start[channel + 1])):
        who = np.uint32(graph.customer[edge])
        gain = weight[who] * missed[who] * graph.probability[edge]
        # A loss is smallest when the picks still to come have reached the customer first.
        total += gain if is_last else max(gain, gain * graph.shelter[edge])
    return total


@kernel
def _is_listed(listed: Ints, mark: int) -> bool:
    return bool(listed[min(int(np.searchsorted(listed, mark)), len(listed) - 1)] == mark)


@kernel
def _search(
    graph: _Graph, room: Ints, size: int, weight: Floats, cost: Floats, floor: float, most_work: float
) -> tuple[Ints, float, float]:
    """Without costs, seek the most weight above `floor`. With them, the least cost among sets that reach `floor`.

    Returns the set, its weight (minus infinity if none was found), and a ceiling on what was left unsearched.
    """
    start, customer, probability, _, group, token, listed = graph
    count = len(start) - 1
    breaks_ties = len(cost) > 0
    missed = np.ones(len(weight))
    saved = np.empty(len(customer))  # by edge: `missed` before its channel was picked
    # By depth: the candidates by falling ceilings, how many they are, and the next one to try.
    order = np.empty((size + 1, count), dtype=np.int64)
    ceiling = np.empty((size + 1, count))
    length = np.zeros(size + 1, dtype=np.int64)
    cursor = np.zeros(size + 1, dtype=np.int64)
    # By depth: the weight and the cost so far, and the pick.
    value = np.zeros(size + 1)
    spent = np.zeros(size + 1)
    path = np.zeros(size + 1, dtype=np.int64)
    mark = np.zeros(size + 1, dtype=np.int64)
    best = path[:0].copy()
    best_value = unsearched = -math.inf
    best_cost = math.inf
    depth = work = 0
    is_new = True
    while depth >= 0:
        left = size - depth
        if is_new:
            is_new = False
            length[depth] = cursor[depth] = 0
            if value[depth] > floor and spent[depth] < best_cost:
                best = path[:depth].copy()
                best_value = value[depth]
                if breaks_ties:
                    best_cost = spent[depth] * (1 - 1e-12)
                else:
                    floor = value[depth] + 1e-13 * abs(value[depth])
            if left > 0 and spent[depth] < best_cost:
                options = order[depth - 1, cursor[depth - 1] : length[depth - 1]] if depth else np.arange(count)
                gains = np.zeros(len(options))
                for place, channel in enumerate(options):
                    is_allowed = len(listed) == 0 or _is_listed(listed, mark[depth] + token[channel])
                    if is_allowed and room[group[channel]] > 0:
                        work += start[channel + 1] - start[channel] + 10
                        gains[place] = _gain_ceiling(graph, weight, missed, channel, left == 1)
                for rank in np.argsort(-gains):
                    if gains[rank] > 0:
                        order[depth, length[depth]] = options[rank]
                        ceiling[depth, length[depth]] = gains[rank]
                        length[depth] += 1
        at = cursor[depth]
        promise = value[depth] + ceiling[depth, at : min(at + left, length[depth])].sum()
        is_open = at < length[depth] and promise > floor and spent[depth] < best_cost
        if is_open and work > most_work and (at > 0 or most_work == 0):  # the first dive is greedy, and always ends
            unsearched = max(unsearched, promise)
            is_open = False
        if not is_open:
            depth -= 1
            if depth >= 0:
                room[group[path[depth]]] += 1
                for edge in range(start[path[depth]], start[path[depth] + 1]):
                    missed[customer[edge]] = saved[edge]
            continue
        channel = path[depth] = order[depth, at]
        cursor[depth] += 1
        depth += 1
        is_new = True
        value[depth] = value[depth - 1]
        spent[depth] = spent[depth - 1]
        mark[depth] = mark[depth - 1] + token[channel]
        room[group[channel]] -= 1
        for edge in range(start[channel], start[channel + 1]):
            who = customer[edge]
            saved[edge] = missed[who]
            won = missed[who] * probability[edge]
            missed[who] -= won
            value[depth] += weight[who] * won
            if breaks_ties:
                spent[depth] += cost[who] * won
        work += start[channel + 1] - start[channel] + 10
    return best, best_value, unsearched


@dataclass(frozen=True)
class Found:
    channels: Channels | None  # None if no set beats the floor
    value: float
    ceiling: float  # no set is worth more
    is_proved: bool


class SubsetSearch:
    def __init__(
        self,
        audience: Audience,
        size: int,
        group: Ints | None = None,
        caps: Floats | None = None,
        listed: Sequence[Channels] = (),
    ) -> None:
        """`listed`, if given, has the only sets that count, and every part of each."""
        self._size = min(size, audience.channel_count)
        self._room = np.append([] if caps is None else caps, self._size).astype(np.int64)
        group = np.full(audience.channel_count, -1) if group is None else np.array(group)
        shelter = _shelter(audience, self._size)
        token = np.random.default_rng(0).integers(2**57, size=audience.channel_count)
        tokens = token.tolist()
        marks = np.sort(np.array([sum(tokens[channel] for channel in each) for each in listed], dtype=np.int64))
        self._graph = _Graph(audience.start, audience.customer, audience.probability, shelter, group, token, marks)

    def best(self, weight: Floats, work: float, floor: float = -math.inf) -> Found:
        """`work` is the edges to visit before settling for a ceiling."""
        return self._run(weight, np.zeros(0), floor, work)

    def cheapest(self, weight: Floats, cost: Floats, floor: float, work: float) -> Found:
        """Among the sets worth more than `floor`. Weights and costs must not be negative."""
        return self._run(weight, cost, floor, work)

    def _run(self, weight: Floats, cost: Floats, floor: float, work: float) -> Found:
        room = self._room.copy()
        best, value, unsearched = _search(self._graph, room, self._size, weight, cost, float(floor), float(work))
        channels = None if value == -math.inf else tuple(sorted(best.tolist()))
        is_proved = unsearched <= (floor if len(cost) else max(value, floor))
        return Found(channels, value, max(value, unsearched, floor), is_proved)


def _shelter(audience: Audience, size: int) -> Floats:
    missed = np.maximum(1 - audience.probability, 1e-30)
    by_all = np.ones(audience.customer_count)
    by_best = np.ones(audience.customer_count)
    np.multiply.at(by_all, audience.customer, missed)
    np.minimum.at(by_best, audience.customer, missed)
    by_few = by_best ** max(size - 1, 0)
    shelter: Floats = np.minimum(np.maximum(by_all[audience.customer] / missed, by_few[audience.customer]), 1)
    return shelter
