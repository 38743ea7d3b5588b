"""A bound below LP 5's, for rows that make the LP take half of each of many users, and so hide their overlaps.

As in `lagrangian`, each set pays a share of its weight and counts for the rest. But it pays once for each cluster with
a seed in it, not for each seed, and every subset of a cluster is tried. All limits on seeds are priced; budgets are
left out.

Source: adalloc's own.
Guarantee: no plan earns more on the sample, after any number of steps.
Cost: for each step and class of like advertisers, a pass over the core, and 2^16 subsets for every 16 users in doubt.
"""

import math
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.runtime.clock import Clock
from adalloc.algorithms.social.bounds.clusters import add_covers, best_subsets, clusters_of, subset_worths
from adalloc.algorithms.social.bounds.lagrangian import Lagrangian, SetPrices
from adalloc.algorithms.social.sampling.network_samples import NetworkSamples
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.network import Sample

LARGEST_CLUSTER = 16
_STEPS = 200
_PRICE_STEPS = 3  # for each step of the shares
_EAGERNESS = 0.07


class _Prices(NamedTuple):
    rows: Floats
    users: Floats  # of the core


class _Class:
    """Like advertisers. Worth is in exposures."""

    def __init__(self, sample: Sample, share: Floats, amounts: Floats) -> None:
        self.sets = SetPrices(sample, share.copy(), amounts)
        self._weight = sample.weight
        self._clusters = clusters_of(sample, amounts, LARGEST_CLUSTER)
        self._subsets = np.zeros(len(self._clusters.member_start) - 1, dtype=np.int64)
        self._tabulate()

    def _tabulate(self) -> None:
        prices = self.sets.share * self._weight
        self._constant = float((self._weight - prices).sum())
        self._worths = subset_worths(self._clusters, prices)
        self._covers = np.zeros(len(prices))

    def respond(self, tolls: Floats, chosen: Floats) -> float:
        net = best_subsets(self._clusters, self._worths, tolls, self._subsets, chosen)
        add_covers(self._clusters, self._subsets, 1 / _PRICE_STEPS, self._covers)
        return self._constant + net

    def step(self, pace: float) -> None:
        self.sets.settle(self._covers, pace)
        self._tabulate()


class _Descent:
    def __init__(self, samples: NetworkSamples, lagrangian: Lagrangian, incumbent: float) -> None:
        problem = samples.problem
        self._lagrangian = lagrangian
        self._alike = samples.likeness
        self._limits = problem.limits
        self._core = core = lagrangian.core
        self._rows = core.limits.shared_rows()
        self._price = np.array([problem.tariffs[first].price for first in self._alike.first])
        parts = zip(problem.network_of[self._alike.first], lagrangian.shares, lagrangian.amounts, strict=True)
        self.classes = [_Class(core.by_network[network], share, own[core.users]) for network, share, own in parts]
        self._seed_worth = incumbent / max(problem.limits.total, 1)
        self.prices = _Prices(self._first_row_prices(), np.zeros(len(core.users)))

    def _first_row_prices(self) -> Floats:
        """The user's rows come last and keep their prices. The total comes first, and is priced at the last seed."""
        known = self._lagrangian.row_prices
        prices = np.pad(known, (len(self._rows) - len(known), 0))
        worth = self._price[:, None] * self._lagrangian.slopes[:, self._core.users]
        net = np.sort((worth - self._rows.tolls(prices, self._alike.first)).max(axis=0))
        prices[0] = max(net[-self._limits.total], 0) if 0 < self._limits.total < len(net) else 0
        return prices

    def price_step(self, pace: float) -> float:
        """Returns the core's bound at the prices before the step."""
        rows = self._rows
        per_user = self._core.limits.per_user
        tolls = rows.tolls(self.prices.rows, self._alike.first) + self.prices.users
        tolls[:, per_user == 0] = math.inf
        limit = rows.priced_limit(self.prices.rows)
        bound = self.prices.rows @ limit + self.prices.users @ per_user
        chosen = np.zeros_like(tolls)
        for each, toll, own, size, price in zip(
            self.classes, tolls, chosen, self._alike.size, self._price, strict=True
        ):
            bound += size * price * each.respond(toll / price, own)
        chosen = chosen[self._alike.class_of]
        length = _EAGERNESS * pace * self._seed_worth
        self.prices = _Prices(
            np.maximum(self.prices.rows + length * rows.price_steps * (rows.sums(chosen) - limit), 0),
            np.maximum(self.prices.users + length * (chosen.sum(axis=0) - per_user), 0),
        )
        return float(bound)

    def outsiders_gain(self, shares: list[Floats], row_prices: Floats) -> float:
        """Each user beyond the core is a cluster alone."""
        _, slopes = self._lagrangian.lines_at(shares)
        net = self._price[:, None] * slopes - self._limits.shared_rows().tolls(row_prices, self._alike.first)
        net[:, self._core.users] = net[:, self._limits.per_user == 0] = 0
        return float(self._alike.size @ np.maximum(net, 0).sum(axis=1))


def cluster_bound(samples: NetworkSamples, lagrangian: Lagrangian, incumbent: float, clock: Clock) -> float:
    """Goes on from the Lagrangian's shares. Every advertiser has a positive price."""
    descent = _Descent(samples, lagrangian, incumbent)
    best = math.inf
    shares = lagrangian.shares
    row_prices = descent.prices.rows
    for step in range(_STEPS):
        pace = 2 / (step + 10)
        for _ in range(_PRICE_STEPS):
            prices = descent.prices
            if (bound := descent.price_step(pace)) < best:
                best = bound
                shares = [each.sets.share.copy() for each in descent.classes]
                row_prices = prices.rows
        if clock.expired:
            break
        for each in descent.classes:
            each.step(pace)
    return best + descent.outsiders_gain(shares, row_prices)
