"""A first plan, or the reason that there is none."""

import math
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.greedy import complete, greedy, trim
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.lagrangian import solver_free_bound
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import ROUNDING_SLACK
from adalloc.instances.errors import InfeasibleError, SolverError, figure
from adalloc.instances.reach import ReachProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.reach.evaluation import check_overspending, instance_of, plan_frame, read_units


def checked_instance(problem: ReachProblem) -> CoverageInstance:
    """The problem's task, unless simple sums already show that it has no plan."""
    instance, rules = instance_of(problem), problem.rules
    check_overspending(rules, rules.minimum, problem.groups, "Buying only the minimums")
    instance.check_units()
    available = rules.group_spend(rules.capacity)
    for group in np.flatnonzero(rules.shortfall(rules.capacity))[:1]:
        raise InfeasibleError(
            f'The group "{problem.groups[group]}" must spend {figure(rules.min_spend[group])}, '
            f"but all its units cost {figure(available[group])}."
        )
    least = rules.spend(rules.minimum) + float(rules.shortfall(rules.minimum).sum())
    if least > rules.budget * (1 + ROUNDING_SLACK):
        raise InfeasibleError(f"The minimum spends add up to {figure(least)}, above the budget {figure(rules.budget)}.")
    if instance.target is not None:
        _check_target(instance, instance.objective.value(instance.tight_rules().capacity))
    return instance


def _check_target(instance: CoverageInstance, most: float) -> None:
    if instance.target is not None and most < instance.enough * (1 - ROUNDING_SLACK):
        raise InfeasibleError(
            f"The target {figure(instance.target)} is out of reach: no plan reaches more than {figure(most)}."
        )


def first_plan(problem: ReachProblem, instance: CoverageInstance, run: Run) -> Ints:
    """Greedy's plan, or the user's if that is as good once filled up.

    It keeps every rule, but may miss a target that group limits make hard to reach.
    """
    plan = greedy(instance, instance.rules.minimum, run.clock)
    if run.start is not None:
        plan = max(complete(instance, read_units(problem, run.start, []), run.clock), plan, key=instance.score)
    if not instance.rules.allows(plan):
        from adalloc.methods.reach.milp import cheapest_purchase

        plan = greedy(instance, cheapest_purchase(instance.rules, run), run.clock)
    if instance.score(plan) == -math.inf:
        _check_target(instance, solver_free_bound(replace(instance, target=None), plan, 100, run.clock))
    return plan


def answer(
    problem: ReachProblem, instance: CoverageInstance, plan: Ints, bound: float, source: str, run: Run
) -> Answer:
    """`bound` is on the task's score."""
    is_cut_short = run.clock.expired
    if instance.score(plan) == -math.inf:
        reached, target = figure(instance.objective.value(plan)), figure(instance.enough)
        if bound == -math.inf:
            raise InfeasibleError(
                f"The target {target} is out of reach within the group limits. The best plan seen reaches {reached}."
            )
        advice = "Allow more time." if is_cut_short else 'The method "exact" settles whether there is one.'
        raise SolverError(f"No plan was found that reaches the target {target}; the best reaches {reached}. {advice}")
    plan = trim(instance, plan, run.clock)
    signed = bound if instance.target is None else 0.0 - bound
    return Answer(plan_frame(problem, plan), signed, source, is_cut_short)
