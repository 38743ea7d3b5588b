"""What a plan's seeds earn on a sample as they are added one by one, the best first."""

import heapq
from collections.abc import Sequence

from adalloc.algorithms.social.campaign import Campaign, Seed


def response_curve(campaign: Campaign, seeds: Sequence[Seed]) -> list[float]:
    """From no seed to all of them, in lazy greedy's order. The campaign must have no seeds yet."""

    def loss(seed: Seed) -> float:
        return -campaign.ledgers[seed[0]].gain(seed[1])[1]

    heap = sorted((loss(seed), seed) for seed in seeds)
    revenues = [campaign.revenue]
    while heap:
        _, seed = heapq.heappop(heap)
        if heap and (fresh := loss(seed)) > heap[0][0]:
            heapq.heappush(heap, (fresh, seed))
            continue
        campaign.toggle(seed)
        revenues.append(campaign.revenue)
    return revenues
