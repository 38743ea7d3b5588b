"""The strong Stackelberg equilibrium by column generation: bound each response, and solve those that could win.

Source: adalloc's substitute for solving every LP 4 of Hatano et al. It builds no payoff table.
Guarantee: the optimum, to within the gap. Its bounds do not rest on the solver.
Cost: a sum for each response; a few quick subset searches for each that this does not rule out; and a double oracle
for each that is left, which is usually a handful.
"""

import heapq
import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import channel_gains
from adalloc.algorithms.double_oracle import Generated, MatrixGameLp, double_oracle
from adalloc.algorithms.stackelberg.game import Mix, Terms
from adalloc.algorithms.stackelberg.incumbent import Incumbent
from adalloc.algorithms.stackelberg.lagrangian_game import LagrangianGame
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.instances.limits import limit
from adalloc.instances.outcome import TOLERANCE

_ZERO_SUM_ROUNDS = 40
_PENALTIES = (1e2, 1e4, 1e6)
_SCREEN_PRICES = (1.0, 4.0, 50.0)
_RECENT_THREATS = 3


class _Candidate(NamedTuple):
    minus_bound: float  # so that the heap gives the highest bound first
    is_screened: bool
    response: Channels


class ResponseSearch:
    """A threat is a mix of responses that has held other responses down."""

    def __init__(self, incumbent: Incumbent, lp: MatrixGameLp) -> None:
        self._incumbent = incumbent
        self._game = incumbent.game
        self._lp = lp
        self._zero_sum_value = math.inf  # bounds the leader's reach minus the follower's utility
        self._zero_sum_odds: Mix = {}
        self._recent_threats: list[Mix] = []

    def solve(self) -> None:
        self.play_zero_sum()
        self._sweep(self._climb(), solves=True)

    def close_gap(self) -> None:
        """For a gap that a solver's LPs have left."""
        incumbent = self._incumbent
        if incumbent.bound > incumbent.enough * (1 + TOLERANCE) and not incumbent.clock.expired:
            self.solve()

    def bound(self, most_screened: float = math.inf) -> None:
        """Lower the bound as far as it goes without any response's LP."""
        self.play_zero_sum()
        self._sweep({}, solves=False, most_screened=most_screened)

    def play_zero_sum(self) -> float:
        """The leader's utility is the zero-sum payoff plus what the follower wins anew. Returns that bound."""
        incumbent = self._incumbent
        game = self._game
        played = double_oracle(
            LagrangianGame(incumbent),
            list(incumbent.mix),
            [incumbent.response.channels],
            self._lp,
            incumbent.clock.share(0.3),
            lambda state: len(state.history) >= _ZERO_SUM_ROUNDS,
        )
        self._zero_sum_odds = played.odds or {incumbent.response.channels: 1.0}
        terms = game.terms(self._zero_sum_odds)
        self._zero_sum_value = incumbent.reach_bound(game.weight - terms.slope) - terms.base + game.tie
        most_anew = incumbent.follower.best(0 * game.weight, 10 * incumbent.quick_work).ceiling
        incumbent.lower_bound_to(self._zero_sum_value + most_anew, "zero-sum bound")
        return self._zero_sum_value + most_anew

    def solve_response(self, response: Channels, prunes: bool = True) -> tuple[float, Generated[Channels, Channels]]:
        """A bound on the leader's utility under one response, from its LP with a rising penalty on violated rows."""
        incumbent = self._incumbent
        scale = self._game.scale

        def is_beaten(state: Generated[Channels, Channels]) -> bool:
            return prunes and state.upper * scale <= incumbent.enough

        options = list(incumbent.mix)
        rivals = [response, incumbent.response.channels, *self._zero_sum_odds]
        bound = math.inf
        for penalty in _PENALTIES:
            oracles = LagrangianGame(incumbent, response, penalty, prunes)
            played = double_oracle(oracles, options, rivals, self._lp, incumbent.clock, is_beaten)
            bound = min(bound, played.upper * scale)
            options = played.options
            rivals = played.rivals
            if bound <= incumbent.enough or incumbent.clock.expired or oracles.is_stuck:
                break
        self._remember({rival: share for rival, share in played.odds.items() if rival != response})
        return bound, played

    def _remember(self, odds: Mix) -> None:
        if odds:
            total = sum(odds.values())
            threat = {rival: share / total for rival, share in odds.items()}
            self._recent_threats = [threat, *self._recent_threats][:_RECENT_THREATS]

    def _threats(self) -> list[Terms]:
        return [self._game.terms(threat) for threat in (self._zero_sum_odds, *self._recent_threats)]

    def _climb(self) -> dict[Channels, float]:
        """Solve the LP of the best plan's response, while that leads to a new one. Returns their bounds."""
        incumbent = self._incumbent
        solved: dict[Channels, float] = {}
        while (response := incumbent.response.channels) not in solved and not incumbent.clock.expired:
            incumbent.clock.report("solving the rival's response", incumbent.value, incumbent.bound)
            solved[response] = self.solve_response(response)[0]
        return solved

    def _candidates(self, solved: Collection[Channels]) -> list[_Candidate]:
        """A heap of the responses that the follower might ever play, each with the zero-sum bound."""
        game = self._game
        anew = channel_gains(game.audience, game.weight.copy()).tolist()
        most = game.most_per_channel.tolist()
        # Whatever the leader does, the follower can get this much.
        known = {self._incumbent.response.channels: 1.0}
        assured = float((game.weight * np.minimum(game.won(known), game.won(known, game.recapture))).sum()) - game.tie
        heap = []
        for response in game.responses():
            if response not in solved and sum(most[u] for u in response) >= assured:
                bound = min(self._zero_sum_value + sum(anew[u] for u in response), self._incumbent.bound)
                heap.append(_Candidate(-bound, False, response))
        heapq.heapify(heap)
        return heap

    def _screen(self, response: Channels, bound: float, threats: Sequence[Terms]) -> float:
        """Price the condition that the response beats a known threat. Any price gives a bound, with no LP."""
        incumbent = self._incumbent
        own = incumbent.terms(response)
        lines = [
            (own.kept + price * (own.slope - threat.slope), price * (own.base - threat.base))
            for threat in threats
            for price in _SCREEN_PRICES
        ]
        for weight, constant in [*lines, (own.kept, 0.0)]:
            found = incumbent.leader_search.best(weight, incumbent.quick_work / 10, incumbent.value - constant)
            bound = min(bound, found.ceiling + constant)
            if bound <= incumbent.enough:
                break
        return bound

    def _sweep(self, solved: dict[Channels, float], solves: bool, most_screened: float = math.inf) -> None:
        """Work on the response with the highest bound, until the best plan meets it.

        A response is screened twice before its LP is solved, since by its second turn better threats may be known.
        """
        incumbent = self._incumbent
        clock = incumbent.clock
        if self._game.response_count > min(limit("enumeration"), 3e5 * (clock.remaining + 0.1)):
            return
        heap = self._candidates(solved)
        settled = max(solved.values(), default=-math.inf)
        threats = self._threats()
        screened = 0
        while heap and -heap[0].minus_bound > incumbent.enough and not clock.expired and screened < most_screened:
            clock.report(f"{len(heap):,} responses left", incumbent.value, max(-heap[0].minus_bound, settled))
            candidate = heapq.heappop(heap)
            bound = self._screen(candidate.response, -candidate.minus_bound, threats)
            screened += 1
            if bound > incumbent.enough and not candidate.is_screened:
                heapq.heappush(heap, _Candidate(-bound, True, candidate.response))
                continue
            if bound > incumbent.enough and solves:
                bound = min(bound, self.solve_response(candidate.response)[0])
                threats = self._threats()
            settled = max(settled, bound)
            if candidate.is_screened and not solves:
                break
        unsettled = -heap[0].minus_bound if heap else -math.inf
        source = "the LP of each response" if solves else "a Lagrangian for each response"
        incumbent.lower_bound_to(max(settled, unsettled), source)
