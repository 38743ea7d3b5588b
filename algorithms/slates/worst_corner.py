"""The worst corner of the intervals for a mixed plan, without listing the corners.

Revenue rises with every rate. So in the worst corner, only ads of the best layout have a rate that is high. Some corner
has a ratio below r exactly if r times some layout's revenue is above the plan's. Raising a rate then has a price, which
is what the plan gains by it, and `priced_search` finds such a layout. Local search finds most corners before that.

Source: Lemma 8 of Tang, Robust Advertisement Allocation, which holds for mixed plans too. The search is adalloc's own.
Guarantee: exact, or else a floor on the ratio.
Cost: a DP for each move of the local search, and at worst exponentially many nodes in the ads that the plan shows.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adalloc.algorithms.slates.cascade import EMPTY, Mix, reading_order
from adalloc.algorithms.slates.cascade_dp import best_tails, patience
from adalloc.algorithms.slates.dominance import needed_ads
from adalloc.algorithms.slates.priced_search import Entries, PricedSearch, Rival, earned_by
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.scenarios import Scenarios
from adalloc.instances.compiling import kernel

_MARGIN = 1 - 2e-13


class Corner(NamedTuple):
    rates: Floats  # the worths, then the continuations
    slates: Ints  # in the order seen
    ratio: float
    floor: float


def rates_of(scenarios: Scenarios) -> Floats:
    """With intervals, scenarios differ only in their order."""
    return np.array([scenarios.worth[0], scenarios.continuation[0]])


@kernel
def sort_again(ranked: Ints, key: Floats) -> None:
    """By insertion, since few rates change at a time."""
    for place in range(1, len(ranked)):
        while place > 0 and key[ranked[place - 1]] < key[ranked[place]]:
            ranked[place - 1], ranked[place] = ranked[place], ranked[place - 1]
            place -= 1


@kernel
def _ratio(plan: Rival, ranked: Ints, table: Floats) -> float:
    sort_again(ranked, patience(plan.rates[0], plan.rates[1]))
    best_tails(ranked, plan.rates[0], plan.rates[1], 0.0, table)
    return earned_by(plan) / table[0, -1] if table[0, -1] > 0 else math.inf


@kernel
def _climb(plan: Rival, ends: Floats, shown: Ints, ranked: Ints, table: Floats) -> float:
    """Give one ad at a time other ends of its intervals, while that lowers the ratio. Leaves the plan's rates there."""
    rates = plan.rates
    least = _ratio(plan, ranked, table)
    has_fallen = True
    while has_fallen:
        has_fallen = False
        for ad in shown:
            for pair in range(4):
                worth = rates[0, ad]
                continuation = rates[1, ad]
                rates[0, ad] = ends[pair % 2, 0, ad]
                rates[1, ad] = ends[pair // 2, 1, ad]
                is_new = rates[0, ad] != worth or rates[1, ad] != continuation
                ratio = _ratio(plan, ranked, table) if is_new else least
                if ratio < least * _MARGIN:
                    least = ratio
                    has_fallen = True
                else:
                    rates[0, ad] = worth
                    rates[1, ad] = continuation
    return least


class CornerSearch:
    """For one plan and one order. It numbers only the ads that matter: those shown, and the best of the others."""

    def __init__(self, mix: Mix, low: Scenarios, high: Scenarios, order: int) -> None:
        layouts = np.array(list(mix), dtype=np.int64)
        shown = np.unique(layouts[layouts != EMPTY])
        self._whole = rates_of(high)  # an ad that the plan never shows is simply at its best
        self._slots = min(layouts.shape[1], low.ad_count)
        others = np.setdiff1d(np.arange(low.ad_count), shown)
        self._ads = np.append(shown, others[needed_ads(self._whole[:, others], self._slots)])
        self._shown = np.arange(len(shown))
        self._ends = np.array([rates_of(low)[:, self._ads], self._whole[:, self._ads]])
        self._ends[0, :, len(shown) :] = self._ends[1, :, len(shown) :]
        layouts = np.where(layouts == EMPTY, EMPTY, np.searchsorted(shown, layouts))
        self._plan = Rival(layouts, np.array(list(mix.values())), reading_order(low)[order], self._ends[0].copy(), 1.0)
        self._slates = low.order[order]
        self._table = np.empty((len(self._ads) + 1, self._slots + 1))

    def _climbed(self, rates: Floats) -> Corner:
        rates = np.array(rates, order="C")
        ranked = np.argsort(-patience(*rates))
        ratio = _climb(self._plan._replace(rates=rates), self._ends, self._shown, ranked, self._table)
        whole = self._whole.copy()
        whole[:, self._ads] = rates
        return Corner(whole, self._slates, ratio, 0.0)

    def local_corners(self, starts: Sequence[Floats]) -> list[Corner]:
        """From both extremes, and from these corners' rates. The worst comes first, and none has a floor."""
        own = [np.where(start[:, self._ads] >= self._ends[1], self._ends[1], self._ends[0]) for start in starts]
        return sorted(map(self._climbed, [*self._ends, *own]), key=lambda corner: corner.ratio)

    def _entries(self) -> Entries:
        """Each ad at each pair of ends, with what the plan gains by that alone."""
        lowest = self._ends[0]
        base = earned_by(self._plan)
        rows = []
        for ad in range(len(self._ads)):
            for rates in dict.fromkeys((one, other) for one in self._ends[:, 0, ad] for other in self._ends[:, 1, ad]):
                self._plan.rates[:, ad] = rates
                rows.append((ad, *rates, max(earned_by(self._plan) - base, 0.0) if ad in self._shown else 0.0))
            self._plan.rates[:, ad] = lowest[:, ad]
        ad, worth, continuation, price = np.array(rows).T
        return Entries(ad.astype(np.int64), worth, continuation, price)

    def worst(self, known: Corner, work: float) -> Corner:
        entries = self._entries()
        is_own = entries.ad == self._shown[:, None]
        once = sparse.csr_array(is_own[is_own.sum(axis=1) > 1] * 1.0)
        while known.ratio > 0:
            scale = 1 / (known.ratio * _MARGIN)
            plan = self._plan._replace(rates=self._ends[0].copy(), scale=scale)
            search = PricedSearch(
                entries._replace(price=entries.price * scale), once, np.ones(once.shape[0]), self._slots, plan
            )
            found = search.best(0.0, work)
            if found.entries is None:
                base = earned_by(plan)
                return known._replace(
                    floor=known.ratio if found.is_proved else _MARGIN * known.ratio * base / (base + found.ceiling)
                )
            rates = self._ends[0].copy()
            rates[:, entries.ad[found.entries]] = entries.worth[found.entries], entries.continuation[found.entries]
            better = self._climbed(rates)
            if better.ratio >= known.ratio:  # only rounding set them apart
                break
            known = better
            work /= 1 if found.is_proved else 2
        return known._replace(floor=known.ratio)
