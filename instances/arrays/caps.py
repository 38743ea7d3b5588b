"""Frequency caps: what a channel delivers when nobody gets more than so many of its impressions.

An *amount* is the impressions that a channel offers, in units. Each customer is offered a Poisson number, and keeps at
most the cap. Only those are paid for, so x units take the amount at which x units' worth are kept.
"""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Frozen, Ints, freeze
from adalloc.instances.arrays.prices import Curve, LinearPrices, Piece, Schedule
from adalloc.instances.compiling import kernel
from adalloc.instances.limits import check_size

_SLOTS = 509  # for each channel, of the amounts that are remembered; a prime, since strides are powers of two
_MOST_STEPS = 400
_LINE_POINTS = 64


class Visitors(NamedTuple):
    """Channel c has the entries start[c]:start[c + 1], each for those of its customers who visit equally often."""

    start: Ints
    mean: Floats  # of the impressions that an amount of 1 offers one of them
    weight: Floats


@kernel
def kept_and_slope(cap: int, mean: float) -> tuple[float, float]:
    """E min(N, cap) for a Poisson N, and its derivative in the mean, which is P(N < cap)."""
    if mean == 0 or cap > mean + 9 * math.sqrt(mean) + 30:
        return mean, 1.0
    first = max(int(mean - 9 * math.sqrt(mean) - 30), 0)  # fewer have no chance that a float can show
    if first >= cap:
        return float(cap), 0.0
    chance = math.exp(first * math.log(mean) - mean - math.lgamma(first + 1.0)) if first else math.exp(-mean)
    at_least = -math.expm1(-mean) if first == 0 else 1.0
    kept = float(first)
    for count in range(first + 1, cap):
        kept += at_least
        chance *= mean / count
        at_least = max(at_least - chance, 0.0)
    return kept + at_least, 1 - at_least


@kernel
def _kept(visitors: Visitors, channel: int, cap: int, amount: float) -> tuple[float, float]:
    total = 0.0
    slope = 0.0
    for entry in range(visitors.start[channel], visitors.start[channel + 1]):
        kept, rise = kept_and_slope(cap, amount * visitors.mean[entry])
        total += visitors.weight[entry] * kept
        slope += visitors.weight[entry] * visitors.mean[entry] * rise
    return total, slope


@kernel
def _all_kept(visitors: Visitors, caps: Ints, channels: Ints, amounts: Floats) -> Floats:
    kept = np.zeros(len(channels))
    for place, channel in enumerate(channels):
        kept[place] = _kept(visitors, channel, caps[channel], amounts[place])[0]
    return kept


@kernel
def _amounts(visitors: Visitors, caps: Ints, per_unit: float, channels: Ints, units: Ints, known: Floats) -> Floats:
    """By Newton's method, which climbs to the root of a concave function from below. `known` has (units, amount)."""
    amounts = units.astype(np.float64)
    for place, channel in enumerate(channels):
        if caps[channel] == 0 or units[place] == 0:
            continue
        slot = known[channel, units[place] % _SLOTS]
        if slot[0] != units[place]:
            amount = amounts[place]
            for _ in range(_MOST_STEPS):
                kept, slope = _kept(visitors, channel, caps[channel], amount)
                lacking = units[place] * per_unit - kept
                if lacking <= 1e-15 * kept or slope == 0:
                    break
                amount += lacking / slope
                if lacking < 1e-9 * slope * amount:
                    break
            slot[0] = units[place]
            slot[1] = amount
        amounts[place] = slot[1]
    return amounts


