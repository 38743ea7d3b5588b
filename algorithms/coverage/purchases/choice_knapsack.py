"""The multiple-choice knapsack: the best mixture of each channel's options, with the dual prices that prove it.

One limit gets its exact price: the budget, or with a target the reach. The others get theirs from proximal steps.

Guarantee: a valid bound at any prices, by weak duality. It is exact for a single limit.
Cost: some tens of passes over the options, and some hundreds over the entries of further limits that are not kept.
"""

import math

import numpy as np

from adalloc.algorithms.coverage.purchases.knapsack import Optimum
from adalloc.algorithms.coverage.purchases.limit_rows import Entries, normalised
from adalloc.algorithms.coverage.purchases.priced_knapsack import settle_prices
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.compiling import kernel


@kernel
def _choose(start: Ints, gain: Floats, size: Floats, price: float, chosen: Ints) -> tuple[float, float]:
    """Each channel's best option at this price, or at an infinite one its smallest. Returns their gain and size."""
    total_gain = total_size = 0.0
    for channel in range(len(chosen)):
        best = start[channel]
        for option in range(start[channel] + 1, start[channel + 1]):
            more = size[option] - size[best]
            if gain[option] - gain[best] > (price * more if more else 0.0):
                best = option
        chosen[channel] = best
        total_gain += gain[best]
        total_size += size[best]
    return total_gain, total_size


@kernel
def best_choice(start: Ints, gain: Floats, size: Floats, limit: float) -> tuple[float, Floats]:
    """The limit's price, which is infinite if nothing fits, and the options' shares. By the chords of the dual."""
    shares = np.zeros(len(gain))
    large = np.empty(len(start) - 1, dtype=np.int64)
    small = np.empty(len(large), dtype=np.int64)
    trial = np.empty(len(large), dtype=np.int64)
    large_gain, large_size = _choose(start, gain, size, 0.0, large)
    small_gain, small_size = _choose(start, gain, size, np.inf, small)
    if large_size <= limit or small_size > limit:
        for option in large if large_size <= limit else small:
            shares[option] = 1
        return 0.0 if large_size <= limit else np.inf, shares
    price = 0.0
    for _ in range(100):
        price = max((large_gain - small_gain) / (large_size - small_size), 0.0)
        own_gain, own_size = _choose(start, gain, size, price, trial)
        if own_gain - small_gain - price * (own_size - small_size) <= 1e-13 * (abs(large_gain) + abs(small_gain)):
            break
        if own_size > limit:
            large, trial = trial, large
            large_gain = own_gain
            large_size = own_size
        else:
            small, trial = trial, small
            small_gain = own_gain
            small_size = own_size
    share = (limit - small_size) / (large_size - small_size)
    for channel in range(len(large)):
        shares[small[channel]] += 1 - share
        shares[large[channel]] += share
    return price, shares


class ChoiceKnapsack:
    """Channel c has the options start[c]:start[c + 1]. The further limits' prices carry over from call to call."""

    def __init__(self, start: Ints) -> None:
        self._start = start
        self._channel = np.repeat(np.arange(len(start) - 1), np.diff(start))
        self._prices: Floats | None = None
        self._amounts = np.zeros(start[-1])

    def __call__(self, gain: Floats, size: Floats, limit: float, further: Entries | None) -> Optimum:
        """`margins` say how much each option loses against its channel's best."""
        plain = self._priced(gain, size, limit, 0.0)
        if further is None or plain.score == -math.inf:
            return plain
        if further.allow(plain.amounts):
            return plain
        prices, shares = self.prices(gain, size, limit, further, plain.amounts)
        charged, allowed = further.at_prices(prices[:-1], len(gain))
        priced = self._priced(gain - charged, size, limit, allowed)
        worst = np.minimum.reduceat(gain, self._start[:-1]).sum()
        if priced.score < worst - 1e-9 * (abs(worst) + abs(plain.score)):
            return Optimum(-math.inf, shares, 0 * gain)
        best = min(plain, priced, key=lambda each: each.score)
        return Optimum(best.score, shares, best.margins)

    def _priced(self, gain: Floats, size: Floats, limit: float, constant: float) -> Optimum:
        price, shares = best_choice(self._start, gain, size, limit)
        if math.isinf(price):
            return Optimum(-math.inf, shares, 0 * gain)
        net = gain - price * size
        best = np.maximum.reduceat(net, self._start[:-1])
        terms = np.append(best, price * limit if price else 0.0)
        return Optimum(constant + float(terms.sum() + 1e-13 * np.abs(terms).sum()), shares, best[self._channel] - net)

    def prices(
        self, gain: Floats, size: Floats, limit: float, further: Entries, shares: Floats
    ) -> tuple[Floats, Floats]:
        """Of the further limits and then of the main one, with a mixture that nearly keeps them all.

        In the LP, each option counts for what it adds to its channel's first, and a channel has at most one.
        """
        first = self._start[self._channel]
        every = np.arange(len(gain))
        is_first = every == first
        rows = further.followed_by(Entries(0 * every, every, size, np.array([limit])))
        at_first = is_first[rows.column]
        key = rows.row * len(gain) + first[rows.column]
        order = np.argsort(key[at_first])
        base = rows.size[at_first][order][np.searchsorted(key[at_first][order], key)]
        limits = rows.limit - np.bincount(rows.row[at_first], rows.size[at_first], len(rows.limit))
        rows = Entries(rows.row, rows.column, rows.size - base, limits)
        largest = np.zeros(len(limits))
        np.maximum.at(largest, rows.row, np.abs(rows.size))
        rows = rows.followed_by(Entries(self._channel, every, 1.0 - is_first, np.ones(len(self._start) - 1)))
        if self._prices is None:
            self._prices = np.zeros(len(rows.limit))
            self._amounts = shares * ~is_first
        settle_prices(normalised(rows), gain - gain[first], np.ones(len(gain)), self._amounts, self._prices)
        shares = self._amounts * ~is_first
        taken = np.add.reduceat(shares, self._start[:-1])
        shares /= np.maximum(taken, 1)[self._channel]
        shares[is_first] = np.maximum(1 - taken, 0)
        return self._prices[: len(limits)] / np.where(largest > 0, largest, 1), shares
