"""Utilities and the follower's best response.

With a = the chance that the leader wins a customer, P and F the follower's chances to win and to recapture them:
the leader gets a (1 - F), and the follower P + a (F - P).
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain, combinations

import numpy as np

from adalloc.algorithms.coverage.reach import Reach
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.stackelberg.subset_search import Channels, Found, SubsetSearch
from adalloc.instances.arrays import Floats, sort_pairs
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import PurchaseRules

Mix = Mapping[Channels, float]
TIE = 1e-7  # of the most that one channel can bring the follower; solvers give about eight digits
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


def subsets(count: int, size: int) -> Iterator[Channels]:
    return chain.from_iterable(combinations(range(count), k) for k in range(min(size, count) + 1))


def subset_count(count: int, size: int) -> float:
    total = 0
    for k in range(min(size, count) + 1):
        total += math.comb(count, k)
        if total > 1e30:
            break
    return float(total)


def chances(audience: Audience, channels: Channels) -> Floats:
    units = np.zeros(audience.channel_count, dtype=np.int64)
    units[list(channels)] = 1
    return Reach(audience).chances(units)


class Game:
    def __init__(self, audience: Audience, recapture: Audience, rules: PurchaseRules, follower_budget: int) -> None:
        self.audience, self.recapture, self.rules, self.weight = audience, recapture, rules, audience.weight
        self.channel_count = audience.channel_count
        self.follower_budget = min(follower_budget, self.channel_count)
        self.response_count = subset_count(self.channel_count, self.follower_budget)
        self.leader_search = SubsetSearch(audience, int(rules.budget), rules.group, rules.max_spend)
        # The follower covers each customer twice over: as the leader's, by recapture, and as a free one.
        customers, channel = audience.customer_count, audience.edge_channels()
        doubled = np.append(audience.customer, audience.customer + customers)
        start, customer, order = sort_pairs(np.tile(channel, 2), doubled, self.channel_count, 2 * customers)
        probability = np.append(recapture.probability, audience.probability)[order]
        self.follower_search = SubsetSearch(
            Audience(start, customer, probability, np.ones(2 * customers)), follower_budget
        )
        # The follower can recapture only what the leader can hold.
        held = chances(audience, tuple(range(self.channel_count)) if rules.budget else ())[audience.customer]
        most = audience.probability + held * np.maximum(recapture.probability - audience.probability, 0)
        self.most_per_channel = np.bincount(channel, most * self.weight[audience.customer], self.channel_count)
        self.scale = float(self.most_per_channel.max()) or 1.0
        self.tie = TIE * self.scale
        stakes = audience.probability * self.weight[audience.customer]
        self.least_stake = float(stakes[stakes > 0].min(initial=self.scale))

    def won(self, mix: Mix, audience: Audience | None = None) -> Floats:
        """Each customer's chance under a random choice of channels."""
        parts = (share * chances(audience or self.audience, option) for option, share in mix.items())
        return sum(parts, start=np.zeros(len(self.weight)))

    def terms(self, response: Mix) -> tuple[Floats, Floats, float]:
        """The leader's utility is kept @ a, and the follower's is slope @ a + base."""
        anew, recaptured = self.won(response), self.won(response, self.recapture)
        return self.weight * (1 - recaptured), self.weight * (recaptured - anew), float((self.weight * anew).sum())

    def respond(self, mix: Mix, won: Floats, work: float = RESPONSE_WORK) -> Response:
        """The follower's best channels, with ties to the leader. `won` belongs to the mix.

        A small lead counts as a tie only if rounding the mix's probabilities could have caused it. Otherwise one
        heavy customer would hide all the follower's choices among the light ones.
        """
        best = self._best(won, work)
        tie = self.tie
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
        stake = response.leader or float((self.weight * won).sum())
        return replace(response, is_proved=False) if 0 < stake < _RESOLUTION * response.follower else response

    def kindest_within(self, won: Floats, tie: float, work: float) -> Response:
        """The leader's favourite among the responses that are at most `tie` behind."""
        return self._kindest(won, self._best(won, work), tie, work)[0]

    def _best(self, won: Floats, work: float) -> Found:
        held = self.weight * won
        return self.follower_search.best(np.append(held, self.weight - held), work)

    def _kindest(self, won: Floats, best: Found, tie: float, work: float) -> tuple[Response, float]:
        """Also returns the lead of the best response over it."""
        held = self.weight * won
        weight, cost = np.append(held, self.weight - held), np.append(held, 0 * held)
        kindest = self.follower_search.cheapest(weight, cost, best.value - tie, work)
        chosen = best if kindest.channels is None else kindest
        response = self._outcome(chosen.channels or (), won, best.is_proved and kindest.is_proved, tie)
        return response, best.value - chosen.value

    def _outcome(self, channels: Channels, won: Floats, is_proved: bool, tie: float) -> Response:
        kept, slope, base = self.terms({channels: 1.0})
        return Response(channels, float((kept * won).sum()), float((slope * won).sum()) + base, is_proved, tie)

    def _objection(
        self, mix: Mix, won: Floats, channels: Channels, rival: Channels, work: float
    ) -> tuple[Channels, float] | None:
        """A response whose lead over `channels` is more than rounding, and that lead. `rival` is tried first."""
        for _ in range(_MOST_NUDGES):
            if rival == channels:
                return None
            # Subtracting customer by customer cancels exactly those whom both responses treat alike.
            anew, other_anew = chances(self.audience, rival), chances(self.audience, channels)
            taken, other_taken = chances(self.recapture, rival), chances(self.recapture, channels)
            if_free, if_held = self.weight * (anew - other_anew), self.weight * (taken - other_taken)
            lead = float(if_free @ (1 - won) + if_held @ won)
            size = (anew + other_anew) * (if_free != 0) + (taken + other_taken) * won * (if_held != 0)
            noise = _FLOAT_NOISE * float(self.weight @ size)
            if lead <= noise:
                return None
            options = [chances(self.audience, option) for option in mix]
            leads = np.array([if_free @ (1 - own) + if_held @ own for own in options])
            shares = np.array(list(mix.values()))
            if lead > _ROUNDING * (shares @ np.abs(leads)) + noise:
                return rival, lead
            # Round the other way, which ends this rival's lead, and see whether another response has one.
            nudged = shares * (1 - _ROUNDING * np.sign(leads))
            rival = self._best(nudged / nudged.sum() @ np.array(options), work).channels or ()
        return None

    def allows(self, option: Channels) -> bool:
        """Whether the leader may buy these channels together."""
        return self.rules.allows(np.bincount(np.array(option, dtype=np.int64), minlength=self.channel_count))

    def greedy(self, weight: Floats) -> Channels:
        units = Reach(self.audience.weighted(weight)).fill(self.rules.minimum, self.rules, math.inf, Clock())
        return tuple(np.flatnonzero(units).tolist())
