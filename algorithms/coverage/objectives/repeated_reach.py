"""The expected weight of the customers exposed at least k times, where a unit exposes once or not at all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adalloc.algorithms.coverage.exposures.counts import (
    add_units,
    bought_edges,
    cut_losses,
    no_exposures,
    raising_gains,
)
from adalloc.algorithms.coverage.exposures.gains import next_gains
from adalloc.algorithms.coverage.objectives.objective import Traits
from adalloc.algorithms.coverage.objectives.several_exposures import SeveralExposures
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.purchase_rules import LinearRules


@dataclass(frozen=True, eq=False)
class RepeatedReach(SeveralExposures):
    @cached_property
    def traits(self) -> Traits:
        is_certain = self.audience.is_certain
        return Traits(is_all_or_nothing=is_certain and not self.audience.fades, suits_a_milp=is_certain)

    def _add(self, before: Ints, after: Ints, counts: Floats) -> None:
        useful = np.minimum(after, self.useful_units).astype(np.int64)
        add_units(self.audience.edges, np.array(before), useful, counts)

    def counts(self, units: Ints) -> Floats:
        """For each customer, the chances of 0, 1, ..., k - 1 exposures, and of k or more."""
        counts = no_exposures(self.audience.customer_count, self.exposures)
        self._add(0 * units, units, counts)
        return counts

    def _total(self, counts: Floats) -> float:
        return float((self.audience.weight * counts[:, -1]).sum())

    def chances(self, units: Ints) -> Floats:
        return self.counts(units)[:, -1]

    def _discounted_gains(self, units: Ints, counts: Floats, discount: float) -> Floats:
        """Gains that also credit an exposure which is d short of counting, with discount ** d."""
        credit = discount ** np.arange(self.exposures - 1, -1, -1)
        offer = self.audience.weight * (counts[:, :-1] @ credit)
        return next_gains(self.audience, offer, units)

    def gains(self, units: Ints) -> Floats:
        return self._discounted_gains(units, self.counts(units), 0.05)

    def block_gains(self, units: Ints, most: Ints) -> Floats:
        audience = self.audience
        before, after = (np.minimum(each, self.useful_units).astype(np.int64) for each in (units, most))
        return raising_gains(audience.edges, audience.weight, self.counts(units), before, after)

    def losses(self, units: Ints, kept: Ints) -> Floats:
        audience = self.audience
        units, kept = (np.minimum(each, self.useful_units).astype(np.int64) for each in (units, kept))
        bought = bought_edges(audience.edges, units, audience.customer_count)
        return cut_losses(audience.edges, bought, audience.weight, self.exposures, units, kept)

    def fill(self, units: Ints, rules: LinearRules, target: float, clock: Clock) -> Ints:
        """The better of two greedy runs, since the plain gain is 0 until someone has k - 1 exposures."""
        plans = [self._fill(units, rules, target, discount, clock) for discount in (0.05, 0.6)]
        return max(plans, key=lambda plan: (min(self.value(plan), target), -rules.spend(plan)))

    def _fill(self, units: Ints, rules: LinearRules, target: float, discount: float, clock: Clock) -> Ints:
        counts = self.counts(units)
        while self._total(counts) < target:
            channel = self.best_bargain(units, rules, self._discounted_gains(units, counts, discount))
            if channel is None:
                break
            before = units
            units = units.copy()
            units[channel] += 1
            self._add(before, units, counts)
            if clock.expired:
                break
        return units

    def fill_work(self, rules: LinearRules, has_target: bool) -> float:
        """Its bounds try every unit of every channel, on every edge."""
        work = np.maximum(np.diff(self.audience.start) * self.exposures / 100, 1)
        return float(rules.capacity.astype(float) @ work)
