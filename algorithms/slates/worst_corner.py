"""The worst corner of the intervals for a mixed plan, without listing the corners.

Revenue rises with every rate. So the plan's revenue with the undecided rates low, over the best revenue with them
high, is a floor on the ratio. It is reached when the best layout uses no undecided rate; otherwise one is decided.
"""

import math
from collections.abc import Mapping

import numpy as np

from adalloc.algorithms.slates.cascade import EMPTY, Layout, reading_order, revenue
from adalloc.algorithms.slates.cascade_dp import best_tails, patience, trace
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.compiling import kernel


@kernel
def _descend(
    layouts: Ints, shares: Floats, steps: Ints, low: Floats, high: Floats, is_open: Flags, best: float, work: float
) -> tuple[Floats, float, float]:
    """`low` and `high` hold the worths, then the continuations. Returns a corner, its ratio, and a floor."""
    ads = low.shape[1]
    mine, theirs = np.where(is_open, low, high), high.copy()
    size = min(len(steps), ads)
    table, chosen, ranked = np.empty((ads + 1, size + 1)), np.empty(size, dtype=np.int64), np.arange(ads)
    path = np.empty((2 * ads + 1, 3), dtype=np.int64)  # a rate, an ad, and whether it is now low
    corner, unsearched, depth = mine.copy(), math.inf, 0
    while True:
        key = patience(theirs[0], theirs[1])
        for place in range(1, ads):  # nearly sorted already
            while place > 0 and key[ranked[place - 1]] < key[ranked[place]]:
                ranked[place - 1], ranked[place] = ranked[place], ranked[place - 1]
                place -= 1
        best_tails(ranked, theirs[0], theirs[1], 0.0, table)
        earned = 0.0
        for option in range(len(shares)):
            earned += shares[option] * revenue(layouts[option], steps, mine[0], mine[1])
        work -= ads * size + layouts.size + 100
        floor = earned / table[0, size] if table[0, size] > 0 else math.inf
        pick_rate, pick_ad, stake = 0, EMPTY, -1.0
        if floor < best - 1e-13:
            count, attention, rest = trace(ranked, table, chosen), 1.0, table[0, size]
            for place in range(count):  # the undecided rate that the best layout gains most from
                ad = chosen[place]
                rest -= attention * theirs[0, ad]
                for rate in range(2 if place < count - 1 else 1):
                    gap = theirs[rate, ad] - mine[rate, ad]
                    at_stake = gap * (attention if rate == 0 else max(rest, 0.0) / max(theirs[1, ad], 1e-300))
                    if gap > 0 and at_stake > stake:
                        pick_rate, pick_ad, stake = rate, ad, at_stake
                attention *= theirs[1, ad]
            if pick_ad == EMPTY:
                corner, best = mine.copy(), floor
            elif work < 0 and math.isfinite(best):
                unsearched, pick_ad = min(unsearched, floor), EMPTY
        if pick_ad != EMPTY:
            path[depth, 0], path[depth, 1], path[depth, 2] = pick_rate, pick_ad, 0
            mine[pick_rate, pick_ad] = high[pick_rate, pick_ad]
            depth += 1
            continue
        while depth and path[depth - 1, 2]:
            depth -= 1
            theirs[path[depth, 0], path[depth, 1]] = high[path[depth, 0], path[depth, 1]]
        if depth == 0:
            return corner, best, unsearched
        rate, ad = path[depth - 1, 0], path[depth - 1, 1]
        mine[rate, ad] = theirs[rate, ad] = low[rate, ad]
        path[depth - 1, 2] = 1


def worst_corner(
    mix: Mapping[Layout, float], low: Scenarios, high: Scenarios, order: int, work: float
) -> tuple[Floats, float, float]:
    """For one order of the slates: the worths and continuations of the worst corner found, its ratio, and a floor."""
    layouts = np.array(list(mix), dtype=np.int64)
    is_open = np.zeros((2, low.ad_count), dtype=bool)
    is_open[:, layouts[layouts != EMPTY]] = True  # an ad that the plan never shows is simply at its best
    least, most = (np.array([side.worth[order], side.continuation[order]]) for side in (low, high))
    steps = reading_order(low)[order]
    corner, ratio, unsearched = _descend(
        layouts, np.array(list(mix.values())), steps, least, most, is_open, math.inf, float(work)
    )
    return corner, ratio, min(ratio, unsearched)
