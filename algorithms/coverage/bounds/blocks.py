"""Blocks: where rows count whether a channel is used, each number of its units becomes a channel of its own.

A fractional plan could otherwise buy a tenth of the units for a tenth of the count, and so spread over ten times the
channels. In blocks it pays the count in full, and a block's units overlap as they really do.

Guarantee: the problem in blocks has the same plans, with the same reach.
Cost: a counted channel's edges once for each of its units.
"""

from dataclasses import dataclass, replace

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Ints, gather_rows, row_starts
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.linear_rows import LinearRows
from adalloc.instances.arrays.prices import LinearPrices
from adalloc.instances.arrays.purchase_rules import LinearRules

_MOST_EDGES = 3_000_000
_MOST_BLOCKS = 20_000


@dataclass(frozen=True, eq=False)
class Blocks:
    """A unit of the new channel b stands for size[b] units of channel[b]."""

    audience: Audience
    rules: LinearRules
    channel: Ints
    size: Ints

    def units(self, amounts: Floats) -> Floats:
        return np.bincount(self.channel, amounts * self.size).astype(float)

    def concentrated_units(self, amounts: Floats) -> Floats:
        """As `units`, but a split channel that is used at least half has its mean block in full, and else none."""
        is_split = np.bincount(self.channel) > 1
        used = np.bincount(self.channel, amounts)
        in_full = np.where(used >= 0.5, self.units(amounts) / np.maximum(used, 0.5), 0)
        return np.where(is_split, in_full, self.units(amounts))

    def most_units(self, counts: Ints) -> Ints:
        """By original channel, of which a plan has only one block."""
        most: Ints = np.maximum.reduceat(counts * self.size, np.flatnonzero(self.size == 1))
        return most


def in_blocks(audience: Audience, rules: LinearRules) -> Blocks | None:
    """For rules without minimums. None if no channel needs it, or the blocks would be too many."""
    if rules.rows is None:
        return None
    is_limited = np.bincount(rules.rows.channel, rules.rows.per_use > 0, rules.channel_count) > 0
    is_split = is_limited & (rules.capacity > 1)
    copies = np.where(is_split, rules.capacity, 1)
    edges = np.diff(audience.start) @ copies.astype(float)
    if not is_split.any() or edges > _MOST_EDGES or copies.astype(float).sum() > _MOST_BLOCKS:
        return None
    channel = np.repeat(np.arange(len(copies)), copies)
    size = np.arange(len(channel)) - row_starts(copies)[channel] + 1
    is_block = is_split[channel]
    new_rules = replace(
        rules,
        prices=LinearPrices(rules.cost[channel] * size),
        capacity=np.where(is_block, 1, rules.capacity[channel]),
        minimum=0 * channel,
        group=rules.group[channel],
        rows=_rows(rules.rows, channel, size, is_block),
        dual_cost=None,
    )
    return Blocks(_audience(audience, channel, size), new_rules, channel, size)


def _audience(audience: Audience, channel: Ints, size: Ints) -> Audience:
    blocks = audience.next_units(channel, size - 1)
    probability = blocks.probability.copy()
    for block in np.flatnonzero(size > 1).tolist():
        before = probability[blocks.start[block - 1] : blocks.start[block]]  # with one unit fewer
        own = probability[blocks.start[block] : blocks.start[block + 1]]
        own[:] = before + (1 - before) * own
    return replace(blocks, probability=probability, mean=None)


def _rows(rows: LinearRows, channel: Ints, size: Ints, is_block: Flags) -> LinearRows:
    """The same rows, and one for each split channel that allows only one of its blocks."""
    start, entries = gather_rows(rows.start, channel)
    column = np.repeat(np.arange(len(channel)), np.diff(start))
    split, own_row = np.unique(channel[is_block], return_inverse=True)
    row = np.append(rows.row[entries], len(rows.limit) + own_row)
    per_unit = np.append(rows.per_unit[entries] * size[column], np.ones(len(own_row)))
    per_use = np.append(rows.per_use[entries], np.zeros(len(own_row)))
    column = np.append(column, np.flatnonzero(is_block))
    order = np.argsort(column, kind="stable")
    start = row_starts(np.bincount(column, minlength=len(channel)))
    return LinearRows(start, row[order], per_unit[order], per_use[order], np.append(rows.limit, np.ones(len(split))))
