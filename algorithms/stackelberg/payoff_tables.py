"""Payoff tables."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from adalloc.algorithms.stackelberg.game import Game, subsets
from adalloc.algorithms.stackelberg.subset_search import Channels
from adalloc.instances.arrays import Floats, row_starts
from adalloc.instances.arrays.audience import Audience


def chance_table(audience: Audience, sets: list[Channels]) -> sparse.csr_array:
    """Sets by customers: the chance that a set reaches a customer, as one sparse product of logs."""
    members = np.array([channel for channels in sets for channel in channels], dtype=np.int64)
    start = row_starts(np.array([len(channels) for channels in sets]))
    chosen = sparse.csr_array((np.ones(len(members)), members, start), (len(sets), audience.channel_count))
    with np.errstate(divide="ignore"):
        logs = np.maximum(np.log1p(-audience.probability), -100)
    table = chosen @ sparse.csr_array(
        (logs, audience.customer, audience.start), (chosen.shape[1], audience.customer_count)
    )
    table.data = -np.expm1(table.data)
    return table


class Responses:
    """Against chances a, response y leaves the leader weight @ a - taken[y] @ a, and earns slope[y] @ a + base[y]."""

    def __init__(self, game: Game) -> None:
        self.sets = list(subsets(game.channel_count, game.follower_budget))
        anew, self.taken = (chance_table(side, self.sets) for side in (game.audience, game.recapture))
        for table in (anew, self.taken):
            table.data *= game.weight[table.indices]
        self.slope, self.base = self.taken - anew, anew.sum(axis=1)


def payoff_tables(game: Game, options: Sequence[Channels], responses: Sequence[Channels]) -> tuple[Floats, Floats]:
    """The leader's utility and the follower's, options by responses."""
    held = chance_table(game.audience, list(options)).multiply(game.weight).tocsr()
    anew, taken = (chance_table(side, list(responses)) for side in (game.audience, game.recapture))
    recaptured = (held @ taken.T).toarray()
    return held.sum(axis=1)[:, None] - recaptured, recaptured + anew @ game.weight - (held @ anew.T).toarray()
