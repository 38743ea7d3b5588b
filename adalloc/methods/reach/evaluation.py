"""Check a reach problem or a plan for it, and compute the plan's value."""

import numpy as np
import pandas as pd

from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK
from adalloc.instances.errors import InfeasibleError, figure
from adalloc.instances.purchase_checks import check_minimum_spends, check_overspending, check_purchase
from adalloc.instances.reach import ReachProblem
from adalloc.instances.tables import Schema, TableSource
from adalloc.instances.tables.plans import read_plan
from adalloc.methods.contract import Evaluation
from adalloc.methods.run import Run

PLAN = Schema("plan", ("channel",), ("units",), unnamed=("units",))


def instance_of(problem: ReachProblem) -> CoverageInstance:
    return CoverageInstance(problem.audience, problem.rules, problem.target, problem.min_exposures)


def checked_instance(problem: ReachProblem) -> CoverageInstance:
    """The problem's instance, unless simple sums already show that it has no plan."""
    instance = instance_of(problem)
    rules = problem.rules
    check_overspending(rules, rules.minimum, problem.groups, "Buying only the minimums")
    instance.check_units()
    check_minimum_spends(rules, problem.groups)
    if instance.target is not None:
        check_target(instance, instance.objective.value(instance.tight_rules().capacity))
    return instance


def check_target(instance: CoverageInstance, most: float) -> None:
    if instance.target is not None and most < instance.enough * (1 - ROUNDING_SLACK):
        raise InfeasibleError(
            f"The target {figure(instance.target)} is out of reach: no plan reaches more than {figure(most)}."
        )


def plan_frame(problem: ReachProblem, units: Ints) -> pd.DataFrame:
    bought = np.flatnonzero(units)
    return pd.DataFrame({"channel": problem.channels[bought], "units": units[bought]})


def read_units(problem: ReachProblem, plan: TableSource, notes: list[str]) -> Ints:
    table = read_plan(plan, PLAN, notes)
    channel = table.lookup("channel", problem.channels)
    table.refuse_repeats("channel", channel)
    units = np.zeros(len(problem.channels), dtype=np.int64)
    if "units" not in table:
        notes.append("The plan has no units, so it buys one of each channel that it lists.")
    units[channel] = table.numbers("units", None if "units" in table else 1, whole=True)
    return units


def evaluate(problem: ReachProblem, plan: TableSource, run: Run) -> Evaluation:
    """The plan's reach or, with a target, its cost."""
    notes: list[str] = []
    units = read_units(problem, plan, notes)
    check_purchase(problem.rules, units, problem.channels, problem.groups)
    instance = instance_of(problem)
    reach = instance.objective.value(units)
    spend = problem.rules.spend(units)
    if problem.target is not None and reach < instance.enough:
        raise InfeasibleError(f"The plan reaches {figure(reach)}, below the target {figure(problem.target)}.")
    details = {"spend": spend, "reach": reach, "total_weight": float(problem.audience.weight.sum())}
    value = reach if problem.target is None else spend
    return Evaluation(value, plan_frame(problem, units), details, problem.target is not None, tuple(notes))
