"""Upper limits whose sums hold curves of the units too, such as what is paid under discounts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.linear_rows import LinearRows
from adalloc.instances.arrays.prices import Curve


class CurveTerms(NamedTuple):
    curve: Curve
    size: Floats  # by entry


@dataclass(frozen=True, eq=False)
class CurvedRows(LinearRows):
    """Its `room` is exact. `per_unit` takes each curve at its list price, so all else only guides heuristics.

    Proofs use `relaxed`.
    """

    straight: Floats  # by entry, the part of `per_unit` that belongs to no curve
    curves: tuple[CurveTerms, ...]

    def terms(self, units: Ints) -> Floats:
        own = units[..., self.channel]
        terms: Floats = self.straight * own + self.per_use * (own > 0)
        for curve, size in self.curves:
            terms += size * curve.at(units)[..., self.channel]
        return terms

    def terms_at(self, entry: Ints, units: Floats, height: Floats) -> Floats:
        [(_, size)] = self.curves
        return self.straight[entry] * units + self.per_use[entry] * (units > 0) + size[entry] * height

    def relaxed(self, minimum: Ints, capacity: Ints, exact: Curve | None = None) -> LinearRows:
        return self._with_lines(minimum, capacity, 1, exact)

    def restricted(self, minimum: Ints, capacity: Ints) -> LinearRows:
        return self._with_lines(minimum, capacity, -1, None)

    def near(self, units: Ints, capacity: Ints) -> LinearRows:
        per_unit = self.straight.copy()
        limit = self.limit.copy()
        for curve, size in self.curves:
            line = curve.tangent(units, capacity)
            per_unit += size * line.list_price[self.channel]
            limit -= np.bincount(self.row, size * np.broadcast_to(line.base, len(units))[self.channel], len(limit))
        return LinearRows(self.start, self.row, per_unit, self.per_use, limit)

    def _with_lines(self, minimum: Ints, capacity: Ints, sign: int, exact: Curve | None) -> LinearRows:
        per_unit = self.straight.copy()
        limit = self.limit.copy()
        kept = tuple(each for each in self.curves if each.curve is exact)
        for curve, size in self.curves:
            if curve is exact:
                continue
            for line, is_taken in ((curve.below, sign * size > 0), (curve.above, sign * size < 0)):
                if is_taken.any():
                    prices = line(minimum, capacity)
                    base = np.broadcast_to(prices.base, len(minimum))[self.channel] * np.where(is_taken, size, 0)
                    per_unit += np.where(is_taken, size, 0) * prices.list_price[self.channel]
                    limit -= np.bincount(self.row, base - sign * 1e-13 * np.abs(base), len(limit))
        if not kept:
            return LinearRows(self.start, self.row, per_unit, self.per_use, limit)
        listed = per_unit + sum(size * curve.list_price[self.channel] for curve, size in kept)
        return CurvedRows(self.start, self.row, listed, self.per_use, limit, per_unit, kept)
