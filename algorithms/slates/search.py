"""Layouts for scenarios that differ in everything: local search, and branch and bound.

Both maximise the ratios' average under `odds` or, where `odds` is empty, the worst ratio.
"""

import math

import numpy as np

from adalloc.algorithms.compiling import kernel
from adalloc.algorithms.slates.cascade import EMPTY, Layout, best_tails, ranking, reading_order, revenue, tidy
from adalloc.instances.arrays import Floats, Ints, row_starts
from adalloc.instances.scenarios import Scenarios

WORST = np.zeros(0)
_GRID = 16


@kernel
def _score(layout: Ints, steps: Ints, worth: Floats, continuation: Floats, odds: Floats, floor: float) -> float:
    total = 0.0 if len(odds) else math.inf
    for scenario in range(len(steps)):
        ratio = revenue(layout, steps[scenario], worth[scenario], continuation[scenario])
        total = total + odds[scenario] * ratio if len(odds) else min(total, ratio)
        if len(odds) == 0 and total <= floor:
            break
    return total


@kernel
def _climb(layout: Ints, steps: Ints, worth: Floats, continuation: Floats, odds: Floats, work: float) -> float:
    """Put any ad, or none, in any slot; an ad that is shown already swaps places."""
    best, improved = _score(layout, steps, worth, continuation, odds, -1.0), True
    while improved:
        improved = False
        for slot in range(len(layout)):
            work -= worth.size * len(layout)
            for ad in range(EMPTY, worth.shape[1]):
                old, home = layout[slot], slot
                for other in range(len(layout)):
                    if layout[other] == ad and ad != EMPTY:
                        home = other
                layout[home], layout[slot] = old, ad
                score = _score(layout, steps, worth, continuation, odds, best)
                if score > best + 1e-13:
                    best, improved = score, True
                else:
                    layout[home], layout[slot] = ad, old
            if work < 0:
                return best
    return best


def local_search(start: Layout, scenarios: Scenarios, odds: Floats) -> tuple[Layout, float]:
    layout = np.array(start)
    score = _climb(layout, reading_order(scenarios), scenarios.worth, scenarios.continuation, odds, 1e8)
    return tidy(layout, scenarios.slots), score


@kernel
def _tail_values(ranked: Ints, worth: Floats, continuation: Floats, slots: int) -> Floats:
    """[scenario, k, g]: each scenario's DP for k free slots, ahead of a rest of the page that is worth g / _GRID."""
    values, table = np.empty((len(worth), slots + 1, _GRID + 2)), np.empty((worth.shape[1] + 1, slots + 1))
    for scenario in range(len(worth)):
        for point in range(_GRID + 2):
            best_tails(ranked[scenario], worth[scenario], continuation[scenario], point / _GRID, table)
            values[scenario, :, point] = table[0]
    return values


@kernel
def _ceiling(tails: Floats, order: Ints, odds: Floats, earned: Floats, through: Floats, free: Ints) -> float:
    """`earned` and `through` are each slate's revenue and pass rate so far, scenarios by slates."""
    total = 0.0 if len(odds) else math.inf
    for scenario in range(len(order)):
        # Backwards, the free slots of each slate take their best ads, though another slate may want the same.
        rest = 0.0
        for place in range(order.shape[1] - 1, -1, -1):
            slate = order[scenario, place]
            if free[slate]:  # the DP is convex in the rest's worth, so a chord lies above it
                point = int(rest * _GRID)
                low, high = tails[scenario, free[slate], point], tails[scenario, free[slate], point + 1]
                rest = low + (high - low) * (rest * _GRID - point)
            rest = min(earned[scenario, slate] + through[scenario, slate] * rest, 1.0)
        total = total + odds[scenario] * rest if len(odds) else min(total, rest)
    return total


