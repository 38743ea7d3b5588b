"""Continuous greedy on the multilinear extension: the revenue when each pair is a seed with its own chance.

Without a budget, the extension has a closed form on sampled sets. A budget caps each outcome and not their mean, so
that advertiser's slopes are averages over random seed sets.

Source: Theorem 3.3 of Lakhotia and Kempe (2019).
Guarantee: on average 1 - 1/e - epsilon of the sample's best revenue, once rounded; epsilon falls as the steps and the
random sets grow. Without a penalty, a seed budget, or advertisers' own seed limits.
Cost: for each step, a pass over each advertiser's sample; with a budget, one for each of 2 to 64 random sets.
"""

from collections import defaultdict

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import channel_gains
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.random_streams import Stream
from adalloc.algorithms.social.bounds.assignment import contenders, priced_pairs
from adalloc.algorithms.social.campaign import Seed, SeedSet
from adalloc.algorithms.social.heuristics.greedy import descending
from adalloc.algorithms.social.ledgers import SampleLedger
from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.network import Sample, SeedLimits, Tariff

_WORK_PER_STEP = 1e7  # entries of the samples


class _Extension:
    """Of one advertiser."""

    def __init__(self, sample: Sample, tariff: Tariff, draws: int, random: np.random.Generator) -> None:
        self.chances: defaultdict[int, float] = defaultdict(float)
        self._sample = sample
        self._tariff = tariff
        self._draws = draws
        self._random = random
        self._uncovered = sample.weight.copy()
        self._ledger = None if tariff.is_linear else SampleLedger(sample, tariff)
        self._drawn: set[int] = set()

    def slopes(self) -> Floats:
        """What making each user a sure seed would add."""
        if self._ledger is None:
            return self._tariff.price * channel_gains(self._sample.coverage, self._uncovered)
        users = np.array(list(self.chances), dtype=np.int64)
        chances = np.array(list(self.chances.values()))
        # A Latin hypercube: each user is in nearly their exact share of the sets, and independently of the others.
        ranks = self._random.permuted(np.tile(np.arange(self._draws), (len(users), 1)), axis=1)
        is_in = ranks + self._random.random(ranks.shape) < self._draws * chances[:, None]
        total = np.zeros(self._sample.user_count)
        for column in is_in.T:
            drawn = set(users[column].tolist())
            for user in sorted(drawn ^ self._drawn):
                self._ledger.change(user, 1 if user in drawn else -1)
            self._drawn = drawn
            total += self._ledger.gains()
        return total / self._draws

    def raise_chance(self, user: int, by: float) -> None:
        self._uncovered[self._sample.sets_of(user)] *= max(1 - by / max(1 - self.chances[user], by), 0)
        self.chances[user] += by


def continuous_greedy(samples: NetworkSamples, steps: int, stream: Stream, clock: Clock) -> dict[Seed, float]:
    """A fractional plan: the average of `steps` plans, each best for the extension's slopes."""
    problem = samples.problem
    random = np.random.default_rng(stream)
    terms = list(zip(samples.by_advertiser, problem.tariffs, strict=True))
    entries = sum(len(sample.sets) + 20_000 for sample, tariff in terms if not tariff.is_linear)
    draws = int(np.clip(_WORK_PER_STEP / (entries or 1), 2, 64))
    extensions = [_Extension(sample, tariff, draws, random) for sample, tariff in terms]
    for step in range(steps):
        clock.report(f"continuous greedy, step {step + 1} of {steps}")
        slopes = np.array([extension.slopes() for extension in extensions])
        for (advertiser, user), amount in _best_direction(slopes, problem.limits).items():
            extensions[advertiser].raise_chance(user, amount / steps)
        if clock.expired:
            break
    return {
        (advertiser, user): chance * steps / (step + 1)
        for advertiser, extension in enumerate(extensions)
        for user, chance in extension.chances.items()
    }


def _best_direction(slopes: Floats, limits: SeedLimits) -> dict[Seed, float]:
    if limits.cost is not None:
        users = contenders(slopes, limits)
        amounts = priced_pairs(
            slopes[:, users], limits.per_user[users], limits.total, limits.cost[users], limits.budget
        )[0]
        amounts *= np.minimum(limits.per_advertiser / np.maximum(amounts.sum(axis=1), 1), 1)[:, None]
        return {(int(j), int(users[place])): float(amounts[j, place]) for j, place in np.argwhere(amounts)}
    chosen = SeedSet(limits)
    for _, position in descending(slopes.ravel()):
        chosen.take([divmod(position, len(limits.per_user))])
        if not chosen.in_all:
            break
    return dict.fromkeys(chosen.seeds, 1.0)
