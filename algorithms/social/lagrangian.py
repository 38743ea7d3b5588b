"""Bounds on a sample's best revenue, and from there on the true best."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.envelope import ReachEnvelope
from adalloc.algorithms.coverage.knapsack import Optimum
from adalloc.algorithms.coverage.subgradient import descend
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.assignment import Assignment
from adalloc.algorithms.social.campaign import Seed
from adalloc.algorithms.social.ledgers import SampleLedger
from adalloc.algorithms.social.sample import merge_sets
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.network import Sample, SeedLimits, Tariff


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
