"""Check a reach problem or a plan for it, and compute the plan's value."""

import math
from typing import Any

import numpy as np
import pandas as pd

from adalloc.algorithms.coverage.constraints.binding import binding_rows
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.objectives.choice import objective_for
from adalloc.instances.arrays import Ints, first_true
from adalloc.instances.arrays.constraints import Constraints
from adalloc.instances.errors import InfeasibleError, InputError, Note, breach, brief_figure, figure
from adalloc.instances.parts.purchase_checks import check_minimum_spends, check_overspending, check_purchase, loosened
from adalloc.instances.reach import ReachProblem
from adalloc.instances.tables import Schema, TableSource
from adalloc.instances.tables.plans import read_plan
from adalloc.methods.contract import Evaluation
from adalloc.methods.coverage_search import check_target
from adalloc.methods.media_figures import media_figures
from adalloc.methods.run import Run

PLAN = Schema("plan", ("channel",), ("units",), unnamed=("units",))


def instance_of(problem: ReachProblem) -> CoverageInstance:
    objective = objective_for(problem.audience, problem.min_exposures)
    instance = CoverageInstance(objective, problem.rules, problem.target, channels=problem.channels)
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
    check_overspending(rules, rules.minimum, problem.groups, "Buying only the minimums")
    instance.check_units()
    check_minimum_spends(rules, problem.groups)
    if instance.target is not None:
        check_target(instance, instance.objective.value(instance.under(None).tight_rules().capacity))
    return instance


def plan_frame(problem: ReachProblem, units: Ints) -> pd.DataFrame:
    bought = np.flatnonzero(units)
    return pd.DataFrame({"channel": problem.channels[bought], "units": units[bought]})


def read_units(problem: ReachProblem, plan: TableSource, notes: list[Note]) -> Ints:
    table = read_plan(plan, PLAN, notes)
    channel = table.lookup("channel", problem.channels)
    table.refuse_repeats("channel", channel)
    units = np.zeros(len(problem.channels), dtype=np.int64)
    if "units" not in table:
        notes.append(Note("The plan has no units, so it buys one of each channel that it lists.", "default_units"))
    units[channel] = table.numbers("units", None if "units" in table else 1, whole=True)
    return units


def evaluate(problem: ReachProblem, plan: TableSource, run: Run, checks_rules: bool = True) -> Evaluation:
    """The plan's reach or, with a target, its cost."""
    notes: list[Note] = []
    units = read_units(problem, plan, notes)
    if checks_rules:
        _check_inventory(problem, units)
    rules = problem.rules if checks_rules else loosened(problem.rules, problem.audience)
    check_purchase(rules, units, problem.channels, problem.groups)
    instance = instance_of(problem)
    reached = problem.audience.weight * instance.objective.chances(units)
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
    if checks_rules and problem.constraints is not None:
        details["constraints"] = _constraint_rows(instance, problem.constraints, units)
    details |= media_figures(problem, instance, units, reached, notes)
    value = reach if problem.target is None else spend
    return Evaluation(value, plan_frame(problem, units), details, problem.target is not None, tuple(notes))


def _check_inventory(problem: ReachProblem, units: Ints) -> None:
    most = problem.rules.capacity
    if (channel := first_true((units > most) & (most < problem.own_capacity))) is not None:
        name = problem.channels[channel]
        allowed = f'its visits and "max_share" allow {most[channel]}'
        fault = f'buys {units[channel]} of "{name}", above its capacity: {allowed}.'
        raise breach(fault, "above_capacity", channel=name, limit=most[channel])


def _constraint_rows(instance: CoverageInstance, constraints: Constraints, units: Ints) -> list[dict[str, Any]]:
    sums = instance.totals(units)
    totals = sums.value
    row = first_true(constraints.broken(sums))
    if row is not None:
        raise _broken_constraint(constraints, row, totals[row])
    binds = binding_rows(instance, constraints, units)
    return [
        {
            "name": name,
            "value": float(totals[row]),
            "min": float(constraints.least[row]) if math.isfinite(constraints.least[row]) else None,
            "max": float(constraints.most[row]) if math.isfinite(constraints.most[row]) else None,
            "binds": binds[row],
        }
        for row, name in enumerate(constraints.names)
    ]


def _broken_constraint(constraints: Constraints, row: int, total: float) -> InfeasibleError:
    name = constraints.names[row]
    is_above = total > constraints.most[row]
    limit = constraints.most[row] if is_above else constraints.least[row]
    rest = f'in the constraint "{name}", {"above its max" if is_above else "below its min"} {figure(limit)}.'
    brief = f"has {brief_figure(total)} {rest}"
    return breach(
        f"has {figure(total)} {rest}", "constraint_broken", brief=brief, constraint=name, value=total, limit=limit
    )
