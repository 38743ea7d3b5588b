"""An approximation scheme (PTAS) for scenarios that differ only in their order.

All slates then rank ads alike, so a DP deals the ads out in that rank. A state is each slate's length, revenue and
pass rate, the last two rounded down on a geometric grid.

Source: adalloc's substitute for the PTAS of Kempe and Mahdian, to which §5 of Tang refers.
Guarantee: 1 - delta of the best average ratio. Past 30,000 states it keeps the best, and only its ceiling holds.
Cost: the ads times the states, which are polynomial in the slots and 1 / delta for a fixed number of slates.
"""

import math

import numpy as np

from adalloc.algorithms.slates.cascade import EMPTY, Reply, revenues, tidy
from adalloc.algorithms.slates.cascade_dp import best_tails, patience
from adalloc.instances.arrays import Floats, Ints, row_starts
from adalloc.instances.arrays.scenarios import Scenarios

_MOST_STATES = 30_000


def ptas_oracle(scenarios: Scenarios, odds: Floats, delta: float, floor: float) -> Reply:
    """`floor` is the value of some known layout."""
    worth = np.array(scenarios.worth[0])
    continuation = np.array(scenarios.continuation[0])
    slots = scenarios.slots
    ads = _undominated(worth, continuation, int(slots.sum()))
    ads = ads[np.argsort(-patience(worth[ads], continuation[ads]), kind="stable")]
    tails = np.empty((len(ads) + 1, int(slots.max()) + 1))
    best_tails(ads, worth, continuation, 0.0, tails)
    page = _Page(scenarios, odds)
    states = _States(slots, delta)
    let_go = 0.0  # the most that a state which was dropped for lack of room could have led to
    for place, ad in enumerate(ads):
        states.deal(ad, worth[ad], continuation[ad])
        lengths, earned, through = np.hsplit(states.table, 3)
        values = page.value(earned, through)
        floor = max(floor, float(values.max()))
        promise = page.value(earned + through * tails[place + 1, slots - lengths.astype(int)], through)
        is_best = np.arange(len(values)) == values.argmax()
        kept = states.distinct(np.flatnonzero((promise > floor) | is_best))
        if len(kept) > _MOST_STATES:
            kept = kept[np.argsort(-(promise + values)[kept])]
            let_go = max(let_go, float(promise[kept[_MOST_STATES:]].max()))
            kept = kept[:_MOST_STATES]
        states.keep(kept)
    best = states.layouts[(revenues(states.layouts, scenarios) @ odds).argmax()]
    return [tidy(best, slots)], max(floor, let_go) / (1 - delta) * (1 + 1e-9)


def _undominated(worth: Floats, continuation: Floats, slots: int) -> Ints:
    """An ad that `slots` others beat in both worth and continuation is never needed."""
    kept: list[int] = []
    for ad in np.lexsort((-continuation, -worth)).tolist():
        if (continuation[kept] >= continuation[ad]).sum() < slots:
            kept.append(ad)
    return np.array(kept)


class _Page:
    def __init__(self, scenarios: Scenarios, odds: Floats) -> None:
        self._orders, which = np.unique(scenarios.order, axis=0, return_inverse=True)
        self._shares = np.bincount(which.ravel(), odds)

    def value(self, earned: Floats, through: Floats) -> Floats:
        """The average ratio of each state, from its slates' revenues and pass rates."""
        rest = np.zeros((len(earned), len(self._orders)))
        for slate in self._orders.T[::-1]:
            rest = earned[:, slate] + through[:, slate] * rest
        value: Floats = np.minimum(rest, 1) @ self._shares
        return value


class _States:
    """A row of `table` has the slates' lengths, then their revenues, then their pass rates."""

    def __init__(self, slots: Ints, delta: float) -> None:
        self.table = np.hstack([np.zeros((1, 2 * len(slots))), np.ones((1, len(slots)))])
        self.layouts = np.full((1, int(slots.sum())), EMPTY, dtype=np.int32)
        self._slots = slots
        # No term of the revenue is rounded more often than this divisor.
        self._step = -math.log1p(-delta) / (int(slots.sum()) + int(slots.max()))

    def _round_down(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            rounded: Floats = np.exp(np.floor(np.log(values) / self._step + 1e-9) * self._step)
        return rounded

    def deal(self, ad: int, worth: float, continuation: float) -> None:
        """Add the states in which the ad comes next in some slate."""
        tables = [self.table]
        layouts = [self.layouts]
        for slate, first_slot in enumerate(row_starts(self._slots)[:-1]):
            has_room = self.table[:, slate] < self._slots[slate]
            table = self.table[has_room]
            own = table[:, slate :: len(self._slots)]
            length, earned, through = own.T
            shown = self.layouts[has_room]
            shown[np.arange(len(table)), first_slot + length.astype(int)] = ad
            earned = self._round_down(earned + through * worth)
            own[:] = np.column_stack([length + 1, earned, self._round_down(through * continuation)])
            tables.append(table)
            layouts.append(shown)
        self.table = np.vstack(tables)
        self.layouts = np.vstack(layouts)

    def distinct(self, rows: Ints) -> Ints:
        as_bytes = self.table[rows].view(f"V{self.table.shape[1] * 8}").ravel()
        return rows[np.unique(as_bytes, return_index=True)[1]]

    def keep(self, rows: Ints) -> None:
        self.table = self.table[rows]
        self.layouts = self.layouts[rows]
