"""The reach model for users: to export, or to extend with constraints of their own."""

import math
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from adalloc.algorithms.coverage.greedy import greedy
from adalloc.algorithms.coverage.instance import CoverageInstance
from adalloc.algorithms.coverage.lagrangian import solver_free_bound
from adalloc.formulations.solvers.export import Formulation
from adalloc.formulations.solvers.session import check_rows, solve_model
from adalloc.instances.arrays import Ints
from adalloc.instances.errors import InfeasibleError, InputError, SolverError
from adalloc.instances.reach import ReachProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.reach.evaluation import plan_frame, read_units
from adalloc.methods.reach.heuristics import SOLVER_FREE
from adalloc.methods.reach.milp import instance_model, units_of
from adalloc.methods.reach.starting import checked_instance

_UNDERSTOOD = (
    pyo.Var,
    pyo.Constraint,
    pyo.Objective,
    pyo.Expression,
    pyo.Param,
    pyo.Set,
    pyo.RangeSet,
    pyo.Block,
    pyo.Suffix,
    pyo.BooleanVar,
)


@dataclass(frozen=True)
class _Origin:
    """What a model was when it was handed out."""

    problem: ReachProblem
    is_relaxed: bool
    objective: str
    rows: frozenset[str]

    def __deepcopy__(self, _: object) -> "_Origin":
        return self  # a clone of the model still belongs to the same problem


def _objectives(model: pyo.ConcreteModel) -> str:
    return repr(
        [
            (o.name, int(o.sense), getattr(o.expr, "name", None))
            for o in model.component_data_objects(pyo.Objective, active=True)
        ]
    )


def coverage(problem: ReachProblem, run: Run, relax: bool) -> Formulation:
    model = instance_model(checked_instance(problem), relax)
    model.units_of = dict(zip(problem.channels, model.units.values(), strict=True))
    rows = frozenset(component.name for component in model.component_objects(pyo.Constraint))
    model.origin = _Origin(problem, relax, _objectives(model), rows)
    return Formulation(model, {f"units({c})": {"channel": name} for c, name in enumerate(problem.channels)})


def _added_rows(problem: ReachProblem, model: Any) -> list[Any]:
    """The bound is only the problem's own if the user did nothing but add to the model."""
    origin = getattr(model, "origin", None)
    if not isinstance(origin, _Origin) or origin.problem is not problem:
        raise InputError("The model must come from adalloc.formulate, called on this same problem.")
    if origin.is_relaxed:
        raise InputError("A relaxed model has no whole plan. Formulate it with relax=False.")
    if _objectives(model) != origin.objective:
        raise InputError("The model's objective was changed. Only constraints and variables may be added.")
    for component in model.component_objects(active=True):
        if component.ctype not in _UNDERSTOOD:
            raise InputError(
                f'"{component.name}" is a {component.ctype.__name__}, which solvers would ignore. Turn it into '
                "linear constraints first, for example with a Pyomo transformation."
            )
    for name in origin.rows:
        component = model.component(name)
        if component is None or not all(row.active for row in component.values()):
            raise InputError(f'The model\'s constraint "{name}" was switched off. Change the problem instead.')
    rows = model.component_data_objects(pyo.Constraint, active=True)
    added = [row for row in rows if row.parent_component().name not in origin.rows]
    check_rows(added)
    return added


def _is_sure_to_fit(model: Any, added: list[Any], units: Ints) -> bool:
    """False also where that depends on variables other than the units."""
    amount = {id(variable): int(units[channel]) for channel, variable in model.units.items()}
    for variable in model.units.values():
        least, most = (variable.value, variable.value) if variable.fixed else variable.bounds
        if not _is_between(least, amount[id(variable)], most):
            return False
    for row in added:
        terms = generate_standard_repn(row.body)
        if any(id(variable) not in amount for variable in terms.linear_vars):
            return False
        parts = (size * amount[id(x)] for size, x in zip(terms.linear_coefs, terms.linear_vars, strict=True))
        if not _is_between(row.lb, terms.constant + math.fsum(parts), row.ub):
            return False
    return True


def _is_between(least: float | None, value: float, most: float | None) -> bool:
    return (least is None or least <= value) and (most is None or value <= most)


def _known_plan(
    problem: ReachProblem, instance: CoverageInstance, model: Any, added: list[Any], run: Run
) -> Ints | None:
    """The best of the plans at hand that keeps the user's rows."""
    plans = [instance.rules.minimum, greedy(instance, instance.rules.minimum, run.clock)]
    if run.start is not None:
        plans.append(read_units(problem, run.start, []))
    fitting = [plan for plan in plans if instance.score(plan) > -math.inf and _is_sure_to_fit(model, added, plan)]
    return max(fitting, key=instance.score, default=None)


def solve_extended(problem: ReachProblem, model: Any, run: Run) -> Answer:
    added = _added_rows(problem, model)
    instance = checked_instance(problem)
    known = _known_plan(problem, instance, model, added, run)
    run.clock.report("solving your model")
    outcome = solve_model(
        model, run.solver, run.limits(run.gap / 2), None if known is None else abs(instance.score(known))
    )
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
    sign = 1 if instance.target is None else -1
    if outcome.bound is None:
        bound, source = solver_free_bound(instance, units, 0, run.clock), SOLVER_FREE
    else:
        bound, source = instance.round_bound(sign * outcome.bound, 1e-6), f"your MILP, by {outcome.solver}"
    notes = ["The plan is limited by your added constraints, and the bound holds for plans that keep them."]
    if outcome.stop == "refuted":
        notes.append(outcome.refutation())
    return Answer(plan_frame(problem, units), sign * bound + 0.0, source, outcome.stop == "stopped", notes=tuple(notes))
