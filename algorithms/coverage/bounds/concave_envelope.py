"""For several exposures: a concave function of each customer's mean exposures that lies above their chance.

With Poisson exposures the chance is S-shaped in the mean. Over the range of means that the rules leave, its concave
envelope is a chord and then the curve. Exposures that happen once or not at all lie below a Poisson curve too, and
below a line that suits high probabilities better. Each customer takes the lower of the two shapes.

Source: Anderson and Samuels (1967) for means up to k - 1; docs/bounds.md has the rest.
Guarantee: each tangent lies above the reach of every plan within the rules.
Cost: a pass over the edges to build, or one for each unit unless they are impressions; two for each tangent.
"""

import math
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.exposures.counts import exposure_counts
from adalloc.algorithms.coverage.exposures.gains import exposure_gains, mean_exposures, plan_exposures
from adalloc.algorithms.coverage.exposures.poisson import tail_and_slope
from adalloc.algorithms.coverage.exposures.unit_rows import UnitRows
from adalloc.algorithms.coverage.purchases.projected_gradient import Point
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.compiling import kernel

_ROUNDED = 0.1  # the corner at a line's top is rounded over this share of its rise, so that gradients can climb it


class Shapes(NamedTuple):
    """By customer, in the mean m of their further exposures: base + slope m up to the knee.

    Beyond it comes the Poisson tail at stretch m + shift, or else, with a stretch of 0, the constant `shift`.
    """

    base: Floats
    slope: Floats
    knee: Floats
    stretch: Floats
    shift: Floats


@kernel
def chord_touch(least: int, low: float, base: float, high: float) -> float:
    """A mean up to `high` whose tangent passes just above (low, base); or else `high`. From the bend at least - 1."""
    unsafe = max(low, least - 1.0)
    safe = high
    has_safe = False
    mean = min(unsafe + 0.75 * (unsafe - low) ** 0.9, high)
    for _ in range(12):
        tail, slope = tail_and_slope(least, mean)
        above = tail - slope * (mean - low) - base
        if above >= 0:
            safe = mean
            has_safe = True
        else:
            unsafe = mean
        if 0 <= above < 2e-5 or unsafe >= safe:
            break
        mean -= (above - 1e-5) / (slope * (1 - (least - 1) / mean) * (mean - low))
        if not unsafe < mean < safe:
            mean = min((unsafe + safe) / 2 if has_safe else high, unsafe + least)
    return safe


@kernel
def poisson_shapes(least: int, fixed: Floats, further: Floats, surest: Floats) -> Shapes:
    """Each customer's mean is `fixed`, plus up to `further`. `surest` is their top probability, or 0 if Poisson."""
    count = len(fixed)
    shapes = Shapes(np.empty(count), np.zeros(count), np.full(count, np.inf), np.ones(count), fixed.copy())
    for who in range(count):
        low = fixed[who]
        chance = surest[who] if low + further[who] > least - 1 else 0.0
        if chance == 1:
            shapes.base[who] = 1
            continue
        if chance > 0:
            stretch = -math.log1p(-chance) / chance
            shapes.stretch[who] = stretch
            shapes.shift[who] = stretch * low - (stretch - 1 - chance**2 / 6) * (least - 1) * (1 - chance)
        stretch = shapes.stretch[who]
        start = shapes.shift[who]
        base = shapes.base[who] = tail_and_slope(least, low if low <= least - 1 else start)[0]
        end = start + stretch * further[who]
        if end <= start:
            continue
        mean = chord_touch(least, start, base, end) if end > least - 1 else end
        tail, slope = tail_and_slope(least, mean)
        if tail - slope * (mean - start) >= base and mean >= least - 1:
            shapes.base[who] = tail - slope * (mean - start)
            shapes.slope[who] = slope * stretch
            shapes.knee[who] = (mean - start) / stretch
        else:
            shapes.slope[who] = max(tail - base, 0.0) / further[who]
    return shapes


@kernel
def _height(
    base: float, slope: float, knee: float, stretch: float, shift: float, least: int, mean: float
) -> tuple[float, float, float]:
    """The shape, which is rounded from below; and the height and slope of a line above the shape itself."""
    line = base + slope * mean
    if stretch == 0:
        width = _ROUNDED * (shift - base)
        mix = min(max(0.5 + (shift - line) / (2 * width), 0.0), 1.0) if width > 0 else 0.0
        height = mix * line + (1 - mix) * shift
        return height - width * mix * (1 - mix), height, mix * slope
    if mean <= knee:
        return line, line, slope
    tail, rise = tail_and_slope(least, stretch * mean + shift)
    return tail, tail, rise * stretch


@kernel
def _take_lower_lines(shapes: Shapes, fixed: Floats, further: Floats, means: Floats) -> None:
    """`fixed` and `further` are counts. With N further exposures, d P(N >= d) <= E[N] P(N >= d - 1)."""
    base, slope, knee, stretch, shift = shapes
    least = fixed.shape[1] - 1
    for who in range(len(means)):
        top = had_enough = fixed[who, least]
        rate = 0.0
        at_least = further[who, least]
        for had in range(least):
            lacking = least - had
            top += fixed[who, had] * at_least
            at_least += further[who, lacking - 1]
            rate += fixed[who, had] * at_least / lacking
        height = _height(base[who], slope[who], knee[who], stretch[who], shift[who], least, means[who])[1]
        if min(had_enough + rate * means[who], top) <= height:
            base[who] = had_enough
            slope[who] = rate
            stretch[who] = 0
            shift[who] = top


