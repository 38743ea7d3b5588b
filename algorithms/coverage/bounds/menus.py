"""Each channel's range of units as a short menu of options, of which a plan takes one.

A wide range has knots, and one option between each two that stands for all the units there. Whatever prices the limits
have, no plan does better than the best option of each channel.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adalloc.algorithms.coverage.bounds.lovasz_envelope import Heights, Knots, Mixture
from adalloc.instances.arrays import Floats, Ints, row_starts
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.unit_pieces import UnitPieces
from adalloc.instances.compiling import kernel


@kernel
def _never_falling(knots: Knots, height: Floats, slope: Floats) -> Floats:
    height = height.copy()
    for channel in range(len(knots.start) - 1):
        for knot in range(knots.start[channel] + 1, knots.start[channel + 1]):
            if slope[knot] < 0:
                step = knots.further[knot] - knots.further[knot - 1]
                from_left = height[knot - 1] + max(slope[knot - 1], 0.0) * step
                height[knot : knots.start[channel + 1]] = min(from_left, height[knot] - slope[knot] * step)
                break
    return height


@dataclass(frozen=True, eq=False)
class Menus:
    """Channel c has the options start[c]:start[c + 1]. Each lies halfway between its knots `left` and `right`."""

    start: Ints
    channel: Ints
    left: Ints
    right: Ints
    knots: Knots
    knot_units: Ints
    piece: Ints  # by option; no units are a piece of their own
    paid: Floats  # by option
    least: Floats  # by channel, the amount of its first knot

    @classmethod
    def of(cls, audience: Audience, pieces: UnitPieces, near: Floats, count: int) -> "Menus":
        """With about `count` knots for each channel, which are closer at the low end and around `near`."""
        low = pieces.fewest
        width = pieces.most - low
        shares = np.linspace(0, 1, count)[:, None]
        spread = np.where(width < count, np.arange(count)[:, None], np.rint(width * shares**2))
        around = np.rint(near + np.array([-0.05, 0, 0.05])[:, None] * (near - low))
        wanted = np.vstack([low + spread, around, 0 * low + 1]).astype(np.int64)
        units = np.sort(np.vstack([pieces.nearest_above(wanted), pieces.nearest_above(pieces.corners[0])]), axis=0).T
        is_new = np.ones(units.shape, dtype=bool)
        is_new[:, 1:] = units[:, 1:] > units[:, :-1]
        channel = np.nonzero(is_new)[0]
        units = units[is_new]
        piece = (pieces.is_filled[:, channel] & (units <= pieces.last[:, channel])).argmax(axis=0)
        paid = pieces.base[piece, channel] + pieces.rate[piece, channel] * units
        piece = np.where(units > 0, piece, -1)
        has_gap = (channel[1:] == channel[:-1]) & (piece[1:] == piece[:-1]) & (np.diff(units) > 1)
        left = np.repeat(np.arange(len(units)), 1 + np.append(has_gap, False))
        right = left + np.append(False, left[1:] == left[:-1])
        amounts = audience.amounts(channel, units)
        knot_start = row_starts(is_new.sum(axis=1))
        least = amounts[knot_start[:-1]]
        knots = Knots(knot_start, amounts - least[channel])
        start = np.searchsorted(left, knot_start)
        return cls(start, channel[left], left, right, knots, units, piece[left], (paid[left] + paid[right]) / 2, least)

    def halfway(self, by_knot: Floats | Ints) -> Floats:
        return (by_knot[self.left] + by_knot[self.right]) / 2

    @cached_property
    def units(self) -> Floats:
        """By option."""
        return self.halfway(self.knot_units)

    def values(self, heights: Heights) -> Floats:
        """Between two knots, the lines to the middle option lie above the function.

        That is because the amount is convex in the units, and the function lies below both knots' tangents. For that
        it must not fall, so from where it would, it is held at the highest that its last rising tangent gets.
        """
        _, height, slope = heights
        if (slope < 0).any():
            height = _never_falling(self.knots, height, slope)
        half = (self.knots.further[self.right] - self.knots.further[self.left]) / 2
        from_left = height[self.left] + np.maximum(slope[self.left], 0) * half
        from_right = height[self.right] - np.maximum(slope[self.right], 0) * half
        values: Floats = np.maximum(from_left, from_right)
        return values

    def by_channel(self, by_option: Floats) -> Floats:
        sums: Floats = np.add.reduceat(by_option, self.start[:-1])
        return sums

    def mixture(self, shares: Floats) -> Mixture:
        """`shares` are by option, and add up to 1 for each channel."""
        width = self.knots.further[self.knots.start[1:] - 1]
        further = self.by_channel(shares * self.halfway(self.knots.further))
        return Mixture(further / np.where(width > 0, width, 1), np.maximum(1 - shares[self.start[:-1]], 0))

    def shares_at(self, units: Floats) -> Floats:
        """Of the nearest options."""
        distance = np.abs(self.units - units[self.channel])
        is_nearest = distance == np.minimum.reduceat(distance, self.start[:-1])[self.channel]
        shares: Floats = is_nearest / self.by_channel(is_nearest * 1.0)[self.channel]
        return shares
