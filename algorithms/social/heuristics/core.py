"""The core: the few users who may be worth a seed. Without the others, most sets are equal, and the sample is small."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.campaign import Campaign, Seed
from adalloc.algorithms.social.ledgers import SampleLedger
from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.algorithms.social.sampling.set_index import merge_sets
from adalloc.instances.arrays import Ints


class Core:
    """Its samples and limits number the users by their place in `users`, which is sorted."""

    def __init__(self, samples: NetworkSamples, users: Ints, workers: Workers) -> None:
        problem = samples.problem
        is_kept = np.zeros(len(problem.users), dtype=bool)
        is_kept[users] = True
        merged = list(workers.map(lambda sample: merge_sets(sample, is_kept), samples.by_network))
        self.users = users
        self.by_network = [replace(each, start=np.append(each.start[users], len(each.sets))) for each, _ in merged]
        self.went = [went for _, went in merged]  # by network: the merged set of each of the whole sample's
        self.limits = problem.limits.of_users(users)
        self._problem = problem

    def inside(self, seeds: Sequence[Seed]) -> list[Seed]:
        return [(advertiser, int(np.searchsorted(self.users, user))) for advertiser, user in seeds]

    def outside(self, seeds: Sequence[Seed]) -> list[Seed]:
        return [(advertiser, int(self.users[place])) for advertiser, place in seeds]

    def campaign(self) -> Campaign:
        """With no seeds yet."""
        pairs = zip(self._problem.network_of, self._problem.tariffs, strict=True)
        return Campaign([SampleLedger(self.by_network[network], tariff) for network, tariff in pairs], self.limits)
