"""Whole units of channels under costs, capacities, minimums, groups and a budget."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.expressions import power_of_two
from adalloc.instances.arrays.purchase_rules import LinearRules


def purchase_model(name: str, rules: LinearRules, relax: bool = False, margin: float = 0.0) -> pyo.ConcreteModel:
    """The rules alone, with no objective. `margin` narrows each spend limit by that share."""
    model = pyo.ConcreteModel(name)
    model.CHANNELS = pyo.RangeSet(0, rules.channel_count - 1)
    model.GROUPS = pyo.RangeSet(0, rules.group_count - 1)
    cost = rules.cost.tolist()
    least = rules.minimum.tolist()
    most = rules.affordable(rules.minimum).tolist()
    domain = pyo.Reals if relax else pyo.Integers
    model.units = pyo.Var(model.CHANNELS, domain=domain, bounds=lambda _, channel: (least[channel], most[channel]))
    model.spend = pyo.Expression(expr=pyo.quicksum(cost[c] * model.units[c] for c in model.CHANNELS if cost[c]))

    def spend_between(is_member: Any, low: float, high: float) -> Any:
        channels = np.flatnonzero(is_member & (rules.cost > 0)).tolist()
        if not channels or (low <= 0 and math.isinf(high)):
            return pyo.Constraint.Skip
        money = power_of_two(max(cost[c] for c in channels))  # costs in millions must not reach the solver
        spend = pyo.quicksum(cost[c] / money * model.units[c] for c in channels)
        low = float(low * (1 + margin))
        high = float(high * (1 - margin))
        return (min(low, high) / money if low > 0 else None, spend, high / money if math.isfinite(high) else None)

    @model.Constraint()
    def within_budget(_: Any) -> Any:
        return spend_between(True, 0, rules.budget)

    @model.Constraint(model.GROUPS)
    def group_spend_in_range(_: Any, group: int) -> Any:
        return spend_between(rules.group == group, rules.min_spend[group], rules.max_spend[group])

    return model


def cheapest_purchase_model(rules: LinearRules, margin: float = 0.0) -> pyo.ConcreteModel:
    """Meet every rule at the least cost. Minimum spends make even this a subset-sum problem."""
    model = purchase_model("purchase", rules, margin=margin)
    model.objective = pyo.Objective(expr=model.spend, sense=pyo.minimize)
    return model
