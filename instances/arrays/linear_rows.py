"""Upper limits on sums over the channels, stored by channel so that buying a unit can update them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adalloc.instances.arrays import Flags, Floats, Frozen, Ints, freeze, gather_rows
from adalloc.instances.arrays.prices import Curve


@dataclass(frozen=True, eq=False)
class LinearRows(Frozen):
    """In each row, the sum of per_unit * units + per_use * (units > 0) is at most `limit`.

    Channel c has the entries start[c]:start[c + 1]. A lower limit is a row with its signs turned.
    """

    start: Ints
    row: Ints
    per_unit: Floats
    per_use: Floats
    limit: Floats  # with the slack for rounding in it

    def __post_init__(self) -> None:
        freeze(self, start=np.int64, row=np.int64, per_unit=np.float64, per_use=np.float64, limit=np.float64)

    @cached_property
    def channel(self) -> Ints:
        """Of each entry."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))

    @cached_property
    def is_packing(self) -> Flags:
        """By row: no unit lowers its sum, so a plan that breaks it cannot be mended by buying more."""
        is_packing: Flags = np.bincount(self.row, (self.per_unit < 0) | (self.per_use < 0), len(self.limit)) == 0
        return is_packing

    @cached_property
    def is_covering(self) -> Flags:
        """By row: no unit raises its sum, so buying more never breaks it."""
        is_covering: Flags = np.bincount(self.row, (self.per_unit > 0) | (self.per_use > 0), len(self.limit)) == 0
        return is_covering

    @cached_property
    def is_counted(self) -> Flags:
        """By channel: some row counts whether it is used."""
        is_counted: Flags = np.bincount(self.channel, self.per_use != 0, len(self.start) - 1) > 0
        return is_counted

    def least_per_unit(self, capacity: Ints) -> Floats:
        """By entry, for fractional units. Whether a channel is used lies between its units over capacity, and them."""
        least: Floats = self.per_unit + np.minimum(self.per_use, self.per_use / np.maximum(capacity[self.channel], 1))
        return least

    def terms(self, units: Ints) -> Floats:
        """By entry. `units` may have a row for each of several plans."""
        own = units[..., self.channel]
        terms: Floats = self.per_unit * own + self.per_use * (own > 0)
        return terms

    def terms_at(self, entry: Ints, units: Floats, height: Floats) -> Floats:
        """Of single entries, at these units. `height` is that of the rows' one curve there, if they have one."""
        return self.per_unit[entry] * units + self.per_use[entry] * (units > 0)

    def room(self, units: Ints) -> Floats:
        room: Floats = self.limit - np.bincount(self.row, self.terms(units), len(self.limit))
        return room

    def relaxed(self, minimum: Ints, capacity: Ints, exact: Curve | None = None) -> "LinearRows":
        """Rows that allow every plan in this range which these allow. They have no curve but `exact`."""
        return self

    def restricted(self, minimum: Ints, capacity: Ints) -> "LinearRows":
        """Rows without curves, which allow no plan in this range that these do not."""
        return self

    def near(self, units: Ints, capacity: Ints) -> "LinearRows":
        """Rows without curves, which agree with these at the units."""
        return self

    def with_sums(self, row: Ints, per_unit: Floats, limit: Floats) -> "LinearRows":
        """With further rows, numbered from 0. Each channel has one entry in them."""
        ends = self.start[1:]
        return LinearRows(
            start=self.start + np.arange(len(self.start)),
            row=np.insert(self.row, ends, len(self.limit) + row),
            per_unit=np.insert(self.per_unit, ends, per_unit),
            per_use=np.insert(self.per_use, ends, 0),
            limit=np.append(self.limit, limit),
        )

    def overfull(self, units: Ints) -> Flags:
        return self.is_packing & (self.room(units) < 0)

    def further_units(self, units: Ints) -> Floats:
        """How many more of each channel the packing rows allow, when all the others stay as they are."""
        room = self.room(units)[self.row] - self.per_use * (units[self.channel] == 0)
        with np.errstate(over="ignore"):
            fitting = np.floor(np.divide(room, self.per_unit, out=np.full(len(room), np.inf), where=self.per_unit > 0))
        fitting = np.where(self.is_packing[self.row], np.where(room < 0, 0, fitting), np.inf)
        further = np.full(len(units), np.inf)
        np.minimum.at(further, self.channel, fitting)
        return further

    def blocks(self, units: Ints) -> Flags:
        """By channel: its next unit would take some row, of any signs, over its limit."""
        step = self.per_unit + self.per_use * (units[self.channel] == 0)
        is_blocked: Flags = np.bincount(self.channel, (step > 0) & (step > self.room(units)[self.row]), len(units)) > 0
        return is_blocked

    def channels_in(self, rows: Flags) -> Flags:
        is_in: Flags = np.bincount(self.channel, rows[self.row], len(self.start) - 1) > 0
        return is_in

    def beyond(self, bought: Ints, channels: Ints) -> "LinearRows":
        """The rows for the given channels' further units."""
        start, entries = gather_rows(self.start, channels)
        per_use = self.per_use[entries] * (bought[self.channel[entries]] == 0)
        return LinearRows(start, self.row[entries], self.per_unit[entries], per_use, self.room(bought))


def no_rows(channels: int) -> LinearRows:
    return LinearRows(np.zeros(channels + 1, dtype=np.int64), np.zeros(0, dtype=np.int64), *np.zeros((3, 0)))
