"""Gradient ascent on fractional units, with exposures taken as Poisson: many units are bought in a few passes.

Source: adalloc's own use of spectral projected gradient.
Guarantee: none. For impressions and one exposure the reach is concave, and the ascent nears its fractional optimum.
Cost: two passes over the edges for each of some tens of steps, however many units there are.
"""

import math
from dataclasses import replace
from itertools import islice

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import exposure_gains, mean_exposures, plan_exposures
from adalloc.algorithms.coverage.exposures.poisson import weighted_tails
from adalloc.algorithms.coverage.exposures.unit_rows import further_rows
from adalloc.algorithms.coverage.purchases.fitting import fitting_part
from adalloc.algorithms.coverage.purchases.projected_gradient import Point, ProjectedGradient
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import LinearRules

_STEPS = 60
_FLAT = 1e-6  # a relative gain over three steps that ends the ascent
_BUDGETS = 30  # tried for a target
_REFITS = 4


class GradientAscent:
    """Amounts are by channel, and include the minimums."""

    def __init__(self, audience: Audience, exposures: int, rules: LinearRules) -> None:
        rules = rules.within(rules.minimum, np.maximum(rules.affordable(rules.minimum), rules.minimum))
        self._rules = rules
        self._exposures = exposures
        self._rows = further_rows(audience, rules)
        self._base = plan_exposures(audience, rules.minimum)
        rest = rules.beyond_minimum()
        self._most_money = min(rest.budget, float(rest.cost @ rest.capacity))
        self._climber = ProjectedGradient(replace(rest, budget=self._most_money), self._rows)

    def _reach(self, amounts: Floats) -> Point:
        audience = self._rows.audience
        value, worth = weighted_tails(self._exposures, self._base + mean_exposures(audience, amounts), audience.weight)
        return Point(amounts, value, exposure_gains(audience, worth, self._rows.count > 0))

    def _peak(self, start: Floats, money: float, clock: Clock) -> Point:
        self._climber.set_budget(money)
        points = self._climber.climb(self._reach, start)
        bests = [next(points)]
        for point in islice(points, _STEPS):
            bests = [*bests[-3:], max(bests[-1], point, key=lambda each: each.value)]
            if clock.expired or (len(bests) > 3 and 0 < bests[-1].value - bests[0].value < _FLAT * point.value):
                break
        return bests[-1]

    def _even(self, money: float) -> Floats:
        """The same share of every channel's units."""
        everything = float(self._rules.cost[self._rows.channel] @ self._rows.count)
        return self._rows.count * (money / everything if everything else 1.0)

    def peak(self, start: Floats | None, clock: Clock) -> Floats:
        """The most reach near `start`, or near an even spread."""
        money = self._most_money
        first = self._even(money) if start is None else self._rows.split(start - self._rules.minimum)
        return self._rules.minimum + self._rows.by_channel(self._peak(first, money, clock).amounts)

    def cheapest(self, target: float, clock: Clock) -> Floats:
        """Just short of the target, by Newton's method on the budget."""
        low = 0.0
        high = self._most_money
        money = high / 8
        amounts = self._even(money)
        short = 0 * amounts
        for _ in range(_BUDGETS):
            point = self._peak(amounts, money, clock)
            if point.value < target:
                low = money
                short = point.amounts
            else:
                high = money
            if 0 < target - point.value < 1e-7 * target or high - low <= 1e-7 * high or clock.expired:
                break
            lacking = target * (1 - 5e-8) - point.value
            guess = money + lacking / self._climber.budget_price if self._climber.budget_price else math.nan
            guess = min(max(guess, money / 8), 4 * money) if low < guess < high else (low + high) / 2
            amounts = point.amounts * (guess / money if guess < money else 1)
            money = guess
        return self._rules.minimum + self._rows.by_channel(short)


def bulk_purchase(
    audience: Audience, exposures: int, units: Ints, rules: LinearRules, target: float, clock: Clock
) -> Ints:
    """Add the whole parts of an ascent's amounts. That leaves greedy about a unit for each channel."""
    for _ in range(_REFITS):
        within = rules.within(units, np.maximum(rules.capacity, units))
        ascent = GradientAscent(audience, exposures, within)
        amounts = ascent.cheapest(target, clock) if math.isfinite(target) else ascent.peak(None, clock)
        wanted = np.floor(amounts + 1e-9).astype(np.int64)
        more = fitting_part(within, wanted, amounts) if within.overspends(wanted) else wanted
        if rules.rows is not None and (rules.rows.room(more) < np.minimum(rules.rows.room(units), 0)).any():
            break
        units = more
        if (wanted - more <= 1).all():  # or else a row that counts channels has left some out
            break
    return units


def purchasable_units(units: Ints, rules: LinearRules) -> float:
    """An upper estimate of how many more a plan can have."""
    more = np.maximum(rules.affordable(units) - units, 0).astype(float)
    is_paid = (rules.cost > 0) & (more > 0)
    affordable = rules.room(units)[-1] / rules.cost[is_paid].min() if is_paid.any() else 0.0
    return float(more[~is_paid].sum() + min(more[is_paid].sum(), affordable))
