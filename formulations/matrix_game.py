"""The two LPs of a zero-sum matrix game. The first is Tang's LP over layouts and scenarios."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from adalloc.formulations.expressions import dot
from adalloc.instances.arrays import Floats


def maximin_model(payoffs: Floats) -> pyo.ConcreteModel:
    """Mix the options (rows) so that the worst rival (column) leaves the most."""
    model = pyo.ConcreteModel("maximin")
    model.OPTIONS = pyo.RangeSet(0, payoffs.shape[0] - 1)
    model.RIVALS = pyo.RangeSet(0, payoffs.shape[1] - 1)
    model.probability = pyo.Var(model.OPTIONS, bounds=(0, None))
    model.worst = pyo.Var()
    model.is_a_distribution = pyo.Constraint(expr=pyo.quicksum(model.probability.values()) == 1)

    @model.Constraint(model.RIVALS)
    def no_rival_leaves_less(m: Any, rival: int) -> Any:
        return dot(payoffs[:, rival], m.probability.values()) - m.worst >= 0

    model.objective = pyo.Objective(expr=model.worst, sense=pyo.maximize)
    return model


def minimax_model(rivals: int) -> pyo.ConcreteModel:
    """The dual of `maximin_model`, in which a new option is a new row: solvers can add those to a solved LP."""
    model = pyo.ConcreteModel("minimax")
    model.weight = pyo.Var(range(rivals), bounds=(0, None))
    model.ceiling = pyo.Var()
    model.is_a_distribution = pyo.Constraint(expr=pyo.quicksum(model.weight.values()) == 1)
    model.no_option_earns_more = pyo.ConstraintList()
    model.objective = pyo.Objective(expr=model.ceiling, sense=pyo.minimize)
    return model


def add_option(model: pyo.ConcreteModel, payoffs: Floats) -> Any:
    row = LinearExpression(linear_coefs=[1, *(-payoffs).tolist()], linear_vars=[model.ceiling, *model.weight.values()])
    return model.no_option_earns_more.add((0, row, None))
