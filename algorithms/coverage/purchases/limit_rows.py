"""All limits on a fractional purchase as sparse rows, and the price at which one row is just kept."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Floats, Ints, gather_rows, row_starts
from adalloc.instances.arrays.linear_rows import no_rows
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.compiling import kernel


class Rows(NamedTuple):
    """Row i says that the sum of size * amounts[column] over start[i]:start[i + 1] is at most limit[i]."""

    start: Ints
    column: Ints
    size: Floats
    limit: Floats


class Ramps(NamedTuple):
    """Each amount is `wish`, clipped to between 0 and `most`. Each unit of price lowers the wish by `step`."""

    wish: Floats
    step: Floats
    most: Floats


@kernel
def _excess(rows: Rows, row: int, ramps: Ramps, rise: float) -> tuple[float, float]:
    """How far the row is over its limit once its price has risen, and how fast that falls."""
    excess = -rows.limit[row]
    fall = 0.0
    for entry in range(rows.start[row], rows.start[row + 1]):
        column = rows.column[entry]
        pull = ramps.step[column] * rows.size[entry]
        wish = ramps.wish[column] - pull * rise
        if wish >= ramps.most[column]:
            excess += rows.size[entry] * ramps.most[column]
        elif wish > 0:
            excess += rows.size[entry] * wish
            fall += rows.size[entry] * pull
    return excess, fall


@kernel
def balancing_rise(rows: Rows, row: int, ramps: Ramps, price: float, stride: float) -> float:
    """The change of price at which the row is just kept, or has no price: Newton's method within a bracket."""
    low = -math.inf
    high = math.inf
    rise = 0.0
    for _ in range(40):
        excess, fall = _excess(rows, row, ramps, rise)
        if abs(excess) < 1e-9 or (excess < 0 and rise <= -price):
            break
        if excess > 0:
            low = rise
        else:
            high = rise
        trial = rise + (excess / fall if fall > 0 else math.copysign(stride, excess))
        if high - low < math.inf and (fall == 0 or not low < trial < high):
            trial = (low + high) / 2
        elif not low < trial < high:
            trial = rise + math.copysign(stride, excess)
        rise = max(trial, -price)
        stride *= 2
    return rise


class Entries(NamedTuple):
    """Rows as a list of entries in any order, and each row's limit."""

    row: Ints
    column: Ints
    size: Floats
    limit: Floats

    def followed_by(self, others: "Entries") -> "Entries":
        return Entries(
            np.append(self.row, len(self.limit) + others.row),
            np.append(self.column, others.column),
            np.append(self.size, others.size),
            np.append(self.limit, others.limit),
        )

    def allow(self, amounts: Floats) -> bool:
        return bool((np.bincount(self.row, self.size * amounts[self.column], len(self.limit)) <= self.limit).all())

    def at_prices(self, prices: Floats, columns: int) -> tuple[Floats, float]:
        """What each column is charged, and what the limits allow, with room for rounding."""
        allowed = float(prices @ np.where(prices > 0, self.limit, 0))
        charged = np.bincount(self.column, prices[self.row] * self.size, columns).astype(float)
        return charged, allowed + 1e-12 * abs(allowed)


def joined(parts: Sequence[Entries | None]) -> Entries | None:
    present = [part for part in parts if part is not None]
    return reduce(Entries.followed_by, present) if present else None


def users_rows(rules: LinearRules, channel: Ints, floors: Sequence[tuple[Floats, float]]) -> Entries:
    rows = rules.rows or no_rows(rules.channel_count)
    start, entries = gather_rows(rows.start, channel)
    column = np.repeat(np.arange(len(channel)), np.diff(start))
    size = rows.least_per_unit(rules.capacity)[entries]
    every = np.arange(len(channel))
    return Entries(
        np.append(rows.row[entries], np.repeat(len(rows.limit) + np.arange(len(floors)), len(channel))),
        np.append(column, np.tile(every, len(floors))),
        np.concatenate([size, *(-slopes for slopes, _ in floors)]),
        np.append(rows.limit, [-least for _, least in floors]),
    )


def spend_rows(rules: LinearRules, channel: Ints) -> Entries:
    """The budget, each group's most, and each group's least."""
    cost = rules.cost[channel]
    grouped = np.flatnonzero(rules.group[channel] >= 0)
    group = rules.group[channel[grouped]]
    return Entries(
        np.concatenate([0 * channel, 1 + group, 1 + rules.group_count + group]),
        np.concatenate([np.arange(len(channel)), grouped, grouped]),
        np.concatenate([cost, cost[grouped], -cost[grouped]]),
        np.concatenate([[rules.budget], rules.max_spend, -rules.min_spend]),
    )


def normalised(entries: Entries) -> Rows:
    """By row, each with 1 as its largest size. A row without a limit loses its entries."""
    row, column, size, limit = entries
    kept = np.flatnonzero(np.isfinite(limit[row]) & (size != 0))
    kept = kept[np.argsort(row[kept], kind="stable")]
    largest = np.zeros(len(limit))
    np.maximum.at(largest, row[kept], np.abs(size[kept]))
    largest[largest == 0] = 1
    start = row_starts(np.bincount(row[kept], minlength=len(limit)))
    return Rows(start, column[kept], size[kept] / largest[row[kept]], np.where(np.isfinite(limit), limit, 0) / largest)
