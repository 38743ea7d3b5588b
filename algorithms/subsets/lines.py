"""Lines above what further channels can add to a weighted reach, when weights may be negative."""

import math
from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.compiling import kernel

_LEAST_MISS = 1e-30


class Graph(NamedTuple):
    start: Ints
    customer: Ints
    probability: Floats
    exposure: Floats  # by edge: minus the log of the chance to miss
    shelter: Floats  # by edge: the least chance that the other picks all miss its customer


class Customers(NamedTuple):
    weight: Floats
    missed: Floats  # by the picks so far
    level: Floats  # these two are 0 between calls
    intercept: Floats


def graph_of(audience: Audience, size: int) -> Graph:
    """For sets of up to `size` channels."""
    missed = np.maximum(1 - audience.probability, _LEAST_MISS)
    by_all = np.ones(audience.customer_count)
    by_best = np.ones(audience.customer_count)
    np.multiply.at(by_all, audience.customer, missed)
    np.minimum.at(by_best, audience.customer, missed)
    by_few = by_best ** max(size - 1, 0)
    shelter = np.minimum(np.maximum(by_all[audience.customer] / missed, by_few[audience.customer]), 1)
    exposure = -np.log1p(-np.minimum(audience.probability, 1 - 1e-16))
    return Graph(audience.start, audience.customer, audience.probability, exposure, shelter)


@kernel
def gain_ceiling(graph: Graph, weight: Floats, missed: Floats, channel: int, is_last: bool) -> float:
    """The most that a channel can add, whatever is picked with it."""
    total = 0.0
    for edge in range(np.uint64(graph.start[channel]), np.uint64(graph.start[channel + 1])):
        who = np.uint32(graph.customer[edge])
        gain = weight[who] * missed[who] * graph.probability[edge]
        # A loss is smallest when the picks still to come have reached the customer first.
        total += gain if is_last else max(gain, gain * graph.shelter[edge])
    return total


@kernel
def tangent(graph: Graph, customers: Customers, channels: Ints, amounts: Floats, slopes: Floats) -> float:
    """Fills in these channels' slopes, and returns the constant.

    A customer's chance is concave in their exposure, so a tangent at the `amounts` lies above it. For a negative
    weight, the channels' gains in the given order make a line below it.
    """
    start, customer, probability, exposure, _ = graph
    weight, missed, level, intercept = customers
    constant = 0.0
    for channel in channels:
        if amounts[channel] > 0:
            for edge in range(np.uint64(start[channel]), np.uint64(start[channel + 1])):
                who = np.uint32(customer[edge])
                if weight[who] > 0:
                    level[who] += (1 - level[who]) * amounts[channel] * probability[edge]
    visited = 0
    for channel in channels:
        visited += start[channel + 1] - start[channel]
        total = 0.0
        for edge in range(np.uint64(start[channel]), np.uint64(start[channel + 1])):
            who = np.uint32(customer[edge])
            chance = probability[edge]
            own = level[who]
            stake = weight[who] * missed[who]
            if stake < 0:
                total += stake * (1 - own) * chance
                level[who] += (1 - own) * chance
                continue
            if own > 0 and intercept[who] == 0:
                intercept[who] = max(own + (1 - own) * math.log1p(-own), 1e-300) if own < 1 else 1.0
                constant += stake * intercept[who]
            # An edge that passes the tangent's point by itself needs only the chord to its own chance.
            total += stake * ((1 - own) * exposure[edge] if chance <= own else chance - intercept[who])
        slopes[channel] = total
    if visited > len(level) // 4:
        level.fill(0.0)
        intercept.fill(0.0)
        return constant
    for channel in channels:
        for edge in range(np.uint64(start[channel]), np.uint64(start[channel + 1])):
            level[np.uint32(customer[edge])] = 0.0
            intercept[np.uint32(customer[edge])] = 0.0
    return constant
