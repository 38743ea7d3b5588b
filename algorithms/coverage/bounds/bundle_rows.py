"""The user's rows, as a purchase of bundles sees them: on whole bundles, or on their channels apart."""

from dataclasses import dataclass, replace

import numpy as np

from adalloc.algorithms.coverage.bounds.menu_limits import row_limits
from adalloc.algorithms.coverage.bounds.menus import Menus
from adalloc.algorithms.coverage.purchases.bundle_paths import Stops
from adalloc.algorithms.coverage.purchases.limit_rows import Entries
from adalloc.instances.arrays import Flags, Floats, Ints, gather_rows
from adalloc.instances.arrays.bundle_prices import BundlePrices, SharedPayments
from adalloc.instances.arrays.bundles import BundleUses
from adalloc.instances.arrays.curved_rows import CurvedRows, CurveTerms
from adalloc.instances.arrays.linear_rows import LinearRows
from adalloc.instances.arrays.prices import LinearPrices


class WholeRows:
    """The user's rows that count only what whole bundles are paid, and whether they are used."""

    def __init__(self, rows: LinearRows, prices: BundlePrices) -> None:
        bundles = prices.bundles
        self._rows = rows
        self._per_paid = np.zeros(len(rows.row))
        self._per_use = np.zeros(len(rows.row))
        self._has_free_units = bundles.sums(prices.volume == 0) > 0
        is_apart = (rows.straight if isinstance(rows, CurvedRows) else rows.per_unit) != 0
        is_apart |= rows.per_use != 0
        for curve, size in rows.curves if isinstance(rows, CurvedRows) else ():
            if isinstance(curve, BundlePrices):
                self._per_paid += size
            elif isinstance(curve, BundleUses) and curve.is_whole_bundle:
                self._per_use += size
            else:
                is_apart |= size != 0
        self.is_whole: Flags = np.bincount(rows.row, is_apart, len(rows.limit)) == 0

    def limits(self, first_channel: Ints, bundle: Ints, stops: Stops, paid: Floats) -> Entries | None:
        if not self.is_whole.any():
            return None
        start, entry = gather_rows(self._rows.start, first_channel)
        column = np.repeat(np.arange(len(paid)), np.diff(start))
        is_kept = self.is_whole[self._rows.row[entry]]
        entry = entry[is_kept]
        column = column[is_kept]
        per_use = self._per_use[entry]
        is_used = (stops.volume[column] > 0) | (self._has_free_units[bundle[column]] & (per_use < 0))
        size = self._per_paid[entry] * paid[column] + per_use * is_used
        return Entries(self._rows.row[entry], column, size, np.where(self.is_whole, self._rows.limit, np.inf))


@dataclass(frozen=True, eq=False)
class _WithoutBases(SharedPayments):
    """Its line `above` leaves out the bases of some bundles' pieces, such as their fees."""

    rate: Floats  # for a step of each bundle

    def above(self, minimum: Ints, capacity: Ints) -> LinearPrices:
        return self._line(self.rate)


class ApartRows:
    """The other rows, over the menus' options.

    A least spend on some channels of a bundle can count the bundle's highest average rate. Where a fee makes that
    far too high, it counts the highest rate of a piece instead, and is credited with the whole base of the piece.
    """

    def __init__(self, rows: LinearRows, prices: BundlePrices, ends: tuple[Ints, Ints], menus: Menus) -> None:
        self.credit = np.zeros((len(rows.limit), prices.bundles.count))  # rows by bundles, for each unit of a base
        if isinstance(rows, CurvedRows):
            rows = replace(rows, curves=tuple(self._tighter(rows, each, prices, ends) for each in rows.curves))
        self.limits = row_limits(rows.relaxed(*ends), menus)

    def _tighter(
        self, rows: LinearRows, terms: CurveTerms, prices: BundlePrices, ends: tuple[Ints, Ints]
    ) -> CurveTerms:
        if not isinstance(terms.curve, SharedPayments):
            return terms
        pieces = prices.pieces_within(*ends)
        average = np.nan_to_num(np.fmax.reduce(SharedPayments(prices).rates(*ends)))
        marginal, base = (np.where(pieces.is_filled, each, 0).max(axis=0) for each in (pieces.rate, pieces.base))
        is_credited = (average - marginal) * pieces.most > 4 * base
        bundle = rows.channel // prices.bundles.size
        np.maximum.at(self.credit, (rows.row, bundle), -terms.size * is_credited[bundle])
        return CurveTerms(_WithoutBases(prices, np.where(is_credited, marginal, average) * (1 + 1e-14)), terms.size)
