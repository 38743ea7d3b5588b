"""The order of the slates in which a mix of layouts earns least: a DP over the sets of slates that were seen.

Whatever their order, the same share of readers passes those slates. So the least that they can earn is all that counts.

Source: adalloc's own, in the manner of Held and Karp. §4.3 of Tang, Robust Advertisement Allocation, lists the orders.
Guarantee: exact. With too many slates, an order by local search and a floor: each layout in its own worst order.
Cost: 2 to the number of slates, times the slates, times the layouts.
"""

from typing import NamedTuple

import numpy as np

from adalloc.algorithms.slates.cascade import EMPTY
from adalloc.algorithms.slates.cascade_dp import patience
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.compiling import kernel

_MOST_SLATES = 24


class Order(NamedTuple):
    slates: Ints
    revenue: float
    floor: float


@kernel
def slate_terms(layouts: Ints, shares: Floats, slots: Ints, worth: Floats, continuation: Floats) -> Floats:
    """Slates by layouts: what a slate earns from a reader, times the layout's share; and the chance that they pass."""
    terms = np.zeros((2, len(slots), len(layouts)))
    for option in range(len(layouts)):
        slot = 0
        for slate in range(len(slots)):
            attention = 1.0
            for ad in layouts[option, slot : slot + slots[slate]]:
                if ad != EMPTY:
                    terms[0, slate, option] += shares[option] * attention * worth[ad]
                    attention *= continuation[ad]
            terms[1, slate, option] = attention
            slot += slots[slate]
    return terms


@kernel
def _passing(through: Floats) -> Floats:
    """For each set of these slates, by its bits, the share of readers who pass them all."""
    table = np.ones((1 << len(through), through.shape[1]))
    for slate in range(len(through)):
        for seen in range(1 << slate):
            table[seen + (1 << slate)] = table[seen] * through[slate]
    return table


@kernel
def exact_order(terms: Floats) -> tuple[Ints, float]:
    earned = terms[0]
    count, options = earned.shape
    half = count // 2  # two small tables in place of one with a row for every set
    lower = _passing(terms[1, :half])
    upper = _passing(terms[1, half:])
    least = np.full(1 << count, np.inf)
    least[0] = 0
    last = np.zeros(1 << count, dtype=np.int8)
    arriving = np.empty(options)
    for seen in range(len(least)):
        for option in range(options):
            arriving[option] = lower[seen & (len(lower) - 1), option] * upper[seen >> half, option]
        for slate in range(count):
            if not seen >> slate & 1:
                total = least[seen]
                for option in range(options):
                    total += arriving[option] * earned[slate, option]
                if total < least[seen | 1 << slate]:
                    least[seen | 1 << slate] = total
                    last[seen | 1 << slate] = slate
    order = np.empty(count, dtype=np.int64)
    seen = len(least) - 1
    for place in range(count - 1, -1, -1):
        order[place] = last[seen]
        seen ^= 1 << order[place]
    return order, least[-1]


@kernel
def _revenue(terms: Floats, order: Ints) -> float:
    total = 0.0
    for option in range(terms.shape[2]):
        attention = 1.0
        for slate in order:
            total += attention * terms[0, slate, option]
            attention *= terms[1, slate, option]
    return total


@kernel
def _by_swaps(terms: Floats, order: Ints) -> float:
    """Swap two slates while that lowers the revenue."""
    least = _revenue(terms, order)
    has_fallen = True
    while has_fallen:
        has_fallen = False
        for one in range(len(order)):
            for other in range(one):
                order[one], order[other] = order[other], order[one]
                revenue = _revenue(terms, order)
                if revenue < least * (1 - 1e-12):
                    least = revenue
                    has_fallen = True
                else:
                    order[one], order[other] = order[other], order[one]
    return least


def worst_order(terms: Floats, work: float) -> Order:
    """From `slate_terms`."""
    _, count, options = terms.shape
    if options > 1 and count <= _MOST_SLATES and 2**count * count * options <= 2 * work:
        order, least = exact_order(terms)
        return Order(order, least, least)
    own = [np.argsort(patience(*terms[:, :, option].copy()), kind="stable") for option in range(options)]
    floor = sum(_revenue(terms[:, :, [option]].copy(), order) for option, order in enumerate(own))
    order = min(own, key=lambda order: _revenue(terms, order))
    least = _by_swaps(terms, order)
    return Order(order, least, min(floor, least))
