"""Greedy under the user's own rows: the seeds that lower limits call for, the best that fit, then local search.

Guarantee: none. It may end with a lower limit unmet.
Cost: that of greedy, and up to two seconds.
"""

from collections.abc import Sequence

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.campaign import Campaign, Seed
from adalloc.algorithms.social.heuristics.greedy import greedy
from adalloc.algorithms.social.heuristics.local_search import local_search
from adalloc.algorithms.social.ledgers import Ledger
from adalloc.instances.arrays.linear_rows import LinearRows
from adalloc.instances.arrays.network import SeedLimits

_SEARCH_SECONDS = 2.0


class ConstrainedCampaign(Campaign):
    """In the rows, the pair of advertiser j and user u stands as the channel j * users + u."""

    def __init__(self, ledgers: Sequence[Ledger], limits: SeedLimits, rows: LinearRows) -> None:
        super().__init__(ledgers, limits)
        self.rows = rows
        self.room = rows.limit.copy()

    def _entries(self, seed: Seed) -> slice:
        pair = seed[0] * len(self.of_user) + seed[1]
        return slice(self.rows.start[pair], self.rows.start[pair + 1])

    def fits(self, seed: Seed) -> bool:
        sizes = self.rows.per_unit[self._entries(seed)]
        room = self.room[self.rows.row[self._entries(seed)]]
        return super().fits(seed) and bool(((sizes <= 0) | (sizes <= room)).all())

    def toggle(self, seed: Seed) -> int:
        by = super().toggle(seed)
        self.room[self.rows.row[self._entries(seed)]] -= by * self.rows.per_unit[self._entries(seed)]
        return by


def constrained_greedy(campaign: ConstrainedCampaign, clock: Clock, workers: Workers) -> bool:
    """Returns whether the seeds keep every row."""
    rows = campaign.rows
    short = np.flatnonzero(campaign.room < 0)
    for row in short[np.argsort(np.bincount(rows.row, minlength=len(rows.limit))[short], kind="stable")]:
        pairs = rows.channel[(rows.row == row) & (rows.per_unit < 0)]
        while campaign.room[row] < 0 and not clock.expired:
            gains = np.concatenate([ledger.ceilings() for ledger in campaign.ledgers])[pairs]
            seeds = (divmod(pair, len(campaign.of_user)) for pair in pairs[np.argsort(-gains, kind="stable")].tolist())
            seed = next(filter(campaign.fits, seeds), None)
            if seed is None:
                break
            campaign.toggle(seed)
    greedy(campaign, clock, workers)
    if (campaign.room < 0).any():
        return False
    greedy_seeds = list(campaign.seeds)
    local_search(campaign, clock.within(_SEARCH_SECONDS))
    if (campaign.room < 0).any():  # the search keeps only upper limits
        campaign.become(greedy_seeds)
    return True
