"""Multiplicative weights."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.game import Game, Mix, chances
from adalloc.algorithms.stackelberg.payoff_tables import Responses
from adalloc.algorithms.stackelberg.subset_search import Channels


@dataclass(frozen=True)
class Approximation:
    mix: Mix
    epsilon: float  # the share by which the rounds fell short of the weights' own average
    most_anew: float  # the paper's C


def multiplicative_weights(game: Game, rounds: int, rate: float, clock: Clock) -> Approximation:
    """Play the zero-sum game with payoff h = weight @ a - the follower's utility + C, which is submodular."""
    responses = Responses(game)
    most_anew = float(responses.base.max())
    total, expected, width = np.zeros(len(responses.sets)), 0.0, 0.0
    played: Counter[Channels] = Counter()
    for number in range(rounds):
        odds = (1 - rate) ** ((total - total.min()) / (width or 1))
        odds /= odds.sum()
        option = game.greedy(np.maximum(game.weight - odds @ responses.slope, 0))
        won = chances(game.audience, option)
        payoffs = (game.weight * won).sum() - responses.slope @ won - responses.base + most_anew
        total, expected, width = total + payoffs, expected + (odds * payoffs).sum(), max(width, payoffs.max())
        played[option] += 1
        clock.report(f"multiplicative weights, round {number + 1} of {rounds}")
        if clock.expired:
            break
    epsilon = max(expected / total.min() - 1, 0.0) if total.min() > 0 else float(expected > 0)
    return Approximation(
        {option: count / played.total() for option, count in played.items()}, float(epsilon), most_anew
    )
