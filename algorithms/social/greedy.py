"""Choosing seeds under two matroids: ads per user, and seeds per advertiser and in all."""

import heapq
from collections.abc import Iterator

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.campaign import Campaign, Seed
from adalloc.instances.arrays import Floats


def descending(keys: Floats) -> Iterator[tuple[float, int]]:
    """The positive keys with their positions, largest first, sorting only as many as are asked for."""
    waiting, batch = np.flatnonzero(keys > 0), 64
    while len(waiting):
        values = keys[waiting]
        is_top = values >= np.partition(values, max(len(values) - batch, 0))[max(len(values) - batch, 0)]
        top = waiting[is_top][np.argsort(-values[is_top], kind="stable")]
        yield from zip(keys[top].tolist(), top.tolist(), strict=True)
        waiting, batch = waiting[~is_top], batch * 8


def greedy(campaign: Campaign, clock: Clock, workers: Workers, banned: Seed | None = None) -> None:
    """Add the seed with the most gain while one fits. A gain is recomputed only when its ceiling leads."""
    ledgers = campaign.ledgers
    wanting = np.flatnonzero(campaign.of_advertiser > 0).tolist() if campaign.in_all else []
    ceilings = workers.map(lambda advertiser: ledgers[advertiser].ceilings(), wanting)
    untried = {
        j: descending(keys * np.where(campaign.of_user > 0, 1, -1)) for j, keys in zip(wanting, ceilings, strict=True)
    }
    heap: list[tuple[float, Seed, bool]] = []

    def admit(advertiser: int) -> None:
        for ceiling, user in untried[advertiser]:
            heapq.heappush(heap, (-ceiling, (advertiser, user), True))
            return

    for advertiser in wanting:
        admit(advertiser)
    while campaign.in_all and not clock.expired:
        best, best_gain, tried = None, 1e-12 * campaign.revenue, []
        while heap and -heap[0][0] > best_gain and not clock.expired:
            _, seed, is_new = heapq.heappop(heap)
            ceiling, gain = ledgers[seed[0]].gain(seed[1]) if campaign.fits(seed) and seed != banned else (0.0, 0.0)
            is_sated = not campaign.of_advertiser[seed[0]] or ledgers[seed[0]].is_sated
            if is_new and not is_sated:
                admit(seed[0])
            if ceiling > 0:
                tried.append((-ceiling, seed, False))
            if gain > best_gain:
                best, best_gain = seed, gain
        if best is None:
            return
        campaign.toggle(best)
        for entry in tried:
            heapq.heappush(heap, entry)
