"""The best pairs of advertiser and user when exposure is linear: the inner step of the social bounds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.purchases.knapsack import Optimum
from adalloc.algorithms.social.like_advertisers import Likeness
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.network import SeedLimits, Tariff
from adalloc.instances.arrays.seed_rows import SeedRows

_DESCENT_STEPS = 100
_FOLLOWING_STEPS = 10
_EAGERNESS = 0.1  # how far a price moves, at full pace, for an excess as large as its limit
_MOST_PRICES = 30
_WIDENINGS = 4


def _largest(values: Floats, count: int) -> Ints:
    return np.argpartition(-values, count)[:count] if count < len(values) else np.arange(len(values))


def best_pairs(slopes: Floats, per_user: Ints, total: int) -> Flags:
    """The most valuable pairs (advertisers by users) under the users' limits and the total: one matroid."""
    rank = np.argsort(np.argsort(-slopes, axis=0, kind="stable"), axis=0) if len(slopes) > 1 else 0
    eligible = np.where(rank < per_user, slopes, 0).ravel()
    chosen = np.zeros(slopes.size, dtype=bool)
    chosen[_largest(eligible, total)] = True
    return (chosen & (eligible > 0)).reshape(slopes.shape)


class Pairs(NamedTuple):
    amounts: Floats  # advertisers by users
    ceiling: float  # no pairs within the limits are worth more


def priced_pairs(slopes: Floats, per_user: Ints, total: int, cost: Floats | None, budget: float) -> Pairs:
    """The best fractional pairs, also under a seed budget. Its price is where two whole choices are worth the same."""
    over = best_pairs(slopes, per_user, total)
    if cost is None or (over @ cost).sum() <= budget:
        return Pairs(over.astype(float), float(slopes[over].sum()))
    under = best_pairs(slopes * (cost == 0), per_user, total)
    for _ in range(_MOST_PRICES):
        price = (slopes[over].sum() - slopes[under].sum()) / ((over @ cost).sum() - (under @ cost).sum())
        net = slopes - max(price, 0) * cost
        chosen = best_pairs(net, per_user, total)
        if net[chosen].sum() <= net[under].sum() + 1e-9 * slopes[over].sum():
            break
        if (chosen @ cost).sum() > budget:
            over = chosen
        else:
            under = chosen
    share = (budget - (under @ cost).sum()) / ((over @ cost).sum() - (under @ cost).sum())
    return Pairs(share * over + (1 - share) * under, float(net[chosen].sum() + max(price, 0) * budget))


def contenders(slopes: Floats, limits: SeedLimits) -> Ints:
    """The users whom fewer than `total` others beat for some advertiser. One of those is always left for it."""
    if limits.cost is None:
        tops = [_largest(row * (limits.per_user > 0), limits.total) for row in slopes]
        return np.unique(np.concatenate(tops))
    # To beat a user, another must also cost no more. So each batch is held against the cheaper users that were kept.
    users = np.flatnonzero((limits.per_user > 0) & (limits.cost <= limits.money))
    users = users[np.argsort(limits.cost[users], kind="stable")]
    kept = users[: max(limits.total, 1)]
    done = len(kept)
    while done < len(users):
        bar = np.partition(slopes[:, kept], -max(limits.total, 1), axis=1)[:, [-max(limits.total, 1)]]
        batch = users[done : 2 * done]
        kept = np.append(kept, batch[(slopes[:, batch] > bar).any(axis=0)])
        done *= 2
    return kept


class _Prices(NamedTuple):
    """The first two are by advertiser."""

    paid: Floats  # the share of the tariff that is counted by exposure, not by budget
    toll: Floats  # per seed
    rows: Floats  # by row of the user's constraints


class _Lines(NamedTuple):
    """Each advertiser's linear revenue, on the users who may get a seed."""

    base: Floats
    worth: Floats  # advertisers by users
    limits: SeedLimits
    users: Ints


class _Response(NamedTuple):
    bound: float
    chosen: Floats  # advertisers by users
    overspent: Floats
    crowded: Floats  # seeds beyond each advertiser's limit
    excess: Floats  # beyond each row's limit, in typical seeds


