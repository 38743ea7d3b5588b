"""The expected weight of the customers exposed at least k times, which is not submodular."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adalloc.algorithms.coverage.exposures.counts import add_units, bought_edges, cut_losses
from adalloc.algorithms.coverage.exposures.gains import FREE, next_gains
from adalloc.algorithms.coverage.objectives.poisson_reach import PoissonReach
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import Audience
from adalloc.instances.arrays.purchase_rules import LinearRules


@dataclass(frozen=True, eq=False)
class RepeatedReach:
    audience: Audience
    exposures: int

    @cached_property
    def useful_units(self) -> Floats:
        return self.audience.useful_units(self.exposures)

    def _add(self, before: Ints, after: Ints, counts: Floats) -> None:
        useful = np.minimum(after, self.useful_units).astype(np.int64)
        add_units(self.audience.edges, np.array(before), useful, counts)

    def counts(self, units: Ints) -> Floats:
        """For each customer, the chances of 0, 1, ..., k - 1 exposures, and of k or more."""
        counts = np.zeros((self.audience.customer_count, self.exposures + 1))
        counts[:, 0] = 1
        self._add(0 * units, units, counts)
        return counts

    def _total(self, counts: Floats) -> float:
        return float((self.audience.weight * counts[:, -1]).sum())

    def chances(self, units: Ints) -> Floats:
        """Each customer's chance of enough exposures."""
        return self.counts(units)[:, -1]

    def value(self, units: Ints) -> float:
        return self._total(self.counts(units))

    def _promise(self, units: Ints, counts: Floats, patience: float) -> Floats:
        """Gains that also credit an exposure which is d short of counting, with patience ** d."""
        credit = patience ** np.arange(self.exposures - 1, -1, -1)
        offer = self.audience.weight * (counts[:, :-1] @ credit)
        return next_gains(self.audience, offer, units)

    def gains(self, units: Ints) -> Floats:
        return self._promise(units, self.counts(units), 0.05)

    def losses(self, units: Ints, kept: Ints) -> Floats:
        """What cutting one channel down to `kept` loses, for each channel."""
        audience = self.audience
        units, kept = (np.minimum(each, self.useful_units).astype(np.int64) for each in (units, kept))
        bought = bought_edges(audience.edges, units, audience.customer_count)
        return cut_losses(audience.edges, bought, audience.weight, self.exposures, units, kept)

    def fill(self, units: Ints, rules: LinearRules, target: float, clock: Clock) -> Ints:
        """The better of two greedy runs, since the plain gain is 0 until someone has k - 1 exposures."""
        plans = [self._fill(units, rules, target, patience, clock) for patience in (0.05, 0.6)]
        return max(plans, key=lambda plan: (min(self.value(plan), target), -rules.spend(plan)))

    def _fill(self, units: Ints, rules: LinearRules, target: float, patience: float, clock: Clock) -> Ints:
        counts = self.counts(units)
        while self._total(counts) < target:
            is_open = units < np.minimum(rules.affordable(units), self.useful_units)
            if rules.rows is not None:
                is_open &= ~rules.rows.blocks(units)
            ratio = is_open * self._promise(units, counts, patience) / np.maximum(rules.surrogate_cost, FREE)
            if not ratio.any():
                break
            before = units
            units = units + (np.arange(len(units)) == ratio.argmax())
            self._add(before, units, counts)
            if clock.expired:
                break
        return units


def counted_reach(audience: Audience, exposures: int) -> RepeatedReach | PoissonReach:
    return PoissonReach(audience, exposures) if audience.is_poisson else RepeatedReach(audience, exposures)