@kernel
def _tangent(shapes: Shapes, least: int, weight: Floats, means: Floats) -> tuple[float, float, Floats]:
    """The rounded shapes' sum, the line's constant, and what an exposure of each customer adds to the line."""
    base, slope, knee, stretch, shift = shapes
    value = 0.0
    constant = 0.0
    worth = np.empty(len(means))
    for who in range(len(means)):
        rounded, height, rise = _height(base[who], slope[who], knee[who], stretch[who], shift[who], least, means[who])
        value += weight[who] * rounded
        constant += weight[who] * (height - rise * means[who])
        worth[who] = weight[who] * rise
    return value, constant, worth


@kernel
def _errors(shapes: Shapes, least: int, fixed: Floats, means: Floats) -> Floats:
    base, slope, knee, stretch, shift = shapes
    errors = np.zeros(len(means))
    for who in range(len(means)):
        if means[who] > 0:
            height = _height(base[who], slope[who], knee[who], stretch[who], shift[who], least, means[who])[1]
            true = tail_and_slope(least, fixed[who] + means[who])[0]
            errors[who] = max(height - true, 0.05 * (height - base[who]))
    return errors


@kernel
def _largest(start: Ints, customer: Ints, exposures: Floats, factor: Floats, customers: int) -> Floats:
    """For each customer, the largest of their exposures times its channel's factor."""
    largest = np.zeros(customers)
    for channel in np.flatnonzero(factor):
        for edge in range(np.uint64(start[channel]), np.uint64(start[channel + 1])):
            who = np.uint32(customer[edge])
            largest[who] = max(largest[who], factor[channel] * exposures[edge])
    return largest


def _most_exposures(rules: LinearRules, rows: UnitRows) -> Floats:
    """By customer: from all further units, or from all the money at their best rate."""
    audience = rows.audience
    everything = mean_exposures(audience, rows.count)
    money = max(rules.room(rules.minimum)[-1], 0)
    cost = rules.cost[rows.channel]
    if money >= cost @ rows.count:
        return everything
    units = np.divide(money, cost, out=np.zeros(len(cost)), where=(cost > 0) & (rows.count > 0))
    paid = _largest(audience.start, audience.customer, audience.exposures, units, audience.customer_count)
    return np.minimum(everything, paid + mean_exposures(audience, rows.count * (cost == 0)))


class ConcaveEnvelope:
    """Over the amounts of `rows`, which are the rules' further units. It is lowest near the amounts `near`."""

    def __init__(self, audience: Audience, exposures: int, rules: LinearRules, rows: UnitRows, near: Floats) -> None:
        self._rows = rows
        self._exposures = exposures
        self._fixed = plan_exposures(audience, rules.minimum)
        self._further = _most_exposures(rules, rows)
        surest: Floats = np.zeros(audience.customer_count)
        if not audience.is_poisson:
            is_open = (rules.capacity > 0).astype(float)
            surest = _largest(audience.start, audience.customer, audience.probability, is_open, len(surest))
        self._shapes = poisson_shapes(exposures, self._fixed, self._further, surest)
        # Many small chances are nearly Poisson, and the lines would only double the cost.
        is_nearly_poisson = surest.max() < 0.3 and rows.count.max() > 2 * exposures and rules.open_units > 40
        if not audience.is_poisson and not is_nearly_poisson:
            fixed = exposure_counts(audience, exposures, rules.minimum)
            further = exposure_counts(rows.audience, exposures, rows.count)
            means = mean_exposures(rows.audience, near)
            means += 0.1 * np.minimum(self._further - means, 1)  # both shapes may start from the same height
            _take_lower_lines(self._shapes, fixed, further, means)
        self.constant = math.inf  # of the last tangent

    def tangent(self, amounts: Floats) -> Point:
        audience = self._rows.audience
        means = mean_exposures(audience, amounts)
        value, self.constant, worth = _tangent(self._shapes, self._exposures, audience.weight, means)
        return Point(amounts, value, exposure_gains(audience, worth, self._rows.count > 0))

    def errors(self, amounts: Floats) -> Floats:
        """By row, its part in how far the envelope is above the reach at these amounts."""
        audience = self._rows.audience
        count = self._rows.count
        errors = _errors(self._shapes, self._exposures, self._fixed, mean_exposures(audience, amounts))
        by_row: Floats = count * exposure_gains(audience, audience.weight * errors, count > 0)
        return by_row


def linear_limits(rows: UnitRows, exposures: int) -> tuple[Floats, Floats]:
    """For each customer, `top` and `rate` with P(k exposures) <= min(top, rate * mean exposures)."""
    counts = exposure_counts(rows.audience, exposures, rows.count)
    rate = (counts[:, -1] + counts[:, -2]) / exposures
    if rows.audience.is_poisson:
        further = mean_exposures(rows.audience, rows.count)
        shapes = poisson_shapes(exposures, 0 * further, further, 0 * further)
        # The steepest chord from 0 ends at a mean of k - 1 or more, unless the range ends sooner.
        rate = np.minimum(rate, shapes.slope + shapes.base / (exposures - 1))
    return counts[:, -1], rate
