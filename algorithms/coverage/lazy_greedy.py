"""The lazy, cost-aware greedy that every kind of coverage uses."""

import heapq

import numpy as np

from adalloc.algorithms.coverage.gains import FREE, channel_gains, expose, gain
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.compiling import kernel
from adalloc.instances.limits import check_size

LARGER_UNITS = "Count in larger units, such as thousands of impressions, or lower the capacities."
WORK_PER_CALL = 50_000_000  # edges visited between two looks at the clock


@kernel
def _buy(
    start: Ints,
    customer: Ints,
    probability: Floats,
    decay: float,
    cost: Floats,
    group: Ints,
    capacity: Ints,
    room: Floats,
    unreached: Floats,
    units: Ints,
    ratio: Floats,
    needed: float,
    most_work: int,
) -> tuple[float, bool]:
    """Buy for a while. `ratio` holds each channel's last known gain per cost, which can only have fallen."""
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
    gains: Floats | None = None,
) -> Ints:
    """Add the unit with the most gain per cost, until nothing fits or the gains add up to `needed`.

    `unreached` is updated in place. `gains` are its `channel_gains`, if the caller has them.
    """
    gains = channel_gains(audience, unreached) if gains is None else gains
    ratio = np.where(units < capacity, gains, 0) / np.maximum(rules.cost, FREE)
    units, capacity = np.array(units), np.array(capacity)
    edges = audience.start, audience.customer, audience.probability, float(audience.decay)
    while True:
        room = rules.room(units)
        limits = rules.cost, rules.group, capacity, room
        needed, is_done = _buy(*edges, *limits, unreached, units, ratio, needed, WORK_PER_CALL)
        if is_done or clock.expired:
            return units
        check_size("units", int(units.sum()), "The plan has passed {} units", LARGER_UNITS)
        clock.report(f"greedy: {units.sum():,} units bought")
