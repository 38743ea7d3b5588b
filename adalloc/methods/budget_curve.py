"""What a quick plan reaches at other budgets, under all the rules, and a bound at each."""

import math
from dataclasses import replace

import numpy as np

from adalloc.algorithms.coverage.bounding import solver_free_bound
from adalloc.algorithms.coverage.constraints.feasibility import priced_greedy
from adalloc.algorithms.coverage.heuristics.greedy import complete, greedy
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.arrays import Ints
from adalloc.instances.reach import ReachProblem
from adalloc.methods.reach.evaluation import instance_of

_SECONDS = 10
_POINTS = 13


def budget_curve(problem: ReachProblem, units: Ints, spend: float) -> list[tuple[float, float, float]]:
    """Around the `spend` of the plan with these `units`. A budget at which no plan is found has no point."""
    list_price = problem.rules.prices.list_price
    budgets = np.linspace(0, 1.5 * (spend or float(list_price.max())), _POINTS)
    budgets = np.unique(budgets if (list_price % 1).any() else budgets.round())
    whole = replace(instance_of(problem), target=None)
    clock = Clock().within(_SECONDS)
    points = []
    for place, budget in enumerate(budgets.tolist()):
        instance = _at_budget(problem, whole, budget)
        if not instance.rules.overspends(instance.rules.minimum):
            own = clock.share(1.5 / (len(budgets) - place))
            plan = _quick_plan(instance, units, own)
            if instance.score(plan) > -math.inf:
                points.append((budget, instance.score(plan), solver_free_bound(instance, plan, 40, own.share(0.5))))
    return points


def _at_budget(problem: ReachProblem, whole: CoverageInstance, budget: float) -> CoverageInstance:
    """A limit that is a share of the budget moves with it."""
    instance = replace(whole.under(None), rules=replace(problem.rules, budget=budget))
    if (constraints := problem.constraints) is None:
        return instance
    factor = budget / problem.budget if problem.budget else 1.0
    least, most = (
        limits * np.array([factor if rule.sum == "spend" and rule.is_share(side) else 1 for rule in problem.stated])
        for side, limits in (("min", constraints.least), ("max", constraints.most))
    )
    return instance.under(replace(constraints, least=least, most=most))


def _quick_plan(instance: CoverageInstance, known: Ints, clock: Clock) -> Ints:
    plans = [greedy(instance, instance.rules.minimum, clock.with_grace(2))]
    if instance.constraints is not None:
        state = priced_greedy(instance, plans[0], clock.share(0.6).with_grace(0.2))
        plans += [state.plan] if state.has_plan else []
    if instance.score(known) > -math.inf:
        plans += [known, complete(instance, known, clock.with_grace(0.5))]
    return max(plans, key=instance.score)
