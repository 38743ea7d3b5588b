"""The leader's best plan so far, and what is known of the bound. Every method starts from the most reach."""

import math
from collections.abc import Callable
from functools import lru_cache

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.best_response import Follower, Response, response_work
from adalloc.algorithms.stackelberg.game import Mix, Terms
from adalloc.algorithms.stackelberg.leader import Leader
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.instances.outcome import TOLERANCE, Outcome

_QUICK_RESPONSE = 2e7  # edges


class Incumbent:
    def __init__(self, leader: Leader, first: Mix, gap: float, clock: Clock) -> None:
        """`first` keeps all the rules."""
        game = self.game = leader.game
        self.leader = leader
        self.first = first
        self.clock = clock
        self.follower = Follower(game)
        self._gap = gap
        stored = max(int(2e7 / len(game.weight)), 8)
        self.terms: Callable[[Channels], Terms] = lru_cache(stored // 2)(lambda response: game.terms({response: 1.0}))
        self.mix = first
        self.response = Response((), -math.inf, 0.0, False)
        self.offer(first)
        self.bound = leader.reach_bound(game.weight, next(iter(first)), clock)
        self.source = "reach without a rival"

    @property
    def value(self) -> float:
        return self.response.leader

    @property
    def enough(self) -> float:
        """A response whose bound is no higher needs no LP."""
        return self.value * (1 + self._gap) + 1e-13 * self.game.scale

    def offer(self, mix: Mix, is_quick: bool = False) -> Response:
        """Keep the plan if it is the best so far. Returns the follower's response to it.

        A quick search counts only if it proves that response.
        """
        won = sum((share * self.leader.won(option) for option, share in mix.items()), start=0 * self.game.weight)
        response = self.follower.respond(
            mix, won, min(response_work(self.clock), _QUICK_RESPONSE if is_quick else math.inf)
        )
        if is_quick and not response.is_proved:
            return response
        if response.leader > self.value + 1e-12 * self.game.scale and self.game.lottery.promises.are_kept(mix):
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
