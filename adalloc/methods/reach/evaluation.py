"""Check a reach plan and compute its value."""

import numpy as np
import pandas as pd

from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.errors import InfeasibleError, figure
from adalloc.instances.reach import ReachProblem
from adalloc.instances.tables import Schema, TableSource
from adalloc.instances.tables.plans import read_plan
from adalloc.methods.contract import Evaluation, Run

PLAN = Schema("plan", ("channel",), ("units",), unnamed=("units",))


def instance_of(problem: ReachProblem) -> CoverageInstance:
    return CoverageInstance(problem.audience, problem.rules, problem.target, problem.min_exposures)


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
    notes: list[str] = []
    units, instance = read_units(problem, plan, notes), instance_of(problem)
    check_purchase(problem.rules, units, problem.channels, problem.groups)
    reach, spend = instance.objective.value(units), problem.rules.spend(units)
    if problem.target is not None and reach < instance.enough:
        raise InfeasibleError(f"The plan reaches {figure(reach)}, below the target {figure(problem.target)}.")
    details = {"spend": spend, "reach": reach, "total_weight": float(problem.audience.weight.sum())}
    value = reach if problem.target is None else spend
    return Evaluation(value, plan_frame(problem, units), details, problem.target is not None, tuple(notes))


def check_purchase(
    rules: PurchaseRules, units: Ints, channels: pd.Index, groups: pd.Index, subject: str = "The plan"
) -> None:
    for channel in np.flatnonzero((units > rules.capacity) | (units < rules.minimum))[:1]:
        is_over = units[channel] > rules.capacity[channel]
        limit = (
            f"above its capacity {rules.capacity[channel]}"
            if is_over
            else f"below its minimum {rules.minimum[channel]}"
        )
        raise InfeasibleError(f'{subject} buys {units[channel]} of "{channels[channel]}", {limit}.')
    check_overspending(rules, units, groups, subject)
    for group in np.flatnonzero(rules.shortfall(units))[:1]:
        spent, least = figure(rules.group_spend(units)[group]), figure(rules.min_spend[group])
        raise InfeasibleError(f'{subject} spends {spent} on the group "{groups[group]}", below its min_spend {least}.')


def check_overspending(rules: PurchaseRules, units: Ints, groups: pd.Index, subject: str) -> None:
    room = rules.room(units)
    if room[-1] < 0:
        raise InfeasibleError(f"{subject} costs {figure(rules.spend(units))}, above the budget {figure(rules.budget)}.")
    for group in np.flatnonzero(room[:-1] < 0)[:1]:
        spent, most = figure(rules.group_spend(units)[group]), figure(rules.max_spend[group])
        raise InfeasibleError(f'{subject} spends {spent} on the group "{groups[group]}", above its max_spend {most}.')
