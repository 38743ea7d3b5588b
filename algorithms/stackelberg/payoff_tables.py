"""Utilities of many options and responses at once, as sparse matrix products."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from adalloc.algorithms.stackelberg.game import Game
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.instances.arrays import Floats, row_starts
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.limits import check_size


def chance_table(audience: Audience, sets: Sequence[Channels]) -> sparse.csr_array:
    """Sets by customers: the chance that a set reaches a customer, as one sparse product of logs."""
    members = np.array([channel for channels in sets for channel in channels], dtype=np.int64)
    start = row_starts(np.array([len(channels) for channels in sets]))
    chosen = sparse.csr_array((np.ones(len(members)), members, start), (len(sets), audience.channel_count))
    with np.errstate(divide="ignore"):
        logs = np.maximum(np.log1p(-audience.probability), -100)
    shape = (audience.channel_count, audience.customer_count)
    table = chosen @ sparse.csr_array((logs, audience.customer, audience.start), shape)
    table.data = -np.expm1(table.data)
    return table


def payoff_tables(game: Game, options: Sequence[Channels], responses: Sequence[Channels]) -> tuple[Floats, Floats]:
    """The leader's utility and the follower's, options by responses."""
    held = chance_table(game.audience, options).multiply(game.weight).tocsr()
    anew = chance_table(game.audience, responses)
    recaptured = (held @ chance_table(game.recapture, responses).T).toarray()
    leader = held.sum(axis=1)[:, None] - recaptured
    follower = recaptured + anew @ game.weight - (held @ anew.T).toarray()
    return leader, follower


class ResponseTable:
    """Against chances a, response y leaves the leader weight @ a - taken[y] @ a, and earns slope[y] @ a + base[y]."""

    def __init__(self, game: Game, method: str) -> None:
        game.check_response_count(method)
        per_response = max(game.follower.size * game.audience.edge_count / game.channel_count, game.channel_count)
        subject = f'The tables of "{method}" would hold about {{}} numbers'
        check_size("cells", 4 * game.response_count * per_response, subject, 'Use "auto".')
        responses = list(game.responses())
        anew = chance_table(game.audience, responses)
        self.taken = chance_table(game.recapture, responses)
        for table in (anew, self.taken):
            table.data *= game.weight[table.indices]
        self.slope = self.taken - anew
        self.base = anew.sum(axis=1)
