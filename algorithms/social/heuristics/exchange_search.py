"""Local search with exchanges of several pairs under the two matroids.

An exchange is a chain. A pair comes in, and a seed gives up its place for it. That seed's user goes to another
advertiser, for which the next seed gives up its place, and so on, for up to p pairs. docs/social.md shows that no other
exchanges are needed. A chain is tried only if its pairs' present gains exceed its seeds' present losses.

Source: Theorem 3.1 of Lakhotia and Kempe (2019), after Lee, Sviridenko and Vondrák.
Guarantee: 1 / (2 + 1 / p) of the sample's best revenue, if it ends; without a penalty or a seed budget.
Cost: after each exchange, a pass over the samples. The chains are at worst the pairs times (seeds x advertisers) ** p.
"""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.social.campaign import Campaign, Seed, SeedSet
from adalloc.algorithms.social.heuristics.greedy import descending
from adalloc.instances.arrays import Floats

_LEAST_RISE = 1e-10  # relative

Exchange = tuple[list[Seed], list[Seed]]  # what comes in, and what goes


class _Chains:
    """Those that could raise the campaign's revenue as it is now."""

    def __init__(self, campaign: Campaign, most_pairs: int, clock: Clock) -> None:
        self._campaign = campaign
        self._clock = clock
        self._least = _LEAST_RISE * abs(campaign.revenue)
        self._seeds = list(campaign.seeds)
        self._owner = np.array([advertiser for advertiser, _ in self._seeds], dtype=np.int64)
        self._loss = np.array([campaign.loss(seed) for seed in self._seeds])
        self._gains = np.array([ledger.gains() for ledger in campaign.ledgers])
        self._gains[:, campaign.limits.per_user == 0] = 0
        self._gains[campaign.limits.per_advertiser == 0] = 0
        self._handed = self._gains[:, [user for _, user in self._seeds]]  # advertisers by seeds
        self._is_full = campaign.of_advertiser == 0
        self._rests = {may_close: self._best_rests(may_close, most_pairs) for may_close in (False, True)}

    def _best_rests(self, may_close: bool, most_pairs: int) -> list[Floats]:
        """By the pairs that may follow, and by advertiser: the most that a chain can add after a pair of theirs."""
        needs_no_place = ~self._is_full & (self._campaign.in_all > 0) | may_close
        can_give = ~self._is_full[:, None] | (self._owner == np.arange(len(self._is_full))[:, None])
        rests: list[Floats] = []
        onward = np.zeros(len(self._seeds))
        for _ in range(most_pairs):
            best = np.where(can_give, onward - self._loss, -np.inf).max(axis=1, initial=-np.inf)
            rests.append(np.maximum(best, np.where(needs_no_place, 0, -np.inf)))
            onward = np.where(self._handed > 0, self._handed + rests[-1][:, None], 0).max(axis=0).clip(0)
        return rests

    def of_length(self, pairs: int) -> Iterator[Exchange]:
        """With up to this many pairs coming in."""
        promise = self._gains + self._rests[False][pairs - 1][:, None] - self._least
        promise[(self._gains <= 0) | (self._campaign.of_user == 0)] = 0
        for _, position in descending(promise.ravel()):
            pair = divmod(position, promise.shape[1])
            yield from self._extended([pair], [], self._gains[pair], pairs - 1, False)
        for number, seed in enumerate(self._seeds):
            for advertiser in np.flatnonzero(self._handed[:, number] > 0).tolist():
                value = self._handed[advertiser, number] - self._loss[number]
                yield from self._extended([(advertiser, seed[1])], [seed], value, pairs - 1, True)

    def _extended(
        self, come: list[Seed], go: list[Seed], value: float, left: int, may_close: bool
    ) -> Iterator[Exchange]:
        """The last pair to come has no place yet. With `may_close`, that of the first seed to go is free."""
        advertiser = come[-1][0]
        rests = self._rests[may_close]
        if value + rests[left][advertiser] <= self._least or self._clock.expired:
            return
        if value > self._least:
            yield come, go
        is_worthy = value - self._loss > self._least
        takers = self._handed > 0
        if left:
            takers &= value - self._loss + self._handed + rests[left - 1][:, None] > self._least
        can_give = (self._owner == advertiser) | ~self._is_full[advertiser]
        for number in np.flatnonzero(can_give & (is_worthy | (takers.any(axis=0) & (left > 0)))).tolist():
            seed = self._seeds[number]
            if seed in go:
                continue
            if is_worthy[number]:
                yield come, [*go, seed]
            for taker in np.flatnonzero(takers[:, number]).tolist() if left else ():
                if (taker, seed[1]) not in come:
                    further = value - self._loss[number] + self._handed[taker, number]
                    yield from self._extended([*come, (taker, seed[1])], [*go, seed], further, left - 1, may_close)


def _is_better(campaign: Campaign, exchange: Exchange) -> bool:
    """Makes the exchange if it fits and helps."""
    come, go = exchange
    before = list(campaign.seeds)
    after = [seed for seed in before if seed not in go] + come
    fitting = SeedSet(campaign.limits)
    fitting.take(after)
    if len(fitting.seeds) < len(after):
        return False
    revenue = campaign.revenue
    if campaign.revenue_with(after) > revenue + _LEAST_RISE * abs(revenue):
        return True
    campaign.become(before)
    return False


def exchange_search(campaign: Campaign, most_pairs: int, clock: Clock) -> bool:
    """Returns whether it ran to its end, where no chain helps."""
    most_pairs = max(min(most_pairs, campaign.limits.total), 1)
    while not clock.expired:
        clock.report(f"exchanges of up to {most_pairs} pairs", campaign.revenue)
        chains = _Chains(campaign, most_pairs, clock)
        exchanges = (exchange for pairs in range(1, most_pairs + 1) for exchange in chains.of_length(pairs))
        if not any(_is_better(campaign, exchange) for exchange in takewhile(lambda _: not clock.expired, exchanges)):
            return not clock.expired
    return False
