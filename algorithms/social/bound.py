"""Bounds on a sample's best revenue, and from there on the true best."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.bound import descend
from adalloc.algorithms.coverage.envelope import ReachEnvelope
from adalloc.algorithms.coverage.knapsack import Optimum
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.ledgers import SampleLedger
from adalloc.algorithms.social.sample import merge_sets
from adalloc.algorithms.social.selection import Seed
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.network import Sample, SeedLimits, Tariff

_PRICE_STEPS = 25


def _largest(values: Floats, count: int) -> Ints:
    return np.argpartition(-values, count)[:count] if count < len(values) else np.arange(len(values))


def best_pairs(slopes: Floats, per_user: Ints, total: int) -> Flags:
    """The most valuable pairs (advertisers by users) under the users' limits and the total: one matroid."""
    rank = np.argsort(np.argsort(-slopes, axis=0, kind="stable"), axis=0) if len(slopes) > 1 else 0
    eligible = np.where(rank < per_user, slopes, 0).ravel()
    chosen = np.zeros(slopes.size, dtype=bool)
    chosen[_largest(eligible, total)] = True
    return (chosen & (eligible > 0)).reshape(slopes.shape)


def contenders(slopes: Floats, limits: SeedLimits) -> Ints:
    """The users in some advertiser's top `total`. Whatever the others take, one of those is left for it."""
    tops = [_largest(row * (limits.per_user > 0), limits.total) for row in slopes]
    return np.unique(np.concatenate(tops))


class Assignment:
    """Bounds the revenue when exposure is linear, by pricing the budgets and the advertisers' seed limits."""

    def __init__(self, tariffs: Sequence[Tariff], limits: SeedLimits, incumbent: float) -> None:
        self._limits, self._incumbent = limits, incumbent
        self._price = np.array([tariff.price for tariff in tariffs])
        budget = np.array([tariff.budget for tariff in tariffs])
        self._is_capped = np.isfinite(budget)
        self._budget = np.where(self._is_capped, budget, 0)
        self._is_limited = limits.per_advertiser < limits.total
        self._paid = np.ones(len(tariffs))  # the share of each tariff that is counted by exposure, not by budget
        self._toll = np.zeros(len(tariffs))  # per seed

    def __call__(self, constants: Floats, slopes: Floats, steps: int = _PRICE_STEPS) -> Optimum:
        limits, users = self._limits, contenders(slopes, self._limits)
        base, worth = self._price * constants, self._price[:, None] * slopes[:, users]
        paid, toll, best, boldness = self._paid, self._toll, math.inf, 1.0
        typical = max(self._incumbent, 1e-300) / max(limits.total, 1)
        average = np.zeros_like(worth)
        for step in range(steps):
            net = paid[:, None] * worth - toll[:, None]
            chosen = best_pairs(net, limits.per_user[users], limits.total)
            bound = ((1 - paid) * self._budget + paid * base + toll * limits.per_advertiser).sum() + net[chosen].sum()
            average += (chosen - average) / (step + 1)
            if bound < best:
                best, self._paid, self._toll = float(bound), paid, toll
            else:
                boldness *= 0.8 ** (_PRICE_STEPS / steps)
            overspent = (base + (worth * chosen).sum(axis=1) - self._budget) * self._is_capped
            overspent[np.where(overspent > 0, paid == 0, paid == 1)] = 0
            crowded = (chosen.sum(axis=1) - limits.per_advertiser) * self._is_limited * typical
            crowded[(crowded < 0) & (toll == 0)] = 0
            norm = overspent @ overspent + crowded @ crowded
            if norm == 0:
                average = chosen.astype(float)
                break
            length = boldness * max(bound - self._incumbent, 0) / norm
            paid, toll = np.clip(paid - length * overspent, 0, 1), np.maximum(toll + length * crowded * typical, 0)
        amounts = np.zeros_like(slopes)
        amounts[:, users] = average
        return Optimum(best, amounts, slopes)


def marginal_bound(ledgers: Sequence[SampleLedger], limits: SeedLimits, incumbent: float) -> float:
    """By submodularity, no plan beats the present one plus its own seeds' present gains. One pass, at any size."""
    constants = np.array([float(np.mean(ledger.exposure)) for ledger in ledgers])
    slopes = np.array([ledger.marginals() for ledger in ledgers])
    return Assignment([ledger.tariff for ledger in ledgers], limits, incumbent)(constants, slopes, 100).score


class _Envelopes:
    """The coverage core's envelope for each advertiser. Their constants are left in `constants`."""

    def __init__(self, audiences: Sequence[Audience], seeds: Sequence[Seed], prices: Floats, workers: Workers) -> None:
        self._workers, self._prices = workers, prices

        def build(advertiser: int) -> ReachEnvelope:
            audience = audiences[advertiser]
            own = audience.select(np.array([user for j, user in seeds if j == advertiser], dtype=np.int64))
            covers = np.bincount(own.customer, minlength=audience.customer_count)
            return ReachEnvelope(audience, np.ones(audience.channel_count, dtype=np.int64), 1.5 * covers)

        self._parts = list(workers.map(build, range(len(audiences))))
        self.constants = np.zeros(len(audiences))

    def line(self) -> tuple[float, Floats]:
        lines = list(self._workers.map(lambda part: part.line(), self._parts))
        self.constants = np.array([constant for constant, _ in lines])
        return 0.0, np.array([slopes for _, slopes in lines])

    def step(self, amounts: Floats, fall: float) -> None:
        each = fall / (self._prices.sum() or 1)
        list(self._workers.map(lambda j: self._parts[j].step(amounts[j], each), range(len(self._parts))))


def lagrangian_bound(
    samples: Sequence[Sample],
    tariffs: Sequence[Tariff],
    limits: SeedLimits,
    seeds: Sequence[Seed],
    incumbent: float,
    steps: int,
    clock: Clock,
    workers: Workers,
) -> Optimum:
    """Approaches the LP's optimum from above, without a solver. `margins` holds the last best line's slopes."""
    distinct = list(dict.fromkeys(samples))
    merged = dict(zip(distinct, workers.map(lambda sample: merge_sets(sample)[0], distinct), strict=True))
    # Small samples are not worth the threads' hand-overs.
    workers = workers if merged[samples[0]].audience.edge_count > 100_000 else Workers()
    prices = np.array([tariff.price for tariff in tariffs])
    envelopes = _Envelopes([merged[sample].audience for sample in samples], seeds, prices, workers)
    assignment = Assignment(tariffs, limits, incumbent)
    descent = descend(envelopes, lambda _, slopes: assignment(envelopes.constants, slopes), incumbent, steps, clock)
    return replace(descent.optimum, amounts=descent.average)


def noise(tariffs: Sequence[Tariff], network_of: Ints, set_weights: Floats, risk: float) -> float:
    """The `a` for which the best plan's sample revenue is at least R - sqrt(2 a R), R being its true revenue.

    This is Chernoff's lower tail, and fails with at most the chance `risk`. Budgets need it per advertiser.
    """
    steps = np.array([tariff.price for tariff in tariffs]) * set_weights[network_of]
    if all(tariff.is_linear for tariff in tariffs):
        return math.log(1 / risk) * float(np.bincount(network_of, steps).max())
    return math.log(len(tariffs) / risk) * float(steps.sum())


def with_margin(sample_bound: float, noise: float) -> float:
    """The largest R with R - sqrt(2 a R) <= the bound on the sample."""
    return (math.sqrt(max(sample_bound, 0) + noise / 2) + math.sqrt(noise / 2)) ** 2
