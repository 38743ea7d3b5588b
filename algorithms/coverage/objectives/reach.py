"""The expected weight of the customers exposed at least once."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adalloc.algorithms.coverage.bounds.linear_envelope import levels_at
from adalloc.algorithms.coverage.bounds.linear_relaxation import LinearRelaxation
from adalloc.algorithms.coverage.bounds.menu_relaxation import MenuRelaxation
from adalloc.algorithms.coverage.bounds.relaxation import Relaxation
from adalloc.algorithms.coverage.bounds.rivals import Rivals
from adalloc.algorithms.coverage.bounds.separation import Separator
from adalloc.algorithms.coverage.exposures.deliveries import ResponseCurves
from adalloc.algorithms.coverage.exposures.gains import mean_exposures, next_gains
from adalloc.algorithms.coverage.exposures.hits import audience_after, block_gains, block_losses, hit_chances
from adalloc.algorithms.coverage.objectives.objective import Objective, Remainder, Traits
from adalloc.algorithms.coverage.purchases.block_moves import Response
from adalloc.algorithms.coverage.purchases.gradient_ascent import bulk_purchase, purchasable_units
from adalloc.algorithms.coverage.purchases.lazy_greedy import lazy_greedy
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import AtLeast
from adalloc.instances.arrays.purchase_rules import LinearRules, PurchaseRules

_UNIT_WORK = 2_000_000  # edges of all the units that lazy greedy may have to buy


@dataclass(frozen=True, eq=False)
class Reach(Objective):
    @cached_property
    def traits(self) -> Traits:
        is_certain = self.audience.is_certain
        return Traits(
            is_submodular=True,
            is_all_or_nothing=is_certain,
            is_set_cover=is_certain,
            has_fine_units=self.audience.is_poisson,
            has_quick_bounds=True,
            has_cuts=True,
            suits_a_milp=is_certain,
        )

    def chances(self, units: Ints) -> Floats:
        if self.audience.is_poisson:  # a sum for each edge, in place of a power
            return -np.expm1(-mean_exposures(self.audience, units))
        return hit_chances(self.audience, units)

    def relaxation(self, rules: PurchaseRules, plan: Ints) -> Relaxation:
        """What the minimums reach is folded into the weights, so the levels leave it out."""
        if self.audience.is_poisson and rules.has_pieces:
            return MenuRelaxation(1, plan.astype(float))
        linear = LinearRelaxation(levels_at(self.chances(np.maximum(plan - rules.minimum, 0))))
        has_menus = self.audience.is_poisson and rules.prices.pieces is not None
        return Rivals(linear, MenuRelaxation(1, plan.astype(float))) if has_menus else linear

    def remainder(self, rules: LinearRules) -> Remainder:
        free = np.flatnonzero(rules.capacity > rules.minimum)
        audience, won = audience_after(self.audience, rules.minimum, free)
        return Remainder(Reach(audience), rules.beyond_minimum(free), free, rules.minimum, won)

    @cached_property
    def useful_units(self) -> Floats:
        return self.audience.useful_units()

    def _unreached(self, units: Ints) -> Floats:
        return self.audience.weight * (1 - self.chances(units)) if units.any() else self.audience.weight.copy()

    def gains(self, units: Ints) -> Floats:
        return next_gains(self.audience, self._unreached(units), units)

    def block_gains(self, units: Ints, most: Ints) -> Floats:
        return block_gains(self.audience.edges, self._unreached(units), np.array(units), np.array(most))

    def losses(self, units: Ints, kept: Ints) -> Floats:
        return block_losses(self.audience.edges, self.audience.weight, np.array(units), np.array(kept))

    def response(self, units: Ints) -> Response:
        return ResponseCurves(self.audience, 1, units) if self.audience.is_poisson else super().response(units)

    def _buys_in_bulk(self, units: Ints, rules: LinearRules) -> bool:
        """Whether there are too many impressions to take a unit at a time."""
        audience = self.audience
        if not audience.is_poisson:
            return False
        count = purchasable_units(units, rules)
        is_slow = count * (audience.edge_count / max(len(units), 1) + 50) > _UNIT_WORK
        return is_slow and count > 10 * len(units)

    def fill(self, units: Ints, rules: LinearRules, target: float, clock: Clock) -> Ints:
        capacity = np.minimum(rules.capacity, self.useful_units).astype(np.int64)
        if self._buys_in_bulk(units, rules):
            units = bulk_purchase(self.audience, 1, units, rules.within(units, capacity), target, clock)
        needed = target - self.value(units) if math.isfinite(target) else target
        return lazy_greedy(self.audience, self._unreached(units), units, capacity, rules, needed, clock)

    def keeps_greedy_guarantee(self, rules: LinearRules) -> bool:
        return not self._buys_in_bulk(rules.minimum, rules)

    @property
    def statement(self) -> AtLeast:
        return AtLeast(self.audience, 1)

    def separator(self, rules: PurchaseRules, part: Ints | None) -> Separator:
        return Separator(self.audience, rules, part)
