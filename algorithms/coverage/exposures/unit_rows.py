"""Decay unrolled: a row for each unit of a channel, so that a linear bound can give each its own slope."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from adalloc.instances.arrays import Floats, Ints, row_starts
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import PurchaseRules

_MOST_UNROLLED_EDGES = 5_000_000

Amounts = TypeVar("Amounts", Ints, Floats)


@dataclass(frozen=True, eq=False)
class UnitRows:
    """An audience without decay, whose row r stands for count[r] units of channel[r]."""

    audience: Audience
    channel: Ints
    count: Ints

    def by_channel(self, amounts: Floats) -> Floats:
        return np.bincount(self.channel, amounts).astype(float)

    def split(self, units: Amounts) -> Amounts:
        """How many of each channel's first `units` fall in each row."""
        before = row_starts(self.count)[:-1]
        before = before - before[np.searchsorted(self.channel, self.channel)]
        within: Amounts = np.clip(units[self.channel] - before, 0, self.count)
        return within


def further_rows(audience: Audience, rules: PurchaseRules) -> UnitRows:
    """Of the units between the minimums and the capacities."""
    if audience.fades:
        audience = audience.select(np.arange(audience.channel_count), rules.minimum)
    return unroll(audience, rules.capacity - rules.minimum)


def unroll(audience: Audience, capacity: Ints) -> UnitRows:
    """A row per unit, as far as memory allows. A channel's last row lumps its later units, and overrates them."""
    channels = np.arange(audience.channel_count)
    if not audience.fades or capacity.max(initial=0) <= 1:
        return UnitRows(replace(audience, decay=1.0, sequence=None), channels, capacity)
    depth = np.clip(capacity, 1, max(_MOST_UNROLLED_EDGES // max(audience.edge_count, len(channels)), 1))
    channel = np.repeat(channels, depth)
    before = np.arange(len(channel)) - row_starts(depth)[channel]
    count = np.where(before == depth[channel] - 1, capacity[channel] - before, 1)
    return UnitRows(audience.next_units(channel, before), channel, count)
