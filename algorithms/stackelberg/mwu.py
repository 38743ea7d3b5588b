"""Multiplicative weights (MWU) on the nearest zero-sum game, with greedy as the leader's oracle.

Source: §5.1 of Hatano et al. The payoff, reach minus the follower's utility plus C, is submodular for the leader.
Guarantee: the leader gets at least alpha times the optimum, less beta (their Theorem 5.2).
Cost: a table of all responses; then, for each round, two products with it and a run of lazy greedy.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.game import Game, Mix, chances
from adalloc.algorithms.stackelberg.leader import Leader
from adalloc.algorithms.stackelberg.payoff_tables import ResponseTable
from adalloc.algorithms.subsets.subset_search import Channels


@dataclass(frozen=True)
class Approximation:
    mix: Mix
    epsilon: float  # the share by which the rounds fell short of the weights' own average
    most_anew: float  # the paper's C

    def guarantee(self, game: Game, response: Channels) -> dict[str, float] | None:
        """With the epsilon that the rounds achieved, and C for the unknown epsilon_2. `response` is to the mix."""
        greedy_share = game.greedy_share
        if greedy_share is None:
            return None
        alpha = max(greedy_share - self.epsilon, 0.0)
        anew = float((game.weight * (1 - game.won(self.mix)) * game.won({response: 1.0})).sum())
        return {"alpha": alpha, "beta": (greedy_share + 1 - alpha) * self.most_anew - anew}


def multiplicative_weights(leader: Leader, known: Channels, rounds: int, rate: float, clock: Clock) -> Approximation:
    """`known` is any option."""
    game = leader.game
    responses = ResponseTable(game, "mwu")
    most_anew = float(responses.base.max())
    total = np.zeros(len(responses.base))  # the payoff against each response, over the rounds so far
    expected = 0.0
    width = 0.0
    played: Counter[Channels] = Counter()
    for number in range(rounds):
        odds = (1 - rate) ** ((total - total.min()) / (width or 1))
        odds /= odds.sum()
        option = leader.greedy(np.maximum(game.weight - odds @ responses.slope, 0), known)
        won = chances(game.audience, option)
        payoffs = (game.weight * won).sum() - responses.slope @ won - responses.base + most_anew
        total += payoffs
        expected += (odds * payoffs).sum()
        width = max(width, payoffs.max())
        played[option] += 1
        clock.report(f"multiplicative weights, round {number + 1} of {rounds}")
        if clock.expired:
            break
    epsilon = max(expected / total.min() - 1, 0.0) if total.min() > 0 else float(expected > 0)
    mix = {option: count / played.total() for option, count in played.items()}
    return Approximation(mix, float(epsilon), most_anew)
