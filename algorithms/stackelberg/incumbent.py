"""The leader's best plan so far, and what is known of the bound. Every method starts from greedy's plan."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from adalloc.algorithms.coverage.bounding import solver_free_bound
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.objectives.reach import Reach
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.best_response import Follower, Response, response_work
from adalloc.algorithms.stackelberg.game import Game, Mix, Terms, chances
from adalloc.algorithms.stackelberg.matroid_search import MatroidSearch
from adalloc.algorithms.subsets.subset_search import Channels, SubsetSearch
from adalloc.instances.arrays import Floats
from adalloc.instances.outcome import TOLERANCE, Outcome

_QUICK_NODES = 30


def _leader_search(game: Game) -> SubsetSearch | MatroidSearch:
    listed = None if game.matroid is None else game.matroid.listed
    search = SubsetSearch(game.audience, game.leader_budget, game.rules.group, game.rules.max_spend, listed or ())
    return MatroidSearch(game, search) if game.matroid is not None and listed is None else search


class Incumbent:
    def __init__(self, game: Game, gap: float, clock: Clock) -> None:
        self.game = game
        self.clock = clock
        self.follower = Follower(game)
        self.leader_search = _leader_search(game)
        self.quick_work = _QUICK_NODES * (game.audience.edge_count + 1000)
        self._gap = gap
        stored = max(int(2e7 / len(game.weight)), 8)
        self.won: Callable[[Channels], Floats] = lru_cache(stored)(partial(chances, game.audience))
        self.terms: Callable[[Channels], Terms] = lru_cache(stored // 2)(lambda response: game.terms({response: 1.0}))
        self.mix: Mix = {(): 1.0}
        self.response = Response((), -math.inf, 0.0, False)
        self.offer({game.greedy(game.weight): 1.0})
        self.bound = self.reach_bound(game.weight)
        self.source = "reach without a rival"

    @property
    def value(self) -> float:
        return self.response.leader

    @property
    def enough(self) -> float:
        """A response whose bound is no higher needs no LP."""
        return self.value * (1 + self._gap) + 1e-13 * self.game.scale

    def offer(self, mix: Mix) -> Response:
        """Keep the plan if it is the best so far. Returns the follower's response to it."""
        won = sum((share * self.won(option) for option, share in mix.items()), start=0 * self.game.weight)
        response = self.follower.respond(mix, won, response_work(self.clock))
        if response.leader > self.value + 1e-12 * self.game.scale:
            self.mix = mix
            self.response = response
        return response

    def lower_bound_to(self, bound: float, source: str) -> None:
        if bound < self.bound:
            self.bound = bound
            self.source = source

    def lower_bound_by_solver(self, bound: float, source: str) -> None:
        """Unless the best plan contradicts it."""
        if bound >= self.value * (1 - TOLERANCE):
            self.lower_bound_to(max(bound, self.value), source)

    def checked(self, response: Channels, outcome: Outcome, unit: float = 1.0) -> Outcome:
        """The LP of the best plan's response has that plan in it. The LP's objective is in multiples of `unit`."""
        if response != self.response.channels or not self.response.is_proved:
            return outcome
        return outcome.held_against(self.value / unit, maximises=True, noise=self.game.tie / unit)

    def reach_bound(self, weight: Floats) -> float:
        """No option of the leader reaches more at these weights."""
        game = self.game
        found = self.leader_search.best(weight, self.quick_work)
        if found.is_proved:
            return found.ceiling
        plan = np.bincount(np.array(found.channels, dtype=np.int64), minlength=game.channel_count)
        instance = CoverageInstance(Reach(game.audience.weighted(np.maximum(weight, 0))), game.rules)
        return min(found.ceiling, solver_free_bound(instance, plan, 40, self.clock))
