"""Two zero-sum games between the leader's options and the follower's responses, as oracles for the double oracle.

With no `aim`, the payoff is the leader's reach minus the follower's utility: the game of Hatano et al., §5.1.

With an `aim`, it is the leader's utility against that response, plus `penalty` times that response's lead over the
rival. This is the Lagrangian of the response's LP 4, so its value bounds that LP, and meets it at a high penalty.

Payoffs are scaled to about 1.
"""

import math
from collections.abc import Sequence

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.game import Terms
from adalloc.algorithms.stackelberg.incumbent import Incumbent
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.lottery import Tolls


class LagrangianGame:
    def __init__(
        self,
        incumbent: Incumbent,
        clock: Clock,
        aim: Channels | None = None,
        penalty: float = 1.0,
        prunes: bool = False,
    ) -> None:
        """With `prunes`, an option that cannot lift the value above the incumbent's is not sought."""
        self.is_stuck = False  # the last search for an option ran out of time
        self._incumbent = incumbent
        self._clock = clock
        self._scale = incumbent.game.scale
        self._aim = aim
        self._penalty = penalty
        self._prunes = prunes
        self._best_guess: tuple[float, dict[Channels, float]] = (-math.inf, {})
        weight = incumbent.game.weight
        self._own = Terms(weight, 0 * weight, 0.0) if aim is None else incumbent.terms(aim)

    def _line(self, rival: Channels) -> tuple[Floats, float]:
        """The payoff against this rival is weight @ a + constant."""
        other = self._incumbent.terms(rival)
        weight = self._own.kept + self._penalty * (self._own.slope - other.slope)
        constant = self._penalty * (self._own.base - other.base)
        return weight / self._scale, constant / self._scale

    def payoffs(self, options: Sequence[Channels], rivals: Sequence[Channels]) -> Floats:
        weights, constants = zip(*map(self._line, rivals), strict=True)
        won = np.array([self._incumbent.leader.won(option) for option in options])
        table: Floats = won @ np.array(weights).T + constants
        return table

    def best_options(self, odds: dict[Channels, float], tolls: Tolls, value: float) -> tuple[Sequence[Channels], float]:
        incumbent = self._incumbent
        weight = 0 * incumbent.game.weight
        constant = tolls.credit
        for rival, share in odds.items():
            rivals_weight, rivals_constant = self._line(rival)
            weight += share * rivals_weight
            constant += share * rivals_constant
        floor = max(value, incumbent.value / self._scale) if self._prunes else value
        work = incumbent.leader.quick_work / 10
        while True:
            found = incumbent.leader.search.best(weight, work, floor + 1e-11 - constant, tolls.by_item)
            is_spent = self._aim is None or work > 1e7 * self._clock.remaining
            if found.channels is not None or found.is_proved or is_spent:
                self.is_stuck = found.channels is None and not found.is_proved
                return [] if found.channels is None else [found.channels], found.ceiling + constant
            work *= 8

    def worst_rivals(self, mix: dict[Channels, float], value: float) -> tuple[Sequence[Channels], float]:
        """The worst rival is the follower's best response. Each mix is also a plan to try.

        A quick search will do while it finds a rival that hurts. Of such mixes, only the best gets a full one.
        """
        response = self._incumbent.offer(mix, is_quick=True)
        if not response.is_proved and self._earned(mix, response.channels) < value - 1e-9:
            self._best_guess = max(self._best_guess, (response.leader, mix), key=lambda guess: guess[0])
            return [response.channels], -math.inf
        if not response.is_proved:
            response = self._incumbent.offer(mix)
        return [response.channels], self._earned(mix, response.channels)

    def _earned(self, mix: dict[Channels, float], response: Channels) -> float:
        rivals = [response] if self._aim is None else [response, self._aim]
        return float((np.array(list(mix.values())) @ self.payoffs(list(mix), rivals)).min())

    def offer_best_guess(self) -> None:
        if self._best_guess[0] > self._incumbent.value:
            self._incumbent.offer(self._best_guess[1])
