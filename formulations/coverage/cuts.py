"""The model of cuts: the units, and one variable for the reach of each group of customers.

    reach = sum of won[g] + top[g] share[g]
    share[g] <= constant + slopes @ the units beyond the minimums,   for each cut of group g

Every cut lies above the true reach, so the model's optimum is a bound. With enough cuts it is the problem's.
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from adalloc.formulations.coverage.constraints import add_constraints
from adalloc.formulations.coverage.customer_kinds import Term
from adalloc.formulations.coverage.purchase import purchase_model
from adalloc.formulations.expressions import dot, scaled_row, vouch_for
from adalloc.formulations.solvers.limits import checkpoint
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.cuts import Cut, CutIndex
from adalloc.instances.arrays.purchase_rules import PurchaseRules


def cuts_model(
    rules: PurchaseRules, index: CutIndex, target: float | None, constraints: Constraints | None, relax: bool
) -> pyo.ConcreteModel:
    """With no cuts yet."""
    model = purchase_model("cuts", rules, relax)
    if index.has_decay:
        _add_unit_rows(model, rules, index)
    model.CUSTOMER_GROUPS = pyo.RangeSet(0, len(index.top) - 1)
    model.share = pyo.Var(model.CUSTOMER_GROUPS, bounds=(0, 1))
    model.cuts = pyo.ConstraintList()
    vouch_for(model, model.cuts)
    terms = []
    for group, part in enumerate(index.part.tolist()):
        terms += [Term(float(index.top[group]), model.share[group], part), Term(float(index.won[group]), 1, part)]
    model.reach = pyo.Expression(expr=pyo.quicksum(term.weight * term.share for term in terms))
    if target is None:
        model.objective = pyo.Objective(expr=model.reach, sense=pyo.maximize)
    else:
        model.objective = pyo.Objective(expr=model.spend, sense=pyo.minimize)
        parts = [(term.weight, term.share) for term in terms]
        model.target_met = pyo.Constraint(expr=scaled_row(model, target, parts, math.inf))
    if constraints is not None:
        add_constraints(model, constraints, {None: terms}, relax)
    return model


def _add_unit_rows(model: pyo.ConcreteModel, rules: PurchaseRules, index: CutIndex) -> None:
    """Every cut gives an earlier unit the larger slope, so these need be neither whole nor put in order."""
    model.UNIT_ROWS = pyo.RangeSet(0, len(index.count) - 1)
    model.bought = pyo.Var(model.UNIT_ROWS, bounds=lambda _, row: (0, int(index.count[row])))

    @model.Constraint(np.unique(index.channel).tolist())
    def units_are_paid_for(m: Any, channel: int) -> Any:
        rows = range(*np.searchsorted(index.channel, [channel, channel + 1]))
        return pyo.quicksum(m.bought[row] for row in rows) <= m.units[channel] - int(rules.minimum[channel])


def add_cut(model: pyo.ConcreteModel, rules: PurchaseRules, index: CutIndex, cut: Cut) -> Any:
    checkpoint()
    rows = np.flatnonzero(cut.slopes)
    constant = cut.constant
    if index.has_decay:
        variables = [model.bought[row] for row in rows.tolist()]
    else:
        variables = [model.units[channel] for channel in index.channel[rows].tolist()]
        constant -= float(cut.slopes @ rules.minimum[index.channel])
    return model.cuts.add((None, dot(np.append(1, -cut.slopes[rows]), [model.share[cut.group], *variables]), constant))
