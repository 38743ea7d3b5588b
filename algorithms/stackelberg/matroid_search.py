"""The leader's best option under a matroid that is too large to list: greedy, and then swaps.

Source: the closing remark of Hatano et al.
Guarantee: each option is allowed. If the function is a matroid and customers are disjoint, greedy's is the best. The
ceiling ignores the function, and so holds whatever it is.
Cost: a pass over the edges for each channel picked, and as many again for each round of swaps.
"""

import math

from adalloc.algorithms.stackelberg.game import Game, chances
from adalloc.algorithms.subsets.subset_search import Channels, Found, SubsetSearch
from adalloc.instances.arrays import Floats


class MatroidSearch:
    def __init__(self, game: Game, unlimited: SubsetSearch) -> None:
        self._game = game
        self._unlimited = unlimited

    def ceiling(self, weight: Floats, work: float, floor: float, toll: Floats) -> float:
        return self._unlimited.ceiling(weight, work, floor, toll)

    def best(self, weight: Floats, work: float, floor: float = -math.inf, toll: Floats | None = None) -> Found:
        """Such a matroid goes with no promises, so every toll is 0."""
        found = self._unlimited.best(weight, work, floor)
        if found.channels is None or self._game.allows(found.channels):
            return found

        def value_of(option: Channels) -> float:
            return float(weight @ chances(self._game.audience, option))

        best = self._game.matroid_greedy(weight)
        while value_of(best) <= floor:
            swaps = (self._game.matroid_greedy(weight, tuple(set(best) - {out}), out) for out in best)
            other = max(swaps, key=value_of, default=best)
            if value_of(other) <= value_of(best):
                return Found(None, -math.inf, found.ceiling, True)  # more work would not help
            best = other
        return Found(best, value_of(best), found.ceiling, found.is_proved)
