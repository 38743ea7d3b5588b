"""Plan and bound on a core of users, so that the whole sample is read only a few times, however many the advertisers.

Source: adalloc's own.
Guarantee: greedy's. Where the bound does not prove as much, greedy is run on all users too.
Cost: a run of greedy for each network, then those of `lagrangian` and `tabu_search`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.bounds.subgradient import CLOSED
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.random_streams import Stream
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.bounds.cluster_bound import cluster_bound
from adalloc.algorithms.social.bounds.lagrangian import Lagrangian
from adalloc.algorithms.social.campaign import Campaign, Seed
from adalloc.algorithms.social.heuristics.core import Core
from adalloc.algorithms.social.heuristics.greedy import best_greedy, greedy
from adalloc.algorithms.social.heuristics.local_search import local_search
from adalloc.algorithms.social.heuristics.tabu_search import tabu_search
from adalloc.algorithms.social.ledgers import SampleLedger
from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.algorithms.social.sampling.set_index import lone_exposures
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.network import SeedLimits, Tariff

_MOST_SWAPS = 4_000_000  # seeds times users, which one move of the tabu search weighs
_WIDE_GAP = 0.005
# The seeds within these limits that have the most worth, by advertiser and user; or None if none were found.
Chooser = Callable[[SeedLimits, Floats, Clock], list[Seed] | None]


def pooled_seeds(samples: NetworkSamples, clock: Clock, workers: Workers) -> list[Seed]:
    """On each network, greedy's users for one advertiser who takes all its seeds, dealt out to the advertisers."""
    problem = samples.problem
    limits = problem.limits
    seeds = []
    for network, sample in enumerate(samples.by_network):
        advertisers = np.flatnonzero(problem.network_of == network)
        most = min(int(limits.per_advertiser[advertisers].sum()), limits.total)
        ledger = SampleLedger(sample, Tariff(), lone_exposures(sample, workers))
        pooled = Campaign([ledger], replace(limits, per_advertiser=np.array([most]), rows=None))
        greedy(pooled, clock.with_grace(0.5 / len(samples.by_network)), Workers())
        seeds += [(int(advertisers[turn % len(advertisers)]), user) for turn, (_, user) in enumerate(pooled.seeds)]
    return seeds


class CoreSearch:
    """Holds a first plan once it is made. `starts` are plans to beat, of which the last keeps the user's rows."""

    def __init__(self, samples: NetworkSamples, starts: Sequence[list[Seed]], clock: Clock, workers: Workers) -> None:
        clock.report("building a first plan")
        self._samples = samples
        self._starts = starts
        self._workers = workers
        near = pooled_seeds(samples, clock, workers) if samples.problem.limits.rows is None else starts[-1]
        self._lagrangian = Lagrangian(samples, near, workers)
        self._lagrangian.widen([user for seeds in starts for _, user in seeds])
        self.bound = math.inf  # on the sample of sets
        self.is_cut_short = False
        self._greedy_on(self.core, [*starts, []], clock)

    @property
    def core(self) -> Core:
        return self._lagrangian.core

    def _keep(self, core: Core, campaign: Campaign) -> None:
        self.seeds = core.outside(list(campaign.seeds))
        self.revenue = campaign.revenue

    def _greedy_on(self, core: Core, starts: Sequence[list[Seed]], clock: Clock) -> Campaign:
        campaign = core.campaign()
        best_greedy(campaign, [core.inside(seeds) for seeds in starts], clock, self._workers)
        self._keep(core, campaign)
        return campaign

    def _roundings(self, choose: Chooser, clock: Clock) -> list[list[Seed]]:
        """Of the Lagrangian's fractional plan. Greedy does not see what a seed takes of the user's rows."""
        lagrangian = self._lagrangian
        if self._samples.problem.limits.rows is None:
            return []
        class_of = self._samples.likeness.class_of
        amounts = lagrangian.amounts[:, self.core.users]
        prices = np.array([tariff.price for tariff in self._samples.problem.tariffs])
        worth = prices[:, None] * (lagrangian.slopes[:, self.core.users] * (0.8 + 0.2 * amounts))[class_of]
        seeds = choose(self.core.limits, worth, clock.share(0.3))
        return [] if seeds is None else [self.core.outside(seeds)]

    def improve(self, stream: Stream, choose: Chooser, clock: Clock) -> None:
        """Bound first, since that brings the users who matter into the core."""
        problem = self._samples.problem
        first_core = self.core
        bounding = clock.share(0.55)
        self.bound = self._lagrangian.lower(self.revenue, bounding)
        self.is_cut_short = bounding.expired or self._lagrangian.is_cut_short
        if self.revenue >= self.bound * (1 - CLOSED) or clock.expired:
            return
        if self.revenue < self.bound / 2:
            whole = self._samples.campaign(workers=self._workers)
            greedy(whole, clock, self._workers)
            self._lagrangian.widen([user for _, user in whole.seeds])
            self._greedy_on(self.core, [self.seeds, list(whole.seeds)], clock)
        core = self.core
        starts = [self.seeds] if core is first_core else [self.seeds, []]
        campaign = self._greedy_on(core, [*starts, *self._roundings(choose, clock)], clock)
        rows = len(problem.limits.rows or ()) * len(problem.tariffs)
        is_small = max(problem.limits.total, rows) * len(core.users) <= _MOST_SWAPS
        if is_small:
            samples = [core.by_network[network] for network in problem.network_of]
            campaign.become(tabu_search(samples, problem.tariffs, core.limits, list(campaign.seeds), stream, clock))
        if not is_small or problem.limits.cost is not None:
            local_search(campaign, clock)  # which can trade one dear seed for several cheap ones
        self._keep(core, campaign)
        self.is_cut_short |= clock.expired

    @property
    def can_tighten(self) -> bool:
        """Whether there are rows of the user's, and no budget that the clusters' bound would leave out."""
        problem = self._samples.problem
        return bool(problem.limits.rows) and all(each.budget == math.inf and each.price > 0 for each in problem.tariffs)

    def tighten(self, clock: Clock) -> None:
        if self.can_tighten and self.revenue < self.bound * (1 - _WIDE_GAP) and not clock.expired:
            clock.report("bounding over clusters", self.revenue, self.bound)
            self.bound = min(self.bound, cluster_bound(self._samples, self._lagrangian, self.revenue, clock))
            self.is_cut_short |= clock.expired

    def improve_per_campaign(self, worlds: NetworkSamples, clock: Clock) -> None:
        """From now on the revenue is that on these worlds, which hold the core's users."""
        core = Core(worlds, self.core.users, self._workers)
        campaign = self._greedy_on(core, [self.seeds, *self._starts, []], clock)
        local_search(campaign, clock)
        self._keep(core, campaign)
        self.is_cut_short |= clock.expired
