"""Best-response dynamics: advertisers take turns at a response, until none gains.

Source: Algorithms 3 and 4 of Maehara, Yabe and Kawarabayashi (2015).
Guarantee: each move raises the potential, so the rounds end (their Propositions 2 and 9). With exact responses they
end in a pure Nash equilibrium, and otherwise in an (eta, epsilon)-approximate one: eta is (1 - 1/e) / 2 for greedy
responses, and 1 - 1/e for partial enumeration.
Cost: for each turn, one pass over the customers and one reach problem.
"""

import math
from collections.abc import Callable, Sequence

from adalloc.algorithms.coverage.constraints.feasibility import priced_greedy
from adalloc.algorithms.coverage.exact.stages import Prover
from adalloc.algorithms.coverage.heuristics.greedy import greedy
from adalloc.algorithms.coverage.heuristics.partial_enumeration import partial_enumeration
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.market.utilities import Market
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints

# From an advertiser's view and present plan to a good plan, and a ceiling on the best, which may be infinite.
Responder = Callable[[CoverageInstance, Ints, Clock], tuple[Ints, float]]


def _greedy(view: CoverageInstance, plan: Ints, clock: Clock) -> Ints:
    """Under constraints, greedy's plan may break one. The present plan does not."""
    found = greedy(view, view.rules.minimum, clock)
    return found if view.constraints is None else priced_greedy(view, max(found, plan, key=view.score), clock).plan


def greedy_response(view: CoverageInstance, plan: Ints, clock: Clock) -> tuple[Ints, float]:
    return _greedy(view, plan, clock), math.inf


def enumerated_response(view: CoverageInstance, plan: Ints, clock: Clock) -> tuple[Ints, float]:
    return partial_enumeration(view, _greedy(view, plan, clock), clock), math.inf


def proved_response(prover: Prover) -> Responder:
    def respond(view: CoverageInstance, plan: Ints, clock: Clock) -> tuple[Ints, float]:
        first = max(plan, _greedy(view, plan, clock), key=view.score)
        state = prover.prove(view, first, clock)
        # Among fine units there is always a little to gain, and each move would undo everyone else's proof.
        is_content = view.traits.has_fine_units and state.score <= view.score(plan) * (1 + prover.gap / 2)
        return plan if is_content else state.plan, state.bound

    return respond


class Dynamics:
    """`movers` are the advertisers who may change their plans, and `epsilon` is the least gain worth a move."""

    def __init__(self, market: Market, movers: Sequence[int], epsilon: float = 0.0) -> None:
        self.market = market
        self.history: list[dict[str, float]] = []
        self.ceilings: dict[int, float] = {}  # on an advertiser's utility; each holds until a rival moves
        self.is_converged = False
        self._movers = movers
        self._epsilon = epsilon

    def turn(self, advertiser: int, respond: Responder, clock: Clock) -> bool:
        """Returns whether the advertiser moved."""
        view, utility = self.market.view(advertiser)
        plan, ceiling = respond(view, self.market.plans[advertiser], clock.without_figures())
        has_moved = view.score(plan) > utility * (1 + 1e-12) + self._epsilon
        if has_moved:
            self.market.move(advertiser, plan)
            self.ceilings = {}
        if math.isfinite(ceiling):
            self.ceilings[advertiser] = ceiling
        return has_moved

    def play(self, respond: Responder, clock: Clock, shares_time: bool = False) -> None:
        """Rounds until nobody moves. The very first round is played even when time is up."""
        self.is_converged = False
        while not self.is_converged and not (clock.expired and self.history):
            moves, is_whole = self._round(respond, clock, shares_time)
            if moves:
                self.market.recount()
            self.is_converged = is_whole and not moves
            if moves or respond in (greedy_response, enumerated_response):  # a round of proofs alone is no new round
                self._record(moves)

    def prove_again(self, respond: Responder, gap: float, clock: Clock) -> None:
        """With the time that is left, for those whose proofs were cut short. It is too late for anyone to move."""
        unproved = [each for each, most in self.ceilings.items() if most > self.market.view(each)[1] * (1 + gap)]
        for place, advertiser in enumerate(unproved):
            own_time = clock.share(1 / (len(unproved) - place)).without_figures()
            ceiling = respond(self.market.view(advertiser)[0], self.market.plans[advertiser], own_time)[1]
            self.ceilings[advertiser] = min(self.ceilings[advertiser], ceiling)

    def _round(self, respond: Responder, clock: Clock, shares_time: bool) -> tuple[int, bool]:
        """How many moved, and whether everyone had their turn."""
        moves = 0
        for place, advertiser in enumerate(self._movers):
            clock.report(f"round {len(self.history) + 1}, advertiser {advertiser + 1}", self.market.social_utility)
            if clock.expired and self.history:
                return moves, False
            if advertiser not in self.ceilings:
                own_time = clock.share(0.5 / (len(self._movers) - place)) if shares_time else clock
                moves += self.turn(advertiser, respond, own_time)
        return moves, True

    def _record(self, moves: int) -> None:
        self.history.append(
            {
                "round": len(self.history) + 1,
                "potential": self.market.potential,
                "social_utility": self.market.social_utility,
                "moves": moves,
            }
        )
