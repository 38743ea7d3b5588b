"""The expected weight of the customers exposed at least once."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adalloc.algorithms.coverage.exposures.gains import next_gains
from adalloc.algorithms.coverage.exposures.hits import block_gains, block_losses, hit_chances
from adalloc.algorithms.coverage.purchases.gradient_ascent import bulk_purchase, purchasable_units
from adalloc.algorithms.coverage.purchases.lazy_greedy import lazy_greedy
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import LinearRules

_UNIT_WORK = 2_000_000  # edges of all the units that lazy greedy may have to buy


@dataclass(frozen=True, eq=False)
class Reach:
    audience: Audience

    @cached_property
    def useful_units(self) -> Floats:
        return self.audience.useful_units()

    def chances(self, units: Ints) -> Floats:
        """Each customer's chance to be reached."""
        return hit_chances(self.audience, units)

    def unreached(self, units: Ints) -> Floats:
        return self.audience.weight * (1 - self.chances(units)) if units.any() else self.audience.weight.copy()

    def value(self, units: Ints) -> float:
        return float((self.audience.weight * self.chances(units)).sum())

    def gains(self, units: Ints) -> Floats:
        """What one more unit of each channel adds."""
        return next_gains(self.audience, self.unreached(units), units)

    def block_gains(self, units: Ints, most: Ints) -> Floats:
        """What raising one channel to `most` adds, for each channel."""
        return block_gains(self.audience.edges, self.unreached(units), np.array(units), np.array(most))

    def losses(self, units: Ints, kept: Ints) -> Floats:
        """What cutting one channel down to `kept` loses, for each channel."""
        return block_losses(self.audience.edges, self.audience.weight, np.array(units), np.array(kept))

    def buys_in_bulk(self, units: Ints, rules: LinearRules) -> bool:
        """Whether there are too many impressions to take a unit at a time."""
        audience = self.audience
        if not audience.is_poisson:
            return False
        count = purchasable_units(units, rules)
        is_slow = count * (audience.edge_count / max(len(units), 1) + 50) > _UNIT_WORK
        return is_slow and count > 10 * len(units)

    def fill(self, units: Ints, rules: LinearRules, target: float, clock: Clock) -> Ints:
        """Add units greedily until the money runs out or the target is met."""
        capacity = np.minimum(rules.capacity, self.useful_units).astype(np.int64)
        if self.buys_in_bulk(units, rules):
            units = bulk_purchase(self.audience, 1, units, rules.within(units, capacity), target, clock)
        needed = target - self.value(units) if math.isfinite(target) else target
        return lazy_greedy(self.audience, self.unreached(units), units, capacity, rules, needed, clock)
