"""Lazy greedy under two matroids: ads per user, and seeds per advertiser and in all.

Source: Theorem 3.2 of Lakhotia and Kempe (2019).
Guarantee: 1/3 of the sample's best revenue, or 1/2 if no advertiser has a seed limit of its own; without a penalty
or a seed budget.
Cost: one pass over each advertiser's sample, then usually a few users' sets for each seed.
"""

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import FREE
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.campaign import Campaign, Seed
from adalloc.algorithms.social.heuristics.lower_limits import meet_lower_limits
from adalloc.instances.arrays import Floats


class _Candidate(NamedTuple):
    minus_ceiling: float  # so that the heap gives the highest first
    seed: Seed
    is_new: bool  # the advertiser's best untried user, whose successor is not yet in the heap


def descending(values: Floats) -> Iterator[tuple[float, int]]:
    """The positive values with their positions, largest first, sorting only as many as are asked for."""
    waiting = np.flatnonzero(values > 0)
    batch = 64
    while len(waiting):
        left = values[waiting]
        cut = max(len(left) - batch, 0)
        is_top = left >= np.partition(left, cut)[cut]
        top = waiting[is_top][np.argsort(-left[is_top], kind="stable")]
        yield from zip(values[top].tolist(), top.tolist(), strict=True)
        waiting = waiting[~is_top]
        batch *= 8


def greedy(campaign: Campaign, clock: Clock, workers: Workers, banned: Seed | None = None) -> None:
    """Under a seed budget, the best of three runs: by gain, by gain per cost, and by gain per both money and place."""
    cost = campaign.limits.cost
    if cost is None or not campaign.in_all:
        _fill(campaign, np.ones(len(campaign.of_user)), clock, workers, banned)
        return
    first = list(campaign.seeds)
    outcomes = []
    for surrogate_cost in (
        np.maximum(cost, FREE),
        np.ones(len(cost)),
        cost + max(campaign.money / campaign.in_all, FREE),
    ):
        campaign.become(first)
        _fill(campaign, surrogate_cost, clock, workers, banned)
        outcomes.append((campaign.revenue, list(campaign.seeds)))
    campaign.become(max(outcomes, key=lambda outcome: outcome[0])[1])


def _fill(campaign: Campaign, surrogate_cost: Floats, clock: Clock, workers: Workers, banned: Seed | None) -> None:
    """Add the seed with the most gain per cost while one fits. A gain is recomputed only when its ceiling leads."""
    ledgers = campaign.ledgers
    wanting = np.flatnonzero(campaign.of_advertiser > 0).tolist() if campaign.in_all else []
    ceilings = workers.map(lambda advertiser: ledgers[advertiser].ceilings(), wanting)
    is_open = campaign.of_user > 0
    if campaign.limits.cost is not None:
        is_open &= campaign.limits.cost <= campaign.money
    sign = np.where(is_open, 1, -1) / surrogate_cost
    untried = {advertiser: descending(own * sign) for advertiser, own in zip(wanting, ceilings, strict=True)}
    heap: list[_Candidate] = []
    dearest = surrogate_cost.max()

    def admit(advertiser: int) -> None:
        ceiling, user = next(untried[advertiser], (0.0, 0))
        if ceiling > 0:
            heapq.heappush(heap, _Candidate(-ceiling, (advertiser, user), True))

    for advertiser in wanting:
        admit(advertiser)
    while campaign.in_all and not clock.expired:
        best = None
        least_gain = 1e-12 * campaign.revenue
        best_ratio = least_gain / dearest
        tried = []
        while heap and -heap[0].minus_ceiling > best_ratio and not clock.expired:
            _, seed, is_new = heapq.heappop(heap)
            advertiser, user = seed
            if is_new and campaign.of_advertiser[advertiser] and not ledgers[advertiser].is_sated:
                admit(advertiser)
            if not campaign.fits(seed) or seed == banned:
                continue
            ceiling, gain = ledgers[advertiser].gain(user)
            if ceiling > 0:
                tried.append(_Candidate(-ceiling / surrogate_cost[user], seed, False))
            if gain > least_gain and gain / surrogate_cost[user] > best_ratio:
                best = seed
                best_ratio = gain / surrogate_cost[user]
        if best is None:
            return
        campaign.toggle(best)
        for candidate in tried:
            heapq.heappush(heap, candidate)


def best_greedy(campaign: Campaign, starts: Sequence[Sequence[Seed]], clock: Clock, workers: Workers) -> None:
    """Leave the campaign at the best of greedy's plans from these starts. Each runs even when time is up.

    One of the starts must keep the user's rows.
    """
    clock.report("building a first plan")
    outcomes = []
    for seeds in starts:
        campaign.become(seeds)
        meet_lower_limits(campaign, clock.with_grace(0.5))
        greedy(campaign, clock.with_grace(0.5), workers)
        if not campaign.keeps_rows:
            campaign.become(seeds)
        outcomes.append((campaign.revenue if campaign.keeps_rows else -np.inf, list(campaign.seeds)))
    campaign.become(max(outcomes, key=lambda outcome: outcome[0])[1])
