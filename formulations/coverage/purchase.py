"""Whole units of channels under prices, capacities, minimums, groups and a budget."""

import math
from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

from adalloc.formulations.coverage.payments import Payment, add_payments
from adalloc.formulations.expressions import power_of_two
from adalloc.instances.arrays.purchase_rules import PurchaseRules


def purchase_model(name: str, rules: PurchaseRules, relax: bool = False, margin: float = 0.0) -> pyo.ConcreteModel:
    """The rules alone, with no objective. `margin` narrows each spend limit by that share."""
    model = pyo.ConcreteModel(name)
    model.CHANNELS = pyo.RangeSet(0, rules.channel_count - 1)
    model.GROUPS = pyo.RangeSet(0, rules.group_count - 1)
    least = rules.minimum.tolist()
    most = rules.affordable(rules.minimum).tolist()
    domain = pyo.Reals if relax else pyo.Integers
    model.units = pyo.Var(model.CHANNELS, domain=domain, bounds=lambda _, channel: (least[channel], most[channel]))
    model.payments = payments = add_payments(model, rules.prices, relax)
    model.spend = pyo.Expression(expr=pyo.quicksum(payment.size * payment.variable for payment in payments))
    by_group = defaultdict(list)
    for payment in payments:
        by_group[rules.group[payment.channel]].append(payment)

    def spend_between(counted: list[Payment], low: float, high: float) -> Any:
        if not counted or (low <= 0 and math.isinf(high)):
            return pyo.Constraint.Skip
        money = power_of_two(max(abs(payment.size) for payment in counted))  # millions must not reach the solver
        spend = pyo.quicksum(payment.size / money * payment.variable for payment in counted)
        low = float(low * (1 + margin))
        high = float(high * (1 - margin))
        return (min(low, high) / money if low > 0 else None, spend, high / money if math.isfinite(high) else None)

    @model.Constraint()
    def within_budget(_: Any) -> Any:
        return spend_between(payments, 0, rules.budget)

    @model.Constraint(model.GROUPS)
    def group_spend_in_range(_: Any, group: int) -> Any:
        return spend_between(by_group[group], rules.min_spend[group], rules.max_spend[group])

    return model


def cheapest_purchase_model(rules: PurchaseRules, margin: float = 0.0) -> pyo.ConcreteModel:
    """Meet every rule at the least cost. Minimum spends make even this a subset-sum problem."""
    model = purchase_model("purchase", rules, margin=margin)
    model.objective = pyo.Objective(expr=model.spend, sense=pyo.minimize)
    return model
