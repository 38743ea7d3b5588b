"""For impressions: a sum of one function for each channel that lies above the reach of every plan in a box.

A customer's chance is an S-shaped function f of their mean z. Let L be its tangent at a point beyond the bend. Then
g = max(f, L) is convex, and f <= g - d, where d is 0 up to that point and L - f beyond. The Lovász extension of g gives
a line above g within the box, and d is at least the sum of what each channel would give it alone.

Source: adalloc's own; docs/bounds.md has the proof. With one exposure it is the linear envelope, for blocks of units.
Guarantee: it holds for any order of the channels and any tangents. With the right ones it is exact at a box's corner.
Cost: a pass over the open channels' edges, and one more step for each knot at which an edge alone passes the tangent.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from adalloc.algorithms.coverage.bounds.concave_envelope import chord_touch
from adalloc.algorithms.coverage.exposures.deliveries import below_cap, delivery, low_caps, split_exposures
from adalloc.algorithms.coverage.exposures.gains import mean_exposures
from adalloc.algorithms.coverage.exposures.poisson import tail_and_slope
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.compiling import kernel

_FAR = 40.0  # beyond the bend: the chance there is 1 to a float's digits
_PAST_KINK = 0.004


class Knots(NamedTuple):
    """Channel c has the rising amounts further[start[c]:start[c + 1]], beyond its least. The first is 0."""

    start: Ints
    further: Floats


class Mixture(NamedTuple):
    """A fractional plan, by channel."""

    fraction: Floats  # its mean further amount, as a share of the last knot's
    chance: Floats  # that it has any further amount


class Heights(NamedTuple):
    """A constant, and by knot the height and the slope of the channel's function, which is concave."""

    constant: float
    height: Floats
    slope: Floats


class _Group(NamedTuple):
    """The customers, as far as they still need so many impressions."""

    need: int
    weight: Floats
    fixed: Floats  # their mean from the least amounts
    touch: Floats  # where their tangent touches
    kink: Floats  # where it would pass through their chance at `fixed`
    kept: Floats  # by edge, the chance that it is below its cap; empty if all are


@kernel
def _beyond_the_bend(need: int, mean: float) -> tuple[float, float]:
    """The height and slope of a line above the chance: its tangent or, far out, the constant 1."""
    if mean > 2 * need + 11:
        return 1.0, 0.0
    if mean < 0.01:
        return tail_and_slope(need, mean)
    exactly = math.exp(-mean)
    fewer = exactly
    for count in range(1, need):
        exactly *= mean / count
        fewer += exactly
    return 1 - fewer, exactly


