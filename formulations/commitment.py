"""LP 4 of Hatano et al.: the leader's best mix of options under which one response is the follower's best.

maximise sum of leader[z] probability[z]
sum of advantage[z, y] probability[z] >= 0   for every other response y
"""

from typing import Any

import pyomo.environ as pyo

from adalloc.formulations.expressions import dot
from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays import Floats


def commitment_model(leader: Floats, advantage: Floats, model: pyo.ConcreteModel | None = None) -> pyo.ConcreteModel:
    """`leader` is each option's utility against that response. `advantage[z, y]` is its lead over response y.

    It goes into any `model` given.
    """
    model = pyo.ConcreteModel("commitment") if model is None else model
    model.OPTIONS = pyo.RangeSet(0, len(leader) - 1)
    model.RESPONSES = pyo.Set(initialize=[y for y in range(advantage.shape[1]) if advantage[:, y].any()])
    model.probability = pyo.Var(model.OPTIONS, bounds=(0, 1))
    model.is_a_distribution = pyo.Constraint(expr=pyo.quicksum(model.probability.values()) == 1)

    @model.Constraint(model.RESPONSES)
    def follower_stays(m: Any, response: int) -> Any:
        checkpoint()
        return dot(advantage[:, response], m.probability.values()) >= 0

    model.objective = pyo.Objective(expr=dot(leader, model.probability.values()), sense=pyo.maximize)
    return model
