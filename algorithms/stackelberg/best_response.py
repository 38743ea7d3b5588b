"""The follower's best response, with ties to the leader.

Source: f_BR of Hatano et al., which is NP-hard (their Theorem 4.5). They list all responses; this prunes them.
Guarantee: exact where `is_proved`.
Cost: two subset searches, each of which stops after a given number of edges.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.game import Game, Mix, chances
from adalloc.algorithms.subsets.subset_search import Channels, Found, SubsetSearch
from adalloc.instances.arrays import Floats, sort_pairs
from adalloc.instances.arrays.audience import Audience

RESPONSE_WORK = 3e8
_ROUNDING = 1e-6  # relative, of a plan's probabilities
_FLOAT_NOISE = 1e-12
_MOST_NUDGES = 4
_RESOLUTION = 1e-11  # a search cannot weigh a stake below this share of the follower's utility


@dataclass(frozen=True)
class Response:
    channels: Channels
    leader: float
    follower: float
    is_proved: bool
    tie: float = 0.0  # the widest lead that counted as none


def response_work(clock: Clock) -> float:
    """The edges that one search may visit: about a second's worth, or a tenth of that once time is up."""
    return RESPONSE_WORK / (10 if clock.remaining < 1 else 1)


class Follower:
    """The follower covers each customer twice over: as the leader's, by recapture, and as a free one."""

    def __init__(self, game: Game) -> None:
        self.game = game
        audience = game.audience
        customers = audience.customer_count
        doubled = np.append(audience.customer, audience.customer + customers)
        channel = np.tile(audience.edge_channels(), 2)
        start, customer, order = sort_pairs(channel, doubled, game.channel_count, 2 * customers)
        probability = np.append(game.recapture.probability, audience.probability)[order]
        self._search = SubsetSearch(Audience(start, customer, probability, np.ones(2 * customers)), game.follower)

    def respond(self, mix: Mix, won: Floats, work: float = RESPONSE_WORK) -> Response:
        """`won` is each customer's chance under the leader's mix.

        A small lead counts as a tie only if rounding the mix's probabilities could have caused it. Otherwise one
        heavy customer would hide all the follower's choices among the light ones.
        """
        best = self.best(won, work)
        tie = self.game.tie
        while True:
            response, lead = self._kindest(won, best, tie, work)
            objection = self._objection(mix, won, response.channels, best.channels or (), work)
            if objection is None:
                break
            better, margin = objection
            if lead <= _FLOAT_NOISE * best.value:  # too close for the search to tell apart
                other = self._outcome(better, won, response.is_proved, 0.0)
                response = replace(other, is_proved=other.is_proved and math.isclose(other.leader, response.leader))
                break
            tie = max(min(lead - margin / 2, 0.9 * tie), _FLOAT_NOISE * best.value / 2)
        stake = response.leader or float((self.game.weight * won).sum())
        return replace(response, is_proved=False) if 0 < stake < _RESOLUTION * response.follower else response

    def kindest_within(self, won: Floats, tie: float, work: float) -> Response:
        """The leader's favourite among the responses that are at most `tie` behind."""
        return self._kindest(won, self.best(won, work), tie, work)[0]

    def best(self, won: Floats, work: float) -> Found:
        """The follower's own optimum, whatever it costs the leader."""
        held = self.game.weight * won
        return self._search.best(np.append(held, self.game.weight - held), work)

    def _kindest(self, won: Floats, best: Found, tie: float, work: float) -> tuple[Response, float]:
        """Also returns the lead of the best response over it."""
        held = self.game.weight * won
        weight = np.append(held, self.game.weight - held)
        harm = np.append(held, 0 * held)
        kindest = self._search.cheapest(weight, harm, best.value - tie, work)
        chosen = best if kindest.channels is None else kindest
        response = self._outcome(chosen.channels or (), won, best.is_proved and kindest.is_proved, tie)
        return response, best.value - chosen.value

    def _outcome(self, channels: Channels, won: Floats, is_proved: bool, tie: float) -> Response:
        kept, slope, base = self.game.terms({channels: 1.0})
        return Response(channels, float((kept * won).sum()), float((slope * won).sum()) + base, is_proved, tie)

    def _objection(
        self, mix: Mix, won: Floats, channels: Channels, rival: Channels, work: float
    ) -> tuple[Channels, float] | None:
        """A response whose lead over `channels` is more than rounding, and that lead. `rival` is tried first."""
        for _ in range(_MOST_NUDGES):
            if rival == channels:
                return None
            if_free, if_held, noise = self._differences(rival, channels, won)
            lead = float(if_free @ (1 - won) + if_held @ won)
            if lead <= noise:
                return None
            options = [chances(self.game.audience, option) for option in mix]
            leads = np.array([if_free @ (1 - own) + if_held @ own for own in options])
            shares = np.array(list(mix.values()))
            if lead > _ROUNDING * (shares @ np.abs(leads)) + noise:
                return rival, lead
            # Round the other way, which ends this rival's lead, and see whether another response has one.
            nudged = shares * (1 - _ROUNDING * np.sign(leads))
            rival = self.best(nudged / nudged.sum() @ np.array(options), work).channels or ()
        return None

    def _differences(self, one: Channels, other: Channels, won: Floats) -> tuple[Floats, Floats, float]:
        """What one response gets beyond the other, of each free and each held customer; and the sum's float noise.

        Subtracting customer by customer cancels exactly those whom both responses treat alike.
        """
        game = self.game
        anew = [chances(game.audience, response) for response in (one, other)]
        taken = [chances(game.recapture, response) for response in (one, other)]
        if_free = game.weight * (anew[0] - anew[1])
        if_held = game.weight * (taken[0] - taken[1])
        size = (anew[0] + anew[1]) * (if_free != 0) + (taken[0] + taken[1]) * won * (if_held != 0)
        return if_free, if_held, _FLOAT_NOISE * float(game.weight @ size)
