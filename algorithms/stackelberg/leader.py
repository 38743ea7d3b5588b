"""The leader's side of the game: the options with the most reach at given weights."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np

from adalloc.algorithms.coverage.bounding import solver_free_bound
from adalloc.algorithms.coverage.heuristics.greedy import greedy
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.objectives.reach import Reach
from adalloc.algorithms.double_oracle import MatrixGameLp, double_oracle
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.game import Game, Mix, chances
from adalloc.algorithms.stackelberg.matroid_search import MatroidSearch
from adalloc.algorithms.subsets.subset_search import Channels, SubsetSearch
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.lottery import Tolls
from adalloc.instances.arrays.selection import indicator

_QUICK_NODES = 30
_NAIVE_ROUNDS = 200


class Leader:
    def __init__(self, game: Game) -> None:
        self.game = game
        self.listed = () if game.matroid is None else game.matroid.listed or ()
        search = SubsetSearch(game.audience, game.leader, self.listed)
        self.search = MatroidSearch(game, search) if game.matroid is not None and not self.listed else search
        self.quick_work = _QUICK_NODES * (game.audience.edge_count + 1000)
        stored = max(int(2e7 / len(game.weight)), 8)
        self.won: Callable[[Channels], Floats] = lru_cache(stored)(partial(chances, game.audience))

    def greedy(self, weight: Floats, known: Channels) -> Channels:
        """Greedy's option, which keeps the rules as `known` does. Weights must not be negative."""
        game = self.game
        if game.leader.is_count and game.leader.allows_parts:
            return game.greedy(weight)
        options = [known]
        if game.matroid is None:
            units = greedy(
                CoverageInstance(Reach(game.audience.weighted(weight)), game.rules), game.rules.minimum, Clock()
            )
            options.append(tuple(np.flatnonzero(units).tolist()))
        best = max(filter(game.allows, options), key=lambda option: weight @ self.won(option))
        return self.search.best(weight, self.quick_work / 10, float(weight @ self.won(best))).channels or best

    def naive_mix(self, known: Mix, lp: MatrixGameLp) -> Mix:
        """The most reach within the rules, as if there were no rival. `known` keeps them."""
        option = self.greedy(self.game.weight, next(iter(known)))
        if not len(lp.promises):
            return {option: 1.0}
        oracles = _Unrivalled(self)
        return double_oracle(
            oracles, known, [option], [None], lp, Clock(), lambda now: len(now.history) > _NAIVE_ROUNDS
        ).mix

    def reach_bound(self, weight: Floats, known: Channels, clock: Clock, toll: Floats | None = None) -> float:
        """No option reaches more at these weights, less its tolls. `known` is any option."""
        game = self.game
        floor = float(weight @ self.won(known)) - (0.0 if toll is None else float(toll[list(known)].sum()))
        found = self.search.best(weight, self.quick_work, floor, toll)
        if found.is_proved or (toll is not None and toll.any()):
            return found.ceiling
        plan = indicator(found.channels or known, game.channel_count).astype(np.int64)
        instance = CoverageInstance(Reach(game.audience.weighted(np.maximum(weight, 0))), game.rules)
        return min(found.ceiling, solver_free_bound(instance, plan, 40, clock))


class _Unrivalled:
    """The game in which the payoff is the reach."""

    def __init__(self, leader: Leader) -> None:
        self._leader = leader
        self._weight = leader.game.weight / leader.game.scale

    def payoffs(self, options: Sequence[Channels], rivals: Sequence[None]) -> Floats:
        return np.array([[self._weight @ self._leader.won(option)] for option in options])

    def best_options(self, odds: dict[None, float], tolls: Tolls, value: float) -> tuple[Sequence[Channels], float]:
        found = self._leader.search.best(
            self._weight, self._leader.quick_work / 10, value + 1e-9 - tolls.credit, tolls.by_item
        )
        return [] if found.channels is None else [found.channels], math.inf

    def worst_rivals(self, mix: dict[Channels, float], value: float) -> tuple[Sequence[None], float]:
        return [], value