class Assignment:
    """Bounds the revenue when exposure is linear, by pricing the budgets, the advertisers' seed limits and the rows.

    Its constants, slopes and amounts have a row for each class of like advertisers.
    """

    def __init__(self, tariffs: Sequence[Tariff], alike: Likeness, incumbent: float, rows: SeedRows | None) -> None:
        self._unit = np.zeros(0) if rows is None else rows.typical_sizes
        self._alike = alike
        self._incumbent = incumbent
        self._price = np.array([tariff.price for tariff in tariffs])
        budget = np.array([tariff.budget for tariff in tariffs])
        self._is_capped = np.isfinite(budget)
        self._budget = np.where(self._is_capped, budget, 0)
        self._best = _Prices(np.ones(len(tariffs)), np.zeros(len(tariffs)), np.zeros(len(self._unit)))
        self._latest: _Prices | None = None

    @property
    def row_prices(self) -> Floats:
        """The best so far."""
        return self._best.rows

    def contenders(self, slopes: Floats, limits: SeedLimits) -> Ints:
        """At the best prices so far, if there are rows. Without any, at all prices."""
        if limits.rows is None:
            return contenders(slopes, limits)
        first = self._alike.first
        net = (self._best.paid * self._price)[first, None] * slopes - limits.rows.tolls(self._best.rows, first)
        return contenders(np.maximum(net, 0), limits)

    def _lines(self, constants: Floats, slopes: Floats, limits: SeedLimits, users: Ints) -> _Lines:
        class_of = self._alike.class_of
        worth = self._price[:, None] * slopes[:, users][class_of]
        return _Lines(self._price * constants[class_of], worth, limits.of_users(users), users)

    def _respond(self, lines: _Lines, prices: _Prices) -> _Response:
        """The best pairs at these prices, and each price's slope, where the price is free to follow it."""
        base, worth, limits, _ = lines
        paid, toll, row_prices = prices
        net = paid[:, None] * worth - toll[:, None]
        if limits.rows is not None:
            net -= limits.rows.tolls(row_prices)
        chosen, ceiling = priced_pairs(net, limits.per_user, limits.total, limits.cost, limits.money)
        chosen = self._alike.mean(chosen)[self._alike.class_of]  # so that like advertisers keep like prices
        fixed = (1 - paid) * self._budget + paid * base + toll * limits.per_advertiser
        overspent = (base + (worth * chosen).sum(axis=1) - self._budget) * self._is_capped
        overspent[np.where(overspent > 0, paid == 0, paid == 1)] = 0
        crowded = (chosen.sum(axis=1) - limits.per_advertiser) * (limits.per_advertiser < limits.total)
        crowded[(crowded < 0) & (toll == 0)] = 0
        excess = np.zeros(0)
        if limits.rows is not None:
            limit = limits.rows.priced_limit(row_prices)
            ceiling += float(row_prices @ limit)
            excess = (limits.rows.sums(chosen) - limit) / self._unit
            excess[(excess < 1e-9) & ((row_prices == 0) | (excess > -1e-9))] = 0
        return _Response(float(fixed.sum() + ceiling), chosen, overspent, crowded, excess)

    def _seed_worth(self, limits: SeedLimits) -> float:
        return max(self._incumbent, 1e-300) / max(limits.total, 1)

    def bound(self, constants: Floats, slopes: Floats, limits: SeedLimits) -> float:
        """The rows' prices change who contends. So they are tuned on some users, and the bound is then taken on all."""
        if limits.rows is None:
            return self._descend(self._lines(constants, slopes, limits, contenders(slopes, limits)))
        wider = replace(limits, total=2 * limits.total + 20)
        users = self.contenders(slopes, wider)
        best = math.inf
        for _ in range(_WIDENINGS):
            among_some = self._descend(self._lines(constants, slopes, limits, users))
            users = np.union1d(users, self.contenders(slopes, wider))
            best = min(best, self._respond(self._lines(constants, slopes, limits, users), self._best).bound)
            if best <= among_some + 1e-4 * abs(best):
                break
        return best

    def _descend(self, lines: _Lines) -> float:
        """The least bound of a subgradient descent with Polyak's steps."""
        limits = lines.limits
        typical = self._seed_worth(limits)
        prices = self._best
        best = math.inf
        step_size = 1.0
        for _ in range(_DESCENT_STEPS):
            bound, _, overspent, crowded, excess = self._respond(lines, prices)
            if bound < best:
                best = bound
                self._best = prices
            else:
                step_size *= 0.95
            crowded = crowded * typical
            excess = excess * typical
            norm = overspent @ overspent + crowded @ crowded + excess @ excess
            if norm == 0:
                break
            length = step_size * max(bound - self._incumbent, 0) / norm
            paid = np.clip(prices.paid - length * overspent, 0, 1)
            toll = np.maximum(prices.toll + length * crowded * typical, 0)
            prices = _Prices(paid, toll, np.maximum(prices.rows + length * excess * typical / self._unit, 0))
        return best

    def follow(self, constants: Floats, slopes: Floats, limits: SeedLimits, pace: float) -> Optimum:
        """A few even steps from where the last call ended, for lines that move. Returns their mean pairs.

        With even steps, all excesses add up to the prices' change. So over many calls the pairs keep every limit.
        """
        users = contenders(slopes, limits) if limits.rows is None else np.arange(slopes.shape[1])
        lines = self._lines(constants, slopes, limits, users)
        steps = 0 if limits.rows is None else limits.rows.price_steps
        row_pace = _EAGERNESS * pace * self._seed_worth(limits) * steps * self._unit
        toll_pace = _EAGERNESS * pace * self._seed_worth(limits) / np.maximum(limits.per_advertiser, 1)
        paid_pace = _EAGERNESS * pace / np.maximum(self._budget, self._seed_worth(limits))
        prices = self._latest or self._best
        best = math.inf
        mean = np.zeros_like(lines.worth)
        for step in range(_FOLLOWING_STEPS):
            bound, chosen, overspent, crowded, excess = self._respond(lines, prices)
            if bound < best:
                best = bound
                self._best = prices
            mean += (chosen - mean) / (step + 1)
            if not overspent.any() and not crowded.any() and not excess.any():
                break
            paid = np.clip(prices.paid - paid_pace * overspent, 0, 1)
            toll = np.maximum(prices.toll + toll_pace * crowded, 0)
            prices = _Prices(paid, toll, np.maximum(prices.rows + row_pace * excess, 0))
        self._latest = prices
        amounts = np.zeros_like(slopes)
        amounts[:, lines.users] = mean[self._alike.first]
        return Optimum(best, amounts, slopes)
