"""The expected weight of the customers who get at least k impressions. Their number is Poisson."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adalloc.algorithms.coverage.bounds.menu_relaxation import MenuRelaxation
from adalloc.algorithms.coverage.bounds.relaxation import Relaxation
from adalloc.algorithms.coverage.bounds.rivals import Rivals
from adalloc.algorithms.coverage.exposures.deliveries import ResponseCurves
from adalloc.algorithms.coverage.exposures.gains import FREE, exposure_gains, mean_exposures
from adalloc.algorithms.coverage.exposures.poisson import tail_and_slope, tails, weighted_tails
from adalloc.algorithms.coverage.objectives.objective import Traits
from adalloc.algorithms.coverage.objectives.several_exposures import SeveralExposures
from adalloc.algorithms.coverage.purchases.block_moves import Response
from adalloc.algorithms.coverage.purchases.fitting import fitting_part
from adalloc.algorithms.coverage.purchases.gradient_ascent import bulk_purchase, purchasable_units
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.linear_rows import LinearRows
from adalloc.instances.arrays.purchase_rules import LinearRules, PurchaseRules
from adalloc.instances.compiling import kernel

_PACE = 3  # a pass of greedy takes this part of the money or of the reach that is left
_FEW_UNITS = 30


@kernel
def _losses(
    start: Ints, customer: Ints, mean: Floats, weight: Floats, means: Floats, least: int, dropped: Ints
) -> Floats:
    chances = tails(least, means)
    losses = np.zeros(len(dropped))
    for channel in np.flatnonzero(dropped):
        for edge in range(start[channel], start[channel + 1]):
            who = customer[edge]
            left = max(means[who] - dropped[channel] * mean[edge], 0.0)
            losses[channel] += weight[who] * (chances[who] - tail_and_slope(least, left)[0])
    return np.maximum(losses, 0)


@dataclass(frozen=True, eq=False)
class PoissonReach(SeveralExposures):
    @cached_property
    def traits(self) -> Traits:
        return Traits(has_fine_units=True)

    def chances(self, units: Ints) -> Floats:
        return tails(self.exposures, mean_exposures(self.audience, units))

    def relaxation(self, rules: PurchaseRules, plan: Ints) -> Relaxation:
        concave = super().relaxation(rules, plan)
        if rules.prices.pieces is None:
            return concave
        menus = MenuRelaxation(self.exposures, plan.astype(float))
        return menus if rules.has_pieces else Rivals(concave, menus)

    def response(self, units: Ints) -> Response:
        return ResponseCurves(self.audience, self.exposures, units)

    def gains(self, units: Ints) -> Floats:
        """Nearly what one more unit adds. They are taken a little further on, since the slope at 0 is 0."""
        means = mean_exposures(self.audience, units) + 0.01 * self.exposures
        return exposure_gains(self.audience, weighted_tails(self.exposures, means, self.audience.weight)[1])

    def losses(self, units: Ints, kept: Ints) -> Floats:
        audience = self.audience
        edges = audience.start, audience.customer, audience.exposures
        return _losses(*edges, audience.weight, mean_exposures(audience, units), self.exposures, units - kept)

    def fill(self, units: Ints, rules: LinearRules, target: float, clock: Clock) -> Ints:
        rules = rules.within(rules.minimum, np.minimum(rules.capacity, self.useful_units).astype(np.int64))
        has_room = purchasable_units(units, rules) > _FEW_UNITS and rules.room(units)[-1] > rules.cost.sum()
        if has_room and (math.isinf(target) or self.value(units) < 0.95 * target):
            units = bulk_purchase(self.audience, self.exposures, units, rules, target, clock)
        while (lacking := target - self.value(units) if math.isfinite(target) else target) > 0:
            more = self._with_best_units(units, rules, lacking)
            if (more == units).all() or (clock.expired and math.isinf(target)):
                return more
            units = more
        return units

    def _with_best_units(self, units: Ints, rules: LinearRules, lacking: float) -> Ints:
        """The best bargain, and as many of the next as the pace allows."""
        room = np.maximum(rules.affordable(units) - units, 0)
        if rules.rows is not None:
            room *= ~rules.rows.blocks(units)
        gains = self.gains(units) * (room > 0) if room.any() else np.zeros(len(units))
        order = np.argsort(-gains / np.maximum(rules.surrogate_cost, FREE), kind="stable")[: np.count_nonzero(gains)]
        stride = np.ceil(room[order] / _PACE)
        for size, left in ((rules.cost[order], rules.room(units)[-1]), (gains[order], lacking)):
            before = np.cumsum(size * stride) - size * stride
            with np.errstate(over="ignore"):
                fitting = np.floor((left / _PACE - before) / np.maximum(size, FREE))
            stride = np.where(size > 0, np.clip(fitting, 0, stride), stride)
        single = units.copy()
        single[order[:1]] += 1
        wanted = units.copy()
        wanted[order] += stride.astype(np.int64)
        wanted = np.maximum(wanted, single)
        if rules.overspends(wanted):
            wanted = fitting_part(rules.within(single, rules.capacity), wanted, wanted.astype(float))
        return wanted if rules.rows is None else _within_rows(rules.rows, units, single, wanted)


def _within_rows(rows: LinearRows, units: Ints, single: Ints, wanted: Ints) -> Ints:
    """Halve the strides that break a row of both signs, down to those of `single`."""
    allowed = np.minimum(rows.room(units), 0)
    while (is_broken := rows.room(wanted) < allowed).any():
        is_raising = is_broken[rows.row] & (rows.per_unit + rows.per_use > 0)
        is_too_long = (np.bincount(rows.channel, is_raising, len(units)) > 0) & (wanted > single)
        if not is_too_long.any():
            return single
        wanted = np.where(is_too_long, (single + wanted) // 2, wanted)
    return wanted
