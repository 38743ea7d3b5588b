"""A first plan, or the reason that there is none."""

import math
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage import search
from adalloc.algorithms.coverage.bound import solver_free_bound
from adalloc.algorithms.coverage.task import Task
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import TOLERANCE
from adalloc.instances.errors import InfeasibleError, SolverError, figure
from adalloc.instances.reach import ReachProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.reach.evaluation import check_overspending, plan_frame, read_units, task_of


def checked_task(problem: ReachProblem) -> Task:
    """The problem's task, unless simple sums already show that it has no plan."""
    task, rules = task_of(problem), problem.rules
    check_overspending(rules, rules.minimum, problem.groups, "Buying only the minimums")
    task.check_units()
    available = rules.group_spend(rules.capacity)
    for group in np.flatnonzero(rules.shortfall(rules.capacity))[:1]:
        raise InfeasibleError(
            f'The group "{problem.groups[group]}" must spend {figure(rules.min_spend[group])}, '
            f"but all its units cost {figure(available[group])}."
        )
    least = rules.spend(rules.minimum) + float(rules.shortfall(rules.minimum).sum())
    if least > rules.budget * (1 + TOLERANCE):
        raise InfeasibleError(f"The minimum spends add up to {figure(least)}, above the budget {figure(rules.budget)}.")
    if task.target is not None:
        _check_target(task, task.objective.value(task.tight_rules().capacity))
    return task


def _check_target(task: Task, most: float) -> None:
    if task.target is not None and most < task.enough * (1 - TOLERANCE):
        raise InfeasibleError(
            f"The target {figure(task.target)} is out of reach: no plan reaches more than {figure(most)}."
        )


def first_plan(problem: ReachProblem, task: Task, run: Run) -> Ints:
    """Greedy's plan, or the user's if that is as good once filled up.

    It keeps every rule, but may miss a target that group limits make hard to reach.
    """
    plan = search.greedy(task, task.rules.minimum, run.clock)
    if run.start is not None:
        plan = max(search.complete(task, read_units(problem, run.start, []), run.clock), plan, key=task.score)
    if not task.rules.allows(plan):
        from adalloc.methods.reach.milp import cheapest_purchase

        plan = search.greedy(task, cheapest_purchase(task.rules, run), run.clock)
    if task.score(plan) == -math.inf:
        _check_target(task, solver_free_bound(replace(task, target=None), plan, 100, run.clock))
    return plan


def answer(problem: ReachProblem, task: Task, plan: Ints, bound: float, source: str, run: Run) -> Answer:
    """`bound` is on the task's score."""
    is_cut_short = run.clock.expired
    if task.score(plan) == -math.inf:
        reached, target = figure(task.objective.value(plan)), figure(task.enough)
        if bound == -math.inf:
            raise InfeasibleError(
                f"The target {target} is out of reach within the group limits. The best plan seen reaches {reached}."
            )
        advice = "Allow more time." if is_cut_short else 'The method "exact" settles whether there is one.'
        raise SolverError(f"No plan was found that reaches the target {target}; the best reaches {reached}. {advice}")
    plan = search.trim(task, plan, run.clock)
    signed = bound if task.target is None else 0.0 - bound
    return Answer(plan_frame(problem, plan), signed, source, is_cut_short)
