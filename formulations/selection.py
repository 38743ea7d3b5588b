"""A set of channels, ads or seeds that keeps some rows."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.coverage.constraints import row_terms
from adalloc.formulations.expressions import dot, scaled_row
from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.selection import SelectionRules


def selection_model(rules: SelectionRules, worth: Floats) -> pyo.ConcreteModel:
    """The set with the most worth."""
    model = pyo.ConcreteModel("selection")
    model.chosen = pyo.Var(range(rules.item_count), domain=pyo.Binary)
    spend = list(zip(rules.cost.tolist(), model.chosen.values(), strict=True))
    model.within_budget = pyo.Constraint(rule=lambda m: scaled_row(m, -math.inf, spend, rules.budget))

    @model.Constraint(range(len(rules.limit)))
    def within_limit(m: Any, row: int) -> Any:
        checkpoint()
        return scaled_row(m, -math.inf, row_terms(rules.sizes, row, m.chosen), rules.limit[row])

    model.objective = pyo.Objective(expr=dot(np.asarray(worth, dtype=float), model.chosen.values()), sense=pyo.maximize)
    return model
