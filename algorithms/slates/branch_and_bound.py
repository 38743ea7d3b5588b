"""Layouts for scenarios that differ in everything: local search, and branch and bound.

Both maximise the ratios' average under `odds` or, where `odds` is empty, the worst ratio.
"""

import math

import numpy as np

from adalloc.algorithms.slates.cascade import EMPTY, Layout, tidy
from adalloc.algorithms.slates.cascade_dp import best_tails, ranking
from adalloc.instances.arrays import Floats, Ints, row_starts
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.compiling import kernel

_GRID = 16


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
def _score_children(
    tails: Floats,
    order: Ints,
    worth: Floats,
    continuation: Floats,
    odds: Floats,
    earned: Floats,
    through: Floats,
    free: Ints,
    slate: int,
    ceilings: Floats,
    rests: Floats,
) -> None:
    """A ceiling for each ad as the slate's next, and lastly for ending the slate.

    `earned` and `through` are each slate's revenue and pass rate so far, scenarios by slates. From the end of the
    page backwards, free slots take their best ads, though another slate may want the same.
    """
    ads = worth.shape[1]
    ceilings[:] = 0.0 if len(odds) else math.inf
    for scenario in range(len(order)):
        width, rests[0] = 1, 0.0  # the children agree on the rest of the page until their slate is met
        for place in range(order.shape[1] - 1, -1, -1):
            here = order[scenario, place]
            left, ended = free[here] - (here == slate), rests[0]
            for child in range(width if left else 0):
                # The DP is convex in the rest's worth, so a chord lies above it.
                point = np.uint32(rests[child] * _GRID)
                low, high = tails[scenario, left, point], tails[scenario, left, point + np.uint32(1)]
                rests[child] = low + (high - low) * (rests[child] * _GRID - point)
            if here == slate:
                width, rest, rests[ads] = ads + 1, rests[0], ended
                for ad in range(ads):
                    rests[ad] = worth[scenario, ad] + continuation[scenario, ad] * rest
            own, passing = earned[scenario, here], through[scenario, here]
            for child in range(width):
                rests[child] = min(own + passing * rests[child], 1.0)
        if len(odds):
            for child in range(width):
                ceilings[child] += odds[scenario] * rests[child]
        else:
            for child in range(width):
                ceilings[child] = min(ceilings[child], rests[child])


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
    rests, seen = np.empty(ads + 1), np.empty(slates)
    best, best_score, unsearched, depth, is_new = layout.copy(), -math.inf, -math.inf, 0, True
    while depth >= 0:
        if is_new:
            seen[:] = 0  # branch where the next slot is seen most
            for scenario in range(count):
                attention = odds[scenario] if len(odds) else 1.0
                for place in range(slates):
                    slate = order[scenario, place]
                    attention *= through[depth, scenario, slate]
                    seen[slate] += attention if free[depth, slate] else -1.0
                    attention /= 1 + free[depth, slate] / 3
            slate = slate_at[depth] = int(np.argmax(seen))
            slot_at[depth] = first_slot[slate + 1] - free[depth, slate]
            state = earned[depth], through[depth], free[depth], slate
            _score_children(tails, order, worth, continuation, odds, *state, ceilings[depth], rests)
            for ad in layout:
                if ad != EMPTY:
                    ceilings[depth, ad] = -math.inf
        work -= (ads + 10) * (count * slates if is_new else 1)
        slate, slot, ad = slate_at[depth], slot_at[depth], np.argmax(ceilings[depth])
        promise, is_new = ceilings[depth, ad], False
        layout[slot], ceilings[depth, ad] = EMPTY, -math.inf
        if promise > floor and work < 0:
            unsearched = max(unsearched, promise)
        if promise <= floor or work < 0:
            depth -= 1
            continue
        open_slots = 0
        for each in range(slates):
            free[depth + 1, each] = free[depth, each] if each != slate else (free[depth, each] - 1) * (ad < ads)
            open_slots += free[depth + 1, each]
            for scenario in range(count):
                own, passing = earned[depth, scenario, each], through[depth, scenario, each]
                if each == slate and ad < ads:
                    own, passing = own + passing * worth[scenario, ad], passing * continuation[scenario, ad]
                earned[depth + 1, scenario, each], through[depth + 1, scenario, each] = own, passing
        layout[slot] = ad if ad < ads else EMPTY
        if open_slots:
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
