"""Bounds on the leader's utility under one response, or under all that hold some channels.

The follower plays y only if y is as good for it as any *threat*, which is a mix of responses. Any price on that lead
gives a bound, and the best threat and price give the response's LP 4.

Source: adalloc's substitute for solving every LP 4 of Hatano et al. It builds no payoff table.
Guarantee: the bounds do not rest on the solver.
Cost: a quick subset search for each threat and price, or a double oracle for the LP.
"""

import math
from typing import NamedTuple

from adalloc.algorithms.double_oracle import Generated, MatrixGameLp, double_oracle
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.game import Mix, Terms
from adalloc.algorithms.stackelberg.incumbent import Incumbent
from adalloc.algorithms.stackelberg.lagrangian_game import LagrangianGame
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.instances.arrays.lottery import Tolls

_ZERO_SUM_ROUNDS = 40
_PENALTIES = (1e2, 1e4, 1e6)
_MILD_PENALTY = 6.0  # it often suffices, and among many options, a high one makes the search for the best far slower
_MANY_OPTIONS = 1e6
_SCREEN_PRICES = (1.0, 4.0, 50.0)
_RECENT_THREATS = 3


class Threat(NamedTuple):
    terms: Terms
    tolls: Tolls  # for the promises, in the leader's utility


class ResponseBounds:
    def __init__(self, incumbent: Incumbent, lp: MatrixGameLp) -> None:
        self.incumbent = incumbent
        self.zero_sum_value = math.inf  # bounds the leader's reach minus the follower's utility
        self._game = incumbent.game
        self._lp = lp
        self._zero_sum_odds: Mix = {}
        self.threats: list[Threat] = []  # that of the zero-sum game, and then the most recent
        self._screened: set[Channels] = set()  # by the present threats
        count = self._game.channel_count
        is_large = math.comb(count, min(self._game.leader.size, count // 2)) > _MANY_OPTIONS
        self._penalties = (_MILD_PENALTY, *_PENALTIES) if is_large and self._game.follower.size > 2 else _PENALTIES

    def play_zero_sum(self) -> float:
        """The leader's utility is the zero-sum payoff plus what the follower wins anew. Returns that bound."""
        incumbent = self.incumbent
        leader = incumbent.leader
        game = self._game
        clock = incumbent.clock.share(0.25)
        oracles = LagrangianGame(incumbent, clock)
        played = double_oracle(
            oracles,
            incumbent.mix,
            list(incumbent.first) if len(self._lp.promises) else [],
            [incumbent.response.channels],
            self._lp,
            clock,
            lambda state: len(state.history) >= _ZERO_SUM_ROUNDS,
        )
        oracles.offer_best_guess()
        self._zero_sum_odds = played.odds or {incumbent.response.channels: 1.0}
        terms = game.terms(self._zero_sum_odds)
        tolls = played.tolls.times(game.scale)
        self.threats[:1] = [Threat(terms, tolls)]
        self._screened.clear()
        most = leader.reach_bound(game.weight - terms.slope, next(iter(played.mix)), incumbent.clock, tolls.by_item)
        self.zero_sum_value = most + tolls.credit - terms.base + game.tie
        bound = self.zero_sum_value + incumbent.follower.best(0 * game.weight, 10 * leader.quick_work).ceiling
        incumbent.lower_bound_to(bound, "zero-sum bound")
        return bound

    def solve(
        self, response: Channels, clock: Clock, prunes: bool = True
    ) -> tuple[float, Generated[Channels, Channels]]:
        """By the response's LP, with a rising penalty on violated rows."""
        incumbent = self.incumbent
        scale = self._game.scale

        def is_beaten(state: Generated[Channels, Channels]) -> bool:
            return prunes and state.upper * scale <= incumbent.enough

        options = list(incumbent.first) if len(self._lp.promises) else []
        rivals = [response, incumbent.response.channels, *self._zero_sum_odds]
        bound = math.inf
        for penalty in self._penalties:
            oracles = LagrangianGame(incumbent, clock, response, penalty, prunes)
            played = double_oracle(oracles, incumbent.mix, options, rivals, self._lp, clock, is_beaten)
            oracles.offer_best_guess()
            bound = min(bound, played.upper * scale)
            options = played.options
            rivals = played.rivals
            if bound <= incumbent.enough or clock.expired or oracles.is_stuck:
                break
        if odds := {rival: share for rival, share in played.odds.items() if rival != response}:
            terms = self._game.terms({rival: share / sum(odds.values()) for rival, share in odds.items()})
            self.threats[1:] = [Threat(terms, played.tolls.times(scale)), *self.threats[1:]][:_RECENT_THREATS]
            self._screened.clear()
        return bound, played

    def _priced(self, own: Terms, threat: Threat, price: float, enough: float, effort: float = 0.1) -> float:
        """Below `enough`, the bound need not be tight."""
        leader = self.incumbent.leader
        weight = own.kept + price * (own.slope - threat.terms.slope)
        constant = price * (own.base - threat.terms.base) + threat.tolls.credit
        known = max(
            weight @ leader.won(option) - threat.tolls.by_item[list(option)].sum() for option in self.incumbent.mix
        )
        floor = max(enough - constant, known)
        return leader.search.ceiling(weight, effort * leader.quick_work, floor, threat.tolls.by_item) + constant

    def screen(self, response: Channels, bound: float) -> float:
        """By the known threats, at a few prices each."""
        incumbent = self.incumbent
        if response in self._screened:
            return bound
        self._screened.add(response)
        own = incumbent.terms(response)
        tries = [(threat, price) for threat in self.threats for price in _SCREEN_PRICES]
        for threat, price in [*tries, (self.threats[0], 0.0)]:
            is_key = price == 0 and response == incumbent.response.channels  # this one often proves a heuristic's plan
            bound = min(bound, self._priced(own, threat, price, incumbent.value, effort=1 if is_key else 0.1))
            if bound <= incumbent.enough:
                break
        return bound

    def before_additions(self, channels: Channels, additions: float) -> float:
        """No response that holds these channels leaves the leader more than this, plus what its others win anew.

        At the price 1, what a response recaptures cancels out, so that the others' part in it need not be known.
        """
        own = self.incumbent.terms(channels)
        enough = self.incumbent.value - additions
        bound = math.inf
        for threat in self.threats[:2]:
            bound = min(bound, self._priced(own, threat, 1.0, enough))
            if bound <= enough:
                break
        return bound
