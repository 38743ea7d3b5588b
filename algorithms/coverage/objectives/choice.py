"""Which objective a problem has. This is the only place that tells them apart."""

from adalloc.algorithms.coverage.objectives.capped_reach import CappedReach
from adalloc.algorithms.coverage.objectives.objective import Objective
from adalloc.algorithms.coverage.objectives.poisson_reach import PoissonReach
from adalloc.algorithms.coverage.objectives.reach import Reach
from adalloc.algorithms.coverage.objectives.repeated_reach import RepeatedReach
from adalloc.instances.arrays.audience import Audience


def objective_for(audience: Audience, exposures: int) -> Objective:
    if audience.caps is not None:
        return CappedReach(audience, exposures)
    if exposures == 1:
        return Reach(audience)
    if audience.is_poisson:
        return PoissonReach(audience, exposures)
    return RepeatedReach(audience, exposures)
