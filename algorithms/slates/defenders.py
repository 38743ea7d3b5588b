"""Oracles for problems with structure. Each takes scenarios `as_ratios` and their odds.

Each returns layouts, the best first, and a proved ceiling on the average ratio of every layout.
"""

import itertools
import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from adalloc.algorithms.slates.cascade import (
    EMPTY,
    Layout,
    best_layout,
    best_tails,
    layout_of,
    patience,
    revenues,
    tidy,
)
from adalloc.instances.arrays import Floats, Ints, row_starts
from adalloc.instances.arrays.scenarios import Scenarios

Reply = tuple[list[Layout], float]
_MOST_STATES = 30_000


def by_dp(scenarios: Scenarios, odds: Floats) -> Reply:
    """When only the worths differ, their average is one more scenario."""
    layout, value = best_layout(odds @ scenarios.worth, scenarios.continuation[0], scenarios.order[0], scenarios.slots)
    return [layout], value


def length_count(slots: Ints) -> int:
    return math.prod((slots + 1).tolist())


def by_assignment(scenarios: Scenarios, odds: Floats) -> Reply:
    """With one continuation per scenario, the slates' lengths fix how often each slot is seen.

    Where a scenario's ads differ in it, the largest stands for all, which still gives a ceiling.
    """
    slots, rate = scenarios.slots, scenarios.continuation.max(axis=1)
    lengths = np.array(list(itertools.product(*map(range, slots + 1))))
    lengths = lengths[lengths.sum(axis=1) <= scenarios.ad_count]
    slate = np.repeat(np.arange(len(slots)), slots)
    position, rank = np.arange(len(slate)) - row_starts(slots)[slate], np.argsort(scenarios.order, axis=1)
    comes_before = rank[:, :, None] < rank[:, None, :]
    ahead = np.einsum("ka,sab->kbs", lengths, comes_before)  # lengths by slates by scenarios
    powers = rate ** np.arange(len(slate) + 1)[:, None]
    reach = odds * powers[ahead, np.arange(len(odds))]
    found, floor = [], -math.inf
    for row in np.argsort(-lengths.sum(axis=1), kind="stable"):
        filled = np.flatnonzero(position < lengths[row, slate])
        gains = (reach[row, slate[filled]] * powers[position[filled]]) @ scenarios.worth
        places, ads = linear_sum_assignment(gains, maximize=True)
        layout = np.full(len(slate), EMPTY)
        layout[filled[places]] = ads
        found.append((float(gains[places, ads].sum()), tuple(layout.tolist())))
        floor = max(floor, found[-1][0])
    return [layout for _, layout in sorted(found, reverse=True)[:2]], floor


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


def short_slots(scenarios: Scenarios, delta: float) -> Ints:
    """a-DO's slates. Slots past g + 1 are seen less than `delta` as often, so they hold at most that share."""
    most_patient = -np.sort(-scenarios.continuation, axis=1)
    g = int((np.cumprod(most_patient, axis=1).max(axis=0) >= delta).sum())
    shortened: Ints = np.minimum(scenarios.slots, g + 1)
    return shortened


def set_count(ads: int, slots: Ints) -> int:
    return math.prod(sum(math.comb(ads, k) for k in range(min(count, 40) + 1)) for count in slots.tolist())


def by_sorted_sets(scenarios: Scenarios, odds: Floats) -> Reply:
    """With common continuations, Lemma 5 orders each slate once all slates have their ads, so only sets are listed."""
    slots, ads = scenarios.slots, range(scenarios.ad_count)
    choices = [
        np.array(
            [layout_of([chosen], count) for k in range(count[0] + 1) for chosen in itertools.combinations(ads, k)], int
        )
        for count in slots[:, None]
    ]
    picks = np.indices([len(sets) for sets in choices]).reshape(len(slots), -1)
    parts = [sets[pick] for sets, pick in zip(choices, picks, strict=True)]
    ordered = np.sort(np.hstack(parts), axis=1)
    is_valid = ((ordered[:, 1:] != ordered[:, :-1]) | (ordered[:, 1:] == EMPTY)).all(axis=1)
    parts = [part[is_valid] for part in parts]
    continuation, worth = np.append(scenarios.continuation[0], 1), np.pad(scenarios.worth, ((0, 0), (0, 1)))
    through, rank = np.column_stack([continuation[part].prod(axis=1) for part in parts]), np.argsort(scenarios.order)
    for slate, part in enumerate(parts):
        mixed = np.zeros(part.shape)
        for scenario, share in enumerate(odds):
            mixed += (
                share * through[:, rank[scenario] < rank[scenario, slate]].prod(axis=1)[:, None] * worth[scenario, part]
            )
        parts[slate] = np.take_along_axis(part, np.argsort(-patience(mixed, continuation[part]), axis=1), axis=1)
    layouts = np.hstack(parts)
    values = revenues(layouts, scenarios) @ odds
    return [tidy(layouts[values.argmax()], slots)], float(values.max())
