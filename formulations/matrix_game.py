"""The two LPs of a zero-sum matrix game. The first is Tang's LP over layouts and scenarios.

A mix may have promises to keep. `slacks` then says what each option leaves of each one's limit. A promise may be missed
for a `fine`, so that both LPs always have a solution.
"""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from adalloc.formulations.expressions import dot, finite
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.lottery import Promises


def maximin_model(payoffs: Floats, model: pyo.ConcreteModel | None = None) -> pyo.ConcreteModel:
    """Mix the options (rows) so that the worst rival (column) leaves the most. It goes into any `model` given."""
    model = pyo.ConcreteModel("maximin") if model is None else model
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


def fined_maximin_model(payoffs: Floats, slacks: Floats, promises: Promises, fine: float) -> pyo.ConcreteModel:
    model = maximin_model(payoffs)
    least = promises.own.least.tolist()
    most = promises.own.most.tolist()
    model.PROMISES = pyo.Set(initialize=range(len(promises)))
    model.miss = pyo.Var(model.PROMISES, bounds=(0, None))
    model.own = pyo.Var(range(len(least)), bounds=lambda _, k: (finite(least[k]), finite(most[k])))

    @model.Constraint(model.PROMISES)
    def promise_is_kept(m: Any, row: int) -> Any:
        return (
            dot(slacks[:, row], m.probability.values()) - dot(promises.per_own[row], m.own.values()) + m.miss[row] >= 0
        )

    model.objective.expr = model.worst - fine * pyo.quicksum(model.miss.values())
    return model


def minimax_model(rivals: int, promises: Promises, fine: float) -> pyo.ConcreteModel:
    """The dual of `fined_maximin_model`, in which a new option is a new row: solvers can add those to a solved LP."""
    own = promises.own
    model = pyo.ConcreteModel("minimax")
    model.weight = pyo.Var(range(rivals), bounds=(0, None))
    model.ceiling = pyo.Var()
    model.is_a_distribution = pyo.Constraint(expr=pyo.quicksum(model.weight.values()) == 1)
    model.no_option_earns_more = pyo.ConstraintList()
    model.price = pyo.Var(range(len(promises)), bounds=(0, fine))
    model.own_credit = pyo.Var(range(len(own.least)))
    model.own_adds_no_more = pyo.ConstraintList()
    for number, credit in model.own_credit.items():
        slope = dot(-promises.per_own[:, number], model.price.values())
        ends = [float(own.least[number]), float(own.most[number])]
        for end in [end for end in ends if math.isfinite(end)] or [0.0]:
            model.own_adds_no_more.add(credit - end * slope >= 0)
        for end in filter(math.isinf, ends if promises.per_own[:, number].any() else ()):
            model.own_adds_no_more.add(math.copysign(1, end) * slope <= 0)
    model.objective = pyo.Objective(expr=model.ceiling + pyo.quicksum(model.own_credit.values()), sense=pyo.minimize)
    return model


def add_option(model: pyo.ConcreteModel, payoffs_and_slacks: Floats) -> Any:
    variables = [model.ceiling, *model.weight.values(), *model.price.values()]
    row = LinearExpression(linear_coefs=[1, *(-payoffs_and_slacks).tolist()], linear_vars=variables)
    return model.no_option_earns_more.add((0, row, None))
