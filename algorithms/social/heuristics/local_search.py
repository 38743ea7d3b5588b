"""Local search: free a seed's place, or hand its user to another advertiser, and refill greedily.

Source: adalloc's own moves. `exchange_search` has those of Theorem 3.1 of Lakhotia and Kempe (2019).
Guarantee: that of the plan it starts from.
Cost: a pass over each advertiser's sample for each move. A round has up to the seeds times the advertisers.
"""

from collections.abc import Iterator

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.campaign import Campaign, Seed
from adalloc.algorithms.social.heuristics.greedy import greedy


def local_search(campaign: Campaign, clock: Clock) -> None:
    """Keep each move that helps, until a whole round has none."""
    improved = True
    while improved and not clock.expired:
        improved = False
        losses = {seed: campaign.loss(seed) for seed in list(campaign.seeds) if not clock.expired}
        for seed, taker in _exchanges(campaign, losses):
            if clock.expired:
                return
            clock.report("local search", campaign.revenue)
            if seed not in campaign.seeds:
                continue
            before = list(campaign.seeds)
            revenue = campaign.revenue
            campaign.toggle(seed)
            if taker is not None:
                theirs = [other for other in campaign.seeds if other[0] == taker]
                if theirs and not campaign.of_advertiser[taker]:
                    campaign.toggle(min(theirs, key=lambda other: losses.get(other, np.inf)))
                if campaign.fits((taker, seed[1])):
                    campaign.toggle((taker, seed[1]))
            greedy(campaign, clock, Workers(), banned=seed)
            if campaign.revenue > revenue * (1 + 1e-9) and campaign.keeps_rows:
                improved = True
            else:
                campaign.become(before)


def _exchanges(campaign: Campaign, losses: dict[Seed, float]) -> Iterator[tuple[Seed, int | None]]:
    weakest = min(losses.values(), default=0.0)
    for seed in sorted(losses, key=losses.__getitem__):
        yield seed, None
    for seed in sorted(losses, key=losses.__getitem__, reverse=True):
        for taker, ledger in enumerate(campaign.ledgers):
            if taker != seed[0] and ledger.gain(seed[1])[1] > weakest:
                yield seed, taker
