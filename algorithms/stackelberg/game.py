"""The Stackelberg budget allocation game of Hatano et al., §4.1.

With a = the chance that the leader wins a customer, P and F the follower's chances to win and to recapture them:
the leader gets a (1 - F), and the follower P + a (F - P).
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import channel_gains
from adalloc.algorithms.coverage.objectives.reach import Reach
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.subsets.subset_search import Channels
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.linear_rows import LinearRows
from adalloc.instances.arrays.lottery import Lottery
from adalloc.instances.arrays.purchase_rules import LinearRules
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


def chances(audience: Audience, channels: Channels) -> Floats:
    units = np.zeros(audience.channel_count, dtype=np.int64)
    units[list(channels)] = 1
    return Reach(audience).chances(units)


def _purchase_rules(problem: StackelbergProblem, lottery: Lottery) -> LinearRules:
    """The rules for each option, as the coverage core takes them. Its groups limit a spend, so they suit a count."""
    leader = lottery.draws
    rules = LinearRules.simple(leader.cost, np.ones(leader.item_count, dtype=np.int64), leader.budget)
    if not len(leader.limit):
        return rules
    if leader.is_count and lottery.each_draw is None:
        caps = problem.max_channels
        return replace(rules, group=problem.group, min_spend=0 * caps, max_spend=caps)
    sizes = leader.sizes.tocsc()
    return replace(rules, rows=LinearRows(sizes.indptr, sizes.indices, sizes.data, 0 * sizes.data, leader.limit))


class Game:
    def __init__(self, problem: StackelbergProblem, lottery: Lottery | None = None) -> None:
        """`lottery` takes the place of the problem's own rules."""
        audience = self.audience = problem.audience
        self.recapture = problem.recapture
        self.lottery = lottery or problem.lottery
        self.leader = self.lottery.draws
        self.follower = problem.follower
        self.rules = _purchase_rules(problem, self.lottery)
        self.matroid = problem.matroid
        self.weight = audience.weight
        self.channel_count = audience.channel_count
        self.most_per_channel = self._most_per_channel()
        self.scale = float(self.most_per_channel.max()) or 1.0
        self.tie = TIE * self.scale
        stakes = audience.probability * self.weight[audience.customer]
        least_stake = float(stakes[stakes > 0].min(initial=self.scale))
        self.negligible = min(self.tie, TOLERANCE * least_stake)  # a utility that only rounding sets apart from 0

    def _most_per_channel(self) -> Floats:
        """What each channel can bring the follower, who can recapture only what the leader can hold."""
        audience = self.audience
        everything = tuple(range(self.channel_count)) if self.leader.size else ()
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
        return self.follower.affordable_sets()

    @property
    def response_count(self) -> float:
        return self.follower.affordable_count

    def check_response_count(self, method: str) -> None:
        check_size("enumeration", self.response_count, f'"{method}" would list {{}} responses', 'Use "auto".')

    def allows(self, option: Channels) -> bool:
        """Whether the leader may buy these channels together."""
        return self.leader.allows(option) and (self.matroid is None or self.matroid.allows(option))

    @property
    def greedy_share(self) -> float | None:
        """What greedy is sure to get of the best reach. Groups and the user's own are a matroid each."""
        is_unknown = self.matroid is not None and self.matroid.listed is None
        if is_unknown or not self.leader.is_count or self.lottery.names:
            return None
        matroids = bool(self.rules.group_count) + (self.matroid is not None)
        return 1 / (matroids + 1) if matroids else 1 - 1 / math.e

    def matroid_greedy(self, weight: Floats, option: Channels = (), banned: int = -1) -> Channels:
        """Add the allowed channel that gains most, while one gains. Weights may be negative."""
        option = option if self.allows(option) else ()
        closed = {*option, banned}
        while len(option) < self.leader.size:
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
        """The leader's greedy option for the most reach at these weights. It may miss a lower limit."""
        if self.matroid is not None:
            return self.matroid_greedy(weight)
        units = Reach(self.audience.weighted(weight)).fill(self.rules.minimum, self.rules, math.inf, Clock())
        return tuple(np.flatnonzero(units).tolist())
