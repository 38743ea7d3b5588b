"""Spectral projected gradient: climb a smooth function of fractional units, within the linear limits.

Each step is scaled by the channels' curvature, and by the step length of Barzilai and Borwein. It is projected by
settling one row's price at a time.

Guarantee: none; its points are only starts for a plan, or places to touch a bound.
Cost: one evaluation of the function for each step.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.exposures.unit_rows import UnitRows
from adalloc.algorithms.coverage.purchases.limit_rows import (
    Ramps,
    Rows,
    balancing_rise,
    normalised,
    spend_rows,
    users_rows,
)
from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.compiling import kernel

_SWEEPS = 25
_FIRST_LENGTH = 8.0
_LONGEST = 1e9
_HIGHEST_PRICE = 1e30  # in strides; rows that cannot be kept would drive a price to infinity


class Point(NamedTuple):
    amounts: Floats
    value: float
    slopes: Floats


Smooth = Callable[[Floats], Point]


@kernel
def project(rows: Rows, wish: Floats, step: Floats, most: Floats, prices: Floats, stride: float) -> Floats:
    """The nearest amounts within the rows, where a distance d counts d² / step. `prices` are a guess, and updated."""
    ramps = Ramps(wish.copy(), step, most)
    for sweep in range(_SWEEPS + 1):
        is_settled = sweep > 0
        for row in range(len(prices)):
            rise = prices[row]
            if sweep > 0:
                rise = balancing_rise(rows, row, ramps, prices[row], max(prices[row], stride))
                rise = min(rise, _HIGHEST_PRICE * stride - prices[row])
                prices[row] += rise
                is_settled &= abs(rise) <= 1e-9 * prices[row]
            for entry in range(rows.start[row], rows.start[row + 1]):
                ramps.wish[rows.column[entry]] -= step[rows.column[entry]] * rows.size[entry] * rise
        if is_settled:
            break
    for row in range(len(most)):
        ramps.wish[row] = min(max(ramps.wish[row], 0.0), most[row])
    return ramps.wish


@kernel
def _curvatures(start: Ints, customer: Ints, exposures: Floats, weight: Floats, is_open: Flags) -> Floats:
    curvatures = np.zeros(len(is_open))
    for row in range(len(is_open)):
        if is_open[row]:
            for edge in range(np.uint64(start[row]), np.uint64(start[row + 1])):
                curvatures[row] += weight[np.uint32(customer[edge])] * (exposures[edge] * exposures[edge])
    return curvatures


class ProjectedGradient:
    """For rules without minimums, and the rows of their units."""

    def __init__(self, rules: LinearRules, rows: UnitRows) -> None:
        audience = rows.audience
        self._most = rows.count.astype(float)
        self._cost = rules.cost[rows.channel]
        entries = spend_rows(rules, rows.channel)
        if rules.rows is not None:
            entries = entries.followed_by(users_rows(rules, rows.channel, ()))
        self._rows = normalised(entries)
        self._prices = np.zeros(len(self._rows.limit))
        curvatures = _curvatures(audience.start, audience.customer, audience.exposures, audience.weight, rows.count > 0)
        # A channel that reaches nobody has no curvature, but a row may still call for it.
        self._scale = 1 / np.maximum(curvatures, 1e-12 * curvatures.max(initial=0) or 1)

    def set_budget(self, budget: float) -> None:
        """The rules must have had a finite one."""
        self._rows.limit[0] = budget / (self._cost.max(initial=0) or 1)

    @property
    def budget_price(self) -> float:
        """What more money adds, at the last point."""
        return float(self._prices[0] / (self._cost.max(initial=0) or 1))

    def _nearest(self, wish: Floats, length: float) -> Floats:
        step = length * self._scale
        stride = float(np.abs(wish / step).max(initial=0)) / 100 or 1 / step.max(initial=1)
        return project(self._rows, wish, step, self._most, self._prices, stride)

    def climb(self, function: Smooth, start: Floats) -> Iterator[Point]:
        """Every point that is tried, until a step no longer moves. A later one may be lower."""
        self._prices[:] = 0
        point = function(self._nearest(start, 1.0))
        yield point
        recent = [point.value]
        length = _FIRST_LENGTH
        while True:
            amounts = self._nearest(point.amounts + length * self._scale * point.slopes, length)
            move = amounts - point.amounts
            if not point.slopes @ move > 1e-10 * abs(point.value):
                return
            trial = function(amounts)
            yield trial
            if trial.value < min(recent[-3:]):
                length /= 5
                continue
            bend = float(move @ (point.slopes - trial.slopes))
            spectral = float(move @ (move / self._scale)) / bend if bend > 0 else math.inf
            length = min(spectral, 10 * length, _LONGEST)
            point = trial
            recent.append(point.value)
