"""The user's own constraints, from a problem file or from rows added to a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adalloc.instances.arrays import Flags, Floats, Ints, row_starts
from adalloc.instances.arrays.audience import View
from adalloc.instances.arrays.curved_rows import CurvedRows, CurveTerms
from adalloc.instances.arrays.implied_bounds import Ranges, widened
from adalloc.instances.arrays.linear_rows import LinearRows
from adalloc.instances.arrays.prices import Curve
from adalloc.instances.arrays.purchase_rules import CANCELLING_SLACK, ROUNDING_SLACK

NO_VARIABLES = Ranges(np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool))


class Floor(NamedTuple):
    """The least reach among some customers."""

    is_member: Flags
    least: float
    row: int
    view: View | None = None  # None for the objective's own reach


class CurveSums(NamedTuple):
    """Each row adds up these multiples of the curve's amounts."""

    curve: Curve
    sizes: sparse.csr_array  # rows by channels


class Totals(NamedTuple):
    """By constraint, for one plan."""

    value: Floats
    error: Floats  # what rounding may have done where terms cancel


@dataclass(frozen=True, eq=False)
class Constraints:
    """least <= per_unit @ units + per_use @ (units > 0) + per_reach @ the segments' reach + per_own @ own <= most.

    The sum may also have `curves`. More reach never breaks a row.
    """

    names: tuple[str, ...]
    least: Floats
    most: Floats
    per_unit: sparse.csr_array
    per_use: sparse.csr_array
    per_reach: Floats
    segments: Flags  # segments by customers
    per_own: sparse.csr_array
    own: Ranges = NO_VARIABLES  # of the variables that the user added to a model
    curves: tuple[CurveSums, ...] = ()
    views: tuple[View | None, ...] = ()  # by segment, as for a `Floor`; or empty if all are None

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def has_own(self) -> Flags:
        """By row. Only a solver can say whether a plan keeps these."""
        has_own: Flags = np.diff(self.per_own.indptr) > 0
        return has_own

    @cached_property
    def is_linear(self) -> Flags:
        """By row: it counts only units and channels."""
        is_linear: Flags = ~self.has_own & ~self.per_reach.any(axis=1)
        return is_linear

    @property
    def segment_views(self) -> tuple[View | None, ...]:
        return self.views or (None,) * len(self.segments)

    @cached_property
    def counted_views(self) -> list[View | None]:
        """Those of the segments that some row counts."""
        return list(dict.fromkeys(self.segment_views[each] for each in np.flatnonzero(self.per_reach.any(axis=0))))

    @cached_property
    def listed_per_unit(self) -> sparse.csr_array:
        """With the curves at their list price."""
        listed = self.per_unit
        for curve, sizes in self.curves:
            listed = listed + sizes.multiply(curve.list_price[None]).tocsr()
        return listed

    @cached_property
    def floors(self) -> list[Floor]:
        """The rows that count only one segment's reach."""
        terms = np.diff(self.per_unit.indptr) + np.diff(self.per_use.indptr) + np.diff(self.per_own.indptr)
        terms = terms + sum(np.diff(each.sizes.indptr) for each in self.curves)
        floors = []
        for row in np.flatnonzero((terms == 0) & (np.count_nonzero(self.per_reach, axis=1) == 1)):
            [segment] = np.flatnonzero(self.per_reach[row])
            size = self.per_reach[row, segment]
            side = self.least[row] if size > 0 else self.most[row]
            if np.isfinite(side):
                least = float(side / size) * (1 - ROUNDING_SLACK)
                floors.append(Floor(self.segments[segment], least, int(row), self.segment_views[segment]))
        return floors

    def whole_of(self, floor: Floor, weight: Floats) -> float:
        """What its row would sum to if all its customers were reached."""
        return float(abs(self.per_reach[floor.row].sum()) * weight[floor.is_member].sum())

    @cached_property
    def parts(self) -> tuple[Ints, Flags]:
        """Customers in the same segments make a part. Each customer's part, and segments by parts."""
        if not len(self.segments):
            return np.zeros(self.segments.shape[1], dtype=np.int64), np.zeros((0, 1), dtype=bool)
        part = np.zeros(self.segments.shape[1], dtype=np.int64)
        for is_member in self.segments:
            _, firsts, part = np.unique(2 * part + is_member, return_index=True, return_inverse=True)
        return part, self.segments[:, firsts]

    @cached_property
    def _cancelling(self) -> Floats:
        """By row, the share of each term that is allowed for rounding. Only terms of both signs need any."""
        curved = [each.sizes for each in self.curves]
        terms = sparse.hstack([self.per_unit, self.per_use, sparse.csr_array(self.per_reach), *curved], format="csr")
        has_both_signs = ((terms > 0).sum(axis=1) > 0) & ((terms < 0).sum(axis=1) > 0)
        return np.asarray(CANCELLING_SLACK * (has_both_signs | self.has_own), dtype=float)

    @cached_property
    def _magnitudes(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        return abs(self.listed_per_unit), abs(self.per_use)

    def totals(self, units: Ints, reached: Mapping[View | None, Floats]) -> Totals:
        """Without the user's own variables.

        `reached` has each customer's weight times their chance, for each of the `counted_views`.
        """
        amounts = units.astype(float)
        uses = (units > 0).astype(float)
        segments = zip(self.segments, self.segment_views, strict=True)
        by_segment = np.array([reached[view][members].sum() if view in reached else 0 for members, view in segments])
        value = self.per_unit @ amounts + self.per_use @ uses + self.per_reach @ by_segment
        for curve, sizes in self.curves:
            value += sizes @ curve.at(units)
        if not self._cancelling.any():
            return Totals(value, self._cancelling)
        per_unit, per_use = self._magnitudes
        magnitude = per_unit @ amounts + per_use @ uses + np.abs(self.per_reach) @ by_segment
        return Totals(value, self._cancelling * magnitude)

    def left_for_own(self, totals: Totals) -> tuple[Floats, Floats]:
        """By row, the limits on what the user's own variables add."""
        least, most = widened(self.least, self.most)
        return least - totals.error - totals.value, most + totals.error - totals.value

    def broken(self, totals: Totals) -> Flags:
        """Among the rows without variables of the user's own."""
        least, most = self.left_for_own(totals)
        return ~self.has_own & ((least > 0) | (most < 0))

    @cached_property
    def _yardsticks(self) -> tuple[Floats, Floats]:
        """What a miss below and above is a share of: the limit or, if that is 0, the row's largest coefficient."""
        largest = sparse.hstack(self._magnitudes).max(axis=1).toarray().ravel()
        largest[largest == 0] = 1
        below, above = (
            np.where(np.isfinite(side) & (side != 0), np.abs(side), largest) for side in (self.least, self.most)
        )
        return below, above

    def misses(self, totals: Totals) -> Floats:
        """By row, and 0 for one that is kept."""
        below, above = self._yardsticks
        beyond = np.maximum((self.least - totals.value) / below, (totals.value - self.most) / above)
        return np.where(self.broken(totals), beyond, 0)

    def loosened(self, misses: Floats) -> "Constraints":
        """With limits that allow these misses."""
        below, above = self._yardsticks
        return replace(self, least=self.least - misses * below, most=self.most + misses * above)

    def linear_rows(self) -> LinearRows | None:
        tops = np.flatnonzero(self.is_linear & np.isfinite(self.most))
        bottoms = np.flatnonzero(self.is_linear & np.isfinite(self.least))
        if not len(tops) + len(bottoms):
            return None
        rows = np.append(tops, bottoms)
        matrices = [self.per_unit, self.per_use, *(each.sizes for each in self.curves)]
        entries = sparse.csc_array(sum(map(abs, matrices[1:]), abs(self.per_unit))[rows])
        row = rows[entries.indices]
        channel = np.repeat(np.arange(entries.shape[1]), np.diff(entries.indptr))
        sign = np.where(entries.indices < len(tops), 1, -1)
        signed = [sign * matrix[row, channel] if len(row) else np.zeros(0) for matrix in matrices]
        # The room for rounding grows with the terms, so it is taken off their coefficients.
        per_unit, per_use, *curved = (sizes - self._cancelling[row] * np.abs(sizes) for sizes in signed)
        least, most = widened(self.least, self.most)
        limit = np.append(most[tops], -least[bottoms])
        curves = [CurveTerms(each.curve, size) for each, size in zip(self.curves, curved, strict=True) if size.any()]
        if not curves:
            return LinearRows(entries.indptr, entries.indices, per_unit, per_use, limit)
        listed = per_unit + sum(size * curve.list_price[channel] for curve, size in curves)
        return CurvedRows(entries.indptr, entries.indices, listed, per_use, limit, per_unit, tuple(curves))

    def wanted_units(self) -> Floats:
        """By channel: how many units a row may call for, though they reach nobody."""
        wanted = np.zeros(self.per_unit.shape[1])
        is_plain = self.is_linear & ((self.per_unit.minimum(0) + self.per_use.minimum(0)).sum(axis=1) == 0)
        for _, sizes in self.curves:
            is_plain &= np.diff(sizes.indptr) == 0
            terms = sizes.tocoo()
            is_called_for = np.isfinite(np.where(terms.data > 0, self.least[terms.row], self.most[terms.row]))
            wanted[terms.col[is_called_for]] = np.inf
        for terms, is_use in ((self.per_unit.tocoo(), False), (self.per_use.tocoo(), True)):
            side = np.where(terms.data > 0, self.least[terms.row], self.most[terms.row])
            needed = 1 if is_use else np.where(is_plain[terms.row], np.ceil(side / terms.data), np.inf)
            np.maximum.at(wanted, terms.col, np.where(np.isfinite(side), needed, 0))
        return wanted

    def select(self, rows: Sequence[int]) -> "Constraints":
        chosen = np.array(rows, dtype=np.int64)
        return replace(
            self,
            names=tuple(self.names[row] for row in rows),
            least=self.least[chosen],
            most=self.most[chosen],
            per_unit=self.per_unit[chosen],
            per_use=self.per_use[chosen],
            per_reach=self.per_reach[chosen],
            per_own=self.per_own[chosen],
            curves=tuple(CurveSums(curve, sizes[chosen]) for curve, sizes in self.curves),
        )

    def after(self, first: "Constraints | None") -> "Constraints":
        """Both sets of rows. `first` has no variables of the user's own."""
        if first is None:
            return self
        unused = sparse.csr_array((len(first), len(self.own.least)))
        return Constraints(
            names=first.names + self.names,
            least=np.append(first.least, self.least),
            most=np.append(first.most, self.most),
            per_unit=sparse.vstack([first.per_unit, self.per_unit], format="csr"),
            per_use=sparse.vstack([first.per_use, self.per_use], format="csr"),
            per_reach=np.vstack(
                [
                    np.pad(first.per_reach, ((0, 0), (0, len(self.segments)))),
                    np.pad(self.per_reach, ((0, 0), (len(first.segments), 0))),
                ]
            ),
            segments=np.vstack([first.segments, self.segments]),
            per_own=sparse.vstack([unused, self.per_own], format="csr"),
            own=self.own,
            curves=tuple(
                CurveSums(curve, sparse.vstack([each.sizes_of(curve) for each in (first, self)], format="csr"))
                for curve in dict.fromkeys(each.curve for each in (*first.curves, *self.curves))
            ),
            views=first.segment_views + self.segment_views,
        )

    def sizes_of(self, curve: Curve) -> sparse.csr_array:
        return next((each.sizes for each in self.curves if each.curve is curve), sparse.csr_array(self.per_unit.shape))


def sparse_rows(rows: Sequence[Mapping[int, float]], columns: int) -> sparse.csr_array:
    """From each row's coefficients by column, without the zeros."""
    start = row_starts(np.array([len(row) for row in rows], dtype=np.int64))
    column = np.array([column for row in rows for column in row], dtype=np.int64)
    size = np.array([size for row in rows for size in row.values()], dtype=float)
    matrix = sparse.csr_array((size, column, start), (len(rows), columns))
    matrix.eliminate_zeros()
    return matrix


def plain_constraints(
    names: Sequence[str], limits: Sequence[tuple[float, float]], rows: Sequence[tuple[Ints, Floats]], items: int
) -> Constraints:
    """From each row's items, and what they count for."""
    members, sizes = zip(*rows, strict=True)
    start = row_starts(np.array([len(each) for each in members]))
    per_unit = sparse.csr_array((np.concatenate(sizes), np.concatenate(members), start), (len(rows), items))
    per_unit.eliminate_zeros()
    least, most = np.array(limits, dtype=float).T
    return Constraints(
        names=tuple(names),
        least=least,
        most=most,
        per_unit=per_unit,
        per_use=sparse.csr_array(per_unit.shape),
        per_reach=np.zeros((len(rows), 0)),
        segments=np.zeros((0, 0), dtype=bool),
        per_own=sparse.csr_array((len(rows), 0)),
    )
