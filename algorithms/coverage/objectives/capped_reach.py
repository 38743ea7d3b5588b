"""The expected weight of the customers who keep at least k impressions, under frequency caps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adalloc.algorithms.coverage.bounds.menu_relaxation import MenuRelaxation
from adalloc.algorithms.coverage.exposures.deliveries import ResponseCurves, capped_chances
from adalloc.algorithms.coverage.objectives.objective import Objective, Traits
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import AtLeast
from adalloc.instances.arrays.purchase_rules import PurchaseRules


@dataclass(frozen=True, eq=False)
class CappedReach(Objective):
    exposures: int
    feature = "frequency_cap"

    @cached_property
    def traits(self) -> Traits:
        return Traits(has_fine_units=True, needs_blocks=True)

    def chances(self, units: Ints) -> Floats:
        return capped_chances(self.audience, self.exposures, units)

    def relaxation(self, rules: PurchaseRules, plan: Ints) -> MenuRelaxation:
        return MenuRelaxation(self.exposures, plan.astype(float))

    def response(self, units: Ints) -> ResponseCurves:
        return ResponseCurves(self.audience, self.exposures, units)

    def block_gains(self, units: Ints, most: Ints) -> Floats:
        return self.response(units)(most)

    def losses(self, units: Ints, kept: Ints) -> Floats:
        return np.maximum(-self.response(units)(kept), 0)

    @cached_property
    def useful_units(self) -> Floats:
        """A unit under a cap offers at least as many impressions as one without."""
        return self.audience.useful_units(self.exposures)

    @property
    def statement(self) -> AtLeast:
        return AtLeast(self.audience, self.exposures)