@dataclass(frozen=True, eq=False)
class Caps(Frozen):
    cap: Ints  # by channel, with 0 for none
    served: Visitors  # of the capped channels, whether or not they count in the reach
    per_unit: float  # impressions

    def __post_init__(self) -> None:
        freeze(self, cap=np.int64)

    @cached_property
    def _memory(self) -> threading.local:
        return threading.local()

    @property
    def most_units(self) -> Floats:
        """By channel, just short of the units at which all its visitors have the cap."""
        channel = np.repeat(np.arange(len(self.cap)), np.diff(self.served.start))
        people = np.bincount(channel, self.served.weight * (self.served.mean > 0), len(self.cap))
        return np.where(self.cap > 0, np.floor(self.cap * people / self.per_unit * (1 - 1e-12)), np.inf)

    def amounts(self, channels: Ints, units: Ints) -> Floats:
        """For each pair of a channel and a number of its units."""
        if not hasattr(self._memory, "known"):
            self._memory.known = np.zeros((len(self.cap), _SLOTS, 2))
        channels, units = (np.array(each, dtype=np.int64) for each in (channels, units))
        return _amounts(self.served, self.cap, self.per_unit, channels, units, self._memory.known)

    def kept(self, visitors: Visitors, channels: Ints, amounts: Floats) -> Floats:
        """The impressions that these visitors keep, for each pair of a capped channel and an amount."""
        return _all_kept(visitors, self.cap, np.array(channels, dtype=np.int64), np.array(amounts, dtype=float))


@dataclass(frozen=True, eq=False)
class KeptImpressions(Frozen, Curve):
    """Those that some of the customers get. As a cap fills, the impressions move from heavy visitors to light ones."""

    list_price: Floats  # the impressions that they are offered by an amount of 1
    caps: Caps
    visitors: Visitors
    is_bent: Flags  # by channel: it has a cap, and serves other customers too

    def at(self, units: Ints) -> Floats:
        """`units` may have a row for each of several plans."""
        channel = np.broadcast_to(np.arange(len(self.is_bent)), units.shape)
        is_bent = self.is_bent & (units > 0)
        kept: Floats = self.list_price * units
        amounts = self.caps.amounts(channel[is_bent], units[is_bent])
        kept[is_bent] = self.caps.kept(self.visitors, channel[is_bent], amounts)
        return kept

    def _line(self, minimum: Ints, capacity: Ints, sign: int) -> LinearPrices:
        """The chord, moved until it clears each step of a staircase. The curve never falls, so it lies within them."""
        share = np.linspace(0, 1, min(int((capacity - minimum).max()), _LINE_POINTS) + 1)[:, None]
        units = minimum + np.rint(share * (capacity - minimum)).astype(np.int64)
        kept = self.at(units)
        rate = np.where(self.is_bent, (kept[-1] - kept[0]) / np.maximum(capacity - minimum, 1), self.list_price)
        if sign > 0:  # a step's height holds from just after the point before it
            edge = np.minimum(np.vstack([units[:1], units[:-1] + 1]), units)
        else:
            edge = np.maximum(np.vstack([units[1:] - 1, units[-1:]]), units)
        base = sign * (sign * (kept - rate * edge)).max(axis=0)
        return LinearPrices(np.maximum(rate, 0), np.where(self.is_bent, base, 0))

    def below(self, minimum: Ints, capacity: Ints) -> LinearPrices:
        return self._line(minimum, capacity, -1)

    def above(self, minimum: Ints, capacity: Ints) -> LinearPrices:
        return self._line(minimum, capacity, 1)

    def schedules(self, capacity: Ints) -> Sequence[Schedule]:
        """A piece for each number of units."""
        check_size("coefficients", 5.0 * capacity[self.is_bent].sum(), "A rule on GRPs would have {} coefficients")
        schedules = []
        for channel in np.flatnonzero(self.is_bent).tolist():
            units = np.arange(capacity[channel] + 1)
            channels = np.full(len(units), channel)
            kept = self.caps.kept(self.visitors, channels, self.caps.amounts(channels, units)).tolist()
            pieces = [Piece(count, count, height, 0.0) for count, height in enumerate(kept)]
            schedules.append(Schedule(channels[:1], pieces, np.ones(1)))
        return schedules
