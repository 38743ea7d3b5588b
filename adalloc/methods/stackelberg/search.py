"""The search over the follower's responses: bound each, and solve the LP of those that could win."""

import heapq
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from adalloc.algorithms.coverage.gains import channel_gains
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.lagrangian import solver_free_bound
from adalloc.algorithms.double_oracle import Generated
from adalloc.algorithms.stackelberg.game import Game, Mix, Response, chances, subsets
from adalloc.algorithms.stackelberg.subset_search import Channels
from adalloc.instances.arrays import Floats
from adalloc.instances.limits import limit
from adalloc.instances.outcome import TOLERANCE, Outcome
from adalloc.methods.contract import Run
from adalloc.methods.generation import double_oracle
from adalloc.methods.stackelberg.evaluation import response_work

_QUICK_NODES = 30
_SOLVER_RANGE = 1e-2
_PENALTIES = (1e2, 1e4, 1e6)
_SCREEN_PRICES = (1.0, 4.0, 50.0)
_Terms = tuple[Floats, Floats, float]


class ResponseSearch:
    """Holds the best plan so far, and what is known of the bound."""

    def __init__(self, game: Game, run: Run) -> None:
        self.game, self.run = game, run
        stored = max(int(2e7 / len(game.weight)), 8)
        self.won = lru_cache(stored)(lambda option: chances(game.audience, option))
        self.terms = lru_cache(stored // 2)(lambda response: game.terms({response: 1.0}))
        self.quick_work = _QUICK_NODES * (game.audience.edge_count + 1000)
        self.mix: Mix = {(): 1.0}
        self.response = Response((), -math.inf, 0.0, False)
        self.offer({game.greedy(game.weight): 1.0})
        self.bound = self.reach_bound(game.weight)
        self.source = "reach without a rival"
        self._zero_sum = math.inf  # bounds weight @ a minus the follower's utility
        self._threats: list[Mix] = []  # mixes of responses that have held other responses down

    def offer(self, mix: Mix) -> Response:
        won = sum((share * self.won(option) for option, share in mix.items()), start=0 * self.game.weight)
        response = self.game.respond(mix, won, response_work(self.run))
        if response.leader > self.response.leader + 1e-12 * self.game.scale:
            self.mix, self.response = mix, response
        return response

    @property
    def enough(self) -> float:
        """A response whose bound is no higher needs no LP."""
        return self.response.leader * (1 + self.run.proof_gap) + 1e-13 * self.game.scale

    def lower_bound_to(self, bound: float, source: str) -> None:
        if bound < self.bound:
            self.bound, self.source = bound, source

    def lower_bound_by_solver(self, bound: float, source: str) -> None:
        """A solver is exact only to a share of the largest payoff, so it proves nothing about a far smaller value.

        A value of 0 is as well proved as the smallest stake in the game would be.
        """
        value = self.response.leader
        if (value or self.game.least_stake) >= _SOLVER_RANGE * self.game.scale and bound >= value * (1 - TOLERANCE):
            self.lower_bound_to(max(bound, value), source)

    def checked(self, response: Channels, outcome: Outcome, unit: float = 1.0) -> Outcome:
        """The LP of the best plan's response has that plan in it. The LP's objective is in multiples of `unit`."""
        if response != self.response.channels or not self.response.is_proved:
            return outcome
        return outcome.held_against(self.response.leader / unit, maximises=True, noise=self.game.tie / unit)

    def reach_bound(self, weight: Floats) -> float:
        game = self.game
        found = game.leader_search.best(weight, self.quick_work)
        if found.is_proved:
            return found.ceiling
        plan = np.bincount(np.array(found.channels, dtype=np.int64), minlength=game.channel_count)
        instance = CoverageInstance(game.audience.weighted(np.maximum(weight, 0)), game.rules)
        return min(found.ceiling, solver_free_bound(instance, plan, 40, self.run.clock))

    def play_zero_sum(self, rounds: int) -> float:
        """The leader's utility is the zero-sum payoff plus what the follower wins anew. Returns that bound."""
        game, run = self.game, self.run.under(self.run.clock.share(0.3))
        played = double_oracle(
            LagrangianGame(self), list(self.mix), [self.response.channels], run, lambda s: len(s.history) >= rounds
        )
        odds = played.odds or {self.response.channels: 1.0}
        _, slope, base = game.terms(odds)
        self._zero_sum, self._threats = self.reach_bound(game.weight - slope) - base + game.tie, [odds]
        anew = game.follower_search.best(np.append(0 * game.weight, game.weight), 10 * self.quick_work).ceiling
        self.lower_bound_to(self._zero_sum + anew, "zero-sum bound")
        return self._zero_sum + anew

    def _screen(self, response: Channels, bound: float, threats: Sequence[_Terms]) -> float:
        """Price the condition that the response beats a known threat. Any price gives a bound, with no LP."""
        kept, slope, base = self.terms(response)
        trials = [
            (kept + price * (slope - other), price * (base - at))
            for _, other, at in threats
            for price in _SCREEN_PRICES
        ]
        for weight, constant in [*trials, (kept, 0.0)]:
            found = self.game.leader_search.best(weight, self.quick_work / 10, self.response.leader - constant)
            bound = min(bound, found.ceiling + constant)
            if bound <= self.enough:
                break
        return bound

    def solve_response(self, response: Channels, prunes: bool = True) -> tuple[float, Generated[Channels, Channels]]:
        """A bound on the leader's utility under one response, from its LP with a rising penalty on violated rows."""
        options = list(self.mix)
        rivals = [response, self.response.channels, *(rival for threat in self._threats[:1] for rival in threat)]
        bound, scale = math.inf, self.game.scale
        for penalty in _PENALTIES:
            duel = LagrangianGame(self, response, penalty, prunes)
            played = double_oracle(duel, options, rivals, self.run, lambda s: prunes and s.upper * scale <= self.enough)
            bound, options, rivals = min(bound, played.upper * scale), played.options, played.rivals
            if bound <= self.enough or self.run.clock.expired or duel.is_stuck:
                break
        if threat := {rival: share for rival, share in played.odds.items() if rival != response}:
            total = sum(threat.values())
            self._threats[1:] = [{rival: share / total for rival, share in threat.items()}, *self._threats[1:3]]
        return bound, played

    def climb(self) -> dict[Channels, float]:
        """Solve the LP of the best plan's response, while that leads to a new one. Returns their bounds."""
        solved: dict[Channels, float] = {}
        while (response := self.response.channels) not in solved and not self.run.clock.expired:
            self.run.clock.report("solving the rival's response", self.response.leader, self.bound)
            solved[response] = self.solve_response(response)[0]
        return solved

    def sweep_responses(self, solves: bool, most_screened: float = math.inf) -> None:
        """Work on the response with the highest bound, until the best plan meets it."""
        game, clock = self.game, self.run.clock
        solved = self.climb() if solves else {}
        if game.response_count > min(limit("enumeration"), 3e5 * (clock.remaining + 0.1)):
            return
        anew = channel_gains(game.audience, game.weight.copy()).tolist()
        most = game.most_per_channel.tolist()
        # Whatever the leader does, the follower can get this much; a response that cannot is never played.
        least = np.minimum(game.won({self.response.channels: 1}), game.won({self.response.channels: 1}, game.recapture))
        floor = float((game.weight * least).sum()) - game.tie
        heap = [
            (-min(self._zero_sum + sum(anew[u] for u in response), self.bound), False, response)
            for response in subsets(game.channel_count, game.follower_budget)
            if response not in solved and sum(most[u] for u in response) >= floor
        ]
        heapq.heapify(heap)
        settled, screened = max(solved.values(), default=-math.inf), 0
        threats = [game.terms(threat) for threat in self._threats]
        while heap and -heap[0][0] > self.enough and not clock.expired and screened < most_screened:
            clock.report(f"{len(heap):,} responses left", self.response.leader, max(-heap[0][0], settled))
            above, is_screened, response = heapq.heappop(heap)
            bound, screened = self._screen(response, -above, threats), screened + 1
            if bound > self.enough and not is_screened:
                heapq.heappush(heap, (-bound, True, response))
                continue
            if bound > self.enough and solves:
                bound = min(bound, self.solve_response(response)[0])
                threats = [game.terms(threat) for threat in self._threats]
            settled = max(settled, bound)
            if not solves and is_screened:
                break
        source = "the LP of each response" if solves else "a Lagrangian for each response"
        self.lower_bound_to(max(settled, -heap[0][0] if heap else -math.inf), source)


class LagrangianGame:
    """A zero-sum game over the leader's options and the follower's responses, scaled to payoffs near 1.

    With no `aim`, the payoff is weight @ a minus the follower's utility. With one, it is the leader's utility against
    that response, plus `penalty` times the response's lead over the rival: the Lagrangian of the response's LP.
    """

    def __init__(
        self, search: ResponseSearch, aim: Channels | None = None, penalty: float = 1.0, prunes: bool = False
    ) -> None:
        self._search, self._scale, self._penalty, self._aim, self._prunes = (
            search,
            search.game.scale,
            penalty,
            aim,
            prunes,
        )
        self.is_stuck = False  # the last search for an option ran out of time
        weight = search.game.weight
        self._own = (weight, 0 * weight, 0.0) if aim is None else search.terms(aim)

    def _line(self, rival: Channels) -> tuple[Floats, float]:
        (kept, slope, base), (_, other_slope, other_base) = self._own, self._search.terms(rival)
        weight = kept + self._penalty * (slope - other_slope)
        return weight / self._scale, self._penalty * (base - other_base) / self._scale

    def payoffs(self, options: Sequence[Channels], rivals: Sequence[Channels]) -> Floats:
        weights, constants = zip(*map(self._line, rivals), strict=True)
        table: Floats = np.array([self._search.won(option) for option in options]) @ np.array(weights).T + constants
        return table

    def best_options(self, odds: dict[Channels, float], value: float) -> tuple[Sequence[Channels], float]:
        search, lines = self._search, [(share, *self._line(rival)) for rival, share in odds.items()]
        weight = sum((share * slope for share, slope, _ in lines), start=0 * search.game.weight)
        constant = sum(share * at for share, _, at in lines)
        # An option that cannot lift the LP above the best plan is not worth finding.
        floor = max(value, search.response.leader / self._scale) if self._prunes else value
        work = search.quick_work / 10
        while True:
            found = search.game.leader_search.best(weight, work, floor + 1e-11 - constant)
            is_spent = self._aim is None or work > 1e7 * search.run.clock.remaining
            if found.channels is not None or found.is_proved or is_spent:
                self.is_stuck = found.channels is None and not found.is_proved
                return [] if found.channels is None else [found.channels], found.ceiling + constant
            work *= 8

    def worst_rivals(self, mix: dict[Channels, float], value: float) -> tuple[Sequence[Channels], float]:
        response = self._search.offer(mix)
        rivals = [response.channels, *([] if self._aim is None else [self._aim])]
        return [response.channels], float((np.array(list(mix.values())) @ self.payoffs(list(mix), rivals)).min())
