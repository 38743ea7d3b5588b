"""Bounds on a sample's best revenue that need no solver: the Lagrangian of LP 5, and marginal gains.

Each set pays a share of its weight to every seed in it, and counts for the rest whether it is covered or not. That is
never less than its coverage. The shares are tuned on a core of users, by Frank-Wolfe steps on the augmented Lagrangian.
Then all users are priced at them, which gives the bound, and the outsiders who come near a seed join the core.

Source: adalloc's own.
Guarantee: no plan earns more on the sample, after any number of steps. The Lagrangian nears the LP's optimum.
Cost: for each class of like advertisers, a pass over the core for each step, and over the sample for each round.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np

from adalloc.algorithms.coverage.bounds.subgradient import CLOSED
from adalloc.algorithms.coverage.exposures.gains import mean_exposures
from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.runtime.workers import Workers
from adalloc.algorithms.social.bounds.assignment import Assignment
from adalloc.algorithms.social.campaign import Seed
from adalloc.algorithms.social.heuristics.core import Core
from adalloc.algorithms.social.ledgers import SampleLedger
from adalloc.algorithms.social.like_advertisers import likeness
from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.algorithms.social.sampling.set_index import user_sums
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.network import Sample, SeedLimits
from adalloc.instances.compiling import kernel

_ROUND_STEPS = (20, 30, 50, 100, 100, 100, 100, 100)
_SETTLED = 5e-4  # a share of the bound
_STIFFNESS = 0.3  # how far a set's share falls for each seed too many
_THREADED_ENTRIES = 100_000  # fewer are not worth the threads' hand-overs


def marginal_bound(ledgers: Sequence[SampleLedger], limits: SeedLimits, incumbent: float) -> float:
    """By submodularity, no plan beats the present one plus its own seeds' present gains."""
    constants = np.array([float(np.mean(ledger.exposure)) for ledger in ledgers])
    slopes = np.array([ledger.marginals() for ledger in ledgers])
    tariffs = [ledger.tariff for ledger in ledgers]
    assignment = Assignment(tariffs, likeness(ledgers, tariffs, limits), incumbent, limits.rows)
    return assignment.bound(constants, slopes, limits)


@kernel
def _settle(anchor: Floats, share: Floats, seeds: Floats, new_seeds: Floats, pace: float) -> None:
    """Move a set's seeds towards the new ones, its anchor towards its last share, and its share to suit both."""
    for row in range(len(share)):
        seeds[row] += pace * (new_seeds[row] - seeds[row])
        anchor[row] += min(3 * pace, 1.0) * (share[row] - anchor[row])
        share[row] = min(max(anchor[row] - _STIFFNESS * (seeds[row] - 1), 0.0), 1.0)


class SetPrices:
    """For one class of advertisers, on the core."""

    def __init__(self, sample: Sample, share: Floats, amounts: Floats) -> None:
        self.share = share
        self._sample = sample
        self._anchor = share.copy()
        self._seeds = mean_exposures(sample.coverage, amounts)

    def line(self, workers: Workers) -> tuple[float, Floats]:
        prices = self.share * self._sample.weight
        return float((self._sample.weight - prices).sum()), user_sums(self._sample, prices, workers)

    def step(self, amounts: Floats, pace: float) -> None:
        self.settle(mean_exposures(self._sample.coverage, amounts), pace)

    def settle(self, seeds: Floats, pace: float) -> None:
        """`seeds` is by set."""
        _settle(self._anchor, self.share, self._seeds, seeds, pace)


