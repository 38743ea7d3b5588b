"""The user's own constraints, from a problem file or from rows added to a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adalloc.instances.arrays import Flags, Floats, Ints, row_starts
from adalloc.instances.arrays.linear_rows import LinearRows
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK


class OwnVariables(NamedTuple):
    """Those that the user added to a model."""

    least: Floats
    most: Floats
    is_whole: Flags


NO_VARIABLES = OwnVariables(np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool))


class Floor(NamedTuple):
    """The least reach among some customers."""

    is_member: Flags
    least: float


@dataclass(frozen=True, eq=False)
class Constraints:
    """least <= per_unit @ units + per_use @ (units > 0) + per_reach @ the segments' reach + per_own @ own <= most.

    More reach never breaks a row.
    """

    names: tuple[str, ...]
    least: Floats
    most: Floats
    per_unit: sparse.csr_array
    per_use: sparse.csr_array
    per_reach: Floats
    segments: Flags  # segments by customers
    per_own: sparse.csr_array
    own: OwnVariables = NO_VARIABLES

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

    @cached_property
    def floors(self) -> list[Floor]:
        """The rows that count only one segment's reach."""
        terms = np.diff(self.per_unit.indptr) + np.diff(self.per_use.indptr) + np.diff(self.per_own.indptr)
        floors = []
        for row in np.flatnonzero((terms == 0) & (np.count_nonzero(self.per_reach, axis=1) == 1)):
            [segment] = np.flatnonzero(self.per_reach[row])
            size = self.per_reach[row, segment]
            side = self.least[row] if size > 0 else self.most[row]
            floors.append(Floor(self.segments[segment], float(side / size) * (1 - ROUNDING_SLACK)))
        return floors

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
    def _slack(self) -> tuple[Floats, Floats]:
        """For rounding, below and above. Terms of both signs can cancel, and leave the error of the largest."""
        terms = sparse.hstack([self.per_unit, self.per_use, sparse.csr_array(self.per_reach)], format="csr")
        cancelling = np.minimum(terms.max(axis=1).toarray().ravel(), -terms.min(axis=1).toarray().ravel()).clip(0)
        return ROUNDING_SLACK * (np.abs(self.least) + cancelling), ROUNDING_SLACK * (np.abs(self.most) + cancelling)

    def totals(self, units: Ints, reached: Floats | None) -> Floats:
        """Without the user's own variables. `reached` is each customer's weight times their chance."""
        totals: Floats = self.per_unit @ units.astype(float) + self.per_use @ (units > 0).astype(float)
        if reached is not None and len(self.segments):
            totals += self.per_reach @ np.array([reached[is_member].sum() for is_member in self.segments])
        return totals

    def broken(self, totals: Floats) -> Flags:
        """Among the rows without variables of the user's own."""
        below, above = self._slack
        return ~self.has_own & ((totals < self.least - below) | (totals > self.most + above))

    def linear_rows(self) -> LinearRows | None:
        tops = np.flatnonzero(self.is_linear & np.isfinite(self.most))
        bottoms = np.flatnonzero(self.is_linear & np.isfinite(self.least))
        if not len(tops) + len(bottoms):
            return None
        # One complex matrix keeps both kinds of coefficient in the same entries.
        both = sparse.csr_array(self.per_unit + 1j * self.per_use)
        entries = sparse.vstack([both[tops], -both[bottoms]], format="csc")
        below, above = self._slack
        limit = np.append((self.most + above)[tops], (below - self.least)[bottoms])
        return LinearRows(entries.indptr, entries.indices, entries.data.real, entries.data.imag, limit)

    def wanted_units(self) -> Floats:
        """By channel: how many units a row may call for, though they reach nobody."""
        wanted = np.zeros(self.per_unit.shape[1])
        is_plain = self.is_linear & ((self.per_unit.minimum(0) + self.per_use.minimum(0)).sum(axis=1) == 0)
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
        )


def sparse_rows(rows: Sequence[Mapping[int, float]], columns: int) -> sparse.csr_array:
    """From each row's coefficients by column, without the zeros."""
    start = row_starts(np.array([len(row) for row in rows], dtype=np.int64))
    column = np.array([column for row in rows for column in row], dtype=np.int64)
    size = np.array([size for row in rows for size in row.values()], dtype=float)
    matrix = sparse.csr_array((size, column, start), (len(rows), columns))
    matrix.eliminate_zeros()
    return matrix
