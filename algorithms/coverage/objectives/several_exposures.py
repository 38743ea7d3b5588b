"""What the objectives for at least k exposures share. They are not submodular."""

from dataclasses import dataclass
from functools import cached_property

from adalloc.algorithms.coverage.bounds.concave_relaxation import ConcaveRelaxation
from adalloc.algorithms.coverage.bounds.relaxation import Relaxation
from adalloc.algorithms.coverage.objectives.objective import Objective
from adalloc.algorithms.coverage.objectives.reach import Reach
from adalloc.algorithms.coverage.purchases.gradient_ascent import GradientAscent
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.arrays.audience import AtLeast
from adalloc.instances.arrays.purchase_rules import LinearRules, PurchaseRules


@dataclass(frozen=True, eq=False)
class SeveralExposures(Objective):
    exposures: int
    feature = "min_exposures above 1"

    def relaxation(self, rules: PurchaseRules, plan: Ints) -> Relaxation:
        return ConcaveRelaxation(self.exposures, self.chances, plan.astype(float))

    @cached_property
    def useful_units(self) -> Floats:
        return self.audience.useful_units(self.exposures)

    def peak(self, rules: LinearRules, start: Floats | None, clock: Clock) -> Floats:
        return GradientAscent(self.audience, self.exposures, rules).peak(start, clock)

    @property
    def statement(self) -> AtLeast:
        return AtLeast(self.audience, self.exposures)

    @property
    def majorant(self) -> Reach:
        """Whoever is exposed several times is exposed once."""
        return Reach(self.audience)