@kernel
def _heights(
    start: Ints, customer: Ints, mean: Floats, group: _Group, knots: Knots, at: Mixture, order: Ints
) -> Heights:
    """Also moves each tangent towards the one that is lowest over the mixture."""
    need, weight, fixed, touch, kink, kept = group
    state = np.zeros((len(weight), 8))  # side by side, so that an edge touches one cache line
    constant = 0.0
    for who in range(len(weight)):
        if weight[who] > 0:
            tail, rise = tail_and_slope(need, touch[who])
            base = tail - rise * touch[who]
            line = base + rise * fixed[who]
            own = tail_and_slope(need, fixed[who])[0] if fixed[who] < need - 1 else line
            on_line = 1.0 if line >= own else 0.0
            constant += weight[who] * max(own, line)
            state[who, 0] = base
            state[who, 1] = rise
            state[who, 2] = fixed[who]
            state[who, 3] = -1.0 if on_line else own
            state[who, 4] = on_line
            state[who, 5] = on_line * (fixed[who] - touch[who])
            state[who, 6] = touch[who] - fixed[who]
    height = np.zeros(len(knots.further))
    slope = np.zeros(len(knots.further))
    for channel in order:
        first = knots.start[channel]
        last = knots.start[channel + 1] - 1
        width = knots.further[last]
        if width == 0:
            continue
        fraction = at.fraction[channel]
        chance = at.chance[channel]
        usual = width * fraction / chance if chance > 0 else 0.0
        gained = 0.0
        for edge in range(np.uint64(start[channel]), np.uint64(start[channel + 1])):
            who = customer[edge]
            if weight[who] <= 0:
                continue
            rise = state[who, 1]
            added = width * mean[edge]
            share = kept[edge] if len(kept) else 1.0
            counted = weight[who] * share
            if state[who, 3] < 0:
                gained += counted * rise * added
                state[who, 5] += fraction * added * share
            else:
                state[who, 2] += added
                line = state[who, 0] + rise * state[who, 2]
                own = tail_and_slope(need, state[who, 2])[0] if state[who, 2] < need - 1 else line
                gained += counted * (max(own, line) - state[who, 3])
                state[who, 3] = own if own > line else -1.0
                if own <= line:
                    state[who, 4] += fraction
                    state[who, 5] += fraction * (state[who, 2] - touch[who])
            room = state[who, 6]
            if added <= room:
                continue
            if usual * mean[edge] > room:
                state[who, 7] += chance * share
                state[who, 5] -= chance * share * (usual * mean[edge] - room)
            for knot in range(last, first, -1):
                alone = knots.further[knot] * mean[edge]
                if alone <= room:
                    break
                tail, own_rise = _beyond_the_bend(need, fixed[who] + alone)
                height[knot] -= counted * (state[who, 0] + rise * (fixed[who] + alone) - tail)
                slope[knot] -= counted * (rise - own_rise) * mean[edge]
        for knot in range(first, last + 1):
            height[knot] += gained * knots.further[knot] / width
            slope[knot] += gained / width
    for who in range(len(weight)):
        mass = state[who, 4]
        moved = touch[who] + state[who, 5] / max(mass - state[who, 7], 0.3 * mass) if mass > 0 else 0.0
        if touch[who] < kink[who] < moved:  # the best point is often the kink, and a full step would swing across it
            moved = kink[who] * (1 + _PAST_KINK)
        elif moved < kink[who] <= touch[who]:
            moved = kink[who] * (1 - _PAST_KINK)
        touch[who] = max(min(moved, need + 6 * np.sqrt(need) + _FAR), need - 1.0, fixed[who])
    return Heights(constant, height, slope)


@cache
def _kinks(need: int) -> tuple[Floats, Floats]:
    """A table by the mean from the least amounts. From the bend on, there is none."""
    fixed = np.linspace(0, need - 1, 65)
    kinks = [chord_touch(need, mean, tail_and_slope(need, mean)[0], 2 * need + _FAR) for mean in fixed[:-1].tolist()]
    return fixed, np.array([*kinks, need - 1.0])


def _group(need: int, weight: Floats, fixed: Floats, means: Floats, kept: Floats) -> _Group:
    kink = np.interp(fixed, *_kinks(need)) if need > 1 else np.zeros(len(fixed))
    return _Group(need, weight, fixed, np.maximum(means, need - 1), kink, kept)


class LovaszEnvelope:
    """For the amounts from `least` up to the last knots. It starts from tangents at the amounts `near`."""

    def __init__(self, audience: Audience, exposures: int, least: Floats, knots: Knots, near: Floats) -> None:
        """What a low cap lets through of the least amounts is exact. Further impressions count if it is not full."""
        self._audience = audience
        self._knots = knots
        self._won = 0.0
        if (least * (low_caps(audience, exposures) < exposures)).any():
            fixed, counts = split_exposures(audience.classes[2], delivery(audience, exposures, least))
            self._won = float(audience.weight @ counts[:, -1])
            weights = [audience.weight * chances for chances in counts.T[:-1]]
            edges = audience.start, audience.customer, audience.exposures
            kept = below_cap(*edges, low_caps(audience, exposures), least, counts)
        else:
            fixed = mean_exposures(audience, least)
            weights = [audience.weight.copy()]
            kept = np.zeros((1, 0))
        means = fixed + mean_exposures(audience, np.maximum(near - least, 0))
        self._groups = [_group(exposures - had, weight, fixed, means, kept[had]) for had, weight in enumerate(weights)]

    def heights(self, at: Mixture) -> Heights:
        edges = self._audience.start, self._audience.customer, self._audience.exposures
        order = np.argsort(-at.fraction, kind="stable")
        parts = [_heights(*edges, group, self._knots, at, order) for group in self._groups]
        constant, height, slope = (np.sum(each, axis=0) for each in zip(*parts, strict=True))
        return Heights(self._won + constant, height, slope)
