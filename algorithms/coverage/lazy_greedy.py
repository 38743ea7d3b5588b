"""Lazy greedy: buy the unit with the most gain per cost, and work a gain out again only when it leads.

Source: Algorithm 1 of Maehara, Yabe and Kawarabayashi (2015), with lazy evaluation.
Guarantee: 1 - 1/e of the best reach if all costs are equal, and otherwise none by itself; see `greedy`.
Cost: one pass over the edges, then usually a few channels' edges for each unit, and at worst a pass.
"""

import heapq
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.gains import FREE, channel_gains, expose, gain
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience, Edges
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.compiling import kernel
from adalloc.instances.limits import check_size

LARGER_UNITS = "Count in larger units, such as thousands of impressions, or lower the capacities."
WORK_PER_CALL = 50_000_000  # edges visited between two looks at the clock


class _Offer(NamedTuple):
    """By channel, except that `room` is the money left in each group, and lastly in all."""

    cost: Floats
    group: Ints
    capacity: Ints
    room: Floats


@kernel
def _buy(
    edges: Edges, offer: _Offer, unreached: Floats, units: Ints, ratio: Floats, needed: float, most_work: int
) -> tuple[float, bool]:
    """Buy for a while. `ratio` holds each channel's last known gain per cost, which can only have fallen."""
    start, customer, probability, decay = edges
    cost, group, capacity, room = offer
    heap = [(-ratio[channel], channel) for channel in range(len(ratio)) if ratio[channel] > 0]
    heapq.heapify(heap)
    work = 0
    while heap and needed > 0:
        if work > most_work:
            return needed, False
        channel = heapq.heappop(heap)[1]
        price = cost[channel]
        if units[channel] >= capacity[channel] or price > room[-1] or price > room[group[channel]]:
            ratio[channel] = 0
            continue
        work += start[channel + 1] - start[channel] + 20
        strength = decay ** units[channel]
        added = strength * gain(start, customer, probability, unreached, channel)
        ratio[channel] = min(added, needed) / max(price, FREE)
        if ratio[channel] <= 0:
            continue
        if not heap or ratio[channel] >= -heap[0][0]:
            expose(start, customer, probability, unreached, channel, strength)
            units[channel] += 1
            needed -= added
            room[-1] -= price
            if group[channel] >= 0:
                room[group[channel]] -= price
        heapq.heappush(heap, (-ratio[channel], channel))
    return needed, True


def lazy_greedy(
    audience: Audience,
    unreached: Floats,
    units: Ints,
    capacity: Ints,
    rules: PurchaseRules,
    needed: float,
    clock: Clock,
) -> Ints:
    """Add units until nothing fits or the gains add up to `needed`. `unreached` is updated in place."""
    gains = np.where(units < capacity, channel_gains(audience, unreached), 0)
    ratio = gains / np.maximum(rules.cost, FREE)
    units = np.array(units)
    while True:
        offer = _Offer(rules.cost, rules.group, np.array(capacity), rules.room(units))
        needed, is_done = _buy(audience.edges, offer, unreached, units, ratio, needed, WORK_PER_CALL)
        if is_done or clock.expired:
            return units
        check_size("units", int(units.sum()), "The plan has passed {} units", LARGER_UNITS)
        clock.report(f"greedy: {units.sum():,} units bought")
