"""The pictures of a reach result."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from adalloc.algorithms.coverage.greedy import greedy
from adalloc.algorithms.coverage.lagrangian import solver_free_bound
from adalloc.algorithms.runtime.clock import Clock
from adalloc.instances.reach import ReachProblem
from adalloc.methods.reach.evaluation import instance_of
from adalloc.reporting.charts import ORANGE, Figures, bars, canvas, lines
from adalloc.reporting.reach.summary import summarise
from adalloc.reporting.reach.validation import TITLES
from adalloc.reporting.record import Record

_CURVE_SECONDS = 10


def _curve(problem: ReachProblem, spend: float) -> list[tuple[float, float, float]]:
    """Greedy's reach and a bound, at budgets around the plan's spend that the rules allow."""
    whole = replace(instance_of(problem), target=None)
    points = []
    clock = Clock().within(_CURVE_SECONDS)
    budgets = np.linspace(0, 1.5 * (spend or float(problem.rules.cost.max())), 13)
    for budget in np.unique(budgets if (problem.rules.cost % 1).any() else budgets.round()).tolist():
        instance = replace(whole, rules=replace(problem.rules, budget=budget))
        if not instance.rules.overspends(instance.rules.minimum):
            plan = greedy(instance, instance.rules.minimum, clock.with_grace(2))
            if instance.score(plan) > -math.inf:
                points.append((budget, instance.score(plan), solver_free_bound(instance, plan, 40, clock.share(0.15))))
    return points


def draw(problem: ReachProblem, result: Record) -> Figures:
    """The figures, by title."""
    budget, reach, bound = np.array(_curve(problem, result.details["spend"])).reshape(-1, 3).T
    curve, axes = lines(budget, "budget", "reach", {"greedy's plan": reach, "bound: no plan reaches more": bound})
    axes.plot(result.details["spend"], result.details["reach"], "*", color=ORANGE, markersize=14, label="this plan")
    axes.legend(frameon=False)
    plan = summarise(problem, result).tables["Plan"]
    channels = bars(
        plan["channel"], {"spend": plan["cost"], "reach that only this channel adds": plan["marginal reach"]}
    )[0]
    return {"What more budget would buy": curve, "Each channel's spend and unique reach": channels}


def validation_figures(table: pd.DataFrame) -> Figures:
    series = {title: 100 * table[name] for name, title in TITLES.items()}
    figure, [axes] = canvas()
    for (title, shares), marker in zip(series.items(), "os^", strict=True):
        axes.plot(table["fold"], shares, marker, label=title)
    axes.set(xlabel="fold", ylabel="reach, %", ylim=(0, None))
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.legend(frameon=False)
    return {"Reach in and outside each sample": figure}
