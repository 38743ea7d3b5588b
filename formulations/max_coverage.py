"""Maximum coverage."""

from typing import Any

import pyomo.environ as pyo

from adalloc.formulations.customer_kinds import Term, merged_customers
from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays.audience import Audience


def _add_covering(model: pyo.ConcreteModel, audience: Audience, exposures: int, relax: bool) -> list[Term]:
    """Every exposure is certain: a customer counts only if enough units of their channels are bought."""
    customers = list(merged_customers(audience))
    model.CUSTOMERS = pyo.RangeSet(0, len(customers) - 1)
    model.covered = pyo.Var(model.CUSTOMERS, domain=pyo.UnitInterval if relax or exposures == 1 else pyo.Binary)

    @model.Constraint(model.CUSTOMERS)
    def covered_only_if_bought(m: Any, customer: int) -> Any:
        checkpoint()
        return exposures * m.covered[customer] <= pyo.quicksum(m.units[c] for c in customers[customer][0])

    return [(weight, model.covered[customer]) for customer, (_, _, weight) in enumerate(customers)]
