"""LP 7 of Hatano et al., for disjoint customers: the same question as LP 4, over the channels' shares of the plan.

A response is best exactly when some threshold separates its channels from the others. That takes a row per channel,
where LP 7 has one per response.
"""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.purchase_rules import LinearRules


def disjoint_model(base: Floats, slope: Floats, rules: LinearRules) -> pyo.ConcreteModel:
    """For any response. `aim_at` picks one, and the objective is then what the leader keeps of each share.

    Channel u brings the follower base + slope * share.
    """
    model = pyo.ConcreteModel("disjoint")
    model.CHANNELS = pyo.RangeSet(0, len(base) - 1)
    model.GROUPS = pyo.Set(initialize=[g for g in range(rules.group_count) if (rules.group == g).any()])
    model.share = pyo.Var(model.CHANNELS, bounds=(0, 1))
    model.threshold = pyo.Var(bounds=(0, None))
    model.lead = pyo.Var(model.CHANNELS, bounds=(None, 0))
    model.within_budget = pyo.Constraint(expr=pyo.quicksum(model.share.values()) <= rules.budget)

    @model.Constraint(model.GROUPS)
    def within_cap(m: Any, group: int) -> Any:
        return pyo.quicksum(m.share[u] for u in m.CHANNELS if rules.group[u] == group) <= float(rules.max_spend[group])

    @model.Constraint(model.CHANNELS)
    def lead_over_threshold(m: Any, u: int) -> Any:
        return m.lead[u] + m.threshold - float(slope[u]) * m.share[u] == float(base[u])

    model.objective = pyo.Objective(expr=model.share[0], sense=pyo.maximize)
    return model


def aim_at(model: pyo.ConcreteModel, before: Sequence[int], response: Sequence[int], is_full: bool) -> list[Any]:
    """Turn `disjoint_model` from one response to another. Returns the variables whose bounds changed."""
    for channel in before:
        model.lead[channel].bounds = (None, 0)
    for channel in response:
        model.lead[channel].bounds = (0, None)
    model.threshold.setub(None if is_full else 0)  # a follower leaves budget unspent only if the rest is worthless
    return [model.threshold, *(model.lead[channel] for channel in {*before, *response})]
