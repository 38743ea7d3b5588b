"""Bound propagation: the ranges that linear rows leave to their variables, worked out without a solver."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from adalloc.instances.arrays import Flags, Floats
from adalloc.instances.arrays.purchase_rules import CANCELLING_SLACK, ROUNDING_SLACK

BIG_M = 1e9  # times a row's other coefficients
_ROUNDS = 8
_SOLVER_DIGITS = 1e-8  # relative; how exact a solver's value of a continuous variable is


class Ranges(NamedTuple):
    """By variable."""

    least: Floats
    most: Floats
    is_whole: Flags

    @property
    def is_empty(self) -> bool:
        return bool((self.least > self.most).any())

    def with_range(self, variable: int, least: float, most: float) -> "Ranges":
        narrowed = Ranges(self.least.copy(), self.most.copy(), self.is_whole)
        narrowed.least[variable] = least
        narrowed.most[variable] = most
        return narrowed

    def nearest(self, values: Floats) -> Floats:
        """The nearest values that the variables can take."""
        nearest: Floats = np.clip(np.where(self.is_whole, np.rint(values), values), self.least, self.most)
        return nearest + 0.0  # never minus zero


class LinearSystem(NamedTuple):
    """least <= sizes @ variables <= most."""

    sizes: sparse.csr_array
    least: Floats
    most: Floats

    def holds_at(self, values: Floats, is_whole: Flags) -> bool:
        """Up to rounding, which is coarser in the variables that are not whole."""
        exact = self.sizes.copy()  # a whole big M times a whole variable needs no room for rounding
        exact.data *= (np.abs(exact.data) >= BIG_M) & (exact.data % 1 == 0) & is_whole[exact.indices]
        others = self.sizes - exact
        error = np.where(is_whole, CANCELLING_SLACK * np.abs(values), _SOLVER_DIGITS * np.abs(values) + ROUNDING_SLACK)
        slack = abs(others) @ error
        totals = others @ values
        least, most = widened(*shifted(self.least, self.most, exact @ values))
        return bool(((least - slack <= totals) & (totals <= most + slack)).all())


def shifted(least: Floats | float, most: Floats | float, amount: Floats | float) -> tuple[Floats, Floats]:
    """Limits less an amount. Unless the rest is whole, it gets room for the digits that the larger limit had lost."""

    def room(limit: Floats | float) -> Floats:
        finite = np.nan_to_num(limit, posinf=0, neginf=0)
        return np.where((finite - amount) % 1 == 0, 0, np.spacing(np.abs(finite)))

    return least - amount - room(least), most - amount + room(most)


def widened(least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """Limits with room for rounding."""
    return least - ROUNDING_SLACK * np.abs(least), most + ROUNDING_SLACK * np.abs(most)


def implied_bounds(system: LinearSystem, ranges: Ranges) -> Ranges:
    """Narrower ranges that hold every solution. If they are empty, there is none."""
    least, most = widened(system.least, system.most)
    tops = np.flatnonzero(np.isfinite(most))
    bottoms = np.flatnonzero(np.isfinite(least))
    entries = sparse.coo_array(sparse.vstack([system.sizes[tops], -system.sizes[bottoms]]))
    limit = np.append(most[tops], -least[bottoms])
    for _ in range(_ROUNDS):
        before = ranges
        ranges = _propagated(entries, limit, ranges)
        is_settled = (ranges.least == before.least).all() and (ranges.most == before.most).all()
        if is_settled or ranges.is_empty:
            break
    return ranges


def _propagated(entries: sparse.coo_array, limit: Floats, ranges: Ranges) -> Ranges:
    """Each term is at most its row's limit, less the least that the row's other terms can be."""
    row = entries.row
    column = entries.col
    size = entries.data
    lowest = size * np.where(size > 0, ranges.least[column], ranges.most[column])
    is_unbounded = np.isinf(lowest)
    lowest[is_unbounded] = 0

    def by_row(terms: Floats | Flags) -> Floats:
        sums: Floats = np.bincount(row, terms, len(limit)).astype(float)[row]
        return sums

    room = limit[row] - (by_row(lowest) - lowest) + CANCELLING_SLACK * by_row(np.abs(lowest))
    room[by_row(is_unbounded) > is_unbounded] = np.inf
    with np.errstate(over="ignore"):
        end = room / size
    end += np.sign(size) * CANCELLING_SLACK * np.abs(end).clip(max=1e300)
    least = ranges.least.copy()
    most = ranges.most.copy()
    np.minimum.at(most, column[size > 0], end[size > 0])
    np.maximum.at(least, column[size < 0], end[size < 0])
    is_whole = ranges.is_whole
    return Ranges(np.where(is_whole, np.ceil(least), least), np.where(is_whole, np.floor(most), most), is_whole)
