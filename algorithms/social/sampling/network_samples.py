"""A sample for each of a problem's networks, with the risk that goes with it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.bounds.chernoff import noise
from adalloc.algorithms.social.campaign import Campaign
from adalloc.algorithms.social.ledgers import SampleLedger
from adalloc.algorithms.social.like_advertisers import Likeness, likeness
from adalloc.algorithms.social.sampling.set_index import lone_exposures, merge_sets
from adalloc.instances.arrays.network import Sample, Tariff
from adalloc.instances.errors import Note
from adalloc.instances.social import SocialProblem


@dataclass
class NetworkSamples:
    problem: SocialProblem
    by_network: list[Sample]
    risk: float  # that the sample understates the best plan by more than the margin
    notes: list[Note] = field(default_factory=list)

    @property
    def by_advertiser(self) -> list[Sample]:
        return [self.by_network[network] for network in self.problem.network_of]

    @property
    def count(self) -> int:
        return min(sample.count for sample in self.by_network)

    @property
    def likeness(self) -> Likeness:
        return likeness(self.problem.network_of.tolist(), self.problem.tariffs, self.problem.limits)

    def merged(self, workers: Workers) -> list[Sample]:
        """By advertiser, with equal sets merged."""
        by_network = list(workers.map(lambda sample: merge_sets(sample)[0], self.by_network))
        return [by_network[network] for network in self.problem.network_of]

    def campaign(self, tariffs: Sequence[Tariff] | None = None, workers: Workers | None = None) -> Campaign:
        """With no seeds yet. With `workers`, each network's first gains are worked out now, once for all."""
        gains = [workers and lone_exposures(sample, workers) for sample in self.by_network]
        pairs = zip(self.problem.network_of, tariffs or self.problem.tariffs, strict=True)
        ledgers = [SampleLedger(self.by_network[network], tariff, gains[network]) for network, tariff in pairs]
        return Campaign(ledgers, self.problem.limits)

    def noise(self, tariffs: Sequence[Tariff]) -> float:
        set_weights = np.array([self.problem.population.total_weight / sample.count for sample in self.by_network])
        return noise(tariffs, self.problem.network_of, set_weights, self.risk)
