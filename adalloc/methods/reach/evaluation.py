"""Check a reach problem or a plan for it, and compute the plan's value."""

from typing import Any

import numpy as np
import pandas as pd

from adalloc.algorithms.coverage.constraints.binding import binding_rows
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.objectives.choice import objective_for
from adalloc.instances.arrays import Ints, first_true
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.arrays.purchase_rules import LinearRules
from adalloc.instances.errors import InputError, Note, breach, brief_figure, figure
from adalloc.instances.parts.purchase_checks import (
    check_change,
    check_min_buys,
    check_minimum_spends,
    check_overspending,
    check_purchase,
    loosened,
)
from adalloc.instances.reach import ReachProblem
from adalloc.instances.tables import TableSource
from adalloc.methods.contract import Evaluation
from adalloc.methods.coverage_search import check_target
from adalloc.methods.media_figures import media_figures
from adalloc.methods.rule_checks import check_totals, constraint_rows
from adalloc.methods.run import Run
from adalloc.methods.solvers.range import fitted_details


def instance_of(problem: ReachProblem) -> CoverageInstance:
    objective = objective_for(problem.counting.audience, problem.min_exposures)
    instance = CoverageInstance(objective, problem.rules, problem.target, slots=problem.slots)
    return instance if problem.constraints is None else instance.under(problem.constraints)


def checked_instance(problem: ReachProblem) -> CoverageInstance:
    """The problem's instance, unless simple sums already show that it has no plan."""
    if problem.budget is None and problem.target is None:
        raise InputError(
            'A reach problem needs a "budget" (most reach) or a "target" (least cost).',
            code="missing_key",
            keys=["budget", "target"],
        )
    instance = instance_of(problem)
    rules = problem.rules
    if rules.overspends(rules.minimum):  # under a discount, more than the minimums may cost less
        check_overspending(rules, rules.minimum, problem.groups, "Buying only the minimums")
    instance.check_units()
    if isinstance(rules, LinearRules):
        check_minimum_spends(rules, problem.groups)
    if instance.target is not None:
        check_target(instance, instance.objective.value(instance.under(None).tight_rules().capacity))
    return instance


def read_units(problem: ReachProblem, plan: TableSource, notes: list[Note]) -> Ints:
    return problem.plan_units.read(plan, notes)


def purchases(problem: ReachProblem) -> pd.DataFrame:
    for_sale = np.flatnonzero(problem.inventory)
    return pd.DataFrame({**problem.slots.keys(for_sale), "price": problem.rules.prices.list_price[for_sale]})


def evaluate(problem: ReachProblem, plan: TableSource, run: Run, checks_rules: bool = True) -> Evaluation:
    """The plan's reach or, with a target, its cost."""
    notes: list[Note] = []
    units = read_units(problem, plan, notes)
    if checks_rules:
        _check_ranges(problem, units)
    rules = problem.rules if checks_rules else loosened(problem.rules, problem.audience)
    check_purchase(rules, units, problem.slots.labels, problem.groups)
    instance = instance_of(problem)
    reached = instance.audience.weight * instance.objective.chances(units)
    reach = float(reached.sum())
    spend = problem.rules.spend(units)
    if checks_rules and problem.target is not None and reach < instance.enough:
        below = f"below the target {figure(problem.target)}."
        brief = f"reaches {brief_figure(reach)}, {below}"
        raise breach(
            f"reaches {figure(reach)}, {below}", "below_target", brief=brief, reach=reach, limit=problem.target
        )
    details: dict[str, Any] = {"spend": spend, "reach": reach, "total_weight": problem.whole_weight}
    if problem.target is not None:
        details["target"] = problem.target
    if problem.constraints is not None:
        details["constraints"] = _constraint_rows(instance, problem.constraints, units, checks_rules)
    details |= media_figures(problem, instance, units, reached, notes)
    details |= fitted_details(problem, units, run.solver, notes)
    value = reach if problem.target is None else spend
    return Evaluation(value, problem.plan_frame(units), details, problem.target is not None, tuple(notes))


def _check_ranges(problem: ReachProblem, units: Ints) -> None:
    """The rules hold these as a channel's minimum and capacity, which would not tell the user the cause."""
    check_min_buys(problem.rules.prices, units, problem.channels)
    if problem.current is not None:
        check_change(problem.current, problem.rules.prices, units, problem.channels)
    most = problem.inventory
    if (channel := first_true((units > most) & (most < problem.own_capacity))) is not None:
        name = problem.slots.labels[channel]
        caps = problem.audience.caps
        limits = "visits, its frequency cap" if caps is not None and caps.cap[channel] else "visits"
        allowed = f'its {limits} and "max_share" allow {most[channel]}'
        fault = f'buys {units[channel]} of "{name}", above its capacity: {allowed}.'
        raise breach(fault, "above_capacity", channel=name, limit=most[channel])


def _constraint_rows(
    instance: CoverageInstance, constraints: Constraints, units: Ints, is_strict: bool
) -> list[dict[str, Any]]:
    totals = instance.totals(units)
    if is_strict:
        check_totals(constraints, totals)
    return constraint_rows(constraints, totals.value, binding_rows(instance, constraints, units))
