"""Solve coverage tasks as Pyomo models, and distrust the solver's tolerances."""

import math

import numpy as np
import pyomo.environ as pyo

from adalloc.algorithms.coverage.instance import CoverageInstance, Remainder
from adalloc.algorithms.coverage.lagrangian import bound_within
from adalloc.algorithms.coverage.search_state import SearchState
from adalloc.formulations.coverage import coverage_model, model_size
from adalloc.formulations.purchase import cheapest_purchase_model
from adalloc.formulations.solvers.limits import interruptible
from adalloc.formulations.solvers.session import solve_model, values
from adalloc.instances.arrays import Ints
from adalloc.instances.arrays.purchase_rules import PurchaseRules
from adalloc.instances.errors import InfeasibleError, SolverError, figure
from adalloc.instances.limits import check_size
from adalloc.instances.outcome import Outcome
from adalloc.methods.contract import Run

# A solver may overspend, or miss a target, by its tolerance. Narrower limits then give a plan, but no bound.
_MARGINS = (0.0, 1e-5, 1e-3)


def units_of(model: pyo.ConcreteModel) -> Ints:
    return np.rint(values(model.units)).astype(np.int64)


def instance_model(instance: CoverageInstance, relax: bool = False, margin: float = 0.0) -> pyo.ConcreteModel:
    size = model_size(instance.audience, instance.rules, instance.exposures)
    check_size("coefficients", size, "The MILP would have about {} coefficients", 'The method "auto" needs no model.')
    return coverage_model(instance.audience, instance.rules, instance.target, instance.exposures, relax, margin)


def cheapest_purchase(rules: PurchaseRules, run: Run) -> Ints:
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


def _remainder(state: SearchState) -> Remainder:
    """The undecided units. The best plan stays among them, so that the solver's answer can be held against it."""
    instance, rules = state.instance, state.rules
    if math.isfinite(state.score):
        rules = rules.within(np.minimum(rules.minimum, state.plan), np.maximum(rules.capacity, state.plan))
    if instance.exposures == 1:
        return instance.remainder(rules)
    whole = CoverageInstance(instance.audience, rules, instance.target, instance.exposures)
    return Remainder(whole, np.arange(len(state.plan)), 0 * state.plan, 0.0)


def remaining_size(state: SearchState) -> float:
    instance = _remainder(state).instance
    return model_size(instance.audience, instance.rules, instance.exposures)


def finish(state: SearchState, run: Run) -> Outcome | None:
    """Solve the MILP over the undecided units, and record its plan and bound. Returns the solver's first answer."""
    instance, rules = state.instance, state.rules
    if (rules.capacity == rules.minimum).all():
        state.offer(rules.minimum)
        state.lower_bound_to(-math.inf)
        return None
    # This also catches what a model cannot state: a row with no variable left in it.
    if instance.exposures == 1:
        state.lower_bound_to(bound_within(instance, rules, state.levels, state.score, 0, run.clock).score)
    left, first = _remainder(state), None
    sign = 1 if instance.target is None else -1
    for margin in _MARGINS:
        if state.is_within(run.gap) or run.clock.expired:
            break
        run.clock.report(f"MILP over {len(left.channels):,} channels", state.score, state.bound)
        outcome = Outcome("stopped")
        has_plan = margin == 0 and math.isfinite(state.score)
        with interruptible(run.limits()):
            model = instance_model(left.instance, margin=margin)
            if has_plan:
                _suggest(model, (state.plan - left.bought)[left.channels])
            known = sign * (state.score - left.score) if has_plan else None
            outcome = solve_model(model, run.solver, run.limits(run.gap / 2, warm_start=has_plan), known)
        first = first or outcome
        is_sound = outcome.objective is None
        if outcome.objective is not None:
            plan = left.whole_plan(units_of(model))
            is_sound = instance.score(plan) > -math.inf
            state.offer(plan)
        if margin == 0 and outcome.stop == "infeasible":
            state.lower_bound_to(-math.inf)
        elif margin == 0 and outcome.bound is not None:
            state.lower_bound_to(instance.round_bound(left.score + sign * outcome.bound, 1e-6))
        if is_sound:
            break
    return first


def _suggest(model: pyo.ConcreteModel, units: Ints) -> None:
    for channel, variable in model.units.items():
        variable.value = int(units[channel])
