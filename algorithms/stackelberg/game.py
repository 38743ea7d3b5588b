"""The Stackelberg budget allocation game of Hatano et al., §4.1.

With a = the chance that the leader wins a customer, P and F the follower's chances to win and to recapture them:
the leader gets a (1 - F), and the follower P + a (F - P).
"""

import math
from collections.abc import Iterator, Mapping
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import channel_gains
from adalloc.algorithms.coverage.objectives.reach import Reach
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.limits import check_size
from adalloc.instances.outcome import TOLERANCE
from adalloc.instances.stackelberg import StackelbergProblem

Mix = Mapping[Channels, float]
TIE = 1e-7  # of the most that one channel can bring the follower; solvers give about eight digits


class Terms(NamedTuple):
    """Against one response, the leader's utility is kept @ a, and the follower's is slope @ a + base."""

    kept: Floats
    slope: Floats
    base: float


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
    def __init__(self, problem: StackelbergProblem) -> None:
        audience = self.audience = problem.audience
        self.recapture = problem.recapture
        self.rules = problem.rules
        self.matroid = problem.matroid
        self.weight = audience.weight
        self.channel_count = audience.channel_count
        self.leader_budget = int(self.rules.budget)
        self.follower_budget = min(problem.follower_budget, self.channel_count)
        self.response_count = subset_count(self.channel_count, self.follower_budget)
        self.most_per_channel = self._most_per_channel()
        self.scale = float(self.most_per_channel.max()) or 1.0
        self.tie = TIE * self.scale
        stakes = audience.probability * self.weight[audience.customer]
        least_stake = float(stakes[stakes > 0].min(initial=self.scale))
        self.negligible = min(self.tie, TOLERANCE * least_stake)  # a utility that only rounding sets apart from 0

    def _most_per_channel(self) -> Floats:
        """What each channel can bring the follower, who can recapture only what the leader can hold."""
        audience = self.audience
        everything = tuple(range(self.channel_count)) if self.leader_budget else ()
        held = chances(audience, everything)[audience.customer]
        most = audience.probability + held * np.maximum(self.recapture.probability - audience.probability, 0)
        by_edge = most * self.weight[audience.customer]
        return np.bincount(audience.edge_channels(), by_edge, self.channel_count).astype(float)

    def won(self, mix: Mix, audience: Audience | None = None) -> Floats:
        """Each customer's chance under a random choice of channels."""
        parts = (share * chances(audience or self.audience, option) for option, share in mix.items())
        return sum(parts, start=np.zeros(len(self.weight)))

    def terms(self, response: Mix) -> Terms:
        anew = self.won(response)
        recaptured = self.won(response, self.recapture)
        return Terms(
            self.weight * (1 - recaptured), self.weight * (recaptured - anew), float((self.weight * anew).sum())
        )

    def responses(self) -> Iterator[Channels]:
        return subsets(self.channel_count, self.follower_budget)

    def check_response_count(self, method: str) -> None:
        check_size("enumeration", self.response_count, f'"{method}" would list {{}} responses', 'Use "auto".')

    def allows(self, option: Channels) -> bool:
        """Whether the leader may buy these channels together."""
        units = np.bincount(np.array(option, dtype=np.int64), minlength=self.channel_count)
        return self.rules.allows(units) and (self.matroid is None or self.matroid.allows(option))

    @property
    def greedy_share(self) -> float | None:
        """What greedy is sure to get of the best reach. Groups and the user's own are a matroid each."""
        if self.matroid is not None and self.matroid.listed is None:
            return None
        matroids = bool(self.rules.group_count) + (self.matroid is not None)
        return 1 / (matroids + 1) if matroids else 1 - 1 / math.e

    def matroid_greedy(self, weight: Floats, option: Channels = (), banned: int = -1) -> Channels:
        """Add the allowed channel that gains most, while one gains. Weights may be negative."""
        option = option if self.allows(option) else ()
        closed = {*option, banned}
        while len(option) < self.leader_budget:
            gains = channel_gains(self.audience, weight * (1 - chances(self.audience, option)))
            for channel in np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)].tolist():
                if channel not in closed:
                    closed.add(channel)
                    if self.allows((*option, channel)):
                        option = (*option, channel)
                        break
            else:
                break
        return tuple(sorted(option))

    def greedy(self, weight: Floats) -> Channels:
        """The leader's greedy option for the most reach at these weights."""
        if self.matroid is not None:
            return self.matroid_greedy(weight)
        units = Reach(self.audience.weighted(weight)).fill(self.rules.minimum, self.rules, math.inf, Clock())
        return tuple(np.flatnonzero(units).tolist())