@kernel
def _branch(
    tails: Floats,
    order: Ints,
    worth: Floats,
    continuation: Floats,
    odds: Floats,
    first_slot: Ints,
    floor: float,
    work: float,
) -> tuple[Ints, float, float]:
    """Depth first over "the next ad of a slate, or no more". Returns a layout, its score, and a ceiling."""
    (count, ads), slates, size = worth.shape, order.shape[1], first_slot[-1]
    earned, through = np.zeros((size + 2, count, slates)), np.ones((size + 2, count, slates))
    free = np.empty((size + 2, slates), dtype=np.int64)
    free[0] = first_slot[1:] - first_slot[:-1]
    ceilings, slot_at = np.empty((size + 1, ads + 1)), np.zeros(size + 1, dtype=np.int64)
    slate_at, layout = np.zeros(size + 1, dtype=np.int64), np.full(size, EMPTY)
    is_used = np.zeros(ads + 1, dtype=np.bool_)
    best, best_score, unsearched, depth, is_new = layout.copy(), -math.inf, -math.inf, 0, True
    while depth >= 0:
        if is_new:
            # Branch where the next slot is seen most.
            seen = np.zeros(slates)
            for scenario in range(count):
                attention = odds[scenario] if len(odds) else 1.0
                for slate in order[scenario]:
                    attention *= through[depth, scenario, slate]
                    seen[slate] += attention
                    attention *= 0.8 ** free[depth, slate]
            slate_at[depth] = np.argmax(np.where(free[depth] > 0, seen, -1.0))
            slot_at[depth] = first_slot[slate_at[depth] + 1] - free[depth, slate_at[depth]]
        slate, slot = slate_at[depth], slot_at[depth]
        is_used[layout[slot]], layout[slot] = False, EMPTY
        earned[depth + 1], through[depth + 1], free[depth + 1] = earned[depth], through[depth], free[depth]
        next_earned, next_through, next_free = earned[depth + 1], through[depth + 1], free[depth + 1]
        # A new node scores all its children. The last pass, for any node, sets up the best child left.
        for turn in range(0 if is_new else ads + 1, ads + 2):
            ad = turn if turn <= ads else np.argmax(ceilings[depth])
            if ad < ads and is_used[ad]:
                ceilings[depth, ad] = -math.inf
                continue
            next_free[slate] = free[depth, slate] - 1 if ad < ads else 0
            for scenario in range(count):
                passing = through[depth, scenario, slate]
                gain = passing * worth[scenario, ad] if ad < ads else 0.0
                next_earned[scenario, slate] = earned[depth, scenario, slate] + gain
                next_through[scenario, slate] = passing * continuation[scenario, ad] if ad < ads else passing
            if turn <= ads:
                ceilings[depth, ad] = _ceiling(tails, order, odds, next_earned, next_through, next_free)
        work -= (ads if is_new else 1) * count * slates + ads
        promise, is_new = ceilings[depth, ad], False
        if promise > floor and work < 0:
            unsearched = max(unsearched, promise)
        if promise <= floor or work < 0:
            depth -= 1
            continue
        ceilings[depth, ad] = -math.inf
        if ad < ads:
            layout[slot], is_used[ad] = ad, True
        if next_free.any():
            depth, is_new = depth + 1, True
        else:
            best, best_score, floor = layout.copy(), promise, promise + 1e-13
    return best, best_score, unsearched


def branch_and_bound(scenarios: Scenarios, odds: Floats, floor: float, work: float) -> tuple[Layout | None, float]:
    """The best layout above `floor`, if one is found, and a ceiling on all. The scenarios must be `as_ratios`."""
    worth, continuation = scenarios.worth, scenarios.continuation
    tails = _tail_values(ranking(scenarios), worth, continuation, int(scenarios.slots.max()))
    arguments = tails, scenarios.order, worth, continuation, odds, row_starts(scenarios.slots)
    layout, score, unsearched = _branch(*arguments, float(floor), float(work))
    return None if score == -math.inf else tidy(layout, scenarios.slots), max(score, unsearched, floor)
