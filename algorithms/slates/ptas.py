"""Oracles for problems with structure. Each takes scenarios `as_ratios` and their odds.

Each returns layouts, the best first, and a proved ceiling on the average ratio of every layout.
"""

import math

import numpy as np

from adalloc.algorithms.slates.cascade import EMPTY, Reply, revenues, tidy
from adalloc.algorithms.slates.cascade_dp import best_tails, patience
from adalloc.instances.arrays import Floats, Ints, row_starts
from adalloc.instances.arrays.scenarios import Scenarios

_MOST_STATES = 30_000


def _undominated(worth: Floats, continuation: Floats, slots: int) -> Ints:
    """An ad that `slots` others beat in both worth and continuation is never needed."""
    kept: list[int] = []
    for ad in np.lexsort((-continuation, -worth)).tolist():
        if (continuation[kept] >= continuation[ad]).sum() < slots:
            kept.append(ad)
    return np.array(kept)


def by_rounding(scenarios: Scenarios, odds: Floats, delta: float, floor: float) -> Reply:
    """A (1 - delta) scheme for scenarios that differ only in their order.

    All slates then rank ads alike, so a DP deals the ads out in that rank. A state is each slate's length, revenue
    and pass rate, the last two rounded down on a geometric grid. `floor` is the value of some known layout.
    """
    worth, continuation, slots = scenarios.worth[0], scenarios.continuation[0], scenarios.slots
    total, count = int(slots.sum()), len(slots)
    ads = _undominated(worth, continuation, total)
    ads = ads[np.argsort(-patience(worth[ads], continuation[ads]), kind="stable")]
    tails = np.empty((len(ads) + 1, int(slots.max()) + 1))
    best_tails(ads, np.array(worth), np.array(continuation), 0.0, tails)
    step = -math.log1p(-delta) / (total + int(slots.max()))  # no term of the revenue is rounded more often
    orders, which = np.unique(scenarios.order, axis=0, return_inverse=True)
    shares = np.bincount(which.ravel(), odds)

    def round_down(values: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            rounded: Floats = np.exp(np.floor(np.log(values) / step + 1e-9) * step)
        return rounded

    def page_value(earned: Floats, through: Floats) -> Floats:
        rest = np.zeros((len(earned), len(orders)))
        for slate in orders.T[::-1]:
            rest = earned[:, slate] + through[:, slate] * rest
        return np.minimum(rest, 1) @ shares

    states = np.hstack([np.zeros((1, 2 * count)), np.ones((1, count))])  # lengths, revenues, pass rates
    layouts, lost = np.full((1, total), EMPTY, dtype=np.int32), 0.0
    for place, ad in enumerate(ads):
        grown, filled = [states], [layouts]
        for slate, first in enumerate(row_starts(slots)[:-1]):
            has_room = states[:, slate] < slots[slate]
            new, shown = states[has_room], layouts[has_room]
            shown[np.arange(len(new)), first + new[:, slate].astype(int)] = ad
            length, earned, through = new[:, slate::count].T
            new[:, slate::count] = np.column_stack(
                [length + 1, round_down(earned + through * worth[ad]), round_down(through * continuation[ad])]
            )
            grown, filled = [*grown, new], [*filled, shown]
        states, layouts = np.vstack(grown), np.vstack(filled)
        lengths, earned, through = np.hsplit(states, 3)
        values = page_value(earned, through)
        floor = max(floor, float(values.max()))
        promise = page_value(earned + through * tails[place + 1, slots - lengths.astype(int)], through)
        kept = np.flatnonzero((promise > floor) | (np.arange(len(values)) == values.argmax()))
        kept = kept[np.unique(states[kept].view(f"V{states.shape[1] * 8}").ravel(), return_index=True)[1]]
        if len(kept) > _MOST_STATES:  # the ceiling stays true by counting what was let go
            kept = kept[np.argsort(-(promise + values)[kept])]
            kept, lost = kept[:_MOST_STATES], max(lost, float(promise[kept[_MOST_STATES:]].max()))
        states, layouts = states[kept], layouts[kept]
    best = layouts[(revenues(layouts, scenarios) @ odds).argmax()]
    return [tidy(best, slots)], max(floor, lost) / (1 - delta) * (1 + 1e-9)
