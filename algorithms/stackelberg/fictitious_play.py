"""Fictitious play: each round greedily adds an option to the running average, and the best average is kept.

Source: Algorithm 1 of Hatano et al.
Guarantee: none.
Cost: a table of all responses; then, for each channel picked, its product with the edges.
"""

import math
from collections import Counter

import numpy as np
from scipy import sparse

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.best_response import Follower
from adalloc.algorithms.stackelberg.game import Game, Mix, chances
from adalloc.algorithms.stackelberg.payoff_tables import ResponseTable
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.instances.arrays import Flags, Floats, Ints


def fictitious_play(follower: Follower, rounds: int, clock: Clock) -> Mix:
    game = follower.game
    audience = game.audience
    responses = ResponseTable(game, "fictitious-play")
    shape = (game.channel_count, audience.customer_count)
    edges = sparse.csr_array((audience.probability, audience.customer, audience.start), shape)
    played: list[Channels] = []
    won: Floats = np.zeros(audience.customer_count)  # under the average so far
    value = best_value = 0.0
    best_count = 0
    for number in range(1, rounds + 1):
        clock.report(f"fictitious play, round {number} of {rounds}", best_value)
        units = game.rules.minimum.copy()
        own: Floats = np.zeros(len(won))  # under this round's option
        while (is_open := _open_channels(game, units)).any() and not (clock.expired and played):
            added = sparse.csr_array(edges.multiply((1 - own) / number))
            utility = _after_best_response(game, responses, ((number - 1) * won + own) / number, added)
            channel = int(np.where(is_open, utility, -math.inf).argmax())
            if utility[channel] < value:
                break
            units[channel] = 1
            own = chances(audience, tuple(np.flatnonzero(units)))
            if clock.expired:
                break
        played.append(tuple(np.flatnonzero(units).tolist()))
        won = ((number - 1) * won + own) / number
        value = follower.respond(_frequencies(played), won).leader
        if value > best_value:
            best_value = value
            best_count = number
        if clock.expired:
            break
    return _frequencies(played[:best_count]) or {(): 1.0}


def _open_channels(game: Game, units: Ints) -> Flags:
    is_open: Flags = game.rules.affordable(units) > units
    if game.matroid is not None:
        option = np.flatnonzero(units).tolist()
        is_open[is_open] = [game.matroid.allows([*option, channel]) for channel in np.flatnonzero(is_open).tolist()]
    return is_open


def _frequencies(played: list[Channels]) -> Mix:
    return {option: count / len(played) for option, count in Counter(played).items()}


def _after_best_response(game: Game, responses: ResponseTable, won: Floats, added: sparse.csr_array) -> Floats:
    """The leader's utility at won + added[u], for each row u."""
    follower = responses.slope @ won + responses.base
    reach = added @ game.weight
    # A row moves the follower's utility by at most its reach, so responses far behind stay behind.
    close = np.flatnonzero(follower >= follower.max() - 2 * reach.max() - game.tie)
    blocks = np.array_split(close, math.ceil(len(close) * added.shape[0] / 2e6))
    gains = [(responses.slope[rows] @ added.T).toarray() + follower[rows, None] for rows in blocks]
    top = np.max([block.max(axis=0) for block in gains], axis=0)
    least_lost = np.full(added.shape[0], math.inf)
    for rows, block in zip(blocks, gains, strict=True):
        is_tied = block >= top - game.tie
        is_ever_tied = is_tied.any(axis=1)
        taken = responses.taken[rows[is_ever_tied]]
        lost = (taken @ added.T).toarray() + (taken @ won)[:, None]
        lost_in_ties = np.where(is_tied[is_ever_tied], lost, math.inf)
        least_lost = np.minimum(least_lost, lost_in_ties.min(axis=0, initial=math.inf))
    utility: Floats = (game.weight * won).sum() + reach - least_lost
    return utility
