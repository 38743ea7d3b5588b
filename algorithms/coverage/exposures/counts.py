"""How often each customer is exposed, where each unit exposes them once or not at all.

A row of `counts` has the chances of exactly 0, 1, ..., k - 1 exposures, and lastly of k or more. Only sums of products
are taken, so tiny chances keep their digits.
"""

from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.exposures.deliveries import capped_counts
from adalloc.algorithms.coverage.exposures.gains import faded, mean_exposures
from adalloc.algorithms.coverage.exposures.poisson import poisson_counts
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience, Edges
from adalloc.instances.compiling import kernel


class ByCustomer(NamedTuple):
    """Customer t has the edges start[t]:start[t + 1]."""

    start: Ints
    channel: Ints
    edge: Ints


@kernel
def bought_edges(edges: Edges, units: Ints, customers: int) -> ByCustomer:
    start, customer = edges[:2]
    own_start = np.zeros(customers + 2, dtype=np.int64)
    for channel in np.flatnonzero(units):
        for edge in range(start[channel], start[channel + 1]):
            own_start[customer[edge] + 2] += 1
    own_start = np.cumsum(own_start)
    own_channel = np.empty(own_start[-1], dtype=np.int32)
    own_edge = np.empty(own_start[-1], dtype=np.int64)
    for channel in np.flatnonzero(units):
        for edge in range(start[channel], start[channel + 1]):
            place = own_start[customer[edge] + 1]
            own_channel[place] = channel
            own_edge[place] = edge
            own_start[customer[edge] + 1] += 1
    return ByCustomer(own_start[:-1], own_channel, own_edge)


@kernel
def _add_row(counts: Floats, row: int, others: Floats, other: int) -> None:
    """Add an independent count, which may be the same row."""
    enough = counts.shape[1] - 1
    reached = counts[row, enough]
    at_least = 0.0
    for level in range(enough):
        at_least += others[other, enough - level]
        reached += counts[row, level] * at_least
    for level in range(enough - 1, -1, -1):
        exactly = 0.0
        for own in range(level + 1):
            exactly += counts[row, own] * others[other, level - own]
        counts[row, level] = exactly
    counts[row, enough] = reached


@kernel
def _add_many(counts: Floats, row: int, chance: float, units: int) -> None:
    """By repeated squaring."""
    power = np.zeros((1, counts.shape[1]))
    power[0, 0] = 1 - chance
    power[0, 1] = chance
    while units:
        if units & 1:
            _add_row(counts, row, power, 0)
        _add_row(power, 0, power, 0)
        units >>= 1


@kernel
def add_units(edges: Edges, before: Ints, after: Ints, counts: Floats) -> None:
    start, customer, chances, decay, layer = edges
    enough = counts.shape[1] - 1
    for channel in range(len(after)):
        if decay == 1 and not layer and after[channel] - before[channel] > 20 * enough:
            for edge in range(start[channel], start[channel + 1]):
                _add_many(counts, customer[edge], chances[edge], after[channel] - before[channel])
            continue
        for unit in range(before[channel], after[channel]):
            strength = faded(decay, unit)
            probability = chances[unit * layer :]
            for edge in range(np.uint64(start[channel]), np.uint64(start[channel + 1])):
                chance = strength * probability[edge]
                who = np.uint32(customer[edge])
                risen = 0.0
                for level in range(np.uint64(enough)):
                    exactly = counts[who, level]
                    counts[who, level] = (1 - chance) * exactly + risen
                    risen = chance * exactly
                counts[who, enough] += risen


@kernel
def _add_range(
    counts: Floats, row: int, probability: Floats, edge: int, decay: float, layer: int, first: int, end: int
) -> None:
    enough = counts.shape[1] - 1
    if decay == 1 and not layer and end - first > 20 * enough:
        _add_many(counts, row, probability[edge], end - first)
        return
    strength = faded(decay, first) if decay < 1 else 1.0
    for unit in range(first, end):
        chance = strength * probability[edge + unit * layer]
        for level in range(enough - 1, -1, -1):
            counts[row, level + 1] += chance * counts[row, level]
            counts[row, level] *= 1 - chance
        strength *= decay


@kernel
def cut_losses(edges: Edges, bought: ByCustomer, weight: Floats, exposures: int, units: Ints, kept: Ints) -> Floats:
    """What cutting one channel down to `kept` loses, for each channel."""
    start, channel, own_edge = bought
    _, _, probability, decay, layer = edges
    losses = np.zeros(len(units))
    # Row i has a customer's channels after the i-th, and the last row those before it.
    rows = np.zeros((np.diff(start).max() + 1, exposures + 1))
    earlier = len(rows) - 1
    for who in range(len(weight)):
        count = start[who + 1] - start[who]
        if count == 0:
            continue
        for level in range(exposures + 1):
            rows[earlier, level] = rows[count - 1, level] = level == 0
        for place in range(count - 1, 0, -1):
            edge = start[who] + place
            for level in range(exposures + 1):
                rows[place - 1, level] = rows[place, level]
            _add_range(rows, place - 1, probability, own_edge[edge], decay, layer, 0, units[channel[edge]])
        for place in range(count):
            edge = start[who] + place
            own = channel[edge]
            _add_row(rows, place, rows, earlier)
            _add_range(rows, place, probability, own_edge[edge], decay, layer, 0, kept[own])
            rows[place, exposures] = 0
            _add_range(rows, place, probability, own_edge[edge], decay, layer, kept[own], units[own])
            losses[own] += weight[who] * rows[place, exposures]
            _add_range(rows, earlier, probability, own_edge[edge], decay, layer, 0, units[own])
    return losses


@kernel
def raising_gains(edges: Edges, weight: Floats, counts: Floats, units: Ints, most: Ints) -> Floats:
    """What raising one channel to `most` adds, for each channel. `counts` are those of `units`."""
    start, customer, probability, decay, layer = edges
    gains = np.zeros(len(units))
    row = np.zeros((1, counts.shape[1]))
    for channel in np.flatnonzero(most > units):
        for edge in range(start[channel], start[channel + 1]):
            row[0] = counts[customer[edge]]
            row[0, -1] = 0
            _add_range(row, 0, probability, edge, decay, layer, units[channel], most[channel])
            gains[channel] += weight[customer[edge]] * row[0, -1]
    return gains


def exposure_counts(audience: Audience, exposures: int, units: Ints) -> Floats:
    """A row of counts for each customer, also where exposures are Poisson."""
    if audience.caps is not None:
        return capped_counts(audience, exposures, units)
    if audience.is_poisson:
        return poisson_counts(exposures, mean_exposures(audience, units))
    counts = no_exposures(audience.customer_count, exposures)
    useful = np.minimum(units, audience.useful_units(exposures)).astype(np.int64)
    add_units(audience.edges, np.zeros_like(useful), useful, counts)
    return counts


def no_exposures(customers: int, exposures: int) -> Floats:
    counts = np.zeros((customers, exposures + 1))
    counts[:, 0] = 1
    return counts
