"""The reach model for users: to export, or to extend with constraints of their own."""

import math
from typing import Any

from adalloc.algorithms.coverage.greedy import greedy
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.lagrangian import solver_free_bound
from adalloc.algorithms.coverage.search_state import SOLVER_FREE
from adalloc.formulations.extension import added_rows, is_sure_to_fit, mark_origin
from adalloc.formulations.solvers.export import Formulation
from adalloc.formulations.solvers.session import solve_model
from adalloc.instances.arrays import Ints
from adalloc.instances.errors import InfeasibleError, SolverError
from adalloc.instances.reach import ReachProblem
from adalloc.methods.contract import Answer
from adalloc.methods.coverage_solver import instance_model, units_of
from adalloc.methods.reach.evaluation import checked_instance, plan_frame, read_units
from adalloc.methods.run import Run, limits_of


def coverage(problem: ReachProblem, run: Run, relax: bool) -> Formulation:
    """The exact MILP: maximum coverage if all exposures are certain, and else the chain model."""
    model = instance_model(checked_instance(problem), relax)
    model.units_of = dict(zip(problem.channels, model.units.values(), strict=True))
    mark_origin(model, problem, relax)
    return Formulation(model, {f"units({c})": {"channel": name} for c, name in enumerate(problem.channels)})


def solve_extended(problem: ReachProblem, model: Any, run: Run) -> Answer:
    added = added_rows(model, problem)
    instance = checked_instance(problem)
    known = _known_plan(problem, instance, model, added, run)
    run.clock.report("solving your model")
    limits = limits_of(run.clock, run.gap / 2)
    outcome = solve_model(model, run.solver, limits, None if known is None else abs(instance.score(known)))
    if outcome.stop == "infeasible":
        raise InfeasibleError("No plan meets both the problem's constraints and the added ones.")
    plans = [] if outcome.objective is None else [units_of(model)]
    if known is not None:
        plans.append(known)
    if not plans:
        raise SolverError(f"{run.solver} stopped before it found a plan for your model. Allow more time.")
    units = max(plans, key=instance.score)
    if instance.score(units) == -math.inf:
        raise SolverError(f"The plan from {outcome.solver} breaks a limit by its tolerance. Try another solver.")
    if outcome.bound is None:
        bound = solver_free_bound(instance, units, 0, run.clock)
        source = SOLVER_FREE
    else:
        bound = instance.round_bound(instance.sign * outcome.bound, 1e-6)
        source = f"your MILP, by {outcome.solver}"
    notes = ["The plan is limited by your added constraints, and the bound holds for plans that keep them."]
    if outcome.stop == "refuted":
        notes.append(outcome.refutation())
    is_cut_short = outcome.stop == "stopped"
    return Answer(plan_frame(problem, units), instance.as_value(bound), source, is_cut_short, notes=tuple(notes))


def _known_plan(
    problem: ReachProblem, instance: CoverageInstance, model: Any, added: list[Any], run: Run
) -> Ints | None:
    """The best of the plans at hand that keeps the user's rows."""
    plans = [instance.rules.minimum, greedy(instance, instance.rules.minimum, run.clock)]
    if run.start is not None:
        plans.append(read_units(problem, run.start, []))
    fitting = [plan for plan in plans if instance.score(plan) > -math.inf and is_sure_to_fit(model, added, plan)]
    return max(fitting, key=instance.score, default=None)
