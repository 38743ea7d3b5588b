"""Lazy greedy: buy the unit with the most gain per cost, and work a gain out again only when it leads.

Source: Algorithm 1 of Maehara, Yabe and Kawarabayashi (2015), with lazy evaluation.
Guarantee: 1 - 1/e of the best reach if all costs are equal, and otherwise none by itself; see `greedy`.
Cost: one pass over the edges, then usually a few channels' edges for each unit, and at worst a pass.
"""

import heapq
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import FREE, channel_gains, expose, faded, gain
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience, Edges
from adalloc.instances.arrays.linear_rows import no_rows
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.compiling import kernel
from adalloc.instances.limits import check_size

LARGER_UNITS = "Count in larger units, such as thousands of impressions, or lower the capacities."
WORK_PER_CALL = 50_000_000  # edges visited between two looks at the clock


class _Offer(NamedTuple):
    """By channel, except that `room` is the money left in each group, and lastly in all."""

    cost: Floats
    surrogate_cost: Floats
    group: Ints
    capacity: Ints
    room: Floats


class _Rows(NamedTuple):
    """As in `LinearRows`, with the room that is left in each."""

    start: Ints
    row: Ints
    per_unit: Floats
    per_use: Floats
    room: Floats


@kernel
def _step(rows: _Rows, entry: int, is_first: bool) -> float:
    """What one more unit takes of a row."""
    step: float = rows.per_unit[entry]
    if is_first:
        step += rows.per_use[entry]
    return step


@kernel
def _fits_rows(rows: _Rows, channel: int, is_first: bool) -> bool:
    for entry in range(rows.start[channel], rows.start[channel + 1]):
        step = _step(rows, entry, is_first)
        if step > 0 and step > rows.room[rows.row[entry]]:
            return False
    return True


@kernel
def _buy(
    edges: Edges,
    offer: _Offer,
    rows: _Rows,
    unreached: Floats,
    units: Ints,
    ratio: Floats,
    needed: float,
    most_work: int,
) -> tuple[float, bool]:
    """Buy for a while. `ratio` holds each channel's last known gain per cost, which can only have fallen."""
    start, customer, chances, decay, layer = edges
    cost, surrogate_cost, group, capacity, room = offer
    heap = [(-ratio[channel], channel) for channel in range(len(ratio)) if ratio[channel] > 0]
    heapq.heapify(heap)
    work = 0
    while heap and needed > 0:
        if work > most_work:
            return needed, False
        channel = heapq.heappop(heap)[1]
        price = cost[channel]
        is_first = units[channel] == 0
        is_affordable = price <= room[-1] and price <= room[group[channel]]
        if units[channel] >= capacity[channel] or not is_affordable or not _fits_rows(rows, channel, is_first):
            ratio[channel] = 0
            continue
        work += start[channel + 1] - start[channel] + 20
        strength = faded(decay, units[channel])
        probability = chances[units[channel] * layer :]
        added = strength * gain(start, customer, probability, unreached, channel)
        ratio[channel] = min(added, needed) / max(surrogate_cost[channel], FREE)
        if ratio[channel] <= 0:
            continue
        if not heap or ratio[channel] >= -heap[0][0]:
            expose(start, customer, probability, unreached, channel, strength)
            units[channel] += 1
            needed -= added
            room[-1] -= price
            if group[channel] >= 0:
                room[group[channel]] -= price
            for entry in range(rows.start[channel], rows.start[channel + 1]):
                rows.room[rows.row[entry]] -= _step(rows, entry, is_first)
        heapq.heappush(heap, (-ratio[channel], channel))
    return needed, True


def lazy_greedy(
    audience: Audience, unreached: Floats, units: Ints, capacity: Ints, rules: LinearRules, needed: float, clock: Clock
) -> Ints:
    """Add units until nothing fits or the gains add up to `needed`. `unreached` is updated in place."""
    gains = np.where(units < capacity, channel_gains(audience, unreached), 0)
    ratio = gains / np.maximum(rules.surrogate_cost, FREE)
    units = np.array(units)
    limits = rules.rows or no_rows(len(units))
    while True:
        room = np.zeros(0) if rules.rows is None else limits.room(units)
        rows = _Rows(limits.start, limits.row, limits.per_unit, limits.per_use, room)
        offer = _Offer(rules.cost, rules.surrogate_cost, rules.group, np.array(capacity), rules.room(units))
        needed, is_done = _buy(audience.edges, offer, rows, unreached, units, ratio, needed, WORK_PER_CALL)
        if is_done or clock.expired:
            return units
        check_size("units", int(units.sum()), "The plan has passed {} units", LARGER_UNITS)
        clock.report("building a first plan")
