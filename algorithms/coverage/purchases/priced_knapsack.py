"""The knapsack under the user's further rows, which it prices.

Any prices that are not negative give a bound, by weak duality. Good ones come from a few proximal steps, each of which
settles one row's price at a time. The prices carry over from one line to the next.

Guarantee: a valid bound, which is never above the plain knapsack's.
Cost: some hundreds of passes over the rows' entries, and none if the plain knapsack keeps the rows anyway.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.exposures.unit_rows import UnitRows
from adalloc.algorithms.coverage.purchases.knapsack import Knapsack, LineOptimiser, Optimum
from adalloc.algorithms.coverage.purchases.limit_rows import (
    Ramps,
    Rows,
    balancing_rise,
    normalised,
    spend_rows,
    users_rows,
)
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.compiling import kernel

_PROXIMAL_STEPS = 6
_SWEEPS = 6
_HIGHEST_PRICE = 1e9  # times a typical gain; rows that cannot be kept would drive it to infinity
_STEEPNESS = 50  # an amount crosses its whole range when its margin is this part of its gain


@kernel
def settle_prices(rows: Rows, gain: Floats, count: Floats, amounts: Floats, prices: Floats) -> Floats:
    """Move `amounts` and `prices` towards the LP's optimum. Returns the margins at those prices."""
    typical = np.abs(gain).mean() if gain.any() else 1.0
    typical = max(typical, prices.max() / _HIGHEST_PRICE)
    step = _STEEPNESS * count / (np.abs(gain) + 0.1 * typical)
    for last in range(_PROXIMAL_STEPS, -1, -1):
        margins = gain.copy()
        for row in range(len(prices)):
            for entry in range(rows.start[row], rows.start[row + 1]):
                margins[rows.column[entry]] -= prices[row] * rows.size[entry]
        if last == 0:
            break
        ramps = Ramps(amounts + step * margins, step, count)
        for _ in range(_SWEEPS):
            is_settled = True
            for row in range(len(prices)):
                rise = balancing_rise(rows, row, ramps, prices[row], 0.02 * max(prices[row], typical))
                rise = min(rise, _HIGHEST_PRICE * typical - prices[row])
                if rise != 0:
                    is_settled = False
                    prices[row] += rise
                    for entry in range(rows.start[row], rows.start[row + 1]):
                        ramps.wish[rows.column[entry]] -= step[rows.column[entry]] * rows.size[entry] * rise
            if is_settled:
                break
        amounts[:] = np.minimum(np.maximum(ramps.wish, 0), count)
    return margins


class PricedKnapsack:
    """Rules without minimums, for rows of units. Each of `floors` is a line's slopes, and the least that they add."""

    def __init__(
        self,
        rules: LinearRules,
        channel: Ints,
        count: Ints,
        target: float | None,
        floors: Sequence[tuple[Floats, float]],
    ) -> None:
        self._knapsack = Knapsack(rules, channel, count, target)
        self._target = target
        self._cost = rules.cost[channel]
        self._count = count.astype(float)
        users = users_rows(rules, channel, floors)
        self._users = normalised(users)
        self._all = normalised(users.followed_by(spend_rows(rules, channel)))
        lowest = _sums(self._users, self._count, only_lowering=True)
        self._is_possible = bool((lowest <= self._users.limit + 1e-9).all())
        self._amounts: Floats | None = None
        target_rows = 0 if target is None else 1
        self._prices = np.zeros(len(self._all.limit) + target_rows)

    def __call__(self, constant: float, slopes: Floats) -> Optimum:
        if not self._is_possible:
            return Optimum(-math.inf, 0 * slopes, 0 * slopes)
        plain = self._knapsack(constant, slopes)
        if plain.score == -math.inf or (_sums(self._users, plain.amounts) <= self._users.limit + 1e-9).all():
            return plain
        if self._amounts is None:
            self._amounts = plain.amounts.copy()
        if self._target is None:
            priced = self._priced(self._all, slopes, self._amounts)
            priced = replace(priced, score=priced.score + constant)
        else:
            steepest = float(slopes.max()) or 1.0
            lacking = self._target * (1 - 1e-11) - constant
            rows = _with_row(self._all, -slopes / steepest, -lacking / steepest)
            priced = self._priced(rows, -self._cost, self._amounts)
            priced = replace(priced, reach_per_score=steepest / self._prices[-1] if self._prices[-1] else 0.0)
        worst = 0.0 if self._target is None else -float(self._cost @ self._count)
        if priced.score < worst - 1e-9 * (abs(worst) + abs(plain.score)):
            return replace(priced, score=-math.inf)  # below what any plan scores
        if priced.score < plain.score:
            return priced
        return replace(plain, amounts=priced.amounts, dual_cost=priced.dual_cost)

    def _priced(self, rows: Rows, gain: Floats, amounts: Floats) -> Optimum:
        margins = settle_prices(rows, gain, self._count, amounts, self._prices)
        terms = np.append(self._prices * rows.limit, np.maximum(margins, 0) * self._count)
        rounding = 1e-13 * (np.abs(terms).sum() + self._prices.sum() * self._count.sum())
        return Optimum(float(terms.sum() + rounding), amounts.copy(), margins, dual_cost=self._dual_cost())

    def _dual_cost(self) -> Floats:
        rows = self._all
        taken = np.repeat(self._prices[: len(rows.limit)], np.diff(rows.start)) * np.maximum(rows.size, 0)
        dual_cost: Floats = np.bincount(rows.column, taken, len(self._cost)).astype(float)
        if self._target is not None:
            dual_cost += self._cost
        # A row without a price still runs out, so money counts a little.
        floor: Floats = 1e-3 * (dual_cost.mean() or 1) * self._cost / (self._cost.mean() or 1)
        return np.maximum(dual_cost, floor)


def _with_row(rows: Rows, sizes: Floats, limit: float) -> Rows:
    start = np.append(rows.start, rows.start[-1] + len(sizes))
    column = np.append(rows.column, np.arange(len(sizes)))
    return Rows(start, column, np.append(rows.size, sizes), np.append(rows.limit, limit))


def _sums(rows: Rows, amounts: Floats, only_lowering: bool = False) -> Floats:
    terms = rows.size * amounts[rows.column]
    row = np.repeat(np.arange(len(rows.limit)), np.diff(rows.start))
    return np.bincount(row, np.minimum(terms, 0) if only_lowering else terms, len(rows.limit)).astype(float)


def knapsack_for(
    rules: LinearRules, channel: Ints, count: Ints, target: float | None, floors: Sequence[tuple[Floats, float]] = ()
) -> LineOptimiser:
    if rules.rows is None and not floors:
        return Knapsack(rules, channel, count, target)
    return PricedKnapsack(rules, channel, count, target, floors)


def line_optimiser(rules: LinearRules, rows: UnitRows, enough: float | None) -> LineOptimiser:
    """The best score under a line over all units, the minimums among them. `rows` unroll the capacities."""
    forced = rows.split(rules.minimum)
    knapsack = knapsack_for(rules.beyond_minimum(), rows.channel, rows.count - forced, enough)
    paid = 0.0 if enough is None else rules.spend(rules.minimum)

    def optimise(constant: float, slopes: Floats) -> Optimum:
        optimum = knapsack(constant + float((slopes * forced).sum()), slopes)
        return replace(optimum, score=optimum.score - paid, amounts=optimum.amounts + forced)

    return optimise
