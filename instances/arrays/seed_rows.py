"""The user's constraints on seeds, as upper limits on sums over the pairs of an advertiser and a user."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from adalloc.instances.arrays import Flags, Floats, Ints
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.implied_bounds import LinearSystem, Ranges, implied_bounds, widened
from adalloc.instances.arrays.purchase_rules import CANCELLING_SLACK

ALL = -1


@dataclass(frozen=True, eq=False)
class SeedRows:
    """The sum over the advertisers j of sizes[j] @ (j's seeds) is at most `limit`.

    A lower limit has its signs turned. In each row, the user's own variables make as much room as they can.
    """

    tables: tuple[sparse.csc_array, ...]  # rows by users; advertisers with the same sizes may share one
    table_of: Ints  # by advertiser
    limit: Floats  # with the room for rounding in it
    names: tuple[str, ...]  # by row; both limits of a constraint have its name
    swings: sparse.csr_array  # rows by own variables: the room that one takes in going from its least to its most

    @classmethod
    def of(cls, constraints: Constraints, by_advertiser: Sequence[sparse.csr_array]) -> "SeedRows":
        """With each advertiser's sizes, by constraint and user."""
        own = _own_ranges(constraints)
        least, most = widened(*_limits_for_seeds(constraints, own))
        tops = np.flatnonzero(np.isfinite(most))
        bottoms = np.flatnonzero(np.isfinite(least))

        def signed(sizes: sparse.csr_array) -> sparse.csr_array:
            return sparse.csr_array(sparse.vstack([sizes[tops], -sizes[bottoms]]))

        tables, table_of = _distinct(map(signed, by_advertiser))
        largest = np.max([abs(table).max(axis=1).toarray().ravel() for table in tables], axis=0)
        limit = np.append(most[tops], -least[bottoms]) + 100 * CANCELLING_SLACK * largest
        names = tuple(constraints.names[row] for row in [*tops, *bottoms])
        width = np.nan_to_num(own.most - own.least, posinf=0)
        return cls(tables, table_of, limit, names, sparse.csr_array(signed(constraints.per_own).multiply(width[None])))

    @classmethod
    def plain(cls, by_advertiser: Iterable[sparse.csr_array], limit: Floats) -> "SeedRows":
        return cls(*_distinct(by_advertiser), limit, ("",) * len(limit), sparse.csr_array((len(limit), 0)))

    def __len__(self) -> int:
        return len(self.limit)

    @cached_property
    def is_packing(self) -> Flags:
        """By row: no seed lowers its sum."""
        return np.asarray(sum((table < 0).sum(axis=1) for table in self.tables) == 0)

    @cached_property
    def is_covering(self) -> Flags:
        """By row: no seed raises it."""
        return np.asarray(sum((table > 0).sum(axis=1) for table in self.tables) == 0)

    @cached_property
    def typical_sizes(self) -> Floats:
        """By row. Large sizes weigh most, since the seeds that matter tend to have them."""
        squares = sum(table.multiply(table).sum(axis=1) for table in self.tables)
        sizes = sum(abs(table).sum(axis=1) for table in self.tables)
        return np.asarray(np.divide(squares, sizes, out=np.ones(len(self)), where=sizes > 0))

    @cached_property
    def price_steps(self) -> Floats:
        """By row: how far its price should move for a unit of excess, in a seed's worth."""
        seeds_in_row = np.maximum(np.abs(self.limit) / self.typical_sizes, 1)
        return np.asarray(1 / (np.sqrt(seeds_in_row) * self.typical_sizes**2))

    def priced_limit(self, prices: Floats) -> Floats:
        """With each own variable at the one end that leaves the most room at these prices."""
        if not self.swings.nnz:
            return self.limit
        is_at_most = (prices @ self.swings < 0).astype(float)
        return np.asarray(self.limit - self.swings.maximum(0) @ is_at_most + self.swings.minimum(0) @ (1 - is_at_most))

    @property
    def allows_parts(self) -> bool:
        """Whether every part of an allowed plan is allowed."""
        return bool(self.is_packing.all() and (self.limit >= 0).all())

    @cached_property
    def is_barred(self) -> Flags:
        """By user: for every advertiser, that one seed already breaks a row."""
        barred = np.ones(self.tables[0].shape[1], dtype=bool)
        for entries in (table.tocoo() for table in self.tables):
            is_beyond = self.is_packing[entries.row] & (entries.data > self.limit[entries.row])
            barred &= np.bincount(entries.col[is_beyond], minlength=len(barred)) > 0
        return barred

    def entries(self, advertiser: int, user: int) -> tuple[Ints, Floats]:
        """The rows that a seed is in, and its sizes there."""
        table = self.tables[self.table_of[advertiser]]
        own = slice(table.indptr[user], table.indptr[user + 1])
        return table.indices[own], table.data[own]

    def room(self, seeds: Iterable[tuple[int, int]]) -> Floats:
        room = self.limit.copy()
        for seed in seeds:
            rows, sizes = self.entries(*seed)
            room[rows] -= sizes
        return room

    def sums(self, amounts: Floats) -> Floats:
        """For amounts by advertiser and user."""
        return sum(
            (table @ amounts[self.table_of == n].sum(axis=0) for n, table in enumerate(self.tables)),
            start=0 * self.limit,
        )

    def tolls(self, prices: Floats, advertisers: Ints | slice = slice(None)) -> Floats:
        """By advertiser and user: what a seed pays at these prices of the rows."""
        return np.array([prices @ table for table in self.tables])[self.table_of[advertisers]]

    def of_users(self, users: Ints) -> "SeedRows":
        return replace(self, tables=tuple(table[:, users] for table in self.tables))

    def named(self, names: Sequence[str]) -> "SeedRows":
        rows = [row for row, name in enumerate(self.names) if name in names]
        tables = tuple(sparse.csc_array(table.tocsr()[rows]) for table in self.tables)
        return SeedRows(
            tables, self.table_of, self.limit[rows], tuple(self.names[row] for row in rows), self.swings[rows]
        )

    def after(self, first: "SeedRows | None") -> "SeedRows":
        """`first` has no own variables."""
        if first is None:
            return self
        swings = sparse.csr_array(sparse.vstack([sparse.csr_array((len(first), self.swings.shape[1])), self.swings]))
        pairs, table_of = np.unique(np.column_stack([first.table_of, self.table_of]), axis=0, return_inverse=True)
        tables = tuple(sparse.csc_array(sparse.vstack([first.tables[one], self.tables[other]])) for one, other in pairs)
        return SeedRows(tables, table_of.ravel(), np.append(first.limit, self.limit), first.names + self.names, swings)

    def by_pair(self) -> sparse.csr_array:
        """Rows by pairs, advertiser after advertiser."""
        return sparse.csr_array(sparse.hstack([self.tables[number] for number in self.table_of]))


def _distinct(by_advertiser: Iterable[sparse.csr_array]) -> tuple[tuple[sparse.csc_array, ...], Ints]:
    numbers: dict[bytes, int] = {}
    tables: list[sparse.csc_array] = []
    table_of = []
    for sizes in by_advertiser:
        table = sparse.csc_array(sizes)
        table.eliminate_zeros()
        key = table.indptr.tobytes() + table.indices.tobytes() + table.data.tobytes()
        if key not in numbers:
            numbers[key] = len(tables)
            tables.append(table)
        table_of.append(numbers[key])
    return tuple(tables), np.array(table_of)


def _own_ranges(constraints: Constraints) -> Ranges:
    """Narrowed by the rows."""
    own = constraints.own
    if not constraints.has_own.any():
        return own
    pairs = constraints.per_unit.shape[1]
    sizes = sparse.hstack([constraints.per_unit, constraints.per_own], format="csr")
    is_whole = np.append(np.ones(pairs, dtype=bool), own.is_whole)
    ranges = Ranges(np.pad(own.least, (pairs, 0)), np.append(np.ones(pairs), own.most), is_whole)
    ranges = implied_bounds(LinearSystem(sizes, constraints.least, constraints.most), ranges)
    return own if ranges.is_empty else Ranges(ranges.least[pairs:], ranges.most[pairs:], own.is_whole)


def _limits_for_seeds(constraints: Constraints, own: Ranges) -> tuple[Floats, Floats]:
    terms = constraints.per_own.tocoo()
    ends = terms.data * own.least[terms.col], terms.data * own.most[terms.col]
    lowest = np.bincount(terms.row, np.minimum(*ends), len(constraints))
    highest = np.bincount(terms.row, np.maximum(*ends), len(constraints))
    return constraints.least - highest, constraints.most - lowest
