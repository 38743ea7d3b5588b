"""Utilities and the follower's best response.

With a = the chance that the leader wins a customer, P and F the follower's chances to win and to recapture them:
the leader gets a (1 - F), and the follower P + a (F - P).
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, combinations

import numpy as np

from adalloc.algorithms.clock import Clock
from adalloc.algorithms.coverage.reach import Reach
from adalloc.algorithms.stackelberg.subsets import Channels, SubsetSearch
from adalloc.instances.arrays import Floats, sort_pairs
from adalloc.instances.audience import Audience
from adalloc.instances.rules import Rules

Mix = Mapping[Channels, float]
TIE = 1e-7  # of the most that one channel can bring the follower; solvers give about eight digits
RESPONSE_WORK = 3e8


@dataclass(frozen=True)
class Response:
    channels: Channels
    leader: float
    follower: float
    is_proved: bool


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
    def __init__(self, audience: Audience, recapture: Audience, rules: Rules, follower_budget: int) -> None:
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

    def won(self, mix: Mix, audience: Audience | None = None) -> Floats:
        """Each customer's chance under a random choice of channels."""
        parts = (share * chances(audience or self.audience, option) for option, share in mix.items())
        return sum(parts, start=np.zeros(len(self.weight)))

    def terms(self, response: Mix) -> tuple[Floats, Floats, float]:
        """The leader's utility is kept @ a, and the follower's is slope @ a + base."""
        anew, recaptured = self.won(response), self.won(response, self.recapture)
        return self.weight * (1 - recaptured), self.weight * (recaptured - anew), float((self.weight * anew).sum())

    def respond(self, won: Floats, work: float = RESPONSE_WORK, tie: float | None = None) -> Response:
        """The follower's best channels, with ties to the leader."""
        held = self.weight * won
        weight = np.append(held, self.weight - held)
        best = self.follower_search.best(weight, work)
        kindest = self.follower_search.cheapest(weight, np.append(held, 0 * held), best.value - (tie or self.tie), work)
        channels = (best.channels if kindest.channels is None else kindest.channels) or ()
        kept, slope, base = self.terms({channels: 1.0})
        is_proved = best.is_proved and kindest.is_proved
        return Response(channels, float((kept * won).sum()), float((slope * won).sum()) + base, is_proved)

    def allows(self, option: Channels) -> bool:
        """Whether the leader may buy these channels together."""
        return self.rules.allows(np.bincount(np.array(option, dtype=np.int64), minlength=self.channel_count))

    def greedy(self, weight: Floats) -> Channels:
        units = Reach(self.audience.weighted(weight)).fill(self.rules.minimum, self.rules, math.inf, Clock())
        return tuple(np.flatnonzero(units).tolist())
