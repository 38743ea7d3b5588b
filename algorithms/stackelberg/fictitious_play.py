"""Hatano et al.'s two heuristics. Both list the follower's responses."""

import math
from collections import Counter

import numpy as np
from scipy import sparse

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.game import Game, Mix, chances
from adalloc.algorithms.stackelberg.payoff_tables import Responses
from adalloc.algorithms.stackelberg.subset_search import Channels
from adalloc.instances.arrays import Floats


def _after_best_response(game: Game, responses: Responses, won: Floats, added: sparse.csr_array) -> Floats:
    """The leader's utility at won + added[u], for each row u."""
    follower = responses.slope @ won + responses.base
    reach = added @ game.weight
    # A row moves the follower's utility by at most its reach, so responses far behind stay behind.
    close = np.flatnonzero(follower >= follower.max() - 2 * reach.max() - game.tie)
    best = np.full(added.shape[0], -math.inf)
    blocks = np.array_split(close, math.ceil(len(close) * added.shape[0] / 2e6))
    gains = [(responses.slope[rows] @ added.T).toarray() + follower[rows, None] for rows in blocks]
    top = np.max([block.max(axis=0) for block in gains], axis=0)
    for rows, block in zip(blocks, gains, strict=True):
        is_tied = block >= top - game.tie
        taken = responses.taken[rows[is_tied.any(axis=1)]]
        lost = (taken @ added.T).toarray() + (taken @ won)[:, None]
        best = np.maximum(best, np.where(is_tied[is_tied.any(axis=1)], -lost, -math.inf).max(axis=0, initial=-math.inf))
    utility: Floats = (game.weight * won).sum() + reach + best
    return utility


def fictitious_play(game: Game, rounds: int, clock: Clock) -> Mix:
    """Algorithm 1: each round greedily adds an option to the running average, and the best average is kept."""
    responses, audience, rules = Responses(game), game.audience, game.rules
    edges = sparse.csr_array(
        (audience.probability, audience.customer, audience.start), (game.channel_count, len(game.weight))
    )
    played: list[Channels] = []
    own: Floats
    won: Floats
    won, value, best_value, best_count = np.zeros(len(game.weight)), 0.0, 0.0, 0
    for number in range(1, rounds + 1):
        clock.report(f"fictitious play, round {number} of {rounds}", best_value)
        units, own = rules.minimum.copy(), np.zeros(len(won))
        while (is_open := rules.affordable(units) > units).any() and not (clock.expired and played):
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
        value = game.respond(_frequencies(played), won).leader
        if value > best_value:
            best_value, best_count = value, number
        if clock.expired:
            break
    return _frequencies(played[:best_count]) or {(): 1.0}


def _frequencies(played: list[Channels]) -> Mix:
    return {option: count / len(played) for option, count in Counter(played).items()}
