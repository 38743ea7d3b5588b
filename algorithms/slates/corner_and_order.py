"""The worst corner of the intervals together with the worst order of the slates, by branch and bound on the rates.

Revenue rises with every rate. So the plan's revenue with the undecided rates low, over the best revenue with them
high, is a floor on the ratio. It is reached when the best layout uses no undecided rate; otherwise one is decided.

Source: Lemma 8 of Tang, Robust Advertisement Allocation, which holds for mixed plans too. The search is adalloc's own.
Guarantee: exact, or else a floor on the ratio.
Cost: two DPs for each node, and at worst exponentially many nodes in the ads that the plan shows.
"""

import math

import numpy as np

from adalloc.algorithms.slates.cascade import EMPTY, Mix
from adalloc.algorithms.slates.cascade_dp import best_tails, patience, trace
from adalloc.algorithms.slates.worst_corner import Corner, rates_of, sort_again
from adalloc.algorithms.slates.worst_order import exact_order, slate_terms
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.compiling import kernel

_WORTH = 0  # the rows of a table of rates
_CONTINUATION = 1


@kernel
def _rate_at_stake(chosen: Ints, best_revenue: float, mine: Floats, theirs: Floats) -> tuple[int, int]:
    """The undecided rate that the best layout gains most from, and its ad; or EMPTY if it uses none."""
    pick_rate = _WORTH
    pick_ad = EMPTY
    most = -1.0
    attention = 1.0
    rest = best_revenue
    for place, ad in enumerate(chosen):
        rest -= attention * theirs[_WORTH, ad]
        for rate in range(2 if place < len(chosen) - 1 else 1):
            gap = theirs[rate, ad] - mine[rate, ad]
            effect = attention if rate == _WORTH else max(rest, 0.0) / max(theirs[_CONTINUATION, ad], 1e-300)
            if gap > 0 and gap * effect > most:
                pick_rate = rate
                pick_ad = ad
                most = gap * effect
        attention *= theirs[_CONTINUATION, ad]
    return pick_rate, pick_ad


@kernel
def _descend(
    layouts: Ints, shares: Floats, slots: Ints, low: Floats, high: Floats, is_open: Flags, work: float
) -> tuple[Floats, float, float]:
    """Returns the worst corner found, its ratio, and a floor on what was left unsearched.

    Readers see the slates in the worst order at each node. The best revenue is the same in any order.
    """
    ads = low.shape[1]
    size = min(layouts.shape[1], ads)
    mine = np.where(is_open, low, high)  # the rates that the plan gets
    theirs = high.copy()  # the rates that the best layout gets
    table = np.empty((ads + 1, size + 1))
    chosen = np.empty(size, dtype=np.int64)
    ranked = np.arange(ads)
    # By depth: the rate that was decided, its ad, and whether it has had its turn at being high.
    rate_at = np.empty(2 * ads + 1, dtype=np.int64)
    ad_at = np.empty(2 * ads + 1, dtype=np.int64)
    is_low = np.empty(2 * ads + 1, dtype=np.bool_)
    corner = mine.copy()
    best = unsearched = math.inf
    depth = 0
    while True:
        sort_again(ranked, patience(theirs[_WORTH], theirs[_CONTINUATION]))
        best_tails(ranked, theirs[_WORTH], theirs[_CONTINUATION], 0.0, table)
        earned = exact_order(slate_terms(layouts, shares, slots, mine[_WORTH], mine[_CONTINUATION]))[1]
        work -= (len(shares) * len(slots) << len(slots)) + ads * size + layouts.size + 100
        floor = earned / table[0, size] if table[0, size] > 0 else math.inf
        if floor < best - 1e-13:
            rate, ad = _rate_at_stake(chosen[: trace(ranked, table, chosen)], table[0, size], mine, theirs)
            if ad == EMPTY:
                corner = mine.copy()
                best = floor
            elif work < 0 and math.isfinite(best):
                unsearched = min(unsearched, floor)
            else:
                rate_at[depth] = rate
                ad_at[depth] = ad
                is_low[depth] = False
                mine[rate, ad] = high[rate, ad]
                depth += 1
                continue
        while depth and is_low[depth - 1]:
            depth -= 1
            theirs[rate_at[depth], ad_at[depth]] = high[rate_at[depth], ad_at[depth]]
        if depth == 0:
            return corner, best, unsearched
        rate = rate_at[depth - 1]
        ad = ad_at[depth - 1]
        mine[rate, ad] = theirs[rate, ad] = low[rate, ad]
        is_low[depth - 1] = True


def worst_corner_and_order(mix: Mix, low: Scenarios, high: Scenarios, work: float) -> Corner:
    layouts = np.array(list(mix), dtype=np.int64)
    shares = np.array(list(mix.values()))
    is_open = np.zeros((2, low.ad_count), dtype=bool)
    is_open[:, layouts[layouts != EMPTY]] = True  # an ad that the plan never shows is simply at its best
    slots = np.array(low.slots)
    rates, ratio, unsearched = _descend(layouts, shares, slots, rates_of(low), rates_of(high), is_open, float(work))
    slates = exact_order(slate_terms(layouts, shares, slots, *rates))[0]
    return Corner(rates, slates, ratio, min(ratio, unsearched))
