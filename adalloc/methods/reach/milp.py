"""Solve coverage tasks as Pyomo models, and distrust the solver's tolerances."""

import math
from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo

from adalloc.algorithms.coverage.bound import bound_within
from adalloc.algorithms.coverage.task import Remainder, Task
from adalloc.algorithms.coverage.tree import Progress
from adalloc.formulations.coverage import coverage_model, model_size
from adalloc.formulations.outcome import Outcome, interruptible
from adalloc.formulations.purchase import cheapest_purchase_model
from adalloc.formulations.session import solve_model, values
from adalloc.instances.arrays import Ints
from adalloc.instances.errors import InfeasibleError, SolverError, figure
from adalloc.instances.limits import check_size
from adalloc.instances.rules import Rules
from adalloc.methods.contract import Run

# A solver may overspend, or miss a target, by its tolerance. Narrower limits then give a plan, but no bound.
_MARGINS = (0.0, 1e-5, 1e-3)


def units_of(model: pyo.ConcreteModel) -> Ints:
    return np.rint(values(model.units)).astype(np.int64)


def task_model(task: Task, relax: bool = False, margin: float = 0.0) -> pyo.ConcreteModel:
    size = model_size(task.audience, task.rules, task.exposures)
    check_size("coefficients", size, "The MILP would have about {} coefficients", 'The method "auto" needs no model.')
    return coverage_model(task.audience, task.rules, task.target, task.exposures, relax, margin)


def cheapest_purchase(rules: Rules, run: Run) -> Ints:
    """Some plan within the rules, for when greedy cannot hit the groups' minimum spends."""
    for margin in _MARGINS:
        model = cheapest_purchase_model(rules, margin)
        outcome = solve_model(model, run.solver, run.limits(gap=1.0))
        if outcome.objective is not None and rules.allows(units_of(model)):
            return units_of(model)
        if outcome.stop == "infeasible" and margin == 0:
            budget = f" and the budget {figure(rules.budget)}" if math.isfinite(rules.budget) else ""
            raise InfeasibleError(
                f"No whole units meet the groups' minimum spends, {figure(float(rules.min_spend.sum()))} in all, "
                f"within their max_spend{budget}."
            )
    raise SolverError("No plan was found that meets the groups' minimum spends.")


def _remainder(progress: Progress) -> Remainder:
    task = progress.task
    if task.exposures == 1:
        return task.remainder(progress.rules)
    whole = Task(task.audience, progress.rules, task.target, task.exposures)
    return Remainder(whole, np.arange(len(progress.plan)), 0 * progress.plan, 0.0)


def remaining_size(progress: Progress) -> float:
    task = _remainder(progress).task
    return model_size(task.audience, task.rules, task.exposures)


def finish(progress: Progress, run: Run) -> None:
    """Solve the MILP over the undecided units, and record its plan and bound."""
    task, rules = progress.task, progress.rules
    if (rules.capacity == rules.minimum).all():
        progress.offer(rules.minimum)
        progress.lower_bound_to(-math.inf)
        return
    # This also catches what a model cannot state: a row with no variable left in it.
    if task.exposures == 1:
        progress.lower_bound_to(bound_within(task, rules, progress.levels, progress.score, 0, run.clock).score)
    left = _remainder(progress)
    sign = 1 if task.target is None else -1
    for margin in _MARGINS:
        if progress.is_within(run.gap) or run.clock.expired:
            return
        run.clock.report(f"MILP over {len(left.channels):,} channels", progress.score, progress.bound)
        outcome = Outcome("stopped")
        with interruptible(run.limits()):
            model = task_model(left.task, margin=margin)
            is_inside = _suggest(model, (progress.plan - left.bought)[left.channels], left.task.rules.allows)
            outcome = solve_model(model, run.solver, run.limits(run.gap / 2, warm_start=is_inside))
        is_sound = outcome.objective is None
        if outcome.objective is not None:
            plan = left.whole_plan(units_of(model))
            is_sound = task.score(plan) > -math.inf
            progress.offer(plan)
        if margin == 0 and outcome.stop == "infeasible":
            progress.lower_bound_to(-math.inf)
        elif margin == 0 and outcome.bound is not None:
            progress.lower_bound_to(task.round_bound(left.score + sign * outcome.bound, 1e-6))
        if is_sound:
            return


def _suggest(model: pyo.ConcreteModel, units: Ints, allows: Callable[[Ints], bool]) -> bool:
    if not allows(units):
        return False
    for channel, variable in model.units.items():
        variable.value = int(units[channel])
    return True
