"""The seeds that the user's lower limits call for, before greedy spends the rest.

Guarantee: none. It may end with a lower limit unmet.
Cost: a pass over the sample for each seed.
"""

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.social.campaign import Campaign


def meet_lower_limits(campaign: Campaign, clock: Clock) -> None:
    """Row by row, the one with the fewest helpers first."""
    rows = campaign.limits.rows
    if rows is None or not (short := np.flatnonzero(campaign.room < 0)).size:
        return
    helps = -rows.by_pair()[short].minimum(0)
    helps.eliminate_zeros()
    for place in np.argsort(np.diff(helps.indptr), kind="stable").tolist():
        row = short[place]
        own = slice(helps.indptr[place], helps.indptr[place + 1])
        pairs = helps.indices[own]
        while campaign.room[row] < 0 and campaign.in_all and not clock.expired:
            gains = np.concatenate([ledger.ceilings() for ledger in campaign.ledgers])[pairs]
            # A seed that helps too little would leave the row short when all the places are taken.
            is_enough = helps.data[own] * campaign.in_all >= -campaign.room[row]
            order = np.lexsort((-gains, ~is_enough))
            seed = next(
                filter(campaign.fits, (divmod(pair, len(campaign.of_user)) for pair in pairs[order].tolist())), None
            )
            if seed is None:
                break
            campaign.toggle(seed)
