"""Cuts for the small MILP: the envelope's line for each group of customers, at its lowest over a given point.

At fractional units x, a customer's best level is the largest root of s = sum of x min(a, s). At a whole plan that is
their total exposure, and the line is then exact.

Cost: a few passes over the edges for each point.
"""

import math

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import channel_gains
from adalloc.algorithms.coverage.exposures.hits import audience_after, hit_chances
from adalloc.algorithms.coverage.exposures.unit_rows import unroll
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.cuts import Cut, CutIndex
from adalloc.instances.arrays.purchase_rules import PurchaseRules

_MOST_GROUPS = 16
_ENTRIES_PER_ROUND = 40_000  # of the cuts at one point
_PATTERN_CHANNELS = 24
_TOP_LEVEL = 40.0  # what a customer has left to offer is then below a float's digits
_FAINT = 3e-8  # a solver would drop such a slope, so it is counted in the constant


class Separator:
    """For one exposure, and the plans within `rules`. `part` is by customer, and no group mixes parts."""

    def __init__(self, whole: Audience, rules: PurchaseRules, part: Ints | None) -> None:
        self._channels = np.flatnonzero(rules.capacity > rules.minimum)
        audience, _ = audience_after(whole, rules.minimum, self._channels)
        capacity = (rules.capacity - rules.minimum)[self._channels]
        if audience.fades:
            capacity = np.minimum(capacity, np.maximum(audience.useful_units(), 1)).astype(np.int64)
        self._rows = unroll(audience, capacity)
        self._minimum = rules.minimum
        rows = self._rows.audience
        self._edge_row = rows.edge_channels()
        with np.errstate(divide="ignore"):
            self._exposure = np.minimum(-np.log1p(-rows.probability), 2 * _TOP_LEVEL)
        top = rows.weight * hit_chances(rows, self._rows.count)
        part = np.zeros(len(top), dtype=np.int64) if part is None else part
        self._group = _groups(audience, top, part, _ENTRIES_PER_ROUND // (len(self._rows.count) + 1))
        group_part = np.zeros(self._group.max() + 1, dtype=np.int64)
        group_part[self._group] = part
        won = whole.weight * hit_chances(whole, rules.minimum)
        channel = self._channels[self._rows.channel]
        totals = self._by_group(top), self._by_group(won)
        self.index = CutIndex(channel, self._rows.count, audience.fades, *totals, group_part)

    def _by_group(self, values: Floats) -> Floats:
        return np.bincount(self._group, values).astype(float)

    def amounts_of(self, units: Ints | Floats) -> Floats:
        """Of the rows, when each channel's first units are the ones bought."""
        extra: Floats = (units - self._minimum)[self._channels].astype(float)
        return self._rows.split(extra)

    def cuts_at(self, amounts: Floats) -> list[Cut]:
        rows = self._rows.audience
        level = self._levels(amounts)
        reached = -np.expm1(-level)
        constants = self._by_group(rows.weight * (reached - level * (1 - reached)))
        who = rows.customer
        up_to_level = (1 - reached)[who] * np.minimum(self._exposure, level[who])
        by_edge = rows.weight[who] * (up_to_level + np.maximum(rows.probability - reached[who], 0))
        shape = (len(constants), len(amounts))
        slopes = np.bincount(self._group[who] * shape[1] + self._edge_row, by_edge, math.prod(shape)).reshape(shape)
        top = self.index.top
        groups = np.flatnonzero(top).tolist()
        return [self._cut(each, constants[each] / top[each], slopes[each] / top[each], amounts) for each in groups]

    def _cut(self, group: int, constant: float, slopes: Floats, amounts: Floats) -> Cut:
        """A faint slope is raised or goes into the constant, whichever lifts the cut less at these amounts."""
        count = self._rows.count
        is_faint = slopes * count < np.maximum(_FAINT, _FAINT / 10 * amounts)
        constant += float(slopes[is_faint] @ count[is_faint])
        return Cut(group, float(constant), np.where(is_faint, 0, np.maximum(slopes, _FAINT / 10)))

    def _levels(self, amounts: Floats) -> Floats:
        """By Newton's method from above. Every level gives a valid cut, so it may stop early."""
        customers = self._rows.audience.customer_count
        edges = np.flatnonzero(amounts[self._edge_row] > 1e-9)
        who = self._rows.audience.customer[edges]
        amount = amounts[self._edge_row[edges]]
        exposure = self._exposure[edges]
        level = np.minimum(np.bincount(who, amount * exposure, customers), _TOP_LEVEL)
        for _ in range(4):
            is_above = exposure > level[who] * (1 + 1e-9)
            above = np.bincount(who, amount * is_above, customers)
            below = np.bincount(who, amount * exposure * ~is_above, customers)
            level = np.minimum(np.divide(below, 1 - above, out=level * 1.0, where=above < 1 - 1e-9), level)
        return level


def _groups(audience: Audience, top: Floats, part: Ints, most: int) -> Ints:
    """Of about equal reach, and each within one part. Customers who share the largest channels come together."""
    pattern = np.zeros(len(top), dtype=np.int64)
    largest = np.argsort(-channel_gains(audience, audience.weight.copy()), kind="stable")[:_PATTERN_CHANNELS]
    for channel in largest:
        pattern *= 2
        pattern[audience.customer[audience.start[channel] : audience.start[channel + 1]]] += 1
    order = np.lexsort((pattern, part))
    count = min(max(most, 1), _MOST_GROUPS)
    before = np.cumsum(top[order]) - top[order]
    slot = np.minimum(before / (top.sum() or 1) * count, count - 1).astype(np.int64)
    group = np.empty(len(top), dtype=np.int64)
    group[order] = np.unique(part[order] * count + slot, return_inverse=True)[1]
    return group
