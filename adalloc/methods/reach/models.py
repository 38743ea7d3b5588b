"""The reach model for users: to export, or to extend with constraints of their own."""

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from adalloc.algorithms.coverage.bound import solver_free_bound
from adalloc.formulations.export import Formulation
from adalloc.formulations.session import check_rows, solve_model
from adalloc.instances.errors import InfeasibleError, InputError, SolverError
from adalloc.instances.reach import ReachProblem
from adalloc.methods.contract import Answer, Run
from adalloc.methods.reach.evaluation import plan_frame
from adalloc.methods.reach.heuristics import SOLVER_FREE
from adalloc.methods.reach.milp import task_model, units_of
from adalloc.methods.reach.starting import checked_task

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
    model = task_model(checked_task(problem), relax)
    model.units_of = dict(zip(problem.channels, model.units.values(), strict=True))
    rows = frozenset(component.name for component in model.component_objects(pyo.Constraint))
    model.origin = _Origin(problem, relax, _objectives(model), rows)
    return Formulation(model, {f"units({c})": {"channel": name} for c, name in enumerate(problem.channels)})


def _check_extension(problem: ReachProblem, model: Any) -> None:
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
    check_rows([row for row in rows if row.parent_component().name not in origin.rows])


def solve_extended(problem: ReachProblem, model: Any, run: Run) -> Answer:
    _check_extension(problem, model)
    task = checked_task(problem)
    run.clock.report("solving your model")
    outcome = solve_model(model, run.solver, run.limits(run.gap / 2))
    if outcome.stop == "infeasible":
        raise InfeasibleError("No plan meets both the problem's constraints and the added ones.")
    if outcome.objective is None:
        raise SolverError(f"{run.solver} stopped before it found a plan for your model. Allow more time.")
    units = units_of(model)
    sign = 1 if task.target is None else -1
    if outcome.bound is None:
        bound, source = solver_free_bound(task, units, 0, run.clock), SOLVER_FREE
    else:
        bound, source = task.round_bound(sign * outcome.bound, 1e-6), f"your MILP, by {run.solver}"
    note = "The plan is limited by your added constraints, and the bound holds for plans that keep them."
    return Answer(plan_frame(problem, units), sign * bound + 0.0, source, outcome.stop == "stopped", notes=(note,))
