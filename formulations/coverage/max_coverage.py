"""Maximum coverage, for exposures that are certain.

reach = sum of weight[t] covered[t]
k covered[t] <= sum of units[c] over the channels c of customer t
"""

from typing import Any

import pyomo.environ as pyo

from adalloc.formulations.coverage.customer_kinds import Term, customer_kinds
from adalloc.formulations.expressions import vouch_for
from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.audience import Audience


def add_max_coverage(
    model: pyo.ConcreteModel, audience: Audience, parts: Ints, exposures: int, relax: bool
) -> list[Term]:
    """Adds to a purchase model or a block of it, and returns the terms of the reach."""
    customers = customer_kinds(audience, parts)
    model.CUSTOMERS = pyo.RangeSet(0, len(customers) - 1)
    model.covered = pyo.Var(model.CUSTOMERS, domain=pyo.UnitInterval if relax or exposures == 1 else pyo.Binary)

    @model.Constraint(model.CUSTOMERS)
    def covered_only_if_bought(m: Any, customer: int) -> Any:
        checkpoint()
        return exposures * m.covered[customer] <= pyo.quicksum(m.model().units[c] for c in customers[customer].channels)

    vouch_for(model, model.covered_only_if_bought)
    return [Term(kind.weight, model.covered[customer], kind.part) for customer, kind in enumerate(customers)]
