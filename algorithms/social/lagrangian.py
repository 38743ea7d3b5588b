"""Bounds on a sample's best revenue that need no solver: the Lagrangian of LP 5, and marginal gains.

Source: adalloc's own, on the envelope of the coverage core.
Guarantee: no plan earns more on the sample, after any number of steps. The Lagrangian nears the LP's optimum.
Cost: two passes over each advertiser's merged sample for each step; one pass in all for marginal gains.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.envelope import ReachEnvelope
from adalloc.algorithms.coverage.knapsack import Optimum
from adalloc.algorithms.coverage.subgradient import descend
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.assignment import Assignment
from adalloc.algorithms.social.campaign import Campaign, Seed
from adalloc.algorithms.social.ledgers import SampleLedger
from adalloc.algorithms.social.network_samples import NetworkSamples
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.network import Sample, SeedLimits


def marginal_bound(ledgers: Sequence[SampleLedger], limits: SeedLimits, incumbent: float) -> float:
    """By submodularity, no plan beats the present one plus its own seeds' present gains."""
    constants = np.array([float(np.mean(ledger.exposure)) for ledger in ledgers])
    slopes = np.array([ledger.marginals() for ledger in ledgers])
    assignment = Assignment([ledger.tariff for ledger in ledgers], limits, incumbent)
    return assignment(constants, slopes, 100).score


class _Envelopes:
    """An envelope for each advertiser. Their constants are left in `constants`."""

    def __init__(self, samples: Sequence[Sample], seeds: Sequence[Seed], prices: Floats, workers: Workers) -> None:
        self._workers = workers
        self._prices = prices

        def build(advertiser: int) -> ReachEnvelope:
            sample = samples[advertiser]
            covers = np.zeros(sample.set_count)
            for owner, user in seeds:
                if owner == advertiser:
                    covers[sample.sets_of(user)] += 1
            return ReachEnvelope(sample.coverage, np.ones(sample.user_count, dtype=np.int64), 1.5 * covers)

        self._parts = list(workers.map(build, range(len(samples))))
        self.constants = np.zeros(len(samples))

    def line(self) -> tuple[float, Floats]:
        lines = list(self._workers.map(lambda part: part.line(), self._parts))
        self.constants = np.array([constant for constant, _ in lines])
        return 0.0, np.array([slopes for _, slopes in lines])

    def step(self, amounts: Floats, fall: float) -> None:
        each = fall / (self._prices.sum() or 1)
        list(self._workers.map(lambda j: self._parts[j].step(amounts[j], each), range(len(self._parts))))


def lagrangian_bound(
    samples: NetworkSamples, campaign: Campaign, steps: int, clock: Clock, workers: Workers
) -> Optimum:
    """`campaign` is some plan to aim at. The result's `margins` hold the slopes of the best line."""
    problem = samples.problem
    merged = samples.merged(workers)
    if len(merged[0].sets) <= 100_000:  # not worth the threads' hand-overs
        workers = Workers()
    prices = np.array([tariff.price for tariff in problem.tariffs])
    envelopes = _Envelopes(merged, list(campaign.seeds), prices, workers)
    assignment = Assignment(problem.tariffs, problem.limits, campaign.revenue)

    def optimise(_: float, slopes: Floats) -> Optimum:
        return assignment(envelopes.constants, slopes)

    descent = descend(envelopes, optimise, campaign.revenue, steps, clock)
    return replace(descent.optimum, amounts=descent.average)
