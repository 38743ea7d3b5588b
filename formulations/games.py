"""Linear programs over mixed strategies."""

from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from adalloc.formulations.solvers.outcome import checkpoint
from adalloc.instances.arrays import Floats
from adalloc.instances.arrays.purchase_rules import PurchaseRules


def dot(coefficients: Floats, variables: Iterable[Any]) -> Any:
    """Built in one step, since generation loops add such rows by the thousand."""
    return LinearExpression(linear_coefs=coefficients.tolist(), linear_vars=list(variables))


def maximin_model(payoffs: Floats) -> pyo.ConcreteModel:
    """Mix the options (rows) so that the worst rival (column) leaves the most."""
    model = pyo.ConcreteModel("maximin")
    model.OPTIONS, model.RIVALS = (pyo.RangeSet(0, count - 1) for count in payoffs.shape)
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


def commitment_model(leader: Floats, advantage: Floats) -> pyo.ConcreteModel:
    """Hatano et al.'s LP 4: the best mix of options under which one response is the follower's best.

    `leader` is each option's utility against that response. `advantage[z, y]` is its lead over response y.
    """
    model = pyo.ConcreteModel("commitment")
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


def disjoint_model(base: Floats, slope: Floats, rules: PurchaseRules) -> pyo.ConcreteModel:
    """Their LP 7, for any response; `aim_at` picks one. Channel u brings the follower base + slope * share.

    A response is best exactly when some threshold separates its channels from the others, which takes a row per
    channel where LP 7 has one per response.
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


def aim_at(
    model: pyo.ConcreteModel, before: Sequence[int], response: Sequence[int], is_full: bool, kept: Floats
) -> list[Any]:
    """Turn `disjoint_model` from one response to another. Returns the variables whose bounds changed."""
    for channel in before:
        model.lead[channel].bounds = (None, 0)
    for channel in response:
        model.lead[channel].bounds = (0, None)
    model.threshold.setub(None if is_full else 0)  # a follower leaves budget unspent only if the rest is worthless
    model.objective.expr = dot(kept, model.share.values())
    return [model.threshold, *(model.lead[channel] for channel in {*before, *response})]
