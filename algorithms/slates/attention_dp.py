"""One scenario's best page when every choice has a fee, by a DP over the slots and the reader's attention.

What the rest of a page is worth is convex in the attention that is left. So it is kept on a grid, and the chord between
two points lies above it. The DP may show an ad twice, but not twice in a row.

Guarantee: no layout earns more, less its fees.
Cost: the slots times the ads times the grid.
"""

import math
from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.compiling import kernel

POINTS = 48
BARRED = 1e9  # a fee that nothing is worth
_BEST, _SECOND, _CHOICE, _SECOND_CHOICE, _ENDED = range(5)
_SPECK = 1e-4


class AttentionGrid(NamedTuple):
    """A choice is an ad or, lastly, an empty slot. That ends its slate."""

    attention: Floats  # by point: from 1 down, by a constant ratio
    worth: Floats  # scenarios by ads
    drop: Ints  # scenarios by ads: an ad takes the attention this many points down, or one more
    near: Floats  # scenarios by ads: the weight of the nearer of those two points
    steps: Ints  # scenarios by steps: the slots in the order seen
    is_last: Flags  # by slot: of its slate


def attention_grid(scenarios: Scenarios, steps: Ints, lowest: float) -> AttentionGrid:
    """Attention below `lowest` counts as that much."""
    ratio = lowest ** (1 / (POINTS - 1))
    continuation = scenarios.continuation
    drop = np.minimum(np.log(np.maximum(continuation, 1e-300)) // math.log(ratio), POINTS).astype(np.int64)
    near = np.clip((continuation / ratio**drop - ratio) / (1 - ratio), 0, 1)
    is_last = np.isin(np.arange(steps.shape[1]), np.cumsum(scenarios.slots) - 1)
    return AttentionGrid(ratio ** np.arange(POINTS), np.array(scenarios.worth), drop, near, steps, is_last)


@kernel
def new_table(slots: int) -> Floats:
    """By step, row and point. The points go on past the grid, so that no drop needs a check."""
    return np.zeros((slots + 1, 5, 2 * POINTS + 2))


@kernel
def best_page(grid: AttentionGrid, scenario: int, fees: Floats, table: Floats) -> float:
    """`fees` is slots by choices. It fills the table, from the last slot up."""
    attention, worth, drop, near, steps, is_last = grid
    ads = worth.shape[1]
    best = np.empty(POINTS)
    second = np.empty(POINTS)
    choice = np.empty(POINTS)
    second_choice = np.empty(POINTS)
    rest = np.empty(POINTS + 1)
    for step in range(steps.shape[1] - 1, -1, -1):
        slot = steps[scenario, step]
        for point in range(POINTS):
            best[point] = table[step + 1, _BEST if is_last[slot] else _ENDED, point] - fees[slot, ads]
            table[step, _ENDED, point] = best[point]
            second[point] = -BARRED
            choice[point] = second_choice[point] = ads
        for ad in range(ads):
            fee = fees[slot, ad]
            if fee >= BARRED:
                continue
            first = np.uint64(drop[scenario, ad])
            for point in range(POINTS + 1):
                later = first + np.uint64(point)
                top = table[step + 1, _BEST, later]
                other = table[step + 1, _SECOND, later]
                rest[point] = other if table[step + 1, _CHOICE, later] == ad else top
            own = worth[scenario, ad]
            share = near[scenario, ad]
            for point in range(POINTS):  # free of branches, so that it runs on vectors
                value = attention[point] * own - fee + share * rest[point] + (1 - share) * rest[point + 1]
                top = best[point]
                other = second[point]
                top_choice = choice[point]
                other_choice = second_choice[point]
                second_choice[point] = top_choice if value > top else (ad if value > other else other_choice)
                second[point] = top if value > top else (value if value > other else other)
                choice[point] = ad if value > top else top_choice
                best[point] = value if value > top else top
        for point in range(table.shape[2]):
            within = min(point, POINTS - 1)
            table[step, _BEST, point] = best[within]
            table[step, _SECOND, point] = second[within]
            table[step, _CHOICE, point] = choice[within]
            table[step, _SECOND_CHOICE, point] = second_choice[within]
    return float(table[0, _BEST, 0])


@kernel
def follow(grid: AttentionGrid, scenario: int, table: Floats, shown: Floats) -> float:
    """Fill in how often `best_page` makes each choice in each slot. Returns the revenue, without the fees."""
    attention, worth, drop, near, steps, is_last = grid
    ads = worth.shape[1]
    flow = np.zeros(table.shape)  # by the row that the next choice is read from
    flow[0, _CHOICE, 0] = 1
    shown.fill(0.0)
    revenue = 0.0
    for step in range(steps.shape[1]):
        slot = steps[scenario, step]
        for row in range(_CHOICE, _ENDED + 1):
            for point in range(POINTS):
                amount = flow[step, row, point]
                if amount < _SPECK:
                    continue
                ad = ads if row == _ENDED else int(table[step, row, point])
                shown[slot, ad] += amount
                if ad == ads:
                    flow[step + 1, _CHOICE if is_last[slot] else _ENDED, point] += amount
                    continue
                revenue += amount * attention[point] * worth[scenario, ad]
                for further in range(2):
                    later = min(point + drop[scenario, ad] + further, POINTS - 1)
                    share = 1 - near[scenario, ad] if further else near[scenario, ad]
                    flow[step + 1, _CHOICE + (table[step + 1, _CHOICE, later] == ad), later] += amount * share
    return revenue
