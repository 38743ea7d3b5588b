"""The fractional knapsack: the best purchase under a linear reach, with the dual prices that prove it.

Guarantee: exact, also with groups, since they do not overlap.
Cost: a sort of the channels.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import FREE
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.compiling import kernel


@dataclass(frozen=True)
class Optimum:
    score: float  # no plan under the line scores more; minus infinity when there is no plan
    amounts: Floats  # of each row
    # Each unit by which a plan differs from all (if positive) or none (if negative) of a row costs this much score.
    margins: Floats
    reach_per_score: float = 1.0
    dual_cost: Floats | None = None  # of each row, where the user's rows have prices


LineOptimiser = Callable[[float, Floats], Optimum]  # from a line's constant and slopes to its best purchase


@kernel
def _pour(
    order: Ints, slopes: Floats, cost: Floats, group: Ints, count: Ints, owed: Floats, room: Floats, needed: float
) -> tuple[Floats, Floats, float]:
    """Buy in order of slope per cost: first what groups owe, then freely.

    Returns the amounts, the ratio at which each group and lastly the plan stopped, and the reach still needed.
    """
    amounts = np.zeros(len(order))
    floor = np.zeros(len(room))
    ceiling = np.full(len(room), np.inf)
    for is_free_pass in (False, True):
        if is_free_pass and needed <= 0:
            break
        for row in order:
            own = group[row]
            price = cost[row]
            if price == 0:
                needed -= (count[row] - amounts[row]) * slopes[row]
                amounts[row] = count[row]
                continue
            left = (count[row] - amounts[row]) * price
            ratio = slopes[row] / price
            if is_free_pass:
                if ratio <= 0:
                    break
                overall = max(min(room[-1], needed / ratio), 0.0)
                money = min(left, max(room[own], 0.0), overall)
                if own >= 0 and money < min(left, overall):
                    floor[own] = max(floor[own], ratio)
                elif money < left:
                    floor[-1] = ratio
            elif own >= 0 and owed[own] > 0:
                money = min(left, owed[own])
                owed[own] -= money
                ceiling[own] = ratio
            else:
                continue
            amounts[row] += money / price
            needed -= money * ratio
            room[-1] -= money
            if own >= 0:
                room[own] -= money
            if floor[-1] > 0:
                break
    return amounts, np.minimum(np.maximum(floor, floor[-1]), ceiling), needed


class Knapsack:
    """Rules without minimums, for rows that stand for units of the given channels."""

    def __init__(self, rules: LinearRules, channel: Ints, count: Ints, target: float | None) -> None:
        self._rules = rules
        self._target = target
        self._cost = rules.cost[channel]
        self._group = rules.group[channel]
        self._count = np.array(count)
        self._budget = _spendable(rules.budget, self._cost)
        available = np.bincount(self._group + 1, self._cost * count, rules.group_count + 1)[1:]
        owed = rules.min_spend * (1 - 1e-9)
        self._is_possible = (owed <= np.minimum(available, rules.max_spend)).all() and owed.sum() <= self._budget

    def __call__(self, constant: float, slopes: Floats) -> Optimum:
        rules = self._rules
        cost = self._cost
        if not self._is_possible:
            return Optimum(-math.inf, 0 * slopes, 0 * slopes)
        order = np.argsort(-slopes / np.maximum(cost, FREE), kind="stable")
        needed = math.inf if self._target is None else self._target - constant
        room = np.append(rules.max_spend, self._budget)
        amounts, prices, needed = _pour(
            order, slopes, cost, self._group, self._count, rules.min_spend.copy(), room, needed
        )
        # By weak duality, any prices give reach <= ceiling + price * spend, however the amounts were found.
        price = float(prices[-1])
        surcharge = prices[:-1] - prices[-1]
        margins = slopes - prices[self._group] * cost
        limits = np.where(surcharge > 0, rules.max_spend, rules.min_spend)
        ceiling = constant + float((surcharge * limits).sum() + (np.maximum(margins, 0) * self._count).sum())
        if self._target is None:
            return Optimum(ceiling + (price * self._budget if price else 0), amounts, margins)
        slack = 1e-11 * self._target  # rounding must not prove a target out of reach
        if price == 0:
            least = -math.inf if ceiling + slack < self._target else -float(rules.min_spend.sum())
            return Optimum(least, amounts, 0 * margins, 0.0)
        return Optimum((ceiling + slack - self._target) / price, amounts, margins / price, price)


def _spendable(budget: float, cost: Floats) -> float:
    """Whole costs can only add up to a multiple of their greatest common divisor."""
    if not math.isfinite(budget) or (cost % 1).any() or not cost.any():
        return budget
    step = int(np.gcd.reduce(cost.astype(np.int64)))
    return float(math.floor(budget / step * (1 + 1e-12)) * step)
