"""The coverage MILP: a purchase, a model of its reach, and one of the two questions."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.coverage.chain import add_chains
from adalloc.formulations.coverage.constraints import add_constraints
from adalloc.formulations.coverage.customer_kinds import Term
from adalloc.formulations.coverage.max_coverage import add_max_coverage
from adalloc.formulations.coverage.poisson_chain import add_poisson_chains, bit_counts
from adalloc.formulations.coverage.purchase import purchase_model
from adalloc.formulations.expressions import power_of_two, scaled_row
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.audience import AtLeast, View
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.purchase_rules import PurchaseRules


def coverage_model(
    objective: AtLeast,
    rules: PurchaseRules,
    target: float | None = None,
    relax: bool = False,
    margin: float = 0.0,
    constraints: Constraints | None = None,
) -> pyo.ConcreteModel:
    """The most reach within the rules or, with a target, the least spend that reaches it."""
    audience = objective.audience
    model = purchase_model("coverage", rules, relax, margin)
    parts = np.zeros(audience.customer_count, dtype=np.int64) if constraints is None else constraints.parts[0]
    terms = _add_reach(model, objective, rules, parts, relax)
    if constraints is not None:
        reaches: dict[View | None, list[Term]] = {None: terms}
        for number, view in enumerate(filter(None, constraints.counted_views)):
            block = pyo.Block(concrete=True)
            model.add_component(f"other_reach_{number}", block)
            reaches[view] = _add_reach(block, view.of(audience), rules, parts, relax)
        add_constraints(model, constraints, reaches, relax)
    model.reach = pyo.Expression(expr=pyo.quicksum(term.weight * term.share for term in terms))
    if target is None:
        model.objective = pyo.Objective(expr=model.reach, sense=pyo.maximize)
        return model
    model.objective = pyo.Objective(expr=model.spend, sense=pyo.minimize)
    if target > 0 and not terms:
        model.target_met = pyo.Constraint(expr=scaled_row(model, target, [], math.inf))
    elif target > 0:
        customers = power_of_two(max(term.weight for term in terms)) / 1024
        reach = pyo.quicksum(term.weight / customers * term.share for term in terms)
        model.target_met = pyo.Constraint(expr=reach >= target * (1 + margin) / customers)
    return model


def _add_reach(block: Any, objective: AtLeast, rules: PurchaseRules, parts: Ints, relax: bool) -> list[Term]:
    audience, exposures = objective
    if is_plain_coverage(objective):
        return add_max_coverage(block, audience, parts, exposures, relax)
    add = add_poisson_chains if audience.is_poisson else add_chains
    return add(block, audience, parts, modelled_units(objective, rules), exposures, relax)


def is_plain_coverage(objective: AtLeast) -> bool:
    audience, exposures = objective
    return audience.is_certain and (exposures == 1 or not audience.fades)


def modelled_units(objective: AtLeast, rules: PurchaseRules) -> Ints:
    useful = objective.audience.useful_units(objective.exposures)
    most: Ints = np.minimum(rules.affordable(rules.minimum), useful).astype(np.int64)
    return most


def model_size(objective: AtLeast, rules: PurchaseRules) -> float:
    """An upper estimate of the model's non-zero coefficients, without building it."""
    audience, exposures = objective
    if is_plain_coverage(objective):
        return audience.edge_count
    units = modelled_units(objective, rules)
    if audience.is_poisson:
        return (
            exposures
            * (exposures / 2 + 5)
            * float(np.diff(audience.start) @ np.array(bit_counts(audience, units), float))
        )
    return 8.0 * exposures * float((np.diff(audience.start) * units.astype(float)).sum())


def lp_seconds(objective: AtLeast, rules: PurchaseRules) -> float:
    """A low estimate of the time to build and solve the model's LP. The chain model's grows with its square."""
    size = model_size(objective, rules)
    return size / 5e4 if is_plain_coverage(objective) else size / 1e5 + (size / 7e4) ** 2