class Lagrangian:
    """Starts from the given seeds, which need not keep the limits. Arrays have a row for each class of advertisers."""

    def __init__(self, samples: NetworkSamples, seeds: Sequence[Seed], workers: Workers) -> None:
        problem = samples.problem
        self._samples = samples
        self._workers = workers
        self._alike = samples.likeness
        self._network_of = problem.network_of[self._alike.first]
        self.bound = math.inf
        self.is_cut_short = False
        self._assignment = Assignment(problem.tariffs, self._alike, 0.0, problem.limits.rows)
        amounts = np.zeros((len(problem.networks), len(problem.users)))
        sharing = np.bincount(problem.network_of)
        for advertiser, user in seeds:
            network = problem.network_of[advertiser]
            amounts[network, user] += 1 / sharing[network]
        self.amounts = amounts[self._network_of]  # a fractional plan near the LP's
        self.core = Core(samples, np.union1d([0], np.flatnonzero(amounts.any(axis=0))), workers)  # never empty
        # For a lone advertiser, these shares give the bound of marginal gains.
        parts = zip(self.core.by_network, amounts[:, self.core.users], strict=True)
        shares = [np.maximum(1 - mean_exposures(sample.coverage, own), 0) for sample, own in parts]
        self.shares = [shares[network] for network in self._network_of]
        self._constants, self.slopes = (part[self._network_of] for part in self._lines(range(len(shares)), shares))

    def _lines(self, networks: Iterable[int], shares: list[Floats]) -> tuple[Floats, Floats]:
        """The constants, and every user's slopes."""
        constants = []
        slopes = []
        for network, share in zip(networks, shares, strict=True):
            sample = self._samples.by_network[network]
            prices = share[self.core.went[network]]
            prices *= sample.weight
            constants.append(((1 - share) * self.core.by_network[network].weight).sum())
            slopes.append(user_sums(sample, prices, self._workers))
        return np.array(constants), np.array(slopes)

    @property
    def row_prices(self) -> Floats:
        return self._assignment.row_prices

    def lines_at(self, shares: list[Floats]) -> tuple[Floats, Floats]:
        return self._lines(self._network_of, shares)

    def widen(self, users: Sequence[int] = ()) -> None:
        """Take these users into the core, and those who are near to getting a seed at the latest shares."""
        limits = self._samples.problem.limits
        near = self._assignment.contenders(self.slopes, replace(limits, total=2 * limits.total + 20))
        before = self.core
        wider = np.unique(np.concatenate([before.users, near, np.array(users, dtype=np.int64)]))
        if len(wider) == len(before.users):
            return
        self.core = Core(self._samples, wider, self._workers)
        parents = [np.empty(sample.set_count, dtype=np.int32) for sample in self.core.by_network]
        for parent, now, earlier in zip(parents, self.core.went, before.went, strict=True):
            parent[now] = earlier
        self.shares = [share[parents[network]] for network, share in zip(self._network_of, self.shares, strict=True)]

    def _tune(self, assignment: Assignment, steps: range, clock: Clock) -> tuple[float, float]:
        """Keep the best shares of these steps. Returns the core's bound at them, and half way there."""
        core = self.core
        amounts = self.amounts[:, core.users]
        terms = zip(self._network_of, self.shares, amounts, strict=True)
        parts = [SetPrices(core.by_network[network], share.copy(), own) for network, share, own in terms]
        is_large = len(parts) > 1 and len(core.by_network[0].sets) > _THREADED_ENTRIES
        across = self._workers if is_large else Workers()
        within = Workers() if is_large else self._workers
        bounds = [math.inf]
        for step in steps:
            constants, slopes = zip(*across.map(lambda part: part.line(within), parts), strict=True)
            pace = 2 / (step + 6)
            optimum = assignment.follow(np.array(constants), np.array(slopes), core.limits, pace)
            if optimum.score < bounds[-1]:
                self.shares = [part.share.copy() for part in parts]
            bounds.append(min(bounds[-1], optimum.score))
            if clock.expired:
                self.is_cut_short = True
                break
            amounts += pace * (optimum.amounts - amounts)
            list(across.map(lambda job: job[0].step(*job[1:]), zip(parts, optimum.amounts, repeat(pace))))
        self.amounts[:, core.users] = amounts
        return bounds[-1], bounds[len(bounds) // 2]

    def lower(self, incumbent: float, clock: Clock) -> float:
        """Lower the bound until it settles. `incumbent` is the revenue of some plan."""
        problem = self._samples.problem
        assignment = self._assignment = Assignment(problem.tariffs, self._alike, incumbent, problem.limits.rows)
        self.bound = assignment.bound(self._constants, self.slopes, problem.limits)
        done = 0
        for steps in _ROUND_STEPS:
            clock.report(f"bounding over {len(self.core.users):,} users", incumbent, self.bound)
            if clock.expired or self.bound <= incumbent * (1 + CLOSED):
                break
            self.widen()
            inside, half_way = self._tune(assignment, range(done, done + steps), clock.share(0.8))
            done = min(done + steps // 2, 60)
            self._constants, self.slopes = self.lines_at(self.shares)
            self.bound = min(self.bound, assignment.bound(self._constants, self.slopes, problem.limits))
            if max(self.bound, half_way) <= (1 + _SETTLED) * inside:
                break
        return self.bound
